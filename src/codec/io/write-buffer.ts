import { copyOf } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import type { ByteSink } from './read-buffer.js';

/** Takes `count` bytes of `buffer` from `offset`. They are valid only during the call. */
export type WriteCallback = (buffer: Uint8Array, offset: number, count: number) => void;

/** Up to this many bytes a loop beats the `subarray` that `set` needs. */
const SHORT_COPY = 48;
/** Up to this many characters a loop beats the call into the encoder. */
const SHORT_TEXT = 96;
const encoder = new TextEncoder();

/**
 * Collects bytes. With a callback it hands them over whenever it is full and on `flush`; without one it grows.
 * A fast writer calls `reserve`, stores into `buffer` and moves `count`.
 */
export class WriteBuffer implements ByteSink {
  buffer: Uint8Array;
  count = 0;

  constructor(
    private readonly callback?: WriteCallback,
    bufferSize = callback === undefined ? 64 : 65_536,
  ) {
    if (!Number.isInteger(bufferSize) || bufferSize <= 0) throw new UsageError('bufferSize must be positive');
    this.buffer = new Uint8Array(bufferSize);
  }

  /** Makes room for `size` more bytes. May replace `buffer`. */
  reserve(size: number): void {
    if (this.count + size <= this.buffer.length) return;
    this.flush();
    if (this.count + size <= this.buffer.length) return;
    const larger = new Uint8Array(Math.max(this.buffer.length * 2, this.count + size));
    larger.set(this.buffer.subarray(0, this.count));
    this.buffer = larger;
  }

  writeByte(byte: number): void {
    this.reserve(1);
    this.buffer[this.count++] = byte;
  }

  write(bytes: Uint8Array, start = 0, end = bytes.length): void {
    const size = end - start;
    if (size > this.buffer.length && this.callback !== undefined) {
      this.flush();
      this.callback(bytes, start, size);
      return;
    }
    this.reserve(size);
    const { buffer, count } = this;
    if (size > SHORT_COPY) buffer.set(bytes.subarray(start, end), count);
    else for (let index = 0; index < size; index++) buffer[count + index] = bytes[start + index];
    this.count = count + size;
  }

  writeUtf8(given: string): void {
    // Strings come in many inner forms. Only of one that it has made does V8 read the length without a lookup.
    const text = `${given}`;
    this.reserve(text.length * 3);
    const { buffer } = this;
    let at = this.count;
    let index = 0;
    for (const end = text.length <= SHORT_TEXT ? text.length : 0; index < end; index++) {
      const code = String.prototype.charCodeAt.call(text, index);
      if (code < 0x80) {
        buffer[at++] = code;
        continue;
      }
      if (code < 0x800 || code >= 0xd800) break;
      buffer[at++] = 0xe0 | (code >> 12);
      buffer[at++] = 0x80 | ((code >> 6) & 0x3f);
      buffer[at++] = 0x80 | (code & 0x3f);
    }
    this.count = index < text.length ? at + encoder.encodeInto(text.slice(index), buffer.subarray(at)).written : at;
  }

  flush(): void {
    if (this.callback === undefined || this.count === 0) return;
    const size = this.count;
    this.count = 0;
    this.callback(this.buffer, 0, size);
  }

  /** A copy of the bytes that have not been handed to a callback. */
  toBytes(): Uint8Array {
    return copyOf(this.buffer, 0, this.count);
  }
}
