/** Sorts segments into connections, decides when a hole will never be filled, and lets go of what has ended. */
import { MAX_CONNECTIONS, MAX_REORDER_IN_ALL } from '../../base/limits.js';
import type { Ending } from '../../codec/message.js';
import { Flow, type StreamHandler } from './flow.js';
import { type Segment, TcpFlag } from './ip.js';

export interface Opening {
  /** Side 0 of the connection sent this segment. */
  readonly first: Segment;
  /** The side that was connected to, if the handshake is in the capture. */
  readonly server: 0 | 1 | undefined;
  readonly time: number | undefined;
}

export interface ConnectionHandler {
  /** What each side sends. */
  readonly streams: readonly [StreamHandler, StreamHandler];
  /** Whether the connection has proved worth keeping through a long silence. */
  readonly isOfInterest: boolean;
  /** The first packet of side 1 has been captured. */
  hearReply(): void;
  end(ending: Ending, time: number | undefined): void;
}

interface Connection {
  readonly key: string;
  readonly firstSender: string;
  readonly flows: readonly [Flow, Flow];
  /** Absent once the connection has ended. It is remembered a little longer, to tell late repeats from new data. */
  handler: ConnectionHandler | undefined;
  isTwoWay: boolean;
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
const IDLE_MICROSECONDS_OF_INTEREST = 6 * 3600e6;

export class ConnectionTable {
  private readonly connections = new Map<string, Connection>();
  private readonly holes = new Map<Flow, Hole>();
  private last = { transport: '', from: '', to: '', key: '' };
  private heldBytes = 0;
  private packets = 0;
  private now = 0;
  private nextHoleSweep = 0;
  private nextIdleSweep = 0;

  constructor(private readonly open: (opening: Opening) => ConnectionHandler) {}

  add(segment: Segment, time: number | undefined): void {
    this.packets++;
    this.now = time ?? this.now;
    this.sweep();
    const connection = this.connectionOf(segment, time);
    if (connection?.handler === undefined) return;
    connection.lastTime = this.now;
    connection.lastPacket = this.packets;
    const side = segment.from === connection.firstSender ? 0 : 1;
    if (side === 1 && !connection.isTwoWay) {
      connection.isTwoWay = true;
      connection.handler.hearReply();
    }
    if (segment.transport === 'udp') {
      const stream = connection.handler.streams[side];
      stream.data(segment.payload, time);
      if (segment.missing > 0) stream.gap(segment.missing, 'snapLength', time);
      return;
    }
    if (segment.flags & TcpFlag.Reset) {
      this.close(connection, 'reset', time);
      return;
    }
    const flow = connection.flows[side];
    if (segment.flags & TcpFlag.Ack) connection.flows[1 - side].acknowledge(segment.acknowledged, time);
    const heldBefore = flow.heldBytes;
    flow.add(segment, time, connection.flows[1 - side]);
    this.track(connection, flow, heldBefore);
    if (this.heldBytes <= MAX_REORDER_IN_ALL) return;
    for (const [held, hole] of this.holes) {
      if (this.heldBytes > MAX_REORDER_IN_ALL / 2) this.giveUpAll(hole.connection, held, 'limit');
    }
  }

  /** Tells the table that a live input has been silent for `milliseconds` more. */
  wait(milliseconds: number): void {
    for (const [flow, hole] of [...this.holes]) {
      hole.waited += milliseconds;
      if (hole.waited >= PATIENCE[flow.receiver].live) this.giveUpAll(hole.connection, flow, 'lost');
    }
  }

  end(): void {
    for (const connection of this.connections.values()) this.close(connection, 'endOfInput', undefined);
    this.connections.clear();
  }

  private connectionOf(segment: Segment, time: number | undefined): Connection | undefined {
    const { from, flags } = segment;
    const key = this.keyOf(segment);
    const known = this.connections.get(key);
    if (known !== undefined) {
      const flow = known.flows[from === known.firstSender ? 0 : 1];
      const isNewStart = (flags & (TcpFlag.Syn | TcpFlag.Ack)) === TcpFlag.Syn || flow.isNew(segment);
      if (flow.accepts(segment) && !(known.handler === undefined && isNewStart)) return known;
      this.forget(known, 'closed');
    }
    if (segment.payload.length + segment.missing === 0 && (flags & TcpFlag.Syn) === 0) return undefined;
    if (this.connections.size >= MAX_CONNECTIONS) this.makeRoom();
    const server = flags & TcpFlag.Syn ? (flags & TcpFlag.Ack ? 0 : 1) : undefined;
    const handler = this.open({ first: segment, server, time });
    const flows = [new Flow(handler.streams[0]), new Flow(handler.streams[1])] as const;
    const connection = {
      key,
      firstSender: from,
      flows,
      handler,
      isTwoWay: false,
      lastTime: this.now,
      lastPacket: this.packets,
    };
    this.connections.set(key, connection);
    return connection;
  }

  /** Most packets belong to the connection of the one before, whose key has been made and hashed already. */
  private keyOf({ transport, from, to }: Segment): string {
    const { last } = this;
    const isSame =
      transport === last.transport && (from === last.from ? to === last.to : from === last.to && to === last.from);
    if (!isSame) this.last = { transport, from, to, key: from < to ? transport + from + to : transport + to + from };
    return this.last.key;
  }

  private track(connection: Connection, flow: Flow, heldBefore: number): void {
    this.heldBytes += flow.heldBytes - heldBefore;
    if (!flow.hasHole) {
      if (this.holes.size > 0) this.holes.delete(flow);
      if (connection.flows[0].isFinished && connection.flows[1].isFinished) this.close(connection, 'closed', this.now);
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

  /** Each sweep is put off in proportion to its cost, so that the time stays linear. */
  private sweep(): void {
    if (this.holes.size > 0 && this.packets >= this.nextHoleSweep) {
      this.nextHoleSweep = this.packets + (this.holes.size >> 2);
      for (const [flow, hole] of [...this.holes]) {
        const { microseconds, packets } = PATIENCE[flow.receiver];
        const isOverdue = this.now - hole.sinceTime >= microseconds && this.packets - hole.sincePacket >= packets;
        if (isOverdue) this.giveUpAll(hole.connection, flow, 'lost');
      }
    }
    if (this.packets < this.nextIdleSweep) return;
    this.nextIdleSweep = this.packets + 1024 + this.connections.size;
    for (const connection of this.connections.values()) {
      const patience = connection.handler?.isOfInterest ? IDLE_MICROSECONDS_OF_INTEREST : IDLE_MICROSECONDS;
      if (this.now - connection.lastTime > patience) this.forget(connection, 'idle');
    }
  }

  private makeRoom(): void {
    const worth = ({ handler }: Connection): number => (handler === undefined ? 0 : handler.isOfInterest ? 2 : 1);
    const ranked = [...this.connections.values()].sort((a, b) => worth(a) - worth(b) || a.lastPacket - b.lastPacket);
    for (const connection of ranked.slice(0, MAX_CONNECTIONS / 4)) this.forget(connection, 'limit');
  }

  private forget(connection: Connection, ending: Ending): void {
    this.close(connection, ending, connection.lastTime);
    this.connections.delete(connection.key);
  }

  private close(connection: Connection, ending: Ending, time: number | undefined): void {
    const { handler } = connection;
    if (handler === undefined) return;
    connection.handler = undefined;
    for (const flow of connection.flows) if (flow.hasHole) this.giveUpAll(connection, flow, 'lost');
    if (connection.isTwoWay) for (const flow of connection.flows) flow.end();
    handler.end(ending, time);
  }
}
