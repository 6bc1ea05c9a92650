import { expect, test } from 'vitest';
import {
  app,
  command,
  connection,
  descriptor,
  func,
  getDirectory,
  invoke,
  KEEP_ALIVE_REQUEST,
  KEEP_ALIVE_RESPONSE,
  matrix,
  node,
  octets,
  parameter,
  path,
  result,
  root,
  routes,
  s101,
  sequence,
  signature,
  streams,
  template,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../support/capture.js';
import { run } from '../support/cli.js';

const DESK = root(
  node(1, 'Desk', [
    parameter(1, { identifier: 'Gain', value: 0, factor: 2 }),
    parameter(2, { identifier: 'L', streamIdentifier: 7, streamDescriptor: descriptor(8, 0) }),
    parameter(3, { identifier: 'R', streamIdentifier: 7, streamDescriptor: descriptor(8, 1) }),
    matrix(4, { identifier: 'M', targetCount: 2, sourceCount: 2 }, undefined, { 5: sequence(connection(0, [0])) }),
    func(5, { identifier: 'Add', arguments: signature([1, 'a'], [1, 'b']), result: signature([1, 'sum']) }),
  ]),
);
const session = (steps) => captureOf([[PROVIDER, DESK], ...steps]);
const eventsOf = async (steps, flags = '') =>
  (await run(`log --format json ${flags}`, session(steps))).json.slice(2, -1);

test('a set is matched to its answer, with the earlier value and the time taken', async () => {
  expect(
    await eventsOf([
      [CONSUMER, valueAt('1.1', 5), 10],
      [PROVIDER, valueAt('1.1', 4), 12.5],
    ]),
  ).toMatchObject([
    {
      time: '2026-01-15T12:00:00.010000Z',
      sender: 'consumer',
      event: 'set',
      path: '1.1',
      name: 'Desk/Gain',
      value: 5,
      display: '2.5',
      previous: 0,
    },
    { sender: 'provider', event: 'value', value: 4, previous: 0, requested: 5, answerMs: 2.5 },
  ]);
});

test('one report may answer several quick sets', async () => {
  const events = await eventsOf(
    [1, 2, 3].map((value) => [CONSUMER, valueAt('1.1', value)]).concat([[PROVIDER, valueAt('1.1', 3)]]),
  );
  expect(events.map(({ event, requested }) => [event, requested]).slice(3)).toEqual([['value', undefined]]);
});

test('results are matched to their calls in any order', async () => {
  const steps = [
    [CONSUMER, invoke('1.5', 1, 40, 2), 10],
    [CONSUMER, invoke('1.5', 2, 0, 0), 11],
    [PROVIDER, result(2, false), 12],
    [PROVIDER, result(1, undefined, 42), 30],
    [PROVIDER, result(9)],
  ];
  expect((await run('log', session(steps))).stdout).toMatch(
    /Desk\/Add\(a: 40, b: 2\)\n.*\n.*Desk\/Add {2}failed {2}\(1\.0 ms\)\n.*Desk\/Add {2}sum: 42 {2}\(20\.0 ms\)\n.*call 9 {2}ok\n/,
  );
});

test('a refused route shows its disposition and what was asked for', async () => {
  expect(
    await eventsOf([
      [CONSUMER, root(routes('1.4', connection(0, [1])))],
      [PROVIDER, root(routes('1.4', connection(0, [0], undefined, 3)))],
    ]),
  ).toMatchObject([
    { event: 'connect', name: 'Desk/M', target: 0, sources: [1] },
    { event: 'connection', sources: [0], disposition: 'locked', requested: [1] },
  ]);
});

test('a directory is one line, also when it comes in parts or is empty', async () => {
  const target = (number) => [
    PROVIDER,
    root(matrix('1.4', undefined, undefined, { 3: sequence(app(14, { 0: number })) })),
  ];
  const steps = [
    [CONSUMER, getDirectory('1.6')],
    [PROVIDER, root(parameter('1.6.1', { identifier: 'a', value: 1 }))],
    [PROVIDER, root(parameter('1.6.2', { identifier: 'b', value: 1 }))],
    [CONSUMER, root(matrix('1.4', undefined, [command(32)]))],
    target(0),
    target(1),
    [CONSUMER, getDirectory('1.7')],
    [PROVIDER, root(node('1.7'))],
  ];
  expect(
    (await eventsOf(steps)).filter(({ event }) => event !== 'getDirectory').map(({ path, counts }) => [path, counts]),
  ).toEqual([
    ['1.6', { parameter: 2 }],
    ['1.4', { target: 2 }],
    ['1.7', {}],
  ]);
});

test('an update below a node does not answer its GetDirectory', async () => {
  const events = await eventsOf([
    [CONSUMER, getDirectory('1')],
    [PROVIDER, root(node(1, undefined, [parameter(1, { value: 3 })]))],
  ]);
  expect(events.map(({ event }) => event)).toEqual(['getDirectory', 'value', 'unanswered']);
});

test('online changes, other fields and subscriptions are events', async () => {
  const steps = [
    [PROVIDER, root(node('1', { isOnline: false }))],
    [PROVIDER, root(node('1', { isOnline: true, description: 'New' }))],
    [CONSUMER, root(parameter('1.2', undefined, [command(30)]))],
  ];
  expect(await eventsOf(steps)).toMatchObject([
    { event: 'offline' },
    { event: 'online' },
    { event: 'update', fields: { description: 'New' } },
    { event: 'subscribe', name: 'Desk/L' },
  ]);
});

test('meters and keep-alives are counted, and shown on request', async () => {
  const steps = [
    [PROVIDER, streams([7, octets('f0fe')], [8, 1])],
    [CONSUMER, KEEP_ALIVE_REQUEST],
    [PROVIDER, KEEP_ALIVE_RESPONSE],
  ];
  expect(await eventsOf(steps)).toEqual([]);
  expect((await run('log', session(steps))).stderr).toContain('2 stream entries (--streams) and 2 keep-alives');
  expect(await eventsOf(steps, '--streams --keep-alives')).toMatchObject([
    { event: 'stream', name: 'Desk/L', value: -16 },
    { name: 'Desk/R', value: -2 },
    { streamIdentifier: 8, value: 1 },
    { event: 'keepAliveRequest' },
    { event: 'keepAliveResponse', answerMs: 1 },
  ]);
});

test('damage is an event in its place', async () => {
  const { json, status } = await run(
    'log --format json',
    session([
      [PROVIDER, valueAt('1.1', 1).subarray(0, -1)],
      [PROVIDER, valueAt('1.1', 2)],
    ]),
  );
  expect([status, json.map(({ event }) => event)]).toEqual([1, ['open', 'directory', 'damage', 'value', 'close']]);
});

test('stats counts, times, and lists what was never answered', async () => {
  const exchanges = Array.from({ length: 100 }, (_, index) => [
    [CONSUMER, valueAt('1.1', index), 1000 * index + 10],
    [PROVIDER, valueAt('1.1', index), 1000 * index + 11 + index],
  ]);
  const lost = [
    [CONSUMER, getDirectory('1.9'), 105_000],
    [CONSUMER, invoke('1.5', 1)],
    [CONSUMER, root(routes('1.4', connection(1, [1])))],
    [CONSUMER, KEEP_ALIVE_REQUEST],
  ];
  const input = session([...exchanges.flat(), ...lost]);
  const [stats] = (await run('stats --format json', input)).json;
  expect(stats).toMatchObject({
    consumer: '192.0.2.20:45908',
    provider: '192.0.2.10:9000',
    messages: 205,
    answerMs: { count: 100, median: 50, p99: 99, worst: 100 },
    longestSilenceMs: 105_000 - 99_110,
    busiest: [{ name: 'Desk/Gain', count: 200 }],
    fromConsumer: {
      kinds: { keepAliveRequest: { messages: 1, bytes: 8 } },
      glowVersions: ['2.31'],
      framings: ['escaping'],
    },
    unanswered: [
      { event: 'getDirectory', path: '1.9' },
      { event: 'invoke', path: '1.5' },
      { event: 'connect', path: '1.4' },
      { event: 'keepAliveRequest' },
    ],
  });
  // Each of the 210 records has 70 bytes of headers.
  expect(stats.bytes).toBe(input.length - 24 - 210 * 70);
  expect((await run('stats', input)).stdout).toMatch(/unanswered +4 requests\n.*getDirectory {2}1\.9 {2}Desk\/9/);
});

test('a lost set is not covered by one that is answered much later', async () => {
  const events = await eventsOf([
    [CONSUMER, valueAt('1.1', 5), 10],
    [CONSUMER, valueAt('1.1', 7), 600_000],
    [PROVIDER, valueAt('1.1', 7)],
  ]);
  expect(events.map(({ event }) => event)).toEqual(['set', 'set', 'unanswered', 'value']);
});

test('an answer is that of a retry, and the request that was given up goes unanswered', async () => {
  const answer = root(parameter('1.9', 'New'));
  const steps = [
    [CONSUMER, getDirectory('1'), 1000],
    [CONSUMER, getDirectory('1'), 61_000],
    [PROVIDER, answer, 61_010],
  ];
  expect((await eventsOf(steps)).slice(2)).toMatchObject([
    { event: 'directory', answerMs: 10 },
    { event: 'unanswered', time: '2026-01-15T12:00:01.000000Z' },
  ]);
  const late = await eventsOf([...steps, [PROVIDER, answer, 61_020]]);
  expect(late.slice(2).map(({ answerMs }) => answerMs)).toEqual([10, 60_020]);
});

test("a template's value is not an earlier value of the element that takes from it", async () => {
  const strip = template(1, node(1, 'Strip', [parameter(1, { identifier: 'Gain', value: 0 })]));
  const instance = (number, contents) =>
    node(number, { identifier: `Ch ${number}`, templateReference: path('1') }, [parameter(1, contents)]);
  const tree = root(strip, instance(2, { identifier: 'Gain', value: 7 }), instance(3, { value: 8 }));
  const input = captureOf([
    [CONSUMER, getDirectory()],
    [PROVIDER, tree],
  ]);
  const { json } = await run('log --format json', input);
  expect(json.map(({ event }) => event)).toEqual(['open', 'getDirectory', 'directory', 'close']);
});

test('an event says its slot, unless that is 0', async () => {
  const steps = [0, 3].map((slot) => [PROVIDER, s101(valueAt('1.1', 4), slot)]);
  expect((await eventsOf(steps)).map(({ slot }) => slot)).toEqual([undefined, 3]);
  expect((await run('log', session(steps))).stdout.match(/\[slot.*/g)).toEqual(['[slot 3]']);
});

test('the tree of a few messages takes descriptions from the others, and no values', async () => {
  const described = (number, value) => parameter(number, { identifier: `G${number}`, value, factor: 2, access: 3 });
  const input = captureOf([
    [PROVIDER, root(described(1, 0), described(2, 0))],
    [PROVIDER, root(parameter('1', { value: 5 }), parameter('2', { minimum: 0 }))],
  ]);
  const { json } = await run('tree --format json --message 2', input);
  expect(json).toMatchObject([{ name: 'G1', display: '2.5', access: 3 }, { name: 'G2' }]);
  expect(json[1]).not.toHaveProperty('value');
});
