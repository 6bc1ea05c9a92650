/** What a description says about a parameter's values, worked out once for all parameters that share it. */
import { remembered } from '../../base/remember.js';
import { numeric } from '../../codec/ember/primitive.js';
import { type FieldKey, Key } from '../../codec/glow/dtd.js';
import { asInteger, asRecord, asText, type GlowRecord, recordsIn } from '../../codec/glow/record.js';

/** Where a value lies in the octets of a stream. */
export interface StreamSlot {
  readonly offset: number;
  readonly size: number;
  readonly format: number;
}

const linesOf = remembered(
  (text: string) =>
    new Map(
      text
        .replace(/\r?\n$/, '')
        .split(/\r?\n/)
        .entries(),
    ),
);

function entriesOf(description: GlowRecord): ReadonlyMap<number, string> | undefined {
  const map = asRecord(description.get(Key.enumMap));
  const lines = asText(description.get(Key.enumeration));
  if (!map?.values.length) return lines ? linesOf(lines) : undefined;
  const entries = new Map<number, string>();
  for (const pair of recordsIn(map)) {
    const [number, name] = [asInteger(pair.get('entryInteger')), asText(pair.get('entryString'))];
    if (number !== undefined && name !== undefined) entries.set(number, name);
  }
  return entries;
}

function slotOf(descriptor: GlowRecord | undefined): StreamSlot | undefined {
  if (descriptor === undefined) return undefined;
  const format = asInteger(descriptor.get(Key.format));
  const offset = asInteger(descriptor.get(Key.offset));
  if (format === undefined || offset === undefined || offset < 0) return undefined;
  const isKnown = symbolFor(descriptor, Key.format, format & 6 ? format : format & ~1) !== undefined;
  return isKnown ? { offset, size: 1 << ((format >> 1) & 3), format } : undefined;
}

/** The name that the DTD gives a number in this field of the record. */
export function symbolFor(record: GlowRecord, key: FieldKey, number = asInteger(record.get(key))): string | undefined {
  const { fields, id } = record.type;
  return number === undefined || key.tags[id] < 0 ? undefined : fields[key.tags[id]].symbols?.get(number);
}

/** The same for the number in a field, which stands for itself if it has no name. */
export function symbolIn(record: GlowRecord | undefined, name: string): string | undefined {
  const number = asInteger(record?.get(name));
  return number === undefined ? undefined : (record?.type.byName.get(name)?.symbols?.get(number) ?? String(number));
}

export class Traits {
  /** The DTD's words for the fields `type` and `access`. */
  readonly statedType: string | undefined;
  readonly access: string | undefined;
  /** By value, if the parameter is enumerated. A leading `~` hides an entry from a list of choices. */
  readonly entries: ReadonlyMap<number, string> | undefined;
  readonly minimum: number | bigint | undefined;
  readonly maximum: number | bigint | undefined;
  readonly factor: number | bigint | undefined;
  readonly formula: string | undefined;
  readonly format: string | undefined;
  readonly hasDescriptor: boolean;
  readonly slot: StreamSlot | undefined;

  constructor(description: GlowRecord) {
    const descriptor = description.get(Key.streamDescriptor);
    this.statedType = symbolFor(description, Key.type);
    this.access = symbolFor(description, Key.access);
    this.entries = entriesOf(description);
    this.minimum = numeric(description.get(Key.minimum));
    this.maximum = numeric(description.get(Key.maximum));
    this.factor = numeric(description.get(Key.factor));
    this.formula = asText(description.get(Key.formula));
    this.format = asText(description.get(Key.format));
    this.hasDescriptor = descriptor !== undefined;
    this.slot = slotOf(asRecord(descriptor));
  }
}
