/**
 * The Ember+ REAL. Its bytes are laid out as in X.690 8.5, but its exponent is that of IEEE 754: the mantissa is read
 * as 1.xxx, so the value is ± N / 2^(bitlength(N) − 1) × 2^E, where X.690 says ± N × 2^E.
 */
import { decodeInteger, encodeInteger } from '../ber/integer.js';
import {
  type BinaryReal,
  beyondDouble,
  bitLength,
  decodeReal,
  encodeSpecialReal,
  exponentStart,
  mantissaStart,
  nearestDouble,
  packBinaryReal,
  plainDouble,
  splitBinaryReal,
  splitDouble,
} from '../ber/real.js';

/** Some writers copy the exponent fields of IEEE 754's infinities, NaNs and zeros straight into a REAL. */
const INFINITE_EXPONENT = 1024;
const ZERO_EXPONENT = -1023;

/** Whether the first byte says binary, base 2 and no scale factor: the only form with an Ember+ reading. */
export const isEmberForm = (first: number): boolean => (first & 0xbc) === 0x80;

function normalised(bytes: Uint8Array, start: number, end: number): BinaryReal {
  const real = splitBinaryReal(bytes, start, end);
  return { ...real, exponent: real.exponent - BigInt(bitLength(real.mantissa) - 1) };
}

/** For contents that have no `realFault`. */
export function decodeEmberReal(bytes: Uint8Array, start: number, end: number): number {
  if (start === end || !isEmberForm(bytes[start])) return decodeReal(bytes, start, end);
  return plainDouble(bytes, start, end, true) || unusualValue(bytes, start, end);
}

function unusualValue(bytes: Uint8Array, start: number, end: number): number {
  const { negative, mantissa, exponent } = splitBinaryReal(bytes, start, end);
  const sign = negative ? -1 : 1;
  if (Number(exponent) === INFINITE_EXPONENT) return mantissa <= 1n ? sign * Number.POSITIVE_INFINITY : Number.NaN;
  if (mantissa === 0n || (Number(exponent) === ZERO_EXPONENT && mantissa === 1n)) return sign * 0;
  return nearestDouble(normalised(bytes, start, end));
}

/** The exact value as text, where `decodeEmberReal` has to round it. */
export function exactEmberReal(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (start === end || !isEmberForm(bytes[start])) return undefined;
  if (plainDouble(bytes, start, end, true)) return undefined;
  const exponent = decodeInteger(bytes, exponentStart(bytes, start), mantissaStart(bytes, start));
  return exponent === INFINITE_EXPONENT ? undefined : beyondDouble(normalised(bytes, start, end));
}

/** The mantissa gets a leading 00 when its top bit is set, because some of Lawo's readers take it as signed. */
export function encodeEmberReal(value: number): Uint8Array {
  const special = encodeSpecialReal(value);
  if (special !== undefined) return special;
  const { negative, mantissa, exponent } = splitDouble(value);
  const scaled = Number(exponent) + bitLength(mantissa) - 1;
  const wouldReadAsZero = scaled === ZERO_EXPONENT && mantissa === 1n;
  return packBinaryReal(negative, scaled, encodeInteger(wouldReadAsZero ? 2n : mantissa));
}

/** A quick test for a REAL that a double holds exactly, with an exponent of one byte and no zero in front. */
export function isShortEmberReal(bytes: Uint8Array, start: number, end: number): boolean {
  const size = end - start;
  if (size < 3 || size > 9 || (bytes[start] & 0xbf) !== 0x80) return false;
  return size < 9
    ? bytes[start + 2] !== 0 || (size > 3 && bytes[start + 3] !== 0)
    : bytes[start + 2] > 0 && bytes[start + 2] < 0x20;
}

/** A quick test that `encodeEmberReal` would write these very bytes. It says no to the rare long exponents. */
export function isPlainEmberReal(bytes: Uint8Array, start: number, end: number): boolean {
  const top = bytes[start + 2];
  const isShortest = top === 0 ? bytes[start + 3] >= 0x80 : top < 0x80;
  return isShortEmberReal(bytes, start, end) && isShortest && bytes[end - 1] % 2 === 1;
}
