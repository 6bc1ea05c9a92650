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

/** Adds what the event is about, without its time and parties. Keys are assigned: spreading them is three times slower. */
export function addSubject(json: Members, event: DeviceEvent): Members {
  const { element, value, previous, request, problem, fields, counts, record } = event;
  json.event = event.event;
  json.path = element?.path;
  json.name = element?.name;
  if (event.event === 'connect' || event.event === 'connection') return Object.assign(json, routeOf(event));
  if (event.event === 'invoke' || event.event === 'result')
    return Object.assign(json, callOf(event, event.event === 'invoke' ? 'arguments' : 'result'));
  if (event.event === 'unanswered' || event.event === 'uncertain')
    return Object.assign(addSubject(json, event.request), {
      event: event.event,
      request: request?.event,
      reason: event.reason,
    });
  if (value !== undefined) {
    json.value = jsonOf(value);
    json.display = element && display(element, value).text;
    json.previous = optional(previous);
    json.requested = isOverruled(event) ? optional(request?.value) : undefined;
    json.streamIdentifier = event.streamIdentifier;
  }
  if (fields) json.fields = Object.fromEntries(fields.map(([name, field]) => [name, jsonOf(field)]));
  if (counts) json.counts = Object.fromEntries(counts);
  if (event.event === 'command') json.command = optional(record?.get('number'));
  if (event.event === 'close') json.reason = event.ending;
  if (problem) Object.assign(json, { rule: problem.rule, problem: problem.message });
  return json;
}

export function eventJson(event: DeviceEvent): Members {
  const { place } = event;
  const json = addSubject({ time: timestampOf(place), sender: place.sender }, event);
  json.offset = event.offset;
  json.answerMs = answerTime(event);
  json.message = place.number;
  json.consumer = place.link?.labelOf('consumer');
  json.provider = place.link?.labelOf('provider');
  json.slot = place.slot || undefined;
  return json;
}
