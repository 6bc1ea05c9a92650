/** Sources, their release, and what a call does about damage. */
import { once } from 'node:events';
import { createReadStream, readdirSync, readFileSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { COMMAND_NAMES, flagsOf } from '../../src/cli/program.js';
import * as library from '../../src/index.js';
import * as nodeLibrary from '../../src/node/node-entry.js';
import { cat, getDirectory, node, root, s101, valueAt } from '../support/bytes.js';
import { folder } from '../support/cli.js';
import { asking, onFakeTimers, scripted } from '../support/provider.js';

const { check, DataError, diff, dump, extract, log, SystemError, tree, UsageError } = library;
const CAPTURE = readFileSync('samples/session.pcap');
const [FIRST, LAST] = [valueAt('1', 1), valueAt('1', 3)];
/** The middle frame of three has a wrong CRC. */
const DAMAGED = cat(
  s101(FIRST),
  s101(valueAt('1', 2)).map((byte, at, all) => byte ^ Number(at === all.length - 2)),
  s101(LAST),
);

async function all(results, into = []) {
  for await (const result of results) into.push(result);
  return into;
}

describe.each([
  ['S101', s101(getDirectory())],
  ['BER', FIRST],
])('a long source of %s', (_, message) => {
  const SOURCES = {
    generator: (state) =>
      (async function* () {
        try {
          for (; state.chunks < 1000; state.chunks++) yield message;
        } finally {
          state.isReleased = true;
        }
      })(),
    'web stream': (state) =>
      new ReadableStream({
        pull: (controller) => (++state.chunks < 1000 ? controller.enqueue(message) : controller.close()),
        cancel: () => void Object.assign(state, { isReleased: true }),
      }),
  };

  test.each(Object.keys(SOURCES))('is read only as far as needed, and a break releases the %s', async (kind) => {
    const state = { chunks: 0, isReleased: false };
    for await (const { message } of dump(SOURCES[kind](state))) if (message === 20) break;
    expect(state.isReleased).toBe(true);
    expect(state.chunks).toBeLessThan(30);
  });
});

test('a signal ends a call whose source is silent, and releases it', async () => {
  let isCancelled = false;
  const stream = new ReadableStream({
    start: (controller) => controller.enqueue(s101(FIRST)),
    cancel: () => {
      isCancelled = true;
    },
  });
  const controller = new AbortController();
  const results = dump(stream, { signal: controller.signal });
  expect((await results.next()).value).toMatchObject({ message: 1 });
  const waiting = results.next();
  controller.abort(new Error('enough'));
  await expect(waiting).rejects.toThrow('enough');
  expect([isCancelled, stream.locked]).toEqual([true, false]);
  await expect(extract(CAPTURE, { signal: controller.signal })).rejects.toThrow('enough');
});

test('a break destroys a stream of Node', async () => {
  const stream = createReadStream('samples/session.pcap', { highWaterMark: 64 });
  for await (const _ of log(stream)) break;
  expect([stream.destroyed, stream.readableEnded]).toEqual([true, false]);
});

test.runIf(process.platform === 'linux')('a break closes a file', async () => {
  const path = folder({ long: Buffer.concat(Array(10_000).fill(FIRST)) })('long');
  const inode = (name: string) => statSync(name, { throwIfNoEntry: false })?.ino;
  const isOpen = () => readdirSync('/proc/self/fd').some((name) => inode(`/proc/self/fd/${name}`) === inode(path));
  const results = nodeLibrary.dump(path);
  await results.next();
  expect(isOpen()).toBe(true);
  await results.return();
  expect(isOpen()).toBe(false);
});

test('a device is walked, and a break closes the connection', async () => {
  const device = await scripted({ [asking('')]: root(node(1, 'Desk')), [asking('1')]: root(node(1, 'Desk', [])) });
  const name = await onFakeTimers(async () => {
    for await (const element of nodeLibrary.tree(device.address, { follow: true })) return element.name;
  });
  const [socket] = device.sockets;
  if (!socket.closed) await once(socket, 'close');
  expect([name, device.sockets.length]).toEqual(['Desk', 1]);
});

test('the failure of a source is thrown as it is, after what came before it', async () => {
  const [failure, seen] = [new Error('unplugged'), []];
  async function* source() {
    yield s101(FIRST);
    throw failure;
  }
  await expect(all(dump(source()), seen)).rejects.toBe(failure);
  expect(seen).toMatchObject([{ message: 1 }]);
});

test('time that the process spends elsewhere is no silence of the source', async () => {
  const parts = [1, 2].map((number) => s101(root(node(number, `Node ${number}`))));
  async function* busy() {
    for (const part of parts) {
      await undefined;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
      yield part;
    }
  }
  expect(await all(log(busy()))).toEqual(await all(log(cat(...parts))));
});

test('gzip is unpacked', async () => {
  expect(await all(tree(gzipSync(CAPTURE)))).toEqual(await all(tree(CAPTURE)));
});

describe('damage', () => {
  test('goes to onProblem, in its place among the results', async () => {
    const seen = [];
    await all(dump(DAMAGED, { onProblem: (problem) => seen.push(problem) }), seen);
    expect(seen).toMatchObject([{ kind: 'ember' }, { rule: 's101/crc', severity: 'error' }, { kind: 'ember' }]);
  });

  test('is otherwise thrown after all that was readable', async () => {
    const seen = [];
    const error = await all(dump(DAMAGED), seen).catch((error) => error);
    expect([error instanceof DataError, error.problem.rule, seen.length]).toEqual([true, 's101/crc', 2]);
  });

  test('gives no bytes, unless the caller takes the problems', async () => {
    await expect(extract(DAMAGED)).rejects.toThrow(DataError);
    expect(Buffer.from(await extract(DAMAGED, { onProblem: () => undefined }))).toEqual(cat(FIRST, LAST));
  });

  test('is a finding of check, and stops diff whatever the caller does', async () => {
    expect(await all(check(DAMAGED))).toContainEqual(expect.objectContaining({ rule: 's101/crc' }));
    await expect(all(diff(DAMAGED, FIRST, { onProblem: () => undefined }))).rejects.toThrow(DataError);
  });
});

test.each([
  [() => dump(CAPTURE, { maxDepth: 2 }), DataError, 'maxDepth'],
  [() => tree(CAPTURE, { copy: ['Desk'] }), DataError, 'the option copy'],
  [() => tree(readFileSync('samples/record.der')), DataError, 'dump()'],
  [() => log(CAPTURE, { follow: true }), UsageError, 'the option follow'],
  [() => log(CAPTURE, { keepalives: true }), UsageError, 'no option keepalives'],
  [() => tree(CAPTURE, { copy: '1.2' }), UsageError, 'a list of strings'],
  [() => tree('samples/session.pcap'), UsageError, 'ember-dump/node'],
  [() => nodeLibrary.tree('missing.pcap'), SystemError, 'cannot open missing.pcap'],
])('a message speaks of options and functions (%#)', async (call, type, words) => {
  const error = await all(call()).catch((error) => error);
  expect(error).toBeInstanceOf(type);
  expect([error.message, /--[a-z]|`ember-dump /.test(error.message)]).toEqual([expect.stringContaining(words), false]);
});

test('so does the complaint about a device that does not answer', async () => {
  const { address } = await scripted({});
  const error = await onFakeTimers(() => all(nodeLibrary.tree(address, { timeout: 0.1 })).catch((error) => error));
  expect(error.message).toMatch(/^no answer.*the option timeout/);
});

test.each(COMMAND_NAMES)('each flag of %s that is not about the terminal or the output is an option', async (name) => {
  const unknown = [];
  for (const flag of flagsOf(name)) {
    const option = flag.attributeName();
    const result = nodeLibrary[name](FIRST, ...({ diff: [FIRST], set: [[]], call: ['f', []] }[name] ?? []), {
      [option]: Symbol(),
    });
    const error = await (result instanceof Promise ? result : all(result)).catch((error) => error);
    if (!error.message.startsWith(`the option ${option} must be`)) unknown.push(option);
  }
  expect(unknown.filter((option) => !/^(version|help|output|split|color|ascii)$/.test(option))).toEqual([]);
});

test('an event has the offset of its bytes in its message', async () => {
  const payload = root(node(1, 'Desk'));
  const [, event] = await all(log(cat(s101(payload), s101(valueAt('1.7', 5)))));
  // The Root, its collection and the context tag have two bytes of header each, and the item starts at the last.
  expect(event).toMatchObject({ event: 'value', message: 2, offset: 4 });
});
