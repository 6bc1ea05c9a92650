/**
 * The one BER parser. It lists the TLVs that are in a ReadBuffer as rows, a batch at a time, and knows only X.690 8.1.
 * It keeps its stack between batches, so it can stop at any byte and go on when more have come. An odd form is a flag
 * on its row, and the last row of every batch says why the batch ends.
 */
import { hexByte, NO_BYTES } from '../../base/bytes.js';
import { DEFAULT_LIMITS, depthError, limitError, MAX_TAG_BYTES } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import { ReadBuffer } from '../io/read-buffer.js';
import { badLength, cutInHeader, cutOff, misplacedEnd, overrun } from './damage.js';
import { OPAQUE, shortestLengthSize, type TagKey, tagKeyOf } from './header.js';

/** The columns of a row. `Start` and `Contents` are indexes into the buffer. An end-of-contents marker has tag 0. */
export enum Column {
  Tag,
  Start,
  Contents,
  Length,
  Depth,
  Flags,
  Count,
}

export enum RowFlag {
  Indefinite = 1,
  PaddedLength = 2,
  /** The tag or the length does not fit its column, and is read with `tagAt` or `lengthAt`. */
  Wide = 4,
  /** A primitive whose contents are not all in the buffer. Only the last value of a batch can be. */
  Incomplete = 8,
}

/** In the place of the last row's tag. */
export enum Stop {
  Full = -1,
  NeedsBytes = -2,
  ValueEnd = -3,
  InputEnd = -4,
  Damage = -5,
}

const INT32_MAX = 0x7fff_ffff;
const UNBOUNDED = Number.POSITIVE_INFINITY;

export class Tokenizer {
  readonly rows: Int32Array;
  buffer = new ReadBuffer(NO_BYTES);
  /** The offset of the next header. Behind an incomplete primitive it lies past the buffer. */
  position = 0;
  /** Why the batch ended in `Stop.Damage`. */
  damage: Problem | undefined = undefined;
  private maxDepth = DEFAULT_LIMITS.maxDepth;
  /** The depth of the top-level values: above 0 where they lie inside a primitive. */
  private base = 0;
  private depth = 0;
  private isInValue = false;
  /** By depth, of the container around it: its tag, its offset, its end, and the nearest definite end. */
  private readonly tags: TagKey[] = [0];
  private readonly starts: number[] = [0];
  private readonly ends: number[] = [UNBOUNDED];
  private readonly bounds: number[] = [UNBOUNDED];
  private incomplete: { readonly tag: TagKey; readonly offset: number } = { tag: 0, offset: 0 };
  private wideLength = 0;

  constructor(capacity: number) {
    this.rows = new Int32Array((capacity + 1) * Column.Count);
  }

  /** Starts at the buffer's next unread byte, with an empty batch. */
  begin(buffer: ReadBuffer, maxDepth: number, base = 0): void {
    this.buffer = buffer;
    this.maxDepth = maxDepth;
    this.base = base;
    this.depth = 0;
    this.isInValue = false;
    this.damage = undefined;
    this.stop(0, buffer.index, 0, Stop.Full);
  }

  /** Lists the next batch. It ends with its top-level value, so that a small message is one batch. */
  scan(): Stop {
    const { rows, buffer, tags, starts, ends, bounds, base } = this;
    const { buffer: bytes, origin } = buffer;
    const limit = buffer.count - buffer.margin;
    if (this.position - origin > buffer.count) return this.awaitContents(0);
    const lastRow = rows.length - Column.Count;
    const deepest = this.maxDepth - base;
    // Whether a tag wraps another shows in the byte behind its header, so a container is listed only with that byte.
    const lastOpening = buffer.isEnded || buffer.resumesAt >= 0 ? limit : limit - 1;
    let { depth, isInValue } = this;
    let at = (this.position - origin) | 0;
    let end = ends[depth] - origin;
    let bound = bounds[depth] - origin;
    for (let row = 0; ; row += Column.Count) {
      while (at >= end) {
        end = ends[--depth] - origin;
        bound = bounds[depth] - origin;
      }
      if (depth === 0 && isInValue) return this.stop(row, at, 0, Stop.ValueEnd);
      if (row === lastRow) return this.stop(row, at, depth, Stop.Full);
      if (at >= bound)
        return this.fail(row, at, depth, misplacedEnd('is missing from the container that ends here', origin + at));
      if (at + 2 > limit) return this.awaitHeader(row, at, depth);

      let tag = bytes[at];
      let contents = at + 1;
      let flags = 0;
      if ((tag & 0x1f) === 0x1f) {
        do {
          if (contents - at === MAX_TAG_BYTES) return this.fail(row, at, depth, longTag(origin + at));
          if (contents + 2 > limit) return this.awaitHeader(row, at, depth);
          if (contents - at < 3) tag |= bytes[contents] << ((contents - at) << 3);
          else flags = RowFlag.Wide;
        } while (bytes[contents++] >= 0x80);
      }
      let length = bytes[contents++];
      if ((tag & 0xdf) === 0) {
        const why = this.whyNoEnd(tag, length, depth, contents > bound);
        if (why !== undefined) return this.fail(row, at, depth, misplacedEnd(why, origin + at));
        end = contents;
      } else if (length === 0x80) {
        if ((tag & 0x20) === 0)
          return this.failLength(row, at, depth, 'is primitive, and cannot have indefinite length');
        length = 0;
        flags |= RowFlag.Indefinite;
      } else if (length > 0x80) {
        if (length === 0xff) return this.failLength(row, at, depth, 'has the length byte ff, which is reserved');
        const size = length & 0x7f;
        if (contents + size > limit) return this.awaitHeader(row, at, depth);
        length = 0;
        for (let index = 0; index < size; index++) length = length * 256 + bytes[contents++];
        if (length > Number.MAX_SAFE_INTEGER)
          return this.failLength(row, at, depth, 'claims a length past the limit of 2^53');
        if (size >= shortestLengthSize(length)) flags |= RowFlag.PaddedLength;
        if (length > INT32_MAX) flags |= RowFlag.Wide;
      }
      const valueEnd = contents + length;
      if (valueEnd > bound) return this.fail(row, at, depth, overrun(this.tagFrom(at), valueEnd - bound, origin + at));

      rows[row + Column.Tag] = tag;
      rows[row + Column.Start] = at;
      rows[row + Column.Contents] = contents;
      rows[row + Column.Length] = flags & RowFlag.Indefinite ? -1 : length;
      rows[row + Column.Depth] = base + depth;
      rows[row + Column.Flags] = flags;
      isInValue = true;

      if ((tag & 0x20) === 0) {
        if (valueEnd > limit) return this.stopInside(row, depth, valueEnd);
        at = valueEnd | 0;
        continue;
      }
      if (depth >= deepest) return this.fail(row, at, depth, depthError(this.maxDepth, origin + at).problem);
      if (contents > lastOpening && (length > 0 || flags & RowFlag.Indefinite)) return this.awaitHeader(row, at, depth);
      depth++;
      if (flags & RowFlag.Indefinite) end = UNBOUNDED;
      else end = bound = valueEnd;
      tags[depth] = flags & RowFlag.Wide ? this.tagFrom(at) : tag;
      starts[depth] = origin + at;
      ends[depth] = origin + end;
      bounds[depth] = origin + bound;
      at = contents;
    }
  }

  tagAt(row: number): TagKey {
    const tag = this.rows[row + Column.Tag];
    return tag === OPAQUE ? tag : this.tagFrom(this.rows[row + Column.Start]);
  }

  lengthAt(row: number): number {
    const { rows } = this;
    const contents = rows[row + Column.Contents];
    if (rows[row + Column.Tag] === OPAQUE) return this.wideLength;
    const first = rows[row + Column.Start] + this.tagSizeFrom(rows[row + Column.Start]);
    if (first + 1 === contents) return rows[row + Column.Length];
    return this.buffer.buffer.subarray(first + 1, contents).reduce((length, byte) => length * 256 + byte, 0);
  }

  /** Takes back the incomplete primitive in `row`, to list it again when more of it has come. */
  unlist(row: number): void {
    const { rows } = this;
    this.stop(row, rows[row + Column.Start], rows[row + Column.Depth] - this.base, Stop.NeedsBytes);
  }

  /** The tags of the containers that are open at the end of the batch, from `depth` inwards. */
  openTags(depth: number): TagKey[] {
    return this.tags.slice(Math.max(0, depth - this.base) + 1, this.depth + 1);
  }

  /** Whether no container is open at the end of the batch. */
  get isAtTop(): boolean {
    return this.depth === 0;
  }

  /** Whether a container of definite length is open at the end of the batch. */
  get isBounded(): boolean {
    return this.bounds[this.depth] !== UNBOUNDED;
  }

  /** After damage, lists all up to that container's end as one opaque primitive, so that what follows can be read. */
  listAsOpaque(): void {
    const { rows, ends, depth } = this;
    const { origin, count, margin } = this.buffer;
    const bound = this.bounds[depth];
    for (let open = depth; ends[open] === UNBOUNDED; open--) ends[open] = bound;
    const at = this.position - origin;
    this.wideLength = bound - this.position;
    this.damage = undefined;
    rows.set([OPAQUE, at, at, 0, this.base + depth, RowFlag.Wide]);
    if (bound - origin > count - margin) this.stopInside(0, depth, bound - origin);
    else this.stop(Column.Count, bound - origin, depth, Stop.Full);
  }

  private stop(row: number, at: number, depth: number, why: Stop): Stop {
    this.position = this.buffer.origin + at;
    this.depth = depth;
    this.isInValue = depth > 0;
    this.rows[row + Column.Tag] = why;
    this.rows[row + Column.Depth] = this.base + depth;
    return why;
  }

  /** Ends the batch inside the contents of the primitive in `row`. */
  private stopInside(row: number, depth: number, valueEnd: number): Stop {
    this.rows[row + Column.Flags] |= RowFlag.Incomplete;
    this.incomplete = { tag: this.tagAt(row), offset: this.buffer.origin + this.rows[row + Column.Start] };
    this.stop(row + Column.Count, valueEnd, depth, Stop.NeedsBytes);
    this.isInValue = true;
    return this.awaitContents(row + Column.Count);
  }

  /** The last row lies one level down, since the primitive has not been passed yet. */
  private awaitContents(row: number): Stop {
    const { isEnded, origin, count } = this.buffer;
    if (isEnded) this.damage = cutOff(this.incomplete.tag, this.incomplete.offset, this.position, origin + count);
    this.rows[row + Column.Tag] = isEnded ? Stop.Damage : Stop.NeedsBytes;
    this.rows[row + Column.Depth] = this.base + this.depth + 1;
    return this.rows[row + Column.Tag];
  }

  private awaitHeader(row: number, at: number, depth: number): Stop {
    const { isEnded, origin, count } = this.buffer;
    if (!isEnded) return this.stop(row, at, depth, Stop.NeedsBytes);
    if (at < count) return this.fail(row, at, depth, cutInHeader(origin + at));
    if (depth === 0) return this.stop(row, at, 0, Stop.InputEnd);
    return this.fail(
      row,
      at,
      depth,
      cutOff(this.tags[depth], this.starts[depth], this.ends[depth], origin + at, origin + at),
    );
  }

  private fail(row: number, at: number, depth: number, problem: Problem): Stop {
    this.damage = problem;
    return this.stop(row, at, depth, Stop.Damage);
  }

  private failLength(row: number, at: number, depth: number, what: string): Stop {
    return this.fail(row, at, depth, badLength(this.tagFrom(at), what, this.buffer.origin + at));
  }

  /** Why two bytes that start with the tag 0 do not end the open container (8.1.5), if they do not. */
  private whyNoEnd(first: number, second: number, depth: number, isPastBound: boolean): string | undefined {
    if (first !== 0 || second !== 0) return `must be 00 00, not ${hexByte(first)} ${hexByte(second)}`;
    if (depth === 0) return 'stands outside any container';
    if (this.ends[depth] !== UNBOUNDED) return 'stands in a container of definite length';
    return isPastBound ? 'runs past the container around it' : undefined;
  }

  private tagSizeFrom(at: number): number {
    const bytes = this.buffer.buffer;
    let end = at + 1;
    if ((bytes[at] & 0x1f) === 0x1f) while (bytes[end++] >= 0x80);
    return end - at;
  }

  private tagFrom(at: number): TagKey {
    return tagKeyOf(this.buffer.buffer.subarray(at, at + this.tagSizeFrom(at)));
  }
}

function longTag(offset: number): Problem {
  return limitError(`a tag is longer than the limit of ${MAX_TAG_BYTES} bytes`, undefined, offset).problem;
}
