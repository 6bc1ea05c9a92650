/** Strings that hold BER, as the extensions and keys of a certificate do. */
import type { Cursor } from './cursor.js';
import { isExactValue } from './extent.js';
import { Universal } from './tag.js';

/** Each level is tested on its own, so this keeps the time linear. Real formats nest three deep. */
const MAX_NESTING = 8;

/** Whether the contents of the current string are exactly one value. */
export function holdsOneValue({ item: { shape, start, end }, bytes }: Cursor): boolean {
  const prefix = shape.base === Universal.BitString ? 1 : 0;
  return end - start >= 2 && (prefix === 0 || bytes[start] === 0) && isExactValue(bytes, start + prefix, end);
}

/**
 * If the cursor is on an OCTET STRING or BIT STRING that holds exactly one BER value, the number of content bytes in
 * front of that value. Otherwise -1.
 */
export function nestedValueStart(cursor: Cursor): number {
  const { item, bytes } = cursor;
  const { shape, start, parent } = item;
  const type = shape.holdsBer ? shape.base : shape.universal;
  if (item.isContainer || (type !== Universal.OctetString && type !== Universal.BitString)) return -1;
  const prefix = type === Universal.BitString ? 1 : 0;
  // A lone primitive of another class is what text and addresses look like by chance.
  const mayBeChance = !shape.holdsBer && bytes[start + prefix] >= 0x40 && (bytes[start + prefix] & 0x20) === 0;
  if (mayBeChance || parent.shape.base === type || !holdsOneValue(cursor)) return -1;
  let nesting = 0;
  for (let above = parent; above.depth >= 0; above = above.parent) if (!above.shape.inner.constructed) nesting++;
  return nesting < MAX_NESTING ? prefix : -1;
}

/** Reads for the sake of the findings. A string is entered only where it is known to hold a value. */
export function readAll(reader: Cursor): void {
  while (reader.next()) {
    const { shape } = reader.item;
    const prefix = shape.holdsBer && !reader.isAtEnd ? nestedValueStart(reader) : -1;
    if (prefix >= 0) reader.enter(prefix, shape.inside);
  }
}
