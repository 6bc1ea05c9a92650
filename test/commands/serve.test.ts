import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { EmberClient, EmberLib } from 'node-emberplus';
import { describe, expect, onTestFinished, test } from 'vitest';
import { serve } from '../../src/node/node-entry.js';
import { consumerOf, DESK, on, played } from '../support/bench.js';
import {
  app,
  command,
  connection,
  countedFrame,
  getDirectory,
  hex,
  hexOf,
  invoke,
  KEEP_ALIVE_REQUEST,
  many,
  matrix,
  node,
  parameter,
  path,
  real,
  result,
  root,
  routes,
  s101,
  template,
  valueAt,
} from '../support/bytes.js';
import { folder, run, shell, start } from '../support/cli.js';

const FIELDS = { identifier: 'P', description: 'p', value: 5, access: 3 };
const P = parameter(3, FIELDS);
const SMALL = root(node(1, 'A', [node(2, 'B', [P]), node(4, 'Empty', [])]));

const masked = (mask) => app(2, { 0: 32, 1: mask });
const answerTo = async (request, source = DESK) => (await consumerOf(await played(source))).ask(request);

describe('answers are those of the specification, byte for byte', () => {
  test.each([
    ['the root', getDirectory(), root(node(1, 'A'))],
    ['the root, with the mask All', root(masked(-1)), root(node('1', 'A'))],
    ['a qualified request', getDirectory('1.2'), root(node('1.2', undefined, [P]))],
    ['the same with the mask All', root(node('1.2', undefined, [masked(-1)])), root(parameter('1.2.3', FIELDS))],
    [
      'a nested request',
      root(node(1, undefined, [node(2, undefined, [command(32)])])),
      root(node(1, undefined, [node(2, undefined, [P])])),
    ],
    [
      'a mixed request',
      root(node('1', undefined, [node(2, undefined, [command(32)])])),
      root(node('1', undefined, [node(2, undefined, [P])])),
    ],
    ['an empty node', getDirectory('1.4'), root(node('1.4'))],
    ['a mask', root(node('1.2', undefined, [masked(4)])), root(node('1.2', undefined, [parameter(3, { value: 5 })]))],
    [
      'a mask for a field that is lacking',
      root(node('1', undefined, [masked(2)])),
      root(node('1', undefined, [node(2, {}), node(4, {})])),
    ],
    ['a set', valueAt('1.2.3', 6), valueAt('1.2.3', 6)],
  ])('%s', async (_, request, answer) => expect(await answerTo(request, SMALL)).toBe(hexOf(answer)));

  test.each([
    ['a value outside the range', valueAt('1.1.1.5', 9999), valueAt('1.1.1.5', 0)],
    ['a value outside the enumeration', valueAt('1.1.1.4', 3), valueAt('1.1.1.4', 0)],
    ['a value of another type', valueAt('1.1.1.3', 'on'), valueAt('1.1.1.3', false)],
    ['a read-only parameter', valueAt('1.8.1', 1), valueAt('1.8.1', 4711)],
    [
      'connect on 1:N',
      root(routes('1.2', connection(0, [1], 1))),
      root(routes('1.2', connection(0, [1], undefined, 1))),
    ],
    [
      'connect on N:N',
      root(routes('1.6', connection(10, [22], 1))),
      root(routes('1.6', connection(10, [20, 22], undefined, 1))),
    ],
    ['too many sources', root(routes('1.6', connection(10, [21, 22], 1))), root(routes('1.6', connection(10, [20])))],
    ['a source in use on 1:1', root(routes('1.7', connection(0, [1]))), root(routes('1.7', connection(0, [0])))],
    ['a locked target', root(routes('1.2', connection(2, [0]))), root(routes('1.2', connection(2, [2], undefined, 3)))],
    ['a call', invoke('1.4', 9, 1, real(2)), result(9, true, false, '')],
    ['a call that does not fit', invoke('1.4', 9, 'x'), result(9, false)],
  ])('%s', async (_, request, answer) => expect(await answerTo(request)).toBe(hexOf(answer)));
});

test('a change is told to those who have asked for its directory, and to no one else', async () => {
  const device = await played(SMALL);
  const [asker, other] = [await consumerOf(device), await consumerOf(device)];
  await asker.ask(getDirectory('1.2'));
  device.set('A/B/P', 7);
  expect(await asker.next()).toBe(hexOf(valueAt('1.2.3', 7)));
  other.socket.write(KEEP_ALIVE_REQUEST);
  expect(await other.next()).toBe('keepAliveResponse');
  expect(() => device.set('A/B/P', 'loud')).toThrow('"loud" is not a number');
});

test('a consumer is answered in its own framing', async () => {
  const consumer = await consumerOf(await played(SMALL));
  consumer.socket.write(s101(getDirectory(), 0, countedFrame));
  expect((await once(consumer.socket, 'data'))[0][0]).toBe(0xf8);
});

test('subscribed meters move inside their range, packed by their descriptors', async () => {
  const { json } = await on(await played(), 'log', '--follow', '--streams', '--duration', '0.5', '--copy', '**/Peak');
  const levels = json.filter(({ event, path }) => event === 'stream' && path === '1.1.2.6').map(({ value }) => value);
  expect(new Set(levels).size).toBeGreaterThan(1);
  expect(levels.filter((level) => level < -96 || level > 0)).toEqual([]);
});

test('a function answers as the source recorded it', async () => {
  const { json } = await on(await played(readFileSync('samples/session.pcap')), 'call', 'Console/Recall', '12');
  expect(json[0].result).toEqual([true]);
});

test.each([
  ['the desk', DESK],
  [
    'templates',
    root(node(1, 'A', [template(1, node(1, 'T', [P])), node(2, { identifier: 'X', templateReference: path('1.1') })])),
  ],
  ['an offline node', root(node(1, 'A', [node(1, { identifier: 'Card', isOnline: false }, [node(1, 'In', [P])])]))],
  [
    'inline parameters',
    root(
      matrix(1, { identifier: 'M', targetCount: 1, sourceCount: 0, parametersLocation: 9 }, [
        node(9, undefined, [node(1, undefined, [node(0, 't0', [P])])]),
      ]),
    ),
  ],
  ['values without names', root(node(1, 'A', [parameter(1, { value: 1 })]))],
])('a walk finds what the source has: %s', async (_, source) => {
  const { url } = await played(source);
  expect(await run(['diff', '-', url, '--settle', '0'], source)).toMatchObject({ status: 0, stdout: '', stderr: '' });
});

test('selectors cut the device', async () => {
  const { json } = await on(await played(DESK, { copy: ['**/Ch 2/Mute'] }), 'tree');
  expect(json.map(({ path }) => path)).toEqual(['1', '1.1', '1.1.2', '1.1.2.3']);
});

test("node-emberplus's client walks, sets, routes and calls", async () => {
  const device = await played(readFileSync('samples/console.ember'));
  const client = new EmberClient({ host: device.host, port: device.port });
  await client.connectAsync();
  onTestFinished(() => client.disconnectAsync());
  await client.expandAsync();
  await client.setValueAsync(await client.getElementByPathAsync('1.2.2.5'), 64);
  await client.matrixConnectAsync(await client.getElementByPathAsync('1.3.1'), 0, [2]);
  const called = await client.invokeFunctionAsync(await client.getElementByPathAsync('1.4'), [
    new EmberLib.FunctionArgument(EmberLib.ParameterType.integer, 12),
  ]);
  expect(called.success).toBe(true);
  expect((await client.getElementByPathAsync('1.3.2.2.1')).contents.value).toBe('Studio B');
  const { json } = await on(device, 'tree', '--copy', '1.2.2.5', '--copy', '1.3.1');
  expect(json.filter(({ kind }) => kind !== 'node')).toMatchObject([{ value: 64 }, { connections: { 0: [2] } }]);
});

test("the events show a consumer's own mistakes", async () => {
  const device = await played(SMALL);
  const consumer = await consumerOf(device);
  await consumer.ask(getDirectory('1.2'));
  await consumer.ask(root(node('1.2.3', undefined, [command(32)])));
  for await (const event of device.events) {
    if (event.event !== 'note') continue;
    expect(event).toMatchObject({ rule: 'consumer/wrong-kind', path: '1.2.3' });
    break;
  }
});

test('--delay holds each answer back', async () => {
  const { json } = await on(await played(SMALL, { delay: 30 }), 'log');
  expect(json.filter(({ answerMs }) => answerMs !== undefined).map(({ answerMs }) => answerMs >= 29)).toEqual([
    true,
    true,
    true,
    true,
  ]);
});

describe('a bad consumer loses only its own connection', () => {
  const WIDE = root(
    node(
      1,
      'A',
      many(2000, (number) => parameter(number, { identifier: `P${number}`, value: 'x'.repeat(1000) })),
    ),
  );
  test.each([
    ['broken messages', SMALL, Buffer.concat(many(20, () => s101(hex('6005a0')))), 'broken messages'],
    [
      'an endless message',
      SMALL,
      Buffer.concat([hex('fe000e0001'), Buffer.alloc(2 ** 21, 1)]),
      'without ending a message',
    ],
    ['never reading', WIDE, Buffer.concat(many(30, () => s101(getDirectory('1')))), 'unread'],
  ])('%s', async (_, source, bytes, reason) => {
    const hints = [];
    const device = await played(source, { onHint: (text) => hints.push(text) });
    const [bad, good] = [await consumerOf(device), await consumerOf(device)];
    bad.socket.pause().write(bytes);
    for await (const { event } of device.events) if (event === 'close') break;
    expect(hints.at(-1)).toContain(reason);
    good.received.length = 0;
    expect(await good.ask(getDirectory())).toBe(hexOf(root(node(1, 'A'))));
  });
});

test.each([
  ['--fault provider/lazy', 2, 'is none of provider/no-answer'],
  ['--fault provider/stream=Desk/Peek', 2, 'matches nothing'],
  ['--copy 9', 1, 'matches nothing'],
])('serve %s is refused', async (args, status, text) => {
  expect(await run(`serve --listen 0 ${args}`, DESK)).toMatchObject({ status, stderr: expect.stringContaining(text) });
});

test('a port in use is status 2, with the cure', async () => {
  const { status, stderr } = await run(`serve --listen ${(await played()).port}`, DESK);
  expect([status, stderr]).toEqual([2, expect.stringContaining('choose another port with --listen')]);
});

test('the library refuses a damaged source, and frees the port on disposal', async () => {
  await expect(serve(DESK.subarray(0, 200))).rejects.toThrow('cut off');
  const device = await serve(DESK);
  await device[Symbol.asyncDispose]();
  expect((await on(device, 'tree')).stderr).toContain('connection refused');
});

describe.skipIf(process.platform === 'win32')('with a command', () => {
  test('its output and status are its own, and the recording holds its traffic', async () => {
    const at = folder({ 'desk.ember': SMALL });
    const script = `"${process.execPath}" "${process.cwd()}/bin/ember-dump.cjs" set $EMBER_URL --settle 0 A/B/P=6 >/dev/null; echo $EMBER_HOST; exit 7`;
    const { status, stdout, stderr } = shell(
      `ember-dump serve desk.ember --record r.pcapng -- sh -c '${script}'`,
      at(),
    );
    expect([status, stdout, stderr]).toEqual([7, '127.0.0.1\n', expect.stringContaining('A/B/P  5 → 6')]);
    expect((await run(['check', '--strict', at('r.pcapng')])).status).toBe(0);
  });

  test('signals are passed on', async () => {
    const { child, done, shows } = start([
      'serve',
      'samples/console.ember',
      '--',
      process.execPath,
      '-e',
      "process.on('SIGTERM', () => process.exit(5)); console.log('up'); setInterval(() => 0, 1e3)",
    ]);
    await shows('up');
    child.kill('SIGTERM');
    expect((await done).status).toBe(5);
  });
});
