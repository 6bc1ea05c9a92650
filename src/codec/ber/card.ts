/** The data objects of smart cards (ISO/IEC 7816-4, EMV). They are known by the bytes of their tags, which BER calls padded. */
import { toHex } from '../../base/bytes.js';
import { berShape } from './ber-schema.js';
import { statedEnd } from './extent.js';
import { OPAQUE } from './header.js';
import { type Schema, State } from './schema.js';
import { TagClass } from './tag.js';

/** The templates for file control information, a record and a response. */
const TEMPLATES = [0x6f, 0x70, 0x77];
const MOST_TRIED = 32;

/** Whether the values from `start` on are a card's: a template, or a list with one of EMV's tags 9F01 to 9F1E. */
export function isCardData(bytes: Uint8Array, start: number, count: number): boolean {
  const child = bytes[start + 2 + (bytes[start + 1] > 0x80 ? bytes[start + 1] & 0x7f : 0)];
  // What starts with [0] to [4] around other values is more likely a piece of Glow.
  if (TEMPLATES.includes(bytes[start])) return child >= 0x40 && (child < 0xa0 || child > 0xa4);
  const isList = statedEnd(bytes, start, count) < count;
  for (let at = start, tried = 0; isList && at >= 0 && at < count && bytes[at] >= 0x40 && tried < MOST_TRIED; tried++) {
    if (bytes[at] === 0x9f && bytes[at + 1] > 0 && bytes[at + 1] < 0x1f) return true;
    at = statedEnd(bytes, at, count);
  }
  return false;
}

const CARD_STATE: State = new State((tags) => {
  const { inner } = tags;
  const shape = berShape(tags, CARD_STATE, 'ber');
  if (inner.tagClass === TagClass.Universal || inner.key === OPAQUE) return shape;
  shape.field = { name: toHex(inner.bytes).toUpperCase(), isItem: false, symbols: undefined };
  shape.rules.length = 0;
  return shape;
});

export const CARD_SCHEMA: Schema = { pairsTags: false, topState: () => CARD_STATE };
