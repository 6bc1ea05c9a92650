/** What differs between two pieces of BER that are no device, by tag path. */

import { concat, toHex } from '../../base/bytes.js';
import { countUnder, listUnder } from '../../base/lists.js';
import { type Decoded, decodedOf } from '../../codec/asn1/decoded.js';
import { namingOf, stepOf } from '../../codec/asn1/value-naming.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { nestedValueStart } from '../../codec/ber/nested.js';
import { type Shape, UNCHECKED } from '../../codec/ber/schema.js';
import { WholeStrings } from '../../codec/ber/segments.js';
import { decodeText } from '../../codec/ber/strings.js';
import { formatTag, Universal, universalType } from '../../codec/ber/tag.js';
import { type Payload, schemaOf } from '../../codec/payload.js';
import { readReal, toScalar } from '../../codec/scalar.js';
import type { Difference } from './device-diff.js';

/** A value without its encoding: no length form, no padding, and strings in one piece. */
export interface ValueNode {
  readonly tag: string;
  readonly kind: string;
  /** What a module or a known format calls it. */
  readonly name: string | undefined;
  readonly value?: Decoded;
  readonly children?: readonly ValueNode[];
  /** Equal for two nodes exactly if they mean the same. */
  readonly identity: number;
}

/** Reads the values of both sides, so that equal ones get one identity. */
export class ValueReader {
  private readonly identities = new Map<string, number>();

  /** Without modules, values are compared by their tags alone, since a known format may fit only one side. */
  constructor(private readonly hasModules = false) {}

  /** Adds the top-level values of a payload to `values`. */
  read(payload: Payload, values: ValueNode[]): void {
    const open = [values];
    const strings = new WholeStrings();
    const take = (reader: Cursor): ValueNode | undefined => {
      const { shape, isContainer, start, end } = reader.item;
      const isEmber = reader.schema.pairsTags;
      const joined = strings.take(reader, this.typeOf(shape));
      if (joined !== false) return joined === true ? undefined : this.leaf(shape, joined, isEmber);
      if (reader.isAtEnd) return this.branch(shape, open.pop() ?? []);
      const prefix = isEmber ? -1 : nestedValueStart(reader);
      if (prefix < 0 && !isContainer) return this.leaf(shape, reader.bytes.subarray(start, end), isEmber);
      if (prefix >= 0) reader.enter(prefix, shape.holdsBer ? shape.inside : UNCHECKED);
      open.push([]);
      return undefined;
    };
    payload.read({
      schema: schemaOf(payload),
      begin: (reader) => {
        reader.loadsUpTo = Number.POSITIVE_INFINITY;
      },
      read: (reader) => {
        while (reader.next()) {
          const node = take(reader);
          if (node !== undefined) open[open.length - 1].push(node);
        }
      },
    });
  }

  private typeOf({ base, universal }: Shape): number {
    return this.hasModules ? base : universal;
  }

  private namesOf(shape: Shape): Pick<ValueNode, 'tag' | 'kind' | 'name'> {
    const kind = shape.type?.name ?? universalType(this.typeOf(shape))?.name ?? formatTag(shape.inner);
    return { tag: formatTag(shape.first), kind, name: namingOf(shape) && stepOf(shape) };
  }

  private branch(shape: Shape, children: ValueNode[]): ValueNode {
    const { tag, kind, name } = this.namesOf(shape);
    const identities = children.map(({ identity }) => identity);
    if (this.typeOf(shape) === Universal.Set) identities.sort((a, b) => a - b);
    return { tag, kind, name, children, identity: this.identify(`${tag} ${kind} {${identities.join()}}`) };
  }

  private leaf(shape: Shape, contents: Uint8Array, isEmber: boolean): ValueNode {
    const { tag, kind, name } = this.namesOf(shape);
    const type = this.typeOf(shape);
    const size = contents.length;
    const scalar = toScalar(type, contents, 0, size, isEmber);
    let value: Decoded = scalar === undefined ? toHex(contents) : scalar;
    if (scalar !== undefined && type === Universal.Real) value = readReal(contents, 0, size, isEmber)[1] ?? value;
    if (scalar !== undefined && type === Universal.BitString && contents[0] > 0) {
      value = `${toHex(concat([contents.subarray(1, -1), Uint8Array.of(contents[size - 1] & (0xff << contents[0]))]))}/${contents[0]} unused`;
    }
    const exact =
      scalar !== undefined && universalType(type)?.layout === 'text' ? decodeText(type, contents, 0, size) : value;
    const decoded = this.hasModules ? decodedOf(shape, contents, 0, size) : undefined;
    if (type === Universal.Enumerated || Array.isArray(decoded)) value = decoded ?? value;
    return {
      tag,
      kind,
      name,
      value,
      identity: this.identify(`${tag} ${kind} ${scalar === undefined ? '!' : '='}${exact}`),
    };
  }

  private identify(key: string): number {
    const identity = this.identities.get(key) ?? this.identities.size;
    this.identities.set(key, identity);
    return identity;
  }
}

export type Indexed = readonly [node: ValueNode, step: string, namedStep: string];
/** The steps that lead to a container, each with a slash behind it. */
export type Parent = readonly [byTag: string, byName: string];

/** Each node with its step of a `tag:` selector, by tag and by name. */
function withSteps(nodes: readonly ValueNode[]): Indexed[] {
  const indexed = (words: string[]): string[] => {
    const totals = new Map<string, number>();
    const indexes = words.map((word) => countUnder(totals, word) - 1);
    return words.map((word, at) => (totals.get(word) === 1 ? word : `${word}[${indexes[at]}]`));
  };
  const byTag = indexed(nodes.map(({ tag }) => tag));
  const byName = nodes.some(({ name }) => name) ? indexed(nodes.map(({ name, tag }) => name ?? tag)) : byTag;
  return nodes.map((node, at) => [node, byTag[at], byName[at]]);
}

/** Leaves out what both sides share: anywhere in a SET, and at the start and the end of any other container. */
function unshared(before: Indexed[], after: Indexed[], isSet: boolean): [Indexed[], Indexed[]] {
  if (isSet) {
    const without = (nodes: Indexed[], others: Indexed[]): Indexed[] => {
      const unmatched = new Map<number, number>();
      for (const [{ identity }] of others) countUnder(unmatched, identity);
      return nodes.filter(([{ identity }]) => countUnder(unmatched, identity, -1) < 0);
    };
    return [without(before, after), without(after, before)];
  }
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most && before[head][0].identity === after[head][0].identity) head++;
  while (
    head + tail < most &&
    before[before.length - 1 - tail][0].identity === after[after.length - 1 - tail][0].identity
  )
    tail++;
  return [before.slice(head, before.length - tail), after.slice(head, after.length - tail)];
}

export function diffValues(
  first: Indexed[],
  second: Indexed[],
  report: (difference: Difference) => void,
  parent: Parent,
): void {
  const open = [diffLevel(first, second, report, parent, false)];
  while (open.length > 0) {
    const { value, done } = open[open.length - 1].next();
    if (done) open.pop();
    else open.push(value);
  }
}

/** Yields the levels below it rather than calling itself, so that depth costs no stack. */
interface Level extends Generator<Level, void> {}

function* diffLevel(
  first: Indexed[],
  second: Indexed[],
  report: (difference: Difference) => void,
  [parent, namedParent]: Parent,
  isSet: boolean,
): Level {
  const placeOf = (path: string, name: string): Pick<Difference, 'path' | 'name'> => ({
    path,
    name: name === path ? undefined : name,
  });
  const [before, after] = unshared(first, second, isSet);
  const free = new Map<string, Indexed[]>();
  for (const entry of after.toReversed()) listUnder(free, entry[0].tag, entry);
  const paired = new Map(before.map((entry) => [entry, free.get(entry[0].tag)?.pop()]));
  const order = [...paired.values()].filter((entry) => entry !== undefined);
  const taken = new Set(order);
  if (!isSet && after.filter((entry) => taken.has(entry)).some((entry, index) => entry !== order[index])) {
    const [was, is] = [first, second].map((nodes) => nodes.map(([{ tag }]) => tag));
    report({
      change: 'changed',
      ...placeOf(parent.slice(0, -1), namedParent.slice(0, -1)),
      field: 'order',
      before: was,
      after: is,
    });
  }
  for (const [[a, step, namedStep], partner] of paired) {
    const [path, name, b] = [parent + step, namedParent + namedStep, partner?.[0]];
    if (b !== undefined && a.kind === b.kind && a.children && b.children) {
      yield diffLevel(withSteps(a.children), withSteps(b.children), report, [`${path}/`, `${name}/`], a.kind === 'SET');
      continue;
    }
    if (a.identity === b?.identity) continue;
    // Comparing the two paths spells them out, which for every level of a deep value would take quadratic memory.
    const place = placeOf(path, name);
    if (b === undefined) report({ change: 'removed', ...place, kind: a.kind, before: a.value });
    else if (a.kind !== b.kind) report({ change: 'changed', ...place, field: 'type', before: a.kind, after: b.kind });
    else report({ change: 'changed', ...place, kind: a.kind, field: 'value', before: a.value, after: b.value });
  }
  for (const entry of after) {
    if (!taken.has(entry))
      report({
        change: 'added',
        ...placeOf(parent + entry[1], namedParent + entry[2]),
        kind: entry[0].kind,
        after: entry[0].value,
      });
  }
}
