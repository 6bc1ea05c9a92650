/** REAL as X.690 8.5 has it. Ember+ shares the layout but not the meaning of the exponent: see ember-real.ts. */
import { latin1Text, NO_BYTES } from '../../base/bytes.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { decodeInteger, decodeUnsigned, encodeInteger, formatInteger, type Integer } from './integer.js';

/** 8.5.9: the contents 40, 41, 42 and 43. */
const SPECIAL_VALUES = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, Number.NaN, -0];
/** ISO 6093's forms NR1, NR2 and NR3. */
const DECIMAL_FORMS = [/^ *[-+]?\d+$/, /^ *[-+]?(\d+[.,]\d*|[.,]\d+)$/, /^ *[-+]?(\d+([.,]\d*)?|[.,]\d+)[eE][-+]?\d+$/];
const BITS_PER_DIGIT = [1, 3, 4];

export const isBinaryReal = (first: number): boolean => first >= 0x80;
export const isSpecialReal = (first: number): boolean => (first & 0xc0) === 0x40;

/** Where the exponent of a binary REAL starts (8.5.7.4). */
export function exponentStart(bytes: Uint8Array, start: number): number {
  return start + ((bytes[start] & 3) === 3 ? 2 : 1);
}

export function mantissaStart(bytes: Uint8Array, start: number): number {
  return (bytes[start] & 3) === 3 ? start + 2 + bytes[start + 1] : start + 2 + (bytes[start] & 3);
}

export function decimalText(bytes: Uint8Array, start: number, end: number): string {
  return latin1Text(bytes, start + 1, end);
}

/** Why these contents are no REAL, if they are none. */
export function realFault(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (start === end) return undefined;
  const first = bytes[start];
  if (isSpecialReal(first)) return first > 0x43 ? `special REAL ${first.toString(16)} is not defined` : undefined;
  if (isBinaryReal(first)) {
    if ((first & 0x30) === 0x30) return 'REAL uses the reserved base 11';
    if (end - start < 2 || mantissaStart(bytes, start) > end) return 'REAL ends inside its exponent';
    if (mantissaStart(bytes, start) === exponentStart(bytes, start)) return 'REAL has an exponent of no bytes';
    return mantissaStart(bytes, start) === end ? 'REAL has no mantissa' : undefined;
  }
  if (first < 1 || first > 3) return `decimal REAL names the number form ${first}, and ISO 6093 has only 1, 2 and 3`;
  return DECIMAL_FORMS[first - 1].test(decimalText(bytes, start, end)) ? undefined : `REAL is not in form NR${first}`;
}

/** The value is ± mantissa × 2^exponent, with the base and the scale factor worked in. */
export interface BinaryReal {
  readonly negative: boolean;
  readonly mantissa: bigint;
  readonly exponent: bigint;
}

export function splitBinaryReal(bytes: Uint8Array, start: number, end: number): BinaryReal {
  const first = bytes[start];
  const middle = mantissaStart(bytes, start);
  const written = BigInt(decodeInteger(bytes, exponentStart(bytes, start), middle));
  return {
    negative: (first & 0x40) !== 0,
    mantissa: decodeUnsigned(bytes, middle, end),
    exponent: written * BigInt(BITS_PER_DIGIT[(first >> 4) & 3]) + BigInt((first >> 2) & 3),
  };
}

export function bitLength(value: bigint): number {
  const digits = value.toString(16);
  return (digits.length - 1) * 4 + 32 - Math.clz32(Number.parseInt(digits[0], 16));
}

/** The nearest double, ties to even. */
export function nearestDouble({ negative, mantissa, exponent }: BinaryReal): number {
  const sign = negative ? -1 : 1;
  const magnitude = Number(exponent) + bitLength(mantissa);
  if (mantissa === 0n || magnitude < -1074) return sign * 0;
  if (magnitude > 1024) return sign * Number.POSITIVE_INFINITY;
  const lowestBit = Math.max(magnitude - 53, -1074, Number(exponent));
  const dropped = BigInt(lowestBit) - exponent;
  let kept = mantissa >> dropped;
  const twiceTheRest = (mantissa - (kept << dropped)) << 1n;
  if (twiceTheRest > 1n << dropped || (twiceTheRest === 1n << dropped && kept & 1n)) kept++;
  return sign * Number(kept) * 2 ** lowestBit;
}

/** From 2^-64 up. `**` takes longer than all the rest of the decoding. */
const POWERS_OF_TWO = new Float64Array(128);
for (let index = 0, power = 2 ** -64; index < 128; index++, power *= 2) POWERS_OF_TWO[index] = power;

/**
 * A binary REAL that doubles compute exactly, as nearly all are; otherwise NaN. With `isNormalised` the exponent is that
 * of the mantissa's highest bit, and not of its lowest.
 */
export function plainDouble(bytes: Uint8Array, start: number, end: number, isNormalised: boolean): number {
  const first = bytes[start];
  const middle = mantissaStart(bytes, start);
  let mantissa = 0;
  let bits = 0;
  for (let at = middle; at < end; at++) {
    bits = mantissa === 0 ? 32 - Math.clz32(bytes[at]) : bits + 8;
    mantissa = mantissa * 256 + bytes[at];
  }
  const written = Number(decodeInteger(bytes, exponentStart(bytes, start), middle));
  const exponent = written * BITS_PER_DIGIT[(first >> 4) & 3] + ((first >> 2) & 3);
  if (bits > 53 || Math.abs(exponent) > 900) return Number.NaN;
  const shift = isNormalised ? exponent - bits + 1 : exponent;
  return (first & 0x40 ? -mantissa : mantissa) * (shift >= -64 && shift < 64 ? POWERS_OF_TWO[shift + 64] : 2 ** shift);
}

/** The nearest double to contents that have no `realFault`. */
export function decodeReal(bytes: Uint8Array, start: number, end: number): number {
  if (start === end) return 0;
  if (isSpecialReal(bytes[start])) return SPECIAL_VALUES[bytes[start] & 3];
  if (!isBinaryReal(bytes[start])) return Number(decimalText(bytes, start, end).replace(',', '.'));
  return plainDouble(bytes, start, end, false) || nearestDouble(splitBinaryReal(bytes, start, end));
}

/** A binary REAL spelt out as `5*2^-1100`, if no double holds it exactly. */
export function beyondDouble({ negative, mantissa, exponent }: BinaryReal): string | undefined {
  if (mantissa === 0n) return undefined;
  const zeros = bitLength(mantissa & -mantissa) - 1;
  const bits = bitLength(mantissa);
  if (bits - zeros <= 53 && Number(exponent) + bits <= 1024 && Number(exponent) + zeros >= -1074) return undefined;
  return `${negative ? '-' : ''}${formatInteger(mantissa)}*2^${formatInteger(exponent)}`;
}

/** The exact value as text, where `decodeReal` has to round it. */
export function exactReal(bytes: Uint8Array, start: number, end: number): string | undefined {
  if (start === end || isSpecialReal(bytes[start])) return undefined;
  if (isBinaryReal(bytes[start]))
    return plainDouble(bytes, start, end, false) ? undefined : beyondDouble(splitBinaryReal(bytes, start, end));
  const text = decimalText(bytes, start, end).trim();
  const digits = text.replace(/[eE].*|\D/g, '');
  const significant = digits.search(/[1-9]/) < 0 ? 0 : digits.length - digits.search(/[1-9]/);
  const magnitude = Math.abs(decodeReal(bytes, start, end));
  return significant > 15 || (significant > 0 && !(magnitude > 1e-307 && magnitude < 1e308)) ? text : undefined;
}

/** The contents for zero, the infinities and NaN (8.5.2, 8.5.9). */
export function encodeSpecialReal(value: number): Uint8Array | undefined {
  if (Object.is(value, 0)) return NO_BYTES;
  const index = SPECIAL_VALUES.findIndex((special) => Object.is(special, value));
  return index < 0 ? undefined : Uint8Array.of(0x40 + index);
}

/** A finite double other than zero, with an odd mantissa (11.3.1). */
export function splitDouble(value: number): BinaryReal {
  const [bits] = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer);
  const biased = bits >> 52n;
  const full = (bits & ((1n << 52n) - 1n)) | (biased === 0n ? 0n : 1n << 52n);
  const zeros = BigInt(bitLength(full & -full) - 1);
  return { negative: value < 0, mantissa: full >> zeros, exponent: (biased || 1n) - 1075n + zeros };
}

export function packBinaryReal(negative: boolean, exponent: Integer, mantissa: Uint8Array): Uint8Array {
  const exponentBytes = encodeInteger(exponent);
  const [first, size] = [negative ? 0xc0 : 0x80, exponentBytes.length];
  // More than three bytes of exponent have their count in front of them (8.5.7.4 d).
  return Uint8Array.from([...(size > 3 ? [first + 3, size] : [first + size - 1]), ...exponentBytes, ...mantissa]);
}

/** In base 2, with the mantissa as it is given. */
export function encodeBinaryReal({ negative, mantissa, exponent }: BinaryReal): Uint8Array {
  const signed = encodeInteger(mantissa);
  return packBinaryReal(negative, exponent, signed[0] === 0 ? signed.subarray(1) : signed);
}

/** The canonical encoding, as CER and DER demand it. */
export function encodeReal(value: number): Uint8Array {
  return encodeSpecialReal(value) ?? encodeBinaryReal(splitDouble(value));
}

/** The contents for a number such as `-1.50e3`, in base 10 as CER and DER write it (11.3.2). */
export function encodeDecimalReal(text: string): Uint8Array | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] =
    /^(-?)(\d+)(?:\.(\d*))?(?:e([-+]?\d{1,400}))?$/i.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = (whole + fraction).replace(/^0+/, '');
  if (digits === '') return encodeSpecialReal(sign ? -0 : 0);
  let size = digits.length;
  while (digits[size - 1] === '0') size--;
  const scale = BigInt(exponent) + BigInt(digits.length - size - fraction.length);
  return encodeUtf8(`\x03${sign}${digits.slice(0, size)}.E${scale === 0n ? '+0' : scale}`);
}

/** Like `String`, but keeps the sign of zero. */
export function formatReal(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}
