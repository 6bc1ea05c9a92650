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

function hashOf(value: GlowValue): number {
  if (typeof value === 'number') return value | 0;
  if (typeof value === 'string') return hashOfText(value);
  if (value instanceof Real) return (value.value * 64) | 0;
  if (value instanceof GlowRecord) return hashOfFields(value, 0, -1);
  return Array.isArray(value) ? (value.at(-1) ?? 0) : 0;
}

function hashOfFields({ values }: GlowRecord, firstTag: number, ignoredTag: number): number {
  let hash = values.length;
  for (let tag = firstTag; tag < values.length; tag++) {
    const value = values[tag];
    if (value !== undefined && tag !== ignoredTag) hash = Math.imul(hash ^ (hashOf(value) + tag), 0x9e3779b1);
  }
  return hash;
}

/** Octets and unknown fields are rare, and are not compared. */
function isSame(a: GlowValue, b: GlowValue | undefined): boolean {
  if (typeof a !== 'object') return a === b;
  if (a instanceof Real) return b instanceof Real && Object.is(a.value, b.value);
  if (a instanceof GlowRecord) return b instanceof GlowRecord && hasSameFields(a, b, 0, -1);
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((arc, at) => arc === b[at]);
  return a === b;
}

function hasSameFields(a: GlowRecord, b: GlowRecord, firstTag: number, ignoredTag: number): boolean {
  const first = a.values;
  const second = b.values;
  if (a.type !== b.type || first.length !== second.length || a.unknown || b.unknown) return false;
  for (let tag = firstTag; tag < first.length; tag++) {
    const value = first[tag];
    if (value === undefined ? second[tag] !== undefined && tag !== ignoredTag : !isSame(value, second[tag]))
      return false;
  }
  return true;
}

const recent = new Array<Properties | undefined>(1 << SLOT_BITS).fill(undefined);

function shared(contents: GlowRecord): Properties {
  const valueTag = Key.value.tags[contents.type.id];
  const slot = hashOfFields(contents, FIRST_SHARED_TAG, valueTag) >>> (32 - SLOT_BITS);
  const known = recent[slot];
  if (known !== undefined && hasSameFields(known, contents, FIRST_SHARED_TAG, valueTag)) return known;
  const properties = new Properties(contents.type);
  properties.merge(contents);
  properties.values.fill(undefined, 0, FIRST_SHARED_TAG);
  if (valueTag >= 0) properties.values[valueTag] = undefined;
  recent[slot] = properties;
  return properties;
}

/** An element's properties once `contents` have been reported for it. */
export function propertiesAfter(earlier: Properties | undefined, contents: GlowRecord): Properties {
  if (earlier === undefined) return shared(contents);
  const valueTag = Key.value.tags[contents.type.id];
  const { values } = contents;
  let isNews = contents.unknown !== undefined;
  for (let tag = FIRST_SHARED_TAG; tag < values.length && !isNews; tag++) {
    const value = values[tag];
    isNews = value !== undefined && tag !== valueTag && !isSame(value, earlier.values[tag]);
  }
  if (!isNews) return earlier;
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
