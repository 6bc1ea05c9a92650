/** What CER and DER add to BER for a single value (X.690 9, 10, 11). */
import { latin1Text } from '../../base/bytes.js';
import { type Fault, fault } from './contents.js';
import { integerPadding } from './integer.js';
import { decimalText, exponentStart, isBinaryReal, isSpecialReal, mantissaStart } from './real.js';
import { type Tag, Universal } from './tag.js';

export type EncodingRules = 'ber' | 'cer' | 'der';

/** CER cuts longer strings into pieces of exactly this size (9.2). */
export const CER_SEGMENT_SIZE = 1000;

const CANONICAL_DECIMAL = /^-?[1-9](\d*[1-9])?\.E(\+0|-?[1-9]\d*)$/; // 11.3.2
const CANONICAL_TIMES = new Map<number, RegExp>([
  [Universal.UtcTime, /^\d{12}Z$/], // 11.8
  [Universal.GeneralizedTime, /^\d{14}(\.\d*[1-9])?Z$/], // 11.7
]);

/** The order of X.680 8.6: by class, then by number. */
export function compareTags(a: Tag, b: Tag): number {
  return a.tagClass - b.tagClass || (a.tagNumber < b.tagNumber ? -1 : a.tagNumber > b.tagNumber ? 1 : 0);
}

/** For contents that have no `contentsFault`. */
export function canonicalFault(type: number, bytes: Uint8Array, start: number, end: number): Fault | undefined {
  if (type === Universal.Boolean && bytes[start] !== 0 && bytes[start] !== 0xff) {
    return fault('canonical/boolean', 'TRUE must be written as ff');
  }
  if (type === Universal.BitString && end - start > 1 && (bytes[end - 1] & ((1 << bytes[start]) - 1)) !== 0) {
    return fault('canonical/unused-bits', 'the unused bits of a BIT STRING are not zero');
  }
  if (type === Universal.Real && start < end && !isCanonicalReal(bytes, start, end)) {
    return fault(
      'canonical/real',
      'REAL must be base 2, unscaled, unpadded and odd in its mantissa, or normalised NR3',
    );
  }
  if (CANONICAL_TIMES.get(type)?.test(latin1Text(bytes, start, end)) === false) {
    return fault('canonical/time', 'a time must have seconds, end in Z, and have no trailing zero in its fraction');
  }
  return undefined;
}

export function isCanonicalReal(bytes: Uint8Array, start: number, end: number): boolean {
  const first = bytes[start];
  if (isSpecialReal(first)) return true;
  if (!isBinaryReal(first)) return first === 3 && CANONICAL_DECIMAL.test(decimalText(bytes, start, end));
  const [exponent, mantissa] = [exponentStart(bytes, start), mantissaStart(bytes, start)];
  const shortestExponent =
    integerPadding(bytes, exponent, mantissa) === 0 && ((first & 3) < 3 || mantissa - exponent > 3);
  return (first & 0x3c) === 0 && shortestExponent && bytes[mantissa] !== 0 && bytes[end - 1] % 2 === 1;
}
