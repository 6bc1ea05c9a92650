/** A connection of the port that `--as ber --port` names: BER with no framing, unless it proves to be S101. */
import { pooledCopy } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { tryMeasureValue } from '../../codec/ber/extent.js';
import type { Ending, Place, Side } from '../../codec/message.js';
import { HeldPayload } from '../../codec/payload.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Conversation } from '../link/conversation.js';
import { BerStream } from './ber-stream.js';
import type { ConnectionHandler, Verdict } from './connections.js';
import type { StreamHandler } from './flow.js';
import { gapProblem } from './gaps.js';
import type { Segment } from './segment.js';

/** Problems kept until it is clear that the connection is not S101. */
const MAX_EARLY_PROBLEMS = 8;

export class BerConversation implements ConnectionHandler {
  readonly streams: readonly [StreamHandler, StreamHandler];
  private readonly dispatcher: Dispatcher;
  private readonly cutters: readonly BerStream[];
  private readonly early: [Problem, Place][] = [];
  private isBer = false;
  private time: number | undefined = undefined;

  /** `server` is the side that has the port. */
  constructor(
    private readonly s101: Conversation,
    private readonly server: Side,
    isTcp: boolean,
    shapes: Set<number>,
  ) {
    this.dispatcher = s101.dispatcher;
    this.cutters = (isTcp ? ([0, 1] as const) : []).map(
      (side) =>
        new BerStream(
          { value: (bytes) => this.deliver(bytes, side), problem: (problem) => this.report(problem, side) },
          this.dispatcher.options.limits,
          shapes,
        ),
    );
    this.streams = [this.streamOf(0), this.streamOf(1)];
  }

  get verdict(): Verdict {
    return this.isBer || this.isS101 ? 'wanted' : 'open';
  }

  get isBusy(): boolean {
    return this.s101.isBusy || this.cutters.some(({ isMidMessage }) => isMidMessage);
  }

  continues(side: Side, datagram: Segment): boolean {
    return this.isS101 && this.s101.continues(side, datagram);
  }

  hearReply(): void {
    this.s101.hearReply();
  }

  end(ending: Ending, time: number | undefined, by?: Side): void {
    if (this.isS101) {
      this.s101.end(ending, time, by);
      return;
    }
    for (const cutter of this.cutters) cutter.end();
    this.reportEarly();
    if (this.isBer) this.dispatcher.link(ending, this.place(undefined, time ?? this.time));
  }

  private get isS101(): boolean {
    return this.s101.verdict === 'wanted';
  }

  private streamOf(side: Side): StreamHandler {
    const framed = this.s101.streams[side];
    const cutter = this.cutters.at(side);
    return {
      data: (bytes, time, start = 0, end = bytes.length, isCut = false) => {
        this.time = time;
        if (!this.isBer && this.s101.verdict !== 'foreign') framed.data(bytes, time, start, end);
        if (this.isS101) return;
        if (cutter === undefined) this.readDatagram(bytes, start, end, isCut, side);
        else cutter.push(bytes, start, end);
      },
      gap: (missing, cause, time) => {
        this.time = time ?? this.time;
        if (!this.isBer) framed.gap(missing, cause, time);
        if (this.isS101) return;
        cutter?.lose(missing);
        this.report(gapProblem(missing, cause, 'message'), side);
      },
      startLate: () => {
        framed.startLate();
        cutter?.startLate();
      },
    };
  }

  /** What is left behind the whole values is a damaged message, unless it is the capture that cut it. */
  private readDatagram(bytes: Uint8Array, start: number, end: number, isCut: boolean, side: Side): void {
    for (let at = start; at < end; ) {
      const size = tryMeasureValue(bytes.subarray(at, end));
      if (size === 'incomplete' && isCut) return;
      const next = typeof size === 'number' ? at + size : end;
      this.deliver(pooledCopy(bytes, at, next), side);
      at = next;
    }
  }

  private place(side: Side | undefined, time: number | undefined): Place {
    const { link } = this.s101;
    link.provider ??= this.server;
    return this.s101.place(side, time);
  }

  private deliver(bytes: Uint8Array, side: Side): void {
    const { dispatcher } = this;
    if (!this.isBer) {
      this.isBer = true;
      const { fromStart, openedAt } = this.s101.options;
      if (fromStart) dispatcher.link('open', this.place(undefined, openedAt));
      this.reportEarly();
    }
    const payload = new HeldPayload(bytes, dispatcher.dialectOf(bytes, 'ber'), dispatcher.options.limits);
    dispatcher.message({ ...this.place(side, this.time), number: 0, kind: 'ber', payload, s101: undefined });
  }

  report(problem: Problem, side: Side): void {
    if (this.isS101) this.s101.report(problem, side);
    else if (this.isBer) this.dispatcher.problem(problem, this.place(side, this.time));
    else if (this.early.length < MAX_EARLY_PROBLEMS) this.early.push([problem, this.s101.place(side, this.time)]);
  }

  private reportEarly(): void {
    for (const [problem, { side, time }] of this.early.splice(0))
      this.dispatcher.problem(problem, this.place(side, time));
  }
}
