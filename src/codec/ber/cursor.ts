/**
 * The one pass that names and checks rows, an item at a time, with the schema as its argument. BerReader and EmberReader
 * are this cursor with a public face. It does not recurse, and any step can wait for bytes and be taken again.
 */
import { DEFAULT_LIMITS, limitError } from '../../base/limits.js';
import { DataError, type Problem, type ProblemHandler, UsageError } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import { ReadBuffer, type ReadCallback } from '../io/read-buffer.js';
import type { Fault } from './contents.js';
import { bytesNear, cutOff } from './damage.js';
import { isExactValue } from './extent.js';
import { identifierOf, OPAQUE, type TagKey } from './header.js';
import { Item } from './item.js';
import { RowCursor } from './rows.js';
import { NO_SCHEMA, type Schema, type Shape, type State, UNCHECKED } from './schema.js';
import { describeTag } from './tag.js';
import { Column, RowFlag } from './tokenizer.js';

export type ByteSource = ReadBuffer | ReadCallback | Uint8Array;

export interface ReaderOptions {
  /** Levels of nesting; 1,000 unless given. */
  readonly maxDepth?: number;
  /** Bytes of one value held in memory; 64 MiB unless given. */
  readonly maxValue?: number;
  /** The most bytes that a callback is asked for at a time; 65,536 unless given. */
  readonly bufferSize?: number;
}

/** A cut-off value is told from one that is too large by this many of its bytes. */
const PROOF_OF_SIZE = 65_536;

export abstract class Cursor<S extends Shape = Shape> extends RowCursor {
  /** @internal The innermost container that has not ended. */
  container = new Item(UNCHECKED.shapeOf(0, OPAQUE, false) as S);
  /** @internal The current value; at the end of a container, that container. */
  item = this.container;
  /** @internal Whether the cursor is at the end of a container rather than at the start of a value. */
  isAtEnd = false;
  /** @internal How many top-level items have been met. */
  topCount = 0;
  /** @internal */
  schema = NO_SCHEMA;
  /** @internal */
  maxValue = DEFAULT_LIMITS.maxValue;
  /** @internal The contents of a primitive of up to this size are waited for. So are those that a rule reads. */
  loadsUpTo = 0;
  /** @internal Rules are checked only for this listener. */
  onFinding: ((fault: Fault, offset: number) => void) | undefined = undefined;
  /** @internal With this listener, a container that does not hold BER ends in an opaque item, and the reading goes on. */
  onDamage: ProblemHandler | undefined = undefined;
  /** The offset of the last opaque item. While its bytes are waited for, its damage is met again and again. */
  private opaqueAt = -1;
  private readonly top = this.container;
  private state: 'fresh' | 'reading' | 'finished' | 'failed' | 'disposed' = 'fresh';

  /** @internal */
  constructor(source: ByteSource, options: ReaderOptions | number, schema: Schema) {
    super();
    const given = typeof options === 'number' ? { bufferSize: options } : options;
    this.begin(source instanceof ReadBuffer ? source : new ReadBuffer(source, given.bufferSize), schema, given, false);
  }

  /** Lets go of the source. Any later call is a UsageError. */
  [Symbol.dispose](): void {
    this.begin(ReadBuffer.appendable(), NO_SCHEMA, {}, true);
    this.state = 'disposed';
  }

  /** @internal Starts on another input. With `isSingle`, only its first value is read. */
  begin(buffer: ReadBuffer, schema: Schema, options: ReaderOptions, isSingle: boolean): void {
    this.beginRows(buffer, options.maxDepth ?? DEFAULT_LIMITS.maxDepth, isSingle);
    this.maxValue = options.maxValue ?? DEFAULT_LIMITS.maxValue;
    this.schema = schema;
    this.item = this.container = this.top;
    this.topCount = 0;
    this.loadsUpTo = 0;
    this.opaqueAt = -1;
    this.onFinding = this.onDamage = undefined;
  }

  /** @internal Moves to the next item or container end. Returns false when it has finished, or must wait for bytes. */
  next(): boolean {
    const { container } = this;
    const childDepth = container.tlvDepth + 1;
    if (container.isSkipped && !this.pass(childDepth - 1)) return false;
    let item = container.child;
    if (item === undefined) item = container.child = new Item(container.shape, container);
    for (;;) {
      const { rows, row } = this;
      const depth = rows[row + Column.Depth];
      const tag = rows[row + Column.Tag];
      if (depth < childDepth) return this.close(container);
      if (tag <= 0) {
        if (tag < 0) {
          if (!this.refill()) return false;
          continue;
        }
        this.row = row + Column.Count;
        if (depth === childDepth) return this.close(container);
        continue;
      }

      const flags = rows[row + Column.Flags];
      const key = flags & RowFlag.Wide ? this.tokenizer.tagAt(row) : tag;
      const length = flags & RowFlag.Wide ? this.tokenizer.lengthAt(row) : rows[row + Column.Length];
      const start = rows[row + Column.Contents];
      const { origin, count } = this.tokenizer.buffer;
      const offset = origin + rows[row + Column.Start];
      const isInOuter = depth > childDepth;
      if (!isInOuter) {
        if (depth === 0) container.state = this.schema.topState(this.bytes, offset - origin, count);
        if ((tag & 0xc0) !== 0 && length !== 0 && this.schema.pairsTags) {
          const isPrimitive = (tag & 0x20) === 0;
          if (isPrimitive && flags & RowFlag.Incomplete) {
            if (!this.awaitContents(key, length)) return false;
            continue;
          }
          if (this.wrapsInnerTag(isPrimitive, start, length, count)) {
            item.outerTag = key;
            item.outerOffset = offset;
            item.outerLength = length;
            item.outerHeaderSize = origin + start - offset;
            item.outerFlags = flags;
            item.isOuterEmpty = true;
            this.row = row + Column.Count;
            if (isPrimitive) this.nest(start, start + length, depth + 1, offset);
            continue;
          }
        }
      }

      const isPaired = isInOuter && item.isOuterEmpty;
      const shape = container.state.shapeOf(isInOuter ? item.outerTag : 0, key, isInOuter && !isPaired) as S;
      if ((flags & RowFlag.Incomplete || length > this.maxValue) && this.needsContents(shape, length)) {
        if (!this.awaitContents(key, length)) return false;
        continue;
      }
      this.row = row + Column.Count;
      this.item = item;
      this.isAtEnd = false;
      if (container.depth < 0) this.topCount++;
      item.shape = shape;
      item.isOuterEmpty = false;
      item.offset = isPaired ? item.outerOffset : offset;
      item.length = isPaired ? item.outerLength : length;
      item.innerOffset = offset;
      item.innerLength = length;
      item.innerFlags = flags;
      item.tlvDepth = depth;
      item.contentOffset = origin + start;
      item.start = start;
      if (tag & 0x20) {
        item.end = start;
        item.open(shape.inside);
        this.container = item;
      } else {
        item.end = flags & RowFlag.Incomplete ? start : start + length;
        item.isContainer = false;
      }
      if (shape.next !== undefined) container.state = shape.next;
      if (shape.remember !== undefined) shape.remember(this);
      if (this.onFinding !== undefined) this.check(item, container, isPaired ? flags | item.outerFlags : flags);
      return true;
    }
  }

  /** @internal Makes the end of the current container the next step. Nothing in it is named or checked. */
  skipContents(): void {
    this.item.isSkipped = true;
  }

  /** @internal Moves past all of the current item and its outer tag. Returns false if it must wait for bytes. */
  leave(): boolean {
    this.container = this.item.parent;
    return this.pass(this.container.tlvDepth + 1);
  }

  /** @internal Reads on inside the current primitive, which holds one value behind `prefixSize` bytes. */
  enter(prefixSize: number, state: State): void {
    const { item } = this;
    this.nest(item.start + prefixSize, item.end, item.tlvDepth + 1, item.offset);
    item.open(state);
    this.container = item;
  }

  /** @internal */
  report(fault: Fault | undefined, offset = this.item.offset): void {
    if (fault !== undefined) this.onFinding?.(fault, offset);
  }

  /** @internal Says where a problem lies: in which values, and among which bytes. */
  locate(problem: Problem, deeper: readonly TagKey[] = []): Problem {
    const { container, item } = this;
    const inside =
      this.schema.describePlace?.(container) ??
      [
        ...container.lineage().flatMap(({ shape }) => [shape.outer ?? [], shape.inner].flat()),
        ...deeper.map(identifierOf),
      ]
        .map(describeTag)
        .join(' > ');
    const isAtHand = !this.isAtEnd && problem.offset === item.offset && item.end > item.start;
    if (!isAtHand) this.consume();
    const nearby = bytesNear(this.buffer, problem.offset, isAtHand ? item.offset : undefined);
    return { ...problem, inside: inside || undefined, nearby };
  }

  /** @internal Throws, and refuses to read on. */
  fail({ rule, message }: Fault, offset = this.item.offset, deeper?: readonly TagKey[]): never {
    this.state = 'failed';
    throw new DataError(this.locate({ rule, message, offset }, deeper));
  }

  /** @internal `next`, for a caller of the library. */
  protected step(): boolean {
    if (this.state === 'failed') throw new UsageError('the reader cannot go on after an error');
    if (this.state === 'disposed') throw new UsageError('the reader has been disposed');
    if (this.state === 'finished' || !this.next()) {
      this.state = 'finished';
      return false;
    }
    this.state = 'reading';
    this.consume();
    return true;
  }

  /** @internal */
  protected get isOnValue(): boolean {
    return this.state === 'reading';
  }

  /** @internal */
  protected get current(): Item<S> {
    if (!this.isOnValue) throw new UsageError('there is no current value: read() must have returned true');
    return this.item;
  }

  /** @internal Pulls the contents of the current primitive into `bytes`, if they are not there yet. */
  protected load(): Item<S> {
    const { item, buffer } = this;
    const { innerLength, innerOffset, shape } = item;
    if (item.innerFlags & RowFlag.Incomplete) buffer.index = item.contentOffset - buffer.origin;
    this.requireContents(shape.inner.key, innerOffset, item.contentOffset, innerLength);
    this.bytes = buffer.buffer;
    item.start = item.contentOffset - buffer.origin;
    item.end = item.start + innerLength;
    this.consume();
    return item;
  }

  /** @internal */
  protected override damaged(problem: Problem): void {
    const deeper = this.tokenizer.openTags(this.container.tlvDepth + 1);
    const isInside = problem.rule === 'ber/length' || problem.rule === 'ber/end-of-contents';
    if (this.onDamage === undefined || !isInside || !this.tokenizer.isBounded)
      this.fail(problem, problem.offset, deeper);
    const message = `${problem.message}; the rest of that container is not BER, and is shown as bytes`;
    if (this.tokenizer.position !== this.opaqueAt) this.onDamage(this.locate({ ...problem, message }, deeper));
    this.opaqueAt = this.tokenizer.position;
    this.tokenizer.listAsOpaque();
  }

  private wrapsInnerTag(isPrimitive: boolean, start: number, length: number, count: number): boolean {
    // At the end of the input, reading on reports that the inner tag is missing.
    if (start === count) return this.buffer.isEnded;
    // An inner tag is of the universal or application class, and 00 is the end of an empty container.
    if (this.bytes[start] === 0 || this.bytes[start] >= 0x80) return false;
    // The specification's own example flags its outer tag as primitive.
    return !isPrimitive || isExactValue(this.bytes, start, start + length);
  }

  private needsContents(shape: Shape, length: number): boolean {
    if (shape.inner.constructed) return false;
    return (
      length <= this.loadsUpTo || shape.remember !== undefined || (shape.checksContents && this.onFinding !== undefined)
    );
  }

  /** Takes back the primitive in the current row, and fails if it is too large. Returns whether it has all come now. */
  private awaitContents(tag: TagKey, length: number): boolean {
    const { rows, row, buffer } = this;
    const offset = buffer.origin + rows[row + Column.Start];
    const contentOffset = buffer.origin + rows[row + Column.Contents];
    this.tokenizer.unlist(row);
    this.consume();
    return this.requireContents(tag, offset, contentOffset, length);
  }

  /** Returns false if the contents have yet to come. */
  private requireContents(tag: TagKey, offset: number, contentOffset: number, length: number): boolean {
    const { buffer, maxValue } = this;
    const end = contentOffset + (length > maxValue ? Math.min(maxValue, PROOF_OF_SIZE) : length);
    if (!buffer.tryFill(end + buffer.margin - buffer.position)) {
      if (buffer.isEnded) this.fail(cutOff(tag, offset, contentOffset + length, buffer.origin + buffer.count), offset);
      return false;
    }
    if (length <= maxValue) return true;
    const what = `a value of ${byteSize(length)} is larger than the limit of ${byteSize(maxValue)}`;
    return this.fail(limitError(what, '--max-value').problem, offset);
  }

  private check(item: Item, container: Item, flags: number): void {
    const { rules, formRule, slot, watch } = item.shape;
    if (flags & (RowFlag.Indefinite | RowFlag.PaddedLength) && formRule !== undefined) this.report(formRule(this));
    for (let index = 0; index < rules.length; index++) this.report(rules[index](this));
    if (slot !== undefined) {
      if (container.hasFilled(slot.index)) {
        this.report(slot.repeated);
      } else {
        container.fill(slot.index);
        if (slot.isRequired) container.requiredSeen++;
        if (slot.index < container.highestSlot) this.report(slot.misordered);
        else container.highestSlot = slot.index;
      }
    }
    if (container.watcher !== undefined) container.watcher.item(this);
    if (watch !== undefined) item.watcher = watch(this);
  }

  private close(container: Item<S>): true {
    this.item = container;
    this.container = container.parent;
    this.isAtEnd = true;
    if (this.onFinding === undefined || container.isSkipped) return true;
    if (container.requiredSeen < container.state.required) this.report(container.state.lacks?.(container));
    container.watcher?.end(this);
    return true;
  }
}
