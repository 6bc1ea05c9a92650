/** Glow containers as values: read from a cursor and written back, by the DTD, with nothing lost. */
import { pooledCopy } from '../../base/bytes.js';
import { BerBuilder } from '../ber/builder.js';
import { decodeInteger } from '../ber/integer.js';
import { formatTag, makeTag, type Tag, TagClass } from '../ber/tag.js';
import { InnerNumber, innerTag } from '../ember/ember-id.js';
import { writePrimitive } from '../ember/ember-writer.js';
import { decodePrimitive, type Primitive } from '../ember/primitive.js';
import type { GlowCursor } from './cursor.js';
import { CONTENTS_TAG, type FieldKey, type GlowType } from './dtd.js';
import { tape } from './tape.js';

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

export function recordsIn(value: GlowValue | undefined): GlowRecord[] {
  return itemsIn(value).filter((item) => item instanceof GlowRecord);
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

/** Reads the current item, to its end. */
export function readValue(cursor: GlowCursor): GlowValue {
  const { type, field } = cursor;
  if (!cursor.isContainer) {
    const value = cursor.value();
    return value === undefined ? readRaw(cursor) : value;
  }
  if (type === undefined || !field?.containers.includes(type)) return readRaw(cursor);
  const record = new GlowRecord(type, cursor.first.offset);
  if (!readAtOnce(cursor, record)) while (cursor.read() && !cursor.isEnd) readField(cursor, record);
  return record;
}

const openRecords: GlowRecord[] = [];

/** Fills `record` with the whole container that the cursor has just opened, if the tape can take it. */
export function readAtOnce(cursor: GlowCursor, record: GlowRecord): boolean {
  if (!tape.read(cursor)) return false;
  const { bytes, origin, count, shapes, starts, contents, lengths, levels } = tape;
  openRecords[0] = record;
  for (let index = 0; index < count; index++) {
    const { field, type, innerNumber } = shapes[index];
    const { values } = openRecords[levels[index]];
    const start = contents[index];
    const end = start + lengths[index];
    let value: GlowValue | undefined;
    if (innerNumber === InnerNumber.Integer) value = decodeInteger(bytes, start, end);
    else if (innerNumber === InnerNumber.Octetstring) value = pooledCopy(bytes, start, end);
    else if (type === undefined) value = decodePrimitive(innerNumber, bytes, start, end);
    else value = openRecords[levels[index] + 1] = new GlowRecord(type, origin + starts[index]);
    if (field.isItem === true) values.push(value);
    else values[field.tag] = value;
  }
  return true;
}

/** Reads the current item into the record around it. */
export function readField(cursor: GlowCursor, record: GlowRecord): void {
  const { field } = cursor;
  const { type, values, unknown } = record;
  if (field !== undefined) values[type.isCollection ? values.length : field.tag] = readValue(cursor);
  else
    record.addUnknown(formatTag(cursor.first) + (type.isCollection ? `[${unknown?.size ?? 0}]` : ''), readRaw(cursor));
}

/** Goes item by item, so that whoever watches the cursor sees all of it. */
export function readRaw(cursor: GlowCursor): Raw {
  const builder = new BerBuilder();
  const { ber, depth } = cursor;
  do {
    const { outer, inner, isEnd, isContainer } = cursor;
    if (!isEnd && outer !== undefined) builder.start(outer);
    if (isEnd) builder.end();
    else if (isContainer) builder.start(inner);
    else {
      const start = ber.loadContents();
      builder.primitive(inner, ber.buffer.buffer.subarray(start, start + inner.length));
    }
    if (!isContainer && outer !== undefined) builder.end();
  } while ((cursor.isContainer || cursor.depth > depth) && cursor.read());
  return new Raw(builder.toBytes());
}

function writeValue(builder: BerBuilder, outer: Tag, value: GlowValue): void {
  if (value instanceof Raw) builder.write(value.bytes);
  else if (value instanceof GlowRecord) writeRecord(builder, outer, value);
  else writePrimitive(builder, outer, value);
}

export function writeRecord(builder: BerBuilder, outer: Tag, { type, values, unknown }: GlowRecord): void {
  builder.start(outer);
  builder.start(innerTag(type.innerNumber));
  for (const [index, value] of values.entries()) {
    if (value !== undefined) writeValue(builder, makeTag(TagClass.Context, type.isCollection ? 0 : index), value);
  }
  for (const raw of unknown?.values() ?? []) builder.write(raw.bytes);
  builder.end();
  builder.end();
}

/** A whole document: Root around `record`. */
export function encodeRoot(record: GlowRecord): Uint8Array {
  const builder = new BerBuilder();
  writeRecord(builder, makeTag(TagClass.Application, 0), record);
  return builder.toBytes();
}
