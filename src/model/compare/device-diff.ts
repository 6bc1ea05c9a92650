/** What differs between two devices, by meaning. */
import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import { asPrimitive, GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { type Branch, forEachBranch } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { entriesOf, fieldsOf, type Json, jsonOf } from '../device/fields.js';
import { listedSignals, signalCount } from '../device/matrix.js';
import { SIGNAL_SIDES, type SignalSide, sameSignals, statesOf } from '../device/routing.js';
import { typeOfValue } from '../display/display.js';

export interface Difference {
  readonly change: 'added' | 'removed' | 'changed';
  readonly path: string;
  readonly name?: string | undefined;
  readonly kind?: string | undefined;
  readonly field?: string;
  readonly before?: Json | undefined;
  readonly after?: Json | undefined;
  /** Of a route. */
  readonly target?: number;
  /** The two elements and their two values, where the values can be displayed. */
  readonly elements?: readonly [DeviceElement, DeviceElement];
  readonly values?: readonly [Primitive | undefined, Primitive | undefined];
}

type Report = (difference: Difference) => void;

/** What the specification takes an absent field to mean. */
const DEFAULTS = new Map<string, Primitive>([
  ['parameter access', 1],
  ['parameter isOnline', true],
  ['node isOnline', true],
  ['matrix type', 0],
  ['matrix addressingMode', 0],
]);

function sameField(a: GlowValue | undefined, b: GlowValue | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  if (a instanceof GlowRecord && b instanceof GlowRecord) {
    const [first, second] = [a, b].map((record) =>
      record.type.isCollection ? [...record.values.entries()] : entriesOf(record),
    );
    return (
      first.length === second.length &&
      first.every(([key, value], index) => key === second[index][0] && sameField(value, second[index][1]))
    );
  }
  const [x, y] = [asPrimitive(a), asPrimitive(b)];
  if (x !== undefined && y !== undefined) return sameValue(x, y) && typeOfValue(x) === typeOfValue(y);
  return JSON.stringify(jsonOf(a)) === JSON.stringify(jsonOf(b));
}

/** Pairs children by identifier, and those that are left by number. */
export function pair(before: readonly Branch[], after: readonly Branch[]): Map<Branch, Branch> {
  const pairs = new Map<Branch, Branch>();
  const taken = new Set<Branch>();
  const keys: ((element: DeviceElement) => string | undefined)[] = [
    ({ identifier, number }) => identifier && `${number} ${identifier}`,
    ({ identifier }) => identifier,
    ({ number }) => String(number),
  ];
  for (const keyOf of keys) {
    const free = new Map(
      after
        .filter((branch) => !taken.has(branch))
        .reverse()
        .map((branch) => [keyOf(branch.element), branch]),
    );
    for (const branch of before) {
      const key = pairs.has(branch) ? undefined : keyOf(branch.element);
      const partner = key ? free.get(key) : undefined;
      if (partner === undefined || taken.has(partner)) continue;
      pairs.set(branch, partner);
      taken.add(partner);
    }
  }
  return pairs;
}

/** A list that only counts up to the stated number says no more than the count does. */
function statedSignals(matrix: DeviceElement, side: SignalSide): number[] | undefined {
  const signals = [...(listedSignals(matrix, side)?.keys() ?? [])].sort((a, b) => a - b);
  const isImplied = signals.length === signalCount(matrix, side) && signals.every((signal, index) => signal === index);
  return signals.length === 0 || isImplied ? undefined : signals;
}

function compareRouting(elements: readonly [DeviceElement, DeviceElement], report: Report): void {
  const { path, name } = elements[1];
  for (const field of SIGNAL_SIDES) {
    const [before, after] = elements.map((matrix) => statedSignals(matrix, field));
    if (!sameSignals(before ?? [], after ?? [])) report({ change: 'changed', path, name, field, before, after });
  }
  for (const field of ['locked', 'pending'] as const) {
    const [before, after] = elements.map(({ routing }) => statesOf(routing)[field]);
    if (JSON.stringify(before) !== JSON.stringify(after))
      report({ change: 'changed', path, name, field, before, after });
  }
  const targets = new Set(elements.flatMap(({ routing }) => [...(routing?.connections.keys() ?? [])]));
  for (const target of [...targets].sort((a, b) => a - b)) {
    const [before, after] = elements.map(({ routing }) => routing?.sourcesOf(target) ?? []);
    if (!sameSignals(before, after))
      report({ change: 'changed', path, name, field: 'connections', target, before, after, elements });
  }
}

function compareElements(a: DeviceElement, b: DeviceElement, report: Report): void {
  const { path, name } = b;
  if (a.number !== b.number)
    report({ change: 'changed', path, name, field: 'number', before: a.number, after: b.number });
  if ((a.kind ?? 'node') !== (b.kind ?? 'node'))
    report({ change: 'changed', path, name, field: 'kind', before: a.kind, after: b.kind });
  const [first, second] = [fieldsOf(a), fieldsOf(b)];
  for (const field of new Set([...first.keys(), ...second.keys()])) {
    const [x, y] = [first.get(field), second.get(field)];
    const implied = DEFAULTS.get(`${b.kind} ${field}`);
    if (sameField(x === undefined ? implied : x, y === undefined ? implied : y)) continue;
    const [before, after] = [x, y].map((value) => (value === undefined ? undefined : jsonOf(value)));
    const change = x === undefined ? 'added' : y === undefined ? 'removed' : 'changed';
    report({ change, path, name, field, before, after, elements: [a, b], values: [asPrimitive(x), asPrimitive(y)] });
  }
  if (a.routing || b.routing) compareRouting([a, b], report);
}

function wholeDifference(change: 'added' | 'removed', element: DeviceElement): Difference {
  const { path, name, kind, value } = element;
  const json = value === undefined ? undefined : jsonOf(value);
  const sides = change === 'added' ? { after: json } : { before: json };
  return {
    change,
    path,
    name,
    kind,
    ...sides,
    elements: [element, element],
    values: change === 'added' ? [undefined, value] : [value, undefined],
  };
}

type Pair = readonly [before: Branch | undefined, after: Branch | undefined];

export function diffBranches(before: readonly Branch[], after: readonly Branch[], report: Report): void {
  /** What has yet to be compared, with the next one last. */
  const waiting: Pair[] = [];
  const enter = (first: readonly Branch[], second: readonly Branch[]): void => {
    if (first.length === 0 && second.length === 0) return;
    const pairs = pair(first, second);
    const paired = new Set(pairs.values());
    for (const branch of second.toReversed()) if (!paired.has(branch)) waiting.push([undefined, branch]);
    for (const branch of first.toReversed()) waiting.push([branch, pairs.get(branch)]);
  };
  enter(before, after);
  for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
    const [a, b] = next;
    if (a !== undefined && b !== undefined) {
      if (!a.isAncestor || !b.isAncestor) compareElements(a.element, b.element, report);
      enter(a.children, b.children);
    } else {
      const lone = next.filter((branch) => branch !== undefined);
      forEachBranch(lone, ({ element }) => report(wholeDifference(a ? 'removed' : 'added', element)));
    }
  }
}
