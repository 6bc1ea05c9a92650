/** A console describes thousands of faders in the same words, so elements that are described alike share one record. */
import { Real } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { GlowRecord, type GlowValue } from '../../codec/glow/record.js';

/** Records are remembered in a table of fixed size, where a newer one displaces an older. */
const SLOTS = 4096;
/** Longer texts seldom differ only in front. */
const HASHED_CHARACTERS = 8;

function hashOf(value: GlowValue): number {
  if (typeof value === 'number') return value | 0;
  if (value instanceof Real) return (value.value * 64) | 0;
  if (value instanceof GlowRecord) return hashOfFields(value, -1);
  if (Array.isArray(value)) return value.at(-1) ?? 0;
  if (typeof value !== 'string') return value === true ? 1 : 0;
  let hash = value.length;
  for (let at = Math.max(0, value.length - HASHED_CHARACTERS); at < value.length; at++)
    hash = (Math.imul(hash, 31) + value.charCodeAt(at)) | 0;
  return hash;
}

function hashOfFields({ values }: GlowRecord, ignoredTag: number): number {
  let hash = 0;
  for (let tag = 0; tag < values.length; tag++) {
    const value = values[tag];
    if (value !== undefined && tag !== ignoredTag) hash = Math.imul(hash ^ (hashOf(value) + tag), 0x9e3779b1);
  }
  return hash;
}

/** Octets and unknown fields are rare, and are not compared. */
function isSame(a: GlowValue | undefined, b: GlowValue | undefined): boolean {
  if (a instanceof Real) return b instanceof Real && Object.is(a.value, b.value);
  if (a instanceof GlowRecord) return b instanceof GlowRecord && hasSameFields(a, b, -1);
  return Array.isArray(a) && Array.isArray(b) && a.length === b.length && a.every((arc, at) => arc === b[at]);
}

function hasSameFields(a: GlowRecord, b: GlowRecord, ignoredTag: number): boolean {
  const first = a.values;
  const second = b.values;
  if (a.type !== b.type || first.length !== second.length || a.unknown || b.unknown) return false;
  for (let tag = 0; tag < first.length; tag++)
    if (first[tag] !== second[tag] && tag !== ignoredTag && !isSame(first[tag], second[tag])) return false;
  return true;
}

const recent = new Array<GlowRecord | undefined>(SLOTS).fill(undefined);

/** Returns contents without the value, as a record that others may hold too and that must not be changed. */
function shared(contents: GlowRecord): GlowRecord {
  const valueTag = Key.value.tags[contents.type.id];
  const slot = (hashOfFields(contents, valueTag) >>> 16) % SLOTS;
  const known = recent[slot];
  if (known !== undefined && hasSameFields(known, contents, valueTag)) return known;
  const properties = new GlowRecord(contents.type);
  properties.merge(contents);
  if (valueTag >= 0) properties.values[valueTag] = undefined;
  recent[slot] = properties;
  return properties;
}

/** An element's properties once `contents` have been reported for it. */
export function propertiesAfter(earlier: GlowRecord | undefined, contents: GlowRecord): GlowRecord {
  if (earlier === undefined) return shared(contents);
  const valueTag = Key.value.tags[contents.type.id];
  const { values } = contents;
  let isNews = contents.unknown !== undefined;
  for (let tag = 0; tag < values.length && !isNews; tag++)
    isNews = values[tag] !== undefined && tag !== valueTag && values[tag] !== earlier.values[tag];
  if (!isNews) return earlier;
  const merged = new GlowRecord(earlier.type);
  merged.merge(earlier);
  merged.merge(contents);
  return shared(merged);
}
