import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { tcpFrame } from '../../../scripts/lib/pcap.js';
import { main } from '../../../src/cli/main.js';
import { cat, getDirectory, hexOf, many, s101, valueAt } from '../../support/bytes.js';
import { captureOf, client, SERVER, START } from '../../support/capture.js';
import { folder, run } from '../../support/cli.js';
import { fileOf, recordsOf, udpFrame } from '../../support/packets.js';

const word = (value: number) => Buffer.from(Uint32Array.of(value).buffer);

function block(type: number, ...parts) {
  const body = cat(...parts);
  const size = word(12 + body.length + (-body.length & 3));
  return cat(word(type), size, body, Buffer.alloc(-body.length & 3), size);
}

test('simple packet blocks are read, without their padding', async () => {
  const payloads = ['a', 'ab', 'abc', 'abcd'].map((text) => valueAt('1', text));
  let sequence = 1;
  const packets = payloads.map((message) => {
    const payload = s101(message);
    const frame = tcpFrame({ from: SERVER, to: client(1), sequence, payload });
    sequence += payload.length;
    return block(3, word(frame.length), frame);
  });
  const file = cat(block(0x0a0d0d0a, '4d3c2b1a 01000000 ffffffffffffffff'), block(1, word(1), word(0)), ...packets);
  const { status, stderr, bytes } = await run('extract', file);
  expect([status, stderr, hexOf(bytes)]).toEqual([0, '', hexOf(cat(...payloads))]);
});

describe('several interfaces', () => {
  const SESSION = recordsOf(readFileSync('samples/session.pcap'));
  const HEAD = cat(
    block(0x0a0d0d0a, '4d3c2b1a 01000000 ffffffffffffffff'),
    ...many(2, () => block(1, word(1), word(0))),
  );
  const blockOf = (id: number, [frame, time]) =>
    block(6, ...[id, Math.floor(time / 2 ** 32), time % 2 ** 32, frame.length, frame.length].map(word), frame);
  const sideOf = ([frame]) => Number(frame.readUInt16BE(34) === 9000);
  const logOf = async (input, options = {}) => {
    const { status, stdout, stderr } = await run('log --format json', input, options);
    return { status, stdout, stderr };
  };

  /** Each direction on its own interface, the provider's first, in batches of `size` packets. */
  const batchesOf = (records, size: number) =>
    many(Math.ceil(records.length / size), (at) => records.slice(at * size, (at + 1) * size)).flatMap((batch) =>
      [1, 0].map((id) => cat(...batch.filter((record) => sideOf(record) === id).map((record) => blockOf(id, record)))),
    );

  test('the case', async () => {
    const { json, stderr } = await run('stats --format json test/cases/captures/tap.pcapng');
    expect([json, stderr]).toMatchObject([[{ unanswered: [], uncertain: [] }], '']);
  });

  test.each([3, 10, 1000])('batches of %i read as the sorted capture does, also with pauses between', async (size) => {
    const [batches, sorted] = [batchesOf(SESSION, size), await logOf(fileOf(SESSION))];
    expect(await logOf(cat(HEAD, ...batches))).toEqual(sorted);
    async function* chunks() {
      yield HEAD;
      for (const batch of batches) yield* [batch, 250];
    }
    const requests = ({ stdout }) => stdout.split('\n').filter((line) => /answerMs|unanswered|uncertain/.test(line));
    expect(requests(await logOf('', { stdin: { isLive: true, chunks } }))).toEqual(requests(sorted));
  });

  test('a ring may be cut between two batches', async () => {
    const batches = batchesOf(
      SESSION.map(([frame], at) => [frame, START + at * 1000]),
      6,
    );
    const at = folder({ a: cat(HEAD, ...batches.slice(0, 5)), b: cat(HEAD, ...batches.slice(5)) });
    const { bytes } = await run(['extract', at('b'), at('a')]);
    expect(hexOf(bytes)).toBe(hexOf((await run('extract', fileOf(SESSION))).bytes));
  });

  test('a silent interface does not delay the other', async () => {
    let written = '';
    const seen = [];
    async function* chunks() {
      yield HEAD;
      for (const record of recordsOf(
        captureOf([
          [0, getDirectory()],
          [1, valueAt('1', 4711)],
        ]),
      )) {
        yield* [blockOf(0, record), 20];
        seen.push(written.split('\n').length - 1);
      }
    }
    const write = (bytes, at, count) => {
      written += Buffer.from(bytes.subarray(at, at + count));
    };
    const stdin = { name: 'stdin', isLive: true, chunks };
    await main(['--format', 'json'], {
      stdout: { write },
      stderr: { write },
      stdin,
      isStdinTerminal: async () => false,
      env: {},
    });
    expect(seen).toEqual([0, 0, 0, 1, 2, 2, 2]);
  });

  test.each([10, 50_000])('a connection that both saw, %i microseconds apart, counts once', async (lag) => {
    const records = recordsOf(
      captureOf([
        [0, getDirectory()],
        [1, valueAt('1', 5)],
      ]),
    );
    const copies = records.map(([frame, time]) => blockOf(1, [frame, time + lag]));
    const file = cat(HEAD, ...copies, ...records.map((record) => blockOf(0, record)));
    expect(await logOf(file)).toEqual(await logOf(fileOf(records)));
  });

  test('a datagram that both saw counts once, and one that was sent twice counts twice', async () => {
    const frame = udpFrame({ from: client(1), to: SERVER }, s101(getDirectory()));
    const file = cat(HEAD, ...[0, 1].flatMap((id) => [0, 100].map((at) => blockOf(id, [frame, START + at + id]))));
    expect((await run('--format json', file)).json).toHaveLength(2);
  });
});
