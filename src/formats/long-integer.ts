/** Prints an INTEGER of any size from its bytes. A revocation list is mostly these, and its dump takes 66% longer through bigints. */
import { pooledBytes } from '../base/bytes.js';
import { LONGEST_DECIMAL } from '../codec/ber/integer.js';
import { Label, LOWER_HEX, type Printer, storeEightDigits } from './printer.js';

const [MINUS, HEX_PREFIX] = [new Label('-'), new Label('0x')];
/** Eight digits each, the lowest first. */
const limbs = new Float64Array(LONGEST_DECIMAL / 2);

export class LongInteger {
  private readonly isNegative: boolean;
  /** The magnitude, without zeros in front. */
  private readonly bytes: Uint8Array;
  private readonly start: number;
  private readonly end: number;

  constructor(bytes: Uint8Array, start: number, end: number) {
    this.isNegative = bytes[start] >= 0x80;
    this.bytes = this.isNegative ? negated(bytes, start, end) : bytes;
    this.end = this.isNegative ? end - start : end;
    let at = this.end - (end - start);
    while (at < this.end - 1 && this.bytes[at] === 0) at++;
    this.start = at;
  }

  /** Whether a double holds it exactly. */
  get isSafe(): boolean {
    const size = this.end - this.start;
    return size < 7 || (size === 7 && this.bytes[this.start] < 0x20);
  }

  /** The number of characters that `writeHex` writes. */
  get hexSize(): number {
    return (this.end - this.start) * 2 + (this.bytes[this.start] < 0x10 ? 1 : 2) + Number(this.isNegative);
  }

  writeHex(out: Printer): void {
    const { bytes, start } = this;
    const isOdd = bytes[start] < 0x10;
    if (this.isNegative) out.put(MINUS);
    out.put(HEX_PREFIX);
    if (isOdd) out.writeByte(LOWER_HEX[bytes[start]] >> 8);
    out.hex(bytes, isOdd ? start + 1 : start, this.end);
  }

  /** As `formatInteger` spells it. */
  write(out: Printer): void {
    const { bytes, start, end } = this;
    if (end - start > LONGEST_DECIMAL) {
      this.writeHex(out);
      return;
    }
    let count = 1;
    limbs[0] = 0;
    for (let at = start; at < end; ) {
      // Three bytes at a time keep each sum exact, and each carry an int32.
      let carry = 0;
      let factor = 1;
      for (; at < end && factor < 0x100_0000; factor <<= 8) carry = (carry << 8) | bytes[at++];
      for (let index = 0; index < count; index++) {
        const sum = limbs[index] * factor + carry;
        carry = (sum / 1e8) | 0;
        limbs[index] = sum - carry * 1e8;
      }
      if (carry > 0) limbs[count++] = carry;
    }
    if (this.isNegative) out.put(MINUS);
    out.integer(limbs[--count] | 0);
    out.reserve(count * 8);
    while (count > 0) out.count = storeEightDigits(out.view, out.count, limbs[--count]);
  }
}

function negated(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const magnitude = pooledBytes(end - start);
  for (let at = end - 1, carry = 1; at >= start; at--, carry >>= 8) {
    carry += bytes[at] ^ 0xff;
    magnitude[at - start] = carry;
  }
  return magnitude;
}
