/** A connection of the port that `--as ber --port` names: BER, bare or behind headers, unless it proves to be S101. */

import { NO_BYTES, pooledCopy } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { statedEnd, tryMeasureValue } from '../../codec/ber/extent.js';
import type { Ending, Place, Side } from '../../codec/message.js';
import { HeldPayload } from '../../codec/payload.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Conversation } from '../link/conversation.js';
import { RecordCutter } from '../records/record-cutter.js';
import { headerReaderOf, type RecordFraming } from '../records/record-headers.js';
import { BerStream } from './ber-stream.js';
import type { ConnectionHandler, Verdict } from './connections.js';
import type { StreamHandler } from './flow.js';
import { gapProblem } from './gaps.js';
import type { Segment } from './segment.js';

/** Problems kept until it is clear that the connection is not S101. */
const MAX_EARLY_PROBLEMS = 8;
/** Kerberos has four bytes of length in front of each message (RFC 4120 7.2.2). */
const KERBEROS_PORT = 88;

/** The framing whose first header states the length of the BER behind it. */
const framingOf = (first: Uint8Array): RecordFraming | undefined =>
  (['length:4', 'length:2', 'tpkt'] as const).find((framing) => {
    const header = first[0] <= 3 ? headerReaderOf(framing)(first, 0, first.length) : 'invalid';
    return typeof header !== 'string' && statedEnd(first, header.start, first.length) === header.end;
  });

export class BerConversation implements ConnectionHandler {
  readonly streams: readonly [StreamHandler, StreamHandler];
  private readonly dispatcher: Dispatcher;
  /** Of TCP. Each is made when its first bytes have shown whether headers stand in front of the values. */
  private readonly cutters: (BerStream | RecordCutter | undefined)[] = [undefined, undefined];
  private readonly isLate = [false, false];
  private framing: RecordFraming | undefined;
  private readonly early: [Problem, Place][] = [];
  private isBer = false;
  private time: number | undefined = undefined;

  /** `server` is the side that has the port. */
  constructor(
    private readonly s101: Conversation,
    private readonly server: Side,
    private readonly isTcp: boolean,
    private readonly shapes: Set<number>,
  ) {
    this.dispatcher = s101.dispatcher;
    const { framing, port } = this.dispatcher.options;
    this.framing = framing ?? (port === KERBEROS_PORT ? 'length:4' : undefined);
    this.streams = [this.streamOf(0), this.streamOf(1)];
  }

  get verdict(): Verdict {
    return this.isBer || this.isS101 ? 'wanted' : 'open';
  }

  get isBusy(): boolean {
    return this.s101.isBusy || this.cutters.some((cutter) => cutter?.isMidMessage);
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
    for (const cutter of this.cutters) cutter?.end();
    this.reportEarly();
    if (this.isBer) this.dispatcher.link(ending, this.place(undefined, time ?? this.time));
  }

  private get isS101(): boolean {
    return this.s101.verdict === 'wanted';
  }

  private streamOf(side: Side): StreamHandler {
    const framed = this.s101.streams[side];
    return {
      data: (bytes, time, start = 0, end = bytes.length, isCut = false) => {
        this.time = time;
        if (!this.isBer && this.s101.verdict !== 'foreign') framed.data(bytes, time, start, end);
        if (this.isS101) return;
        if (this.isTcp) this.cutterOf(side, bytes.subarray(start, end)).push(bytes, start, end);
        else this.readDatagram(bytes, start, end, isCut, side);
      },
      gap: (missing, cause, time) => {
        this.time = time ?? this.time;
        if (!this.isBer) framed.gap(missing, cause, time);
        if (this.isS101) return;
        if (this.isTcp) this.cutterOf(side, NO_BYTES).lose(missing);
        this.report(gapProblem(missing, cause, 'message'), side);
      },
      startLate: () => {
        framed.startLate();
        this.isLate[side] = true;
      },
    };
  }

  private cutterOf(side: Side, first: Uint8Array): BerStream | RecordCutter {
    const { limits } = this.dispatcher.options;
    const known = this.cutters[side];
    if (known !== undefined) return known;
    const problem = (found: Problem): void => this.report(found, side);
    const record = (bytes: Uint8Array, _: number, damage?: Problem): void =>
      this.deliver(pooledCopy(bytes, 0, bytes.length), side, damage);
    this.framing ??= framingOf(first);
    const cutter =
      this.framing === undefined
        ? new BerStream({ value: (bytes) => this.deliver(bytes, side), problem }, limits, this.shapes)
        : new RecordCutter(headerReaderOf(this.framing), { record, problem }, limits);
    if (this.isLate[side]) cutter.startLate();
    this.cutters[side] = cutter;
    return cutter;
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

  private deliver(bytes: Uint8Array, side: Side, damage?: Problem): void {
    const { dispatcher } = this;
    if (!this.isBer) {
      this.isBer = true;
      const { fromStart, openedAt } = this.s101.options;
      if (fromStart) dispatcher.link('open', this.place(undefined, openedAt));
      this.reportEarly();
    }
    const payload = new HeldPayload(bytes, dispatcher.dialectOf(bytes, 'ber'), dispatcher.options.limits);
    dispatcher.message({ ...this.place(side, this.time), number: 0, kind: 'ber', payload, s101: undefined, damage });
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
