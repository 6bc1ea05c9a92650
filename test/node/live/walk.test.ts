import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { getDirectoryRequest, subscribeRequest, unsubscribeRequest } from '../../../src/index.js';
import { log } from '../../../src/node/node-entry.js';
import {
  command,
  connection,
  countedFrame,
  frame,
  hexOf,
  KEEP_ALIVE_REQUEST,
  KEEP_ALIVE_RESPONSE,
  matrix,
  node,
  packet,
  parameter,
  root,
  s101,
  sequence,
  streams,
  valueAt,
} from '../../support/bytes.js';
import { folder, run, start } from '../../support/cli.js';
import { CORPUS, needsCorpus } from '../../support/needs.js';
import { asking, closedPort, onFakeTimers, pause, peer, scripted, walk } from '../../support/provider.js';

const DEVICE = {
  [asking('')]: root(node(1, 'Desk')),
  [asking('1')]: root(node('1.1', 'A'), node('1.2', 'Empty'), matrix('1.3', 'M')),
  [asking('1.1')]: root(parameter('1.1.1', { identifier: 'Peak', value: 0, streamIdentifier: 7 })),
  [asking('1.2')]: root(node('1.2')),
  [asking('1.3', matrix)]: root(matrix('1.3', undefined, undefined, { 5: sequence(connection(0, [1])) })),
};
const NAMES = ['Desk', 'Desk/A', 'Desk/A/Peak', 'Desk/Empty', 'Desk/M'];
const range = (count: number) => Array.from({ length: count }, (_, index) => index);
/** So many nodes below the root, each with one parameter. */
const wide = (count: number) => ({
  [asking('')]: root(...range(count).map((index) => node(index, `n${index}`))),
  ...Object.fromEntries(range(count).map((index) => [asking(`${index}`), root(parameter(`${index}.1`, 'p'))])),
});
const silentPaths = ({ stderr }) => [...stderr.matchAll(/no answer to GetDirectory on ([\d.]+)/g)].map(([, at]) => at);
const namesOf = ({ json }) => json.map(({ name }) => name);

test('the request builders write what the DTD says', () => {
  expect(hexOf(getDirectoryRequest())).toBe('60106b0ea00c620aa003020120a1030201ff');
  expect(hexOf(getDirectoryRequest([1, 3], 'matrix'))).toBe(asking('1.3', matrix));
  expect(hexOf(subscribeRequest([1, 2]))).toBe(hexOf(root(parameter('1.2', undefined, [command(30)]))));
  expect(hexOf(unsubscribeRequest([1, 2]))).toBe(hexOf(root(parameter('1.2', undefined, [command(31)]))));
});

test('node-emberplus’s provider is walked, saved, compared and checked', async () => {
  const [address, at] = [await peer('samples/console.ember'), folder()];
  // It answers each request in one message.
  const device = [address, '--settle', '0'];
  expect(await run(['tree', ...device, '--format', 'ber', '-o', at('desk.ember')])).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect((await run(['tree', at('desk.ember')])).stdout).toBe((await run('tree samples/console.ember')).stdout);
  expect(await run(['diff', at('desk.ember'), ...device])).toMatchObject({ status: 0, stdout: '' });
  expect(await run(['check', ...device])).toMatchObject({ status: 0, stdout: '1 file, 0 errors, 0 warnings\n' });
  expect((await run(['stats', ...device, '--format', 'json'])).json).toMatchObject([{ unanswered: [] }]);
});

const EMBRIONIX = join(CORPUS, 'trees/embrionix.ember');

test('the walk finds every element of a real device', needsCorpus, async () => {
  const walked = await run(['tree', '--format', 'json', '--settle', '0', await peer(EMBRIONIX)]);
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
  const result = await walk({ address });
  expect(result).toMatchObject({ status: 0, names: NAMES });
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
  expect((await walk({ address }, ...args)).status).toBe(0);
  expect(received.filter((request) => request !== 'keepAliveRequest')).toEqual(paths.map((path) => asking(path)));
});

test('an element that never answers is named, and the rest is kept', async () => {
  const { address } = await scripted({ ...DEVICE, [asking('1.1')]: undefined });
  const result = await walk({ address }, '--timeout', '1');
  expect([result.status, namesOf(result)]).toEqual([1, ['Desk', 'Desk/A', 'Desk/Empty', 'Desk/M']]);
  expect(result.stderr).toContain('no answer to GetDirectory on 1.1 (Desk/A)');
  expect((await onFakeTimers(() => run(['check', '--format', 'json', '--timeout', '1', address]))).json).toMatchObject([
    { rule: 'live/no-answer' },
    { rule: 'provider/no-answer', name: 'Desk/A' },
  ]);
});

test('only so many requests are in flight', async () => {
  const { address, received, sockets } = await scripted({
    [asking('')]: root(...Array.from({ length: 100 }, (_, index) => node(index, `n${index}`))),
    keepAliveRequest: () => sockets[0].destroy(),
  });
  const result = await walk({ address }, '--timeout', '60');
  expect(received).toHaveLength(1 + 16 + 1);
  expect(result).toMatchObject({
    status: 1,
    names: expect.arrayContaining(['n99']),
    stderr: expect.stringMatching(/closed the connection before the walk was done|connection was lost/),
  });
});

test('a refused connection and a malformed address get a plain message', async () => {
  const { port } = await closedPort();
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
    [hexOf(subscribe)]: (socket) => socket.write(KEEP_ALIVE_REQUEST),
  });
  const { child, done, shows } = start([name, address, '--follow', '--streams', '--settle', '0']);
  await shows(name === 'log' ? 'Desk/Empty' : 'Peak');
  sockets[0].write(s101(streams([7, -42])));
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

test('an interrupted walk says that it is not whole', async () => {
  const { address } = await scripted({ ...DEVICE, [asking('1')]: () => child.kill('SIGINT') });
  const { child, done } = start(['tree', address]);
  expect(await done).toMatchObject({
    status: 130,
    stdout: '1  Desk\n',
    stderr: expect.stringContaining('interrupted before the walk was done'),
  });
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
  expect(await walk({ address })).toMatchObject({ status: 0, stderr: '' });
});

describe('an answer in parts', () => {
  const inParts = (gap, parts) => async (socket) => {
    for (const part of parts) {
      socket.write(s101(root(part)));
      await pause(gap);
    }
  };
  const children = range(10).map((index) => parameter(`1.${index}`, `p${index}`));

  test.each([250, 1000])('arrives whole with %i ms between them', async (gap) => {
    const result = await walk(await scripted({ ...DEVICE, [asking('1')]: inParts(gap, children) }));
    expect([result.status, result.names.length]).toEqual([0, 11]);
  });

  test('arrives whole although its first parts are known already', async () => {
    const early = root(
      node(
        1,
        'Desk',
        range(5).map((index) => parameter(index, `p${index}`)),
      ),
    );
    const result = await walk(await scripted({ [asking('')]: early, [asking('1')]: inParts(900, children) }));
    expect([result.status, result.names.length]).toEqual([0, 11]);
  });

  test('arrives whole although we are held up for longer than the wait', async () => {
    const device = await scripted({ ...DEVICE, [asking('1')]: inParts(900, children.slice(0, 2)) });
    const names = await onFakeTimers(async () => {
      // The clock jumps as it does across a write to a pager that is not reading.
      const now = performance.now.bind(performance);
      void pause(500).then(() => vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000));
      return namesOf(await run(['tree', '--format', 'json', device.address]));
    });
    expect(names).toEqual(['Desk', 'Desk/p0', 'Desk/p1']);
  });

  test('is said to be in doubt if the device hangs up in the wait for more', async () => {
    const answer = (socket) => socket.end(s101(root(children[0])));
    expect(await walk(await scripted({ ...DEVICE, [asking('1')]: answer }))).toMatchObject({
      names: ['Desk', 'Desk/p0'],
      stderr: expect.stringMatching(/closed the connection right after the last answer.*parts may be missing/),
    });
  });

  test('costs one wait, not one for each node', async () => {
    const result = await walk(await scripted(wide(40)), '--window', '1');
    expect([result.status, result.names.length]).toEqual([0, 80]);
    expect(result.elapsed).toBeLessThan(2000);
  });

  test('is not confused with values that keep changing', async () => {
    const change = s101(root(parameter('1.1.1', { identifier: 'Peak', value: 1 })));
    const connect = (socket) => setInterval(() => socket.write(change), 100);
    expect(await walk(await scripted({ ...DEVICE, connect }))).toMatchObject({ status: 0, names: NAMES });
  });
});

describe('a node that never answers', () => {
  test.each([
    ['on the second level of the first answer', [node(1, 'A'), node(2, 'B')], ['1', '1.1', '1.2']],
    ['with children that came unasked', [node(1, 'A', [parameter(1, 'p')])], ['1', '1.1']],
    ['in a tree that is small enough for a static device', [parameter(1, 'p')], ['1']],
  ])('is named %s', async (_, children, paths) => {
    const result = await walk(await scripted({ [asking('')]: root(node(1, 'Box', children)) }), '--timeout', '1');
    expect([result.status, silentPaths(result)]).toEqual([1, paths]);
  });

  test.each([
    [[], 3],
    [['--retries', '0'], 1],
    [['--retries', '4'], 5],
  ])('with %j is asked %i times', async (args, count) => {
    const device = await scripted({ ...DEVICE, [asking('1.1')]: undefined });
    expect((await walk(device, '--timeout', '1', ...args)).status).toBe(1);
    expect([device.timesAsked('1.1'), device.timesAsked('1.2')]).toEqual([count, 1]);
  });

  test('waits side by side with its like', async () => {
    const result = await walk(await scripted({ [asking('')]: wide(16)[asking('')] }));
    expect(silentPaths(result)).toHaveLength(16);
    expect(result.elapsed).toBeLessThan(4 * 5000);
  });

  test('does not make a device that answers keep-alives count as gone', async () => {
    const keepAliveRequest = (socket) => socket.write(KEEP_ALIVE_RESPONSE);
    const device = await scripted({ [asking('')]: wide(20)[asking('')], connect: keepAliveRequest, keepAliveRequest });
    const result = await walk(device, '--window', '1', '--timeout', '2', '--retries', '1');
    expect([silentPaths(result).length, result.stderr]).toEqual([20, expect.not.stringContaining('sent nothing')]);
  });

  test('is no fault if it is offline', async () => {
    const device = await scripted({ [asking('')]: root(node(1, { identifier: 'Card', isOnline: false })) });
    expect(await walk(device)).toMatchObject({ status: 0, stderr: '' });
  });

  test('is named although meters never end between two reads', async () => {
    const meter = s101(streams([7, 1]));
    const pieces = [meter.subarray(5, 9), Buffer.concat([meter.subarray(9), meter.subarray(0, 5)])];
    const answer = (socket) => {
      socket.write(Buffer.concat([s101(root(node(1, 'Desk'))), meter.subarray(0, 5)]));
      setInterval(() => socket.write(pieces.reverse()[1]), 30);
    };
    expect(silentPaths(await walk(await scripted({ [asking('')]: answer })))).toEqual(['1']);
  });
});

describe('a slow message', () => {
  const payload = root(...range(10).map((index) => parameter(`1.${index}`, `p${index}`)));
  const size = Math.ceil(payload.length / 10);
  const packets = range(10).map((index) =>
    frame(packet({ 0: 0x80, 9: 0x40 }[index] ?? 0, payload.subarray(index * size, (index + 1) * size))),
  );
  const slowly = (pieces, gap) => async (socket) => {
    for (const piece of pieces) {
      socket.write(piece);
      await pause(gap);
    }
  };

  test.each([
    ['packet by packet', slowly(packets, 300)],
    [
      'byte by byte',
      slowly(
        Array.from(s101(payload), (byte) => Buffer.of(byte)),
        20,
      ),
    ],
  ])('outlasts the timeout %s', async (_, answer) => {
    const device = await scripted({ ...DEVICE, [asking('1')]: answer });
    const result = await walk(device, '--timeout', '1');
    expect([result.status, result.names.length, device.timesAsked('1')]).toEqual([0, 11, 1]);
  });

  test('that stalls is reported, although keep-alives go on', async () => {
    const answer = slowly([s101(root(parameter('1.20', 'first'))), ...packets.slice(0, 4)], 300);
    const keepAliveRequest = (socket) => socket.write(KEEP_ALIVE_RESPONSE);
    expect(await walk(await scripted({ ...DEVICE, [asking('1')]: answer, keepAliveRequest }))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('stopped in the middle of a message'),
    });
  });
});

describe('a device that drops requests', () => {
  /** Takes 20 ms for an answer, and has room for so many requests. */
  function busy(room: number) {
    const handle = async (answer) => {
      if (handle.open >= room) return;
      handle.most = Math.max(handle.most, ++handle.open);
      await pause(20);
      handle.open--;
      answer();
    };
    return Object.assign(handle, { open: 0, most: 0 });
  }

  test.each([
    [1, []],
    [4, []],
    [1, ['--retries', '1']],
    [1, ['--window', '8']],
    [1, ['--window', '1', '--retries', '0']],
  ])('with room for %i is walked whole with %j', async (room, args) => {
    const result = await walk(await scripted(wide(40), busy(room)), '--timeout', '1', ...args);
    expect([result.status, result.names.length]).toEqual([0, 80]);
  });

  test('gets one request at a time from then on', async () => {
    const below = range(5).map((index) => node(`1.${index}`, `m${index}`));
    const empty = Object.fromEntries(range(5).map((index) => [asking(`1.${index}`), root(node(`1.${index}`))]));
    const device = await scripted({ ...wide(2), [asking('1')]: root(...below), ...empty }, busy(1));
    expect((await walk(device)).status).toBe(0);
    expect(['1', '1.0', '1.1', '1.4'].map(device.timesAsked)).toEqual([2, 1, 1, 1]);
  });

  test('has only its silent node named', async () => {
    const result = await walk(await scripted({ ...wide(10), [asking('3')]: undefined }, busy(1)));
    expect([silentPaths(result), result.names.length]).toEqual([['3'], 19]);
  });

  test.each([3, 30])('--window %i is how many are open', async (window) => {
    const handle = busy(100);
    await walk(await scripted(wide(40), handle), '--window', `${window}`);
    expect(handle.most).toBe(window);
  });
});

describe('a static device', () => {
  const box = (number, count = 2) =>
    node(
      number,
      `Box${number}`,
      range(count).map((at) => parameter(at, `p${at}`)),
    );

  test('costs no timeout', async () => {
    const result = await walk(await scripted({ connect: root(box(1)) }));
    expect(result).toMatchObject({ status: 0, names: ['Box1', 'Box1/p0', 'Box1/p1'] });
    expect(result.stderr).toContain('ignores GetDirectory');
    expect(result.elapsed).toBeLessThan(2000);
  });

  test.each([[[]], [['--timeout', '1', '--retries', '0']]])('may send its tree in parts, with %j', async (args) => {
    const connect = async (socket) => {
      for (const number of range(3)) await pause(400).then(() => socket.write(s101(root(box(number)))));
    };
    const result = await walk(await scripted({ connect }), ...args);
    expect([result.status, result.names.length]).toEqual([0, 9]);
  });

  test('has at most 32 parameters', async () => {
    expect(silentPaths(await walk(await scripted({ connect: root(box(1, 33)) })))).toEqual(['1']);
  });

  test.each([0, 80, 700])('is not one that answers every request with its whole tree, after %i ms', async (delay) => {
    const whole = (socket) => pause(delay).then(() => socket.write(s101(root(box(1), box(2)))));
    const result = await walk(await scripted({ [asking('')]: whole, [asking('1')]: whole, [asking('2')]: whole }));
    expect([result.status, result.stderr, result.names.length]).toEqual([0, '', 6]);
    expect(result.elapsed).toBeLessThan(5000);
  });

  test('is told from a slow one', async () => {
    const late = (socket) => pause(3000).then(() => socket.write(s101(root(parameter('1.9', 'late')))));
    const result = await walk(await scripted({ [asking('')]: root(box(1)), [asking('1')]: late }));
    expect(result).toMatchObject({ status: 0, stderr: '', names: expect.arrayContaining(['Box1/late']) });
  });
});

describe('inline parameters', () => {
  const router = (size: number, more) => ({
    [asking('')]: root(node(1, 'Router')),
    [asking('1')]: root(
      matrix('1.2', { identifier: 'M', targetCount: size, sourceCount: size, parametersLocation: 9 }),
    ),
    [asking('1.2', matrix)]: root(matrix('1.2', undefined, undefined, { 5: sequence(connection(0, [0])) })),
    ...more,
  });
  const gains = (...paths: string[]) =>
    Object.fromEntries(paths.map((at) => [asking(`1.2.9.${at}`), root(parameter(`1.2.9.${at}.1`, 'gain'))]));
  const gainsIn = ({ json }) => json.filter(({ name }) => name.endsWith('/gain')).map(({ path }) => path);

  test('are found for targets, sources and crosspoints', async () => {
    const all = ['1.0', '1.1', '2.0', '2.1', '3.0.0', '3.0.1', '3.1.0', '3.1.1'];
    const result = await walk(await scripted(router(2, gains(...all))));
    expect([result.status, result.stderr, gainsIn(result)]).toEqual([0, '', all.map((at) => `1.2.9.${at}.1`)]);
  });

  test('may be answered nested, and need not exist', async () => {
    const nested = [9, 3, 0, 0].reduceRight((child, at) => node(at, `n${at}`, [child]), parameter(1, 'gain'));
    const device = await scripted(router(2, { [asking('1.2.9.3.0.0')]: root(matrix('1.2', undefined, [nested])) }));
    const result = await walk(device, '--timeout', '1');
    expect([result.status, gainsIn(result)]).toEqual([0, ['1.2.9.3.0.0.1']]);
    expect(result.stderr).toContain('gave no inline parameters for 1.2.9.1.0, ');
  });

  test('of a large matrix are not asked for without end', async () => {
    const device = await scripted(router(1000, gains('3.0.0')));
    const result = await walk(device, '--timeout', '1');
    expect([result.status, gainsIn(result)]).toEqual([0, ['1.2.9.3.0.0.1']]);
    expect(result.stderr).toContain('only its connected crosspoints');
    expect(device.received.length).toBeLessThan(100);
  });

  test.each([[['--skip', '1.2.9']], [['--depth', '2']]])('are left alone with %j', async (args) => {
    const device = await scripted(router(1, gains('3.0.0')));
    await walk(device, ...args);
    expect(device.timesAsked('1.2.9.3.0.0')).toBe(0);
  });
});

describe('--follow', () => {
  /** Follows until the device has been asked about its last node so many times. */
  const follow = (device, walks: number, meanwhile) =>
    onFakeTimers(async () => {
      const [events, hints] = [[], []];
      const options = { follow: true, onHint: (text) => hints.push(text) };
      void pause(2000).then(meanwhile);
      for await (const { event, path } of log(device.address, { ...options, onProblem: () => undefined })) {
        if (event === 'open' || event === 'close' || (event === 'directory' && path === '1.1')) events.push(event);
        if (events.filter((name) => name === 'directory').length === walks) break;
      }
      return { events, hints };
    });
  const TWICE = ['open', 'directory', 'close', 'open', 'directory'];

  test.each(['end', 'resetAndDestroy'])('walks again after a reboot that begins with %s', async (how) => {
    const device = await scripted(DEVICE);
    const { events, hints } = await follow(device, 2, async () => {
      device.sockets[0][how]();
      device.server.close();
      await pause(4000);
      device.server.listen(device.port, '127.0.0.1');
    });
    expect(events).toEqual(TWICE);
    expect(hints).toEqual([expect.stringContaining('reconnecting'), expect.stringContaining('walking it again')]);
  });

  test('walks again when the device no longer answers keep-alives', async () => {
    const answers = { ...DEVICE, keepAliveRequest: (socket) => socket.write(KEEP_ALIVE_RESPONSE) };
    const device = await scripted(answers);
    const { events } = await follow(device, 2, () => pause(3000).then(() => delete answers.keepAliveRequest));
    expect(events).toEqual(TWICE);
  });

  test('walks a node that comes back under another identifier', async () => {
    const device = await scripted(DEVICE);
    const { events } = await follow(device, 2, () => device.sockets[0].write(s101(root(node('1.1', 'B')))));
    expect(events).toEqual(['open', 'directory', 'directory']);
  });
});
