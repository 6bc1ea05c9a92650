/** A console describes thousands of faders in the same words, so elements that are described alike share one record. */
import { Real } from '../../codec/ember/primitive.js';
import { CONTENTS_TAG, ELEMENT_TYPES, Key } from '../../codec/glow/dtd.js';
import { GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { Traits } from './traits.js';

/** All contents begin with these two. They and the value differ among elements that are otherwise alike. */
export const IDENTIFIER_TAG = 0;
export const DESCRIPTION_TAG = 1;
const FIRST_SHARED_TAG = 2;

/** Contents without identifier, description and value. Many elements may hold one, so it is never changed. */
export class Properties extends GlowRecord {
  /** A bit for the tag of each field that it has. */
  tags = 0;
  private derived: Traits | undefined = undefined;

  get traits(): Traits {
    this.derived ??= new Traits(this);
    return this.derived;
  }
}

export const NO_PROPERTIES = new Properties(ELEMENT_TYPES.parameter[0].fields[CONTENTS_TAG].containers[0]);

/** Records are remembered in a table of fixed size, where a newer one displaces an older. */
const SLOT_BITS = 12;

/** From a few characters that are spread over the text. */
function hashOfText(text: string): number {
  let hash = text.length;
  for (let at = text.length - 1; at >= 0; at -= (text.length >> 2) + 1) hash = (hash * 31 + text.charCodeAt(at)) | 0;
  return hash;
}

function hashOf(value: GlowValue | undefined): number {
  if (typeof value === 'number') return value | 0;
  if (typeof value === 'string') return hashOfText(value);
  if (value instanceof Real) return (value.value * 64) | 0;
  const parts = value instanceof GlowRecord ? value.values : Array.isArray(value) ? value : undefined;
  return parts?.length ? (hashOf(parts[0]) * 31 + hashOf(parts[parts.length - 1]) + parts.length) | 0 : 0;
}

/** Octets and unknown fields are rare, and are not compared. */
function isSame(a: GlowValue | undefined, b: GlowValue | undefined): boolean {
  if (typeof a === 'number') return typeof b === 'number' && a === b;
  if (typeof a === 'string') return typeof b === 'string' && a === b;
  if (a instanceof Real) return b instanceof Real && Object.is(a.value, b.value);
  if (a instanceof GlowRecord)
    return b instanceof GlowRecord && a.type === b.type && !a.unknown && !b.unknown && areSame(a.values, b.values);
  return Array.isArray(a) && Array.isArray(b) ? areSame(a, b) : a === b;
}

function areSame(a: readonly (GlowValue | undefined)[], b: readonly (GlowValue | undefined)[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (!isSame(a[at], b[at])) return false;
  return true;
}

const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

/** The tags of the fields that belong in Properties. */
function sharedTagsOf({ type, values }: GlowRecord): number {
  const valueTag = Key.value.tags[type.id];
  let tags = 0;
  for (let tag = FIRST_SHARED_TAG; tag < values.length; tag++) if (values[tag] !== undefined) tags |= 1 << tag;
  return valueTag < 0 ? tags : tags & ~(1 << valueTag);
}

/** Whether contents say more than an update does, which has only a value or `isOnline`. */
export function hasMoreThanState({ type, values }: GlowRecord): boolean {
  const [valueTag, onlineTag] = [Key.value.tags[type.id], Key.isOnline.tags[type.id]];
  return values.some((field, tag) => field !== undefined && tag !== valueTag && tag !== onlineTag);
}

function hasFields(known: Properties, { values, unknown }: GlowRecord, tags: number): boolean {
  for (let rest = tags; rest !== 0; rest &= rest - 1) {
    const tag = lowestBit(rest);
    if (!isSame(values[tag], known.values[tag])) return false;
  }
  return unknown === undefined;
}

const recent = new Array<Properties | undefined>(1 << SLOT_BITS).fill(undefined);

function shared(contents: GlowRecord): Properties {
  const { type, values } = contents;
  const tags = sharedTagsOf(contents);
  let hash = tags + type.id;
  for (let rest = tags; rest !== 0; rest &= rest - 1)
    hash = Math.imul(hash ^ hashOf(values[lowestBit(rest)]), 0x9e3779b1);
  const slot = hash >>> (32 - SLOT_BITS);
  const known = recent[slot];
  if (known?.type === type && known.tags === tags && !known.unknown && hasFields(known, contents, tags)) return known;
  const properties = new Properties(type);
  for (let rest = tags; rest !== 0; rest &= rest - 1) properties.values[lowestBit(rest)] = values[lowestBit(rest)];
  properties.tags = tags;
  properties.unknown = contents.unknown && new Map(contents.unknown);
  recent[slot] = properties;
  return properties;
}

/** An element's properties once `contents` have been reported for it. */
export function propertiesAfter(earlier: Properties | undefined, contents: GlowRecord): Properties {
  if (earlier === undefined) return shared(contents);
  if (hasFields(earlier, contents, sharedTagsOf(contents))) return earlier;
  const merged = new GlowRecord(earlier.type);
  merged.merge(earlier);
  merged.merge(contents);
  return shared(merged);
}

/** Each field from the first layer that has it. Layers of another kind of element than the first do not count. */
export function layered(layers: readonly (GlowRecord | undefined)[]): Properties {
  const type = layers.find((layer) => layer !== undefined)?.type;
  if (type === undefined) return NO_PROPERTIES;
  const merged = new GlowRecord(type);
  for (const layer of layers.toReversed()) if (layer?.type === type) merged.merge(layer);
  return shared(merged);
}
