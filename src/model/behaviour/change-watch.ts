/**
 * Judges whether each consumer of one device is told of its changes. The connections may lag behind one another, so the
 * reports of one value or target are gathered until it has been quiet for a while, and are then compared.
 */

import { entryUnder } from '../../base/lists.js';
import { quoted } from '../../base/words.js';
import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import type { Link, Place } from '../../codec/message.js';
import { type Coverage, timeBetween } from '../conversation/coverage.js';
import type { DeviceEvent } from '../conversation/event.js';
import type { DeviceElement } from '../device/element.js';
import { Disposition } from '../device/routing.js';
import { streamIdentifierOf } from '../device/stream.js';
import type { StreamWatch } from './stream-watch.js';
import { numberOf, type Verdicts } from './verdicts.js';

/** A consumer, as far as the changes that it is owed depend on it. */
export interface Watcher {
  readonly coverage: Coverage;
  readonly streams: StreamWatch;
  /** The elements whose directory it has been sent in full, each with the latest such answer. */
  readonly browsed: Map<DeviceElement, Place>;
}

/** What changes: the value or the identifier of an element, or the sources of the target with this number. */
type Aspect = 'value' | 'identifier' | number;

interface Told {
  count: number;
  state: Primitive | undefined;
}

interface Change {
  readonly first: DeviceEvent;
  readonly element: DeviceElement;
  readonly aspect: Aspect;
  readonly before: Primitive | undefined;
  readonly due: readonly Watcher[];
  readonly told: Map<Link | undefined, Told>;
  last: Place;
}

const inOrder = (sources: readonly number[] | undefined): number[] | undefined => sources?.toSorted((a, b) => a - b);

export class ChangeWatch {
  /** The consumers that are connected. */
  connections = 0;
  /** The number of the latest request that the device has answered, on any connection. */
  answered = 0;
  private readonly watchers = new Map<DeviceElement, Set<Watcher>>();
  private readonly changes = new Map<DeviceElement, Map<Aspect, Change>>();

  constructor(private readonly verdicts: Verdicts) {}

  /** `isAsBefore` says that the answer has replaced no element. */
  browse(watcher: Watcher, element: DeviceElement, answer: Place, isAsBefore: boolean): void {
    const watchers = entryUnder(this.watchers, element, () => new Set());
    if (isAsBefore && watchers.size > 0 && !watchers.has(watcher)) this.verdicts.meet('same-identifiers');
    watchers.add(watcher);
    watcher.browsed.set(element, answer);
  }

  leave(watcher: Watcher): void {
    this.connections--;
    for (const element of watcher.browsed.keys()) {
      const watchers = this.watchers.get(element);
      if (watchers?.delete(watcher) && watchers.size === 0) this.watchers.delete(element);
    }
  }

  reported(element: DeviceElement, record: GlowRecord, place: Place): void {
    const changes = this.changes.size > 0 ? this.changes.get(element) : undefined;
    if (changes === undefined) return;
    const value = asPrimitive(record.contents?.get(Key.value));
    if (value !== undefined) this.tell(changes.get('value'), place, value);
    if (record.contents?.identifier !== undefined) this.tell(changes.get('identifier'), place, element.identifier);
    for (const route of record.type.kind === 'matrix' ? recordsIn(record.get(Key.connections)) : []) {
      const target = asInteger(route.get(Key.target)) ?? -1;
      this.tell(changes.get(target), place, inOrder(element.routing?.sourcesOf(target)));
    }
  }

  event(event: DeviceEvent): void {
    if (this.connections < 2) return;
    const { element, previous, value } = event;
    if (event.event === 'connection' && event.record.get(Key.disposition) !== Disposition.Pending) {
      const target = asInteger(event.record.get(Key.target)) ?? -1;
      this.begin(event, event.element, target, inOrder(event.sourcesBefore?.list), inOrder(event.sources.list));
    } else if (event.event === 'update') {
      this.begin(event, event.element, 'identifier', previous, event.element.identifier);
    } else if (event.event === 'value' && element !== undefined && isNotified(element)) {
      this.begin(event, element, 'value', previous, value);
    }
  }

  /** Judges the changes that were last reported more than `wait` microseconds before `now`, or all that are left. */
  settle(now?: Place, wait = 0): void {
    for (const [element, changes] of this.changes) {
      for (const [aspect, change] of changes) {
        if (now !== undefined && timeBetween(change.last, now) <= wait) continue;
        changes.delete(aspect);
        const best = [...change.told.values()].reduce((most, each) => (each.count > most.count ? each : most));
        for (const watcher of change.due) this.judge(change, best, watcher);
      }
      if (changes.size === 0) this.changes.delete(element);
    }
  }

  private begin(
    first: DeviceEvent,
    element: DeviceElement,
    aspect: Aspect,
    before: Primitive | undefined,
    state: Primitive | undefined,
  ): void {
    const changes = this.changes.get(element) ?? new Map<Aspect, Change>();
    if (before === undefined || sameValue(before, state) || changes.has(aspect)) return;
    // GetDirectory on a matrix subscribes to its routes, and that on a parent to all else.
    const browsed = typeof aspect === 'number' ? element : (element.parent ?? element);
    const due = [...(this.watchers.get(browsed) ?? [])].filter(
      ({ streams, browsed: answers }) => !streams.hasDeclined(element, answers.get(browsed) ?? first.place),
    );
    const told = new Map([[first.place.link, { count: 1, state }]]);
    this.changes.set(element, changes.set(aspect, { first, element, aspect, before, due, told, last: first.place }));
  }

  private tell(change: Change | undefined, place: Place, state: Primitive | undefined): void {
    if (change === undefined) return;
    change.told.set(place.link, { count: (change.told.get(place.link)?.count ?? 0) + 1, state });
    change.last = place;
  }

  /** `best` is what the consumer that was told most often has heard. */
  private judge(
    { first, element, aspect, before, told, last }: Change,
    best: Told,
    { coverage, streams }: Watcher,
  ): void {
    const { verdicts } = this;
    const { place, offset, request } = first;
    const { link, end } = coverage;
    const own = told.get(link) ?? { count: 0, state: before };
    const isBehind = own.count < best.count && !sameValue(own.state, best.state);
    if (!isBehind && !(own.count === 0 && request !== undefined)) {
      if (aspect !== 'identifier' && link !== place.link && own.count > 0) verdicts.meet('notification');
      return;
    }
    // Numbers hold for one connection only, so an identifier may have moved to another number.
    const hasMoved = aspect === 'identifier' && element.parent?.children?.find((child) => child.identifier === before);
    if (hasMoved || streams.hasDeclined(element, place)) return;
    const since = own.count === 0 ? place : last;
    const side = coverage.sideOf('provider');
    const isPast = coverage.hasAnsweredAfter(since, side) || (!end?.isClosed && this.answered > (since.number ?? 0));
    const doubt = coverage.lossAfter(request?.place ?? place, side) ?? coverage.earlyEnd(since, side, isPast);
    const other = link?.labelOf('consumer') ?? 'another consumer';
    const subject = typeof aspect === 'number' ? `the route of target ${aspect}` : 'the value';
    const cause = request === undefined ? '' : ` on request ${numberOf(request.place)}`;
    const what =
      aspect === 'identifier'
        ? `the element is ${quoted(element.label)} in ${numberOf(place)}, while to ${other} it is still ${quoted(String(before))}`
        : `${subject} changes in ${numberOf(since)}${since === place ? cause : ''}, and ${other} is not told`;
    const duty = aspect === 'identifier' ? 'same-identifiers' : 'notification';
    verdicts.decide(doubt, { duty, what, place, offset, element, request: request?.place, answer: since });
  }
}

/** A streamed value goes only to its subscribers, and a trigger or a value that cannot be read to nobody. */
export function isNotified(parameter: DeviceElement): boolean {
  const { statedType, access } = parameter.traits;
  const isStreamed = streamIdentifierOf(parameter) !== undefined;
  return !isStreamed && statedType !== 'trigger' && access !== 'write' && access !== 'none';
}
