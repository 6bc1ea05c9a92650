import { NO_BYTES } from '../../base/bytes.js';
import { dataError, UsageError } from '../../base/problem.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { counted } from '../../base/words.js';

/** Reads up to `count` bytes into `buffer` at `offset` and returns how many it read; 0 means the end of the input. */
export type ReadCallback = (buffer: Uint8Array, offset: number, count: number) => number;

/** Anything that takes bytes. They are valid only during the call. */
export interface ByteSink {
  write(bytes: Uint8Array, start?: number, end?: number): void;
}

/** A buffer that has grown past this for one value is not kept for the next. */
const LARGEST_KEPT = 1024 * 1024;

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
  /** @internal The offset in the stream of `buffer[0]`. */
  origin = 0;
  /** @internal How many consumed bytes stay in front of `index` when the buffer is refilled. */
  history = 0;
  /** @internal Bytes from this offset on stay too. */
  keepFrom = Number.POSITIVE_INFINITY;
  /** @internal How many of the last bytes are not to be parsed yet, so that a fault can be shown with what follows it. */
  margin = 0;
  /** @internal Whether no byte follows `buffer[count - 1]`. */
  isEnded = false;
  /** @internal The offset at which a stream that is appended goes on, if bytes are left out behind `count`; else -1. */
  resumesAt = -1;
  private readonly callback: ReadCallback | undefined;
  private readonly readSize: number;
  private recorder: ByteSink | undefined = undefined;
  private recordedTo = 0;

  /** Reads from a callback, at most `bufferSize` bytes at a time, or from bytes that are already in memory. */
  constructor(source: ReadCallback | Uint8Array, bufferSize = 65_536) {
    if (!Number.isInteger(bufferSize) || bufferSize <= 0) throw new UsageError('bufferSize must be positive');
    if (typeof source !== 'function' && source?.[Symbol.toStringTag] !== 'Uint8Array')
      throw new UsageError('a ReadBuffer reads from a callback or a Uint8Array');
    this.readSize = bufferSize;
    this.callback = typeof source === 'function' ? source : undefined;
    this.buffer = typeof source === 'function' ? new Uint8Array(bufferSize) : source;
    if (typeof source !== 'function') this.reset(source, 0, source.length, 0);
  }

  /** @internal A buffer for a stream that starts at `offset`, and whose chunks are handed to `append`. */
  static appendable(offset = 0): ReadBuffer {
    const buffer = new ReadBuffer(NO_BYTES);
    buffer.restart(offset);
    return buffer;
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

  /** Like `fill(count)`, but returns false at the end of the input. The buffer grows only as bytes really arrive. */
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

  /** Consumes `count` bytes without holding them. Returns false if the input ends first. */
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

  /** @internal Makes `bytes` from `start` to `end` the whole stream. */
  reset(bytes: Uint8Array, start: number, end: number, origin: number): void {
    this.buffer = bytes;
    this.index = start;
    this.count = end;
    this.origin = origin;
    this.isEnded = true;
    this.keepFrom = Number.POSITIVE_INFINITY;
    this.recorder = undefined;
  }

  /** @internal Has the callback asked again, which may give more after it has once returned 0. */
  reopen(): void {
    if (this.callback !== undefined) this.isEnded = false;
  }

  /** @internal Empties an appendable buffer, for a stream that starts at `offset`. */
  restart(offset: number): void {
    this.reset(this.buffer.length > LARGEST_KEPT ? NO_BYTES : this.buffer, 0, 0, offset);
    this.isEnded = false;
    this.resumesAt = -1;
    this.margin = 0;
  }

  /** @internal */
  append(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.makeRoom(end - start);
    this.buffer.set(bytes.subarray(start, end), this.count);
    this.count += end - start;
  }

  /** @internal Drops what is buffered, and goes on at `resumesAt`. */
  crossGap(): void {
    this.record();
    this.origin = this.recordedTo = this.resumesAt;
    this.index = this.count = 0;
    this.resumesAt = -1;
  }

  /** @internal Passes every byte consumed from `from` on to `sink`, until `stopRecording`. `from` may lie within `history`. */
  startRecording(sink: ByteSink, from = this.position): void {
    this.recorder = sink;
    this.recordedTo = from;
  }

  /** @internal */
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
    this.makeRoom(this.readSize);
    const size = this.callback(this.buffer, this.count, this.readSize);
    if (!Number.isInteger(size) || size < 0 || size > this.readSize) {
      throw new UsageError(`the read callback returned ${size} when asked for at most ${this.readSize} bytes`);
    }
    this.count += size;
    this.isEnded = size === 0;
    return size > 0;
  }

  private makeRoom(size: number): void {
    if (this.count + size <= this.buffer.length) return;
    const spent = Math.max(0, Math.min(this.index - this.history, this.keepFrom - this.origin));
    const kept = this.count - spent;
    this.record();
    // With as much room again as is kept, no byte is moved more than about twice.
    if (kept * 2 + size <= this.buffer.length) {
      this.buffer.copyWithin(0, spent, this.count);
    } else {
      const larger = new Uint8Array(kept * 2 + size * 2);
      larger.set(this.buffer.subarray(spent, this.count));
      this.buffer = larger;
    }
    this.origin += spent;
    this.index -= spent;
    this.count = kept;
  }

  private endedEarly(missing: number): never {
    throw dataError('ber/truncated', `the input ends ${counted(missing, 'byte')} early`, this.origin + this.count);
  }
}
