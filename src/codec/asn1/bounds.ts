/** The numbers in a module: values, named numbers, and what constraints make of them (X.680 19, 20, 22, 49 to 51). */
import type { Integer } from '../ber/integer.js';
import { narrow, Universal, universalType } from '../ber/tag.js';
import type { AsnType } from './asn-type.js';
import { complement, type Intervals, intersect, unite } from './intervals.js';
import { charactersOf, numberOf } from './notation.js';
import type { Scope, Scopes } from './scope.js';
import type { Constraint, NamedNumber, RangeEnd, TypeSyntax, ValueSyntax } from './syntax.js';

const MEASURES = ['values', 'sizes', 'alphabet'] as const;
type Measure = (typeof MEASURES)[number];
/** What is left out allows everything. */
type Bounds = Pick<AsnType, Measure | 'unchecked'>;

const measuresIn = (bounds: Bounds): Measure[] => MEASURES.filter((measure) => bounds[measure] !== undefined);
const unchecked = (what: string): Bounds => ({ unchecked: [what] });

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

/** `type` with the bounds that the constraint adds to its own. */
export function withBounds(
  scopes: Scopes,
  type: AsnType,
  constraint: Constraint,
  scope: Scope,
  resolve: (type: TypeSyntax) => AsnType,
): AsnType {
  const isInteger = type.base === Universal.Integer || type.base === Universal.Enumerated;
  const codesOf = (value: ValueSyntax, within: Measure): Integer[] | undefined => {
    if (within === 'alphabet') {
      const text = charactersOf(scopes, { body: value, scope });
      return text === undefined ? undefined : Array.from(text, (character) => character.codePointAt(0) as number);
    }
    if (within === 'values' && !isInteger) return undefined;
    const number = numberOf(scopes, { body: value, scope }, within === 'values' ? type.names : undefined);
    return number === undefined ? undefined : [number];
  };
  const endOf = ({ value, step }: RangeEnd, within: Measure): Integer | undefined => {
    if (value.kind === 'literal' && /^(MIN|MAX)$/.test(value.text)) return value.text === 'MIN' ? -Infinity : Infinity;
    const [code] = codesOf(value, within) ?? [];
    return code === undefined ? undefined : narrow(BigInt(code) + BigInt(step));
  };
  const join = (parts: readonly Bounds[], isUnion: boolean, within?: Measure): Bounds => {
    const counted = (intervals: Intervals | undefined): Intervals | undefined => {
      scopes.spend(scope, intervals?.length ?? 0);
      return intervals;
    };
    const [values, sizes, alphabet] = MEASURES.map((measure) => {
      const sets = parts.map((bounds) => counted(bounds[measure]));
      if (!isUnion) return sets.reduce((a, b) => counted(intersect(a, b)));
      return sets.every((set) => set !== undefined) ? unite(sets) : undefined;
    });
    const words = new Set(parts.flatMap((bounds) => bounds.unchecked ?? []));
    const measures = new Set(parts.flatMap(measuresIn));
    // A string may be of one alphabet or of another, which is less than their characters together.
    if (isUnion && (measures.size > 1 || (measures.has('alphabet') && within !== 'alphabet')))
      words.add('unions of SIZE and FROM');
    return { values, sizes, alphabet, unchecked: words.size > 0 ? [...words] : undefined };
  };
  const evaluate = (part: Constraint, within: Measure): Bounds => {
    switch (part.kind) {
      case 'value': {
        const codes = codesOf(part.value, within);
        return codes ? { [within]: unite([codes.map((code) => [code, code])]) } : unchecked('single values');
      }
      case 'range': {
        const [low, high] = [endOf(part.low, within), endOf(part.high, within)];
        if (within === 'values' && !isInteger) return unchecked(`ranges of ${universalType(type.base)?.name}`);
        const isKnown = low !== undefined && high !== undefined;
        return {
          [within]: [[low ?? -Infinity, high ?? Infinity]],
          ...(isKnown ? {} : unchecked('bounds without a definition')),
        };
      }
      case 'size':
      case 'alphabet':
        return evaluate(part.of, part.kind === 'size' ? 'sizes' : 'alphabet');
      case 'subtype': {
        const other = type.kind === 'primitive' || type.kind === 'list' ? resolve(part.type) : undefined;
        if (within === 'values' && other?.kind === type.kind) return other;
        const bounds = other?.[within === 'sizes' ? 'values' : within];
        return bounds ? { [within]: bounds } : unchecked('contained subtypes');
      }
      case 'union':
      case 'intersection':
        return join(
          part.parts.map((each) => evaluate(each, within)),
          part.kind === 'union',
          within,
        );
      case 'except': {
        const [kept, left] = part.parts.map((each) => evaluate(each, within));
        const [measure, other] = measuresIn(left);
        const isExact = measure && !other && !left.unchecked && (measure !== 'alphabet' || within === 'alphabet');
        return join(
          [kept, isExact ? { [measure]: complement(left[measure] as Intervals) } : unchecked('EXCEPT')],
          false,
        );
      }
      case 'unchecked':
        return unchecked(part.what);
      case 'containing':
        return unchecked('CONTAINING');
      case 'other':
        return {};
    }
  };
  return { ...type, ...join([type, evaluate(constraint, 'values')], false) };
}
