import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { getDirectoryRequest, S101Decoder, subscribeRequest, unsubscribeRequest } from '../src/index.js';
import {
  app,
  command,
  connection,
  countedFrame,
  hexOf,
  KEEP_ALIVE_REQUEST,
  KEEP_ALIVE_RESPONSE,
  matrix,
  node,
  parameter,
  root,
  s101,
  sequence,
  streams,
  valueAt,
} from './support/bytes.js';
import { folder, run, start } from './support/cli.js';

const ALL = app(2, { 0: 32, 1: -1 });
const asking = (path: string, element = node) => hexOf(path === '' ? root(ALL) : root(element(path, undefined, [ALL])));
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function peer(file: string) {
  const child = spawn(process.execPath, ['scripts/lib/peer-provider.cjs', file]);
  onTestFinished(() => void child.kill());
  return `tcp://127.0.0.1:${String((await once(child.stdout, 'data'))[0]).trim()}`;
}

/** A provider that answers from a table of requests. An answer is a payload, or a function of the socket. */
async function scripted(answers: Record<string, unknown>) {
  const [received, raw, sockets] = [[], [], []];
  const server = createServer((socket) => {
    sockets.push(socket);
    const message = ({ kind, payload }) => {
      received.push(kind === 'ember' ? hexOf(payload) : kind);
      const answer = answers[received.at(-1)];
      if (typeof answer === 'function') answer(socket);
      else if (answer !== undefined) socket.write(s101(answer));
    };
    const decoder = new S101Decoder({ message, problem: ({ rule }) => received.push(rule) }, { fromStart: true });
    socket.on('data', (bytes) => raw.push(bytes) && decoder.push(bytes)).on('error', () => undefined);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { address: `tcp://127.0.0.1:${server.address().port}`, received, raw, sockets };
}

const DEVICE = {
  [asking('')]: root(node(1, 'Desk')),
  [asking('1')]: root(node('1.1', 'A'), node('1.2', 'Empty'), matrix('1.3', 'M')),
  [asking('1.1')]: root(parameter('1.1.1', { identifier: 'Peak', value: 0, streamIdentifier: 7 })),
  [asking('1.2')]: root(node('1.2')),
  [asking('1.3', matrix)]: root(matrix('1.3', undefined, undefined, { 5: sequence(connection(0, [1])) })),
};
const namesOf = ({ json }) => json.map(({ name }) => name);

test('the request builders write what the DTD says', () => {
  expect(hexOf(getDirectoryRequest())).toBe('60106b0ea00c620aa003020120a1030201ff');
  expect(hexOf(getDirectoryRequest([1, 3], 'matrix'))).toBe(asking('1.3', matrix));
  expect(hexOf(subscribeRequest([1, 2]))).toBe(hexOf(root(parameter('1.2', undefined, [command(30)]))));
  expect(hexOf(unsubscribeRequest([1, 2]))).toBe(hexOf(root(parameter('1.2', undefined, [command(31)]))));
});

test('node-emberplus’s provider is walked, saved, compared and checked', async () => {
  const [address, at] = [await peer('samples/console.ember'), folder()];
  expect(await run(['tree', address, '--format', 'ber', '-o', at('desk.ember')])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect((await run(['tree', at('desk.ember')])).stdout).toBe((await run('tree samples/console.ember')).stdout);
  expect(await run(['diff', at('desk.ember'), address])).toMatchObject({ status: 0, stdout: '' });
  expect(await run(['check', address])).toMatchObject({ status: 0, stdout: '1 file, 0 errors, 0 warnings\n' });
  expect((await run(['stats', address, '--format', 'json'])).json).toMatchObject([{ unanswered: [] }]);
});

const EMBRIONIX = join(process.env.EMBER_CORPUS ?? '', 'trees/embrionix.ember');

test.skipIf(!existsSync(EMBRIONIX))('the walk finds every element of a real device', async () => {
  const walked = await run(['tree', '--format', 'json', await peer(EMBRIONIX)]);
  expect(walked.status).toBe(0);
  expect(namesOf(walked)).toEqual(namesOf(await run('tree --format json', readFileSync(EMBRIONIX))));
});

test('split answers, unasked updates, keep-alives and both framings', async () => {
  const { address, received } = await scripted({
    ...DEVICE,
    [asking('1')]: async (socket) => {
      socket.write(
        Buffer.concat([
          s101(valueAt('1.1.1', 5)),
          KEEP_ALIVE_REQUEST,
          s101(root(node('1.2', 'Empty')), 0, countedFrame),
        ]),
      );
      await pause(50);
      for (const byte of s101(root(node('1.1', 'A'), matrix('1.3', 'M')))) socket.write(Buffer.of(byte));
    },
  });
  const result = await run(['tree', '--format', 'json', '--settle', '2', address]);
  expect([result.status, namesOf(result)]).toEqual([0, ['Desk', 'Desk/A', 'Desk/A/Peak', 'Desk/Empty', 'Desk/M']]);
  expect(result.json.at(-1).connections).toEqual({ 0: [1] });
  expect(received).toContain('keepAliveResponse');
});

test.each([
  [
    ['--copy', 'Desk/A'],
    ['', '1', '1.1'],
  ],
  [
    ['--skip', '1.1', '--skip', '**/M'],
    ['', '1', '1.2'],
  ],
  [['--depth', '1'], ['']],
])('%j descends only where it must', async (args, paths) => {
  const { address, received } = await scripted(DEVICE);
  expect((await run(['tree', address, ...args])).status).toBe(0);
  expect(received.filter((request) => request !== 'keepAliveRequest')).toEqual(paths.map((path) => asking(path)));
});

test('an element that never answers is named, and the rest is kept', async () => {
  const { address } = await scripted({ ...DEVICE, [asking('1.1')]: undefined });
  const result = await run(['tree', '--format', 'json', '--timeout', '1', address]);
  expect([result.status, namesOf(result)]).toEqual([1, ['Desk', 'Desk/A', 'Desk/Empty', 'Desk/M']]);
  expect(result.stderr).toContain('no answer to GetDirectory on 1.1 (Desk/A)');
  expect((await run(['check', '--format', 'json', '--timeout', '1', address])).json).toMatchObject([
    { rule: 'live/no-answer' },
  ]);
});

test('only so many requests are in flight', async () => {
  const { address, received, sockets } = await scripted({
    [asking('')]: root(...Array.from({ length: 100 }, (_, index) => node(index, `n${index}`))),
    keepAliveRequest: () => sockets[0].destroy(),
  });
  const result = await run(['tree', '--timeout', '60', address]);
  expect(received).toHaveLength(1 + 16 + 1);
  expect(result).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('n99'),
    stderr: expect.stringMatching(/closed the connection before the walk was done|connection was lost/),
  });
});

test('a refused connection and a malformed address get a plain message', async () => {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  expect(await run(`tree tcp://127.0.0.1:${port}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^.*connection refused.*\n$/),
  });
  expect(await run('tree tcp://127.0.0.1:99999')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is not an address'),
  });
});

test.each(['log', 'tree'])('%s --follow prints changes, and every byte that it sends only reads', async (name) => {
  const [subscribe, unsubscribe] = [30, 31].map((number) => root(parameter('1.1.1', undefined, [command(number)])));
  const { address, raw, received, sockets } = await scripted({
    ...DEVICE,
    keepAliveRequest: (socket) =>
      socket.write(Buffer.concat([KEEP_ALIVE_RESPONSE, KEEP_ALIVE_REQUEST, s101(streams([7, -42]))])),
  });
  const { child, done, shows } = start([name, address, '--follow', '--streams']);
  await shows('Desk/A/Peak  -42');
  const closed = once(sockets[0], 'close');
  child.kill('SIGINT');
  expect((await done).status).toBe(130);
  await closed;
  expect(received.filter((request) => request === hexOf(subscribe) || request === hexOf(unsubscribe))).toEqual(
    [subscribe, unsubscribe].map(hexOf),
  );

  // The walk announces Glow 2.50, so each allowed frame is known up to its CRC.
  const allowed = [...Object.keys(DEVICE), hexOf(subscribe), hexOf(unsubscribe)].map(
    (payload) => `000e0001c001023202${payload}`,
  );
  const frames = hexOf(Buffer.concat(raw))
    .match(/../g)
    .join(' ')
    .split(/(?<=ff) /);
  for (const frame of frames) {
    const body = frame
      .replace(/fd (..)/g, (_, byte) => (Number.parseInt(byte, 16) ^ 0x20).toString(16))
      .replaceAll(' ', '')
      .slice(2, -6);
    expect([...allowed, '000e0101', '000e0201']).toContain(body);
  }
});

test('the walk ends although every read ends inside a meter frame', async () => {
  const meter = s101(streams([7, 1]));
  const { address } = await scripted({
    [asking('')]: (socket) => {
      socket.write(Buffer.concat([s101(root(parameter(1, 'p'))), meter.subarray(0, 5)]));
      const timer = setInterval(() => socket.write(Buffer.concat([meter.subarray(5), meter.subarray(0, 5)])), 5);
      socket.on('close', () => clearInterval(timer));
    },
  });
  expect(await run(['tree', address])).toMatchObject({ status: 0, stderr: '' });
});

test('a small device may send its whole tree, and answer nothing else', async () => {
  const { address } = await scripted({ [asking('')]: root(node(1, 'Box', [node(1, 'Empty'), matrix(2, 'M')])) });
  expect(await run(['tree', '--timeout', '1', address])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Empty'),
  });
});
