/** Sorts segments into connections, decides when a hole will never be filled, and lets go of what has ended. */
import { MAX_CONNECTIONS, MAX_REORDER_IN_ALL } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { Ending, Side } from '../../codec/message.js';
import { RecentDatagrams } from './copies.js';
import { Flow, type StreamHandler } from './flow.js';
import { surplusProblem } from './gaps.js';
import type { OtherTraffic } from './other-traffic.js';
import { type Segment, TcpFlag } from './segment.js';

export interface Opening {
  /** As `Segment.pack` gives them. Side 0 sent the first segment. */
  readonly ends: readonly [string, string];
  /** Valid only during the call. */
  readonly first: Segment;
  /** The side that was connected to, if the handshake is in the capture. */
  readonly server: Side | undefined;
  readonly time: number | undefined;
}

/** Whether a connection has proved to be what is looked for, or to be something else. */
export type Verdict = 'wanted' | 'open' | 'foreign';

export interface ConnectionHandler {
  /** What each side sends. */
  readonly streams: readonly [StreamHandler, StreamHandler];
  readonly verdict: Verdict;
  /** Whether either side is inside a message. */
  readonly isBusy: boolean;
  /** Whether this datagram makes sense only behind all that its side sent before. */
  continues(side: Side, datagram: Segment): boolean;
  report(problem: Problem, side: Side): void;
  /** The first packet of side 1 has been captured. */
  hearReply(): void;
  end(ending: Ending, time: number | undefined, by?: Side): void;
}

/** What is looked for. */
export interface Application {
  /** Whether a segment, taken alone, is reason to follow a UDP flow or a TCP connection that seemed foreign. */
  claims(segment: Segment): boolean;
  open(opening: Opening): ConnectionHandler;
}

interface Connection {
  readonly hash: number;
  /** The next with the same hash. */
  sibling: Connection | undefined;
  readonly ends: readonly [string, string];
  /** UDP has none. */
  readonly flows: readonly [Flow, Flow] | undefined;
  /** Absent once the connection has ended. It is remembered a little longer, to tell late repeats from new data. */
  handler: ConnectionHandler | undefined;
  /** That of its first packet. */
  readonly interfaceId: number | undefined;
  verdict: Verdict;
  isTwoWay: boolean;
  /** The side that sent the first FIN or RST. */
  closedBy: Side | undefined;
  /** Its packets while the verdict is open. */
  uncounted: number;
  lastTime: number;
  lastPacket: number;
}

interface Hole {
  readonly connection: Connection;
  readonly progress: number;
  readonly sinceTime: number;
  readonly sincePacket: number;
  waited: number;
}

/**
 * How long a hole is waited for. On a live pipe, in milliseconds spent waiting for input; in a file, in both capture
 * time and packets, since merged and generated captures are loose about one or the other.
 */
const PATIENCE = {
  satisfied: { live: 50, microseconds: 200e3, packets: 16 },
  unknown: { live: 1000, microseconds: 3e6, packets: 256 },
  waiting: { live: 10_000, microseconds: 60e6, packets: 256 },
} as const;
const IDLE_MICROSECONDS = 120e6;
const IDLE_MICROSECONDS_IF_WANTED = 6 * 3600e6;
const Worth = { Ended: 0, Unproven: 1, Resting: 2, Busy: 3 } as const;

export class ConnectionTable {
  /** Oldest first. */
  private readonly connections = new Set<Connection>();
  private readonly byHash = new Map<number, Connection>();
  private readonly udpFlows = new Set<Connection>();
  private readonly recentDatagrams = new RecentDatagrams();
  private readonly holes = new Map<Flow, Hole>();
  /** Most packets belong to the connection of the one before. */
  private last: Connection | undefined = undefined;
  /** Who sent the segment that was last looked up. */
  private side: Side = 0;
  private heldBytes = 0;
  /** It grows to the limit only for connections that are inside a message. */
  private capacity = MAX_CONNECTIONS / 2;
  private packets = 0;
  private now = 0;
  private nextHoleSweep = 0;
  private nextIdleSweep = 0;

  constructor(
    private readonly application: Application,
    private readonly otherTraffic: OtherTraffic,
  ) {}

  add(segment: Segment, time: number | undefined): void {
    this.packets++;
    // An incomplete datagram is given up late, and must not turn the clock back.
    if (time !== undefined && segment.cause !== 'fragment') this.now = time;
    if (this.holes.size > 0 && this.packets >= this.nextHoleSweep) this.sweepHoles();
    if (this.packets >= this.nextIdleSweep) this.sweepIdle();
    const connection = segment.isTcp ? this.connectionOf(segment, time) : this.udpFlowOf(segment, time);
    if (connection?.handler === undefined && connection?.verdict !== 'wanted') this.otherTraffic.addSegment(segment);
    if (connection === undefined) return;
    connection.lastTime = this.now;
    connection.lastPacket = this.packets;
    const { handler, flows } = connection;
    const { side } = this;
    if (handler === undefined) return;
    if (connection.verdict === 'open') {
      connection.uncounted += segment.packets;
      this.otherTraffic.examine(segment);
    }
    if (side === 1 && !connection.isTwoWay) {
      connection.isTwoWay = true;
      handler.hearReply();
    }
    if (flows === undefined) {
      if (this.recentDatagrams.isCopy(segment, this.now)) return;
      const { bytes, start, end, missing, cause, surplus } = segment;
      if (cause !== 'fragment') handler.streams[side].data(bytes, time, start, end, missing > 0);
      if (missing > 0) handler.streams[side].gap(missing, cause, time);
      if (surplus > 0) handler.report(surplusProblem(surplus), side);
    } else if (segment.flags & TcpFlag.Reset) {
      if (flows[side].isResetBy(segment)) {
        connection.closedBy ??= side;
        this.close(connection, 'reset', time);
      }
    } else {
      if (segment.flags & TcpFlag.Fin) connection.closedBy ??= side;
      const flow = flows[side];
      const heldBefore = flow.heldBytes;
      flow.add(segment, time, flows[1 - side]);
      this.track(connection, flow, heldBefore);
      if (this.heldBytes > MAX_REORDER_IN_ALL) this.shedHoles();
    }
    connection.verdict = handler.verdict;
    if (connection.verdict === 'foreign') this.close(connection, 'closed', time);
  }

  /** Whether a segment answers what has not been captured yet. A connection that shows one direction only is no such case. */
  isEarly(segment: Segment): boolean {
    const { isTcp, flags, start, end } = segment;
    if (!isTcp || (flags & TcpFlag.Ack) === 0) return false;
    const connection = this.find(segment);
    if (connection === undefined) return end > start || (flags & TcpFlag.Syn) !== 0;
    const reverse = connection.handler && connection.flows?.[1 - this.side];
    if (reverse === undefined) return false;
    return reverse.isUnseen ? this.side === 0 : connection.isTwoWay && reverse.isOvertakenBy(segment);
  }

  /** The handler and the sender of a datagram, if its flow is followed. */
  followerOf(datagram: Segment): [ConnectionHandler, Side] | undefined {
    const handler = this.udpFlows.size > 0 ? this.find(datagram)?.handler : undefined;
    return handler && [handler, this.side];
  }

  /** The followed UDP streams from one address to another, which `route` has packed. */
  streamsOn(route: string): StreamHandler[] {
    return [...this.udpFlows].flatMap(({ ends, handler }) =>
      (handler?.streams ?? []).filter((_, side) => ends[side].slice(1) + ends[1 - side].slice(1) === route),
    );
  }

  /** Tells the table that a live input has been silent for `milliseconds` more. */
  wait(milliseconds: number): void {
    for (const [flow, hole] of [...this.holes]) {
      hole.waited += milliseconds;
      if (hole.waited >= PATIENCE[flow.receiver].live) this.giveUpAll(hole.connection, flow, 'lost');
    }
  }

  end(): void {
    for (const connection of this.connections) this.close(connection, 'endOfInput', this.now || undefined);
  }

  private find(segment: Segment): Connection | undefined {
    if (this.last !== undefined && this.isOf(this.last, segment)) return this.last;
    let connection = this.byHash.get(segment.hashOf(0) + segment.hashOf(1));
    while (connection !== undefined && !this.isOf(connection, segment)) connection = connection.sibling;
    this.last = connection ?? this.last;
    return connection;
  }

  private isOf({ ends, flows }: Connection, segment: Segment): boolean {
    if (segment.isTcp !== (flows !== undefined)) return false;
    this.side = segment.hasEnd(0, ends[0]) ? 0 : 1;
    return this.side === 0 ? segment.hasEnd(1, ends[1]) : segment.hasEnd(0, ends[1]) && segment.hasEnd(1, ends[0]);
  }

  private udpFlowOf(segment: Segment, time: number | undefined): Connection | undefined {
    const known = this.udpFlows.size > 0 ? this.find(segment) : undefined;
    return known ?? (this.application.claims(segment) ? this.open(segment, time) : undefined);
  }

  private connectionOf(segment: Segment, time: number | undefined): Connection | undefined {
    const { flags } = segment;
    const known = this.find(segment);
    if (flags & TcpFlag.Reset) return known;
    if (known?.flows !== undefined) {
      const flow = known.flows[this.side];
      if (known.handler !== undefined && flow.accepts(segment)) return known;
      // Another interface may see all of a short connection later, if its clock differs.
      if (segment.interfaceId !== known.interfaceId && flags & TcpFlag.Syn && flow.accepts(segment)) return known;
      const isNewStart =
        (flags & (TcpFlag.Syn | TcpFlag.Ack)) === TcpFlag.Syn ||
        (known.verdict === 'foreign'
          ? this.application.claims(segment)
          : !flow.accepts(segment) || flow.isNew(segment));
      if (!isNewStart) return known;
      this.forget(known, 'closed');
    }
    const isEmpty = segment.end - segment.start + segment.missing === 0;
    return isEmpty && (flags & TcpFlag.Syn) === 0 ? undefined : this.open(segment, time);
  }

  private open(segment: Segment, time: number | undefined): Connection {
    if (this.connections.size >= this.capacity) this.makeRoom();
    const { flags, isTcp } = segment;
    const server = flags & TcpFlag.Syn ? (flags & TcpFlag.Ack ? 0 : 1) : undefined;
    const ends = [segment.pack(0), segment.pack(1)] as const;
    const handler = this.application.open({ ends, server, time, first: segment });
    const hash = segment.hashOf(0) + segment.hashOf(1);
    const connection: Connection = {
      hash,
      sibling: this.byHash.get(hash),
      ends,
      flows: isTcp ? [new Flow(handler.streams[0]), new Flow(handler.streams[1])] : undefined,
      handler,
      interfaceId: segment.interfaceId,
      verdict: 'open',
      isTwoWay: false,
      closedBy: undefined,
      uncounted: 0,
      lastTime: this.now,
      lastPacket: this.packets,
    };
    this.byHash.set(hash, connection);
    this.connections.add(connection);
    if (!isTcp) this.udpFlows.add(connection);
    this.side = 0;
    return connection;
  }

  private track(connection: Connection, flow: Flow, heldBefore: number): void {
    this.heldBytes += flow.heldBytes - heldBefore;
    if (!flow.hasHole) {
      if (this.holes.size > 0) this.holes.delete(flow);
      if (flow.isFinished && connection.flows?.every(({ isFinished }) => isFinished))
        this.close(connection, 'closed', this.now);
    } else if (this.holes.get(flow)?.progress !== flow.progress) {
      const { now, packets } = this;
      this.holes.set(flow, { connection, progress: flow.progress, sinceTime: now, sincePacket: packets, waited: 0 });
    }
  }

  private giveUpAll(connection: Connection, flow: Flow, cause: 'lost' | 'limit'): void {
    const heldBefore = flow.heldBytes;
    while (flow.hasHole) flow.giveUp(cause);
    this.track(connection, flow, heldBefore);
  }

  private shedHoles(): void {
    for (const [flow, hole] of this.holes)
      if (this.heldBytes > MAX_REORDER_IN_ALL / 2) this.giveUpAll(hole.connection, flow, 'limit');
  }

  /** Each sweep is put off in proportion to its cost, so that the time stays linear. */
  private sweepHoles(): void {
    this.nextHoleSweep = this.packets + (this.holes.size >> 2);
    for (const [flow, hole] of this.holes) {
      const { microseconds, packets } = PATIENCE[flow.receiver];
      const isOverdue = this.now - hole.sinceTime >= microseconds && this.packets - hole.sincePacket >= packets;
      if (isOverdue) this.giveUpAll(hole.connection, flow, 'lost');
    }
  }

  private sweepIdle(): void {
    this.nextIdleSweep = this.packets + 1024 + this.connections.size;
    for (const connection of this.connections) {
      const patience = connection.handler?.verdict === 'wanted' ? IDLE_MICROSECONDS_IF_WANTED : IDLE_MICROSECONDS;
      if (this.now - connection.lastTime > patience) this.forget(connection, 'idle');
    }
  }

  /** Lets go of the quietest quarter, those first whose loss costs no message. */
  private makeRoom(): void {
    const all = [...this.connections];
    const ranks = Float64Array.from(all, (connection) => worthOf(connection) * this.packets + connection.lastPacket);
    const spared = all.length < MAX_CONNECTIONS ? Worth.Busy * this.packets : Number.POSITIVE_INFINITY;
    const lowestKept = Math.min(ranks.slice().sort()[all.length >> 2], spared);
    for (const [index, connection] of all.entries()) if (ranks[index] < lowestKept) this.forget(connection, 'limit');
    const needed = this.connections.size + MAX_CONNECTIONS / 8;
    this.capacity = Math.min(Math.max(needed, MAX_CONNECTIONS / 2), MAX_CONNECTIONS);
  }

  private forget(connection: Connection, ending: Ending): void {
    const { hash, sibling } = connection;
    this.close(connection, ending, connection.lastTime);
    this.connections.delete(connection);
    this.udpFlows.delete(connection);
    this.last = undefined;
    let before = this.byHash.get(hash);
    if (before === connection && sibling === undefined) this.byHash.delete(hash);
    else if (before === connection && sibling !== undefined) this.byHash.set(hash, sibling);
    for (; before !== undefined; before = before.sibling) if (before.sibling === connection) before.sibling = sibling;
  }

  private close(connection: Connection, ending: Ending, time: number | undefined): void {
    const { handler, flows = [], ends } = connection;
    if (handler === undefined) return;
    connection.handler = undefined;
    for (const flow of flows) if (flow.hasHole) this.giveUpAll(connection, flow, 'lost');
    for (const flow of flows) {
      if (connection.isTwoWay) flow.reportTail();
      flow.detach();
    }
    handler.end(ending, time, connection.closedBy);
    connection.verdict = handler.verdict;
    if (handler.verdict === 'wanted') return;
    this.otherTraffic.addPort(
      flows.length > 0,
      Math.min(ends[0].charCodeAt(0), ends[1].charCodeAt(0)),
      connection.uncounted,
    );
  }
}

function worthOf({ handler, flows }: Connection): number {
  if (handler === undefined) return Worth.Ended;
  if (handler.isBusy || (handler.verdict === 'wanted' && flows?.some(({ hasHole }) => hasHole))) return Worth.Busy;
  return handler.verdict === 'wanted' ? Worth.Resting : Worth.Unproven;
}
