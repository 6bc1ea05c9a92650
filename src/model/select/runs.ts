import { pooledCopy } from '../../base/bytes.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';

/** Bytes exactly as they were, with their place in the input. */
export interface Run {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Collects runs of input in its order, and can give up those from any offset on, or up to any. */
export class RunRecorder {
  private readonly held = new WriteBuffer();
  /** Of each run: its offset in the input, and its start in `held`. */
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

  copyFrom(from: number): Run[] {
    const runs: Run[] = [];
    for (let index = this.starts.length - 1, end = this.size; index >= 0; end = this.starts[index--]) {
      const skipped = Math.max(0, from - this.offsets[index]);
      const start = this.starts[index] + skipped;
      if (start >= end) break;
      runs.push({ offset: this.offsets[index] + skipped, bytes: pooledCopy(this.held.buffer, start, end) });
    }
    return runs.reverse();
  }

  dropFrom(from: number): void {
    const { offsets, starts, held } = this;
    while (offsets.length > 0 && offsets[offsets.length - 1] >= from) {
      offsets.pop();
      held.count = starts.pop() ?? 0;
    }
    held.count -= Math.max(0, this.end - from);
  }

  /** Removes and returns what lies between two offsets. */
  take(from: number, to: number): Run[] {
    const later = this.copyFrom(to);
    this.dropFrom(to);
    const taken = this.copyFrom(from);
    this.dropFrom(from);
    for (const { offset, bytes } of later) this.add(offset, bytes, 0, bytes.length);
    return taken;
  }
}
