/** A pause in a pipe may bring forward what is certain. It must not change what is read. */
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hexOf, many, s101, valueAt } from '../../support/bytes.js';
import { run } from '../../support/cli.js';
import { BELOW } from '../../support/spellings.js';

const FOLDER = 'test/cases/pasted';
const CAPTURE = readFileSync('samples/session.pcap');
const FRAMES = Buffer.concat(many(4, (index) => s101(valueAt('1.2', `text ${index}`))));

const TEXTS = [
  ...readdirSync(FOLDER).map((name) => [name, readFileSync(`${FOLDER}/${name}`, 'utf8')]),
  ...Object.entries(BELOW).map(([name, spell]) => [name, spell(FRAMES)]),
  ['a capture in plain hex', hexOf(CAPTURE).replace(/.{60}/g, '$&\n')],
  [
    'a hash above a dump',
    `commit 4f1c2d3e5a6b7c8d9e0f1a2b3c4d5e6f7a8b9c0d\n\n${(await run('samples/fader.ember --format json')).stdout}`,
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
