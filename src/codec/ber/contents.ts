/** What X.690 demands of the contents of each universal type, under every set of rules. */
import type { RuleName } from '../../base/rules.js';
import { counted, quoted } from '../../base/words.js';
import { integerPadding } from './integer.js';
import { hasPaddedArc } from './oid.js';
import { decimalText, exponentStart, isBinaryReal, isSpecialReal, mantissaStart, realFault } from './real.js';
import { decodeText, forbiddenCharacter, isDecodableText, textFault } from './strings.js';
import { universalType } from './tag.js';
import { isTimeType, parseTime } from './time.js';

/** A problem that does not know its place yet. */
export interface Fault {
  readonly rule: RuleName;
  readonly message: string;
}

export const fault = (rule: RuleName, message: string): Fault => ({ rule, message });

// Made once: real trees hold thousands of these.
const PADDED_INTEGER = fault('ber/padded-integer', 'an integer has a redundant leading byte');

/** Whether the decoder of this type can give a value for these contents. It may still have a `contentsFault`. */
export function isDecodable(type: number, bytes: Uint8Array, start: number, end: number): boolean {
  switch (universalType(type)?.layout) {
    case 'boolean':
    case 'integer':
      return end > start;
    case 'oid':
      return end > start && bytes[end - 1] < 0x80;
    case 'relativeOid':
      return end === start || bytes[end - 1] < 0x80;
    case 'bits':
      return end === start || bytes[start] <= (end - start === 1 ? 0 : 7);
    case 'real':
      return realFault(bytes, start, end) === undefined;
    case 'text':
      return isDecodableText(type, bytes, start, end);
    case 'null':
    case 'octets':
      return true;
    default:
      return false;
  }
}

/** The fault in the contents of a primitive value, or in the joined pieces of a string, if there is one. */
export function contentsFault(type: number, bytes: Uint8Array, start: number, end: number): Fault | undefined {
  const known = universalType(type);
  if (known === undefined) return undefined;
  const size = end - start;
  switch (known.layout) {
    case 'integer':
      if (size === 0) return empty(known.name);
      return integerPadding(bytes, start, end) > 0 ? PADDED_INTEGER : undefined;
    case 'text':
      return stringFault(type, known.name, bytes, start, end);
    case 'boolean':
      return size === 0 ? empty(known.name) : surplus(known.name, size, 1);
    case 'real':
      return x690RealFault(bytes, start, end);
    case 'null':
      return surplus(known.name, size, 0);
    case 'oid':
    case 'relativeOid':
      if (size === 0) return empty(known.name);
      if (bytes[end - 1] >= 0x80) return fault('ber/oid', `${known.name} ends inside an arc`);
      return hasPaddedArc(bytes, start, end) ? fault('ber/padded-oid', `${known.name} has a padded arc`) : undefined;
    case 'bits':
      if (size === 0) return fault('ber/bit-string', 'BIT STRING lacks the byte that counts its unused bits');
      if (isDecodable(type, bytes, start, end)) return undefined;
      return fault('ber/bit-string', `BIT STRING of ${counted(size - 1, 'byte')} claims ${bytes[start]} unused bits`);
    case 'container':
      return fault('ber/form', `${known.name} is primitive, and must be constructed`);
    case 'octets':
      return undefined;
  }
}

function empty(name: string): Fault {
  return fault('ber/empty-contents', `${name} has no contents`);
}

function surplus(name: string, size: number, expected: number): Fault | undefined {
  if (size <= expected) return undefined;
  return fault('ber/surplus-contents', `${name} has ${counted(size, 'byte')} of contents instead of ${expected}`);
}

function x690RealFault(bytes: Uint8Array, start: number, end: number): Fault | undefined {
  const malformed = realFault(bytes, start, end);
  if (malformed !== undefined) return fault('ber/real', malformed);
  if (start === end) return undefined;
  if (isSpecialReal(bytes[start])) return surplus('a special REAL', end - start, 1);
  const binary = isBinaryReal(bytes[start]);
  const isZero = binary
    ? bytes.subarray(mantissaStart(bytes, start), end).every((byte) => byte === 0)
    : !/^[^eE]*[1-9]/.test(decimalText(bytes, start, end));
  if (isZero) return fault('ber/real', 'REAL zero is written out; plus zero has no contents, and minus zero is 43');
  // Only the form with a counted exponent forbids padding (8.5.7.4 d).
  const padded =
    binary &&
    (bytes[start] & 3) === 3 &&
    integerPadding(bytes, exponentStart(bytes, start), mantissaStart(bytes, start)) > 0;
  return padded ? fault('ber/padded-real', 'the exponent of a REAL has a redundant leading byte') : undefined;
}

function stringFault(type: number, name: string, bytes: Uint8Array, start: number, end: number): Fault | undefined {
  const invalid = textFault(type, bytes, start, end);
  if (invalid !== undefined) return fault('ber/invalid-text', `${name} ${invalid}`);
  if (isTimeType(type) && parseTime(type, bytes, start, end) === undefined)
    return fault('ber/time', `${quoted(decodeText(type, bytes, start, end))} is not a valid ${name}`);
  const forbidden = forbiddenCharacter(type, bytes, start, end);
  return forbidden === undefined ? undefined : fault('ber/alphabet', `${name} may not hold ${quoted(forbidden)}`);
}
