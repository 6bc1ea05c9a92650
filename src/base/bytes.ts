/** Small operations on byte arrays. */

export const NO_BYTES = new Uint8Array(0);
const HEX_DIGITS = new TextEncoder().encode('0123456789abcdef');

export function asBuffer(bytes: Uint8Array, start = 0, end = bytes.length): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
}

/** A copy that owns its memory; `slice` on a Buffer would share it. */
export function copyOf(bytes: Uint8Array, start = 0, end = bytes.length): Uint8Array {
  return new Uint8Array(bytes.subarray(start, end));
}

const POOL_SIZE = 16_384;
let pool = NO_BYTES;
let pooled = 0;

/** A copy that may share an ArrayBuffer with other such copies, which makes a small one ten times cheaper. */
export function pooledCopy(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const size = end - start;
  if (size > POOL_SIZE / 8) return copyOf(bytes, start, end);
  if (pooled + size > pool.length) [pool, pooled] = [new Uint8Array(POOL_SIZE), 0];
  const copy = pool.subarray(pooled, pooled + size);
  pooled += size;
  if (size > 64) copy.set(bytes.subarray(start, end));
  else for (let index = 0; index < size; index++) copy[index] = bytes[start + index];
  return copy;
}

export function concat(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1) return parts[0];
  const joined = Buffer.concat(parts);
  return new Uint8Array(joined.buffer, joined.byteOffset, joined.length);
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}

export function toHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  return asBuffer(bytes, start, end).toString('hex');
}

export function spacedHex(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const text = Buffer.allocUnsafe((end - start) * 3);
  for (let index = start, at = 0; index < end; index++) {
    text[at++] = HEX_DIGITS[bytes[index] >> 4];
    text[at++] = HEX_DIGITS[bytes[index] & 15];
    text[at++] = 0x20;
  }
  return text.toString('latin1', 0, Math.max(0, text.length - 1));
}

export function hexByte(byte: number): string {
  return byte.toString(16).padStart(2, '0');
}

/** Reads pairs of hex digits, with any white space between them. Anything else gives `undefined`. */
export function fromHex(text: string): Uint8Array | undefined {
  const digits = text.replace(/\s+/g, '');
  return digits.length % 2 === 0 && !/[^0-9a-f]/i.test(digits) ? copyOf(Buffer.from(digits, 'hex')) : undefined;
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
