/** What files hold between and behind their top-level values: fill, a card's status word, and a line ending. */
import { spacedHex } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { TagClass } from '../../codec/ber/tag.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import type { ReadBuffer } from '../../codec/io/read-buffer.js';

const STATUS_OK = 0x90;
/** ISO/IEC 7816-4 5.6. */
const isStatusByte = (byte: number): boolean => (byte > 0x60 && byte <= 0x6f) || byte >> 4 === 9;

export class Filler {
  /** The fill that has been passed over. */
  size = 0;
  runs = 0;
  firstOffset = 0;
  /** The offset behind the last byte of fill, and that byte. */
  private runEnd = -1;
  private fillByte = 0;
  /** The first two bytes of the last value. */
  private first = 0;
  private second = 0;
  private isEmber = false;
  private isCard = false;

  /** Notes the value at `start` as the last one. */
  follow(bytes: Uint8Array, start: number, { isEmber, isCard = false }: Dialect): void {
    this.first = bytes[start];
    this.second = bytes[start + 1];
    this.isEmber = isEmber;
    this.isCard = isCard;
  }

  /** Moves past fill. Returns true if a value is next, false if that is not known yet, or else what ends the input. */
  pass(buffer: ReadBuffer): boolean | Problem {
    const { buffer: bytes, count, isEnded } = buffer;
    for (; buffer.index < count && !this.isEmber; buffer.index++) {
      const byte = bytes[buffer.index];
      if (byte !== 0 && byte !== 0xff) break;
      const isLast = buffer.index + 1 === count;
      if (byte === 0xff && isLast && !isEnded) return false;
      if (byte === 0xff && !isLast && this.startsTag(bytes[buffer.index + 1], buffer.position)) break;
      if (this.runEnd !== buffer.position && this.runs++ === 0) this.firstOffset = buffer.position;
      this.runEnd = buffer.position + 1;
      this.fillByte = byte;
      this.size++;
    }
    if (count - buffer.index > 2) return true;
    const trailer = this.trailer(bytes.subarray(buffer.index, count), buffer.position);
    return trailer === undefined ? buffer.index < count : isEnded && trailer;
  }

  /** FF also starts a long tag of the private class, which cards use. */
  private startsTag(next: number, offset: number): boolean {
    if (this.first === 0xff && next === this.second) return true;
    const isInRun = this.runEnd === offset && this.fillByte === 0xff;
    return !isInRun && next !== 0 && next !== 0xff && next !== this.first;
  }

  private trailer(rest: Uint8Array, offset: number): Problem | undefined {
    // Editors and `echo` add one.
    if (rest.at(-1) === 0x0a && (rest.length === 1 || rest[0] === 0x0d))
      return { rule: 'ber/trailing-newline', message: 'a line ending follows the last value', offset };
    // ISO/IEC 7816-4 has no data objects of the universal class at the top of a response.
    const mayBeCard = !this.isEmber && this.first >> 6 !== TagClass.Universal && this.first !== STATUS_OK;
    // Behind other values, any status but success is more likely a record that was cut off.
    const isStatus = this.isCard ? isStatusByte(rest[0]) : mayBeCard && rest[0] === STATUS_OK && rest[1] === 0;
    if (!isStatus || rest.length !== 2) return undefined;
    return {
      rule: 'ber/status-word',
      message: `the final ${spacedHex(rest)} is taken as a card's status word, not as a value`,
      offset,
    };
  }
}
