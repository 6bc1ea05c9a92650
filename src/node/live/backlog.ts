/** Hands the relay's traffic to the thread that decodes it, and leaves out what that thread has no room for. */
import type { Side } from '../../codec/message.js';
import { CONSUMER, type Ends, PROVIDER } from './addresses.js';

export type Traffic = { readonly connection: number; readonly time: number } & (
  | { readonly kind: 'open'; readonly ends: Ends }
  | { readonly kind: 'data'; readonly side: Side; readonly bytes: Uint8Array }
  | { readonly kind: 'gap'; readonly side: Side; readonly missing: number }
  | { readonly kind: 'close'; readonly ending: 'closed' | 'reset'; readonly by: Side | undefined }
);

export type RelayEvent =
  | Traffic
  | { readonly kind: 'listening'; readonly address: string }
  | { readonly kind: 'failed' | 'refused' | 'recordingFailed'; readonly message: string }
  | { readonly kind: 'fellBehind' }
  | { readonly kind: 'caughtUp'; readonly missing: number };

/** Several times the tree of a large console. */
export const MAX_BACKLOG = 16 * 2 ** 20;
/** Charged for each event, so that a flood of tiny ones meets the limit too. */
const EVENT_OVERHEAD = 128;

export const weightOf = (event: RelayEvent): number =>
  EVENT_OVERHEAD + (event.kind === 'data' ? event.bytes.length : 0);

export interface Connection {
  readonly connection: number;
  /** Held back while decoding is behind. */
  opening: Traffic | undefined;
  readonly missing: [number, number];
}

export class Backlog {
  private readonly connections = new Set<Connection>();
  private count = 0;
  private isBehind = false;
  private missing = 0;

  /** `waiting[0]` is the weight of the events that were sent. The other thread subtracts what it has dealt with. */
  constructor(
    private readonly waiting: Int32Array,
    private readonly send: (event: RelayEvent) => void,
  ) {}

  post(event: RelayEvent): void {
    Atomics.add(this.waiting, 0, weightOf(event));
    this.send(event);
  }

  open(ends: Ends, time: number): Connection {
    const connection = this.count++;
    const opening = { kind: 'open', connection, ends, time } as const;
    const state: Connection = { connection, opening: this.offer(opening, time) ? undefined : opening, missing: [0, 0] };
    this.connections.add(state);
    return state;
  }

  data({ connection, missing }: Connection, side: Side, bytes: Uint8Array, time: number): void {
    if (this.offer({ kind: 'data', connection, side, bytes, time }, time)) return;
    missing[side] += bytes.length;
    this.missing += bytes.length;
  }

  /** A connection that has come and gone while decoding was behind is only counted. */
  close(state: Connection, ending: 'closed' | 'reset', by: Side | undefined, time: number): void {
    this.connections.delete(state);
    if (state.opening !== undefined) return;
    this.postGaps(state, time);
    this.post({ kind: 'close', connection: state.connection, ending, by, time });
  }

  /** Posts the event if there is room, and returns whether there was. */
  offer(event: RelayEvent, time: number): boolean {
    this.catchUp(time);
    if (!this.isBehind && Atomics.load(this.waiting, 0) > MAX_BACKLOG) {
      this.isBehind = true;
      this.post({ kind: 'fellBehind' });
    }
    if (!this.isBehind) this.post(event);
    return !this.isBehind;
  }

  /** Goes on once all that was sent is dealt with, so that there is one long gap and not many short ones. */
  catchUp(time: number, isEnding = false): void {
    if (!this.isBehind || (Atomics.load(this.waiting, 0) > 0 && !isEnding)) return;
    this.post({ kind: 'caughtUp', missing: this.missing });
    this.isBehind = false;
    this.missing = 0;
    for (const state of this.connections) {
      if (state.opening !== undefined) this.post(state.opening);
      state.opening = undefined;
      this.postGaps(state, time);
    }
  }

  private postGaps({ connection, missing }: Connection, time: number): void {
    for (const side of [CONSUMER, PROVIDER])
      if (missing[side] > 0) this.post({ kind: 'gap', connection, side, missing: missing[side], time });
    missing.fill(0);
  }
}
