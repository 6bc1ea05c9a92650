/** Strings that hold BER, as the extensions and keys of a certificate do. */
import type { Cursor } from './cursor.js';
import { isExactValue } from './extent.js';
import { Universal } from './tag.js';

/** Each level is tested on its own, so this keeps the time linear. Real formats nest three deep. */
const MAX_NESTING = 8;

/**
 * If the cursor is on an OCTET STRING or BIT STRING that holds exactly one BER value, the number of content bytes in
 * front of that value. Otherwise -1.
 */
export function nestedValueStart({ item, bytes }: Cursor): number {
  const { shape, start, end, parent } = item;
  const type = shape.universal;
  if (item.isContainer || (type !== Universal.OctetString && type !== Universal.BitString)) return -1;
  const prefix = type === Universal.BitString ? 1 : 0;
  if (end - start < 2 || parent.shape.universal === type || (prefix === 1 && bytes[start] !== 0)) return -1;
  // A lone primitive of another class is what text and addresses look like by chance.
  if (bytes[start + prefix] >= 0x40 && (bytes[start + prefix] & 0x20) === 0) return -1;
  if (!isExactValue(bytes, start + prefix, end)) return -1;
  let nesting = 0;
  for (let above = parent; above.depth >= 0; above = above.parent) if (!above.shape.inner.constructed) nesting++;
  return nesting < MAX_NESTING ? prefix : -1;
}
