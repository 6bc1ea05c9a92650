/** A place in the tokenizer's rows. It fetches the next batch when it comes to the last row, and knows no schema. */
import { NO_BYTES } from '../../base/bytes.js';
import { DEFAULT_LIMITS, depthError } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { ByteSink, ReadBuffer } from '../io/read-buffer.js';
import { NEARBY_SIZE } from './damage.js';
import { Column, Stop, Tokenizer } from './tokenizer.js';

/** Small enough to stay in the processor's nearest cache. */
const BATCH_SIZE = 512;
const NESTED_BATCH_SIZE = 64;
/** Keeps two headers of the largest size in the buffer, and the bytes shown in front of an error. */
const HISTORY = 512;

/** How far an input that is still coming should be ahead of the reading. */
export const MARGIN = NEARBY_SIZE;

export abstract class RowCursor {
  /** @internal What the `start` and `end` of an item are indexes into. */
  bytes: Uint8Array = NO_BYTES;
  /** @internal Whether all values have been read. If not, a step that returns false is waiting for bytes. */
  isFinished = false;
  /** @internal */
  protected tokenizer = new Tokenizer(BATCH_SIZE);
  /** @internal */
  protected rows = this.tokenizer.rows;
  /** @internal */
  protected row = 0;
  private readonly outermost = this.tokenizer;
  /** For each primitive that is being read as BER: the tokenizer inside it, and the row to go on from behind it. */
  private readonly nested: { readonly tokenizer: Tokenizer; row: number }[] = [];
  private nesting = 0;
  private maxDepth = DEFAULT_LIMITS.maxDepth;
  private isSingle = false;

  /** @internal */
  get buffer(): ReadBuffer {
    return this.outermost.buffer;
  }

  /** @internal The offset up to which the input has been read. */
  get position(): number {
    const { rows, row, tokenizer } = this;
    const { origin, count } = tokenizer.buffer;
    return rows[row] < 0 ? Math.min(tokenizer.position, origin + count) : origin + rows[row + Column.Start];
  }

  /** @internal Passes the bytes from `offset` on to `sink` as they are read, until `stopRecording`. */
  record(sink: ByteSink, offset: number): void {
    this.buffer.startRecording(sink, offset);
  }

  /** @internal */
  stopRecording(): void {
    this.consume();
    this.buffer.stopRecording();
  }

  /** @internal Throws, unless it has made the tokenizer go on behind the damage. */
  protected abstract damaged(problem: Problem): void;

  /** @internal With `isSingle`, the reading finishes after one top-level value. */
  protected beginRows(buffer: ReadBuffer, maxDepth: number, isSingle: boolean): void {
    buffer.history = HISTORY;
    buffer.reopen();
    this.maxDepth = maxDepth;
    this.isSingle = isSingle;
    this.isFinished = false;
    this.nesting = 0;
    this.outermost.begin(buffer, maxDepth);
    this.use(this.outermost, 0);
  }

  /** @internal Lets the buffer forget what lies in front of the position. */
  protected consume(): void {
    this.buffer.index = this.position - this.buffer.origin;
  }

  /** @internal Call on the last row of a batch. Returns false if there is no further batch, for now or for good. */
  protected refill(): boolean {
    const { tokenizer, buffer } = this;
    const why: Stop = this.rows[this.row];
    if (why === Stop.Damage && tokenizer.damage !== undefined) {
      this.damaged(tokenizer.damage);
      this.use(tokenizer, 0);
      return true;
    }
    if (this.nesting > 0) {
      if (why !== Stop.ValueEnd) return this.scan();
      const { row } = this.nested[--this.nesting];
      this.use(this.nesting > 0 ? this.nested[this.nesting - 1].tokenizer : this.outermost, row);
      return true;
    }
    // Between two values, the owner of the buffer may have taken bytes of its own.
    if (buffer.position > tokenizer.position && tokenizer.isAtTop) tokenizer.position = buffer.position;
    this.consume();
    const isLast = why === Stop.ValueEnd && (this.isSingle || (buffer.isEnded && buffer.index === buffer.count));
    this.isFinished = isLast || why === Stop.InputEnd;
    if (this.isFinished) return false;
    while (!this.scan()) {
      this.consume();
      if (buffer.resumesAt >= 0) {
        tokenizer.position = buffer.resumesAt;
        buffer.crossGap();
      } else if (!buffer.read() && !buffer.isEnded) {
        return false;
      }
    }
    return true;
  }

  /** @internal Moves past all rows that lie deeper than `depth`. Returns false if it has to wait for bytes. */
  protected pass(depth: number): boolean {
    for (;;) {
      const { rows } = this;
      let { row } = this;
      while (rows[row + Column.Depth] > depth && rows[row] >= 0) row += Column.Count;
      this.row = row;
      if (rows[row + Column.Depth] <= depth) return true;
      if (!this.refill()) return false;
    }
  }

  /** @internal Goes on with the one value that fills `bytes` from `start` to `end`, as rows of `depth`. */
  protected nest(start: number, end: number, depth: number, offset: number): void {
    if (depth > this.maxDepth) this.damaged(depthError(this.maxDepth, offset).problem);
    if (this.nesting === this.nested.length) this.nested.push({ tokenizer: new Tokenizer(NESTED_BATCH_SIZE), row: 0 });
    const level = this.nested[this.nesting++];
    const { tokenizer } = level;
    level.row = this.row;
    tokenizer.buffer.reset(this.bytes, start, end, this.buffer.origin);
    tokenizer.begin(tokenizer.buffer, this.maxDepth, depth);
    this.use(tokenizer, 0);
  }

  /** Returns whether the new batch differs from the last row of the old one. */
  private scan(): boolean {
    const { tokenizer, rows } = this;
    const depth = rows[this.row + Column.Depth];
    tokenizer.scan();
    this.use(tokenizer, 0);
    return rows[Column.Tag] !== Stop.NeedsBytes || rows[Column.Depth] !== depth;
  }

  private use(tokenizer: Tokenizer, row: number): void {
    this.tokenizer = tokenizer;
    this.rows = tokenizer.rows;
    this.row = row;
    this.bytes = tokenizer.buffer.buffer;
  }
}
