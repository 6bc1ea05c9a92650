/** The identifier and length octets in front of every value (X.690 8.1.2, 8.1.3). */
import { hexPairs, toHex } from '../../base/bytes.js';
import { remembered } from '../../base/remember.js';
import type { WriteBuffer } from '../io/write-buffer.js';
import { appendBase128, decodeBase128 } from './oid.js';
import { type Tag, TagClass } from './tag.js';

export const INDEFINITE = -1;
export const CONSTRUCTED_BIT = 0x20;
export const LONG_TAG = 0x1f;

/** How a header departs from the shortest definite form. With the tag and the length, this fixes every byte. */
export interface HeaderForm {
  readonly indefinite?: boolean;
  /** At least this many bytes for the tag. */
  readonly tagSize?: number;
  /** At least this many bytes for the length, the first included. */
  readonly lengthSize?: number;
}

/** The bytes of a tag: up to three as one number, the first lowest, and more as their hex digits. */
export type TagKey = number | string;

export const tagKeyOf = (bytes: Uint8Array): TagKey =>
  bytes.length > 3 ? toHex(bytes) : bytes.reduceRight((key, byte) => (key << 8) | byte, 0);

/** The key of bytes that are not BER. No tag of several bytes starts with 00. */
export const OPAQUE = 0x100;

/** A tag as it was written. */
export class Identifier implements Tag {
  readonly tagClass: TagClass;
  readonly tagNumber: number | bigint;
  readonly constructed: boolean;
  readonly bytes: Uint8Array;
  readonly isPadded: boolean;

  constructor(readonly key: TagKey) {
    const bytes =
      typeof key === 'string'
        ? hexPairs(key)
        : Uint8Array.of(key, key >> 8, key >> 16).slice(0, (key & LONG_TAG) !== LONG_TAG ? 1 : key & 0x8000 ? 3 : 2);
    this.bytes = bytes;
    this.tagClass = (bytes[0] >> 6) as TagClass;
    this.tagNumber = bytes.length === 1 ? bytes[0] & LONG_TAG : decodeBase128(bytes, 1, bytes.length);
    this.constructed = (bytes[0] & CONSTRUCTED_BIT) !== 0;
    this.isPadded = bytes.length > shortestTagSize(this.tagNumber);
  }
}

export const identifierOf = remembered((key: TagKey) => new Identifier(key));

function shortestTagSize(tagNumber: number | bigint): number {
  return tagNumber < LONG_TAG ? 1 : 1 + Math.ceil(tagNumber.toString(2).length / 7);
}

export function shortestLengthSize(length: number): number {
  let size = 1;
  if (length >= 0x80) for (let rest = length; rest >= 1; rest /= 256) size++;
  return size;
}

export function writeTag(out: WriteBuffer, tag: Tag, constructed: boolean, size = 1): void {
  const first = (tag.tagClass << 6) | (constructed ? CONSTRUCTED_BIT : 0);
  // In one byte, UNIVERSAL 0 would start an end-of-contents marker (8.1.5).
  const isReserved = tag.tagClass === TagClass.Universal && Number(tag.tagNumber) === 0;
  if (size === 1 && tag.tagNumber < LONG_TAG && !isReserved) {
    out.writeByte(first | Number(tag.tagNumber));
    return;
  }
  const digits: number[] = [];
  appendBase128(digits, tag.tagNumber);
  out.writeByte(first | LONG_TAG);
  for (let padding = size - 1 - digits.length; padding > 0; padding--) out.writeByte(0x80);
  for (const digit of digits) out.writeByte(digit);
}

/** Stores a length in exactly `size` bytes, which must be enough. */
export function storeLength(bytes: Uint8Array, at: number, length: number, size: number): void {
  bytes[at] = length === INDEFINITE ? 0x80 : size === 1 ? length : 0x80 + size - 1;
  for (let index = size - 1, rest = length; index > 0; index--, rest = Math.floor(rest / 256)) {
    bytes[at + index] = rest % 256;
  }
}

export function writeLength(out: WriteBuffer, length: number, leastSize = 1): void {
  const size = Math.max(leastSize, shortestLengthSize(length));
  out.reserve(size);
  storeLength(out.buffer, out.count, length, size);
  out.count += size;
}
