import { compareBytes } from '../../base/bytes.js';
import { compareTags, type EncodingRules } from './canonical.js';
import { type Fault, fault } from './contents.js';
import type { Cursor } from './cursor.js';
import { INDEFINITE } from './header.js';
import type { Shape, Watcher } from './schema.js';
import { type Tag, TagClass } from './tag.js';

/**
 * Follows the members of a SET, which is sorted by tag (X.690 9.3, 10.3), or of a SET OF, which is sorted by encoding
 * (11.6). The buffer keeps the last two.
 */
export class SetOrder implements Watcher {
  private readonly keptBefore: number;
  private lastTag: Tag | undefined = undefined;
  /** The offsets of the last member, and of the one before it. */
  private last = -1;
  private previous = -1;
  isByTag = true;
  isByEncoding = true;

  /** `tagOf` gives the tag that a member is sorted by, if that is known. */
  constructor(
    { buffer }: Cursor,
    private readonly tagOf: (shape: Shape) => Tag | undefined,
    private readonly judge: (order: SetOrder) => Fault | undefined,
  ) {
    this.keptBefore = buffer.keepFrom;
  }

  item(cursor: Cursor): void {
    const { offset, shape } = cursor.item;
    this.compareLastTwo(cursor, offset);
    const tag = this.tagOf(shape);
    if (tag !== undefined && this.lastTag !== undefined && compareTags(this.lastTag, tag) >= 0) this.isByTag = false;
    this.lastTag = tag ?? this.lastTag;
    this.previous = this.last;
    this.last = offset;
    cursor.buffer.keepFrom = Math.min(this.keptBefore, this.previous < 0 ? offset : this.previous);
  }

  end(cursor: Cursor): void {
    this.compareLastTwo(cursor, cursor.position - (cursor.item.length === INDEFINITE ? 2 : 0));
    cursor.buffer.keepFrom = this.keptBefore;
    cursor.report(this.judge(this));
  }

  private compareLastTwo({ buffer: { buffer, origin } }: Cursor, end: number): void {
    const { previous, last } = this;
    if (previous < 0 || !this.isByEncoding) return;
    const between = (from: number, to: number): Uint8Array => buffer.subarray(from - origin, to - origin);
    this.isByEncoding = compareBytes(between(previous, last), between(last, end)) <= 0;
  }
}

const UNSORTED = fault('canonical/set-order', 'a SET is not sorted');
const UNEXPLAINED = fault(
  'canonical/choice-order',
  'a SET is not sorted by its tags, which is right only if a field is a CHOICE without a tag; its module would tell',
);
/** A SET of more fields than this is taken for a SET OF. */
const MOST_FIELDS = 1000;

/**
 * Without its module, a SET cannot be told from a SET OF, so either order passes. CER sorts a CHOICE by the least tag
 * that it might have had, which can explain any order of different tags, unless they are just the universal types.
 */
export function watchAnySet(cursor: Cursor, rules: EncodingRules): SetOrder {
  const seen = rules === 'cer' ? new Set<Shape['inner']['key']>() : undefined;
  let [mayBeFields, hasOwnTags] = [seen !== undefined, false];
  const tagOf = ({ inner }: Shape): Tag => {
    mayBeFields &&= seen !== undefined && !seen.has(inner.key) && seen.add(inner.key).size <= MOST_FIELDS;
    hasOwnTags ||= inner.tagClass !== TagClass.Universal;
    return inner;
  };
  return new SetOrder(cursor, tagOf, ({ isByTag, isByEncoding }) =>
    isByTag || isByEncoding ? undefined : mayBeFields && hasOwnTags ? UNEXPLAINED : UNSORTED,
  );
}
