/** One connection on which a device is walked. The sink sees it as a capture would show it, our requests included. */
import type { Socket } from 'node:net';
import { counted, duration } from '../../base/words.js';
import type { InputSink, Message, Side } from '../../codec/message.js';
import type { Interrupt } from '../../commands/job/interrupt.js';
import type { Conversation } from '../../input/link/conversation.js';
import { Arrival, Stopwatch } from '../../model/live/clocks.js';
import { type Asked, DeviceWalk, type WalkOptions } from '../../model/live/device-walk.js';
import type { Line } from '../../model/live/line.js';
import { codeOf, reasonOf } from '../failure.js';
import { liveChunks } from '../live-chunks.js';
import { CONSUMER, endpointOf, microseconds, PROVIDER } from './addresses.js';
import { type LiveInput, openConversation } from './live-input.js';
import { RecordedConnection } from './recorded-connection.js';

/** A provider that has answered keep-alives and then stays silent for this long is gone. */
const DEAD_AFTER = 15_000;

export class Session implements Line {
  isWalked = false;
  loss: string | undefined = undefined;
  /** Settles once the connection has ended. */
  readonly ended: Promise<void>;
  private isOver = false;
  private readonly waiting = new Set<() => void>();
  readonly walk: DeviceWalk;
  private readonly arrival: Arrival;
  readonly conversation: Conversation;
  private readonly recorded: RecordedConnection | undefined;
  private readonly stopwatch = new Stopwatch();
  private lastHeard = 0;
  private wasMidMessage = false;
  private answersKeepAlives = false;

  constructor(
    private readonly socket: Socket,
    private readonly input: LiveInput,
    private readonly options: WalkOptions & { readonly follow: boolean },
    /** Raising it hangs up. */
    private readonly interrupt: Interrupt,
    private readonly onWalked?: InputSink['walked'],
  ) {
    const { localAddress, localPort, remoteAddress, remotePort } = socket;
    const ends = [endpointOf(localAddress, localPort), endpointOf(remoteAddress, remotePort)] as const;
    const time = microseconds();
    this.walk = new DeviceWalk(options, (problem) => input.dispatcher.problem(problem));
    this.arrival = new Arrival(options.timeout);
    this.recorded = input.file && new RecordedConnection(ends, input.file.write, time);
    this.conversation = openConversation(input.dispatcher, ends, time);
    // Its owner hands it its own requests too, and so must have it before the first is sent.
    this.ended = Promise.resolve()
      .then(() => this.run())
      .finally(() => {
        socket.destroySoon();
        socket.unref();
        this.isOver = true;
        this.wake();
      });
    this.ended.catch(() => undefined);
  }

  get isComplete(): boolean {
    return !this.walk.hasOpenRequests && !this.wasMidMessage;
  }

  send(bytes: Uint8Array): Asked[] {
    return this.isOver ? [] : this.walk.track(() => this.write([bytes]));
  }

  async until(isDone: () => boolean, milliseconds = Number.POSITIVE_INFINITY): Promise<boolean> {
    const deadline = this.stopwatch.read() + milliseconds;
    while (!isDone() && !this.isOver && this.arrival.clock(this.stopwatch.read()) < deadline)
      await new Promise<void>((resolve) => this.waiting.add(resolve));
    if (this.isOver) await this.ended;
    return isDone();
  }

  close(): Promise<void> {
    this.interrupt.raise();
    return this.ended;
  }

  /** Call with each message that the dispatcher hands on. */
  message(message: Message): void {
    this.walk.message(message, this.stopwatch.read());
    if (message.sender !== 'provider') return;
    this.arrival.message(message);
    this.answersKeepAlives ||= message.kind === 'keepAliveResponse';
  }

  private async run(): Promise<void> {
    const { walk, conversation, recorded, socket } = this;
    const loss = await this.converse().catch((error: unknown) => {
      if (error !== socket.errored || codeOf(error) === undefined) throw error;
      return `the connection was lost: ${reasonOf(error)}`;
    });
    if (loss === undefined) this.write(walk.leave());
    const time = microseconds();
    if (socket.errored) recorded?.reset(PROVIDER, time);
    for (const side of socket.readableEnded ? [PROVIDER, CONSUMER] : [CONSUMER, PROVIDER]) recorded?.end(side, time);
    this.loss = loss;
    this.wasMidMessage = conversation.isMidMessage(PROVIDER);
    if (loss === undefined) {
      if (!this.isWalked && !this.options.follow) this.remark('interrupted before the walk was done');
      // Hanging up in the middle of the device's meters is our doing, and no damage.
      conversation.link.closedBy = CONSUMER;
      this.input.dispatcher.link('closed', conversation.place(undefined, time));
      return;
    }
    conversation.end(
      socket.errored ? 'reset' : 'closed',
      time,
      socket.errored || socket.readableEnded ? PROVIDER : CONSUMER,
    );
  }

  /** Returns why the connection ended, unless the end was ours. */
  private async converse(): Promise<string | undefined> {
    const { walk, arrival, conversation, options } = this;
    const { dispatcher, reading } = this.input;
    this.write(walk.poll(0, 0));
    for await (const chunk of liveChunks(this.socket, this.interrupt, () => reading.flush?.())) {
      if (typeof chunk === 'number') {
        dispatcher.idle();
      } else {
        this.pass(PROVIDER, chunk);
        this.lastHeard = this.stopwatch.read();
        arrival.bytes(chunk.length, conversation.isMidMessage(PROVIDER), this.lastHeard);
      }
      const now = this.stopwatch.read();
      // A probe may send a request in pieces, and nothing must get between them.
      if (!conversation.isMidMessage(CONSUMER)) this.write(walk.poll(now, arrival.clock(now)));
      if (!this.isWalked) {
        if (walk.isDone && arrival.isStalled(now)) return 'the device stopped in the middle of a message';
        this.followWalk();
      }
      this.wake();
      if (this.isWalked && !options.follow) return undefined;
      if (this.isWalked) await reading.outputTaken?.();
      const silence = now - this.lastHeard;
      if (this.answersKeepAlives && silence > Math.max(DEAD_AFTER, options.timeout))
        return `the device has sent nothing for ${duration(silence)}`;
    }
    return this.interrupt.isRaised ? undefined : 'the device closed the connection';
  }

  private followWalk(): void {
    const { walk } = this;
    const { dispatcher, reading } = this.input;
    reading.progress?.update(() => `${dispatcher.input}: ${counted(walk.elementCount, 'element')}`);
    if (!walk.isDone) return;
    this.isWalked = true;
    this.remark();
    this.onWalked?.();
  }

  /** Says in which ways the tree may not be whole. */
  remark(...more: string[]): void {
    const { reading } = this.input;
    reading.progress?.clear();
    for (const remark of [...this.walk.remarks(), ...more]) {
      if (!this.input.remarks.has(remark)) reading.hint(remark);
      this.input.remarks.add(remark);
    }
  }

  private wake(): void {
    for (const resolve of this.waiting) resolve();
    this.waiting.clear();
  }

  private write(frames: readonly Uint8Array[]): void {
    if (frames.length === 0) return;
    const bytes = Buffer.concat(frames);
    this.socket.write(bytes);
    this.pass(CONSUMER, bytes);
  }

  private pass(side: Side, bytes: Uint8Array): void {
    const time = microseconds();
    this.recorded?.data(side, bytes, time);
    this.conversation.streams[side].data(bytes, time);
  }
}
