/** The bytes of the open frame, unescaped, with their CRC so far. */
import { NO_BYTES } from '../../base/bytes.js';
import { BEGIN_FRAME, BEGIN_NON_ESCAPING, CRC_START, CRC_TABLE, crcStep, ESCAPE, ESCAPE_XOR } from './framing.js';

/** What the CRC register holds after any bytes and their own CRC (RFC 1662 C.2). */
const CRC_RESIDUE = 0xf0b8;

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const NO_VIEW = viewOf(NO_BYTES);

/** Hundreds of frames in a row lie in one chunk of the input, and share its view. */
let source: Uint8Array = NO_BYTES;
let sourceView = NO_VIEW;

export class FrameBody {
  bytes: Uint8Array = NO_BYTES;
  size = 0;
  private view = NO_VIEW;
  private crc = CRC_START;

  /** Whether it ends in the CRC of the rest. */
  get isSound(): boolean {
    return this.crc === CRC_RESIDUE;
  }

  clear(): void {
    this.size = 0;
    this.crc = CRC_START;
  }

  /** Adds bytes of a frame that has no CRC. */
  append(bytes: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    this.bytes.set(bytes.subarray(start, end), this.size);
    this.size += end - start;
  }

  add(byte: number): void {
    this.reserve(1);
    this.bytes[this.size++] = byte;
    this.crc = crcStep(this.crc, byte);
  }

  /**
   * Adds plain bytes and whole escapes, and returns where the first other byte is. Taking four plain bytes at a time,
   * and their CRC in the same step, makes this twice as fast.
   */
  unescape(input: Uint8Array, start: number, end: number): number {
    this.reserve(end - start);
    if (input !== source) {
      source = input;
      sourceView = viewOf(input);
    }
    const { bytes, view } = this;
    const words = sourceView;
    const table = CRC_TABLE;
    let { size, crc } = this;
    let at = start;
    while (at < end) {
      const word = at + 4 <= end ? words.getInt32(at, true) : -1;
      // Adding 08 carries into the top bit of a byte whose next four are set, as they are from F8 up.
      if ((((word & 0x78787878) + 0x08080808) & word & 0x80808080) === 0) {
        const mixed = word ^ crc;
        view.setInt32(size, word, true);
        crc = table[768 + (mixed & 0xff)] ^ table[512 + ((mixed >> 8) & 0xff)];
        crc ^= table[256 + ((mixed >> 16) & 0xff)] ^ table[mixed >>> 24];
        size += 4;
        at += 4;
        continue;
      }
      let byte = input[at];
      if (byte === ESCAPE && at + 1 < end && input[at + 1] < BEGIN_FRAME) byte = input[++at] ^ ESCAPE_XOR;
      else if (byte >= BEGIN_NON_ESCAPING) break;
      bytes[size++] = byte;
      crc = crcStep(crc, byte);
      at++;
    }
    this.size = size;
    this.crc = crc;
    return at;
  }

  private reserve(more: number): void {
    const { bytes, size } = this;
    if (size + more <= bytes.length) return;
    this.bytes = new Uint8Array(Math.max(2 * bytes.length, size + more, 64));
    this.bytes.set(bytes.subarray(0, size));
    this.view = viewOf(this.bytes);
  }
}
