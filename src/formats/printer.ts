/** Output as bytes. A dump writes millions of lines, and building each as a string is several times slower. */
import { WriteBuffer } from '../codec/io/write-buffer.js';

const encoder = new TextEncoder();
const scratchWords = new Float64Array(128);
const scratchBytes = new Uint8Array(scratchWords.buffer);
const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;

/** Text that is encoded once, and then copied eight bytes at a time. No eight bytes of printable UTF-8 are a NaN. */
export class Label {
  readonly size: number;
  readonly words: number[] = [];

  constructor(text: string) {
    const room = text.length * 3 + 8;
    const words = room > scratchWords.byteLength ? new Float64Array((room >> 3) + 1) : scratchWords;
    this.size =
      encoder.encodeInto(`${text}       `, words === scratchWords ? scratchBytes : new Uint8Array(words.buffer))
        .written - 7;
    for (let index = 0; index << 3 < this.size; index++) this.words.push(words[index]);
  }
}

/** The two parts of `text` around the U+0000 that stands for what is written between them. */
export function labelsAround(text: string): [Label, Label] {
  const [before, after] = text.split('\0');
  return [new Label(before), new Label(after)];
}

const LARGEST_SMALL = 99_999_999;
export const SPACES = 0x2020_2020;
const MINUS = 0x2d;
const DOT = 0x2e;
export const ZERO = 0x30;
const BACKSLASH = 0x5c;
const LINE_FEED = 0x0a;
/** The four digits of each number below 10,000 as a little-endian word, filled in as they are needed. */
const QUADS = new Int32Array(10_000);
/** For each byte: its two hex digits and a space, and whether every format takes it as it is. */
export const LOWER_HEX = new Int32Array(256);
export const UPPER_HEX = new Int32Array(256);
const IS_PLAIN = new Uint8Array(256).fill(1, 0x20, 0x7f);
for (let byte = 0; byte < 256; byte++) {
  const high = byte >> 4;
  const low = byte & 15;
  UPPER_HEX[byte] = 0x20_3030 + high + (high > 9 ? 7 : 0) + ((low + (low > 9 ? 7 : 0)) << 8);
  LOWER_HEX[byte] = UPPER_HEX[byte] | 0x2020;
}
for (const character of '"\\&<>') IS_PLAIN[character.charCodeAt(0)] = 0;

function fourDigits(value: number): number {
  if (QUADS[value] === 0)
    for (let rest = value + 10_000; rest >= 10; rest = Math.floor(rest / 10))
      QUADS[value] = (QUADS[value] << 8) | (ZERO + (rest % 10));
  return QUADS[value];
}

/** The `store…` functions write at `at`, may spoil eight bytes behind what they write, and answer where that ends. */
export function storeLabel(view: DataView, at: number, { words }: Label, size: number): number {
  const end = (at + size) | 0;
  for (let index = 0, to = at; to < end; to = (to + 8) | 0) view.setFloat64(to, words[index++], IS_LITTLE_ENDIAN);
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

  /** A number below 1,000, with zeros in front. */
  threeDigits(value: number): void {
    this.reserve(3);
    this.view.setInt32(this.count, fourDigits(value) >> 8, true);
    this.count += 3;
  }

  /** A finite number other than -0. */
  number(value: number): void {
    const scaled = Math.round(Math.abs(value) * 10_000);
    if (scaled >= 1e9 || scaled / 10_000 !== Math.abs(value)) {
      this.writeUtf8(String(value));
      return;
    }
    // It has at most four decimals, as most settings do, and those are then its shortest spelling.
    const whole = (scaled / 10_000) | 0;
    const fraction = (scaled - whole * 10_000) | 0;
    this.reserve(24);
    if (value < 0) this.buffer[this.count++] = MINUS;
    this.count = storeInteger(this.view, this.count, whole, 0);
    if (fraction === 0) return;
    this.buffer[this.count] = DOT;
    this.view.setInt32(this.count + 1, fourDigits(fraction), true);
    for (this.count += 5; this.buffer[this.count - 1] === ZERO; ) this.count--;
  }

  /** A RELATIVE-OID whose numbers are below 2^28. */
  path(bytes: Uint8Array, start: number, end: number): void {
    for (let at = start, number = 0; at < end; at++) {
      number = (number << 7) | (bytes[at] & 0x7f);
      if (bytes[at] >= 0x80) continue;
      this.integer(number);
      if (at + 1 < end) this.buffer[this.count++] = DOT;
      number = 0;
    }
  }

  /** Pairs of digits, each followed by a space if `isSpaced`. */
  hex(bytes: Uint8Array, start: number, end: number, pairs = LOWER_HEX, isSpaced = false): void {
    for (let from = start; from < end; from += 4096) {
      const to = Math.min(end, from + 4096);
      const step = isSpaced ? 3 : 2;
      this.reserve((to - from) * step);
      const { view } = this;
      let at = this.count;
      for (let index = from; index < to; index++, at += step) view.setInt32(at, pairs[bytes[index]], true);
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
