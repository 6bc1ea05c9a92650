/** INTEGER and ENUMERATED: two's complement, most significant byte first (X.690 8.3). */
import { hexPairs, toHex } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { narrow } from './tag.js';

/** A number while that is exact, and a bigint beyond 2^53. */
export type Integer = number | bigint;

/** Printing a bigint in decimal takes more than linear time, so integers of more bytes are shown in hex. */
export const LONGEST_DECIMAL = 512;
const LARGEST_DECIMAL = 1n << BigInt(LONGEST_DECIMAL * 8);

/** An integer of up to this many bytes is always a number. */
export const SHORT_INTEGER = 6;

export function decodeUnsigned(bytes: Uint8Array, start: number, end: number): bigint {
  return start === end ? 0n : BigInt(`0x${toHex(bytes, start, end)}`);
}

export function decodeInteger(bytes: Uint8Array, start: number, end: number): Integer {
  if (end - start > SHORT_INTEGER) return narrow(BigInt.asIntN((end - start) * 8, decodeUnsigned(bytes, start, end)));
  let value = (bytes[start] << 24) >> 24;
  for (let at = start + 1; at < end; at++) value = value * 256 + bytes[at];
  return value;
}

/** How many leading bytes could go without changing the value (X.690 8.3.2). */
export function integerPadding(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at + 1 < end && bytes[at] === (bytes[at + 1] < 0x80 ? 0x00 : 0xff)) at++;
  return at - start;
}

export function encodeInteger(value: Integer): Uint8Array {
  if (typeof value === 'number' && (value | 0) === value) {
    const bytes = Uint8Array.of(value >> 24, value >> 16, value >> 8, value);
    return bytes.slice(integerPadding(bytes, 0, 4));
  }
  if (typeof value === 'number' && !Number.isSafeInteger(value)) {
    throw new UsageError(`${value} is not an exact integer; pass a bigint`);
  }
  const big = BigInt(value);
  const size = (big.toString(16).length >> 1) + 2;
  const digits = BigInt.asUintN(size * 8, big).toString(16);
  const bytes = hexPairs(digits.padStart(size * 2, '0'));
  return bytes.subarray(integerPadding(bytes, 0, size));
}

export function formatInteger(value: Integer): string {
  if (typeof value === 'number' || (value < LARGEST_DECIMAL && value > -LARGEST_DECIMAL)) return String(value);
  return value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
}

/** Reads what `formatInteger` writes. */
export function parseInteger(text: string): Integer | undefined {
  const match = /^([-+]?)(\d{1,5000}|0x[0-9a-f]+)$/i.exec(text);
  if (match === null) return undefined;
  return narrow(match[1] === '-' ? -BigInt(match[2]) : BigInt(match[2]));
}
