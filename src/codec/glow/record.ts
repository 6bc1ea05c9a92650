import { BerBuilder } from '../ber/builder.js';
import { makeTag, type Tag, TagClass } from '../ber/tag.js';
import { innerTag } from '../ember/ember-id.js';
import { writePrimitive } from '../ember/ember-writer.js';
import type { Primitive } from '../ember/primitive.js';
import { CONTENTS_TAG, type FieldKey, type GlowType } from './dtd.js';

/** An item that Glow has no reading for, as BER. */
export class Raw {
  constructor(readonly bytes: Uint8Array) {}
}

export type GlowValue = Primitive | GlowRecord | Raw;

export const asPrimitive = (value: GlowValue | undefined): Primitive | undefined =>
  value instanceof GlowRecord || value instanceof Raw ? undefined : value;
export const asText = (value: GlowValue | undefined): string | undefined =>
  typeof value === 'string' ? value : undefined;
export const asInteger = (value: GlowValue | undefined): number | undefined =>
  typeof value === 'number' ? value : undefined;
export const asPath = (value: GlowValue | undefined): readonly number[] | undefined =>
  Array.isArray(value) ? value : undefined;
export const asRecord = (value: GlowValue | undefined): GlowRecord | undefined =>
  value instanceof GlowRecord ? value : undefined;

/** The items of a collection; none if the value is anything else. */
export function itemsIn(value: GlowValue | undefined): readonly GlowValue[] {
  return value instanceof GlowRecord && value.type.isCollection ? (value.values as GlowValue[]) : [];
}

const isRecord = (value: GlowValue): boolean => value instanceof GlowRecord;

export function recordsIn(value: GlowValue | undefined): readonly GlowRecord[] {
  const items = itemsIn(value);
  return (items.every(isRecord) ? items : items.filter(isRecord)) as readonly GlowRecord[];
}

export class GlowRecord {
  /** The fields by tag, or the items of a collection. */
  readonly values: (GlowValue | undefined)[];
  /** Fields that the DTD lacks, by tag. */
  unknown: Map<string, Raw> | undefined = undefined;

  constructor(
    readonly type: GlowType,
    readonly offset = 0,
  ) {
    this.values = type.isCollection ? [] : new Array(type.fields.length);
  }

  static of(type: GlowType, fields: Readonly<Record<string, GlowValue | undefined>>): GlowRecord {
    const record = new GlowRecord(type);
    for (const [name, value] of Object.entries(fields)) record.set(name, value);
    return record;
  }

  static listing(type: GlowType, items: Iterable<GlowValue>): GlowRecord {
    const record = new GlowRecord(type);
    for (const item of items) record.values.push(item);
    return record;
  }

  /** Of an element. This and `identifier` are read so often that looking up their tags would show. */
  get contents(): GlowRecord | undefined {
    return this.type.kind === 'template' ? undefined : asRecord(this.values[CONTENTS_TAG]);
  }

  /** Of contents. */
  get identifier(): string | undefined {
    return asText(this.values[0]);
  }

  get(name: string | FieldKey): GlowValue | undefined {
    const tag = typeof name === 'string' ? (this.type.byName.get(name)?.tag ?? -1) : name.tags[this.type.id];
    return tag < 0 ? undefined : this.values[tag];
  }

  set(name: string, value: GlowValue | undefined): void {
    const field = this.type.byName.get(name);
    if (field !== undefined) this.values[field.tag] = value;
  }

  /** Later fields replace earlier ones. */
  merge(later: GlowRecord): void {
    const { values } = later;
    for (let tag = 0; tag < values.length; tag++) if (values[tag] !== undefined) this.values[tag] = values[tag];
    if (later.unknown !== undefined) for (const [tag, raw] of later.unknown) this.addUnknown(tag, raw);
  }

  addUnknown(tag: string, raw: Raw): void {
    this.unknown ??= new Map();
    this.unknown.set(tag, raw);
  }
}

export function writeRecord(builder: BerBuilder, outer: Tag, top: GlowRecord): void {
  const open: { readonly record: GlowRecord; next: number }[] = [];
  const start = (tag: Tag, record: GlowRecord): void => {
    builder.start(tag);
    builder.start(innerTag(record.type.innerNumber));
    open.push({ record, next: 0 });
  };
  start(outer, top);
  while (open.length > 0) {
    const level = open[open.length - 1];
    const { type, values, unknown } = level.record;
    if (level.next === values.length) {
      for (const raw of unknown?.values() ?? []) builder.write(raw.bytes);
      builder.end();
      builder.end();
      open.pop();
      continue;
    }
    const index = level.next++;
    const value = values[index];
    if (value === undefined) continue;
    const tag = makeTag(TagClass.Context, type.isCollection ? 0 : index);
    if (value instanceof Raw) builder.write(value.bytes);
    else if (value instanceof GlowRecord) start(tag, value);
    else writePrimitive(builder, tag, value);
  }
}

/** A whole document: Root around `record`. */
export function encodeRoot(record: GlowRecord): Uint8Array {
  const builder = new BerBuilder();
  writeRecord(builder, makeTag(TagClass.Application, 0), record);
  return builder.toBytes();
}
