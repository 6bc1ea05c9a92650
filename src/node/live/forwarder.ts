/** Joins each consumer to a connection of its own to the device. */
import { createServer, type Server, type Socket } from 'node:net';
import { type Endpoint, formatEndpoint } from '../../codec/endpoint.js';
import type { Side } from '../../codec/message.js';
import { CONSUMER, connectTo, type Ends, endpointOf, PROVIDER } from './addresses.js';

export interface Route {
  readonly listener: Endpoint;
  readonly device: Endpoint;
  /** Milliseconds to wait for the device to accept. */
  readonly timeout: number;
}

/** Hears of one relayed connection, and must neither block nor throw. It calls each `passOn` promptly and in order. */
export interface Tap {
  data(side: Side, bytes: Uint8Array, passOn: () => void): void;
  /** This side sends no more. */
  end(side: Side, passOn: () => void): void;
  reset(side: Side, passOn: () => void): void;
  /** The last call. */
  close(): void;
}

export class Forwarder {
  readonly server: Server;
  /** What ends each consumer's connection at once. */
  private readonly closers = new Set<() => void>();

  constructor(
    private readonly route: Route,
    private readonly tapOf: (ends: Ends) => Tap,
    private readonly onRefusal: (message: string) => void,
  ) {
    const options = { allowHalfOpen: true, noDelay: true, pauseOnConnect: true };
    this.server = createServer(options, (consumer) => void this.accept(consumer)).listen(route.listener);
  }

  close(): void {
    this.server.close();
    for (const close of this.closers) close();
  }

  private async accept(consumer: Socket): Promise<void> {
    const from = endpointOf(consumer.remoteAddress, consumer.remotePort);
    const connecting = new AbortController();
    const abort = (): void => connecting.abort();
    consumer.on('error', abort);
    this.closers.add(abort);
    try {
      // A consumer that was reset before its turn has no address.
      if (from.port === 0) return void consumer.destroy();
      const device = await connectTo(this.route.device, this.route.timeout, connecting.signal);
      const to = device.remotePort ? endpointOf(device.remoteAddress, device.remotePort) : endpointOf('0.0.0.0');
      this.join([consumer, device], this.tapOf([from, to]));
    } catch (error) {
      consumer.destroy();
      if (!connecting.signal.aborted)
        this.onRefusal(`${(error as Error).message}; the connection of ${formatEndpoint(from)} is closed`);
    } finally {
      this.closers.delete(abort);
    }
  }

  private join(sockets: readonly [Socket, Socket], tap: Tap): void {
    const close = (): void => {
      if (!this.closers.delete(close)) return;
      for (const socket of sockets) socket.destroy();
      tap.close();
    };
    this.closers.add(close);
    for (const side of [CONSUMER, PROVIDER]) {
      const [from, to] = [sockets[side], sockets[1 - side]];
      from.on('data', (bytes) => tap.data(side, bytes, () => !to.writable || to.write(bytes) || from.pause()));
      to.on('drain', () => from.resume());
      from.on('end', () => tap.end(side, () => to.end()));
      // A reset of our own would throw away the last bytes, which are still on their way to the other side.
      from.on('error', () => tap.reset(side, () => to.removeAllListeners('data').resume().destroySoon()));
      from.on('close', () => to.closed && close());
      from.resume();
    }
  }
}
