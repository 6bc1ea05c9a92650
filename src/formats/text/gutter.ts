/** The left of each line of the text dump: offset, length, the bytes if they are wanted, and the indentation. */
import { spacedHex } from '../../base/bytes.js';
import { type Header, INDEFINITE, writeHeader } from '../../codec/ber/header.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import { Label, type Printer, SPACES, storeInteger, storeLabel, ZERO } from '../printer.js';
import type { Style } from './style.js';

const OFFSET_WIDTH = 6;
const LENGTH_WIDTH = 5;
const BYTES_PER_ROW = 16;
const SHOWN_ROWS = 4;
const SPACE = 0x20;

export class Gutter {
  private readonly start: Label;
  private readonly colourEnd: string;
  private readonly indefinite = new Label('inf'.padStart(LENGTH_WIDTH + 1));
  /** The bytes of the current line, and whether they are only its first ones. */
  private readonly bytes = new WriteBuffer();
  private isCut = false;
  private offset = 0;

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
    private readonly showsHex: boolean,
    private readonly isFull: boolean,
  ) {
    const [start, end] = style.faint('\0').split('\0');
    this.start = new Label(start);
    this.colourEnd = end;
  }

  /** Offset and length, and then `rest`. This is the hottest code of a dump. */
  numbers(offset: number, length: number, rest: Label): void {
    const { out, start } = this;
    out.reserve(rest.size + 64);
    const { view } = out;
    let at = storeInteger(
      view,
      start.size === 0 ? out.count : storeLabel(view, out.count, start, start.size),
      offset,
      OFFSET_WIDTH,
    );
    if (length >= 0 && length < 10) {
      view.setInt32(at, SPACES, true);
      view.setInt32(at + 4, ((ZERO + length) << 8) | SPACE, true);
      at += LENGTH_WIDTH + 1;
    } else if (length === INDEFINITE) {
      at = storeLabel(view, at, this.indefinite, LENGTH_WIDTH + 1);
    } else {
      view.setUint8(at, SPACE);
      at = storeInteger(view, at + 1, length, LENGTH_WIDTH);
    }
    out.count = storeLabel(view, at, rest, rest.size);
    this.offset = offset;
  }

  /** What stands between the numbers, or the bytes, and the text of a line. */
  indentation(depth: number): string {
    return `  ${this.style.bar.repeat(depth)}${this.colourEnd}`;
  }

  endMarker(offset: number, size: number, depth: number): void {
    this.other(String(offset), spacedHex(new Uint8Array(size)), depth);
  }

  blank(depth: number): void {
    this.other('', '', depth);
  }

  /** The rows of bytes that did not fit beside the line. */
  continueHex(depth: number): void {
    const { bytes } = this;
    for (let at = BYTES_PER_ROW; at < bytes.count; at += BYTES_PER_ROW) {
      const end = Math.min(at + BYTES_PER_ROW, bytes.count);
      const isLast = this.isCut && end === bytes.count;
      this.other('', spacedHex(bytes.buffer, at, end) + (isLast ? ` ${this.style.ellipsis}` : ''), depth);
      this.out.line('');
    }
  }

  /** The bytes of an item's headers, and as many of its `contents` as fit beside its line. */
  firstRow(first: Header, inner: Header, contents: Uint8Array): void {
    const { bytes } = this;
    bytes.count = 0;
    writeHeader(bytes, first);
    if (inner !== first) writeHeader(bytes, inner);
    const room = Math.max(0, SHOWN_ROWS * BYTES_PER_ROW - 2 - bytes.count);
    this.isCut = !this.isFull && contents.length > room + 2;
    bytes.write(contents, 0, this.isCut ? room : contents.length);
    this.row(spacedHex(bytes.buffer, 0, Math.min(bytes.count, BYTES_PER_ROW)));
  }

  private other(offset: string, hex: string, depth: number): void {
    this.out.put(this.start);
    this.out.writeUtf8(
      offset.padStart(Math.max(OFFSET_WIDTH, String(this.offset).length)) + ' '.repeat(LENGTH_WIDTH + 1),
    );
    if (this.showsHex) this.row(hex);
    this.out.writeUtf8(this.indentation(depth));
  }

  private row(hex: string): void {
    this.out.writeUtf8(`  ${hex.padEnd(BYTES_PER_ROW * 3 - 1)}`);
  }
}
