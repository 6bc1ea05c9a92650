import { dataError, UsageError } from '../../base/problem.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { counted } from '../../base/words.js';

/** Reads up to `count` bytes into `buffer` at `offset` and returns how many it read; 0 means the end of the input. */
export type ReadCallback = (buffer: Uint8Array, offset: number, count: number) => number;

/** Anything that takes bytes. They are valid only during the call. */
export interface ByteSink {
  write(bytes: Uint8Array, start?: number, end?: number): void;
}

function requireRange(buffer: Uint8Array, offset: number, count: number): void {
  if (!Number.isInteger(offset) || !Number.isInteger(count) || offset < 0 || count < 0) {
    throw new UsageError('offset and count must be whole numbers, and not negative');
  }
  if (offset + count > buffer.length) throw new UsageError('offset and count reach past the end of the buffer');
}

/**
 * A window on a stream of bytes, filled by a callback. The unread bytes are `buffer[index]` up to `buffer[count - 1]`;
 * a parser looks at them in place and moves `index`. Any method that reads may move them or replace `buffer`.
 */
export class ReadBuffer {
  buffer: Uint8Array;
  index = 0;
  count = 0;
  /** The offset in the stream of `buffer[0]`. */
  origin = 0;
  /** How many consumed bytes stay in front of `index` when the buffer is refilled. */
  history = 0;
  private readonly callback: ReadCallback | undefined;
  private recorder: ByteSink | undefined = undefined;
  private recordedTo = 0;

  /** Reads from a callback through a buffer of `bufferSize` bytes, or from bytes that are already in memory. */
  constructor(source: ReadCallback | Uint8Array, bufferSize = 65_536) {
    if (!Number.isInteger(bufferSize) || bufferSize <= 0) throw new UsageError('bufferSize must be positive');
    if (typeof source === 'function') {
      this.callback = source;
      this.buffer = new Uint8Array(bufferSize);
    } else if (source instanceof Uint8Array) {
      this.buffer = source;
      this.count = source.length;
    } else {
      throw new UsageError('a ReadBuffer reads from a callback or a Uint8Array');
    }
  }

  /** The offset in the stream of the next unread byte. */
  get position(): number {
    return this.origin + this.index;
  }

  /** Calls the callback exactly once to add to the unread bytes. Returns false at the end of the input. */
  read(): boolean;
  /** Copies up to `count` bytes to `target`, calling the callback only if none are buffered. Returns how many. */
  read(target: Uint8Array, offset: number, count: number): number;
  read(target?: Uint8Array, offset = 0, count = 0): boolean | number {
    if (target === undefined) return this.pull();
    requireRange(target, offset, count);
    if (count === 0 || (this.index === this.count && !this.pull())) return 0;
    const size = Math.min(count, this.count - this.index);
    target.set(this.buffer.subarray(this.index, this.index + size), offset);
    this.index += size;
    return size;
  }

  /** Makes `count` unread bytes available in `buffer`. The end of the input is a DataError. */
  fill(count: number): void;
  /** Copies exactly `count` bytes to `target`. The end of the input is a DataError. */
  fill(target: Uint8Array, offset: number, count: number): void;
  fill(target: number | Uint8Array, offset = 0, count = 0): void {
    if (typeof target === 'number') {
      if (!Number.isInteger(target) || target < 0) throw new UsageError('count must be a whole number');
      if (!this.tryFill(target)) this.endedEarly(target - (this.count - this.index));
      return;
    }
    requireRange(target, offset, count);
    for (let done = 0; done < count; ) {
      const size = this.read(target, offset + done, count - done);
      if (size === 0) this.endedEarly(count - done);
      done += size;
    }
  }

  /** Like `fill(count)`, but answers false at the end of the input. The buffer grows only as bytes really arrive. */
  tryFill(count: number): boolean {
    while (this.count - this.index < count) if (!this.pull()) return false;
    return true;
  }

  /** Consumes `count` bytes of UTF-8. An invalid byte becomes the lone surrogate U+DC00 + byte, so none is lost. */
  readUtf8(count: number): string {
    this.fill(count);
    this.index += count;
    return decodeUtf8(this.buffer, this.index - count, this.index);
  }

  /** Consumes `count` bytes without holding them. Answers false if the input ends first. */
  trySkip(count: number): boolean {
    let left = count;
    while (left > this.count - this.index) {
      left -= this.count - this.index;
      this.index = this.count;
      if (!this.pull()) return false;
    }
    this.index += left;
    return true;
  }

  /** Passes every byte consumed from `from` on to `sink`, until `stopRecording`. `from` may lie within `history`. */
  startRecording(sink: ByteSink, from = this.position): void {
    this.recorder = sink;
    this.recordedTo = from;
  }

  stopRecording(): void {
    this.record();
    this.recorder = undefined;
  }

  private record(): void {
    this.recorder?.write(this.buffer, this.recordedTo - this.origin, this.index);
    this.recordedTo = this.position;
  }

  private pull(): boolean {
    if (this.callback === undefined) return false;
    this.makeRoom();
    const room = this.buffer.length - this.count;
    const size = this.callback(this.buffer, this.count, room);
    if (!Number.isInteger(size) || size < 0 || size > room) {
      throw new UsageError(`the read callback returned ${size} when asked for at most ${room} bytes`);
    }
    this.count += size;
    return size > 0;
  }

  private makeRoom(): void {
    const spent = this.index - this.history;
    if (spent > 0) {
      this.record();
      this.buffer.copyWithin(0, spent, this.count);
      this.origin += spent;
      this.index -= spent;
      this.count -= spent;
    }
    if (this.count === this.buffer.length) {
      const larger = new Uint8Array(this.buffer.length * 2);
      larger.set(this.buffer);
      this.buffer = larger;
    }
  }

  private endedEarly(missing: number): never {
    throw dataError('ber/truncated', `the input ends ${counted(missing, 'byte')} early`, this.origin + this.count);
  }
}
