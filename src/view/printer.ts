/** Output as bytes. A dump writes millions of lines, and building each as a string is several times slower. */
import { WriteBuffer } from '../io/write-buffer.js';

/** Text that is encoded once, and then copied four bytes at a time. */
export class Label {
  readonly size: number;
  readonly words: Int32Array;

  constructor(text: string) {
    const bytes = Buffer.from(text);
    const padded = Buffer.concat([bytes], (bytes.length + 3) & ~3);
    this.size = bytes.length;
    this.words = Int32Array.from({ length: padded.length / 4 }, (_, index) => padded.readInt32LE(index * 4));
  }
}

const SPACE = 0x20;
const ZERO = 0x30;
const HEX_DIGITS = Buffer.from('0123456789abcdef');
const LARGEST_SMALL = 0x7fff_ffff;

function digitCount(value: number): number {
  let count = 1;
  for (let limit = 10; value >= limit; limit *= 10) count++;
  return count;
}

export class Printer extends WriteBuffer {
  private view = new DataView(this.buffer.buffer);

  override reserve(size: number): void {
    if (this.count + size <= this.buffer.length) return;
    super.reserve(size);
    this.view = new DataView(this.buffer.buffer);
  }

  /** Writes the first `size` bytes of a label. */
  put(label: Label, size = label.size): void {
    this.reserve(size + 4);
    const { view, count } = this;
    const { words } = label;
    for (let at = 0; at < size; at += 4) view.setInt32(count + at, words[at >> 2], true);
    this.count = count + size;
  }

  line(text: string): void {
    this.writeUtf8(text);
    this.writeByte(0x0a);
  }

  /** A safe integer, with spaces in front of it up to `width`. */
  integer(value: number, width = 0): void {
    if (value < 0 || value > LARGEST_SMALL) {
      this.writeUtf8(String(value).padStart(width));
      return;
    }
    const size = Math.max(digitCount(value), width);
    this.reserve(size);
    const { buffer, count } = this;
    let at = count + size;
    let rest = value | 0;
    do {
      const next = (rest / 10) | 0;
      buffer[--at] = ZERO + rest - next * 10;
      rest = next;
    } while (rest > 0);
    while (at > count) buffer[--at] = SPACE;
    this.count = count + size;
  }

  /** Pairs of hex digits, with a space between them if `isSpaced`. */
  hex(bytes: Uint8Array, start: number, end: number, isSpaced = false): void {
    for (let from = start; from < end; from += 4096) {
      const to = Math.min(end, from + 4096);
      this.reserve((to - from) * 3);
      const { buffer } = this;
      let at = this.count;
      for (let index = from; index < to; index++) {
        if (isSpaced && index > start) buffer[at++] = SPACE;
        buffer[at++] = HEX_DIGITS[bytes[index] >> 4];
        buffer[at++] = HEX_DIGITS[bytes[index] & 15];
      }
      this.count = at;
    }
  }

  /** Copies short text that needs no escaping in any format. Answers false, having written nothing, for other text. */
  plainText(bytes: Uint8Array, start: number, end: number): boolean {
    if (end - start > 4096) return false;
    this.reserve(end - start);
    const { buffer } = this;
    let at = this.count;
    for (let index = start; index < end; index++) {
      const byte = bytes[index];
      if (IS_PLAIN[byte] === 0) {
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

const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte >= 0x20 && byte < 0x7f && !'"\\&<>'.includes(String.fromCharCode(byte))),
);
