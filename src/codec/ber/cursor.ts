/**
 * The one BER parser: a cursor over headers and container ends, in constant memory and without recursion.
 * It knows structure only; BerReader adds the universal types, and EmberReader pairs the tags.
 */
import { hexByte } from '../../base/bytes.js';
import { DEFAULT_LIMITS, depthError, limitError, MAX_TAG_BYTES } from '../../base/limits.js';
import { DataError, dataError, type Problem, UsageError } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import { type ByteSink, ReadBuffer, type ReadCallback } from '../io/read-buffer.js';
import { badLength, bytesNear, cutOff, misplacedEnd, overrun } from './damage.js';
import { CONSTRUCTED_BIT, Header, INDEFINITE, LONG_TAG } from './header.js';
import { decodeBase128 } from './oid.js';
import { describeTag } from './tag.js';

export type ByteSource = ReadBuffer | ReadCallback | Uint8Array;

export interface ReaderOptions {
  /** Levels of nesting; 1,000 unless given. */
  readonly maxDepth?: number;
  /** Bytes of one value held in memory; 64 MiB unless given. */
  readonly maxValue?: number;
}

export interface CursorOptions extends ReaderOptions {
  /** Stop after one top-level value, and leave the rest of the input unread. */
  readonly single?: boolean;
  /** Offset and size, in turn, of values that were cut out of the input while the lengths around them were kept. */
  readonly gaps?: readonly number[];
  /** The damage at which the input was cut short, to be thrown in place of whatever that causes. */
  readonly endsWith?: DataError | undefined;
}

/** Keeps two headers of the largest size in the buffer, and the bytes shown in front of an error. */
const HISTORY = 512;
const NOWHERE = -2;
const UNBOUNDED = -1;

export class BerCursor {
  readonly buffer: ReadBuffer;
  /** The current value; at the end of a container, that container. */
  header = new Header();
  /** How many containers are around the current value. */
  depth = 0;
  /** Whether the cursor is at the end of a container rather than at the start of a value. */
  isEnd = false;
  /** Whether the values that follow lie inside the current one. */
  isContainer = false;
  /** Replaces the tags in the `inside` of a problem with something that knows their names. */
  describePlace: (() => string) | undefined = undefined;
  readonly maxValue: number;

  private readonly maxDepth: number;
  private readonly single: boolean;
  private readonly gaps: readonly number[];
  private readonly endsWith: DataError | undefined;
  private readonly headers = [this.header];
  /** For each open container, the end of the nearest one that has a definite length. */
  private readonly bounds: number[] = [];
  private open = 0;
  private end = NOWHERE;
  private bound = UNBOUNDED;
  private unreadContents = 0;
  private gapIndex = 0;
  private gapOffset: number;
  private state: 'fresh' | 'reading' | 'finished' | 'failed' = 'fresh';

  constructor(source: ByteSource, options: CursorOptions = {}) {
    this.buffer = source instanceof ReadBuffer ? source : new ReadBuffer(source);
    this.buffer.history = HISTORY;
    this.maxDepth = options.maxDepth ?? DEFAULT_LIMITS.maxDepth;
    this.maxValue = options.maxValue ?? DEFAULT_LIMITS.maxValue;
    this.single = options.single ?? false;
    this.gaps = options.gaps ?? [];
    this.endsWith = options.endsWith;
    this.gapOffset = this.gaps.length > 0 ? this.gaps[0] : NOWHERE;
  }

  /** Whether `read` has been called, and has neither returned false nor thrown. */
  get isOnValue(): boolean {
    return this.state === 'reading';
  }

  /** Where the next gap starts, or a negative number. */
  get nextGap(): number {
    return this.gapOffset;
  }

  /** Moves to the next value or container end, past any unread contents. Returns false at the end of the input. */
  read(): boolean {
    if (this.state !== 'reading') return this.readFirst();
    const { buffer } = this;
    if (this.unreadContents > 0) this.skipContents();
    if (buffer.position === this.gapOffset) this.crossGap();
    if (buffer.position === this.end) return this.close();
    if (this.open === 0 && (this.single || !buffer.tryFill(1))) {
      this.state = 'finished';
      return false;
    }
    return this.readHeader();
  }

  /** Makes the contents of a primitive value available, and returns their index in `buffer.buffer`. */
  loadContents(): number {
    const { buffer, unreadContents } = this;
    if (unreadContents > this.maxValue) {
      if (!buffer.tryFill(Math.min(this.maxValue, 65_536))) this.endedInside(this.header);
      const what = `a value of ${byteSize(unreadContents)} is larger than the limit of ${byteSize(this.maxValue)}`;
      this.fail(limitError(what, '--max-value', this.header.offset));
    }
    if (buffer.count - buffer.index < unreadContents && !buffer.tryFill(unreadContents)) this.endedInside(this.header);
    return buffer.index;
  }

  /** Reads on inside a primitive value as if it were constructed, after `prefixSize` bytes that are not BER. */
  enter(prefixSize = 0): void {
    this.unreadContents = prefixSize;
    this.push();
  }

  /** Moves past the current value: past its contents, or to the end of the container. */
  skip(): void {
    if (!this.isContainer) this.skipContents();
    else for (const { depth } = this; this.open > depth; ) this.read();
  }

  /** Like `skip`, and passes the bytes of the whole value to `sink`. */
  copy(sink: ByteSink): void {
    this.buffer.startRecording(sink, this.header.offset);
    try {
      this.skip();
    } finally {
      this.buffer.stopRecording();
    }
  }

  /** The next unread byte, or -1 at the end of the input. */
  peek(): number {
    const { buffer } = this;
    return buffer.index < buffer.count || buffer.tryFill(1) ? buffer.buffer[buffer.index] : -1;
  }

  /** The offset up to which the bytes ahead are in memory, in one piece, and may nest `levels` deeper. */
  plainEnd(levels: number): number {
    const { buffer, bound, gapOffset } = this;
    const end = Math.min(buffer.origin + buffer.count, bound === UNBOUNDED ? Number.MAX_SAFE_INTEGER : bound);
    return this.open + levels > this.maxDepth ? 0 : gapOffset === NOWHERE ? end : Math.min(end, gapOffset);
  }

  /** The container at `depth` around the current value. */
  ancestor(depth: number): Header {
    return this.headers[depth];
  }

  /** Says where a problem lies: in which values, and among which bytes. */
  locate(problem: Problem): Problem {
    const inside = this.describePlace?.() ?? this.headers.slice(0, this.open).map(describeTag).join(' > ');
    return { ...problem, inside: inside || undefined, nearby: bytesNear(this.buffer, problem.offset) };
  }

  /** Throws, and refuses to read on. */
  fail(error: DataError): never {
    this.state = 'failed';
    throw this.endsWith ?? new DataError(this.locate(error.problem));
  }

  private readFirst(): boolean {
    if (this.state === 'failed') throw new UsageError('the reader cannot go on after an error');
    if (this.state === 'finished') return false;
    this.state = this.buffer.tryFill(1) ? 'reading' : 'finished';
    return this.state === 'reading' && this.readHeader();
  }

  private readHeader(): boolean {
    const { buffer } = this;
    const offset = buffer.position;
    if (offset === this.bound) this.fail(misplacedEnd('is missing from the container that ends here', offset));
    if (buffer.count - buffer.index < 2) this.need(2, offset);
    const first = buffer.buffer[buffer.index];
    if ((first & ~CONSTRUCTED_BIT) === 0) return this.readEndOfContents(offset);

    if (this.open === this.headers.length) this.headers.push(new Header());
    const header = this.headers[this.open];
    header.start(first, offset);
    if ((first & LONG_TAG) === LONG_TAG) this.readLongTag(header);
    buffer.index += header.tagSize;
    const lengthByte = buffer.buffer[buffer.index++];
    header.length = lengthByte < 0x80 ? lengthByte : this.readLongLength(header, lengthByte);
    header.contentOffset = buffer.position;
    if (this.bound !== UNBOUNDED && header.contentOffset + Math.max(header.length, 0) > this.bound)
      this.fail(overrun(header, this.bound));

    this.header = header;
    this.depth = this.open;
    this.isEnd = false;
    this.isContainer = false;
    if (header.constructed) this.push();
    else this.unreadContents = header.length;
    return true;
  }

  private readLongTag(header: Header): void {
    const { buffer } = this;
    do {
      if (++header.tagSize > MAX_TAG_BYTES) {
        this.fail(limitError(`a tag is longer than the limit of ${MAX_TAG_BYTES} bytes`, undefined, header.offset));
      }
      this.need(header.tagSize + 1, header.offset);
    } while (buffer.buffer[buffer.index + header.tagSize - 1] >= 0x80);
    header.tagNumber = decodeBase128(buffer.buffer, buffer.index + 1, buffer.index + header.tagSize);
  }

  private readLongLength(header: Header, lengthByte: number): number {
    const { buffer } = this;
    if (lengthByte === 0xff) this.fail(badLength(header, 'has the length byte ff, which is reserved'));
    if (lengthByte === 0x80) {
      return header.constructed
        ? INDEFINITE
        : this.fail(badLength(header, 'is primitive, and cannot have indefinite length'));
    }
    const size = lengthByte & 0x7f;
    this.need(size, header.offset);
    let length = 0;
    for (let index = 0; index < size; index++) length = length * 256 + buffer.buffer[buffer.index++];
    return Number.isSafeInteger(length)
      ? length
      : this.fail(badLength(header, 'claims a length past the limit of 2^53'));
  }

  private readEndOfContents(offset: number): boolean {
    const { buffer } = this;
    const [first, second] = [buffer.buffer[buffer.index], buffer.buffer[buffer.index + 1]];
    if (first !== 0 || second !== 0)
      this.fail(misplacedEnd(`must be 00 00, not ${hexByte(first)} ${hexByte(second)}`, offset));
    if (this.open === 0) this.fail(misplacedEnd('stands outside any container', offset));
    if (this.end !== NOWHERE) this.fail(misplacedEnd('stands in a container of definite length', offset));
    if (this.bound !== UNBOUNDED && offset + 2 > this.bound)
      this.fail(misplacedEnd('runs past the container around it', offset));
    buffer.index += 2;
    return this.close();
  }

  private push(): void {
    const { header } = this;
    if (this.open >= this.maxDepth) this.fail(depthError(this.maxDepth, header.offset));
    this.isContainer = true;
    this.bounds[this.open++] = this.bound;
    if (header.length === INDEFINITE) this.end = NOWHERE;
    else this.end = this.bound = header.contentOffset + header.length;
  }

  private close(): true {
    const open = --this.open;
    this.header = this.headers[open];
    this.depth = open;
    this.isEnd = true;
    this.isContainer = false;
    this.bound = this.bounds[open];
    this.end = open > 0 && this.headers[open - 1].length !== INDEFINITE ? this.bound : NOWHERE;
    return true;
  }

  private skipContents(): void {
    const { buffer, unreadContents } = this;
    this.unreadContents = 0;
    if (unreadContents <= buffer.count - buffer.index) buffer.index += unreadContents;
    else if (!buffer.trySkip(unreadContents)) this.endedInside(this.header);
  }

  /** A gap may run on past the end of a container, which must then be closed first. */
  private crossGap(): void {
    const { gaps, gapIndex, gapOffset } = this;
    const gapEnd = gaps[gapIndex] + gaps[gapIndex + 1];
    const reached = this.end === NOWHERE ? gapEnd : Math.min(gapEnd, this.end);
    this.buffer.origin += reached - gapOffset;
    if (reached === gapEnd) this.gapIndex += 2;
    this.gapOffset = reached < gapEnd ? reached : (gaps[this.gapIndex] ?? NOWHERE);
  }

  private need(count: number, offset: number): void {
    const { buffer } = this;
    if (buffer.tryFill(count)) return;
    if (offset === buffer.origin + buffer.count && this.open > 0) this.endedInside(this.headers[this.open - 1], offset);
    this.fail(dataError('ber/truncated', 'the input is cut off: it ends inside a tag or a length', offset));
  }

  private endedInside(header: Header, offset?: number): never {
    this.fail(cutOff(header, this.buffer.origin + this.buffer.count, offset));
  }
}
