/** What a capture file covers: its time, and where in each connection it starts and stops. */
import { Dissector, FRAGMENT } from './dissector.js';
import { LARGEST_JUMP } from './flow.js';
import type { Packet, PacketSink } from './record-reader.js';
import { TcpFlag } from './segment.js';

/** Sequence numbers of one direction, by its own segments or by the acknowledgements of them. */
interface Span {
  readonly first: number;
  last: number;
  /** Payload captured, repeats included. */
  bytes: number;
}

export interface Coverage {
  readonly isTcp: boolean;
  /** Whether its first packet here is the SYN that opens it. */
  readonly isOpened: boolean;
  readonly spans: [Span | undefined, Span | undefined];
}

/** Connections noted for one file. */
const MAX_CONNECTIONS = 100_000;
/** How far the files of a ring may overlap, where several interfaces were captured at once. */
const OVERLAP_MICROSECONDS = 1e6;
/** UDP has no sequence numbers, so only a short pause shows that one file goes on from another. */
const UDP_PAUSE_MICROSECONDS = 60e6;

export class CaptureSummary implements PacketSink {
  packets = 0;
  firstTime = Number.POSITIVE_INFINITY;
  lastTime = Number.NEGATIVE_INFINITY;
  /** By a hash of the two ends. */
  readonly connections = new Map<number, Coverage>();
  private readonly dissector = new Dissector();

  packet(packet: Packet): void {
    const { time = 0 } = packet;
    this.packets++;
    if (time < this.firstTime) this.firstTime = time;
    if (time > this.lastTime) this.lastTime = time;
    const { segment } = this.dissector;
    const reason = this.dissector.packet(packet);
    if (reason === FRAGMENT) {
      segment.isTcp = false;
      segment.fromPort = segment.toPort = segment.flags = 0;
    } else if (reason !== undefined) {
      return;
    }
    const { isTcp, flags, sequence } = segment;
    const from = segment.hashOf(0);
    const to = segment.hashOf(1);
    let coverage = this.connections.get(from + to);
    if (coverage === undefined) {
      if (this.connections.size >= MAX_CONNECTIONS) return;
      const isOpened = (flags & (TcpFlag.Syn | TcpFlag.Ack)) === TcpFlag.Syn;
      coverage = { isTcp, isOpened, spans: [undefined, undefined] };
      this.connections.set(from + to, coverage);
    }
    if (!isTcp || flags & TcpFlag.Reset) return;
    const side = from < to ? 0 : 1;
    cover(coverage, side, sequence, segment.end - segment.start + segment.missing);
    if (flags & TcpFlag.Ack) cover(coverage, 1 - side, segment.acknowledged, 0);
  }

  /** Whether this capture goes on with a connection of `earlier`, and is not a second record of the same traffic. */
  continues(earlier: CaptureSummary): boolean {
    const pause = this.firstTime - earlier.lastTime;
    const shortest = Math.min(this.lastTime - this.firstTime, earlier.lastTime - earlier.firstTime);
    if (pause < -Math.min(OVERLAP_MICROSECONDS, shortest / 2)) return false;
    let isShared = false;
    for (const [hash, { isTcp, isOpened, spans }] of this.connections) {
      const before = earlier.connections.get(hash);
      if (before === undefined) continue;
      if (!isTcp) isShared ||= pause < UDP_PAUSE_MICROSECONDS && this.lastTime > earlier.firstTime;
      let [missing, present, isNear] = [0, 0, false];
      for (const [side, span] of spans.entries()) {
        const old = before.spans[side];
        if (span === undefined || old === undefined) continue;
        if (span.first === old.first && span.bytes > 0 && old.bytes > 0) return false;
        const step = (span.first - old.last) | 0;
        isNear ||= Math.abs(step) < LARGEST_JUMP;
        missing += Math.max(0, step - 1);
        present += span.bytes + old.bytes;
      }
      // A ring may lack packets or a file. Where more is missing than is there, these are excerpts.
      isShared ||= !isOpened && isNear && missing <= present;
    }
    return isShared;
  }

  /** Takes in the capture that follows. */
  append(later: CaptureSummary): void {
    this.firstTime = Math.min(this.firstTime, later.firstTime);
    this.lastTime = Math.max(this.lastTime, later.lastTime);
    for (const [hash, coverage] of later.connections) {
      const before = this.connections.get(hash);
      if (before === undefined || coverage.isOpened) {
        if (this.connections.size >= 2 * MAX_CONNECTIONS)
          this.connections.delete(this.connections.keys().next().value ?? 0);
        this.connections.set(hash, coverage);
        continue;
      }
      for (const [side, span] of coverage.spans.entries()) {
        const old = before.spans[side];
        if (span !== undefined)
          before.spans[side] = {
            first: old?.first ?? span.first,
            last: span.last,
            bytes: span.bytes + (old?.bytes ?? 0),
          };
      }
    }
  }

  /** Negative if this capture is the earlier: by the clock, or where that is too coarse, by sequence numbers. */
  compare(other: CaptureSummary): number {
    if (this.firstTime !== other.firstTime) return this.firstTime - other.firstTime;
    let order = this.lastTime - other.lastTime;
    for (const [hash, { spans }] of this.connections) {
      if (order !== 0) break;
      for (const [side, span] of spans.entries()) {
        const theirs = other.connections.get(hash)?.spans[side];
        if (span && theirs) order += ((span.first - theirs.first) | 0) + ((span.last - theirs.last) | 0);
      }
    }
    return order;
  }
}

function cover({ spans }: Coverage, side: number, sequence: number, size: number): void {
  spans[side] ??= { first: sequence, last: sequence, bytes: 0 };
  const span = spans[side];
  const step = (sequence + size - span.last) | 0;
  // A small step back is a repeat, and a large one a new connection between the same ports.
  if (step > 0 || step < -LARGEST_JUMP) span.last = (sequence + size) | 0;
  span.bytes += size;
}
