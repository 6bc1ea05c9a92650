import { MAX_TAG_BYTES } from '../../base/limits.js';

const INDEFINITE = 0x80;
/** No stream is long enough for a length that takes more. */
const LARGEST_LENGTH = 2 ** 48;

/**
 * Finds where one BER value ends (X.690 8.1), while its bytes are still arriving. Unlike `measureValue` it goes on
 * where it stopped, so a value of indefinite length costs the same in any number of segments.
 */
export class Extent {
  /** Its size by its own header; 0 until that is whole, and for an indefinite length. */
  declared = 0;
  /** Its first byte and the first of its contents; 0 until both are there. */
  shape = 0;
  private measured = 0;
  private headerSize = 0;
  /** Indefinite lengths that are open. */
  private depth = 0;

  /** The value starts at `start`, which may move between calls. */
  measure(bytes: Uint8Array, start: number, end: number): number | 'incomplete' | 'malformed' {
    let isSound = true;
    for (let before = -1; isSound && this.measured > before && (this.measured === 0 || this.depth > 0); ) {
      before = this.measured;
      isSound = this.passHeader(bytes, start, end);
    }
    if (this.headerSize > 0 && start + this.headerSize < end)
      this.shape = (bytes[start] << 8) | bytes[start + this.headerSize];
    if (!isSound) return 'malformed';
    return this.measured === 0 || this.depth > 0 || start + this.measured > end ? 'incomplete' : this.measured;
  }

  /** Steps over the next header, and over contents of definite length, if the header is whole. Returns false if it is none. */
  private passHeader(bytes: Uint8Array, start: number, end: number): boolean {
    const tagAt = start + this.measured;
    let at = tagAt + 1;
    if (at >= end) return true;
    if ((bytes[tagAt] & 0x1f) === 0x1f) while (at < end && at - tagAt <= MAX_TAG_BYTES && bytes[at++] >= 0x80);
    if (at - tagAt > MAX_TAG_BYTES) return false;
    if (at >= end) return true;
    const form = bytes[at++];
    if (form === 0xff) return false;
    let length = form < INDEFINITE ? form : 0;
    const contents = form > INDEFINITE ? at + form - INDEFINITE : at;
    if (contents > end) return true;
    while (at < contents) length = length * 256 + bytes[at++];
    const isEnd = bytes[tagAt] === 0;
    if (length > LARGEST_LENGTH || (isEnd && (form !== 0 || this.depth === 0))) return false;
    if (form === INDEFINITE && (bytes[tagAt] & 0x20) === 0) return false;
    if (this.measured === 0) {
      this.headerSize = contents - start;
      this.declared = form === INDEFINITE ? 0 : this.headerSize + length;
    }
    this.depth += isEnd ? -1 : form === INDEFINITE ? 1 : 0;
    this.measured = contents + length - start;
    return true;
  }
}
