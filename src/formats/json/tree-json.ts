/** A device as JSON Lines, one for each element. */
import type { Branch } from '../../model/device/branch.js';
import type { DeviceElement } from '../../model/device/element.js';
import { fieldsOf, type Json, jsonOf } from '../../model/device/fields.js';
import { labellerOf, listedSignals, signalsOf } from '../../model/device/matrix.js';
import { type Routing, routesOf, SIGNAL_SIDES, sourcesOf, statesOf } from '../../model/device/routing.js';
import { display } from '../../model/display/display.js';

/** Labels are listed for matrices of up to this many signals a side, and otherwise for the signals in use. */
const MAX_LABELLED = 10_000;

function routingOf(matrix: DeviceElement, routing: Routing): Record<string, Json | undefined> {
  const { connections } = routing;
  const json: Record<string, Json | undefined> = { connections: routesOf(connections), ...statesOf(routing) };
  const labeller = labellerOf(matrix);
  for (const side of SIGNAL_SIDES) {
    const used = side === 'targets' ? [...connections.keys()] : [...connections.values()].flatMap(sourcesOf);
    const signals = (matrix.field('labels') && signalsOf(matrix, side, MAX_LABELLED)) || used;
    const labels = signals.map((signal) => [signal, labeller(side, signal)] as const).filter(([, label]) => label);
    const listed = listedSignals(matrix, side);
    json[side] = listed && [...listed.keys()].sort((a, b) => a - b);
    if (labels.length > 0) json[side === 'targets' ? 'targetLabels' : 'sourceLabels'] = Object.fromEntries(labels);
  }
  return json;
}

export function elementJson({ element, omitted }: Branch): Record<string, Json | undefined> {
  const { path, name, kind, value, routing } = element;
  const json: Record<string, Json | undefined> = { path, name, kind: kind ?? 'node' };
  for (const [field, content] of fieldsOf(element)) json[field] = jsonOf(content);
  if (element.template !== undefined) json.elementKind = element.ownKind;
  if (element.isOffline) json.isOnline = false;
  if (value !== undefined) json.display = display(element, value).text;
  if (kind === undefined) json.described = false;
  if (omitted > 0) json.omitted = omitted;
  return routing === undefined ? json : Object.assign(json, routingOf(element, routing));
}
