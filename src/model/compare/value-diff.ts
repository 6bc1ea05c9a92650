/** What differs between two pieces of BER that are no device, by tag path. */
import { concat, toHex } from '../../base/bytes.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { nestedValueStart } from '../../codec/ber/nested.js';
import { type Shape, UNCHECKED } from '../../codec/ber/schema.js';
import { SegmentJoiner } from '../../codec/ber/segments.js';
import { decodeText } from '../../codec/ber/strings.js';
import { formatTag, isStringType, Universal, universalType } from '../../codec/ber/tag.js';
import { type Payload, schemaOf } from '../../codec/payload.js';
import { readReal, type Scalar, toScalar } from '../../codec/scalar.js';
import type { Difference } from './device-diff.js';

/** A value without its encoding: no length form, no padding, and strings in one piece. */
export interface ValueNode {
  readonly tag: string;
  readonly kind: string;
  readonly value?: Scalar;
  readonly children?: readonly ValueNode[];
  /** Equal for two nodes exactly if they mean the same. */
  readonly identity: number;
}

const namesOf = ({ first, inner, type, universal }: Shape): [tag: string, kind: string] => [
  formatTag(first),
  type?.name ?? universalType(universal)?.name ?? formatTag(inner),
];

/** Reads the values of both sides, so that equal ones get one identity. */
export class ValueReader {
  private readonly identities = new Map<string, number>();

  /** Adds the top-level values of a payload to `values`. */
  read(payload: Payload, values: ValueNode[]): void {
    const open = [values];
    /** Of the constructed string that is being read. */
    let joined: { readonly joiner: SegmentJoiner; readonly depth: number } | undefined;
    const take = (reader: Cursor): ValueNode | undefined => {
      const { shape, depth, isContainer, start, end } = reader.item;
      const isEmber = reader.schema.pairsTags;
      if (joined !== undefined) {
        const { joiner } = joined;
        const broken = reader.isAtEnd ? undefined : joiner.add(reader);
        if (broken !== undefined) reader.fail(broken);
        if (depth > joined.depth) return undefined;
        joined = undefined;
        return this.leaf(shape, joiner.contents, isEmber);
      }
      if (reader.isAtEnd) return this.branch(shape, open.pop() ?? []);
      const prefix = isEmber ? -1 : nestedValueStart(reader);
      if (prefix < 0 && !isContainer) return this.leaf(shape, reader.bytes.subarray(start, end), isEmber);
      if (prefix >= 0) reader.enter(prefix, UNCHECKED);
      if (isContainer && isStringType(shape.universal)) joined = { joiner: new SegmentJoiner(shape.universal), depth };
      else open.push([]);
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

  private branch(shape: Shape, children: ValueNode[]): ValueNode {
    const [tag, kind] = namesOf(shape);
    const identities = children.map(({ identity }) => identity);
    if (shape.universal === Universal.Set) identities.sort((a, b) => a - b);
    return { tag, kind, children, identity: this.identify(`${tag} ${kind} {${identities.join()}}`) };
  }

  private leaf(shape: Shape, contents: Uint8Array, isEmber: boolean): ValueNode {
    const [tag, kind] = namesOf(shape);
    const type = shape.universal;
    const size = contents.length;
    const scalar = toScalar(type, contents, 0, size, isEmber);
    let value = scalar === undefined ? toHex(contents) : scalar;
    if (scalar !== undefined && type === Universal.Real) value = readReal(contents, 0, size, isEmber)[1] ?? value;
    if (scalar !== undefined && type === Universal.BitString && contents[0] > 0) {
      value = `${toHex(concat([contents.subarray(1, -1), Uint8Array.of(contents[size - 1] & (0xff << contents[0]))]))}/${contents[0]} unused`;
    }
    const exact =
      scalar !== undefined && universalType(type)?.layout === 'text' ? decodeText(type, contents, 0, size) : value;
    return { tag, kind, value, identity: this.identify(`${tag} ${kind} ${scalar === undefined ? '!' : '='}${exact}`) };
  }

  private identify(key: string): number {
    const identity = this.identities.get(key) ?? this.identities.size;
    this.identities.set(key, identity);
    return identity;
  }
}

type Indexed = readonly [node: ValueNode, step: string];

/** Each node with its step of a `tag:` selector. */
function withSteps(nodes: readonly ValueNode[]): Indexed[] {
  const totals = new Map<string, number>();
  const indexes = nodes.map(({ tag }) => (totals.set(tag, (totals.get(tag) ?? 0) + 1).get(tag) ?? 1) - 1);
  return nodes.map((node, at) => [node, totals.get(node.tag) === 1 ? node.tag : `${node.tag}[${indexes[at]}]`]);
}

/** Leaves out what both sides share: anywhere in a SET, and at the start and the end of any other container. */
function unshared(before: Indexed[], after: Indexed[], isSet: boolean): [Indexed[], Indexed[]] {
  if (isSet) {
    const without = (nodes: Indexed[], others: Indexed[]): Indexed[] => {
      const spare = new Map<number, number>();
      for (const [{ identity }] of others) spare.set(identity, (spare.get(identity) ?? 0) + 1);
      return nodes.filter(
        ([{ identity }]) => (spare.set(identity, (spare.get(identity) ?? 0) - 1).get(identity) ?? 0) < 0,
      );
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
  first: readonly ValueNode[],
  second: readonly ValueNode[],
  report: (difference: Difference) => void,
): void {
  const open = [diffLevel(first, second, report, '', false)];
  while (open.length > 0) {
    const { value, done } = open[open.length - 1].next();
    if (done) open.pop();
    else open.push(value);
  }
}

/** Yields the levels below it rather than calling itself, so that depth costs no stack. */
interface Level extends Generator<Level, void> {}

function* diffLevel(
  first: readonly ValueNode[],
  second: readonly ValueNode[],
  report: (difference: Difference) => void,
  parent: string,
  isSet: boolean,
): Level {
  const [before, after] = unshared(withSteps(first), withSteps(second), isSet);
  const free = new Map<string, Indexed[]>();
  for (const entry of after.toReversed())
    free
      .set(entry[0].tag, free.get(entry[0].tag) ?? [])
      .get(entry[0].tag)
      ?.push(entry);
  const paired = new Map(before.map((entry) => [entry, free.get(entry[0].tag)?.pop()]));
  const order = [...paired.values()].filter((entry) => entry !== undefined);
  const taken = new Set(order);
  if (!isSet && after.filter((entry) => taken.has(entry)).some((entry, index) => entry !== order[index])) {
    const [was, is] = [first, second].map((nodes) => nodes.map(({ tag }) => tag));
    report({ change: 'changed', path: parent.slice(0, -1), field: 'order', before: was, after: is });
  }
  for (const [[a, step], partner] of paired) {
    const [path, b] = [parent + step, partner?.[0]];
    if (b === undefined) report({ change: 'removed', path, kind: a.kind, before: a.value });
    else if (a.kind !== b.kind) report({ change: 'changed', path, field: 'type', before: a.kind, after: b.kind });
    else if (a.children && b.children) yield diffLevel(a.children, b.children, report, `${path}/`, a.kind === 'SET');
    else if (a.identity !== b.identity)
      report({ change: 'changed', path, kind: a.kind, field: 'value', before: a.value, after: b.value });
  }
  for (const entry of after) {
    if (!taken.has(entry))
      report({ change: 'added', path: parent + entry[1], kind: entry[0].kind, after: entry[0].value });
  }
}
