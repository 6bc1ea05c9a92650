/** What the page says about one element: its fields, its crosspoints, and its values over time. */
import { grouped } from '../../base/words.js';
import { numeric, type Primitive } from '../../codec/ember/primitive.js';
import { contentsType } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, GlowRecord, type GlowValue, itemsIn } from '../../codec/glow/record.js';
import { forTerminal, inQuotes } from '../../formats/escape.js';
import type { DeviceElement } from '../../model/device/element.js';
import { entriesOf, fieldsOf } from '../../model/device/fields.js';
import { labellerOf, signalsOf } from '../../model/device/matrix.js';
import { type SignalSide, sourcesOf, statesOf } from '../../model/device/routing.js';
import { unpack } from '../../model/device/stream.js';
import { scaled } from '../../model/display/display.js';
import { type Crosspoints, type ElementDetails, type History, LINE_BREAK, type Signal } from '../protocol.js';
import { elementRow } from './element-list.js';
import type { EventIndex } from './event-index.js';
import { isAbout } from './event-list.js';
import { firstIndex } from './listing.js';
import { style, wording } from './painting.js';

const DISPLAYED_FIELDS = ['value', 'minimum', 'maximum', 'default'];
const MAX_LINES = 1000;
/** A matrix may claim two billion signals a side. */
const MAX_SIGNALS = 100_000;
/** A longer history is thinned to the least and greatest value in each of this many spans, which looks the same. */
const PLOTTED_SPANS = 600;

/** A field as it was sent. Each item of a collection has a line, and so has each line of a text. */
function rawText(field: GlowValue, symbols?: ReadonlyMap<number, string>): string {
  const symbol = symbols?.get(asInteger(field) ?? -1);
  if (symbol !== undefined) return `${symbol} ${style.dim(`(${field})`)}`;
  if (!(field instanceof GlowRecord))
    return typeof field === 'string' ? lines(field.split(/(?<=\n)/), inQuotes) : wording.raw(field);
  if (field.type.isCollection) return lines(itemsIn(field), (item) => rawText(item));
  return entriesOf(field)
    .map(([name, part]) => `${style.dim(name)} ${rawText(part, field.type.byName.get(name)?.symbols)}`)
    .join('  ');
}

function lines<Item>(items: readonly Item[], textOf: (item: Item) => string): string {
  const rest = items.length > MAX_LINES ? [style.dim(`and ${grouped(items.length - MAX_LINES)} more`)] : [];
  return [...items.slice(0, MAX_LINES).map(textOf), ...rest].join(LINE_BREAK);
}

function fieldText(element: DeviceElement, name: string, field: GlowValue): string {
  const [kind, value] = [element.ownKind ?? element.kind, asPrimitive(field)];
  if (!DISPLAYED_FIELDS.includes(name)) return rawText(field, kind && contentsType(kind)?.byName.get(name)?.symbols);
  return style.value(value === undefined || typeof value === 'string' ? rawText(field) : wording.value(element, value));
}

export function elementDetails(eventIndex: EventIndex, element: DeviceElement): ElementDetails {
  const row = elementRow(eventIndex, element);
  const description = eventIndex.descriptions.get(element) ?? eventIndex.descriptions.get(element.bases()[0]);
  const fields = Array.from(fieldsOf(element), ([name, field]) => [name, fieldText(element, name, field)] as const);
  return {
    ...row,
    name: forTerminal(element.name) || row.label,
    fields:
      fields.length > 0 || element.depth === 0
        ? fields
        : [['', style.dim('The input does not describe this element.')]],
    described: description && { message: eventIndex.index.idOf(description.message), offset: description.offset },
  };
}

export function crosspointsOf(matrix: DeviceElement): Crosspoints | undefined {
  const { routing } = matrix;
  const routes = (connections: ReadonlyMap<number, GlowRecord> | undefined): Map<number, readonly number[]> =>
    new Map(Array.from(connections ?? [], ([target, connection]) => [target, sourcesOf(connection)]));
  const [connected, pending] = [routes(routing?.connections), routes(routing?.pending)];
  const labeller = labellerOf(matrix);
  let isPartial = false;
  const signals = (side: SignalSide): Signal[] => {
    const used = [...connected, ...pending].flatMap(([target, sources]) => (side === 'targets' ? target : sources));
    const known = signalsOf(matrix, side, MAX_SIGNALS);
    isPartial ||= known === undefined;
    return Array.from(Float64Array.from(new Set([...(known ?? []), ...used])).sort(), (number) => {
      const label = labeller(side, number);
      return { number, label: label && wording.text(label, forTerminal) };
    });
  };
  const [targets, sources] = [signals('targets'), signals('sources')];
  return targets.length > 0
    ? { targets, sources, connected, pending, locked: new Set(statesOf(routing).locked), isPartial }
    : undefined;
}

interface Point {
  readonly moment: number;
  readonly raw: Primitive;
  /** The parameter as it was described then. */
  readonly shown: DeviceElement;
  readonly height: number;
  readonly isRequest: boolean;
  /** The id of its event; absent for the value in the description. */
  readonly id: number | undefined;
}

function thinned(points: readonly Point[], from: number, to: number): readonly Point[] {
  if (points.length <= 4 * PLOTTED_SPANS) return points;
  const extremes = new Map<number, [Point, Point]>();
  for (const point of points) {
    const key = 2 * Math.floor(((point.moment - from) / (to - from)) * PLOTTED_SPANS) + Number(point.isRequest);
    const [low, high] = extremes.get(key) ?? [point, point];
    extremes.set(key, [point.height < low.height ? point : low, point.height > high.height ? point : high]);
  }
  const kept = new Set([...extremes.values(), points.findLast(({ isRequest }) => !isRequest)].flat());
  return points.filter((point) => kept.has(point));
}

export function historyOf(
  eventIndex: EventIndex,
  parameter: DeviceElement,
  from: number,
  to: number,
): History | undefined {
  const { index } = eventIndex;
  const choices = parameter.traits.entries;
  const all: Point[] = [];
  const add = (
    raw: Primitive | undefined,
    moment: number,
    isRequest: boolean,
    id?: number,
    shown = parameter,
  ): void => {
    const number = typeof raw === 'boolean' ? Number(raw) : numeric(raw);
    const height = Number(number === undefined || choices ? number : (scaled(shown, number) ?? number));
    if (raw !== undefined && Number.isFinite(height)) all.push({ moment, raw, shown, height, isRequest, id });
  };
  const description = eventIndex.descriptions.get(parameter);
  if (description?.isNamed) add(description.value, index.momentOf(description.message), false);
  for (const [id, entry] of eventIndex.entries.entries()) {
    const { event, moment, meters, subject = parameter } = entry;
    if (event.value === undefined || !isAbout(entry, parameter)) continue;
    const shown = meters?.get(parameter) ?? subject;
    add(event.event === 'stream' ? unpack(shown, event.value) : event.value, moment, event.event === 'set', id, shown);
  }
  if (all.every(({ id }) => id === undefined)) return undefined;
  all.sort((a, b) => a.moment - b.moment);
  const [first, end] = [from, to].map((limit) => firstIndex(all.length, (at) => all[at].moment >= limit));
  const before = all.findLast(({ isRequest }, at) => at < first && !isRequest);
  const points = [before ? { ...before, moment: from } : [], thinned(all.slice(first, end), from, to)].flat();
  const isSwitch = all.every(({ raw }) => typeof raw === 'boolean');
  const names =
    choices && new Map(Array.from(choices, ([number, name]) => [number, forTerminal(name.replace(/^~/, ''))]));
  return {
    moments: points.map(({ moment }) => moment),
    reports: points.map(({ height, isRequest }) => (isRequest ? null : height)),
    requests: points.map(({ height, isRequest }) => (isRequest ? height : null)),
    texts: points.map(
      ({ raw, shown, isRequest }, at) =>
        `${isRequest ? 'requested' : before && at === 0 ? 'still' : 'reported'} ${wording.value(shown, raw)}`,
    ),
    targets: points.map(({ id }) => (id === undefined ? {} : eventIndex.targetOf(id))),
    names: isSwitch ? new Map(['false', 'true'].entries()) : names,
  };
}
