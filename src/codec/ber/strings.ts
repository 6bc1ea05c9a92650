/** The character string types (X.690 8.23), and BIT STRING (8.6). */
import { pooledBytes, uint16At, uint32At } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { decodeUtf8, encodeUtf8, validUtf8End } from '../../base/utf8.js';
import { Universal } from './tag.js';

const alphabet = (allowed: RegExp): Uint8Array =>
  new Uint8Array(256).map((_, code) => Number(allowed.test(String.fromCharCode(code))));

/** By type and byte: what X.680 41 allows in the restricted types of one byte a character. */
const ALPHABETS = new Array<Uint8Array | undefined>(Universal.RelativeOidIri + 1).fill(undefined);
ALPHABETS[Universal.NumericString] = alphabet(/[0-9 ]/);
ALPHABETS[Universal.PrintableString] = alphabet(/[A-Za-z0-9 '()+,\-./:=?]/);
ALPHABETS[Universal.Ia5String] = new Uint8Array(256).fill(1, 0, 0x80);
ALPHABETS[Universal.VisibleString] = alphabet(/[ -~]/);

export function forbiddenCharacter(type: number, bytes: Uint8Array, start: number, end: number): string | undefined {
  for (let at = start; type === Universal.BmpString && at < end; at += 2)
    if (codeAt(type, bytes, at, end) > 0xffff) return decodeText(type, bytes, at, at + 4);
  const allowed = ALPHABETS[type];
  if (allowed === undefined) return undefined;
  for (let at = start; at < end; at++)
    if (allowed[bytes[at]] === 0) return [...decodeUtf8(bytes, at, Math.min(end, at + 4))][0];
  return undefined;
}

/**
 * Whether octets are text, as the implicitly tagged strings of most protocols are. A few random bytes are often valid
 * UTF-8, so what is not ASCII must also be mostly letters, with no word that mixes Latin with another alphabet.
 */
export function looksLikeText(bytes: Uint8Array, start: number, end: number): boolean {
  let all = 0;
  for (let at = start; at < end; at++) {
    if (bytes[at] < 0x20 || bytes[at] === 0x7f) return false;
    all |= bytes[at];
  }
  if (all < 0x80) return end > start;
  if (end - start < 4 || validUtf8End(bytes, start, end) < end) return false;
  const text = decodeUtf8(bytes, start, end);
  const isOdd = /\p{C}|[\ufffd\u0180-\u0217\u0250-\u02ff]|[a-z][\u0370-\u07ff]|[\u0370-\u07ff][a-z]/iu.test(text);
  return !isOdd && text.replace(/[\p{L}\p{M}\d ]/gu, '').length * 3 <= text.length;
}

/** Why these bytes are not text in the encoding that `type` names, if they are not. */
export function textFault(type: number, bytes: Uint8Array, start: number, end: number): string | undefined {
  if (type === Universal.Utf8String) {
    const stop = validUtf8End(bytes, start, end);
    return stop === end ? undefined : `is not valid UTF-8 from byte ${stop - start} of its contents`;
  }
  const isBmp = type === Universal.BmpString;
  if (!isBmp && type !== Universal.UniversalString) return undefined;
  if ((end - start) % (isBmp ? 2 : 4) !== 0)
    return isBmp ? 'has an odd number of bytes' : 'is not a whole number of four-byte characters';
  for (let at = start; at < end; ) {
    const code = codeAt(type, bytes, at, end);
    if ((code >= 0xd800 && code <= 0xdfff) || code > 0x10ffff)
      return isBmp ? 'holds half of a surrogate pair' : 'holds a code that is no character';
    at += sizeOf(type, code);
  }
  return undefined;
}

/** One character of UTF-16, UTF-32 or Latin-1. */
function codeAt(type: number, bytes: Uint8Array, at: number, end: number): number {
  if (type !== Universal.BmpString) return type === Universal.UniversalString ? uint32At(bytes, at) : bytes[at];
  const unit = uint16At(bytes, at);
  const isPair = unit >> 10 === 0x36 && at + 4 <= end && bytes[at + 2] >> 2 === 0x37;
  return isPair ? 0x10000 + ((unit & 0x3ff) << 10) + (uint16At(bytes, at + 2) & 0x3ff) : unit;
}

const sizeOf = (type: number, code: number): number =>
  type === Universal.T61String ? 1 : type === Universal.BmpString && code < 0x10000 ? 2 : 4;

/** Whether `decodeText` can read these bytes: the wide types only without a `textFault`, the others always. */
export function isDecodableText(type: number, bytes: Uint8Array, start: number, end: number): boolean {
  return type === Universal.Utf8String || textFault(type, bytes, start, end) === undefined;
}

/** Bytes that fit no encoding are kept as `decodeUtf8` keeps them. */
export function decodeText(type: number, bytes: Uint8Array, start: number, end: number): string {
  return isReadAsUtf8(type, bytes, start, end)
    ? decodeUtf8(bytes, start, end)
    : decodeUtf8(recodeText(type, bytes, start, end));
}

/** The types built on ISO 2022 hold ASCII or UTF-8 in practice, and T61String also Latin-1. */
export function isReadAsUtf8(type: number, bytes: Uint8Array, start: number, end: number): boolean {
  if (type === Universal.T61String) return validUtf8End(bytes, start, end) === end;
  return type !== Universal.BmpString && type !== Universal.UniversalString;
}

/** Decodable text that is not read as UTF-8, in UTF-8. */
export function recodeText(type: number, bytes: Uint8Array, start: number, end: number): Uint8Array {
  const text = pooledBytes((end - start) * 2);
  let size = 0;
  for (let at = start; at < end; ) {
    const code = codeAt(type, bytes, at, end);
    let following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text[size++] = (following === 0 ? 0 : 0xff80 >> following) | (code >> (6 * following));
    while (following-- > 0) text[size++] = 0x80 | ((code >> (6 * following)) & 0x3f);
    at += sizeOf(type, code);
  }
  return text.subarray(0, size);
}

export function encodeText(type: number, text: string): Uint8Array {
  if (type === Universal.BmpString)
    return new Uint8Array(text.length * 2).map((_, at) => text.charCodeAt(at >> 1) >> (at & 1 ? 0 : 8));
  if (type !== Universal.UniversalString) return encodeUtf8(text);
  const codes = Array.from(text, (character) => character.codePointAt(0) ?? 0);
  return new Uint8Array(codes.length * 4).map((_, at) => codes[at >> 2] >> (24 - (at & 3) * 8));
}

export interface BitString {
  readonly bytes: Uint8Array;
  /** How many low bits of the last byte are not part of the value, 0 to 7. */
  readonly unusedBits: number;
}

/** The numbers of the bits that are set, the first bit being 0. */
export function setBits({ bytes, unusedBits }: BitString, start = 0, end = bytes.length): number[] {
  const bits: number[] = [];
  for (let bit = 0; bit < (end - start) * 8 - unusedBits; bit++)
    if (bytes[start + (bit >> 3)] & (0x80 >> (bit & 7))) bits.push(bit);
  return bits;
}

/** The shortest BIT STRING with these bits set (X.690 11.2.2). */
export function bitStringOf(bits: readonly number[]): BitString {
  if (bits.some((bit) => !Number.isInteger(bit) || bit < 0)) throw new UsageError('bits are numbered from 0');
  const size = bits.reduce((highest, bit) => Math.max(highest, bit + 1), 0);
  const bytes = new Uint8Array(Math.ceil(size / 8));
  for (const bit of bits) bytes[bit >> 3] |= 0x80 >> (bit & 7);
  return { bytes, unusedBits: bytes.length * 8 - size };
}

export function encodeBitString({ bytes, unusedBits }: BitString): Uint8Array {
  if (!Number.isInteger(unusedBits) || unusedBits < 0 || unusedBits > (bytes.length === 0 ? 0 : 7)) {
    throw new UsageError(`a BIT STRING of ${bytes.length} bytes cannot have ${unusedBits} unused bits`);
  }
  const contents = new Uint8Array(bytes.length + 1);
  contents[0] = unusedBits;
  contents.set(bytes, 1);
  return contents;
}
