/** How a primitive value is spelt in JSON and XML, in both directions. */
import { fromHex, NO_BYTES, sameBytes, toHex } from '../base/bytes.js';
import { UsageError } from '../base/problem.js';
import { validUtf8End } from '../base/utf8.js';
import { isCanonicalReal } from './ber/canonical.js';
import { isDecodable } from './ber/contents.js';
import {
  decodeInteger,
  encodeInteger,
  formatInteger,
  type Integer,
  integerPadding,
  parseInteger,
} from './ber/integer.js';
import {
  decodeOid,
  decodeRelativeOid,
  encodeOid,
  encodeRelativeOid,
  formatArcs,
  hasPaddedArc,
  parseArcs,
} from './ber/oid.js';
import { decodeReal, encodeReal, exactReal, formatReal, isBinaryReal } from './ber/real.js';
import { decodeText, encodeBitString, encodeText } from './ber/strings.js';
import { Universal, universalType } from './ber/tag.js';
import {
  decodeEmberReal,
  encodeEmberReal,
  exactEmberReal,
  isEmberForm,
  isPlainEmberReal,
  isShortEmberReal,
} from './ember/ember-real.js';
import { isTrue } from './ember/primitive.js';

export type Scalar = string | number | boolean | null;

export function integerScalar(value: Integer): string | number {
  return typeof value === 'number' ? value : formatInteger(value);
}

export function realScalar(value: number): string | number {
  return Number.isFinite(value) && !Object.is(value, -0) ? value : formatReal(value);
}

/** The nearest double, and the exact value as text where the two differ. */
export function readReal(
  bytes: Uint8Array,
  start: number,
  end: number,
  isEmber: boolean,
): [number, string | undefined] {
  if (isEmber && start < end && isEmberForm(bytes[start])) {
    return [decodeEmberReal(bytes, start, end), exactEmberReal(bytes, start, end)];
  }
  return [decodeReal(bytes, start, end), exactReal(bytes, start, end)];
}

/** What is too large or too small for a double is given exactly, as text. */
export function realValue(nearest: number, exact: string | undefined): string | number {
  return exact !== undefined && (nearest === 0 || !Number.isFinite(nearest)) ? exact : realScalar(nearest);
}

/** The `value` of these contents; `undefined` if they are malformed. `type` is a universal number, or -1. */
export function toScalar(
  type: number,
  bytes: Uint8Array,
  start: number,
  end: number,
  isEmber: boolean,
): Scalar | undefined {
  const layout = universalType(type)?.layout ?? 'octets';
  if (layout !== 'octets' && !isDecodable(type, bytes, start, end)) return undefined;
  switch (layout) {
    case 'boolean':
      return isTrue(bytes, start, end);
    case 'integer':
      return integerScalar(decodeInteger(bytes, start, end));
    case 'real':
      return realValue(...readReal(bytes, start, end, isEmber));
    case 'text':
      return decodeText(type, bytes, start, end).toWellFormed();
    case 'null':
      return null;
    case 'oid':
      return formatArcs(decodeOid(bytes, start, end));
    case 'relativeOid':
      return formatArcs(decodeRelativeOid(bytes, start, end));
    case 'bits':
      return toHex(bytes, Math.min(start + 1, end), end);
    default:
      return toHex(bytes, start, end);
  }
}

const REAL_WORDS = new Map([
  ['infinity', Number.POSITIVE_INFINITY],
  ['inf', Number.POSITIVE_INFINITY],
  ['-infinity', Number.NEGATIVE_INFINITY],
  ['-inf', Number.NEGATIVE_INFINITY],
  ['nan', Number.NaN],
]);
const BOOLEAN_WORDS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
]);

function expected(what: string): never {
  throw new UsageError(`expected ${what}`);
}

function parseReal(word: string): number {
  const isDecimal = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/.test(word) && Number.isFinite(Number(word));
  return REAL_WORDS.get(word) ?? (isDecimal ? Number(word) : expected('a number, "Infinity", "-Infinity" or "NaN"'));
}

/** The shortest contents for a `value`. One that does not fit the type is a UsageError. */
export function fromScalar(type: number, value: Scalar, unusedBits: number, isEmber: boolean): Uint8Array {
  const layout = universalType(type)?.layout ?? 'octets';
  if (layout === 'text') {
    return typeof value === 'string' && value.isWellFormed() ? encodeText(type, value) : expected('a string');
  }
  const word = typeof value === 'number' ? formatReal(value) : String(value).trim().toLowerCase();
  const arcs = (): Integer[] => parseArcs(word) ?? expected('numbers with dots between them');
  const octets = (): Uint8Array => (typeof value === 'string' && fromHex(word)) || expected('pairs of hex digits');
  switch (layout) {
    case 'boolean':
      return Uint8Array.of((BOOLEAN_WORDS.get(word) ?? expected('true or false')) ? 0xff : 0);
    case 'integer':
      if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) expected('a string beyond 2^53');
      return encodeInteger(parseInteger(word) ?? expected('a whole number'));
    case 'real':
      return (isEmber ? encodeEmberReal : encodeReal)(parseReal(word));
    case 'null':
      return value === null || word === '' ? NO_BYTES : expected('null');
    case 'oid':
      return encodeOid(arcs());
    case 'relativeOid':
      return encodeRelativeOid(arcs());
    case 'bits':
      return encodeBitString({ bytes: octets(), unusedBits });
    case 'container':
      return expected('children');
    default:
      return octets();
  }
}

/** Whether `fromScalar` gives these very contents back from their value. They must be decodable. */
export function restores(type: number, bytes: Uint8Array, start: number, end: number, isEmber: boolean): boolean {
  switch (universalType(type)?.layout) {
    case 'boolean':
      return end - start === 1 && (bytes[start] === 0 || bytes[start] === 0xff);
    case 'integer':
      return integerPadding(bytes, start, end) === 0;
    case 'text':
      return (
        type === Universal.BmpString || type === Universal.UniversalString || validUtf8End(bytes, start, end) === end
      );
    case 'null':
      return end === start;
    case 'bits':
      return end > start;
    case 'oid':
    case 'relativeOid':
      return !hasPaddedArc(bytes, start, end);
    case 'real': {
      if (isEmber && isShortEmberReal(bytes, start, end)) return isPlainEmberReal(bytes, start, end);
      const [nearest, exact] = readReal(bytes, start, end, isEmber);
      if (!isEmber && end > start && isBinaryReal(bytes[start]))
        return exact === undefined && isCanonicalReal(bytes, start, end);
      return (
        exact === undefined && sameBytes((isEmber ? encodeEmberReal : encodeReal)(nearest), bytes.subarray(start, end))
      );
    }
    default:
      return true;
  }
}
