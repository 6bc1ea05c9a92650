import { WriteBuffer } from '../io/write-buffer.js';
import { compareTags } from './canonical.js';
import type { BerCursor } from './cursor.js';
import { INDEFINITE, writeHeader } from './header.js';
import { makeTag, type Tag, Universal, universalNumber } from './tag.js';

interface OpenSet {
  readonly depth: number;
  previousTag: Tag | undefined;
  previousStart: number;
  memberStart: number;
  byTag: boolean;
  byEncoding: boolean;
}

/**
 * Follows a cursor and tells when a SET is out of canonical order. Without the schema a SET (sorted by tag, X.690
 * 10.3) cannot be told from a SET OF (sorted by encoding, 11.6), so either order passes.
 */
export class SetOrder {
  private readonly sets: OpenSet[] = [];
  /** The bytes read since the outermost open SET began. */
  private readonly seen = new WriteBuffer();

  /** Call after each read. Answers false at the end of a SET that was in neither order. */
  step(cursor: BerCursor): boolean {
    const { header, depth } = cursor;
    let ordered = true;
    if (cursor.isEnd && this.sets.at(-1)?.depth === depth) {
      const closed = this.sets.pop();
      ordered = closed === undefined || closed.byTag || closed.byEncoding;
    }
    const set = this.sets.at(-1);
    if (set === undefined) this.seen.count = 0;
    else this.record(cursor, set);
    if (cursor.isContainer && universalNumber(header) === Universal.Set) {
      this.sets.push({
        depth,
        previousTag: undefined,
        previousStart: 0,
        memberStart: 0,
        byTag: true,
        byEncoding: true,
      });
    }
    return ordered;
  }

  private record(cursor: BerCursor, set: OpenSet): void {
    const { header } = cursor;
    const { seen } = this;
    const isMember = cursor.depth === set.depth + 1;
    if (!cursor.isEnd) {
      if (isMember) set.memberStart = seen.count;
      writeHeader(seen, header);
      if (cursor.isContainer) return;
      const start = cursor.loadContents();
      seen.write(cursor.buffer.buffer, start, start + header.length);
    } else if (header.length === INDEFINITE) {
      seen.write(Uint8Array.of(0, 0));
    }
    if (!isMember) return;
    if (set.previousTag !== undefined) {
      const previous = seen.buffer.subarray(set.previousStart, set.memberStart);
      set.byTag &&= compareTags(set.previousTag, header) < 0;
      set.byEncoding &&= Buffer.compare(previous, seen.buffer.subarray(set.memberStart, seen.count)) <= 0;
    }
    set.previousTag = makeTag(header.tagClass, header.tagNumber);
    set.previousStart = set.memberStart;
  }
}
