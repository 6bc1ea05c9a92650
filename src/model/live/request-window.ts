/** Decides when each GetDirectory of a walk is sent, repeated and given up. All times are in milliseconds. */
import type { DeviceElement } from '../device/element.js';

export interface WindowOptions {
  /** How long the device may be silent before an open request is repeated or given up. */
  readonly timeout: number;
  /** How long to wait after the last answer, since nothing marks the end of one that comes in parts. */
  readonly settle: number;
  /** Requests open at once. Unless this is given, the window narrows for a device that drops some. */
  readonly window?: number | undefined;
  readonly retries: number;
}

interface Request {
  readonly element: DeviceElement;
  readonly maxTries: number;
  tries: number;
  sentAt: number;
}

/** Enough to hide the round trip, and few enough for a small device's buffers. */
const DEFAULT_WINDOW = 16;
const LEAST_ANSWER_TIME = 50;

export class RequestWindow {
  /** When the device last added to an answer. A busy device is not a silent one, so every wait counts from here. */
  lastProgress = 0;
  /** All that are neither answered nor given up, by path. */
  private readonly owed = new Map<string, Request>();
  private unsent: Request[] = [];
  private nextUnsent = 0;
  private readonly open = new Set<Request>();
  private readonly toRepeat = new Set<Request>();
  private newest: Request | undefined = undefined;
  private dropsRequests = false;
  private slowestAnswer = 0;

  constructor(
    private readonly options: WindowOptions,
    private readonly onUnanswered: (element: DeviceElement, tries: number) => void,
  ) {}

  get isEmpty(): boolean {
    return this.owed.size === 0;
  }

  /** The time within which this device has usually answered, with a margin. */
  get answerTime(): number {
    return Math.max(LEAST_ANSWER_TIME, 2 * this.slowestAnswer);
  }

  isOwed(path: string): boolean {
    return this.owed.has(path);
  }

  add(element: DeviceElement, mostRetries = Number.POSITIVE_INFINITY): void {
    if (this.owed.has(element.path)) return;
    const maxTries = 1 + Math.min(mostRetries, this.options.retries);
    const request = { element, maxTries, tries: 0, sentAt: 0 };
    this.owed.set(element.path, request);
    this.unsent.push(request);
  }

  answer(path: string, now: number): void {
    const request = this.owed.get(path);
    if (request === undefined || request.tries === 0) return;
    if (request.tries === 1) this.slowestAnswer = Math.max(this.slowestAnswer, now - request.sentAt);
    else this.dropsRequests = true;
    this.lastProgress = now;
    this.close(request);
  }

  /** Forgets every request, and reports none. */
  clear(): void {
    for (const request of this.owed.values()) this.close(request);
    this.nextUnsent = this.unsent.length;
  }

  /** Returns the elements to ask now. Waits are measured up to `clock`, which may lag behind `now`. */
  poll(now: number, clock: number): DeviceElement[] {
    for (const request of this.open) {
      if (clock - Math.max(request.sentAt, this.lastProgress) < this.options.timeout) break;
      this.open.delete(request);
      if (request.tries < request.maxTries) this.toRepeat.add(request);
      else this.giveUp(request);
    }
    const elements: DeviceElement[] = [];
    for (let request = this.next(clock); request !== undefined; request = this.next(clock)) {
      if (!this.toRepeat.delete(request)) this.nextUnsent++;
      request.tries++;
      request.sentAt = now;
      this.newest = request;
      this.open.add(request);
      elements.push(request.element);
    }
    if (this.isEmpty) [this.unsent, this.nextUnsent] = [[], 0];
    return elements;
  }

  /**
   * A repeat goes alone, or it might be dropped as the first try was. Alone means that the request before it is
   * answered or overdue, so that silent elements still wait out their time side by side.
   */
  private next(clock: number): Request | undefined {
    const { newest, open, options } = this;
    const [repeat] = this.toRepeat;
    const request: Request | undefined = repeat ?? this.unsent[this.nextUnsent];
    if (request === undefined || open.size >= (options.window ?? DEFAULT_WINDOW)) return undefined;
    // After one repeat in vain, the device may have been busy with the parts of another answer.
    if (request.tries > 1 && clock - this.lastProgress < Math.min(options.settle, options.timeout)) return undefined;
    if (newest === undefined || !open.has(newest)) return request;
    const goesAlone = request.tries > 0 || newest.tries > 1 || (this.dropsRequests && options.window === undefined);
    return goesAlone && clock - Math.max(newest.sentAt, this.lastProgress) < this.answerTime ? undefined : request;
  }

  private giveUp(request: Request): void {
    this.close(request);
    this.onUnanswered(request.element, request.tries);
  }

  private close(request: Request): void {
    this.owed.delete(request.element.path);
    this.open.delete(request);
    this.toRepeat.delete(request);
  }
}
