/** The requests of one connection that are still owed an answer. */
import { MAX_PENDING_REQUESTS } from '../../base/limits.js';
import { sameValue } from '../../codec/ember/primitive.js';
import { sameSignals } from '../device/routing.js';
import type { DeviceEvent } from './event.js';

/** What is asked for. With the slot, this makes the group of a request. */
export const Asked = { Directory: 0, Value: 256, Route: 512, Call: 768, KeepAlive: 1024 } as const;

/** A path, a target of a matrix, an invocation's id, or the side that wants a sign of life. */
type Subject = string | number | undefined;

interface Waiting {
  readonly serial: number;
  readonly group: number;
  readonly subject: Subject;
  readonly request: DeviceEvent;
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

function isRetry(request: DeviceEvent, earlier: DeviceEvent): boolean {
  const age = (request.place.time ?? 0) - (earlier.place.time ?? 0);
  return (
    age > RETRY_MICROSECONDS &&
    sameValue(request.value, earlier.value) &&
    sameSignals(request.sources ?? [], earlier.sources ?? [])
  );
}

/** Requests of one group and subject are answered in the order in which they were made, but a retry goes first. */
export class PendingRequests {
  size = 0;
  private readonly groups = new Map<number, Map<Subject, Waiting>>();
  private serial = 0;

  constructor(private readonly onUnanswered: (request: DeviceEvent) => void) {}

  add(group: number, subject: Subject, request: DeviceEvent): void {
    if (this.size >= MAX_PENDING_REQUESTS) this.giveUp(MAX_PENDING_REQUESTS / 4);
    let queues = this.groups.get(group);
    if (queues === undefined) {
      queues = new Map();
      this.groups.set(group, queues);
    }
    const waiting: Waiting = { serial: this.serial++, group, subject, request, next: undefined, last: undefined };
    const first = queues.get(subject);
    this.size++;
    if (first === undefined) {
      queues.set(subject, waiting);
      return;
    }
    const last = first.last ?? first;
    if (isRetry(request, first.request) && isRetry(request, last.request)) {
      [waiting.next, waiting.last] = [first, last];
      queues.set(subject, waiting);
      return;
    }
    last.next = waiting;
    first.last = waiting;
  }

  peek(group: number, subject: Subject): DeviceEvent | undefined {
    return this.size === 0 ? undefined : this.groups.get(group)?.get(subject)?.request;
  }

  /**
   * Takes the oldest such request. If a later one `fits` the answer and the oldest does not, the provider has answered
   * several at once, as it does when a fader moves quickly, and all up to that one are taken.
   */
  take(group: number, subject: Subject, fits?: (request: DeviceEvent) => boolean): DeviceEvent | undefined {
    const queues = this.size === 0 ? undefined : this.groups.get(group);
    const first = queues?.get(subject);
    if (queues === undefined || first === undefined) return undefined;
    let [taken, count] = [first, 1];
    if (fits !== undefined && first.next !== undefined) {
      let candidate: Waiting | undefined = first;
      let passed = 0;
      for (; candidate !== undefined && !fits(candidate.request); passed++)
        candidate = passed < MAX_SEARCH ? candidate.next : undefined;
      if (candidate !== undefined) [taken, count] = [candidate, passed + 1];
    }
    this.size -= count;
    for (let passed: Waiting | undefined = first; passed && passed !== taken; passed = passed.next) {
      const age = (taken.request.place.time ?? 0) - (passed.request.place.time ?? 0);
      if (age > SAME_GESTURE_MICROSECONDS) this.onUnanswered(passed.request);
    }
    if (taken.next === undefined) {
      queues.delete(subject);
    } else {
      taken.next.last = first.last;
      queues.set(subject, taken.next);
    }
    return taken.request;
  }

  /** Counts the oldest `count` requests as unanswered. */
  giveUp(count = this.size): void {
    const all: Waiting[] = [];
    for (const queues of this.groups.values()) {
      for (const first of queues.values())
        for (let waiting: Waiting | undefined = first; waiting; waiting = waiting.next) all.push(waiting);
    }
    all.sort((a, b) => a.serial - b.serial);
    this.groups.clear();
    this.size = 0;
    for (const { group, subject, request } of all.slice(count)) this.add(group, subject, request);
    for (const { request } of all.slice(0, count)) this.onUnanswered(request);
  }
}
