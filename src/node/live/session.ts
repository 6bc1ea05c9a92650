/** One connection on which a device is walked. The sink sees it as a capture would show it, our requests included. */
import type { Socket } from 'node:net';
import { counted, duration } from '../../base/words.js';
import type { InputSink, Message, Side } from '../../codec/message.js';
import type { Conversation } from '../../input/link/conversation.js';
import { codeOf, reasonOf } from '../failure.js';
import { liveChunks } from '../live-chunks.js';
import { CONSUMER, endpointOf, microseconds, PROVIDER } from './addresses.js';
import { Arrival, Stopwatch } from './clocks.js';
import { DeviceWalk, type WalkOptions } from './device-walk.js';
import { type LiveInput, openConversation } from './live-input.js';
import { RecordedConnection } from './recorded-connection.js';

/** A provider that has answered keep-alives and then stays silent for this long is gone. */
const DEAD_AFTER = 15_000;

export class Session {
  isWalked = false;
  private readonly walk: DeviceWalk;
  private readonly arrival: Arrival;
  private readonly conversation: Conversation;
  private readonly recorded: RecordedConnection | undefined;
  private readonly stopwatch = new Stopwatch();
  private lastHeard = 0;
  private answersKeepAlives = false;

  constructor(
    private readonly socket: Socket,
    private readonly input: LiveInput,
    private readonly options: WalkOptions & { readonly follow: boolean },
    private readonly onWalked: InputSink['walked'],
  ) {
    const { localAddress, localPort, remoteAddress, remotePort } = socket;
    const ends = [endpointOf(localAddress, localPort), endpointOf(remoteAddress, remotePort)] as const;
    const time = microseconds();
    this.walk = new DeviceWalk(options, (problem) => input.dispatcher.problem(problem));
    this.arrival = new Arrival(options.timeout);
    this.recorded = input.file && new RecordedConnection(ends, input.file.write, time);
    this.conversation = openConversation(input.dispatcher, ends, time);
  }

  /** Call with each message that the dispatcher hands on. */
  message(message: Message): void {
    this.walk.message(message, this.stopwatch.read());
    if (message.sender !== 'provider') return;
    this.arrival.message(message);
    this.answersKeepAlives ||= message.kind === 'keepAliveResponse';
  }

  /** Returns whether the connection was lost, and not ended by us. */
  async run(): Promise<boolean> {
    const { walk, conversation, recorded, socket } = this;
    const loss = await this.converse().catch((error: unknown) => {
      if (error !== socket.errored || codeOf(error) === undefined) throw error;
      return `the connection was lost: ${reasonOf(error)}`;
    });
    if (loss === undefined) this.send(walk.leave());
    const time = microseconds();
    if (socket.errored) recorded?.reset(PROVIDER, time);
    for (const side of socket.readableEnded ? [PROVIDER, CONSUMER] : [CONSUMER, PROVIDER]) recorded?.end(side, time);
    const isComplete = !this.options.follow && !walk.hasOpenRequests && !conversation.isMidMessage(PROVIDER);
    if (loss === undefined) {
      if (!this.isWalked && !this.options.follow) this.remark('interrupted before the walk was done');
      // Hanging up in the middle of the device's meters is our doing, and no damage.
      conversation.link.closedBy = CONSUMER;
      this.input.dispatcher.link('closed', conversation.place(undefined, time));
      return false;
    }
    conversation.end(
      socket.errored ? 'reset' : 'closed',
      time,
      socket.errored || socket.readableEnded ? PROVIDER : CONSUMER,
    );
    const message = walk.hasOpenRequests ? `${loss} before the walk was done` : loss;
    if (isComplete) this.remark(`${loss} right after the last answer, of which further parts may be missing`);
    else this.input.dispatcher.problem({ rule: 'input/unreadable', message });
    return true;
  }

  /** Returns why the connection ended, unless the end was ours. */
  private async converse(): Promise<string | undefined> {
    const { walk, arrival, conversation, options } = this;
    const { dispatcher, reading } = this.input;
    this.send(walk.poll(0, 0));
    for await (const chunk of liveChunks(this.socket, reading.interrupt, () => reading.flush?.())) {
      if (typeof chunk === 'number') {
        dispatcher.idle();
      } else {
        this.pass(PROVIDER, chunk);
        this.lastHeard = this.stopwatch.read();
        arrival.bytes(chunk.length, conversation.isMidMessage(PROVIDER), this.lastHeard);
      }
      const now = this.stopwatch.read();
      this.send(walk.poll(now, arrival.clock(now)));
      if (!this.isWalked) {
        if (walk.isDone && arrival.isStalled(now)) return 'the device stopped in the middle of a message';
        this.followWalk();
      }
      if (this.isWalked && !options.follow) return undefined;
      if (this.isWalked) await reading.outputTaken?.();
      const silence = now - this.lastHeard;
      if (this.answersKeepAlives && silence > Math.max(DEAD_AFTER, options.timeout))
        return `the device has sent nothing for ${duration(silence)}`;
    }
    return reading.interrupt.isRaised ? undefined : 'the device closed the connection';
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
  private remark(...more: string[]): void {
    const { reading } = this.input;
    reading.progress?.clear();
    for (const remark of [...this.walk.remarks(), ...more]) reading.hint(remark);
  }

  private send(frames: readonly Uint8Array[]): void {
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
