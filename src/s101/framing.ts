/** The two ways to frame an S101 message ("Message Framing" in the Ember+ specification). */

export type Framing = 'escaping' | 'nonEscaping';

export const BEGIN_FRAME = 0xfe;
export const END_FRAME = 0xff;
export const ESCAPE = 0xfd;
export const ESCAPE_XOR = 0x20;
/** Starts a non-escaping frame. In an escaping frame, every byte from this one up is escaped. */
export const BEGIN_NON_ESCAPING = 0xf8;

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  return crc;
});

/** CRC-16/X-25. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++) crc = (crc >> 8) ^ CRC_TABLE[(crc ^ bytes[at]) & 0xff];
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
