/** Each limit at its edge. Those that no flag sets are made small here, so that no input need be large. */
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { pcapHeader, tcpFrame } from '../../scripts/lib/pcap.js';
import {
  cat,
  getDirectory,
  hex,
  many,
  node,
  octets,
  parameter,
  path,
  root,
  s101,
  template,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, client, PROVIDER, pcapOf, SERVER } from '../support/capture.js';
import { run } from '../support/cli.js';

vi.mock('../../src/base/limits.js', async (original) => ({
  ...(await original()),
  MAX_REORDER_PER_STREAM: 45_000,
  MAX_REORDER_IN_ALL: 100_000,
  MAX_CONNECTIONS: 40,
  MAX_PENDING_REQUESTS: 20,
  MAX_TEMPLATE_ELEMENTS: 50,
}));

const MIB = 2 ** 20;
const zeros = (size: number) => Buffer.alloc(size);
const valueOfSize = (size: number) =>
  many(64, (less) => valueAt('1', octets(zeros(size - less)))).find(({ length }) => length === size);
const usingTemplate = (number: number, id: number) => node(id, { identifier: 'n', templateReference: path([number]) });

test('the manual states the limits that hold', async () => {
  const { DEFAULT_LIMITS: limits, ...fixed } = await vi.importActual('../../src/base/limits.js');
  const rows = readFileSync('docs/inputs.md', 'utf8').split('\n');
  const stated = (what: string) =>
    [...(rows.find((row) => row.startsWith(`| ${what}`))?.split('|')[2] ?? '').matchAll(/(\d[\d,]*)( MiB)?/g)].map(
      ([, digits, unit]) => Number(digits.replaceAll(',', '')) * (unit ? MIB : 1),
    );
  const expected = {
    Nesting: [limits.maxDepth],
    'One value': [limits.maxValue],
    'One S101 message': [limits.maxMessage],
    'Input held whole': [limits.maxText],
    'gzip expansion': [limits.maxExpansion],
    'Capture record': [fixed.MAX_CAPTURE_RECORD],
    'Path of an element': [fixed.MAX_PATH_LENGTH],
    'Elements added by templates': [fixed.MAX_TEMPLATE_ELEMENTS],
    'Out-of-order data': [fixed.MAX_REORDER_PER_STREAM, fixed.MAX_REORDER_IN_ALL],
    'IP fragments': [fixed.MAX_FRAGMENT_BYTES, 30],
    'Open connections': [fixed.MAX_CONNECTIONS / 2, fixed.MAX_CONNECTIONS],
    'Pending requests': [fixed.MAX_PENDING_REQUESTS],
  };
  expect(Object.fromEntries(Object.keys(expected).map((what) => [what, stated(what)]))).toEqual(expected);
});

test.each([
  [
    'nesting',
    '--depth 0',
    1000,
    (levels) => cat('3080'.repeat(levels), '0000'.repeat(levels)),
    /1,000 levels.*--max-depth/,
  ],
  [
    'nesting in JSON',
    'encode --max-depth 9',
    9,
    (levels) => `{"values":[${'{"tag":"U-16","children":['.repeat(levels)}${']}'.repeat(levels + 1)}`,
    /9 levels.*--max-depth/,
  ],
  [
    'nesting in XML',
    'encode --max-depth 9',
    9,
    (levels) => `${'<U-16 type="Sequence">'.repeat(levels)}${'</U-16>'.repeat(levels)}`,
    /9 levels.*--max-depth/,
  ],
  ['a tag', '', 32, (size) => cat('9f', 'ff'.repeat(size - 2), '7f 00'), /limit of 32 bytes/],
  ['a value', '--max-value 1M', MIB, (size) => octets(zeros(size)), /1 MiB.*--max-value/],
  ['a message', '--max-message 1K', 1024, (size) => s101(valueOfSize(size)), /1,024 bytes.*--max-message/],
  ['text', '--max-text 1K', 1024, (size) => '05 00 05 00'.padEnd(size), /1,024 bytes.*--max-text/],
  ['a path', 'tree', 1000, (length) => root(node(many(length, () => 1).join('.'))), /limit of 1,000 numbers/],
  [
    'what templates add',
    'tree',
    50,
    (count) =>
      root(
        template(
          1,
          node(
            1,
            't',
            many(count, (at) => parameter(at, `p${at}`)),
          ),
        ),
        usingTemplate(1, 2),
      ),
    /templates add more than the limit of 50 elements/,
  ],
])('%s is read up to its limit, and refused past it', async (_, args, limit, make, message) => {
  expect(await run(args, make(limit))).toMatchObject({ status: 0, stderr: '' });
  expect(await run(args, make(limit + 1))).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test.each([
  ['deep BER', '', () => hex('3080'.repeat(50_000)), /1,000 levels.*--max-depth/],
  [
    'deep JSON',
    'encode',
    () => `{"values":[${'{"tag":"U-16","children":['.repeat(50_000)}${']}'.repeat(50_001)}`,
    /1,000 levels.*--max-depth/,
  ],
  ['deep XML', 'encode', () => '<C-0 type="Sequence">'.repeat(50_000), /1,000 levels.*--max-depth/],
  ['a length beyond 2^53', '', () => cat('04fe', 'ff'.repeat(126)), /limit of 2\^53/],
  ['a claimed length', '', () => hex('0485ff00000000 00'), /cut off/],
  ['a message of many packets', '--max-message 3K', () => s101(valueOfSize(3073)), /3,072 bytes.*--max-message/],
  ['a claimed frame', '', () => cat(s101(getDirectory()), 'f804ffffffff000e0001'), /64 MiB.*--max-message/],
  ['a claimed capture record', '', () => cat(pcapHeader(), '00'.repeat(8), 'ffffff7fffffff7f'), /record.*16 MiB/],
  ['a gzip bomb', '', () => cat(...Array(200).fill(gzipSync(octets(zeros(MIB))))), /500 times.*--max-expansion/],
  ['a hex dump that repeats for ever', '', () => '00000000  30 80\n*\n7ffffffe  00 00\n', /256 MiB.*--max-text/],
  [
    'a template that multiplies',
    'tree',
    () =>
      root(
        ...many(12, (level) =>
          template(
            level,
            node(
              level,
              't',
              many(10, (at) => usingTemplate(level + 1, at)),
            ),
          ),
        ),
      ),
    /templates add more than the limit/,
  ],
])('%s is refused, naming the limit', async (_, args, make, message) => {
  expect(await run(args, make())).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

test.each([
  [20, 0],
  [21, 5],
  [100, 80],
])('of %i connections, the %i quietest are let go, and no message is lost', async (count, forgotten) => {
  const payload = s101(getDirectory());
  const input = pcapOf(many(count, (at) => tcpFrame({ from: client(at), to: SERVER, sequence: 1, payload })));
  const { json } = await run('log --format json', input);
  expect(json.filter(({ event }) => event === 'getDirectory')).toHaveLength(count);
  expect(json.filter(({ reason }) => reason === 'limit').map(({ consumer }) => consumer)).toEqual(
    many(forgotten, (at) => `${client(at).host}:${client(at).port}`),
  );
});

test.each([
  [40, 40],
  [41, 31],
])('of %i connections that are all inside a message, %i finish it', async (count, finished) => {
  const framed = s101(getDirectory());
  const halves = [0, 12].map((from) => (at) => {
    const payload = framed.subarray(from, from ? undefined : 12);
    return tcpFrame({ from: client(at), to: SERVER, sequence: 1 + from, payload });
  });
  const input = pcapOf([...many(count, halves[0]), ...many(count, halves[1]).reverse()]);
  expect((await run('--format json', input)).json).toHaveLength(finished);
});

test.each([
  ['within its limits is kept', 2, 3, false],
  ['past the limit of one direction is given up', 1, 5, true],
  ['past the limit of all is given up', 4, 3, true],
])('out-of-order data %s, and every message is read', async (_, connections, behindHole, isGivenUp) => {
  const payload = s101(valueOfSize(10_000));
  const segment = (at, index) =>
    tcpFrame({ from: SERVER, to: client(at), sequence: index * payload.length + (index ? 10 : 0), payload });
  const frames = many(connections, (at) => many(1 + behindHole, (index) => segment(at, index))).flat();
  const { stderr, json } = await run('dump --depth 0 --format json', pcapOf(frames));
  expect([stderr.includes('limit on out-of-order data'), json.length]).toEqual([isGivenUp, frames.length]);
});

test.each([
  [20, 0],
  [21, 5],
])('of %i requests that wait at once, the %i oldest count as unanswered', async (count, unansweredCount) => {
  const steps = [CONSUMER, PROVIDER].flatMap((side) => many(count, (at) => [side, valueAt(`1.${at}`, 1)]));
  const { json } = await run(
    'stats --format json',
    captureOf([[CONSUMER, getDirectory()], [PROVIDER, root(node(1, 'Desk'))], ...steps]),
  );
  expect(json).toMatchObject([{ unansweredCount, unanswered: many(unansweredCount, (at) => ({ path: `1.${at}` })) }]);
});
