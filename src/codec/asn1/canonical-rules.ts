/** What CER and DER demand of a value, where only its type tells (X.690 9.3, 10.3, 11). */
import { sameBytes } from '../../base/bytes.js';
import { remembered } from '../../base/remember.js';
import type { EncodingRules } from '../ber/canonical.js';
import { type Fault, fault } from '../ber/contents.js';
import type { Cursor } from '../ber/cursor.js';
import type { Shape, Watcher } from '../ber/schema.js';
import { SetOrder } from '../ber/set-order.js';
import { type Tag, Universal } from '../ber/tag.js';
import type { AsnType } from './asn-type.js';
import { leastTagOf } from './notation.js';
import { namingOf } from './value-naming.js';

/** Where CER puts an alternative of a later version cannot be told. */
const tagUnderCer = remembered((shape: Shape): Tag | undefined => {
  const type = namingOf(shape)?.field.type;
  return type && leastTagOf(type);
});

export function addCanonicalRules(
  shape: Shape,
  { kind, base, names }: AsnType,
  label: string,
  rules: EncodingRules,
): void {
  if (base === Universal.Set) {
    const tagOf = rules === 'cer' ? tagUnderCer : ({ inner }: Shape): Tag => inner;
    const unsorted = fault(
      'canonical/set-order',
      `${label} is not sorted by ${kind === 'set' ? 'the tags of its fields' : 'the encodings of its elements'}`,
    );
    shape.watch = (cursor) =>
      new SetOrder(cursor, tagOf, ({ isByTag, isByEncoding }) =>
        (kind === 'set' ? isByTag : isByEncoding) ? undefined : unsorted,
      );
  }
  if (base === Universal.BitString && names !== undefined && !shape.inner.constructed) {
    const padded = fault('canonical/named-bits', `${label} has named bits, and ends in a bit that is zero`);
    shape.rules.push(({ bytes, item: { start, end } }) =>
      end - start > 1 && bytes[start] < 8 && (bytes[end - 1] & (1 << bytes[start])) === 0 ? padded : undefined,
    );
  }
}

function isEncoding({ buffer: { buffer, origin } }: Cursor, from: number, to: number, encoding: Uint8Array): boolean {
  return to - from === encoding.length && sameBytes(buffer.subarray(from - origin, to - origin), encoding);
}

/** Has the buffer keep a container for as long as it may be the DEFAULT. */
class DefaultWatcher implements Watcher {
  private readonly offset: number;
  private readonly keptBefore: number;
  private readonly other: Watcher | undefined;

  constructor(
    cursor: Cursor,
    watch: Shape['watch'],
    private readonly encoding: Uint8Array,
    private readonly written: Fault,
  ) {
    const { item, buffer } = cursor;
    this.offset = item.offset;
    this.keptBefore = buffer.keepFrom;
    if (item.length < encoding.length) buffer.keepFrom = Math.min(buffer.keepFrom, item.offset);
    this.other = watch?.(cursor);
  }

  item(cursor: Cursor): void {
    const { item, buffer } = cursor;
    if (item.offset > this.offset + this.encoding.length && buffer.keepFrom === this.offset && this.other === undefined)
      buffer.keepFrom = this.keptBefore;
    this.other?.item(cursor);
  }

  end(cursor: Cursor): void {
    this.other?.end(cursor);
    if (isEncoding(cursor, this.offset, cursor.position, this.encoding)) cursor.report(this.written);
    cursor.buffer.keepFrom = this.keptBefore;
  }
}

/** A value has one canonical encoding, so it is the DEFAULT exactly if it has that `encoding`. Call this last. */
export function addDefaultRule(shape: Shape, encoding: Uint8Array, name: string): void {
  const written = fault('canonical/default', `${name} has its DEFAULT value, and must then be left out`);
  const { watch } = shape;
  if (shape.inner.constructed) {
    shape.watch = (cursor) => new DefaultWatcher(cursor, watch, encoding, written);
    return;
  }
  shape.checksContents = true;
  shape.rules.push((cursor) => {
    const { offset, contentOffset, length } = cursor.item;
    return isEncoding(cursor, offset, contentOffset + length, encoding) ? written : undefined;
  });
}
