import { pooledCopy } from '../../base/bytes.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';

/** Bytes exactly as they were, with their place in the input. */
export interface Span {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

const viewOf = (bytes: Uint8Array, start: number, end: number): Uint8Array => bytes.subarray(start, end);

/** Records spans of the input, in its order. They can be dropped from the end, and taken from anywhere. */
export class SpanRecorder {
  private held = new WriteBuffer();
  /** Holds what was last taken. A stream that is cut allocates nothing, which keeps its memory flat. */
  private spare = new WriteBuffer();
  /** Of each span: its offset in the input, and its start in `held`. */
  private readonly offsets: number[] = [];
  private readonly starts: number[] = [];

  get size(): number {
    return this.held.count;
  }

  /** The offset behind the last byte, or -1. */
  private get end(): number {
    const last = this.starts.length - 1;
    return last < 0 ? -1 : this.offsets[last] + this.size - this.starts[last];
  }

  add(offset: number, bytes: Uint8Array, start: number, end: number): void {
    if (start >= end) return;
    if (offset !== this.end) {
      this.offsets.push(offset);
      this.starts.push(this.size);
    }
    this.held.write(bytes, start, end);
  }

  copyFrom(from: number): Span[] {
    return this.between(from, Number.POSITIVE_INFINITY, pooledCopy);
  }

  dropFrom(from: number): void {
    const { offsets, starts, held } = this;
    while (offsets.length > 0 && offsets[offsets.length - 1] >= from) {
      offsets.pop();
      held.count = starts.pop() ?? 0;
    }
    held.count -= Math.max(0, this.end - from);
  }

  /** Removes and returns what lies between two offsets. Its bytes are valid until the next call. */
  take(from: number, to: number): Span[] {
    const taken = this.between(from, to, viewOf);
    const kept = [...this.between(0, from, viewOf), ...this.between(to, Number.POSITIVE_INFINITY, viewOf)];
    this.dropFrom(0);
    [this.held, this.spare] = [this.spare, this.held];
    for (const { offset, bytes } of kept) this.add(offset, bytes, 0, bytes.length);
    return taken;
  }

  private between(from: number, to: number, bytesOf: typeof viewOf): Span[] {
    const spans: Span[] = [];
    for (let index = this.starts.length - 1, next = this.size; index >= 0; next = this.starts[index--]) {
      const origin = this.offsets[index] - this.starts[index];
      if (origin + next <= from) break;
      const [start, end] = [Math.max(this.starts[index], from - origin), Math.min(next, to - origin)];
      if (start < end) spans.push({ offset: origin + start, bytes: bytesOf(this.held.buffer, start, end) });
    }
    return spans.reverse();
  }
}
