/** The bytes that a selection keeps, exactly as they were, with their places in the input. */
import { concat, copyOf } from '../../base/bytes.js';
import type { Limits } from '../../base/limits.js';
import { attempt, DataError, type Problem } from '../../base/problem.js';
import { BerCursor } from '../../codec/ber/cursor.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import type { GlowField } from '../../codec/glow/dtd.js';
import { type ByteSink, ReadBuffer } from '../../codec/io/read-buffer.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import type { Message, Payload } from '../../codec/message.js';

export interface Run {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Collects runs of input, and can take back the latest. A mark is a count of bytes collected. */
export class RunRecorder implements ByteSink {
  private readonly held = new WriteBuffer();
  private readonly offsets: number[] = [];
  private readonly starts: number[] = [];

  get mark(): number {
    return this.held.count;
  }

  /** Says where in the input the next bytes come from. */
  continueAt(offset: number): void {
    const last = this.starts.length - 1;
    if (last >= 0 && this.offsets[last] + this.mark - this.starts[last] === offset) return;
    this.offsets.push(offset);
    this.starts.push(this.mark);
  }

  write(bytes: Uint8Array, start?: number, end?: number): void {
    this.held.write(bytes, start, end);
  }

  runsSince(mark: number): Run[] {
    const runs: Run[] = [];
    for (let index = this.starts.length - 1, end = this.mark; index >= 0 && end > mark; index--) {
      const start = Math.max(this.starts[index], mark);
      const offset = this.offsets[index] + start - this.starts[index];
      if (end > start) runs.push({ offset, bytes: copyOf(this.held.buffer, start, end) });
      end = start;
    }
    return runs.reverse();
  }

  rollBack(mark: number): void {
    this.held.count = mark;
    while (this.starts.length > 0 && this.starts[this.starts.length - 1] >= mark) {
      this.starts.pop();
      this.offsets.pop();
    }
  }
}

export interface Cut {
  /** In the order of the input, and not empty. */
  readonly runs: readonly Run[];
  /** Where the last value ends in the input, whether or not its last bytes were kept. */
  readonly end: number;
  readonly cutFrom?: GlowField | undefined;
  /** Whether it stops behind a match, with the ancestors of that still open. */
  readonly isOpen?: boolean;
  /** The damage at which it stops. */
  readonly failure?: Problem | undefined;
}

/** Reads like the input that it was cut from, offsets and lengths included, without the values that were left out. */
export class Excerpt implements Payload {
  readonly bytes: Uint8Array;
  readonly cutFrom: GlowField | undefined;
  /** Where the reading must stop, if the excerpt is open. */
  readonly stopAt: number | undefined;
  readonly failure: Problem | undefined;
  private readonly offset: number;
  private readonly gaps: number[] = [];

  constructor(
    { runs, end, cutFrom, isOpen, failure }: Cut,
    readonly dialect: Dialect,
    private readonly limits: Limits,
  ) {
    this.bytes = concat(runs.map(({ bytes }) => bytes));
    this.cutFrom = cutFrom;
    this.stopAt = isOpen ? end : undefined;
    this.failure = failure;
    this.offset = runs[0].offset;
    for (const [index, { offset, bytes }] of runs.entries()) {
      const size = (runs[index + 1]?.offset ?? end) - offset - bytes.length;
      if (size > 0) this.gaps.push(offset + bytes.length, size);
    }
  }

  open(): BerCursor {
    const buffer = new ReadBuffer(this.bytes);
    buffer.origin = this.offset;
    const endsWith = this.failure && new DataError(this.failure);
    return new BerCursor(buffer, { ...this.limits, gaps: this.gaps, endsWith });
  }
}

/** Hands `take` the message with all its bytes in memory. Damage is thrown after that. */
export function hold(message: Message, limits: Limits, take: (held: Message) => void): void {
  const { payload } = message;
  if (payload.bytes !== undefined) {
    take(message);
    return;
  }
  const cursor = payload.open();
  const offset = cursor.buffer.position;
  const recorder = new RunRecorder();
  recorder.continueAt(offset);
  const failure = attempt(() => cursor.read() && cursor.copy(recorder));
  const runs = recorder.runsSince(0);
  if (runs.length > 0) {
    const held = { ...message, payload: new Excerpt({ runs, end: offset, failure }, payload.dialect, limits) };
    if (failure === undefined) take(held);
    else attempt(() => take(held));
  }
  if (failure !== undefined) throw new DataError(failure);
}
