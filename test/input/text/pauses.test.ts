/** A pause in a pipe may bring forward what is certain. It must not change what is read. */
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../../../src/base/limits.js';
import { readInput } from '../../../src/input/read.js';
import { hexOf, many, s101, valueAt } from '../../support/bytes.js';
import { run } from '../../support/cli.js';
import { BELOW } from '../../support/spellings.js';

const FOLDER = 'test/cases/pasted';
const CAPTURE = readFileSync('samples/session.pcap');
const FRAMES = Buffer.concat(many(4, (index) => s101(valueAt('1.2', `text ${index}`))));
const JSON_DUMP = (await run('samples/fader.ember --format json')).stdout;
const XML_DUMP = (await run('samples/fader.ember --format xml')).stdout;

const TEXTS = [
  // A pause must not change the choice between text and the binary formats either.
  ...[
    'recognition/looks-like-hex.der',
    'recognition/printable.der',
    'recognition/noise.bin',
    'captures/banner.bin',
  ].map((name) => [name, readFileSync(`test/cases/${name}`)]),
  ...readdirSync(FOLDER).map((name) => [name, readFileSync(`${FOLDER}/${name}`, 'utf8')]),
  ...Object.entries(BELOW).map(([name, spell]) => [name, spell(FRAMES)]),
  ['a capture in plain hex', hexOf(CAPTURE).replace(/.{60}/g, '$&\n')],
  ['a hash above a dump', `commit 4f1c2d3e5a6b7c8d9e0f1a2b3c4d5e6f7a8b9c0d\n\n${JSON_DUMP}`],
  ['a checksum above a dump', `md5 of the file that was dumped: 9e107d9d372bb6826bd81d3542a419d6\n\n${JSON_DUMP}`],
  [
    'a hash that starts like BER',
    `commit 60f1c2d3e5a6b7c8d9e0f1a2b3c4d5e6f7a8b9c0\nAuthor: CI of the desk\n\n${XML_DUMP}`,
  ],
  [
    'a dump that is indented',
    JSON.stringify({ file: '0123456789abcdef'.repeat(4), ...JSON.parse(JSON_DUMP) }, null, 2),
  ],
  ['a log of the Viewer', (await run('samples/session.pcap --message 1-6 --format xml')).stdout],
  [
    'a tree of the Viewer',
    '<?xml version="1.0" encoding="utf-8"?>\n<!-- Saved from the desk in studio 2 -->\n<Root>\n  <Node number="1">\n    <contents>\n      <identifier>Desk</identifier>\n    </contents>\n  </Node>\n</Root>\n',
  ],
];

/** The clock is made up: a number among the chunks is a silence of so many milliseconds. */
async function readWithPauses(text: string, cuts: number[]) {
  const bytes = Buffer.from(text);
  async function* chunks() {
    for (const [index, end] of [...cuts, bytes.length].entries()) {
      yield bytes.subarray(cuts[index - 1] ?? 0, end);
      if (cuts.length > 0) yield* [50, 1000];
    }
  }
  const { stdout, stderr, status } = await run('--format json', '', { stdin: { isLive: true, chunks } });
  return { stdout, stderr, status };
}

test.each(TEXTS)('%s', async (_, text) => {
  const whole = await readWithPauses(text, []);
  const size = Buffer.byteLength(text);
  let seed = size;
  const random = () => {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((seed / 2 ** 32) * size);
  };
  const lineEnds = [...Buffer.from(text).entries()].flatMap(([at, byte]) => (byte === 10 ? at + 1 : []));
  for (const cuts of [lineEnds, ...many(6, () => many(4, random).sort((a, b) => a - b))])
    expect(await readWithPauses(text, cuts), `cut at ${cuts}`).toEqual(whole);
});

test.each([
  ['hex', `${hexOf(FRAMES)}\n`.repeat(2)],
  ['JSON', JSON_DUMP],
])('a whole message in %s is shown while the pipe is silent', async (_, text) => {
  const kinds = [];
  async function* chunks() {
    yield* [Buffer.from(text), 50];
    kinds.push('silence');
  }
  const source = { name: 'pipe', isLive: true, chunks };
  await readInput(
    source,
    { message: ({ kind }) => kinds.push(kind), problem: ({ rule }) => kinds.push(rule) },
    { limits: DEFAULT_LIMITS },
  );
  expect([kinds[0], kinds.at(-1)]).toEqual(['ember', 'silence']);
});
