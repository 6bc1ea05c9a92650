/** Numbers in base 128, and the OBJECT IDENTIFIER and RELATIVE-OID made of them (X.690 8.19, 8.20). */
import { UsageError } from '../../base/problem.js';
import { decodeUnsigned, formatInteger, type Integer, parseInteger } from './integer.js';
import { narrow } from './tag.js';

export function decodeBase128(bytes: Uint8Array, start: number, end: number): Integer {
  if (end - start <= 7) {
    let value = 0;
    for (let at = start; at < end; at++) value = value * 128 + (bytes[at] & 0x7f);
    return value;
  }
  // Shifting a bigint once for each byte would be quadratic, so the bits are packed first.
  const packed = new Uint8Array(end - start);
  for (let at = end - 1, bit = 0; at >= start; at--, bit += 7) {
    const shifted = (bytes[at] & 0x7f) << (bit % 8);
    const index = packed.length - 1 - Math.floor(bit / 8);
    packed[index] |= shifted;
    if (shifted > 0xff) packed[index - 1] |= shifted >> 8;
  }
  return narrow(decodeUnsigned(packed, 0, packed.length));
}

export function appendBase128(bytes: number[], value: Integer): void {
  if (value < 0 || (typeof value === 'number' && !Number.isSafeInteger(value))) {
    throw new UsageError(`${value} is not a whole number from 0 up`);
  }
  if (value < 0x80) {
    bytes.push(Number(value));
    return;
  }
  const digits = value.toString(2);
  for (let end = digits.length % 7 || 7; end <= digits.length; end += 7) {
    bytes.push(Number.parseInt(digits.slice(Math.max(0, end - 7), end), 2) | (end < digits.length ? 0x80 : 0));
  }
}

export function decodeRelativeOid(bytes: Uint8Array, start: number, end: number): Integer[] {
  let count = 0;
  for (let at = start; at < end; at++) if (bytes[at] < 0x80) count++;
  // An array that grows by itself starts with room for 17, and a device keeps thousands of these.
  const arcs = new Array<Integer>(count);
  for (let at = start, arcStart = start, index = 0; at < end; at++) {
    if (bytes[at] >= 0x80) continue;
    arcs[index++] = at === arcStart ? bytes[at] : decodeBase128(bytes, arcStart, at + 1);
    arcStart = at + 1;
  }
  return arcs;
}

/** An OBJECT IDENTIFIER has its first two arcs in one number (X.690 8.19.4). */
export const firstArc = (both: Integer): number => (both < 40 ? 0 : both < 80 ? 1 : 2);
export const secondArc = (both: Integer): Integer =>
  typeof both === 'number' ? both - firstArc(both) * 40 : narrow(both - 80n);

export function decodeOid(bytes: Uint8Array, start: number, end: number): Integer[] {
  const arcs = decodeRelativeOid(bytes, start, end);
  arcs.splice(0, 1, firstArc(arcs[0]), secondArc(arcs[0]));
  return arcs;
}

export function hasPaddedArc(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === 0x80 && (at === start || bytes[at - 1] < 0x80)) return true;
  return false;
}

export function encodeRelativeOid(arcs: Iterable<Integer>): Uint8Array {
  const bytes: number[] = [];
  for (const arc of arcs) appendBase128(bytes, arc);
  return Uint8Array.from(bytes);
}

export function encodeOid(arcs: readonly Integer[]): Uint8Array {
  const [first, second] = arcs;
  if (arcs.length < 2 || first < 0 || first > 2 || second < 0 || (first < 2 && second > 39)) {
    throw new UsageError('an OID starts with 0, 1 or 2, and after 0 or 1 comes a number below 40');
  }
  return encodeRelativeOid([BigInt(first) * 40n + BigInt(second), ...arcs.slice(2)]);
}

export function formatArcs(arcs: readonly Integer[]): string {
  return arcs.map(formatInteger).join('.');
}

export function parseArcs(text: string): Integer[] | undefined {
  const arcs = text === '' ? [] : text.split('.').map(parseInteger);
  return arcs.every((arc): arc is Integer => arc !== undefined && arc >= 0) ? arcs : undefined;
}
