/** One thing that happened in a conversation. */

import type { Problem } from '../../base/problem.js';
import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import { type ElementKind, type FieldKey, Key } from '../../codec/glow/dtd.js';
import { asPrimitive, asRecord, type GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import type { LinkChange, Place, Role } from '../../codec/message.js';
import type { DeviceElement } from '../device/element.js';
import type { Sources } from '../device/routing.js';
import { fulfils, sameSignals, sourcesOf } from '../device/routing.js';
import { type Stream, unpack } from '../device/stream.js';

interface Details {
  element: DeviceElement;
  /** Of the element, command, connection, entry or fault, counted as `dump` counts in that message. */
  offset: number;
  value: Primitive;
  previous: Primitive;
  /** The request that this answers, or that got no answer. */
  request: RequestEvent;
  /** The Connection, Invocation, InvocationResult or Command. */
  record: GlowRecord;
  /** Of a route: the sources that the target had, and those that it has or is asked to have. */
  sourcesBefore: Sources;
  sources: Sources;
  /** The fields that changed. */
  fields: readonly (readonly [name: string, value: GlowValue])[];
  /** How many of each kind of thing a directory held, by the singular of its name. */
  counts: Map<string, number>;
  streamIdentifier: number;
  stream: Stream;
  /** Of a request: the kind of element that it was sent as. */
  addressedAs: ElementKind;
  ending: LinkChange;
  problem: Problem;
  /** Why the input may have missed the answer, or ends too early to blame anyone. */
  reason: string;
}

/** Details that an event lacks are declared as absent, so that any can be read before the event is told apart. */
type Shape<Name, Always extends keyof Details, Sometimes extends keyof Details = never> = {
  readonly event: Name;
  readonly place: Place;
} & Readonly<Pick<Details, Always>> & {
    readonly [Key in Exclude<keyof Details, Always>]?: Key extends Sometimes ? Details[Key] | undefined : undefined;
  };

type Located = 'element' | 'offset';
type CommandName = 'getDirectory' | 'subscribe' | 'unsubscribe' | 'command';

export type RequestEvent = (
  | Shape<CommandName, Located | 'record', 'addressedAs' | 'value'>
  | Shape<'invoke', Located, 'record' | 'addressedAs'>
  | Shape<'set', Located | 'value', 'previous' | 'addressedAs'>
  | Shape<'connect', Located | 'record' | 'sources', 'sourcesBefore' | 'addressedAs'>
  | Shape<'keepAliveRequest', never>
) & {
  /** Set once a live input has reported it as unanswered, while its answer may still come. */
  isOverdue?: boolean;
};

/** Its element moves up while an unasked listing widens. */
export type DirectoryEvent = Shape<'directory', Located | 'counts', 'request'> & { element: DeviceElement };

export type DeviceEvent =
  | RequestEvent
  | DirectoryEvent
  | Shape<'value', Located | 'value', 'previous' | 'request'>
  | Shape<'update', Located | 'fields', 'previous'>
  | Shape<'online' | 'offline', Located>
  | Shape<'connection', Located | 'record' | 'sources', 'sourcesBefore' | 'request'>
  | Shape<'result', 'offset' | 'record', 'element' | 'request'>
  | Shape<'stream', 'offset' | 'value' | 'streamIdentifier', 'element' | 'stream'>
  | Shape<'keepAliveResponse', never, 'request'>
  | Shape<'providerState', never, 'value'>
  | Shape<'open' | 'close', 'ending'>
  | Shape<'unanswered', 'request', Located | 'reason'>
  | Shape<'uncertain', 'request' | 'reason', Located>
  | Shape<'damage' | 'note', 'problem', Located>;

export type EventName = DeviceEvent['event'];

const COMMAND_NAMES = new Map<GlowValue | undefined, CommandName>([
  [CommandNumber.Subscribe, 'subscribe'],
  [CommandNumber.Unsubscribe, 'unsubscribe'],
  [CommandNumber.GetDirectory, 'getDirectory'],
]);

/** `around` is the element that holds the command. A value in it is the consumer's cached one, and no set. */
export function commandEvent(
  where: Place,
  element: DeviceElement,
  command: GlowRecord,
  around?: GlowRecord,
): RequestEvent {
  // Only a consumer sends a command, so that settles a sender who is not known.
  const place: Place = where.sender === undefined ? { ...where, sender: 'consumer' } : where;
  const [number, offset, addressedAs] = [command.get('number'), command.offset, around?.type.kind];
  if (number === CommandNumber.Invoke)
    return { event: 'invoke', place, element, offset, record: asRecord(command.get('invocation')), addressedAs };
  const value = where.sender === 'consumer' ? asPrimitive(around?.contents?.get(Key.value)) : undefined;
  return { event: COMMAND_NAMES.get(number) ?? 'command', place, element, offset, record: command, addressedAs, value };
}

/** The `dirFieldMask` of a GetDirectory, if it asks for a single field. */
export function fieldMaskOf(request: RequestEvent | undefined): number | undefined {
  const mask = request?.event === 'getDirectory' ? request.record.get('dirFieldMask') : undefined;
  return typeof mask === 'number' && mask > 0 ? mask : undefined;
}

/** Whether two requests on one element ask for the same. */
export function asksTheSame(a: RequestEvent, b: RequestEvent): boolean {
  if (a.event !== 'connect' || b.event !== 'connect') return a.event === b.event && sameValue(a.value, b.value);
  const isAlike = (key: FieldKey): boolean => (a.record.get(key) ?? 0) === (b.record.get(key) ?? 0);
  return isAlike(Key.target) && isAlike(Key.operation) && sameSignals(sourcesOf(a.record), sourcesOf(b.record));
}

/** Milliseconds from the request to this answer. */
export function answerTime({ place, request, event }: DeviceEvent): number | undefined {
  const asked = request?.place.time;
  return asked === undefined || place.time === undefined || event === 'unanswered' || event === 'uncertain'
    ? undefined
    : (place.time - asked) / 1000;
}

/** Whether the provider has answered with something other than what was asked for. */
export function isOverruled({ event, request, value, sources }: DeviceEvent): boolean {
  if (request === undefined) return false;
  return event === 'value'
    ? !sameValue(request.value, value)
    : event === 'connection' && !fulfils(sources, request.record);
}

/** Whether the provider has answered with something else, or says that a call has failed. */
export const isRefusal = (event: DeviceEvent): boolean =>
  isOverruled(event) || (event.event === 'result' && event.record.get('success') === false);

/** Whether it tells of a missing answer in an input without times and addresses, which may hold only one party's messages. */
export const isBaselessSilence = ({ event, place }: DeviceEvent): boolean =>
  (event === 'unanswered' || event === 'uncertain') && place.link?.endpoints === undefined && place.time === undefined;

/** Who hung up, if the input shows it. */
export function closerOf({ place: { link } }: DeviceEvent): Role | undefined {
  if (link?.closedBy === undefined) return undefined;
  return link.closedBy === (link.provider ?? 1) ? 'provider' : 'consumer';
}

/** A stream entry as one event for each parameter that it holds a value of; itself, if none is known. */
export function unpackEvent(entry: DeviceEvent): DeviceEvent[] {
  if (entry.event !== 'stream') return [entry];
  const { place, offset, streamIdentifier, value: packed } = entry;
  const events: DeviceEvent[] = [];
  for (const element of entry.stream?.parameters ?? []) {
    const value = unpack(element, packed);
    if (value !== undefined) events.push({ event: 'stream', place, element, offset, value, streamIdentifier });
  }
  return events.length > 0 ? events : [entry];
}
