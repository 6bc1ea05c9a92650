/** Both directions of one link, from S101 bytes to messages. */
import type { Problem } from '../../base/problem.js';
import type { Ending, Link, Place, Side } from '../../codec/message.js';
import { HeldPayload } from '../../codec/payload.js';
import { type ReceivedMessage, S101Decoder, type S101Handler, type S101Packet } from '../../codec/s101/decoder.js';
import { startsFrame, startsMessage } from '../../codec/s101/evidence.js';
import type { ConnectionHandler, Verdict } from '../capture/connections.js';
import type { StreamHandler } from '../capture/flow.js';
import { type GapCause, gapProblem } from '../capture/gaps.js';
import type { Segment } from '../capture/segment.js';
import type { Dispatcher } from '../dispatcher.js';
import { readablePart } from './salvage.js';

export interface ConversationOptions {
  /** Whether the streams are seen from their first byte. */
  readonly fromStart: boolean;
  /** Whether this may be any traffic, so that nothing is said about it until it has shown evidence of S101. */
  readonly isUnproven: boolean;
  readonly openedAt?: number | undefined;
  /** Given for pasted text, whose damaged messages are shown: returns the problem with its place in the text. */
  readonly locate?: ((problem: Problem, side: Side) => Problem) | undefined;
}

/** Problems kept from before a connection proved to be Ember+. */
const MAX_EARLY_PROBLEMS = 8;
/** Bytes searched for a frame before a connection counts as other traffic: room for thirty of the largest packets. */
const MAX_SEARCHED = 65_536;

export class Conversation implements ConnectionHandler {
  readonly streams: readonly [Direction, Direction] = [new Direction(this, 0), new Direction(this, 1)];
  verdict: Verdict;
  /** Of the latest bytes. */
  time: number | undefined = undefined;
  private early: [Problem, Side, number | undefined][] | undefined = undefined;
  private searched = 0;
  private isTwoWay = false;

  /** The link is made only for a connection that turns out to be Ember+. */
  constructor(
    readonly dispatcher: Dispatcher,
    private knownLink: Link | (() => Link),
    readonly options: ConversationOptions,
  ) {
    this.verdict = options.isUnproven ? 'open' : 'wanted';
  }

  get link(): Link {
    if (typeof this.knownLink === 'function') {
      this.knownLink = this.knownLink();
      if (this.options.isUnproven && !this.isTwoWay) this.knownLink.unseenSide = 1;
    }
    return this.knownLink;
  }

  get isBusy(): boolean {
    return this.isMidMessage(0) || this.isMidMessage(1);
  }

  isMidMessage(side: Side): boolean {
    return this.streams[side].isMidMessage;
  }

  continues(side: Side, { bytes, start, end }: Segment): boolean {
    return this.isMidMessage(side) || !startsMessage(bytes, start, end);
  }

  hearReply(): void {
    this.isTwoWay = true;
    if (typeof this.knownLink !== 'function') this.knownLink.unseenSide = undefined;
  }

  /** The text leaves out `missing` bytes of this side, for the reason given. */
  lose(side: Side, missing: number, cause: Problem): void {
    this.streams[side].decoder.lose(missing, cause);
  }

  end(ending: Ending, time: number | undefined, by?: Side): void {
    for (const direction of this.streams) direction.end();
    if (this.verdict !== 'wanted') return;
    this.link.closedBy = by;
    this.dispatcher.link(ending, this.place(undefined, time ?? this.time));
  }

  place(side: Side | undefined, time: number | undefined): Place {
    return { input: this.dispatcher.input, link: this.link, side, time };
  }

  prove(): void {
    if (this.verdict === 'wanted') return;
    this.verdict = 'wanted';
    const { fromStart, openedAt } = this.options;
    if (fromStart) this.dispatcher.link('open', this.place(undefined, openedAt));
    for (const [problem, side, time] of this.early ?? []) this.dispatcher.problem(problem, this.place(side, time));
    this.early = undefined;
  }

  /** This many more bytes held no evidence. */
  doubt(size: number): void {
    this.searched += size;
    if (this.searched > MAX_SEARCHED && !this.isBusy) this.verdict = 'foreign';
  }

  report(problem: Problem, side: Side): void {
    if (this.verdict === 'wanted') {
      this.dispatcher.problem(problem, this.place(side, this.time));
      return;
    }
    this.early ??= [];
    if (this.early.length < MAX_EARLY_PROBLEMS) this.early.push([problem, side, this.time]);
  }
}

/** What one side sends. */
class Direction implements StreamHandler, S101Handler {
  /** Dropped once nobody needs it, which saves an object for each frame. */
  packet: ((packet: S101Packet) => void) | undefined = this.examine;
  private knownDecoder: S101Decoder | undefined = undefined;
  private isLate = false;

  constructor(
    private readonly conversation: Conversation,
    private readonly side: Side,
  ) {}

  get decoder(): S101Decoder {
    if (this.knownDecoder === undefined) {
      const { dispatcher, options } = this.conversation;
      const { maxMessage } = dispatcher.options.limits;
      const salvage = options.locate !== undefined;
      const fromStart = options.fromStart && !this.isLate;
      this.knownDecoder = new S101Decoder(this, { maxMessage, fromStart, salvage, lend: true });
    }
    return this.knownDecoder;
  }

  get isMidMessage(): boolean {
    return this.knownDecoder?.isMidMessage ?? false;
  }

  data(bytes: Uint8Array, time: number | undefined, start = 0, end = bytes.length): void {
    const { conversation } = this;
    conversation.time = time;
    if (conversation.verdict === 'open' && startsFrame(bytes, start, end)) conversation.prove();
    this.decoder.push(bytes, start, end);
    if (conversation.verdict === 'open') conversation.doubt(end - start);
  }

  gap(missing: number, cause: GapCause, time: number | undefined): void {
    this.conversation.time = time ?? this.conversation.time;
    this.decoder.lose(missing);
    this.conversation.report(gapProblem(missing, cause, 'frame'), this.side);
  }

  startLate(): void {
    this.isLate = true;
  }

  end(): void {
    this.knownDecoder?.end();
  }

  problem(problem: Problem): void {
    const { conversation, side } = this;
    conversation.report(conversation.options.locate?.(problem, side) ?? problem, side);
  }

  message(received: ReceivedMessage): void {
    const { conversation, side } = this;
    const { dispatcher, link, time } = conversation;
    const damage = received.damage && conversation.options.locate?.(received.damage, side);
    const bytes = damage === undefined ? received.payload : readablePart(received.payload);
    const payload = new HeldPayload(bytes, dispatcher.dialectOf(bytes, 's101'), dispatcher.options.limits);
    dispatcher.message({
      input: dispatcher.input,
      link,
      side,
      time,
      sender: undefined,
      number: 0,
      kind: received.kind,
      payload,
      s101: received,
      damage,
    });
  }

  /** A frame whose CRC is wrong is evidence only at the very start, where chance has had a single try. */
  private examine(packet: S101Packet): void {
    const { conversation } = this;
    if (packet.offset === 0 || (packet.kind !== undefined && packet.crc === packet.expectedCrc)) conversation.prove();
    if (conversation.verdict !== 'wanted') return;
    if (conversation.dispatcher.wantsPackets)
      conversation.dispatcher.packet(packet, conversation.place(this.side, conversation.time));
    else this.packet = undefined;
  }
}
