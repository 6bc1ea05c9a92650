/** The streamed values of a device that is played. */
import { listUnder } from '../../base/lists.js';
import { numeric, type Primitive, Real } from '../../codec/ember/primitive.js';
import { Glow } from '../../codec/glow/dtd.js';
import { encodeRoot, GlowRecord } from '../../codec/glow/record.js';
import { subtreeOf } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { pack, streamIdentifierOf } from '../device/stream.js';
import { parameterType } from '../display/display.js';

/** A meter that states no range moves by this much below the value that it has. */
const SWING = 20;
/** A descriptor with a larger offset is not believed. */
const LARGEST_ENTRY = 65_536;

export class Meters {
  /** The parameters of each stream. */
  readonly streams = new Map<number, DeviceElement[]>();
  /** Those that have been set, and so stand still. */
  readonly held = new Set<DeviceElement>();

  constructor(root: DeviceElement) {
    for (const element of subtreeOf(root)) {
      const identifier = element.isInTemplate || element.isOffline ? undefined : streamIdentifierOf(element);
      if (identifier !== undefined) listUnder(this.streams, identifier, element);
    }
  }

  /** A StreamCollection with these streams as they are at `now`, in milliseconds. */
  collectionOf(identifiers: Iterable<number>, now: number): Uint8Array {
    const entries = Array.from(identifiers, (streamIdentifier) =>
      GlowRecord.of(Glow.StreamEntry, {
        streamIdentifier,
        streamValue: this.entryOf(this.streams.get(streamIdentifier) ?? [], now),
      }),
    );
    return encodeRoot(GlowRecord.listing(Glow.StreamCollection, entries));
  }

  private entryOf(parameters: readonly DeviceElement[], now: number): Primitive {
    const ends = parameters.map(({ traits: { slot } }) =>
      slot && slot.offset < LARGEST_ENTRY ? slot.offset + slot.size : 0,
    );
    const entry = new Uint8Array(ends.reduce((most, end) => Math.max(most, end), 0));
    if (entry.length === 0) return this.levelOf(parameters[0], now);
    for (const [index, parameter] of parameters.entries()) {
      const [{ slot }, level] = [parameter.traits, this.levelOf(parameter, now)];
      if (slot !== undefined && ends[index] > 0) pack(entry, slot, Number(numeric(level) ?? level));
    }
    return entry;
  }

  /** Two waves, with a phase of their own for each meter. */
  private levelOf(parameter: DeviceElement, now: number): Primitive {
    const { value, traits, number, parent } = parameter;
    const type = parameterType(parameter) ?? 'integer';
    if ((type !== 'integer' && type !== 'real') || this.held.has(parameter)) return value ?? 0;
    const finite = (bound: unknown): number | undefined =>
      Math.abs(Number(bound)) < 2 ** 53 ? Number(bound) : undefined;
    const [least, most] = [finite(traits.minimum), finite(traits.maximum)];
    const top =
      most ?? Math.max(finite(numeric(value)) ?? 0, least === undefined ? Number.NEGATIVE_INFINITY : least + SWING);
    const bottom = least ?? top - SWING;
    const phase = number + 1.7 * (parent?.number ?? 0);
    const level =
      bottom + (top - bottom) * (0.6 + 0.25 * Math.sin(now / 450 + phase) + 0.1 * Math.sin(now / 70 + 3 * phase));
    return type === 'real' ? new Real(Math.fround(level)) : Math.round(level) || 0;
  }
}
