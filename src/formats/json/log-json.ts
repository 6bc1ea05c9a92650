/** Events as JSON. */

import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asText, type GlowValue, itemsIn, recordsIn } from '../../codec/glow/record.js';
import { answerTime, type DeviceEvent, isOverruled } from '../../model/conversation/event.js';
import { type Json, jsonOf } from '../../model/device/fields.js';
import { labellerOf } from '../../model/device/matrix.js';
import { sourcesOf } from '../../model/device/routing.js';
import { display } from '../../model/display/display.js';
import { timestampOf } from '../clock.js';
import { symbolIn } from '../text/log-text.js';

type Members = Record<string, Json | undefined>;

const optional = (value: GlowValue | undefined): Json | undefined => (value === undefined ? undefined : jsonOf(value));

function routeOf(event: DeviceEvent): Members {
  const { element, record, sourcesBefore, request } = event;
  const target = asInteger(record?.get(Key.target));
  if (element === undefined || record === undefined || target === undefined) return {};
  const labeller = labellerOf(element);
  const sources = sourcesOf(record);
  const sourceLabels = sources.map((source) => labeller('sources', source) ?? null);
  return {
    target,
    sources,
    targetLabel: labeller('targets', target),
    sourceLabels: sourceLabels.some((label) => label) ? sourceLabels : undefined,
    operation: symbolIn(record, 'operation'),
    disposition: symbolIn(record, 'disposition'),
    previous: sourcesBefore,
    requested: isOverruled(event) && request?.record ? sourcesOf(request.record) : undefined,
  };
}

function callOf({ element, record }: DeviceEvent, part: 'arguments' | 'result'): Members {
  const names = recordsIn(element?.field(part)).map((item) => asText(item.get('name')) ?? null);
  return {
    invocationId: optional(record?.get('invocationId')),
    success: part === 'result' ? record?.get('success') !== false : undefined,
    [part]: itemsIn(record?.get(part)).map(jsonOf),
    names: names.length > 0 ? names : undefined,
  };
}

/** What the event is about, without its time and parties. */
export function subjectJson(event: DeviceEvent): Members {
  const { element, value, previous, request, problem, fields, counts, record } = event;
  const subject = { event: event.event, path: element?.path, name: element?.name };
  if (event.event === 'connect' || event.event === 'connection') return { ...subject, ...routeOf(event) };
  if (event.event === 'invoke' || event.event === 'result')
    return { ...subject, ...callOf(event, event.event === 'invoke' ? 'arguments' : 'result') };
  if (event.event === 'unanswered' || event.event === 'uncertain')
    return { ...subject, request: request?.event, reason: event.reason };
  return {
    ...subject,
    value: optional(value),
    display: element && value !== undefined ? display(element, value).text : undefined,
    previous: optional(previous),
    requested: isOverruled(event) ? optional(request?.value) : undefined,
    streamIdentifier: event.streamIdentifier,
    fields: fields && Object.fromEntries(fields.map(([name, field]) => [name, jsonOf(field)])),
    counts: counts && Object.fromEntries(counts),
    command: event.event === 'command' ? optional(record?.get('number')) : undefined,
    reason: event.event === 'close' ? event.ending : undefined,
    rule: problem?.rule,
    problem: problem?.message,
  };
}

export function eventJson(event: DeviceEvent): Members {
  const { place } = event;
  return {
    time: timestampOf(place),
    sender: place.sender,
    ...subjectJson(event),
    offset: event.offset,
    answerMs: answerTime(event),
    message: place.number,
    consumer: place.link?.labelOf('consumer'),
    provider: place.link?.labelOf('provider'),
    slot: place.slot || undefined,
  };
}
