/** One thing that happened in a conversation. */
import type { Problem } from '../../base/problem.js';
import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import type { GlowRecord, GlowValue } from '../../codec/glow/record.js';
import type { LinkChange, Place } from '../../codec/message.js';
import type { DeviceElement } from '../device/element.js';
import { fulfils } from '../device/routing.js';
import { type Stream, unpack } from '../device/stream.js';

export type EventName =
  | 'getDirectory'
  | 'subscribe'
  | 'unsubscribe'
  | 'invoke'
  | 'command'
  | 'set'
  | 'connect'
  | 'directory'
  | 'value'
  | 'update'
  | 'online'
  | 'offline'
  | 'connection'
  | 'result'
  | 'stream'
  | 'keepAliveRequest'
  | 'keepAliveResponse'
  | 'providerState'
  | 'open'
  | 'close'
  | 'unanswered'
  | 'damage'
  | 'note';

export interface DeviceEvent {
  readonly event: EventName;
  readonly place: Place;
  element?: DeviceElement | undefined;
  readonly value?: Primitive | undefined;
  readonly previous?: Primitive | undefined;
  /** The request that this answers, or that went unanswered. */
  request?: DeviceEvent | undefined;
  /** The Connection, Invocation, InvocationResult or Command. */
  readonly record?: GlowRecord | undefined;
  /** Of a route: the sources that the target had, and those that it has or is asked to have. */
  readonly sourcesBefore?: readonly number[] | undefined;
  readonly sources?: readonly number[] | undefined;
  /** Of an update: the fields that changed. */
  readonly fields?: readonly (readonly [name: string, value: GlowValue])[];
  /** Of a directory: how many of each kind of thing it held, by the singular of its name. */
  readonly counts?: Map<string, number>;
  readonly streamIdentifier?: number;
  readonly stream?: Stream | undefined;
  readonly ending?: LinkChange;
  readonly problem?: Problem;
}

/** Milliseconds from the request to this answer. */
export function answerTime({ place, request, event }: DeviceEvent): number | undefined {
  const asked = request?.place.time;
  return asked === undefined || place.time === undefined || event === 'unanswered'
    ? undefined
    : (place.time - asked) / 1000;
}

/** Whether the provider has answered with something other than what was asked for. */
export function isOverruled({ event, request, value, sources = [] }: DeviceEvent): boolean {
  if (request === undefined) return false;
  return event === 'value'
    ? !sameValue(request.value, value)
    : event === 'connection' && !fulfils(sources, request.record);
}

/** A stream entry as one event for each parameter that it holds a value of; itself, if none is known. */
export function unpackEvent(entry: DeviceEvent): DeviceEvent[] {
  const { place, streamIdentifier, value: packed = null } = entry;
  const events: DeviceEvent[] = [];
  for (const element of entry.stream?.parameters ?? []) {
    const value = unpack(element, packed);
    if (value !== undefined) events.push({ event: 'stream', place, element, value, streamIdentifier });
  }
  return events.length > 0 ? events : [entry];
}
