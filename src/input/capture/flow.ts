import { MAX_REORDER_PER_STREAM } from '../../base/limits.js';
import type { GapCause } from './gaps.js';
import { ReorderBuffer } from './reorder.js';
import { type Segment, TcpFlag } from './segment.js';

export interface StreamHandler {
  /** The bytes are valid only during the call. `isCut` says that they are a datagram whose end was not captured. */
  data(bytes: Uint8Array, time: number | undefined, start?: number, end?: number, isCut?: boolean): void;
  gap(missing: number, cause: GapCause, time: number | undefined): void;
  /** The sender's SYN was not captured, so its first bytes here may be the rest of a message. */
  startLate(): void;
}

/** A segment further than this from the expected one belongs to a later connection between the same ports. */
export const LARGEST_JUMP = 2 ** 25;

/** One direction of a TCP connection. Offsets count from its first byte seen, and never wrap. */
export class Flow {
  /** The sequence number of offset 0. */
  private base: number | undefined = undefined;
  /** Whether the sender has shown where its stream is. Until then `base` comes from the receiver. */
  private hasStarted = false;
  private next = 0;
  /** The offset that the sender is known to have reached. */
  private highest = 0;
  /** The offset that the receiver has acknowledged, and when it did so ahead of the capture. */
  private acknowledged = 0;
  private acknowledgedAt: number | undefined = undefined;
  /** How much more the receiver would take. */
  private window = 0xffff;
  /** What the sender's SYN offered. */
  private windowScale: number | undefined = undefined;
  private finOffset: number | undefined = undefined;
  private early: ReorderBuffer | undefined = undefined;
  private lastTime: number | undefined = undefined;
  /** Where the bytes behind the first hole are known to start. */
  private holeEnd = 0;
  /** Goes up whenever the first hole shrinks, which shows that waiting is not in vain. */
  progress = 0;
  /** What the receiver's acknowledgements say about the hole: that it has the bytes, or is waiting for them too. */
  receiver: 'unknown' | 'waiting' | 'satisfied' = 'unknown';

  constructor(private handler: StreamHandler | undefined) {}

  get hasHole(): boolean {
    return this.highest > this.next;
  }

  get heldBytes(): number {
    return this.early?.size ?? 0;
  }

  /** Whether neither a segment nor an acknowledgement has shown where the stream is. */
  get isUnseen(): boolean {
    return this.base === undefined;
  }

  get isFinished(): boolean {
    return this.finOffset !== undefined && this.next >= this.finOffset;
  }

  /** Whether `segment` can be part of this flow. */
  accepts({ flags, sequence, start, end }: Segment): boolean {
    if (!this.hasStarted) return true;
    if (flags & TcpFlag.Syn) return this.offsetOf(sequence + 1) === 0;
    return start === end || Math.abs(this.offsetOf(sequence) - this.next) < LARGEST_JUMP;
  }

  /** Whether the receiver would obey this RST (RFC 9293 3.5.3). */
  isResetBy({ sequence }: Segment): boolean {
    const offset = this.offsetOf(sequence);
    const last = Math.max(this.highest + 1, this.acknowledged + this.window);
    return this.base === undefined || (offset >= this.next && offset <= last);
  }

  /** Whether `segment` brings bytes that have not been delivered. */
  isNew({ sequence, start, end }: Segment): boolean {
    return end > start && (!this.hasStarted || this.offsetOf(sequence) + end - start > this.next + 1);
  }

  /** Whether this segment of the other side acknowledges bytes that the capture has not shown so far. */
  isOvertakenBy({ acknowledged }: Segment): boolean {
    const shown = Math.max(this.highest + (this.finOffset === undefined ? 0 : 1), this.acknowledged);
    return this.offsetOf(acknowledged) > shown;
  }

  add(segment: Segment, time: number | undefined, reverse: Flow): void {
    const { flags, sequence, bytes, start, end } = segment;
    if (flags & TcpFlag.Syn) this.windowScale = segment.windowScale;
    if (flags & TcpFlag.Ack) reverse.acknowledge(segment, time, this);
    const size = end - start + segment.missing;
    if (size === 0 && (flags & (TcpFlag.Syn | TcpFlag.Fin)) === 0) return;
    if (!this.hasStarted) this.start(segment, reverse);
    const offset = this.offsetOf(flags & TcpFlag.Syn ? sequence + 1 : sequence);
    if (offset - this.next >= LARGEST_JUMP) return;
    if (flags & TcpFlag.Fin) this.finOffset = offset + size;
    if (offset + size > this.highest) this.highest = offset + size;
    this.lastTime = time;
    if (offset > this.next) {
      this.hold(offset, bytes.subarray(start, end), time);
      return;
    }
    if (offset + end - start > this.next) this.deliver(bytes, time, start + this.next - offset, end);
    if (offset + size > this.next) this.skipTo(offset + size, segment.cause, time);
    if (this.early !== undefined) this.drain(this.early, time);
  }

  /** Stops waiting for the bytes of the first hole, and goes on behind it. */
  giveUp(cause: GapCause): void {
    const { early } = this;
    const resumeAt = early?.firstFrom(this.next, this.highest) ?? this.highest;
    this.skipTo(resumeAt, cause, early?.runAt(resumeAt)?.time ?? this.lastTime);
    if (early !== undefined) this.drain(early, undefined);
  }

  /** Reports the last bytes of the stream, if only their acknowledgement was captured. */
  reportTail(): void {
    const reached = Math.min(this.acknowledged, this.finOffset ?? this.acknowledged);
    // A FIN takes a sequence number too, so one alone is no sign of data.
    if (reached > this.next + 1) this.skipTo(reached, 'acknowledged', this.acknowledgedAt);
  }

  /** Lets go of all but what `accepts` and `isNew` need. */
  detach(): void {
    this.handler = undefined;
    this.early = undefined;
  }

  private acknowledge(segment: Segment, time: number | undefined, reverse: Flow): void {
    this.base ??= segment.acknowledged;
    const offset = this.offsetOf(segment.acknowledged);
    const isScaled = this.windowScale !== undefined && (segment.flags & TcpFlag.Syn) === 0;
    this.window = segment.window << (isScaled ? (reverse.windowScale ?? 0) : 0);
    if (offset > this.acknowledged && offset - this.next < LARGEST_JUMP) {
      this.acknowledged = offset;
      if (offset > this.next) this.acknowledgedAt = time;
    }
    if (!this.hasHole) return;
    if (offset === this.next) this.receiver = 'waiting';
    else if (offset > this.next && offset <= this.highest + 1) this.receiver = 'satisfied';
  }

  private start({ flags, sequence, bytes, start, end, missing }: Segment, reverse: Flow): void {
    const isSyn = (flags & TcpFlag.Syn) !== 0;
    const isExpected = this.base !== undefined && this.offsetOf(sequence) === 0;
    // A keep-alive probe is one meaningless byte in front of the stream (RFC 9293 3.8.4). Data that short is pushed.
    const isProbe =
      end - start === 1 && missing === 0 && !isExpected && (!(flags & TcpFlag.Push) || bytes[start] === 0);
    const first = isSyn || isProbe ? sequence + 1 : sequence;
    if (!isSyn) this.handler?.startLate();
    this.hasStarted = true;
    this.base ??= first;
    // What the receiver expected in front of this segment is missing, if its acknowledgements prove to be real.
    const offset = this.offsetOf(first);
    const isReal = this.acknowledged > 0 || (reverse.acknowledged > 0 && reverse.acknowledged <= reverse.highest);
    if (offset === 0 || (!isSyn && isReal && offset > 0 && offset < LARGEST_JUMP)) return;
    this.base = first;
    this.acknowledged = 0;
  }

  private hold(offset: number, bytes: Uint8Array, time: number | undefined): void {
    if (offset < this.holeEnd || this.holeEnd <= this.next) {
      this.holeEnd = offset;
      this.progress++;
    }
    if (this.acknowledged > this.next) this.receiver = 'satisfied';
    this.early ??= new ReorderBuffer();
    this.early.add(offset, bytes, time);
    while (this.heldBytes > MAX_REORDER_PER_STREAM) this.giveUp('limit');
  }

  private offsetOf(sequence: number): number {
    return this.next + ((sequence - (this.base ?? 0) - this.next) | 0);
  }

  private deliver(bytes: Uint8Array, time: number | undefined, start: number, end: number): void {
    this.advance(this.next + end - start);
    this.handler?.data(bytes, time, start, end);
  }

  private skipTo(offset: number, cause: GapCause, time: number | undefined): void {
    const missing = offset - this.next;
    this.advance(offset);
    this.handler?.gap(missing, cause, time);
  }

  private advance(offset: number): void {
    this.early?.release(this.next, offset);
    this.next = offset;
    this.progress++;
    this.receiver = 'unknown';
  }

  /** Bytes that waited for a late segment reach the receiver with it, at `filledAt`. */
  private drain(early: ReorderBuffer, filledAt: number | undefined): void {
    for (let run = early.runAt(this.next); run; run = early.runAt(this.next))
      this.deliver(run.bytes, filledAt ?? run.time, 0, run.bytes.length);
    if (!this.hasHole) this.early = undefined;
  }
}
