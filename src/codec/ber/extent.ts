/** Questions about bytes that may or may not be BER, answered without decoding a value. */
import { attempt, DataError } from '../../base/problem.js';
import { isDecodable } from './contents.js';
import { BerCursor, type ReaderOptions } from './cursor.js';
import { type Header, INDEFINITE } from './header.js';
import { isStringType, TagClass, Universal, universalNumber, universalType } from './tag.js';

/** How many bytes the value at the start of `bytes` takes. Malformed structure is a DataError. */
export function measureValue(bytes: Uint8Array, options: ReaderOptions = {}): number | 'incomplete' {
  const cursor = new BerCursor(bytes, options);
  try {
    if (!cursor.read()) return 'incomplete';
    const { contentOffset, length } = cursor.header;
    if (length !== INDEFINITE) return contentOffset + length <= bytes.length ? contentOffset + length : 'incomplete';
    cursor.skip();
    return cursor.buffer.position;
  } catch (error) {
    if (error instanceof DataError && error.problem.rule === 'ber/truncated') return 'incomplete';
    throw error;
  }
}

/** Like `measureValue`, for bytes that may be anything. */
export function tryMeasureValue(bytes: Uint8Array): number | 'incomplete' | 'malformed' {
  try {
    return measureValue(bytes);
  } catch (error) {
    if (error instanceof DataError) return 'malformed';
    throw error;
  }
}

/** Whether a universal tag is known, and is constructed or primitive as its type allows. Other tags always are. */
export function hasLegalForm(header: Header): boolean {
  if (header.tagClass !== TagClass.Universal) return true;
  const type = universalNumber(header);
  const layout = universalType(type)?.layout;
  return layout !== undefined && (isStringType(type) || header.constructed === (layout === 'container'));
}

/** Spares almost all bytes that are not BER the cost of a thrown error. */
function lengthMayFit(bytes: Uint8Array): boolean {
  if (bytes.length < 2) return false;
  return (bytes[0] & 0x1f) === 0x1f || bytes[1] >= 0x80 ? bytes[1] <= 0x84 : bytes[1] === bytes.length - 2;
}

/** Whether `bytes` are one value and no more, with every universal type in it readable. */
export function isExactValue(bytes: Uint8Array): boolean {
  if (!lengthMayFit(bytes)) return false;
  const cursor = new BerCursor(bytes, { single: true, maxValue: bytes.length });
  let sound = true;
  const broken = attempt(() => {
    while (sound && cursor.read()) {
      const { header } = cursor;
      if (cursor.isEnd || header.tagClass !== TagClass.Universal) continue;
      sound = hasLegalForm(header);
      if (!sound || header.constructed) continue;
      const start = cursor.loadContents();
      const type = universalNumber(header);
      sound = type === Universal.Null ? header.length === 0 : isDecodable(type, bytes, start, start + header.length);
    }
  });
  return broken === undefined && sound && cursor.buffer.position === bytes.length;
}

/** Each level is tested on its own, so this keeps the time linear. Real formats nest three deep. */
const MAX_NESTING = 8;

/**
 * If the cursor is on an OCTET STRING or BIT STRING that holds exactly one BER value, the number of content bytes in
 * front of that value. Otherwise -1.
 */
export function nestedValueStart(cursor: BerCursor): number {
  const { header, buffer } = cursor;
  const type = universalNumber(header);
  if (cursor.isContainer || (type !== Universal.OctetString && type !== Universal.BitString)) return -1;
  if (header.length < 2 || (cursor.depth > 0 && universalNumber(cursor.ancestor(cursor.depth - 1)) === type)) return -1;
  let nesting = 0;
  for (let depth = 0; depth < cursor.depth; depth++) if (!cursor.ancestor(depth).constructed) nesting++;
  const start = cursor.loadContents();
  const prefix = type === Universal.BitString ? 1 : 0;
  if (nesting >= MAX_NESTING || (prefix === 1 && buffer.buffer[start] !== 0)) return -1;
  const contents = buffer.buffer.subarray(start + prefix, start + header.length);
  // A lone primitive of another class is what text and addresses look like by chance.
  const isTelling = contents[0] < 0x40 || (contents[0] & 0x20) !== 0;
  return isTelling && isExactValue(contents) ? prefix : -1;
}
