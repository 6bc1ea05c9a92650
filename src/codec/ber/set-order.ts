import { compareBytes } from '../../base/bytes.js';
import { compareTags } from './canonical.js';
import { fault } from './contents.js';
import type { Cursor } from './cursor.js';
import { INDEFINITE } from './header.js';
import type { Watcher } from './schema.js';
import type { Tag } from './tag.js';

/**
 * Tells when a SET is out of canonical order. Without the module a SET (sorted by tag, X.690 10.3) cannot be told from
 * a SET OF (sorted by encoding, 11.6), so either order passes. The buffer keeps the last two members.
 */
export class SetOrder implements Watcher {
  private readonly keptBefore: number;
  private lastTag: Tag | undefined = undefined;
  /** The offsets of the last member, and of the one before it. */
  private last = -1;
  private previous = -1;
  private isByTag = true;
  private isByEncoding = true;

  constructor({ buffer }: Cursor) {
    this.keptBefore = buffer.keepFrom;
  }

  item(cursor: Cursor): void {
    const { offset, shape } = cursor.item;
    this.compareLastTwo(cursor, offset);
    this.isByTag &&= this.lastTag === undefined || compareTags(this.lastTag, shape.inner) < 0;
    this.lastTag = shape.inner;
    this.previous = this.last;
    this.last = offset;
    cursor.buffer.keepFrom = Math.min(this.keptBefore, this.previous < 0 ? offset : this.previous);
  }

  end(cursor: Cursor): void {
    this.compareLastTwo(cursor, cursor.position - (cursor.item.length === INDEFINITE ? 2 : 0));
    cursor.buffer.keepFrom = this.keptBefore;
    if (!this.isByTag && !this.isByEncoding) cursor.report(fault('canonical/set-order', 'a SET is not sorted'));
  }

  private compareLastTwo({ buffer: { buffer, origin } }: Cursor, end: number): void {
    const { previous, last } = this;
    if (previous < 0 || !this.isByEncoding) return;
    const between = (from: number, to: number): Uint8Array => buffer.subarray(from - origin, to - origin);
    this.isByEncoding = compareBytes(between(previous, last), between(last, end)) <= 0;
  }
}
