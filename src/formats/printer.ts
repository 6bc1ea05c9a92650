/** Output as bytes. A dump writes millions of lines, and building each as a string is several times slower. */
import { decodeUtf8, sequenceLength } from '../base/utf8.js';
import { formatInteger } from '../codec/ber/integer.js';
import { decodeBase128, firstArc, secondArc } from '../codec/ber/oid.js';
import { formatReal } from '../codec/ber/real.js';
import { WriteBuffer } from '../codec/io/write-buffer.js';
import { mayBeUnsafe } from './escape.js';

const encoder = new TextEncoder();
const scratchBytes = new Uint8Array(1024);
const scratchView = new DataView(scratchBytes.buffer);

/** Text that is encoded once, and then copied eight bytes at a time. No eight bytes of printable UTF-8 are a NaN. */
export class Label {
  readonly size: number;
  /** Never empty, so that every label's array is one of doubles. */
  readonly words: number[] = [];

  constructor(text: string) {
    const room = text.length * 3 + 8;
    const bytes = room > scratchBytes.length ? new Uint8Array(room) : scratchBytes;
    const view = bytes === scratchBytes ? scratchView : new DataView(bytes.buffer);
    this.size = encoder.encodeInto(`${text}        `, bytes).written - 8;
    for (let at = 0; at <= this.size; at += 8) this.words.push(view.getFloat64(at, true));
  }
}

/** A label of one piece over and over, which is as long as has been asked for. */
export class Repeated {
  private label = new Label('');
  private readonly pieceSize: number;

  constructor(private readonly piece: string) {
    this.pieceSize = new Label(piece).size;
  }

  write(out: Printer, times: number): void {
    const size = times * this.pieceSize;
    if (size > this.label.size) this.label = new Label(this.piece.repeat(times * 2));
    out.put(this.label, size);
  }
}

/** How a format keeps text text. `spell` takes one character at a time. */
export class Escaping {
  /** By ASCII code: what stands for the character, unless that is the character itself. */
  readonly ascii: (Label | undefined)[];

  constructor(readonly spell: (text: string) => string) {
    this.ascii = Array.from({ length: 0x80 }, (_, code) => {
      const character = String.fromCharCode(code);
      return spell(character) === character ? undefined : new Label(spell(character));
    });
  }
}

/** The two parts of `text` around the U+0000 that stands for what is written between them. */
export function labelsAround(text: string): [Label, Label] {
  const [before, after] = text.split('\0');
  return [new Label(before), new Label(after)];
}

const LEAST_LARGE = 100_000_000;
export const SPACES = 0x2020_2020;
const MINUS = 0x2d;
const DOT = 0x2e;
export const ZERO = 0x30;
export const LINE_FEED = 0x0a;
export const QUOTE = 0x22;
/** Long values are written in blocks, so that the buffer need not grow. */
const BLOCK_SIZE = 4096;
/** The four digits of each number below 10,000, the first in the low byte. */
const DIGITS = new Int32Array(10_000).fill(0x3030_3030);
for (let unit = 1, shift = 24; unit < DIGITS.length; unit *= 10, shift -= 8)
  for (let value = unit; value < unit * 10; value++) DIGITS[value] = DIGITS[value - unit] + (1 << shift);
/** For each byte: its two hex digits and a space. */
export const LOWER_HEX = new Int32Array(256);
export const UPPER_HEX = new Int32Array(256);
for (let byte = 0; byte < 256; byte++) {
  const high = byte >> 4;
  const low = byte & 15;
  UPPER_HEX[byte] = 0x20_3030 + high + (high > 9 ? 7 : 0) + ((low + (low > 9 ? 7 : 0)) << 8);
  LOWER_HEX[byte] = UPPER_HEX[byte] | 0x2020;
}

/** The `store…` functions write at `at`, may spoil eight bytes behind what they write, and return where that ends. */
export function storeLabel(view: DataView, at: number, { words }: Label, size: number): number {
  const end = (at + size) | 0;
  for (let index = 0, to = at; to < end; to = (to + 8) | 0) view.setFloat64(to, words[index++], true);
  return end;
}

/** A safe integer from 0 up, with spaces in front of it up to `width`, which is at most 8. */
export function storeInteger(view: DataView, at: number, value: number, width: number): number {
  if (value >= LEAST_LARGE) return storeLargeInteger(view, at, value);
  // V8 divides as integers only what it knows to be an int32.
  const small = value | 0;
  const high = (small / 10_000) | 0;
  const lead = high > 0 ? high : small;
  const leadSize = lead < 100 ? (lead < 10 ? 1 : 2) : lead < 1000 ? 3 : 4;
  const size = high > 0 ? leadSize + 4 : leadSize;
  let start = at;
  if (width > size) {
    view.setInt32(at, SPACES, true);
    view.setInt32(at + 4, SPACES, true);
    start += width - size;
  }
  view.setInt32(start, DIGITS[lead] >> (32 - leadSize * 8), true);
  if (high > 0) view.setInt32(start + leadSize, DIGITS[small - high * 10_000], true);
  return start + size;
}

function storeLargeInteger(view: DataView, at: number, value: number): number {
  // Near 2^53 the quotient may be rounded up. `%` would be exact, and takes longer than all the rest.
  const rounded = (value / LEAST_LARGE) | 0;
  const high = rounded * LEAST_LARGE > value ? rounded - 1 : rounded;
  return storeEightDigits(view, storeInteger(view, at, high, 0), value - high * LEAST_LARGE);
}

/** With zeros in front. */
export function storeEightDigits(view: DataView, at: number, value: number): number {
  const high = ((value | 0) / 10_000) | 0;
  view.setInt32(at, DIGITS[high], true);
  view.setInt32(at + 4, DIGITS[(value | 0) - high * 10_000], true);
  return at + 8;
}

/** One character, and then two digits. */
export function storePair(view: DataView, at: number, character: number, value: number): number {
  view.setInt32(at, ((DIGITS[value] >> 8) & ~0xff) | character, true);
  return at + 3;
}

export class Printer extends WriteBuffer {
  view = new DataView(this.buffer.buffer);
  private room = this.buffer.length - 8;

  /** Always leaves the slack that the `store…` functions need. */
  override reserve(size: number): void {
    if (this.count + size > this.room) this.makeRoom(size);
  }

  private makeRoom(size: number): void {
    super.reserve(size + 8);
    if (this.view.buffer !== this.buffer.buffer) this.view = new DataView(this.buffer.buffer);
    this.room = this.buffer.length - 8;
  }

  /** Writes the first `size` bytes of a label. */
  put(label: Label, size = label.size): void {
    if (size === 0) return;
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

  /** A number of at most `count` digits, from 1 to 4, with zeros in front. */
  digits(value: number, count: number): void {
    this.reserve(count);
    this.view.setInt32(this.count, DIGITS[value] >> (32 - count * 8), true);
    this.count += count;
  }

  number(value: number): void {
    const scaled = Math.round(Math.abs(value) * 10_000);
    if (scaled >= 1e9 || scaled / 10_000 !== Math.abs(value) || Object.is(value, -0)) {
      this.writeUtf8(formatReal(value));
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
    this.view.setInt32(this.count + 1, DIGITS[fraction], true);
    for (this.count += 5; this.buffer[this.count - 1] === ZERO; ) this.count--;
  }

  /** The numbers of a RELATIVE-OID, or with `isAbsolute` of an OBJECT IDENTIFIER, with dots between them. */
  arcs(bytes: Uint8Array, start: number, end: number, isAbsolute: boolean): void {
    for (let at = start, arcStart = start; at < end; at++) {
      if (bytes[at] >= 0x80) continue;
      let arc = at === arcStart ? bytes[at] : decodeBase128(bytes, arcStart, at + 1);
      this.reserve(24);
      let { count } = this;
      if (isAbsolute && arcStart === start) {
        this.buffer[count++] = ZERO + firstArc(arc);
        arc = secondArc(arc);
      }
      if (isAbsolute || arcStart > start) this.buffer[count++] = DOT;
      this.count = typeof arc === 'number' ? storeInteger(this.view, count, arc, 0) : count;
      if (typeof arc !== 'number') this.writeUtf8(formatInteger(arc));
      arcStart = at + 1;
    }
  }

  /** Pairs of digits, each followed by a space if `isSpaced`. */
  hex(bytes: Uint8Array, start: number, end: number, pairs: Int32Array = LOWER_HEX, isSpaced = false): void {
    for (let from = start; from < end; from += BLOCK_SIZE) {
      const to = Math.min(end, from + BLOCK_SIZE);
      const step = isSpaced ? 3 : 2;
      this.reserve((to - from) * step);
      const { view } = this;
      let at = this.count;
      for (let index = from; index < to; index++, at += step) view.setInt32(at, pairs[bytes[index]], true);
      this.count = at;
    }
  }

  /** UTF-8, valid or not. */
  text(bytes: Uint8Array, start: number, end: number, { ascii, spell }: Escaping): void {
    for (let index = start; index < end; ) {
      const stop = Math.min(end, index + BLOCK_SIZE);
      this.reserve(stop - index + 3);
      const { buffer } = this;
      let at = this.count;
      let size = 1;
      while (index < stop) {
        const byte = bytes[index];
        if (byte < 0x80) {
          if (ascii[byte] !== undefined) break;
          buffer[at++] = byte;
          index++;
          continue;
        }
        size = sequenceLength(bytes, index, end);
        if (size === 0 || mayBeUnsafe(byte, bytes[index + 1])) break;
        for (; size > 0; size--) buffer[at++] = bytes[index++];
      }
      this.count = at;
      if (index >= stop) continue;
      const label = bytes[index] < 0x80 ? ascii[bytes[index]] : undefined;
      const next = index + Math.max(size, 1);
      if (label === undefined) this.writeUtf8(spell(decodeUtf8(bytes, index, next)));
      else this.put(label);
      index = next;
    }
  }
}

const scratch = new Printer();

/** What `write` prints, as a string. */
export function printed(write: (out: Printer) => void): string {
  const start = scratch.count;
  write(scratch);
  const text = decodeUtf8(scratch.buffer, start, scratch.count);
  scratch.count = start;
  return text;
}
