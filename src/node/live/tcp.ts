/** A live device as an input. */
import type { Socket } from 'node:net';
import { type Problem, UsageError } from '../../base/problem.js';
import { counted, duration } from '../../base/words.js';
import { canonicalHost } from '../../codec/endpoint.js';
import { type InputSink, Link, type LinkChange, type Message, type Place } from '../../codec/message.js';
import { Dispatcher, type InputOptions } from '../../input/dispatcher.js';
import { Conversation } from '../../input/duplex.js';
import { codeOf, InputError, reasonOf } from '../failure.js';
import type { Progress, Reading } from '../files/file-source.js';
import { liveChunks } from '../live-chunks.js';
import { DeviceWalk, type WalkOptions } from './device-walk.js';

export interface LiveOptions extends WalkOptions {
  readonly follow: boolean;
}

const DEFAULT_PORT = 9000;
const [CONSUMER, PROVIDER] = [0, 1] as const;
/** A provider that has answered keep-alives and then stays silent for this long is gone. */
const DEAD_AFTER = 15_000;

function parseAddress(address: string): { host: string; port: number } {
  const match = /^tcp:\/\/(?:\[([^\]]+)\]|([^\s:/@[\]]+))(?::(\d{1,5}))?\/?$/i.exec(address);
  const port = Number(match?.[3] ?? DEFAULT_PORT);
  if (match === null || port < 1 || port > 65_535) {
    throw new UsageError(
      `${address} is not an address such as tcp://desk, tcp://192.0.2.10:9000 or tcp://[2001:db8::1]`,
    );
  }
  return { host: match[1] ?? match[2], port };
}

async function connect(address: string, timeout: number): Promise<Socket> {
  const { host, port } = parseAddress(address);
  const socket = (await import('node:net')).connect({ host, port, noDelay: true });
  return new Promise((resolve, reject) => {
    const fail = (reason: string): void => {
      clearTimeout(timer);
      socket.destroy();
      reject(new InputError(`cannot connect to ${host} port ${port}: ${reason}`));
    };
    const timer = setTimeout(fail, timeout, `timed out after ${duration(timeout)}`);
    socket.once('error', (error) => fail(reasonOf(error)));
    socket.once('connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
  });
}

function linkOf({ localAddress = '', localPort = 0, remoteAddress = '', remotePort = 0 }: Socket): Link {
  const link = new Link([
    { host: canonicalHost(localAddress), port: localPort },
    { host: canonicalHost(remoteAddress), port: remotePort },
  ]);
  link.provider = PROVIDER;
  link.isCertain = true;
  return link;
}

const microseconds = (): number => Math.round((performance.timeOrigin + performance.now()) * 1000);

/** One connection to a device. The sink sees it as a capture would show it, the walk's own requests included. */
class Session implements InputSink {
  readonly packet: InputSink['packet'];
  private readonly place: Place;
  private readonly walk: DeviceWalk;
  private readonly dispatcher: Dispatcher;
  private readonly conversation: Conversation;
  private lastHeard = performance.now();
  private answersKeepAlives = false;
  /** Whether a message has ended with the walk done. Among meters, no read may ever end between two messages. */
  private hasSettled = false;
  private isWalked = false;

  constructor(
    address: string,
    private readonly socket: Socket,
    private readonly sink: InputSink,
    private readonly options: InputOptions & LiveOptions,
  ) {
    const link = linkOf(socket);
    this.packet = sink.packet?.bind(sink);
    this.place = { input: address, link };
    this.dispatcher = new Dispatcher(address, this, options);
    this.conversation = new Conversation(this.dispatcher, () => link, { fromStart: true, isUnproven: false });
    this.walk = new DeviceWalk(options, (problem) => this.dispatcher.problem(problem), performance.now());
  }

  message(message: Message): void {
    this.walk.message(message, performance.now());
    if (message.sender === 'provider') {
      this.answersKeepAlives ||= message.kind === 'keepAliveResponse';
      this.hasSettled ||= this.walk.isDone;
    }
    this.sink.message(message);
  }

  problem(problem: Problem, place: Place): void {
    this.sink.problem(problem, place);
  }

  link(change: LinkChange, place: Place): void {
    this.sink.link?.(change, place);
  }

  async run(reading: Reading): Promise<void> {
    const { walk, conversation, options } = this;
    this.link('open', { ...this.place, time: microseconds() });
    const loss = await this.converse(reading).catch((error: unknown) => {
      if (codeOf(error) === undefined) throw error;
      return `the connection was lost: ${reasonOf(error)}`;
    });
    if (loss === undefined) {
      this.send(walk.leave());
      this.link('closed', { ...this.place, time: microseconds() });
      return;
    }
    const isComplete = !options.follow && !walk.hasOpenRequests && !conversation.isMidMessage(PROVIDER);
    conversation.end('closed', microseconds());
    const message = walk.hasOpenRequests ? `${loss} before the walk was done` : loss;
    if (!isComplete) this.dispatcher.problem({ rule: 'input/unreadable', message });
  }

  /** Answers why the connection ended, unless the end was ours. */
  private async converse(reading: Reading): Promise<string | undefined> {
    const { walk, sink, conversation, options } = this;
    this.send(walk.poll(performance.now()));
    for await (const chunk of liveChunks(this.socket, reading.interrupt, () => reading.flush())) {
      if (typeof chunk === 'number') {
        sink.idle?.();
      } else {
        this.lastHeard = performance.now();
        conversation.streams[PROVIDER].data(chunk, microseconds());
      }
      this.send(walk.poll(performance.now()));
      if (!this.isWalked) this.followWalk(reading.progress);
      if (this.isWalked && !options.follow) return undefined;
      const silence = performance.now() - this.lastHeard;
      if (this.isTooLong(silence)) return `the device has sent nothing for ${duration(silence)}`;
    }
    return reading.interrupt.isRaised ? undefined : 'the device closed the connection';
  }

  private followWalk(progress: Progress): void {
    const { walk } = this;
    progress.update(() => `${this.place.input}: ${counted(walk.elementCount, 'element')}`);
    this.isWalked = walk.isDone && (this.hasSettled || !this.conversation.isMidMessage(PROVIDER));
    if (!this.isWalked) return;
    progress.clear();
    this.sink.walked?.();
  }

  /** The walk has time-outs of its own, so before its end this is only about a last message that never ends. */
  private isTooLong(silence: number): boolean {
    if (silence <= this.options.timeout) return false;
    return this.isWalked ? this.answersKeepAlives && silence > DEAD_AFTER : this.walk.isDone;
  }

  private send(frames: readonly Uint8Array[]): void {
    if (frames.length > 0) this.socket.write(Buffer.concat(frames));
    for (const frame of frames) this.conversation.streams[CONSUMER].data(frame, microseconds());
  }
}

export async function readDevice(
  address: string,
  sink: InputSink,
  options: InputOptions & LiveOptions,
  reading: Reading,
): Promise<void> {
  const socket = await connect(address, options.timeout);
  try {
    await new Session(address, socket, sink, options).run(reading);
  } finally {
    socket.destroySoon();
    socket.unref();
  }
}
