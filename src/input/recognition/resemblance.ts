/** What bytes of unknown origin look like. This decides where neither a magic number nor a spelling does. */
import { optionName } from '../../base/naming.js';
import { type DataError, dataError } from '../../base/problem.js';
import { isExactValue, tryMeasureValue } from '../../codec/ber/extent.js';
import { CONSTRUCTED_BIT, LONG_TAG } from '../../codec/ber/header.js';
import { Universal } from '../../codec/ber/tag.js';
import { recogniseDialect } from '../../codec/glow/dialect.js';
import { BEGIN_FRAME, BEGIN_NON_ESCAPING, END_FRAME } from '../../codec/s101/framing.js';
import { MESSAGE_TYPE } from '../../codec/s101/s101-message.js';

const GLOW_ROOT = 0x60;
const SEQUENCE = Universal.Sequence | CONSTRUCTED_BIT;
const SET = Universal.Set | CONSTRUCTED_BIT;
/** What the first field of a real SEQUENCE is tagged with: a common universal type, or the first context tags. */
const USUAL_FIRST_FIELDS = [1, 2, 3, 4, 5, 6, 10, 12, 19, 22, 23, 24, SEQUENCE, SET, 0x80, 0x81, 0xa0, 0xa1];
/** Random bytes pass for a header less than half the time. */
const Headers = { Likely: 5, Convincing: 16 } as const;
/** Fewer bytes than this say nothing about their distribution. */
const SMALLEST_SAMPLE = 64;

/** Whether an S101 frame starts at `at`, as far as the bytes go. */
export function mayStartFrame(bytes: Uint8Array, at = 0): boolean {
  const lengthSize = bytes[at + 1] ?? 4;
  const isCounted = bytes[at] === BEGIN_NON_ESCAPING && lengthSize >= 1 && lengthSize <= 4;
  const type = bytes[at + (isCounted ? 3 + lengthSize : 2)] ?? MESSAGE_TYPE;
  return (isCounted || bytes[at] === BEGIN_FRAME) && type === MESSAGE_TYPE;
}

export const startsGlow = (bytes: Uint8Array, at = 0): boolean =>
  bytes[at] === GLOW_ROOT && recogniseDialect(bytes, at, bytes.length).isGlow;

/** Whether the bytes leave no doubt that a message starts with them. */
export function isMessageStart(bytes: Uint8Array): boolean {
  if (bytes.length < 4) return false;
  return mayStartFrame(bytes) || startsGlow(bytes) || ((bytes[0] & CONSTRUCTED_BIT) !== 0 && isExactValue(bytes));
}

/** The whole values at the start of the bytes, and what is left behind them. */
export function splitValues(bytes: Uint8Array): [values: Uint8Array[], rest: Uint8Array] {
  const values: Uint8Array[] = [];
  let rest = bytes;
  while (rest.length > 0) {
    const size = tryMeasureValue(rest);
    if (typeof size !== 'number') break;
    values.push(rest.subarray(0, size));
    rest = rest.subarray(size);
  }
  return [values, rest];
}

/** Whether the bytes are sound values and nothing else. */
export function isSoundBer(bytes: Uint8Array): boolean {
  const [values, rest] = splitValues(bytes);
  return rest.length === 0 && values.length > 0 && values.every((value) => isExactValue(value));
}

/** The first bytes of the headers that fit into each other from the start on, and whether they lead to the end. */
function fittingHeaders(bytes: Uint8Array): [firstBytes: number[], reachesEnd: boolean] {
  const found: number[] = [];
  const ends: number[] = [];
  let at = 0;
  let isIndefinite = false;
  while (at < bytes.length && found.length < Headers.Convincing) {
    while (ends.length > 0 && at >= ends[ends.length - 1]) ends.pop();
    const first = bytes[at++];
    // The end of contents, or fill between records.
    if ((first === 0 && (isIndefinite || ends.length === 0)) || (first === 0xff && ends.length === 0)) continue;
    if (first === 0) return [found, false];
    if ((first & LONG_TAG) === LONG_TAG) while (bytes[at++] >= 0x80);
    const form = bytes[at++] ?? 0;
    const lengthBytes = bytes.subarray(at, at + Math.max(0, form - 0x80));
    const length = form < 0x80 ? form : lengthBytes.reduce((sum, byte) => sum * 256 + byte, 0);
    const isContainer = (first & CONSTRUCTED_BIT) !== 0;
    at += lengthBytes.length;
    if (form > 0x84 || (form === 0x80 && !isContainer) || at + length > (ends.at(-1) ?? Number.POSITIVE_INFINITY))
      return [found, false];
    found.push(first);
    if (!isContainer) at += length;
    else if (form === 0x80) isIndefinite = true;
    else ends.push(at + length);
  }
  return [found, at >= bytes.length];
}

function opensAsUsual(bytes: Uint8Array, [first, second]: readonly number[]): boolean {
  if (first === SEQUENCE || first === SET) return USUAL_FIRST_FIELDS.includes(second);
  const isLongString = (first === Universal.OctetString || first === Universal.BitString) && bytes[1] > 0x80;
  return isLongString || recogniseDialect(bytes, 0, bytes.length).isEmber;
}

/** Whether the bytes were meant as BER, even if they are cut short or broken further on. */
export function startsLikeBer(bytes: Uint8Array): boolean {
  const [headers] = fittingHeaders(bytes);
  return opensAsUsual(bytes, headers) || (headers.length >= Headers.Likely && (headers[0] & CONSTRUCTED_BIT) !== 0);
}

/** Whether two bytes are equal hardly more often than once in 256 pairs. */
function isEvenlySpread(bytes: Uint8Array): boolean {
  const counts = new Uint32Array(256);
  let equalPairs = 0;
  for (const byte of bytes) equalPairs += counts[byte]++;
  const expected = (bytes.length * (bytes.length - 1)) / 2 / 256;
  return equalPairs <= expected * 1.5 + Math.sqrt(expected) * 4;
}

/** Whether the bytes have neither structure nor favourite values. `isWhole` says that no more follow. */
function looksRandom(bytes: Uint8Array, isWhole: boolean): boolean {
  if (bytes.length < SMALLEST_SAMPLE) return false;
  const [headers, reachesEnd] = fittingHeaders(bytes);
  if (headers.length === Headers.Convincing || opensAsUsual(bytes, headers)) return false;
  return !(isWhole ? isSoundBer(bytes) : reachesEnd) && isEvenlySpread(bytes);
}

export function noiseError(bytes: Uint8Array, isWhole: boolean): DataError | undefined {
  if (!looksRandom(bytes, isWhole)) return undefined;
  const cure = `to read them as BER all the same, use ${optionName('--as', 'ber')}`;
  return dataError('input/format', `these bytes look random, compressed or encrypted; ${cure}`);
}

/** Whether the bytes are messages from their start to their end, so that nothing which follows can change how they read. */
export const areWholeMessages = (bytes: Uint8Array): boolean =>
  mayStartFrame(bytes)
    ? bytes[0] === BEGIN_NON_ESCAPING || bytes.at(-1) === END_FRAME
    : isMessageStart(bytes) && isSoundBer(bytes);
