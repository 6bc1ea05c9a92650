/** The identifier and length octets in front of every value (X.690 8.1.2, 8.1.3). */
import type { WriteBuffer } from '../io/write-buffer.js';
import { appendBase128 } from './oid.js';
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

/** A header as it was read. A reader reuses these: one is valid until the reader has left its value. */
export class Header implements Tag {
  tagClass: TagClass = TagClass.Universal;
  tagNumber: number | bigint = 0;
  constructed = false;
  /** The size of the contents, or -1 in the indefinite form. */
  length = 0;
  offset = 0;
  contentOffset = 0;
  tagSize = 1;
  /** The first byte of the tag. */
  firstByte = 0;

  /** Takes what the first byte of a tag says. */
  start(firstByte: number, offset: number): void {
    this.firstByte = firstByte;
    this.tagClass = (firstByte >> 6) as TagClass;
    this.tagNumber = firstByte & LONG_TAG;
    this.constructed = (firstByte & CONSTRUCTED_BIT) !== 0;
    this.offset = offset;
    this.tagSize = 1;
  }

  get lengthSize(): number {
    return this.contentOffset - this.offset - this.tagSize;
  }

  get isTagPadded(): boolean {
    return this.tagSize > 1 && this.tagSize > shortestTagSize(this.tagNumber);
  }

  get isLengthPadded(): boolean {
    return this.lengthSize > shortestLengthSize(this.length);
  }

  get form(): HeaderForm {
    return {
      indefinite: this.length === INDEFINITE,
      tagSize: this.tagSize,
      lengthSize: this.isLengthPadded ? this.lengthSize : 1,
    };
  }
}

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
  if (size === 1 && tag.tagNumber < LONG_TAG) {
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

/** Writes the very bytes that `header` was read from. */
export function writeHeader(out: WriteBuffer, header: Header): void {
  writeTag(out, header, header.constructed, header.tagSize);
  writeLength(out, header.length, header.lengthSize);
}
