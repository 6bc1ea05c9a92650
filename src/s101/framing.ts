/** The two ways to frame an S101 message ("Message Framing" in the Ember+ specification). */

export type Framing = 'escaping' | 'nonEscaping';

export const BEGIN_FRAME = 0xfe;
export const END_FRAME = 0xff;
export const ESCAPE = 0xfd;
export const ESCAPE_XOR = 0x20;
/** Starts a non-escaping frame. In an escaping frame, every byte from this one up is escaped. */
export const BEGIN_NON_ESCAPING = 0xf8;

/** The eight shifts by the reflected polynomial 8408, worked out for a whole byte. */
const CRC_TABLE = new Uint16Array(256);
/** The effect of a byte that another follows, so that two are taken in one step. */
const CRC_OF_PAIR = new Uint16Array(256);
for (let byte = 0; byte < 256; byte++) {
  const mixed = (byte ^ (byte << 4)) & 0xff;
  CRC_TABLE[byte] = (mixed << 8) ^ (mixed << 3) ^ (mixed >> 4);
}
for (let byte = 0; byte < 256; byte++) CRC_OF_PAIR[byte] = (CRC_TABLE[byte] >> 8) ^ CRC_TABLE[CRC_TABLE[byte] & 0xff];

/** CRC-16/X-25. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  let at = start;
  for (; at + 1 < end; at += 2) crc = CRC_OF_PAIR[(crc ^ bytes[at]) & 0xff] ^ CRC_TABLE[(crc >> 8) ^ bytes[at + 1]];
  if (at < end) crc = (crc >> 8) ^ CRC_TABLE[(crc ^ bytes[at]) & 0xff];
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
  const frame = [BEGIN_FRAME];
  for (const part of [body, [crc & 0xff, crc >> 8]]) {
    for (const byte of part) {
      if (byte >= BEGIN_NON_ESCAPING) frame.push(ESCAPE, byte ^ ESCAPE_XOR);
      else frame.push(byte);
    }
  }
  frame.push(END_FRAME);
  return Uint8Array.from(frame);
}
