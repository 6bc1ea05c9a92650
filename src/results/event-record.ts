/** Events as results. */
import { Key } from '../codec/glow/dtd.js';
import { asInteger, asText, type GlowValue, itemsIn, recordsIn } from '../codec/glow/record.js';
import { answerTime, closerOf, type DeviceEvent, isOverruled, type RequestEvent } from '../model/conversation/event.js';
import type { DeviceElement } from '../model/device/element.js';
import { jsonOf, scalarOf } from '../model/device/fields.js';
import { labellerOf } from '../model/device/matrix.js';
import { sourcesOf } from '../model/device/routing.js';
import { symbolIn } from '../model/device/traits.js';
import { display } from '../model/display/display.js';
import { timestampOf } from './moments.js';
import type { LogEvent, OpenRequest, RequestName, Value } from './types.js';

type Of<Name> = Extract<LogEvent, { event: Name }>;
type Routed = Extract<DeviceEvent, { event: 'connect' | 'connection' }>;

const optional = (value: GlowValue | undefined): Value | undefined =>
  value === undefined ? undefined : scalarOf(value);
const displayed = (element: DeviceElement | undefined, value: DeviceEvent['value']): string | undefined =>
  element === undefined || value === undefined ? undefined : display(element, value).text;

function routeOf({
  element,
  record,
  sourcesBefore,
}: Routed): Omit<Of<'connect'>, 'event' | 'path' | 'name' | 'offset'> {
  const target = asInteger(record.get(Key.target)) ?? -1;
  const labeller = labellerOf(element);
  const sources = [...sourcesOf(record)];
  const sourceLabels = sources.map((source) => labeller('sources', source) ?? null);
  return {
    target,
    sources,
    targetLabel: labeller('targets', target),
    sourceLabels: sourceLabels.some((label) => label) ? sourceLabels : undefined,
    operation: symbolIn(record, 'operation'),
    disposition: symbolIn(record, 'disposition'),
    previous: sourcesBefore && [...sourcesBefore.list],
  };
}

function callOf(
  { element, record }: DeviceEvent,
  part: 'arguments' | 'result',
): Pick<Of<'invoke'>, 'invocationId' | 'names'> {
  const names = recordsIn(element?.field(part)).map((item) => asText(item.get('name')) ?? null);
  return { invocationId: optional(record?.get('invocationId')), names: names.length > 0 ? names : undefined };
}

const tupleOf = ({ record }: DeviceEvent, part: 'arguments' | 'result'): Value[] =>
  itemsIn(record?.get(part)).map(scalarOf);

/** A request, with what was set, routed or called. */
export function requestRecord(request: RequestEvent): OpenRequest {
  const { offset, sender, consumer, provider, slot, ...asked } = eventRecord(request);
  return { ...asked, event: request.event as RequestName };
}

/** Each kind is spelt out as a literal: spreading common keys into it is three times slower. */
function subjectOf(happened: DeviceEvent, time: string | undefined): LogEvent {
  const { sender } = happened.place;
  const { event } = happened;
  const [path, name] = [happened.element?.path, happened.element?.name];
  switch (event) {
    case 'open':
    case 'keepAliveRequest':
    case 'keepAliveResponse':
      return { time, sender, event };
    case 'close':
      return {
        time,
        sender,
        event,
        reason: happened.ending === 'open' ? 'closed' : happened.ending,
        by: closerOf(happened),
      };
    case 'providerState':
      return { time, sender, event, value: optional(happened.value) };
    case 'damage':
    case 'note':
      return { time, sender, event, path, name, rule: happened.problem.rule, problem: happened.problem.message };
    case 'unanswered':
    case 'uncertain': {
      const { event: request, ...asked } = requestRecord(happened.request);
      const open = { time, sender, event, ...asked, request };
      return event === 'unanswered'
        ? { ...open, event, reason: happened.reason }
        : { ...open, event, reason: happened.reason };
    }
    case 'result': {
      const success = happened.record.get('success') !== false;
      return {
        time,
        sender,
        event,
        path,
        name,
        ...callOf(happened, event),
        success,
        result: tupleOf(happened, event),
        offset: happened.offset,
      };
    }
    case 'stream': {
      const { element, value, streamIdentifier, offset } = happened;
      return {
        time,
        sender,
        event,
        path,
        name,
        value: scalarOf(value),
        display: displayed(element, value),
        streamIdentifier,
        offset,
      };
    }
    default:
      return elementEventOf(happened, time);
  }
}

function elementEventOf(
  happened: Exclude<Extract<DeviceEvent, { element: DeviceElement; offset: number }>, { event: 'stream' | 'result' }>,
  time: string | undefined,
): LogEvent {
  const { event, element, offset, place } = happened;
  const { sender } = place;
  const { path, name } = element;
  switch (event) {
    case 'set':
    case 'value': {
      const [value, shown] = [scalarOf(happened.value), display(element, happened.value).text];
      const previous = optional(happened.previous);
      if (event === 'set') return { time, sender, event, path, name, value, display: shown, previous, offset };
      const requested = isOverruled(happened) ? optional(happened.request?.value) : undefined;
      return { time, sender, event, path, name, value, display: shown, previous, requested, offset };
    }
    case 'connect':
      return { time, sender, event, path, name, ...routeOf(happened), offset };
    case 'connection': {
      const asked = isOverruled(happened) ? happened.request?.record : undefined;
      return {
        time,
        sender,
        event,
        path,
        name,
        ...routeOf(happened),
        requested: asked && [...sourcesOf(asked)],
        offset,
      };
    }
    case 'invoke':
      return {
        time,
        sender,
        event,
        path,
        name,
        ...callOf(happened, 'arguments'),
        arguments: tupleOf(happened, 'arguments'),
        offset,
      };
    case 'update':
      return {
        time,
        sender,
        event,
        path,
        name,
        fields: Object.fromEntries(happened.fields.map(([key, field]) => [key, jsonOf(field)])),
        offset,
      };
    case 'directory':
      return { time, sender, event, path, name, counts: Object.fromEntries(happened.counts), offset };
    case 'command':
      return { time, sender, event, path, name, command: optional(happened.record.get('number')), offset };
    case 'online':
    case 'offline':
      return { time, sender, event, path, name, offset };
    default:
      return {
        time,
        sender,
        event,
        path,
        name,
        value: optional(happened.value),
        display: displayed(element, happened.value),
        offset,
      };
  }
}

export function eventRecord(event: DeviceEvent): LogEvent {
  const { place } = event;
  const record: LogEvent & Pick<Of<'value'>, 'answerMs' | 'late'> = subjectOf(event, timestampOf(place));
  record.offset = event.offset;
  record.answerMs = answerTime(event);
  record.late = (record.answerMs !== undefined && event.request?.isOverdue) || undefined;
  record.message = place.number;
  record.consumer = place.link?.labelOf('consumer');
  record.provider = place.link?.labelOf('provider');
  record.slot = place.slot || undefined;
  return record;
}
