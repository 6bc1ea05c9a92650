/** Stream entries, and how a parameter's value is found in one. */

import { narrow } from '../../codec/ber/tag.js';
import { type Primitive, Real } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger } from '../../codec/glow/record.js';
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

/** Writes a value into the octets of an entry. An integer is held to what the slot can take. */
export function pack(entry: Uint8Array, slot: StreamSlot, value: number): void {
  const { offset, size, format } = slot;
  const view = new DataView(entry.buffer, entry.byteOffset + offset, size);
  const isLittleEndian = (format & 1) === 1;
  if (isFloat(slot)) {
    view[size === 4 ? 'setFloat32' : 'setFloat64'](0, value, isLittleEndian);
    return;
  }
  const count = 2 ** Math.min(size * 8, 53);
  const least = format >> 3 === SIGNED ? -count / 2 : 0;
  const bits = BigInt(Math.min(Math.max(Math.round(value) || 0, least), least + count - 1));
  for (let index = 0; index < size; index++)
    view.setUint8(isLittleEndian ? index : size - 1 - index, Number((bits >> BigInt(8 * index)) & 0xffn));
}

/** A streamed value goes only to its subscribers. */
export const streamIdentifierOf = (parameter: DeviceElement): number | undefined => {
  const identifier = asInteger(parameter.field(Key.streamIdentifier)) ?? -1;
  return identifier < 0 ? undefined : identifier;
};

/** The parameters that share a `streamIdentifier`. */
export class Stream {
  private readonly members = new Set<DeviceElement>();
  readonly parameters: ReadonlySet<DeviceElement> = this.members;
  /** Goes up whenever a parameter joins or leaves. */
  version = 0;
  /** Meters come many times a second, so an entry is unpacked only when the values are needed. */
  private latest: Primitive | undefined = undefined;
  /** The parameters that have their value of that entry, or have joined since it came. */
  private readonly settled = new Set<DeviceElement>();

  constructor(readonly identifier: number) {}

  join(parameter: DeviceElement): void {
    if (this.members.has(parameter)) return;
    this.members.add(parameter);
    if (this.latest !== undefined) this.settled.add(parameter);
    this.version++;
  }

  leave(parameter: DeviceElement): void {
    if (this.members.delete(parameter)) this.version++;
  }

  add(entry: Primitive): void {
    const { latest, settled } = this;
    // A shorter entry leaves the parameters beyond its end as they were.
    if (latest instanceof Uint8Array && !(entry instanceof Uint8Array && entry.length >= latest.length))
      this.settleAll();
    if (settled.size > 0) settled.clear();
    this.latest = entry;
  }

  /** Brings the value of one parameter up to date. */
  settle(parameter: DeviceElement): void {
    const { latest, settled } = this;
    if (latest === undefined || settled.has(parameter) || !this.members.has(parameter)) return;
    settled.add(parameter);
    const value = unpack(parameter, latest);
    if (value === undefined) return;
    parameter.ownKind ??= 'parameter';
    parameter.properties ??= NO_PROPERTIES;
    parameter.ownValue = value;
  }

  settleAll(): void {
    if (this.latest !== undefined) for (const parameter of this.members) this.settle(parameter);
    this.latest = undefined;
  }
}
