/** Telling Glow from other BER by the first few tags. This runs for every top-level value, so it builds nothing. */
import { CONSTRUCTED_BIT, LONG_TAG } from '../ber/header.js';
import type { Names } from '../ber/schema.js';
import { TagClass, Universal } from '../ber/tag.js';
import { InnerNumber } from '../ember/ember-id.js';
import { allows, containerType, contentsType, GLOW_FIELDS, type GlowField, type GlowType, ROOT } from './dtd.js';

/** How to read a value. The bytes of a REAL do not tell, so the first tags must. */
export interface Dialect {
  /** Whether tags come in pairs, and REAL is read the Ember+ way. */
  readonly isEmber: boolean;
  /** Whether the names and rules of Glow apply. */
  readonly isGlow: boolean;
  readonly isGuess: boolean;
  /** Whether it is the data of a smart card. */
  readonly isCard?: boolean;
  /** Of plain BER whose type is known. */
  readonly names?: Names | undefined;
  /** If that type is of modules that the user gave: which of theirs, or -1 if none fits. */
  readonly typeIndex?: number | undefined;
}

/** Returns the dialect of the plain BER at `start`, if its type can be told from the bytes up to `end`. */
export type Namer = (bytes: Uint8Array, start: number, end: number) => Dialect | undefined;

export const GLOW: Dialect = { isEmber: true, isGlow: true, isGuess: false, names: undefined };
export const EMBER: Dialect = { isEmber: true, isGlow: false, isGuess: false, names: undefined };
export const PLAIN_BER: Dialect = { isEmber: false, isGlow: false, isGuess: false, names: undefined };
export const LIKELY_GLOW: Dialect = { ...GLOW, isGuess: true };
const LIKELY_BER: Dialect = { ...PLAIN_BER, isGuess: true };
export const CARD: Dialect = { ...LIKELY_BER, isCard: true };

/** APPLICATION 4,294,946,012, the tag at the root of Studer's and VSM's legacy Ember, after its first byte. */
const LEGACY_ROOT = [0x8f, 0xff, 0xfe, 0xd9, 0x5c];
/** Other protocols wrap an application tag in a context tag too, but do not go on to match the DTD this often. */
const FIELDS_NEEDED = 3;
const NO_TYPE = -1;

/** By tag, the fields that a fragment may be: any container, or a property of a parameter. */
const FRAGMENTS: readonly (readonly GlowField[])[] = Array.from({ length: LONG_TAG + 1 }, (_, tag) =>
  GLOW_FIELDS.filter(
    (field) =>
      field.tag === tag &&
      field !== ROOT &&
      (field.containers.length > 0 || field === contentsType('parameter')?.fields[tag]),
  ),
);

/** Where the contents start, for a header at `at` whose tag is one byte. */
const contentsAt = (bytes: Uint8Array, at: number): number =>
  at + 2 + (bytes[at + 1] > 0x80 ? bytes[at + 1] & 0x7f : 0);

/** Where that value ends; infinity in the indefinite form. */
function endOf(bytes: Uint8Array, at: number): number {
  if (bytes[at + 1] === 0x80) return Number.POSITIVE_INFINITY;
  const contents = contentsAt(bytes, at);
  let length = bytes[at + 1] < 0x80 ? bytes[at + 1] : 0;
  for (let index = at + 2; index < contents; index++) length = length * 256 + bytes[index];
  return contents + length;
}

function innerNumberOf(byte: number): number {
  if (byte >= 0x60 && byte < 0x7f) return InnerNumber.FirstApplication + (byte & LONG_TAG);
  if (byte === Universal.Enumerated) return InnerNumber.Integer;
  return byte < Universal.Sequence || byte === 0x30 || byte === 0x31 ? byte & LONG_TAG : NO_TYPE;
}

/** Whether the value at `start` is `first`, as far as its first few fields show. */
function startsAs(first: GlowField, bytes: Uint8Array, start: number, end: number): boolean {
  let parent: GlowType | undefined;
  let limit = end;
  for (let count = 0, at = start; count < FIELDS_NEEDED; count++) {
    if (at >= limit || bytes[at] === 0) return count > 1 || parent?.name !== undefined;
    const lacksItemTag = parent?.isCollection === true && bytes[at] >> 6 === TagClass.Application;
    if (!lacksItemTag && bytes[at] >> 6 !== TagClass.Context) return false;
    const field = parent === undefined ? first : parent.fields[lacksItemTag ? 0 : bytes[at] & LONG_TAG];
    const inner = lacksItemTag ? at : contentsAt(bytes, at);
    if (inner + 1 >= end) return count > 0;
    const innerNumber = innerNumberOf(bytes[inner]);
    const type = containerType(field, innerNumber);
    if (field === undefined || !allows(field, innerNumber, type)) return false;
    const outerEnd = endOf(bytes, at);
    const innerEnd = endOf(bytes, inner);
    if (type !== undefined) {
      if (type.innerNumber !== innerNumber || (!(bytes[at] & CONSTRUCTED_BIT) && innerEnd !== outerEnd)) return false;
      parent = type;
      limit = Math.min(innerEnd, end);
      at = contentsAt(bytes, inner);
    } else {
      const isOpen = bytes[at + 1] === 0x80;
      if (isOpen ? innerEnd < end && bytes[innerEnd] !== 0 : innerEnd !== outerEnd) return false;
      if (parent === undefined) return true;
      at = isOpen ? innerEnd + 2 : innerEnd;
    }
  }
  return true;
}

function isLegacyRoot(bytes: Uint8Array, start: number, end: number): boolean {
  for (let index = 0; index < LEGACY_ROOT.length; index++)
    if (bytes[start + 1 + index] !== LEGACY_ROOT[index]) return false;
  return start + LEGACY_ROOT.length < end;
}

/** The dialect of the value at `start`, of which the bytes up to `end` are at hand. */
export function recogniseDialect(bytes: Uint8Array, start: number, end: number): Dialect {
  const tagClass = bytes[start] >> 6;
  const tag = bytes[start] & LONG_TAG;
  if (tagClass === TagClass.Universal || tagClass === TagClass.Private) return LIKELY_BER;
  if (tag === LONG_TAG)
    return tagClass === TagClass.Application && isLegacyRoot(bytes, start, end) ? EMBER : LIKELY_BER;
  const inner = contentsAt(bytes, start);
  const innerNumber = inner < end && bytes[start + 1] !== 0 ? innerNumberOf(bytes[inner]) : NO_TYPE;
  if (innerNumber === NO_TYPE) return LIKELY_BER;
  if (tagClass === TagClass.Application) {
    const isWrapper = (bytes[start] & CONSTRUCTED_BIT) !== 0 || endOf(bytes, start) === endOf(bytes, inner);
    const type = tag === 0 && isWrapper ? containerType(ROOT, innerNumber) : undefined;
    return type !== undefined && ROOT.containers.includes(type) ? GLOW : LIKELY_BER;
  }
  for (const field of FRAGMENTS[tag])
    if (startsAs(field, bytes, start, end)) return innerNumber < InnerNumber.FirstApplication ? LIKELY_GLOW : GLOW;
  return LIKELY_BER;
}
