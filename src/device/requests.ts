/** The requests of one connection that are still owed an answer. */
import { MAX_PENDING_REQUESTS } from '../base/limits.js';
import type { DeviceEvent } from './event.js';

interface Waiting {
  readonly key: string;
  readonly request: DeviceEvent;
  next: Waiting | undefined;
}

/** How far down a queue an answer is compared with the requests. */
const MAX_SEARCH = 64;

/** Requests with the same key are answered in the order in which they were made. */
export class PendingRequests {
  private readonly queues = new Map<string, { first: Waiting; last: Waiting }>();
  private readonly inOrder = new Set<Waiting>();

  constructor(private readonly onUnanswered: (request: DeviceEvent) => void) {}

  get size(): number {
    return this.inOrder.size;
  }

  add(key: string, request: DeviceEvent): void {
    if (this.size >= MAX_PENDING_REQUESTS) this.giveUp(MAX_PENDING_REQUESTS / 10);
    const waiting: Waiting = { key, request, next: undefined };
    const queue = this.queues.get(key);
    this.inOrder.add(waiting);
    if (queue === undefined) this.queues.set(key, { first: waiting, last: waiting });
    else queue.last = queue.last.next = waiting;
  }

  peek(key: string): DeviceEvent | undefined {
    return this.queues.get(key)?.first.request;
  }

  /**
   * Takes the oldest request with this key. If a later one `fits` the answer and the oldest does not, the provider has
   * answered several at once, as it does when a fader moves quickly, and all up to that one are taken.
   */
  take(key: string, fits?: (request: DeviceEvent) => boolean): DeviceEvent | undefined {
    const queue = this.queues.get(key);
    if (queue === undefined) return undefined;
    let taken: Waiting | undefined = queue.first;
    if (fits !== undefined && taken.next !== undefined) {
      for (let left = MAX_SEARCH; taken !== undefined && !fits(taken.request); left--)
        taken = left > 0 ? taken.next : undefined;
    }
    taken ??= queue.first;
    for (let waiting: Waiting | undefined = queue.first; waiting && waiting !== taken.next; waiting = waiting.next) {
      this.inOrder.delete(waiting);
    }
    if (taken.next === undefined) this.queues.delete(key);
    else queue.first = taken.next;
    return taken.request;
  }

  /** Counts the oldest `count` requests as unanswered. */
  giveUp(count = this.size): void {
    for (const { key, request } of [...this.inOrder].slice(0, count)) {
      this.take(key);
      this.onUnanswered(request);
    }
  }
}
