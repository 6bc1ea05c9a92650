/** Stream entries, and how a parameter's value is found in one. */
import { narrow } from '../../codec/ber/tag.js';
import { type Primitive, Real } from '../../codec/ember/primitive.js';
import type { DeviceElement } from './element.js';
import { NO_PROPERTIES } from './properties.js';
import type { StreamSlot } from './traits.js';

const SIGNED = 1;
const FLOAT = 2;

export const isFloat = ({ format }: StreamSlot): boolean => format >> 3 === FLOAT;

/** The value that an entry holds for `parameter`, if it holds one. */
export function unpack(parameter: DeviceElement, entry: Primitive): Primitive | undefined {
  const { hasDescriptor, slot } = parameter.traits;
  if (!(entry instanceof Uint8Array) || !hasDescriptor) return entry;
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
