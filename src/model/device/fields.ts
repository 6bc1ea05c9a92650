/** Glow fields as JSON, which is also how two of them are compared. */
import { concat, toHex } from '../../base/bytes.js';
import { Real } from '../../codec/ember/primitive.js';
import { contentsType, Key } from '../../codec/glow/dtd.js';
import { GlowRecord, type GlowValue, Raw } from '../../codec/glow/record.js';
import { integerScalar, realScalar, type Scalar } from '../../codec/scalar.js';
import type { DeviceElement } from './element.js';

export type Json = Scalar | readonly Json[] | { readonly [key: string]: Json | undefined };

export function jsonOf(value: GlowValue): Json {
  if (typeof value === 'number' || typeof value === 'bigint') return integerScalar(value);
  if (typeof value === 'string') return value.toWellFormed();
  if (value === null || typeof value === 'boolean') return value;
  if (value instanceof Real) return realScalar(value.value);
  if (value instanceof Uint8Array) return toHex(value);
  if (value instanceof Raw) return { ber: toHex(value.bytes) };
  if (!(value instanceof GlowRecord)) return value.join('.');
  if (value.type.isCollection) return value.values.map((item) => jsonOf(item ?? null));
  return Object.fromEntries(entriesOf(value).map(([name, field]) => [name, jsonOf(field)]));
}

/** The fields of a record by name, and the unknown ones by tag. */
export function entriesOf({ type, values, unknown }: GlowRecord): [string, GlowValue][] {
  const entries: [string, GlowValue][] = [];
  for (const { name, tag } of type.fields) if (values[tag] !== undefined) entries.push([name, values[tag]]);
  return [...entries, ...(unknown ?? [])];
}

/** The contents of an element, with what it takes from templates. */
export function fieldsOf(element: DeviceElement): Map<string, GlowValue> {
  const fields = new Map<string, GlowValue>();
  const kind = element.ownKind ?? element.kind;
  for (const { name } of (kind && contentsType(kind)?.fields) ?? []) {
    const value = element.field(name);
    if (value !== undefined) fields.set(name, value);
  }
  for (const [tag, raw] of element.properties?.unknown ?? []) fields.set(tag, raw);
  for (const [tag, raw] of element.extras?.unknownFields ?? []) fields.set(`element ${tag}`, raw);
  const unknownChildren = [...(element.extras?.unknownChildren ?? [])]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, { bytes }]) => bytes);
  if (unknownChildren.length > 0) fields.set('unknownChildren', new Raw(concat(unknownChildren)));
  const description = element.template?.get(Key.description);
  if (description !== undefined)
    fields.set(fields.has('description') ? 'templateDescription' : 'description', description);
  return fields;
}

/** For a field that holds a value. A container in its place is given as the text of its JSON. */
export function scalarOf(value: GlowValue): Scalar {
  const json = jsonOf(value);
  return typeof json === 'object' && json !== null ? JSON.stringify(json) : json;
}
