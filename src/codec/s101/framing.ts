/** The two ways to frame an S101 message ("Message Framing" in the Ember+ specification). */
import { copyOf, pooledBytes } from '../../base/bytes.js';

export type Framing = 'escaping' | 'nonEscaping';

export const BEGIN_FRAME = 0xfe;
export const END_FRAME = 0xff;
export const ESCAPE = 0xfd;
export const ESCAPE_XOR = 0x20;
/** Starts a non-escaping frame. In an escaping frame, every byte from this one up is escaped. */
export const BEGIN_NON_ESCAPING = 0xf8;

/**
 * The eight shifts by the reflected polynomial 8408, worked out for a whole byte. Each further 256 entries hold the
 * effect of a byte that one more follows, so that four are taken in one step.
 */
export const CRC_TABLE = new Uint16Array(4 * 256);
for (let byte = 0; byte < 256; byte++) {
  const mixed = (byte ^ (byte << 4)) & 0xff;
  CRC_TABLE[byte] = (mixed << 8) ^ (mixed << 3) ^ (mixed >> 4);
}
for (let at = 0; at < 3 * 256; at++) CRC_TABLE[at + 256] = (CRC_TABLE[at] >> 8) ^ CRC_TABLE[CRC_TABLE[at] & 0xff];

export const CRC_START = 0xffff;
export const crcStep = (crc: number, byte: number): number => (crc >> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff];

/** CRC-16/X-25. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = CRC_START;
  for (let at = start; at < end; at++) crc = crcStep(crc, bytes[at]);
  return crc ^ 0xffff;
}

/** Puts one frame around `body`, which starts with the slot. */
export function encodeFrame(body: Uint8Array, framing: Framing = 'escaping'): Uint8Array {
  if (framing === 'nonEscaping') {
    const frame = new Uint8Array(6 + body.length);
    frame.set([BEGIN_NON_ESCAPING, 4]);
    new DataView(frame.buffer).setUint32(2, body.length);
    frame.set(body, 6);
    return frame;
  }
  const crc = crc16(body);
  const frame = pooledBytes(2 * (body.length + 2) + 2);
  let size = 0;
  frame[size++] = BEGIN_FRAME;
  for (let at = 0; at < body.length + 2; at++) {
    const byte = at < body.length ? body[at] : at === body.length ? crc & 0xff : crc >> 8;
    if (byte >= BEGIN_NON_ESCAPING) frame[size++] = ESCAPE;
    frame[size++] = byte >= BEGIN_NON_ESCAPING ? byte ^ ESCAPE_XOR : byte;
  }
  frame[size++] = END_FRAME;
  return copyOf(frame, 0, size);
}
