/**
 * Puts the packets of several interfaces in the order of their times. dumpcap writes each interface in batches, so an
 * answer may stand in front of its request. A packet is held until every interface has shown one that is no older.
 */
import { pooledCopy } from '../../base/bytes.js';
import { MAX_INTERLEAVED_BYTES } from '../../base/limits.js';
import type { Packet } from './record-reader.js';

interface Held {
  readonly packet: Packet;
  /** A packet without a time has that of the one before it. */
  readonly time: number;
  readonly serial: number;
  /** How long the input had been waited for when it came. */
  readonly since: number;
  next: Held | undefined;
}

interface Queue {
  first: Held | undefined;
  last: Held | undefined;
}

/** Further interfaces share these queues, so that finding the oldest packet takes a bounded time. */
const MAX_QUEUES = 64;
/** Charged for each packet, so that a flood of tiny ones meets the limit too. */
const OVERHEAD = 512;
/** A larger step back on one interface is the start of another recording. */
const RESTART_MICROSECONDS = 1e6;
/** The longest that dumpcap keeps a batch before it writes it. */
const BATCH_MILLISECONDS = 1000;

export class Interleaver {
  private readonly queues: Queue[] = [];
  private size = 0;
  private serial = 0;
  private waited = 0;

  constructor(private readonly take: (packet: Packet) => void) {}

  add(packet: Packet): void {
    const { queues } = this;
    const { linkType, originalSize, interfaceId = 0, interfaceCount = 1 } = packet;
    while (queues.length < Math.min(interfaceCount, MAX_QUEUES)) queues.push({ first: undefined, last: undefined });
    const queue = queues[interfaceId % MAX_QUEUES];
    const previous = queue.last?.time ?? 0;
    const time = packet.time ?? previous;
    if (interfaceCount === 1 || time < previous - RESTART_MICROSECONDS) this.flush();
    if (interfaceCount === 1) {
      this.take(packet);
      return;
    }
    const bytes = pooledCopy(packet.bytes, packet.start, packet.end);
    const copy = {
      linkType,
      bytes,
      start: 0,
      end: bytes.length,
      originalSize,
      time: packet.time,
      interfaceId,
      interfaceCount,
    };
    const held = { packet: copy, time, serial: this.serial++, since: this.waited, next: undefined };
    if (queue.first === undefined || queue.last === undefined) queue.first = held;
    else queue.last.next = held;
    queue.last = held;
    this.size += copy.end + OVERHEAD;
    this.releaseWhile(() => this.size > MAX_INTERLEAVED_BYTES || queues.every(({ first }) => first !== undefined));
  }

  /** A live input has fallen silent. Only a packet that `isEarly`, and those behind it, wait for another batch. */
  wait(milliseconds: number, isEarly: (packet: Packet) => boolean): void {
    this.waited += milliseconds;
    this.releaseWhile(({ packet, since }) => this.waited - since >= BATCH_MILLISECONDS || !isEarly(packet));
  }

  flush(): void {
    if (this.size > 0) this.releaseWhile(() => true);
  }

  private releaseWhile(isDue: (oldest: Held) => boolean): void {
    for (let queue = this.oldest(); queue?.first !== undefined && isDue(queue.first); queue = this.oldest()) {
      const { packet, next } = queue.first;
      queue.first = next;
      this.size -= packet.end + OVERHEAD;
      this.take(packet);
    }
  }

  private oldest(): Queue | undefined {
    let oldest: Queue | undefined;
    for (const queue of this.queues) {
      const [held, best] = [queue.first, oldest?.first];
      if (held && (!best || (held.time - best.time || held.serial - best.serial) < 0)) oldest = queue;
    }
    return oldest;
  }
}
