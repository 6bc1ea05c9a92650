/** The requests of one connection that deserve a look although they were answered: slow, refused, or asked in a loop. */

import { timeBetween } from './coverage.js';
import { answerTime, asksTheSame, type DeviceEvent, isRefusal, type RequestEvent } from './event.js';

type Answer = DeviceEvent & { readonly request: RequestEvent };

/** Of each kind, so many are named. All are counted. */
const NAMED = { slowest: 5, refused: 100, loops: 5 } as const;
/** The same request so many times in a row is no longer a retry. */
const LOOP_LENGTH = 5;
/** Requests that are watched for a repeat. Past this, those that have come only once are forgotten. */
const MAX_WATCHED = 1000;

interface Repeats {
  readonly first: RequestEvent;
  last: RequestEvent;
  count: number;
}

export class Troubles {
  slowCount = 0;
  readonly slowest: Answer[] = [];
  refusedCount = 0;
  readonly refused: DeviceEvent[] = [];
  /** By path. */
  private watched: Map<string, Repeats> | undefined = undefined;
  private ended: Repeats[] = [];

  /** An answer that takes longer than `slow` milliseconds is slow. */
  constructor(private readonly slow: number) {}

  add(event: DeviceEvent): void {
    const took = answerTime(event) ?? 0;
    if (took > this.slow) this.addSlow(event as Answer);
    if (isRefusal(event) && this.refusedCount++ < NAMED.refused) this.refused.push(event);
    if (event.event === 'set' || event.event === 'connect' || event.event === 'getDirectory')
      this.watch(event, event.element.path);
  }

  /** The longest series of one request. */
  loops(): { first: RequestEvent; count: number; everyMs: number | undefined }[] {
    return this.longest([...this.ended, ...(this.watched?.values() ?? [])]).map(({ first, last, count }) => {
      const everyMs = Math.round(timeBetween(first.place, last.place) / (count - 1)) / 1000;
      return { first, count, everyMs: first.place.time === undefined ? undefined : everyMs };
    });
  }

  private addSlow(answer: Answer): void {
    this.slowCount++;
    this.slowest.push(answer);
    this.slowest.sort((a, b) => (answerTime(b) ?? 0) - (answerTime(a) ?? 0)).splice(NAMED.slowest);
  }

  private watch(request: RequestEvent, path: string): void {
    this.watched ??= new Map();
    const { watched } = this;
    const repeats = watched.get(path);
    if (repeats !== undefined && asksTheSame(repeats.first, request)) {
      repeats.last = request;
      repeats.count++;
      return;
    }
    if (repeats !== undefined && repeats.count >= LOOP_LENGTH) this.ended = this.longest([...this.ended, repeats]);
    watched.set(path, { first: request, last: request, count: 1 });
    if (watched.size > MAX_WATCHED)
      this.watched = new Map([...watched].sort(([, a], [, b]) => b.count - a.count).slice(0, MAX_WATCHED / 2));
  }

  private longest(all: readonly Repeats[]): Repeats[] {
    return all
      .filter(({ count }) => count >= LOOP_LENGTH)
      .sort((a, b) => b.count - a.count)
      .slice(0, NAMED.loops);
  }
}
