/** The numbers in a module: values, named numbers, and what constraints make of them (X.680 19, 20, 22, 49 to 51). */
import type { Integer } from '../ber/integer.js';
import { narrow } from '../ber/tag.js';
import type { AsnType } from './asn-type.js';
import { type Intervals, intersect, unite } from './intervals.js';
import type { Binding, Scope, Scopes } from './scope.js';
import type { Constraint, NamedNumber, RangeEnd, TypeSyntax } from './syntax.js';

/** What is left out allows everything. */
export type Bounds = Pick<AsnType, 'values' | 'sizes'>;

/** `undefined` for a value that is no whole number, or whose definition was not given. */
export function numberOf(scopes: Scopes, { body, scope }: Binding): Integer | undefined {
  if (body.kind === 'number') return narrow(BigInt(body.digits));
  const found = body.kind === 'reference' && !body.path ? scopes.find(body, scope, false) : undefined;
  // In `red Colour ::= red`, the second is a named number of the type.
  if (found === undefined || found.body === body) return undefined;
  return scopes.nested(scope, () => numberOf(scopes, found));
}

/** An item of an enumeration without a number takes the lowest that is free, and additions only rise (X.680 20). */
export function nameNumbers(scopes: Scopes, items: readonly NamedNumber[], scope: Scope): Map<Integer, string> {
  scopes.spend(scope, items.length);
  const given = items.map(({ value }) => value && numberOf(scopes, { body: value, scope }));
  const taken = new Set(given.filter((_, index) => !items[index].isAddition));
  const names = new Map<Integer, string>();
  let free = 0;
  items.forEach(({ name, value, isAddition }, index) => {
    while (taken.has(free)) free++;
    const number = value ? given[index] : free++;
    if (number !== undefined && !names.has(number)) names.set(number, name);
    if (isAddition && typeof number === 'number' && number < 2 ** 52) free = Math.max(free, number + 1);
  });
  return names;
}

export function boundsOf(
  scopes: Scopes,
  constraint: Constraint,
  scope: Scope,
  names: AsnType['names'],
  resolve: (type: TypeSyntax) => AsnType,
): Bounds {
  const endOf = ({ value, step }: RangeEnd): Integer | undefined => {
    let number: Integer | undefined;
    if (value.kind === 'reference' && names) {
      scopes.spend(scope, names.size >> 4);
      for (const [each, name] of names) if (name === value.name) number = each;
    }
    number ??= numberOf(scopes, { body: value, scope });
    return number === undefined ? undefined : narrow(BigInt(number) + BigInt(step));
  };
  const counted = (intervals: Intervals | undefined): Intervals | undefined => {
    scopes.spend(scope, intervals?.length ?? 0);
    return intervals;
  };
  const evaluate = (part: Constraint): Bounds => {
    switch (part.kind) {
      case 'range':
        return { values: [[endOf(part.low) ?? -Infinity, endOf(part.high) ?? Infinity]] };
      case 'size':
        return { sizes: evaluate(part.of).values };
      case 'subtype':
        return resolve(part.type);
      case 'union':
      case 'intersection': {
        const parts = part.parts.map(evaluate);
        const join = (key: keyof Bounds): Intervals | undefined => {
          const sets = parts.map((bounds) => counted(bounds[key]));
          if (part.kind === 'intersection') return sets.reduce((a, b) => counted(intersect(a, b)));
          return sets.every((set) => set !== undefined) ? unite(sets) : undefined;
        };
        return { values: join('values'), sizes: join('sizes') };
      }
      default:
        return {};
    }
  };
  return evaluate(constraint);
}
