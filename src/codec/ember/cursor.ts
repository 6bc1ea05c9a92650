/**
 * Pairs each outer tag with its inner tag. Any well-formed BER can be read, and no byte goes unseen: a value that has
 * no outer tag is an item of its own, and so is each further value inside one outer tag.
 */
import type { BerCursor } from '../ber/cursor.js';
import { isExactValue } from '../ber/extent.js';
import type { Header } from '../ber/header.js';
import { TagClass, Universal } from '../ber/tag.js';
import type { ByteSink } from '../io/read-buffer.js';
import { FOREIGN, InnerNumber } from './ember-id.js';

const PRIMITIVES = [1, 2, 4, 5, 9, 12, 13].reduce((mask, type) => mask | (1 << type), 0);

export function innerNumberOf({ tagClass, tagNumber, constructed }: Header): number {
  if (typeof tagNumber !== 'number') return FOREIGN;
  if (tagClass === TagClass.Application) return constructed ? InnerNumber.FirstApplication + tagNumber : FOREIGN;
  if (tagClass !== TagClass.Universal || tagNumber > Universal.Set) return FOREIGN;
  if (constructed) return tagNumber >= Universal.Sequence ? tagNumber : FOREIGN;
  if (tagNumber === Universal.Enumerated) return InnerNumber.Integer;
  return PRIMITIVES & (1 << tagNumber) ? tagNumber : FOREIGN;
}

export class EmberCursor {
  /** The outer tag of the current item, if it has one. */
  outer: Header | undefined = undefined;
  inner: Header;
  /** Whether an earlier item stands inside the same outer tag. */
  sharesOuter = false;
  innerNumber: number = InnerNumber.EndContainer;
  /** How many containers are around the current item, counting an outer and its inner tag as one. */
  depth = 0;
  isEnd = false;
  isContainer = false;

  private open = 0;
  /** For each level of BER nesting, whether it is an outer tag. */
  private readonly isOuter: boolean[] = [];

  /** Without `pairsTags`, each TLV is an item, so that plain BER can be read through the same cursor. */
  constructor(
    readonly ber: BerCursor,
    readonly pairsTags = true,
  ) {
    this.inner = ber.header;
  }

  /** The header that the item starts with. */
  get first(): Header {
    return this.outer === undefined || this.sharesOuter ? this.inner : this.outer;
  }

  /** Moves to the next item or container end. Returns false at the end of the input. */
  read(): boolean {
    const { ber, isOuter } = this;
    do {
      if (!ber.read()) return false;
    } while (ber.isEnd && isOuter[ber.depth]);

    this.outer = ber.depth > 0 && isOuter[ber.depth - 1] ? ber.ancestor(ber.depth - 1) : undefined;
    if (ber.isEnd) return this.close();
    this.sharesOuter = this.outer !== undefined;
    if (this.outer === undefined && this.pairsTags && this.wrapsInnerTag()) {
      isOuter[ber.depth] = true;
      this.outer = ber.header;
      ber.read();
    }
    isOuter[ber.depth] = false;
    this.inner = ber.header;
    this.innerNumber = innerNumberOf(ber.header);
    this.isEnd = false;
    this.isContainer = ber.isContainer;
    this.depth = this.open;
    if (ber.isContainer) this.open++;
    return true;
  }

  /** Moves past the inner value: past its contents, or to the end of the container. */
  skip(): void {
    this.ber.skip();
    if (this.isContainer) this.close();
  }

  /** Reads on inside a string that holds BER, after `prefixSize` bytes. */
  enter(prefixSize: number): void {
    this.ber.enter(prefixSize);
    this.isContainer = true;
    this.open++;
  }

  /** Once past the inner value, moves past the end of the outer tag, and any further values in it. */
  leaveOuter(): void {
    const { ber, outer } = this;
    while (outer !== undefined && ber.header !== outer && ber.read()) if (!ber.isEnd) ber.skip();
  }

  /** Moves past the item, and passes its bytes to `sink`. */
  copy(sink: ByteSink): void {
    const { buffer } = this.ber;
    buffer.startRecording(sink, this.first.offset);
    try {
      this.skip();
      this.leaveOuter();
    } finally {
      buffer.stopRecording();
    }
  }

  private close(): true {
    this.inner = this.ber.header;
    this.innerNumber = InnerNumber.EndContainer;
    this.isEnd = true;
    this.isContainer = false;
    this.depth = --this.open;
    return true;
  }

  private wrapsInnerTag(): boolean {
    const { ber } = this;
    const { tagClass, constructed, length } = ber.header;
    if (tagClass === TagClass.Universal || length === 0) return false;
    const next = ber.peek();
    // At the end of the input, reading on reports that the inner tag is missing.
    if (next < 0) return constructed;
    // An inner tag is of the universal or application class, and 00 is the end of an empty container.
    if (next === 0 || next >= 0x80) return false;
    if (constructed) return true;

    // The specification's own example flags its outer tag as primitive.
    const start = ber.loadContents();
    const isWrapper = isExactValue(ber.buffer.buffer.subarray(start, start + length));
    if (isWrapper) ber.enter();
    return isWrapper;
  }
}
