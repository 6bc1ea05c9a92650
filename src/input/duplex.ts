import type { Problem } from '../base/problem.js';
import { counted } from '../base/words.js';
import { type Ending, HeldPayload, type Link, type Place, type Side } from '../codec/message.js';
import { type ReceivedMessage, S101Decoder } from '../codec/s101/decoder.js';
import type { ConnectionHandler } from './capture/connections.js';
import type { GapCause, StreamHandler } from './capture/flow.js';
import type { Dispatcher } from './dispatcher.js';
import { readablePart } from './salvage.js';

export interface ConversationOptions {
  /** Whether the streams are seen from their first byte. */
  readonly fromStart: boolean;
  /** Whether this may be any traffic, so that nothing is said about it until it has shown an S101 frame. */
  readonly isUnproven: boolean;
  readonly openedAt?: number | undefined;
  /** Given for pasted text, whose damaged messages are shown: returns the problem with its place in the text. */
  readonly locate?: ((problem: Problem, side: Side) => Problem) | undefined;
}

/** Problems kept from before a connection proved to be Ember+. */
const MAX_EARLY_PROBLEMS = 8;

function gapProblem(missing: number, cause: GapCause): Problem {
  const bytes = counted(missing, 'byte');
  if (cause === 'snapLength') {
    return { rule: 'capture/snap-length', message: `the snap length cut ${bytes} off a packet; capture with \`-s 0\`` };
  }
  if (cause === 'acknowledged')
    return { rule: 'tcp/gap', message: `${bytes} acknowledged, but missing from the capture` };
  const why = cause === 'limit' ? 'did not come within the limit on out-of-order data' : 'missing from the capture';
  return { rule: 'tcp/gap', message: `${bytes} ${why}; reading on from the next frame` };
}

/** Both directions of one link, from bytes to messages. */
export class Conversation implements ConnectionHandler {
  readonly streams: readonly [StreamHandler, StreamHandler] = [this.streamOf(0), this.streamOf(1)];
  isOfInterest = false;
  private readonly decoders: (S101Decoder | undefined)[] = [undefined, undefined];
  private readonly early: [Problem, Place][] = [];
  private isTwoWay = false;
  private time: number | undefined = undefined;
  private knownLink: Link | undefined = undefined;

  /** The link is made only for a connection that turns out to be Ember+. */
  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly makeLink: () => Link,
    private readonly options: ConversationOptions,
  ) {
    this.isOfInterest = !options.isUnproven;
  }

  isMidMessage(side: Side): boolean {
    return this.decoders[side]?.isMidMessage ?? false;
  }

  hearReply(): void {
    this.isTwoWay = true;
    if (this.knownLink !== undefined) this.knownLink.unseenSide = undefined;
  }

  /** The text leaves out `missing` bytes of this side, for the reason given. */
  lose(side: Side, missing: number, cause: Problem): void {
    this.decoderOf(side).lose(missing, cause);
  }

  end(ending: Ending, time: number | undefined): void {
    for (const decoder of this.decoders) decoder?.end();
    if (this.isOfInterest) this.dispatcher.link(ending, { ...this.place(undefined), time: time ?? this.time });
  }

  private streamOf(side: Side): StreamHandler {
    return {
      data: (bytes, time) => {
        this.time = time;
        this.decoderOf(side).push(bytes);
      },
      gap: (missing, cause, time) => {
        this.time = time ?? this.time;
        const decoder = this.decoderOf(side);
        if (decoder.isMidMessage) this.prove();
        decoder.lose(missing);
        this.report(gapProblem(missing, cause), side);
      },
    };
  }

  private decoderOf(side: Side): S101Decoder {
    const { fromStart, locate } = this.options;
    this.decoders[side] ??= new S101Decoder(
      {
        message: (message) => this.deliver(message, side),
        problem: (problem) => this.report(locate?.(problem, side) ?? problem, side),
        packet: (packet) => {
          this.prove();
          if (this.dispatcher.wantsPackets) this.dispatcher.packet(packet, this.place(side));
        },
      },
      { maxMessage: this.dispatcher.options.limits.maxMessage, fromStart, salvage: locate !== undefined },
    );
    return this.decoders[side];
  }

  private get link(): Link {
    if (this.knownLink === undefined) {
      this.knownLink = this.makeLink();
      if (this.options.isUnproven && !this.isTwoWay) this.knownLink.unseenSide = 1;
    }
    return this.knownLink;
  }

  private place(side: Side | undefined): Place {
    return { input: this.dispatcher.input, link: this.link, side, time: this.time };
  }

  private prove(): void {
    if (this.isOfInterest) return;
    this.isOfInterest = true;
    const { fromStart, openedAt } = this.options;
    if (fromStart) this.dispatcher.link('open', { ...this.place(undefined), time: openedAt });
    for (const [problem, place] of this.early.splice(0)) this.dispatcher.problem(problem, place);
  }

  private report(problem: Problem, side: Side): void {
    if (this.isOfInterest) this.dispatcher.problem(problem, this.place(side));
    else if (this.early.length < MAX_EARLY_PROBLEMS) this.early.push([problem, this.place(side)]);
  }

  private deliver(received: ReceivedMessage, side: Side): void {
    const { dispatcher, link, time } = this;
    const { kind } = received;
    const damage = received.damage && this.options.locate?.(received.damage, side);
    const bytes = damage === undefined ? received.payload : readablePart(received.payload);
    const payload = new HeldPayload(bytes, dispatcher.dialectOf(bytes, 's101'), dispatcher.options.limits);
    dispatcher.message({
      input: dispatcher.input,
      link,
      side,
      time,
      sender: undefined,
      number: 0,
      kind,
      payload,
      s101: received,
      damage,
    });
  }
}
