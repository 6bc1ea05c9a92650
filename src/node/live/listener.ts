/** The sockets and the timer of a device that is played. Its conversations are the input of a log. */

import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { optionName } from '../../base/naming.js';
import { isError, type Problem } from '../../base/problem.js';
import { byteSize, grouped } from '../../base/words.js';
import { formatEndpoint } from '../../codec/endpoint.js';
import type { InputSink, Link, Place, Side } from '../../codec/message.js';
import { forwardingTo } from '../../commands/job/forwarding.js';
import type { Serving } from '../../commands/job/frontend.js';
import type { Job } from '../../commands/job/job.js';
import { Exit, InputError } from '../../commands/job/outcome.js';
import { Dispatcher } from '../../input/dispatcher.js';
import type { Conversation } from '../../input/link/conversation.js';
import type { Provider, ServedConsumer } from '../../model/provider/provider.js';
import { codeOf, reasonOf } from '../failure.js';
import { CONSUMER, endpointOf, microseconds, PROVIDER, parseListener } from './addresses.js';
import { openConversation } from './live-input.js';
import { RecordedConnection } from './recorded-connection.js';
import { RecordingFile } from './recording-file.js';

/** What one consumer may cost. Past any of these it loses its connection. */
const Most = { Request: 2 ** 20, Unread: 32 * 2 ** 20, Delayed: 100_000, Errors: 10 } as const;
const MAX_CONSUMERS = 1000;
/** Reports to those who did not ask are gathered for so many milliseconds, which saves most of the writes. */
const REPORT_INTERVAL = 10;

interface Connection {
  readonly socket: Socket;
  readonly consumer: ServedConsumer;
  readonly conversation: Conversation;
  readonly recorded: RecordedConnection | undefined;
  /** The bytes since its last message, and the errors in all that it has sent. */
  unfinished: number;
  errors: number;
}

class Listener {
  readonly server = createServer({ noDelay: true }, (socket) => this.guard(() => this.accept(socket)));
  /** Settles when it is time to stop. It fails if the log does. */
  readonly ended: Promise<void>;
  private end: (failure?: unknown) => void = () => undefined;
  private readonly connections = new Map<Link | undefined, Connection>();
  private readonly dispatcher: Dispatcher;
  /** When the provider wants to be polled again. */
  private due = 0;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly provider: Provider,
    sink: InputSink,
    private readonly job: Job,
    private readonly file: RecordingFile | undefined,
  ) {
    const throughProvider = forwardingTo(sink, {
      message: (message) => {
        const connection = message.side === CONSUMER ? this.connections.get(message.link) : undefined;
        if (connection !== undefined) {
          connection.unfinished = 0;
          provider.message(connection.consumer, message, performance.now());
        }
        sink.message(message);
      },
      problem: (problem: Problem, place: Place) => {
        const connection = place.side === CONSUMER ? this.connections.get(place.link) : undefined;
        if (connection !== undefined && isError(problem)) connection.errors++;
        sink.problem(problem, place);
      },
    });
    this.dispatcher = new Dispatcher('serve', throughProvider, { limits: job.limits });
    this.server.maxConnections = MAX_CONSUMERS;
    this.ended = new Promise((resolve, reject) => {
      this.end = (failure) => (failure === undefined ? resolve() : reject(failure));
    });
    this.ended.catch(() => undefined);
  }

  stop(): void {
    this.end();
  }

  close(): void {
    clearTimeout(this.timer);
    this.server.close();
    const connections = [...this.connections.values()];
    try {
      for (const connection of connections) this.flush(connection);
      for (const connection of connections) this.hangUp(connection, PROVIDER);
    } finally {
      for (const { socket } of connections) socket.destroy();
    }
  }

  /** Requests are taken between the reports to one consumer and the next, and so do not wait for all of them. */
  readonly tick = (begun?: Iterator<Connection>): void =>
    this.guard(() => {
      if (!this.server.listening) return;
      if (begun === undefined) this.due = this.provider.poll(performance.now());
      const rest = begun ?? this.connections.values();
      for (let step = rest.next(); !step.done; step = rest.next()) {
        const isBusy = step.value.consumer.outbox.length > 0;
        this.flush(step.value);
        if (isBusy) return void setImmediate(this.tick, rest);
      }
      this.dispatcher.idle();
      this.job.frontend.flush?.();
      this.timer = setTimeout(this.tick, Math.min(this.due - performance.now(), REPORT_INTERVAL));
    });

  private guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.end(error);
    }
  }

  private accept(socket: Socket): void {
    const ends = [
      endpointOf(socket.remoteAddress, socket.remotePort),
      endpointOf(socket.localAddress, socket.localPort),
    ] as const;
    socket.on('error', () => undefined);
    // One that was reset before it was accepted has no address.
    if (socket.remoteAddress === undefined) {
      socket.destroy();
      return;
    }
    const time = microseconds();
    const recorded = this.file && new RecordedConnection(ends, this.file.write, time);
    const conversation = openConversation(this.dispatcher, ends, time);
    const connection = {
      socket,
      consumer: this.provider.connect(performance.now()),
      conversation,
      recorded,
      unfinished: 0,
      errors: 0,
    };
    this.connections.set(conversation.link, connection);
    socket.on('close', () => this.guard(() => this.hangUp(connection, CONSUMER)));
    socket.on('data', (bytes: Uint8Array) => this.guard(() => this.take(connection, bytes)));
  }

  /** Small pieces, so that the answers to a flood of requests cannot pile up past the limit. */
  private take(connection: Connection, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && !connection.socket.destroyed; at += 256) {
      const piece = bytes.subarray(at, at + 256);
      connection.unfinished += piece.length;
      this.pass(connection, CONSUMER, piece);
      this.flush(connection);
    }
  }

  private flush(connection: Connection): void {
    const { socket, consumer, unfinished, errors, conversation } = connection;
    const limit = [
      socket.writableLength > Most.Unread && `has left ${byteSize(Most.Unread)} unread`,
      unfinished > Most.Request && `has sent ${byteSize(Most.Request)} without ending a message`,
      consumer.waiting.length > Most.Delayed && `has ${grouped(Most.Delayed)} requests open`,
      errors >= Most.Errors && `has sent ${Most.Errors} broken messages`,
    ].find((text) => text);
    if (limit) {
      this.job.hint(`hanging up on ${conversation.link.labelOf('consumer')}, which ${limit}`);
      this.hangUp(connection, PROVIDER);
    } else if (consumer.outbox.length > 0 && socket.writable) {
      const bytes = Buffer.concat(consumer.outbox.splice(0));
      socket.write(bytes);
      this.pass(connection, PROVIDER, bytes);
    }
  }

  private pass({ recorded, conversation }: Connection, side: Side, bytes: Uint8Array): void {
    const time = microseconds();
    recorded?.data(side, bytes, time);
    conversation.streams[side].data(bytes, time);
  }

  private hangUp({ socket, consumer, conversation, recorded }: Connection, by: Side): void {
    if (!this.connections.delete(conversation.link)) return;
    const time = microseconds();
    this.provider.consumers.delete(consumer);
    socket.destroy();
    if (socket.errored) recorded?.reset(by, time);
    for (const side of by === CONSUMER ? [CONSUMER, PROVIDER] : [PROVIDER, CONSUMER]) recorded?.end(side, time);
    conversation.end(socket.errored ? 'reset' : 'closed', time, by);
  }
}

/** Serves until the interrupt. */
export async function listen(
  provider: Provider,
  sink: InputSink,
  job: Job,
  onListening: (address: Omit<Serving, 'set'>) => void,
): Promise<void> {
  const { listen: address = 9000, record } = job.options;
  const wanted = parseListener(String(address));
  const file = record === undefined ? undefined : new RecordingFile(record, job.hint);
  const listener = new Listener(provider, sink, job, file);
  const stopListening = job.interrupt.listen(() => listener.stop());
  try {
    await once(listener.server.listen(wanted), 'listening').catch((error: unknown) => {
      const cure = `it is in use; end the program that has it, or choose another port with ${optionName('--listen')} (0 takes a free one)`;
      throw new InputError(
        `cannot listen on ${formatEndpoint(wanted)}: ${codeOf(error) === 'EADDRINUSE' ? cure : reasonOf(error)}`,
      );
    });
    const { address: bound, port } = listener.server
      .on('error', (error) => job.hint(reasonOf(error)))
      .address() as AddressInfo;
    const host = bound === '0.0.0.0' ? '127.0.0.1' : bound === '::' ? '::1' : bound;
    job.hint(`listening on ${formatEndpoint({ host: bound, port })}, for ${job.reader.inputs[0].name}`);
    listener.tick();
    onListening({ host, port, url: `tcp://${formatEndpoint({ host, port })}` });
    await listener.ended;
  } finally {
    stopListening();
    listener.close();
    const failure = file?.close(true);
    if (failure !== undefined) job.outcome.fail(failure, Exit.Trouble, false);
  }
}
