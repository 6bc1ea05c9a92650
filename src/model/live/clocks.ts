/** The clocks of a walk, in milliseconds. They count only the time that can be held against the device. */
import type { Message } from '../../codec/message.js';

/** A walk that is listening reads its stopwatch several times as often. */
const LONGEST_STEP = 100;

/** Leaves out the time for which we were held up, as by a pager, while the device's bytes lay unread. */
export class Stopwatch {
  private elapsed = 0;
  private lastRead = performance.now();

  read(): number {
    const now = performance.now();
    this.elapsed += Math.min(now - this.lastRead, LONGEST_STEP);
    this.lastRead = now;
    return this.elapsed;
  }
}

/** Stands still while a message is arriving, because that message may be the answer that is waited for. */
export class Arrival {
  /** When the unfinished message began. */
  private since: number | undefined = undefined;
  private lastByte = 0;
  /** Bytes other than keep-alives, which may go on between the packets of a message that has stalled. */
  private count = 0;
  private highestCount = 0;

  constructor(private readonly timeout: number) {}

  /** Call with each of the provider's messages. */
  message({ kind, s101 }: Message): void {
    if (kind === 'ember') this.since = undefined;
    else this.count -= s101?.wireSize ?? 0;
  }

  /** Call after the messages that these bytes have ended. */
  bytes(count: number, isMidMessage: boolean, now: number): void {
    this.count += count;
    if (this.count > this.highestCount || this.since === undefined) this.lastByte = now;
    this.highestCount = Math.max(this.highestCount, this.count);
    this.since = isMidMessage ? (this.since ?? now) : undefined;
  }

  isStalled(now: number): boolean {
    return this.since !== undefined && now - this.lastByte >= this.timeout;
  }

  clock(now: number): number {
    return this.isStalled(now) ? now : (this.since ?? now);
  }
}
