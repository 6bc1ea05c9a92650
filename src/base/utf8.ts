/**
 * UTF-8 that loses nothing. A byte that is not part of a valid sequence becomes the lone surrogate U+DC00 + byte,
 * which no valid text holds, and is encoded back as that byte (the scheme of Python's PEP 383).
 */
import { pooledBytes, textOfUnits } from './bytes.js';

const DECODER = new TextDecoder('utf-8', { ignoreBOM: true });
const ENCODER = new TextEncoder();
const RAW_BYTE_BASE = 0xdc00;
const RAW_BYTE = /[\udc80-\udcff]/u;
/** Up to this length, room for the worst case costs less than an ArrayBuffer of the right size. */
const POOLED_TEXT = 512;
const RECENT_BITS = 10;
const RECENT_SLOTS = 1 << RECENT_BITS;
const RECENT_SIZE = 32;

/** The length of the valid sequence at `at` (Unicode, table 3-7), or 0. */
export function sequenceLength(bytes: Uint8Array, at: number, end: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  const length = lead < 0xc2 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : lead < 0xf5 ? 4 : 0;
  if (length === 0 || at + length > end) return 0;
  const low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (bytes[at + 1] < low || bytes[at + 1] > high) return 0;
  for (let index = 2; index < length; index++) if ((bytes[at + index] & 0xc0) !== 0x80) return 0;
  return length;
}

/** The index of the first byte that is not valid UTF-8, or `end`. */
export function validUtf8End(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end) {
    const isAscii = at + 4 <= end && (bytes[at] | bytes[at + 1] | bytes[at + 2] | bytes[at + 3]) < 0x80;
    const length = isAscii ? 4 : sequenceLength(bytes, at, end);
    if (length === 0) break;
    at += length;
  }
  return at;
}

/** Where the first `count` UTF-16 code units end, without half a character. */
export function prefixEnd(bytes: Uint8Array, start: number, end: number, count: number): number {
  if (end - start <= count) return end;
  let at = start;
  for (let left = count; at < end; ) {
    const length = sequenceLength(bytes, at, end) || 1;
    left -= length === 4 ? 2 : 1;
    if (left < 0) break;
    at += length;
  }
  return at;
}

/** Trees repeat a few identifiers and formats endlessly, and comparing bytes is far cheaper than making a string. */
const recent = {
  bytes: new Uint8Array(RECENT_SLOTS * RECENT_SIZE),
  sizes: new Uint8Array(RECENT_SLOTS),
  texts: new Array<string>(RECENT_SLOTS).fill(''),
};

export function decodeUtf8(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const size = end - start;
  if (size === 0 || size > RECENT_SIZE) return decodeAfresh(bytes, start, end);
  const slot =
    Math.imul(
      bytes[start] |
        (bytes[end - 1] << 8) |
        (bytes[size > 1 ? end - 2 : start] << 16) |
        ((bytes[start + (size >> 1)] + size) << 24),
      0x9e3779b1,
    ) >>>
    (32 - RECENT_BITS);
  const known = recent.bytes;
  const base = slot * RECENT_SIZE - start;
  let at = start;
  while (at < end && known[base + at] === bytes[at]) at++;
  if (at < end || recent.sizes[slot] !== size) {
    for (; at < end; at++) known[base + at] = bytes[at];
    recent.sizes[slot] = size;
    recent.texts[slot] = decodeAfresh(bytes, start, end);
  }
  return recent.texts[slot];
}

function decodeAfresh(bytes: Uint8Array, start: number, end: number): string {
  const text = DECODER.decode(bytes.subarray(start, end));
  if (!text.includes('\ufffd')) return text;
  const units = new Uint16Array(end - start);
  let size = 0;
  for (let at = start, stop = start; at < end; at = stop + 1) {
    stop = validUtf8End(bytes, at, end);
    const valid = stop > at ? DECODER.decode(bytes.subarray(at, stop)) : '';
    for (let index = 0; index < valid.length; index++) units[size++] = valid.charCodeAt(index);
    if (stop < end) units[size++] = RAW_BYTE_BASE + bytes[stop];
  }
  return textOfUnits(units.subarray(0, size));
}

export function encodeUtf8(text: string): Uint8Array {
  const hasRawBytes = RAW_BYTE.test(text);
  if (!hasRawBytes && text.length > POOLED_TEXT) return ENCODER.encode(text);
  const bytes = pooledBytes(text.length * 3);
  if (!hasRawBytes) return bytes.subarray(0, ENCODER.encodeInto(text, bytes).written);
  let [size, from] = [0, 0];
  for (const { index } of text.matchAll(new RegExp(RAW_BYTE, 'gu'))) {
    if (index > from) size += ENCODER.encodeInto(text.slice(from, index), bytes.subarray(size)).written;
    bytes[size++] = text.charCodeAt(index);
    from = index + 1;
  }
  return bytes.subarray(0, size + ENCODER.encodeInto(text.slice(from), bytes.subarray(size)).written);
}

/** The byte that a character of decoded text stands for, if it stands for one. */
export function rawByteOf(code: number): number | undefined {
  return code >= RAW_BYTE_BASE + 0x80 && code <= RAW_BYTE_BASE + 0xff ? code - RAW_BYTE_BASE : undefined;
}
