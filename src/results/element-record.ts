/** The elements of a device as results. */

import { integerScalar, realScalar } from '../codec/scalar.js';
import type { Branch } from '../model/device/branch.js';
import type { Device } from '../model/device/device.js';
import type { DeviceElement } from '../model/device/element.js';
import { fieldsOf, type Json, jsonOf } from '../model/device/fields.js';
import { labellerOf, listedSignals, signalsOf } from '../model/device/matrix.js';
import { type Routing, routesOf, SIGNAL_SIDES, sourcesOf, statesOf } from '../model/device/routing.js';
import { accessOf, display, parameterType, scaled } from '../model/display/display.js';
import { unitIn } from '../model/display/printf.js';
import type { TreeElement, Value } from './types.js';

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

function addWords(json: TreeElement, parameter: DeviceElement): void {
  const { minimum, maximum, format, entries } = parameter.traits;
  const shown = (raw: number | bigint | undefined): Value | undefined => {
    const number = raw === undefined ? undefined : scaled(parameter, raw);
    return typeof number === 'bigint' ? integerScalar(number) : number && realScalar(number);
  };
  json.typeName = parameterType(parameter);
  json.accessName = accessOf(parameter);
  json.displayMinimum = shown(minimum);
  json.displayMaximum = shown(maximum);
  json.unit = (format && unitIn(format)) || undefined;
  json.entries = entries && Object.fromEntries(entries);
}

export function elementRecord({ element, omitted }: Branch, { address, slot }: Device): TreeElement {
  const { path, name, kind, value, routing } = element;
  const json: TreeElement = { path, name, kind: kind ?? 'node' };
  for (const [field, content] of fieldsOf(element)) json[field] = jsonOf(content);
  if (element.template !== undefined) json.elementKind = element.ownKind;
  if (element.isOffline) json.isOnline = false;
  if (value !== undefined) json.display = display(element, value).text;
  if ((element.ownKind ?? kind) === 'parameter') addWords(json, element);
  if (kind === undefined) json.described = false;
  if (omitted > 0) json.omitted = omitted;
  if (routing !== undefined) Object.assign(json, routingOf(element, routing));
  json.provider = address;
  json.slot = slot || undefined;
  return json;
}
