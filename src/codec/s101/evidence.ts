/** Telling S101 from other traffic. */
import { BEGIN_FRAME, BEGIN_NON_ESCAPING, END_FRAME, ESCAPE } from './framing.js';
import { Flag, GLOW_DTD, MESSAGE_KINDS, MESSAGE_TYPE, VERSION } from './s101-message.js';

/** The longest frame that is not an Ember packet: a state byte and a CRC behind the header, all escaped. */
const LONGEST_SHORT_FRAME = 11;

/** Whether these bytes, from the slot on, start an Ember packet. Chance matches once in 2^32 places. */
export function startsEmberPacket(bytes: Uint8Array, at: number, end: number): boolean {
  const isEmber = end - at >= 6 && bytes[at + 1] === MESSAGE_TYPE && bytes[at + 2] === 0;
  return isEmber && bytes[at + 3] === VERSION && bytes[at + 5] === GLOW_DTD;
}

/** Where the slot would be, if a frame began at `start`; or else `end`. */
function slotOf(bytes: Uint8Array, start: number, end: number): number {
  if (bytes[start] === BEGIN_FRAME) return start + (bytes[start + 1] === ESCAPE ? 2 : 1);
  return bytes[start] === BEGIN_NON_ESCAPING && bytes[start + 1] < 8 ? start + 2 + bytes[start + 1] : end;
}

/** Whether a frame with a known header begins at `start`. Chance matches less than once in 2^34 places. */
export function startsFrame(bytes: Uint8Array, start: number, end: number): boolean {
  const slot = slotOf(bytes, start, end);
  if (slot + 4 > end || bytes[slot + 1] !== MESSAGE_TYPE || bytes[slot + 3] !== VERSION) return false;
  if (bytes[slot + 2] === 0) return startsEmberPacket(bytes, slot, end);
  if (bytes[slot + 2] >= MESSAGE_KINDS.length) return false;
  if (bytes[start] === BEGIN_NON_ESCAPING) return bytes[slot - 1] <= 5;
  return bytes.subarray(slot + 6, Math.min(end, slot + LONGEST_SHORT_FRAME)).includes(END_FRAME);
}

/** Whether the first frame of a message begins at `start`. */
export function startsMessage(bytes: Uint8Array, start: number, end: number): boolean {
  const slot = slotOf(bytes, start, end);
  return startsFrame(bytes, start, end) && (bytes[slot + 2] !== 0 || (bytes[slot + 4] & Flag.First) !== 0);
}
