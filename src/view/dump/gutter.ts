/** The left of each line of the text dump: offset, length, the bytes if they are wanted, and the indentation. */
import { spacedHex } from '../../base/bytes.js';
import { type Header, INDEFINITE, writeHeader } from '../../ber/header.js';
import { WriteBuffer } from '../../io/write-buffer.js';
import { Label, type Printer } from '../printer.js';
import type { Style } from '../style.js';

const OFFSET_WIDTH = 6;
const LENGTH_WIDTH = 5;
const BYTES_PER_ROW = 16;
const SHOWN_ROWS = 4;
const SPACE = 0x20;

export class Gutter {
  private readonly start: Label;
  private readonly end: Label;
  private readonly indefinite = new Label('inf'.padStart(LENGTH_WIDTH));
  private readonly barSize: number;
  private bars: Label;
  /** The bytes of the current line, and whether they are only its first ones. */
  private readonly bytes = new WriteBuffer();
  private isCut = false;
  private offsetWidth = OFFSET_WIDTH;

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
    private readonly showsHex: boolean,
    private readonly isFull: boolean,
  ) {
    [this.start, this.end] = style
      .faint('\0')
      .split('\0')
      .map((code) => new Label(code));
    this.barSize = Buffer.byteLength(style.bar);
    this.bars = new Label('  ');
  }

  /** For an item that starts with `first`; `contents` are the bytes behind its headers that belong on its line. */
  item(first: Header, inner: Header, contents: Uint8Array, start: number, end: number, depth: number): void {
    const { out } = this;
    out.put(this.start);
    const before = out.count;
    out.integer(first.offset, OFFSET_WIDTH);
    if (out.count > before) this.offsetWidth = out.count - before;
    out.writeByte(SPACE);
    if (first.length === INDEFINITE) out.put(this.indefinite);
    else out.integer(first.length, LENGTH_WIDTH);
    if (this.showsHex) this.firstRow(first, inner, contents.subarray(start, end));
    this.indent(depth);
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

  private firstRow(first: Header, inner: Header, contents: Uint8Array): void {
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
    this.out.writeUtf8(offset.padStart(this.offsetWidth) + ' '.repeat(LENGTH_WIDTH + 1));
    if (this.showsHex) this.row(hex);
    this.indent(depth);
  }

  private row(hex: string): void {
    this.out.writeUtf8(`  ${hex.padEnd(BYTES_PER_ROW * 3 - 1)}`);
  }

  private indent(depth: number): void {
    const size = 2 + depth * this.barSize;
    if (size > this.bars.size) this.bars = new Label(`  ${this.style.bar.repeat(depth * 2)}`);
    this.out.put(this.bars, size);
    this.out.put(this.end);
  }
}
