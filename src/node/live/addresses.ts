/** The addresses of a device and of the relay, as they are typed, and the connection to a device. */

import { connect, type Socket } from 'node:net';
import { UsageError } from '../../base/problem.js';
import { duration } from '../../base/words.js';
import { canonicalHost, type Endpoint } from '../../codec/endpoint.js';
import { InputError } from '../../commands/job/outcome.js';
import { reasonOf } from '../failure.js';

/** A connection's consumer and provider, which are its sides 0 and 1. */
export type Ends = readonly [Endpoint, Endpoint];
export const [CONSUMER, PROVIDER] = [0, 1] as const;

const DEFAULT_PORT = 9000;
const HOST = String.raw`(?:\[([^\]]+)\]|([^\s:/@[\]]+))`;

export function parseDevice(address: string): Endpoint {
  const match = new RegExp(`^tcp://${HOST}(?::(\\d{1,5}))?/?$`, 'i').exec(address);
  const port = Number(match?.[3] ?? DEFAULT_PORT);
  if (match === null || port < 1 || port > 65_535) {
    throw new UsageError(
      `${address} is not an address such as tcp://desk, tcp://192.0.2.10:9000 or tcp://[2001:db8::1]`,
    );
  }
  return { host: match[1] ?? match[2], port };
}

export function parseListener(address: string): Endpoint {
  const match = new RegExp(`^(?:${HOST}:)?(\\d{1,5})$`).exec(address);
  if (match === null || Number(match[3]) > 65_535)
    throw new UsageError(`${address} is not an address to listen on, such as 9000, 0.0.0.0:9000 or [::1]:9000`);
  return { host: match[1] ?? match[2] ?? '127.0.0.1', port: Number(match[3]) };
}

/** A socket that takes both families gives an IPv4 address in the form of IPv6. */
export const endpointOf = (host = '', port = 0): Endpoint => ({
  host: canonicalHost(host.replace(/^::ffff:(?=\d+\.)/i, '')),
  port,
});

export const microseconds = (): number => Math.round((performance.timeOrigin + performance.now()) * 1000);

/** The socket may be half open, and it never throws: its owner listens for errors, or reads `errored`. */
export function connectTo({ host, port }: Endpoint, timeout: number, signal?: AbortSignal): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, allowHalfOpen: true });
  return new Promise((resolve, reject) => {
    const stopWaiting = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    };
    const fail = (reason: string): void => {
      stopWaiting();
      socket.destroy();
      reject(new InputError(`cannot connect to ${host} port ${port}: ${reason}`));
    };
    const abort = (): void => fail('interrupted');
    const timer = setTimeout(fail, timeout, `timed out after ${duration(timeout)}`);
    signal?.addEventListener('abort', abort);
    socket.on('error', (error) => fail(reasonOf(error)));
    socket.once('connect', () => {
      stopWaiting();
      resolve(socket);
    });
  });
}
