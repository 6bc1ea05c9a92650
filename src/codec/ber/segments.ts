import { limitError } from '../../base/limits.js';
import { byteSize } from '../../base/words.js';
import { WriteBuffer } from '../io/write-buffer.js';
import { contentsFault, type Fault, fault } from './contents.js';
import type { Cursor } from './cursor.js';
import { describeTag, isStringType, Universal } from './tag.js';

/** Joins the pieces of a constructed string (X.690 8.6.4, 8.7.3, 8.23.6) into the contents of its primitive form. */
export class SegmentJoiner {
  private readonly joined = new WriteBuffer();

  /** With `keep` false the pieces are only checked, so a string of any size passes. */
  constructor(
    readonly type: number,
    private readonly keep = true,
  ) {
    if (type === Universal.BitString) this.joined.writeByte(0);
  }

  /** Takes the value under the cursor as the next piece. */
  add(cursor: Cursor): Fault | undefined {
    const { item, bytes } = cursor;
    const { shape, end } = item;
    const isBits = this.type === Universal.BitString;
    const type = shape.universal;
    // Pieces of text are OCTET STRINGs by the standard, and repeat the string's own tag in many encoders.
    if (type !== this.type && (isBits || type !== Universal.OctetString)) {
      return fault('ber/string-segment', `a constructed string holds a piece that is a ${describeTag(shape.inner)}`);
    }
    if (item.isContainer || (!isBits && !this.keep)) return undefined;
    let { start } = item;
    if (isBits) {
      if (this.joined.buffer[0] !== 0) {
        return fault('ber/string-segment', 'a piece of a BIT STRING follows one that has unused bits');
      }
      const broken = contentsFault(type, bytes, start, end);
      if (broken !== undefined) return broken;
      this.joined.buffer[0] = bytes[start++];
    }
    if (this.joined.count + end - start > cursor.maxValue) {
      const what = `a constructed string is larger than the limit of ${byteSize(cursor.maxValue)}`;
      cursor.fail(limitError(what, '--max-value').problem);
    }
    if (this.keep) this.joined.write(bytes, start, end);
    return undefined;
  }

  get contents(): Uint8Array {
    return this.joined.toBytes();
  }
}

/** For a reader that wants each string in one piece. */
export class WholeStrings {
  private open: { readonly joiner: SegmentJoiner; readonly depth: number } | undefined = undefined;

  constructor(
    private readonly onFault: (fault: Fault, cursor: Cursor) => void = (fault, cursor) => cursor.fail(fault),
  ) {}

  /** Call at each step. Within a constructed string of `type` it is true, and at the end of one it is the contents. */
  take(cursor: Cursor, type = cursor.item.shape.base): Uint8Array | boolean {
    const { open } = this;
    const { depth, shape } = cursor.item;
    if (open === undefined) {
      if (!shape.inner.constructed || cursor.isAtEnd || !isStringType(type)) return false;
      this.open = { joiner: new SegmentJoiner(type), depth };
      return true;
    }
    const broken = cursor.isAtEnd ? undefined : open.joiner.add(cursor);
    if (broken !== undefined) this.onFault(broken, cursor);
    if (depth > open.depth) return true;
    this.open = undefined;
    return open.joiner.contents;
  }
}
