import { MAX_REORDER_PER_STREAM } from '../../base/limits.js';
import { type Segment, TcpFlag } from './ip.js';
import { ReorderBuffer } from './reorder.js';

/** Why bytes of a stream will never be seen. */
export type GapCause = 'lost' | 'acknowledged' | 'snapLength' | 'limit';

export interface StreamHandler {
  /** The bytes are valid only during the call. */
  data(bytes: Uint8Array, time: number | undefined): void;
  gap(missing: number, cause: GapCause, time: number | undefined): void;
}

/** A segment further than this from the expected one belongs to a later connection between the same ports. */
const LARGEST_JUMP = 2 ** 25;

/** One direction of a TCP connection. Offsets count from its first byte seen, and never wrap. */
export class Flow {
  /** The sequence number of offset 0. */
  private base: number | undefined = undefined;
  private next = 0;
  /** The offset that the sender is known to have reached. */
  private highest = 0;
  /** The offset that the receiver has acknowledged, and when it first did so. */
  private acknowledged = 0;
  private acknowledgedAt: number | undefined = undefined;
  /** Whether the sender has shown where its stream is. Until then `base` comes from the receiver. */
  private hasStarted = false;
  private finOffset: number | undefined = undefined;
  private early: ReorderBuffer | undefined = undefined;
  private lastTime: number | undefined = undefined;
  /** Where the bytes behind the first hole are known to start. */
  private holeEnd = 0;
  /** Goes up whenever the first hole shrinks, which shows that waiting is not in vain. */
  progress = 0;
  /** What the receiver's acknowledgements say about the hole: that it has the bytes, or is waiting for them too. */
  receiver: 'unknown' | 'waiting' | 'satisfied' = 'unknown';

  constructor(private readonly handler: StreamHandler) {}

  get hasHole(): boolean {
    return this.highest > this.next;
  }

  get heldBytes(): number {
    return this.early?.size ?? 0;
  }

  get isFinished(): boolean {
    return this.finOffset !== undefined && this.next >= this.finOffset;
  }

  /** Whether `segment` can be part of this flow. */
  accepts({ flags, sequence, payload }: Segment): boolean {
    if (!this.hasStarted) return true;
    if (flags & TcpFlag.Syn) return this.offsetOf(sequence + 1) === 0;
    return payload.length === 0 || Math.abs(this.offsetOf(sequence) - this.next) < LARGEST_JUMP;
  }

  /** Whether `segment` brings bytes that have not been delivered. */
  isNew({ sequence, payload }: Segment): boolean {
    return payload.length > 0 && (!this.hasStarted || this.offsetOf(sequence) + payload.length > this.next + 1);
  }

  add({ flags, sequence, payload, missing }: Segment, time: number | undefined, reverse: Flow): void {
    const size = payload.length + missing;
    if (size === 0 && (flags & (TcpFlag.Syn | TcpFlag.Fin)) === 0) return;
    const first = flags & TcpFlag.Syn ? sequence + 1 : sequence;
    if (!this.hasStarted) this.start(first, (flags & TcpFlag.Syn) !== 0, reverse);
    const offset = this.offsetOf(first);
    if (offset - this.next >= LARGEST_JUMP) return;
    if (flags & TcpFlag.Fin) this.finOffset = offset + size;
    this.highest = Math.max(this.highest, offset + size);
    this.lastTime = time;
    if (offset > this.next) {
      if (offset < this.holeEnd || this.holeEnd <= this.next) {
        this.holeEnd = offset;
        this.progress++;
      }
      if (this.acknowledged > this.next) this.receiver = 'satisfied';
      this.early ??= new ReorderBuffer();
      this.early.add(offset, payload, time);
      while (this.heldBytes > MAX_REORDER_PER_STREAM) this.giveUp('limit');
      return;
    }
    if (offset + payload.length > this.next)
      this.deliver(offset === this.next ? payload : payload.subarray(this.next - offset), time);
    if (offset + size > this.next) this.skipTo(offset + size, 'snapLength', time);
    if (this.early !== undefined) this.drain(this.early, time);
  }

  acknowledge(sequence: number, time: number | undefined): void {
    this.base ??= sequence;
    const offset = this.offsetOf(sequence);
    if (offset > this.acknowledged && offset - this.next < LARGEST_JUMP) {
      this.acknowledged = offset;
      this.acknowledgedAt = time;
    }
    if (!this.hasHole) return;
    if (offset === this.next) this.receiver = 'waiting';
    else if (offset > this.next && offset <= this.highest + 1) this.receiver = 'satisfied';
  }

  /** Stops waiting for the bytes of the first hole, and goes on behind it. */
  giveUp(cause: GapCause): void {
    const { early } = this;
    const resumeAt = early?.firstFrom(this.next, this.highest) ?? this.highest;
    this.skipTo(resumeAt, cause, early?.runAt(resumeAt)?.time ?? this.lastTime);
    if (early !== undefined) this.drain(early, undefined);
  }

  /** Reports the last bytes of the stream, if only their acknowledgement was captured. */
  end(): void {
    const reached = Math.min(this.acknowledged, this.finOffset ?? this.acknowledged);
    // A FIN takes a sequence number too, so one alone is no sign of data.
    if (reached > this.next + 1) this.skipTo(reached, 'acknowledged', this.acknowledgedAt);
  }

  /** Bytes that the receiver expected in front of `first` are missing, if its acknowledgements prove to be real. */
  private start(first: number, isSyn: boolean, reverse: Flow): void {
    this.hasStarted = true;
    this.base ??= first;
    const offset = this.offsetOf(first);
    const isReal = this.acknowledged > 0 || (reverse.acknowledged > 0 && reverse.acknowledged <= reverse.highest);
    if (offset === 0 || (!isSyn && isReal && offset > 0 && offset < LARGEST_JUMP)) return;
    this.base = first;
    this.acknowledged = 0;
  }

  private offsetOf(sequence: number): number {
    return this.next + ((sequence - (this.base ?? 0) - this.next) | 0);
  }

  private deliver(bytes: Uint8Array, time: number | undefined): void {
    this.advance(this.next + bytes.length);
    this.handler.data(bytes, time);
  }

  private skipTo(offset: number, cause: GapCause, time: number | undefined): void {
    const missing = offset - this.next;
    this.advance(offset);
    this.handler.gap(missing, cause, time);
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
      this.deliver(run.bytes, filledAt ?? run.time);
    if (!this.hasHole) this.early = undefined;
  }
}
