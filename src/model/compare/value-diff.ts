/** What differs between two pieces of BER that are no device, by tag path. */
import { concat, toHex } from '../../base/bytes.js';
import { dataError } from '../../base/problem.js';
import { nestedValueStart } from '../../codec/ber/extent.js';
import { SegmentJoiner } from '../../codec/ber/segments.js';
import { decodeText } from '../../codec/ber/strings.js';
import { formatTag, isStringType, Universal, universalNumber, universalType } from '../../codec/ber/tag.js';
import type { GlowCursor } from '../../codec/glow/cursor.js';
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

/** Reads the values of both sides, so that equal ones get one identity. */
export class ValueReader {
  private readonly identities = new Map<string, number>();

  /** Reads the items up to the end of the container, or of the input. */
  readAll(cursor: GlowCursor): ValueNode[] {
    const nodes: ValueNode[] = [];
    while (cursor.read() && !cursor.isEnd) nodes.push(this.readOne(cursor));
    return nodes;
  }

  private readOne(cursor: GlowCursor): ValueNode {
    const { inner, ber } = cursor;
    const type = universalNumber(inner);
    const tag = formatTag(cursor.first);
    const kind = cursor.type?.name ?? universalType(type)?.name ?? formatTag(inner);
    if (cursor.isContainer && isStringType(type))
      return this.leaf(tag, kind, type, this.join(cursor, type), cursor.pairsTags);
    const prefix = cursor.pairsTags ? -1 : nestedValueStart(ber);
    if (prefix < 0 && !cursor.isContainer) {
      const start = ber.loadContents();
      return this.leaf(tag, kind, type, ber.buffer.buffer.subarray(start, start + inner.length), cursor.pairsTags);
    }
    if (prefix >= 0) cursor.enter(prefix);
    const children = this.readAll(cursor);
    const identities = children.map(({ identity }) => identity);
    if (type === Universal.Set) identities.sort((a, b) => a - b);
    return { tag, kind, children, identity: this.identify(`${tag} ${kind} {${identities.join()}}`) };
  }

  private join(cursor: GlowCursor, type: number): Uint8Array {
    const joiner = new SegmentJoiner(type);
    for (const { depth } = cursor; cursor.read() && cursor.depth > depth; ) {
      const broken = cursor.isEnd ? undefined : joiner.add(cursor.ber);
      if (broken !== undefined) cursor.ber.fail(dataError(broken.rule, broken.message, cursor.first.offset));
    }
    return joiner.contents;
  }

  private leaf(tag: string, kind: string, type: number, contents: Uint8Array, isEmber: boolean): ValueNode {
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
  parent = '',
  isSet = false,
): void {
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
    else if (a.children && b.children) diffValues(a.children, b.children, report, `${path}/`, a.kind === 'SET');
    else if (a.identity !== b.identity)
      report({ change: 'changed', path, kind: a.kind, field: 'value', before: a.value, after: b.value });
  }
  for (const entry of after) {
    if (!taken.has(entry))
      report({ change: 'added', path: parent + entry[1], kind: entry[0].kind, after: entry[0].value });
  }
}
