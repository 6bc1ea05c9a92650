/** Stream entries, and how a parameter's value is found in one. */
import { narrow } from '../../codec/ber/tag.js';
import { type Primitive, Real } from '../../codec/ember/primitive.js';
import { CONTENTS_TAG, ELEMENT_TYPES } from '../../codec/glow/dtd.js';
import { asInteger, asRecord, GlowRecord } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';

/** Where a value lies in the octets of a stream. */
export interface StreamSlot {
  readonly offset: number;
  readonly size: number;
  readonly format: number;
}

const NO_PROPERTIES = new GlowRecord(ELEMENT_TYPES.parameter[0].fields[CONTENTS_TAG].containers[0]);
const SIGNED = 1;
const FLOAT = 2;

export function streamSlot(parameter: DeviceElement): StreamSlot | undefined {
  const descriptor = asRecord(parameter.field('streamDescriptor'));
  const [format, offset] = [asInteger(descriptor?.get('format')), asInteger(descriptor?.get('offset'))];
  if (format === undefined || offset === undefined || offset < 0) return undefined;
  const isKnown = descriptor?.type.byName.get('format')?.symbols?.has(format & 6 ? format : format & ~1);
  return isKnown ? { offset, size: 1 << ((format >> 1) & 3), format } : undefined;
}

export const isFloat = ({ format }: StreamSlot): boolean => format >> 3 === FLOAT;

/** The value that an entry holds for `parameter`, if it holds one. */
export function unpack(parameter: DeviceElement, entry: Primitive): Primitive | undefined {
  if (!(entry instanceof Uint8Array) || parameter.field('streamDescriptor') === undefined) return entry;
  const slot = streamSlot(parameter);
  if (slot === undefined || slot.offset + slot.size > entry.length) return undefined;
  const { offset, size, format } = slot;
  const view = new DataView(entry.buffer, entry.byteOffset + offset, size);
  const isLittleEndian = (format & 1) === 1;
  if (isFloat(slot)) return new Real(view[size === 4 ? 'getFloat32' : 'getFloat64'](0, isLittleEndian));
  let bits = 0n;
  for (let index = 0; index < size; index++)
    bits = (bits << 8n) | BigInt(view.getUint8(isLittleEndian ? size - 1 - index : index));
  return narrow(format >> 3 === SIGNED ? BigInt.asIntN(size * 8, bits) : bits);
}

/** The parameters that share a `streamIdentifier`. */
export class Stream {
  readonly parameters = new Set<DeviceElement>();
  /** Meters come many times a second, so an entry is unpacked only when the values are needed. */
  latest: Primitive | undefined = undefined;

  constructor(readonly identifier: number) {}

  settle(): void {
    const { latest } = this;
    if (latest === undefined) return;
    this.latest = undefined;
    for (const parameter of this.parameters) {
      const value = unpack(parameter, latest);
      if (value === undefined) continue;
      parameter.ownKind ??= 'parameter';
      parameter.properties ??= NO_PROPERTIES;
      parameter.ownValue = value;
    }
  }
}
