/** Small operations on byte arrays. */

export const NO_BYTES = new Uint8Array(0);
export const hexByte = (byte: number): string => byte.toString(16).padStart(2, '0');
const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => hexByte(byte));
const HEX_DIGITS = Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));
const ASCII = new TextDecoder();
/** Up to this many bytes, joining strings beats the call into the decoder. */
const SHORT_HEX = 12;
/** How many arguments one call is given at most. */
const MAX_ARGUMENTS = 8192;

/** A copy that owns its memory; `slice` on a Buffer would share it. */
export function copyOf(bytes: Uint8Array, start = 0, end = bytes.length): Uint8Array<ArrayBuffer> {
  return new Uint8Array(bytes.subarray(start, end));
}

const POOL_SIZE = 16_384;
let pool = NO_BYTES;
let pooled = 0;

/** Zeroed bytes that may share an ArrayBuffer with others, which makes a few of them ten times cheaper. */
export function pooledBytes(size: number): Uint8Array {
  if (size > POOL_SIZE / 8) return new Uint8Array(size);
  if (pooled + size > pool.length) [pool, pooled] = [new Uint8Array(POOL_SIZE), 0];
  pooled += size;
  return pool.subarray(pooled - size, pooled);
}

export function pooledCopy(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const size = end - start;
  const copy = pooledBytes(size);
  if (size > 64) copy.set(bytes.subarray(start, end));
  else for (let index = 0; index < size; index++) copy[index] = bytes[start + index];
  return copy;
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const joined = pooledBytes(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Negative if `a` sorts first, byte by byte; a prefix sorts before what it begins. */
export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const size = Math.min(a.length, b.length);
  for (let at = 0; at < size; at++) if (a[at] !== b[at]) return a[at] - b[at];
  return a.length - b.length;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && compareBytes(a, b) === 0;
}

/** The text of these UTF-16 code units, lone surrogates included. */
export function textOfUnits(units: Uint8Array | Uint16Array): string {
  let text = '';
  for (let at = 0; at < units.length; at += MAX_ARGUMENTS)
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(at, at + MAX_ARGUMENTS));
  return text;
}

/** One character for each byte. TextDecoder cannot do this: its `latin1` is Windows-1252. */
export function latin1Text(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return textOfUnits(bytes.subarray(start, end));
}

/** Two digits for each byte, `step` characters apart. */
function hexText(bytes: Uint8Array, start: number, end: number, step: 2 | 3): string {
  if (end <= start) return '';
  if (end - start <= SHORT_HEX) {
    let text = HEX_PAIRS[bytes[start]];
    for (let at = start + 1; at < end; at++) text += step === 2 ? HEX_PAIRS[bytes[at]] : ` ${HEX_PAIRS[bytes[at]]}`;
    return text;
  }
  const text = pooledBytes((end - start - 1) * step + 2);
  if (step === 3) text.fill(0x20);
  for (let index = start, at = 0; index < end; index++, at += step) {
    text[at] = HEX_DIGITS[bytes[index] >> 4];
    text[at + 1] = HEX_DIGITS[bytes[index] & 15];
  }
  return ASCII.decode(text);
}

export function toHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return hexText(bytes, start, end, 2);
}

export function spacedHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return hexText(bytes, start, end, 3);
}

const digitValue = (code: number): number => (code & 15) + (code >> 6) * 9;

/** Reads what is known to be pairs of hex digits and nothing else. */
export function hexPairs(digits: string): Uint8Array {
  const bytes = pooledBytes(digits.length >> 1);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = (digitValue(digits.charCodeAt(at * 2)) << 4) | digitValue(digits.charCodeAt(at * 2 + 1));
  return bytes;
}

/** Reads pairs of hex digits, with any white space between them. Anything else gives `undefined`. */
export function fromHex(text: string): Uint8Array | undefined {
  const digits = text.replace(/\s+/g, '');
  return digits.length % 2 === 0 && !/[^0-9a-f]/i.test(digits) ? hexPairs(digits) : undefined;
}

const BASE64_VALUES = new Int8Array(128).fill(-1);
for (const [value, digit] of [...'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'].entries())
  BASE64_VALUES[digit.charCodeAt(0)] = value;
BASE64_VALUES[0x2d] = 62;
BASE64_VALUES[0x5f] = 63;

/** Reads either alphabet of RFC 4648, and passes over every other character, padding included. */
export function fromBase64(text: string): Uint8Array {
  const bytes = pooledBytes(Math.floor(text.length * 0.75));
  let size = 0;
  for (let at = 0, bits = 0, count = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const value = code < 128 ? BASE64_VALUES[code] : -1;
    if (value < 0) continue;
    bits = (bits << 6) | value;
    count += 6;
    if (count < 8) continue;
    count -= 8;
    bytes[size++] = bits >> count;
  }
  return bytes.subarray(0, size);
}

export function uint16At(bytes: Uint8Array, at: number, littleEndian = false): number {
  return littleEndian ? bytes[at] | (bytes[at + 1] << 8) : (bytes[at] << 8) | bytes[at + 1];
}

export function uint32At(bytes: Uint8Array, at: number, littleEndian = false): number {
  const first = uint16At(bytes, at, littleEndian);
  const second = uint16At(bytes, at + 2, littleEndian);
  return littleEndian ? second * 0x10000 + first : first * 0x10000 + second;
}

export function startsWith(bytes: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

/** FNV-1a in 30 bits, which V8 keeps as a small integer. `seed` is the hash of the bytes in front of these. */
export function hashOf(bytes: Uint8Array, start = 0, end = bytes.length, seed = 0x011c_9dc5): number {
  let hash = seed;
  for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x0100_0193);
  return hash & 0x3fff_ffff;
}
