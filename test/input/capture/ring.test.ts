import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Connection, pcapHeader } from '../../../scripts/lib/pcap.js';
import { cat, many, s101, valueAt } from '../../support/bytes.js';
import { captureOf, client, PROVIDER, SERVER, START } from '../../support/capture.js';
import { folder, run } from '../../support/cli.js';
import { fileOf, fragmentsOf, recordsOf, udpFrame } from '../../support/packets.js';

const SESSION = recordsOf(readFileSync('samples/session.pcap'));
const AUDIO = udpFrame({ from: client(9), to: { host: '239.1.1.1', port: 5004 } }, Buffer.alloc(20));
const reports = (count: number) => many(count, (at) => [PROVIDER, valueAt('1', at)]);
const cutAt = (records, cuts: number[]) => [0, ...cuts].map((from, at) => fileOf(records.slice(from, cuts[at])));

async function read(command: string, files: Buffer[]) {
  const at = folder({ ...files });
  const { json, status, stderr } = await run([command, '--format', 'json', ...files.map((_, name) => at(`${name}`))]);
  return { status, stderr: stderr.replace(/: \/.*?: /g, ': '), json: json.map(({ file, ...rest }) => rest) };
}

const valuesIn = ({ json }) => json.filter(({ event }) => event === 'value').map(({ value }) => value);

test.each([
  ['a session', SESSION],
  ['a session that is quiet among audio', SESSION.flatMap((record) => [record, [AUDIO, record[1]]])],
  ['a session with a clock that stands still', SESSION.map(([frame]) => [frame, START])],
  [
    'datagrams in fragments',
    many(4, (id) => fragmentsOf(udpFrame({ from: SERVER, to: client(1) }, s101(valueAt('1', `${id}`))), 24, id))
      .flat()
      .map((frame, at) => [frame, START + at]),
  ],
])('%s reads the same however it is cut, in any order of the files', async (_, records) => {
  const commands = ['tree', 'log', 'stats', 'check'];
  const outputsOf = async (files) => {
    const outputs = [];
    for (const command of commands) outputs.push(await read(command, files));
    return outputs;
  };
  const expected = await outputsOf([fileOf(records)]);
  const rings = fc
    .uniqueArray(fc.noBias(fc.integer({ min: 1, max: records.length - 1 })), { minLength: 1, maxLength: 5 })
    .map((cuts) => cuts.sort((a, b) => a - b))
    .chain((cuts) =>
      fc.tuple(
        fc.constant(cuts),
        fc.shuffledSubarray(
          [0, ...cuts].map((_, at) => at),
          { minLength: cuts.length + 1 },
        ),
      ),
    );
  const property = fc.asyncProperty(rings, async ([cuts, order]) => {
    const files = cutAt(records, cuts);
    expect(await outputsOf(order.map((at) => files[at]))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 8 });
});

test('a ring may hold gzipped files, and an empty one', async () => {
  const [first, second] = cutAt(SESSION, [5]);
  expect(await read('log', [pcapHeader(), second, gzipSync(first)])).toEqual(await read('log', [fileOf(SESSION)]));
});

test('a file that is missing from the middle is a gap', async () => {
  const [first, , third] = cutAt(recordsOf(captureOf(reports(6))), [5, 7]);
  const result = await read('log', [third, first]);
  expect([valuesIn(result), result.status]).toEqual([[0, 1, 4, 5], 1]);
  expect(result.stderr).toContain(`${2 * s101(valueAt('1', 2)).length} bytes missing from the capture`);
});

test('a file that breaks off is named, and the next is read', async () => {
  const [first, second] = cutAt(recordsOf(captureOf(reports(6))), [6]);
  const result = await read('log', [second, first.subarray(0, -1)]);
  expect(valuesIn(result)).toEqual([0, 1, 3, 4, 5]);
  expect(result.stderr).toMatch(/1: note: .*the capture ends inside a packet/);
});

const LONG = recordsOf(captureOf(reports(30)));
const later = (pcap: Buffer) => fileOf(recordsOf(pcap).map(([frame, time]) => [frame, time + 60e6]));

test.each([
  ['share no connection', [later(captureOf(reports(2), new Connection(client(1)))), captureOf(reports(1))]],
  ['are the same', [fileOf(LONG), fileOf(LONG)]],
  ['cover the same time', [fileOf(LONG.slice(10, 20)), fileOf(LONG)]],
  ['use the same ports anew', [later(captureOf(reports(2))), captureOf(reports(1))]],
  ['are excerpts', [fileOf(LONG.slice(28, 30)), fileOf(LONG.slice(4, 6))]],
  ['are no captures', [valueAt('1', 1), cat(s101(valueAt('1', 2)))]],
])('files that %s are read one by one', async (_, files) => {
  const alone = [];
  for (const file of files) alone.push(...(await read('stats', [file])).json);
  expect(await read('stats', files)).toEqual({ status: 0, stderr: '', json: alone });
});

test('diff compares two files of a ring', async () => {
  const { json } = await read('diff', cutAt(recordsOf(captureOf(reports(2))), [4]));
  expect(json).toMatchObject([{ change: 'changed', before: 0, after: 1 }]);
});

test('a ring is no device to probe', async () => {
  const at = folder({ ...cutAt(SESSION, [10]) });
  expect(await run(['check', '--probe', at('0'), at('1')])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs one live device'),
  });
});
