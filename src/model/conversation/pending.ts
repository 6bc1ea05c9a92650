/** The requests of one connection that are still owed an answer. `log`, `stats` and `check` all match answers here. */

import { MAX_PENDING_REQUESTS } from '../../base/limits.js';
import { entryUnder } from '../../base/lists.js';
import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, type GlowRecord } from '../../codec/glow/record.js';
import type { Place } from '../../codec/message.js';
import type { DeviceElement } from '../device/element.js';
import { fulfils, type Sources } from '../device/routing.js';
import { type Coverage, otherSide, timeBetween } from './coverage.js';
import type { DeviceEvent, RequestEvent } from './event.js';
import { asksTheSame } from './event.js';

/** What is asked for. With the slot, this makes the group of a request. */
const Asked = { Directory: 0, Value: 256, Route: 512, Call: 768, KeepAlive: 1024 } as const;

/** A path, a target of a matrix, an invocation's id, or the side that wants a sign of life. */
type Subject = string | number | undefined;

interface Waiting {
  readonly serial: number;
  readonly group: number;
  readonly subject: Subject;
  readonly request: RequestEvent;
  /** Of a set: whether a directory has shown its parameter since. */
  isListed: boolean;
  next: Waiting | undefined;
  /** Of the first in a queue. */
  last: Waiting | undefined;
}

/** How far down a queue an answer is compared with the requests. */
const MAX_SEARCH = 64;
/** A request that had been open for longer when the next was made is not answered along with that one. */
const SAME_GESTURE_MICROSECONDS = 1e6;
/** A consumer that asks the same again after this long has given up on the answer. */
const RETRY_MICROSECONDS = 3e6;
/** After this long, a report of another value is a change, and no refusal. A device that is slow gets longer. */
const REFUSAL_MICROSECONDS = { Least: 3e6, Most: 30e6 } as const;

const ageAt = (now: Place, { place }: RequestEvent): number => timeBetween(place, now);

const isRetry = (request: RequestEvent, earlier: RequestEvent): boolean =>
  ageAt(request.place, earlier) > RETRY_MICROSECONDS && asksTheSame(request, earlier);

const routeOf = (matrix: DeviceElement, connection: GlowRecord): string =>
  `${matrix.path} ${asInteger(connection.get(Key.target))}`;

/** Requests of one group and subject are answered in the order in which they were made, but a retry goes first. */
export class PendingRequests {
  size = 0;
  private readonly groups = new Map<number, Map<Subject, Waiting>>();
  private serial = 0;

  constructor(
    readonly coverage: Coverage,
    private readonly onGivenUp: (event: DeviceEvent) => void,
  ) {}

  /** Waits for the answer, if the request is of a kind that gets one. */
  add(request: RequestEvent): void {
    const { slot = 0, side } = request.place;
    if (this.size >= MAX_PENDING_REQUESTS) this.giveUp(MAX_PENDING_REQUESTS / 4);
    if (request.event === 'set') this.wait(Asked.Value + slot, request.element.path, request);
    else if (request.event === 'getDirectory') this.wait(Asked.Directory + slot, request.element.path, request);
    else if (request.event === 'connect')
      this.wait(Asked.Route + slot, routeOf(request.element, request.record), request);
    else if (request.event === 'keepAliveRequest') this.wait(Asked.KeepAlive, side, request);
    else if (request.event === 'invoke') {
      const id = asInteger(request.record?.get('invocationId'));
      if (id !== undefined) this.wait(Asked.Call + slot, id, request);
    }
  }

  peekDirectory({ slot = 0 }: Place, element: DeviceElement): RequestEvent | undefined {
    return this.size === 0 ? undefined : this.groups.get(Asked.Directory + slot)?.get(element.path)?.request;
  }

  hasConnect({ slot = 0 }: Place, matrix: DeviceElement, connection: GlowRecord): boolean {
    return this.size > 0 && this.groups.get(Asked.Route + slot)?.has(routeOf(matrix, connection)) === true;
  }

  takeDirectory(place: Place, element: DeviceElement): RequestEvent | undefined {
    return this.size === 0 ? undefined : this.take(Asked.Directory + (place.slot ?? 0), element.path, place);
  }

  takeSet(place: Place, parameter: DeviceElement, value: Primitive): RequestEvent | undefined {
    if (this.size === 0) return undefined;
    return this.take(Asked.Value + (place.slot ?? 0), parameter.path, place, (set) => sameValue(set.value, value));
  }

  /** Notes that a directory shows the parameter, and returns whether one had done so since its oldest open set. */
  noteListed({ slot = 0 }: Place, parameter: DeviceElement): boolean {
    const waiting = this.size === 0 ? undefined : this.groups.get(Asked.Value + slot)?.get(parameter.path);
    if (waiting === undefined || waiting.isListed) return waiting !== undefined;
    waiting.isListed = true;
    return false;
  }

  /** `sources` are those that the target has once `connection` is carried out. */
  takeConnect(place: Place, matrix: DeviceElement, connection: GlowRecord, sources: Sources): RequestEvent | undefined {
    if (this.size === 0) return undefined;
    const fits = ({ record }: RequestEvent): boolean => fulfils(sources, record);
    return this.take(Asked.Route + (place.slot ?? 0), routeOf(matrix, connection), place, fits);
  }

  takeInvoke(place: Place, result: GlowRecord): RequestEvent | undefined {
    return this.take(Asked.Call + (place.slot ?? 0), asInteger(result.get('invocationId')), place);
  }

  takeKeepAlive(place: Place): RequestEvent | undefined {
    return this.take(Asked.KeepAlive, otherSide(place), place);
  }

  /** Stops waiting for the oldest `count` requests. */
  giveUp(count = this.size): void {
    const all = this.inOrder();
    this.groups.clear();
    this.size = 0;
    for (const { group, subject, request, serial } of all.slice(count)) this.wait(group, subject, request, serial);
    for (const waiting of all.slice(0, count)) this.abandon(waiting);
  }

  /** The `unanswered` events of the requests up to message `number` that have had none. They are still waited for. */
  overdue(number: number): DeviceEvent[] {
    const late = this.inOrder().filter(({ request }) => !request.isOverdue && (request.place.number ?? 0) <= number);
    for (const { request } of late) request.isOverdue = true;
    return late.map((waiting) => this.silenceOn(waiting));
  }

  /** Stops waiting for the sets and routes that were asked of an element that is gone. */
  giveUpChanges({ slot = 0 }: Place, element: DeviceElement): void {
    this.giveUpQueue(Asked.Value + slot, element.path);
    for (const route of element.routing?.connections.values() ?? [])
      this.giveUpQueue(Asked.Route + slot, routeOf(element, route));
  }

  private inOrder(): Waiting[] {
    const all: Waiting[] = [];
    for (const queues of this.groups.values()) {
      for (const first of queues.values())
        for (let waiting: Waiting | undefined = first; waiting; waiting = waiting.next) all.push(waiting);
    }
    return all.sort((a, b) => a.serial - b.serial);
  }

  private giveUpQueue(group: number, subject: Subject): void {
    const queues = this.groups.get(group);
    for (let first = queues?.get(subject); queues && first; first = this.shift(queues, first)) this.abandon(first);
  }

  private wait(group: number, subject: Subject, request: RequestEvent, serial = this.serial++): void {
    const queues = entryUnder(this.groups, group, () => new Map());
    const waiting: Waiting = { serial, group, subject, request, isListed: false, next: undefined, last: undefined };
    const first = queues.get(subject);
    const last = first?.last ?? first;
    this.size++;
    if (first && last && !(isRetry(request, first.request) && isRetry(request, last.request))) {
      last.next = first.last = waiting;
    } else {
      waiting.next = first;
      waiting.last = last;
      queues.set(subject, waiting);
    }
  }

  /**
   * Takes the oldest such request. If a later one `fits` the answer and the oldest does not, the provider has answered
   * several at once, as it does when a fader moves quickly, and all up to that one are taken. If none fits, the answer
   * refuses the oldest that is recent and whose own answer cannot have been lost.
   */
  private take(
    group: number,
    subject: Subject,
    place: Place,
    fits?: (request: RequestEvent) => boolean,
  ): RequestEvent | undefined {
    const queues = this.groups.get(group);
    let first = queues?.get(subject);
    if (queues === undefined) return undefined;
    const { coverage } = this;
    const fitting = this.firstFitting(first, fits);
    const prompt = Math.min(Math.max(REFUSAL_MICROSECONDS.Least, coverage.patience), REFUSAL_MICROSECONDS.Most);
    for (; first !== undefined && first !== fitting; first = this.shift(queues, first)) {
      const doubt = this.doubtOf(first);
      if (fitting === undefined && doubt === undefined && ageAt(place, first.request) <= prompt) break;
      const isMerged =
        fitting !== undefined && ageAt(fitting.request.place, first.request) <= SAME_GESTURE_MICROSECONDS;
      if (!isMerged || (doubt !== undefined && this.doubtOf(fitting) === undefined)) this.abandon(first);
    }
    if (first === undefined) return undefined;
    this.shift(queues, first);
    const { request } = first;
    coverage.noteAnswer(request.place, place);
    // A function may run for long on a quick device, and an answer that is not prompt may be a change by hand.
    const took = ageAt(place, request);
    if (request.event !== 'invoke' && (fits === undefined || took <= prompt))
      coverage.slowest = Math.max(coverage.slowest, took);
    return request;
  }

  /** One that was made after a loss goes before one whose answer may have been lost. */
  private firstFitting(
    first: Waiting | undefined,
    fits: ((request: RequestEvent) => boolean) | undefined,
  ): Waiting | undefined {
    let doubtful: Waiting | undefined;
    for (let waiting = first, passed = 0; waiting && passed <= MAX_SEARCH; waiting = waiting.next, passed++) {
      if (fits !== undefined && !fits(waiting.request)) continue;
      if (this.doubtOf(waiting) === undefined) return waiting;
      doubtful ??= waiting;
    }
    return doubtful;
  }

  /** Removes the first of a queue, and returns the next. */
  private shift(queues: Map<Subject, Waiting>, { subject, next, last }: Waiting): Waiting | undefined {
    this.size--;
    if (next === undefined) {
      queues.delete(subject);
    } else {
      next.last = last;
      queues.set(subject, next);
    }
    return next;
  }

  private doubtOf({ request: { place } }: Waiting): string | undefined {
    return this.coverage.lossAfter(place, otherSide(place));
  }

  private abandon(waiting: Waiting): void {
    this.onGivenUp(this.silenceOn(waiting));
  }

  private silenceOn(waiting: Waiting): DeviceEvent {
    const { request } = waiting;
    const { place, element, offset } = request;
    const { coverage } = this;
    const doubt = this.doubtOf(waiting);
    const side = otherSide(place);
    // A provider that hangs up will never answer. A function may still be running while later requests are answered.
    const hasHungUp = place.sender === 'consumer' && place.link?.closedBy === side;
    const isPast = request.event !== 'invoke' && coverage.hasAnsweredAfter(place, side);
    const reason = hasHungUp ? undefined : coverage.earlyEnd(place, side, isPast);
    return doubt === undefined
      ? { event: 'unanswered', place, element, offset, request, reason }
      : { event: 'uncertain', place, element, offset, request, reason: doubt };
  }
}
