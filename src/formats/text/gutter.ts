/** The left of each line of the text dump: offset, length, the bytes if they are wanted, and the indentation. */
import { NO_BYTES } from '../../base/bytes.js';
import { INDEFINITE } from '../../codec/ber/header.js';
import { Label, LOWER_HEX, type Printer, Repeated, SPACES, storeInteger, storeLabel, ZERO } from '../printer.js';
import type { Style } from './style.js';

const OFFSET_WIDTH = 6;
const LENGTH_WIDTH = 5;
const BYTES_PER_ROW = 16;
const ROW_WIDTH = BYTES_PER_ROW * 3 - 1;
const SHOWN_BYTES = 4 * BYTES_PER_ROW;
const SPACE = 0x20;
const BLANKS = new Label(' '.repeat(64));
const INDEFINITE_LENGTH = new Label('inf'.padStart(LENGTH_WIDTH + 1));
const END_MARKERS = new Uint8Array(4);

export class Gutter {
  /** What ends the gutter's colour, and so goes in front of the text of a line. */
  readonly colourEnd: string;
  private readonly colour: Label;
  private readonly lineEnd: Label;
  private readonly bars: Repeated;
  private offset = 0;
  /** The bytes of the current line that have not been shown, and whether more follow them. */
  private bytes: Uint8Array = NO_BYTES;
  private next = 0;
  private end = 0;
  private isCut = false;

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
    private readonly showsHex: boolean,
    private readonly isFull: boolean,
  ) {
    const [start, end] = style.dim('\0').split('\0');
    this.colour = new Label(start);
    this.colourEnd = end;
    this.lineEnd = new Label(`${end}\n`);
    this.bars = new Repeated(style.bar);
  }

  /** Sets the bytes of the next line: its headers, and as many of its contents as fit. */
  show(bytes: Uint8Array, start: number, contents: number, end: number): void {
    const shownEnd = Math.max(contents, start + SHOWN_BYTES - 2);
    this.bytes = bytes;
    this.next = start;
    this.isCut = !this.isFull && end > shownEnd + 2;
    this.end = this.isCut ? shownEnd : end;
  }

  /** This is the hottest code of a dump. */
  write(offset: number, length: number, depth: number): void {
    const { out, colour } = this;
    out.reserve(96);
    const { view } = out;
    let at = storeInteger(view, storeLabel(view, out.count, colour, colour.size), offset, OFFSET_WIDTH);
    if (length >= 0 && length < 10) {
      view.setInt32(at, SPACES, true);
      view.setInt32(at + 4, ((ZERO + length) << 8) | SPACE, true);
      at += LENGTH_WIDTH + 1;
    } else if (length === INDEFINITE) {
      at = storeLabel(view, at, INDEFINITE_LENGTH, LENGTH_WIDTH + 1);
    } else {
      view.setUint8(at, SPACE);
      at = storeInteger(view, at + 1, length, LENGTH_WIDTH);
    }
    view.setInt32(at, SPACES, true);
    out.count = at + 2;
    this.offset = offset;
    if (this.showsHex) this.writeRow();
    this.bars.write(out, depth);
  }

  /** The rows of bytes that did not fit beside the line. */
  continueHex(depth: number): void {
    while (this.next < this.end) {
      this.blank(depth);
      this.out.put(this.lineEnd);
    }
  }

  endMarker(offset: number, size: number, depth: number): void {
    this.show(END_MARKERS, 0, size, size);
    this.blank(depth, offset);
  }

  blank(depth: number, offset?: number): void {
    const { out } = this;
    let width = OFFSET_WIDTH;
    for (let limit = 10 ** OFFSET_WIDTH; this.offset >= limit; limit *= 10) width++;
    out.put(this.colour);
    if (offset === undefined) out.put(BLANKS, width);
    else out.writeUtf8(String(offset).padStart(width));
    out.put(BLANKS, LENGTH_WIDTH + 3);
    if (this.showsHex) this.writeRow();
    this.bars.write(out, depth);
  }

  private writeRow(): void {
    const { out, next, end } = this;
    this.next = Math.min(end, next + BYTES_PER_ROW);
    out.hex(this.bytes, next, this.next, LOWER_HEX, true);
    let width = (this.next - next) * 3;
    if (this.isCut && this.next === end) {
      out.writeUtf8(this.style.ellipsis);
      width += this.style.ellipsis.length;
      this.isCut = false;
    }
    out.put(BLANKS, Math.max(ROW_WIDTH + 2 - width, width > ROW_WIDTH + 1 ? 2 : 0));
  }
}
