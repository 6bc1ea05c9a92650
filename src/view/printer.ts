/** Output as bytes. A dump writes millions of lines, and building each as a string is several times slower. */
import { HEX_DIGITS } from '../base/bytes.js';
import { WriteBuffer } from '../io/write-buffer.js';

/** Text that is encoded once, and then copied eight bytes at a time. No eight bytes of printable UTF-8 are a NaN. */
export class Label {
  readonly size: number;
  readonly words: number[] = [];

  constructor(text: string) {
    const bytes = Buffer.from(`${text}       `);
    this.size = bytes.length - 7;
    for (let at = 0; at < this.size; at += 8) this.words.push(bytes.readDoubleLE(at));
  }
}

const LARGEST_SMALL = 99_999_999;
const SPACES = 0x2020_2020;
const MINUS = 0x2d;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const LINE_FEED = 0x0a;
/** The four digits of each number below 10,000 as a little-endian word, filled in as they are needed. */
const QUADS = new Int32Array(10_000);
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= 0x20 && byte < 0x7f && !'"\\&<>'.includes(String.fromCharCode(byte))),
);

function fourDigits(value: number): number {
  if (QUADS[value] === 0)
    for (let rest = value + 10_000; rest >= 10; rest = Math.floor(rest / 10))
      QUADS[value] = (QUADS[value] << 8) | (ZERO + (rest % 10));
  return QUADS[value];
}

const scratch = new DataView(new ArrayBuffer(8));

/** Up to eight ASCII characters as one word. */
export function wordOf(text: string): number {
  for (let index = 0; index < 8; index++) scratch.setUint8(index, text.charCodeAt(index));
  return scratch.getFloat64(0, true);
}

/** The `store…` functions write at `at`, may spoil eight bytes behind what they write, and answer where that ends. */
export function storeLabel(view: DataView, at: number, { words }: Label, size: number): number {
  const end = (at + size) | 0;
  for (let index = 0, to = at; to < end; to = (to + 8) | 0) view.setFloat64(to, words[index++], true);
  return end;
}

/** A safe integer from 0 up, with spaces in front of it up to `width`, which is at most 8. */
export function storeInteger(view: DataView, at: number, value: number, width: number): number {
  if (value > LARGEST_SMALL) {
    const text = String(value).padStart(width);
    for (let index = 0; index < text.length; index++) view.setUint8(at + index, text.charCodeAt(index));
    return at + text.length;
  }
  const high = (value / 10_000) | 0;
  const lead = high > 0 ? high : value | 0;
  const leadSize = lead < 100 ? (lead < 10 ? 1 : 2) : lead < 1000 ? 3 : 4;
  const size = high > 0 ? leadSize + 4 : leadSize;
  let start = at;
  if (width > size) {
    view.setInt32(at, SPACES, true);
    view.setInt32(at + 4, SPACES, true);
    start += width - size;
  }
  view.setInt32(start, fourDigits(lead) >> (32 - leadSize * 8), true);
  if (high > 0) view.setInt32(start + leadSize, fourDigits((value | 0) - high * 10_000), true);
  return start + size;
}

export class Printer extends WriteBuffer {
  view = new DataView(this.buffer.buffer);

  /** Always leaves the slack that the `store…` functions need. */
  override reserve(size: number): void {
    if (this.count + size + 8 <= this.buffer.length) return;
    super.reserve(size + 8);
    this.view = new DataView(this.buffer.buffer);
  }

  /** Writes the first `size` bytes of a label. */
  put(label: Label, size = label.size): void {
    this.reserve(size);
    this.count = storeLabel(this.view, this.count, label, size);
  }

  line(text: string): void {
    this.writeUtf8(text);
    this.writeByte(LINE_FEED);
  }

  integer(value: number): void {
    this.reserve(24);
    if (value < 0) this.buffer[this.count++] = MINUS;
    this.count = storeInteger(this.view, this.count, Math.abs(value), 0);
  }

  /** A finite number other than -0. */
  number(value: number): void {
    if ((value | 0) === value) this.integer(value | 0);
    else this.writeUtf8(String(value));
  }

  hex(bytes: Uint8Array, start: number, end: number): void {
    for (let from = start; from < end; from += 4096) {
      const to = Math.min(end, from + 4096);
      this.reserve((to - from) * 2);
      const { buffer } = this;
      let at = this.count;
      for (let index = from; index < to; index++) {
        buffer[at++] = HEX_DIGITS[bytes[index] >> 4];
        buffer[at++] = HEX_DIGITS[bytes[index] & 15];
      }
      this.count = at;
    }
  }

  /** Copies short text that needs no escaping in any format. Answers false, having written nothing, for other text. */
  plainText(bytes: Uint8Array, start: number, end: number, escapesLineFeed = true): boolean {
    if (end - start > 4096) return false;
    this.reserve((end - start) * 2);
    const { buffer } = this;
    let at = this.count;
    for (let index = start; index < end; index++) {
      const byte = bytes[index];
      if (IS_PLAIN[byte] === 0) {
        if (byte === LINE_FEED) {
          if (escapesLineFeed) buffer[at++] = BACKSLASH;
          buffer[at++] = escapesLineFeed ? 0x6e : byte;
          continue;
        }
        // U+00A0 to U+05FF, which take two bytes and hold no control or direction mark.
        const next = index + 1 < end ? bytes[index + 1] : 0;
        if (byte < 0xc2 || byte >= 0xd8 || next < (byte === 0xc2 ? 0xa0 : 0x80) || next > 0xbf) return false;
        buffer[at++] = byte;
        buffer[at++] = bytes[++index];
        continue;
      }
      buffer[at++] = byte;
    }
    this.count = at;
    return true;
  }
}
