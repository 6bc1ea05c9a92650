/**
 * The entry point of the thread that forwards and records. Nothing here waits for the main thread or for its output.
 * Any message from the main thread ends it.
 */
import { createWriteStream } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { parentPort, workerData } from 'node:worker_threads';
import { formatEndpoint } from '../../codec/endpoint.js';
import type { Side } from '../../codec/message.js';
import { reasonOf } from '../failure.js';
import { CONSUMER, type Ends, endpointOf, microseconds, PROVIDER } from './addresses.js';
import { BackgroundWriter } from './background-writer.js';
import { Backlog, type RelayEvent } from './backlog.js';
import { Forwarder, type Route, type Tap } from './forwarder.js';
import { RecordedConnection } from './recorded-connection.js';

export interface ThreadData {
  readonly route: Route;
  readonly waiting: Int32Array;
  /** The descriptor of the recording, which the main thread opens and closes. */
  readonly recording: number | undefined;
}

/** Milliseconds. Waking the main thread for each packet would take the processor from the traffic. */
const BATCH_INTERVAL = 10;
const CATCH_UP_INTERVAL = 100;

const { route, waiting, recording } = workerData as ThreadData;
const batch: RelayEvent[] = [];
const backlog = new Backlog(waiting, (event) => {
  if (batch.push(event) === 1) setTimeout(() => parentPort?.postMessage(batch.splice(0)), BATCH_INTERVAL);
});
const file = recording === undefined ? undefined : createWriteStream('', { fd: recording, autoClose: false });
const writer = new BackgroundWriter(file, (message) => backlog.post({ kind: 'recordingFailed', message }));

function tapOf(ends: Ends): Tap {
  const openedAt = microseconds();
  const recorded = writer.isRecording ? new RecordedConnection(ends, writer.write, openedAt) : undefined;
  const connection = backlog.open(ends, openedAt);
  let ending: 'closed' | 'reset' = 'closed';
  let by: Side | undefined;
  return {
    data(side, bytes, passOn) {
      const time = microseconds();
      if (writer.isRecording) recorded?.data(side, bytes, time);
      writer.afterWrites(passOn);
      backlog.data(connection, side, bytes, time);
    },
    end(side, passOn) {
      by ??= side;
      recorded?.end(side, microseconds());
      writer.afterWrites(passOn);
    },
    reset(side, passOn) {
      ending = 'reset';
      by ??= side;
      recorded?.reset(side, microseconds());
      writer.afterWrites(passOn);
    },
    close() {
      const time = microseconds();
      for (const side of [CONSUMER, PROVIDER]) recorded?.end(side, time);
      backlog.close(connection, ending, by, time);
    },
  };
}

const refuse = (message: string): void => void backlog.offer({ kind: 'refused', message }, microseconds());
const forwarder = new Forwarder(route, tapOf, refuse);
const { server } = forwarder;
const timer = setInterval(() => backlog.catchUp(microseconds()), CATCH_UP_INTERVAL);

server.on('listening', () => {
  const { address, port } = server.address() as AddressInfo;
  backlog.post({ kind: 'listening', address: formatEndpoint(endpointOf(address, port)) });
});
server.on('error', (error) => {
  const reason = reasonOf(error);
  if (server.listening) refuse(`cannot accept a consumer: ${reason}`);
  else backlog.post({ kind: 'failed', message: `cannot listen on ${formatEndpoint(route.listener)}: ${reason}` });
});
// The thread then ends by itself, once the recording is written.
parentPort?.once('message', () => {
  clearInterval(timer);
  backlog.catchUp(microseconds(), true);
  forwarder.close();
});
