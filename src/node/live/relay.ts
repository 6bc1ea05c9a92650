/** The relay as an input. A thread of its own forwards the traffic, so nothing that happens here can hold that up. */

import { lookup } from 'node:dns/promises';
import { networkInterfaces } from 'node:os';
import { Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import { UsageError } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import { InputError } from '../../commands/job/outcome.js';
import type { Conversation } from '../../input/link/conversation.js';
import { ClosedOutput } from '../failure.js';
import { liveChunks } from '../live-chunks.js';
import { endpointOf } from './addresses.js';
import { MAX_BACKLOG, type RelayEvent, type Traffic, weightOf } from './backlog.js';
import type { Route } from './forwarder.js';
import { type LiveInput, openConversation } from './live-input.js';
import type { ThreadData } from './relay-thread.js';
import relayScript from './relay-thread.part.js';

const isWildcard = (host: string): boolean => host === '0.0.0.0' || host === '::';

/** Whether the relay would take its own connection to the device for a consumer, without end. */
async function isLoop({ listener, device }: Route): Promise<boolean> {
  if (listener.port !== device.port) return false;
  const resolve = async (host: string): Promise<string[]> =>
    (await lookup(host, { all: true }).catch(() => [])).map(({ address }) => endpointOf(address).host);
  const [[ours = ''], theirs] = await Promise.all([resolve(listener.host), resolve(device.host)]);
  const local = Object.values(networkInterfaces()).flatMap((addresses = []) => addresses.map(({ address }) => address));
  const isLocal = (host: string): boolean => local.includes(host) || host.startsWith('127.');
  return theirs
    .map((host) => (host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host))
    .some((host) => host === ours || (isWildcard(ours) && isLocal(host) && (ours === '::' || !host.includes(':'))));
}

/** Turns the thread's events into the input of a command. */
class RelayReader {
  /** What has ended the decoding. The command hears of it when the relay ends. */
  failure: Error | undefined = undefined;
  private readonly conversations = new Map<number, Conversation>();

  constructor(private readonly input: LiveInput) {}

  take(event: RelayEvent): void {
    const { dispatcher, file } = this.input;
    if ('connection' in event) this.attempt(() => this.decode(event));
    else if (event.kind === 'failed') throw new InputError(event.message);
    else if (event.kind === 'listening') this.hint(`listening on ${event.address}, for ${dispatcher.input}`);
    else if (event.kind === 'recordingFailed') file?.stop(event.message, (text) => this.hint(text));
    else if (event.kind === 'fellBehind')
      this.hint(`decoding fell ${byteSize(MAX_BACKLOG)} behind, and is dropped until it has caught up`);
    else if (event.kind === 'caughtUp') this.hint(`${byteSize(event.missing)} relayed without being decoded`);
    else this.attempt(() => dispatcher.problem({ rule: 'input/unreadable', message: event.message }));
  }

  /** Runs what may reach the command or its output. */
  attempt(action: () => void): void {
    if (this.failure !== undefined) return;
    try {
      action();
    } catch (error) {
      this.failure = error as Error;
      this.conversations.clear();
      const reason = error instanceof ClosedOutput ? 'the output is closed' : this.failure.message;
      this.hint(`decoding has stopped, and the relay goes on: ${reason}`);
    }
  }

  private hint(text: string): void {
    try {
      this.input.reading.hint(text);
    } catch {
      // Having nowhere to say it is no reason to end the relay.
    }
  }

  private decode(traffic: Traffic): void {
    const { connection, time } = traffic;
    const conversation = this.conversations.get(connection);
    if (traffic.kind === 'open') {
      this.conversations.set(connection, openConversation(this.input.dispatcher, traffic.ends, time));
    } else if (traffic.kind === 'data') {
      conversation?.streams[traffic.side].data(traffic.bytes, time);
    } else if (traffic.kind === 'gap') {
      conversation?.streams[traffic.side].gap(traffic.missing, 'backlog', time);
    } else {
      this.conversations.delete(connection);
      conversation?.end(traffic.ending, time, traffic.by);
    }
  }
}

/** Relays until the interrupt. */
export async function relay(route: Route, input: LiveInput): Promise<void> {
  const { dispatcher, reading, file } = input;
  if (await isLoop(route))
    throw new UsageError(`${dispatcher.input} is where the relay itself would listen; listen on another port`);
  const waiting = new Int32Array(new SharedArrayBuffer(4));
  const workerData: ThreadData = { route, waiting, recording: file?.descriptor };
  // The thread shares neither the flags nor the standard streams of the process.
  const thread = new Worker(relayScript(), { eval: true, workerData, execArgv: [], stdout: true, stderr: true });
  const events = new Readable({ objectMode: true, read: () => undefined });
  const exit = new Promise((resolve) => thread.once('exit', resolve));
  thread.on('error', (error) => events.destroy(error));
  thread.on('message', (batch: RelayEvent[]) => {
    for (const event of batch) events.push(event);
  });
  const reader = new RelayReader(input);
  const take = (event: RelayEvent): void => {
    reader.take(event);
    Atomics.sub(waiting, 0, weightOf(event));
  };
  try {
    const chunks = liveChunks<RelayEvent>(events, reading.interrupt, () => reader.attempt(() => reading.flush?.()));
    for await (const event of chunks) {
      if (typeof event === 'number') reader.attempt(() => dispatcher.idle());
      else take(event);
      await reading.outputTaken?.();
    }
  } finally {
    thread.postMessage('stop');
    await exit;
  }
  for (let event = events.read(); event !== null; event = events.read()) take(event);
  if (reader.failure !== undefined) throw reader.failure;
}
