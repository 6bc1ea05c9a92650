/** Providers on loopback, and a way to run a command against them on fake timers. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { onTestFinished, vi } from 'vitest';
import { S101Decoder } from '../../src/index.js';
import { app, hexOf, node, root, s101 } from './bytes.js';
import { run } from './cli.js';

const ALL = app(2, { 0: 32, 1: -1 });
/** The GetDirectory of a walk, as a key of a table of answers. */
export const asking = (path: string, element = node) =>
  hexOf(path === '' ? root(ALL) : root(element(path, undefined, [ALL])));
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Serves a saved tree with node-emberplus. */
export async function peer(file: string) {
  const child = spawn(process.execPath, ['scripts/lib/peer-provider.cjs', file]);
  onTestFinished(() => void child.kill());
  return `tcp://127.0.0.1:${String((await once(child.stdout, 'data'))[0]).trim()}`;
}

export async function serve(onSocket, port = 0) {
  const sockets = [];
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.push(socket.on('error', () => undefined));
    onSocket(socket);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { address: `tcp://127.0.0.1:${server.address().port}`, port: server.address().port, server, sockets };
}

/** An address at which nothing listens. */
export async function closedPort() {
  const device = await serve(() => undefined);
  await once(device.server.close(), 'close');
  return device;
}

/**
 * A provider that answers from a table of requests, with `connect` for what it does unasked. An answer is a payload,
 * or a function of the socket. `handle` decides whether and when a request is looked up.
 */
export async function scripted(answers: Record<string, unknown>, handle = (answer) => answer()) {
  const [received, raw] = [[], []];
  const reply = (socket, key) => {
    const answer = answers[key];
    if (typeof answer === 'function') answer(socket);
    else if (answer !== undefined) socket.write(s101(answer));
  };
  const device = await serve((socket) => {
    const message = ({ kind, payload }) => {
      const key = kind === 'ember' ? hexOf(payload) : kind;
      received.push(key);
      if (kind === 'ember') handle(() => reply(socket, key));
      else reply(socket, key);
    };
    const decoder = new S101Decoder({ message, problem: ({ rule }) => received.push(rule) }, { fromStart: true });
    socket.on('data', (bytes) => raw.push(bytes) && decoder.push(bytes)).on('end', () => socket.end());
    reply(socket, 'connect');
  });
  const timesAsked = (path: string) => received.filter((request) => request === asking(path)).length;
  return { ...device, received, raw, timesAsked };
}

/** Runs `action` on fake timers, which go on in small steps with the sockets served in between. */
export async function onFakeTimers(action) {
  // Loading takes real time, in which the fake clock would race.
  await Promise.all([
    import('../../src/node/live/tcp.js'),
    import('../../src/node/live/listener.js'),
    import('../../src/commands/probe.js'),
    import('../../src/model/write/writing-probes.js'),
    ...['tree', 'log', 'check', 'set', 'call', 'serve'].map((name) => run(name)),
  ]);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance', 'Date'] });
  try {
    let isOver = false;
    const result = action();
    const end = () => {
      isOver = true;
    };
    result.then(end, end);
    while (!isOver) {
      for (let turn = 0; turn < 6; turn++) await new Promise(setImmediate);
      vi.advanceTimersByTime(10);
    }
    return await result;
  } finally {
    vi.useRealTimers();
  }
}

/** `tree --format json` on fake timers, with the names that it lists and the fake milliseconds that it takes. */
export const walk = ({ address }, ...args: string[]) =>
  onFakeTimers(async () => {
    const start = performance.now();
    const { status, stderr, json } = await run(['tree', '--format', 'json', address, ...args]);
    return { status, stderr, json, names: json.map(({ name }) => name), elapsed: performance.now() - start };
  });
