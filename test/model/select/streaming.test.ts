/** Selections of values that are read as they come. What is expected is built anew from the parts that should stay. */
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { MARGIN } from '../../../src/codec/ber/rows.js';
import { cat, field, indefinite, int, many, node, octets, parameter, root, set, tlv } from '../../support/bytes.js';
import { run } from '../../support/cli.js';

const digest = (bytes) => `${bytes.length} ${createHash('sha1').update(bytes).digest('hex')}`;
const PIECES = { sizes: [65_536, 1, 4099] };

async function extracted(args: string, input) {
  const { bytes, status, stderr } = await run(`extract ${args}`, input, PIECES);
  expect([status, stderr]).toEqual([0, '']);
  return digest(bytes);
}

// Past the size at which a tree is read twice, and past that at which output with an open length goes to a file.
const blob = (number) => parameter(2, { identifier: 'Blob', value: octets(Buffer.alloc(90_000, number)) });
const gain = (number) => parameter(1, { identifier: 'Gain', value: number });
const strip = (number, parts = [gain, blob]) =>
  node(
    number,
    `Ch${number}`,
    parts.map((part) => part(number)),
  );
const desk = (strips) => root(node(1, 'Desk', strips));
const TREE = desk(many(100, (number) => strip(number)));

test.each([
  ['--skip 1.7', () => desk(many(100, (number) => strip(number)).toSpliced(7, 1))],
  ['--skip **/Gain', () => desk(many(100, (number) => strip(number, [blob])))],
  ['--copy Desk/*/Gain', () => desk(many(100, (number) => strip(number, [gain])))],
  ['--copy Desk/Ch99', () => desk([strip(99)])],
  ['--copy Desk --skip *.*.2', () => desk(many(100, (number) => strip(number, [gain])))],
])('extract %s of a large tree', async (args, expected) => {
  expect(await extracted(args, TREE)).toBe(digest(expected()));
});

const entry = (number, ...more) => tlv(0x30, octets(Buffer.alloc(1000, number)), ...more);
const entries = (...more) => Buffer.concat(many(2500, (number) => entry(number, ...more)));

test('lengths that shrink by a byte are rewritten around a gap at the very end', async () => {
  const large = octets(Buffer.alloc(2 ** 24 - 2_600_000));
  const input = tlv(0x30, tlv(0xa0, entries(), large), tlv(0xa1, Buffer.alloc(0), octets(Buffer.alloc(200_000))));
  expect(input[1]).toBe(0x84);
  expect(await extracted('--skip tag:*/C-1 --lengths definite', input)).toBe(
    digest(tlv(0x30, tlv(0xa0, entries(), large))),
  );
});

test('a large value is converted between the two forms of length', async () => {
  const definite = tlv(0x30, tlv(0xa0, entries()), int(1));
  const open = indefinite(
    0x30,
    indefinite(0xa0, Buffer.concat(many(2500, (number) => indefinite(0x30, octets(Buffer.alloc(1000, number)))))),
    int(1),
  );
  expect(await extracted('--lengths definite', open)).toBe(digest(definite));
  expect(await extracted('--lengths indefinite', definite)).toBe(digest(open));
});

test('a large part is copied bare, and so are many small ones', async () => {
  const input = tlv(0x30, int(1), tlv(0xa0, entries(int(9))));
  expect(await extracted('--copy tag:*/C-0', input)).toBe(digest(tlv(0xa0, entries(int(9)))));
  expect(await extracted('--copy tag:*/C-0/*/U-2', input)).toBe(digest(cat(...many(2500, () => int(9)))));
});

test('a dump of a selection has the offsets of the input', async () => {
  const { json } = await run('dump --format json --copy tag:**/U-2', tlv(0x30, entries(), int(9)), PIECES);
  expect(json.map(({ values }) => values[0].offset)).toEqual([5 + entries().length]);
});

test('damage late in a large tree is reported, and --keep-going saves the elements before it', async () => {
  const cut = TREE.subarray(0, TREE.indexOf(strip(98)));
  expect((await run('extract --skip 1.7', cut, PIECES)).status).toBe(1);
  const { bytes, status } = await run('extract --skip **/Blob --keep-going', cut, PIECES);
  const { json } = await run('tree --format json --flat', bytes);
  expect([status, JSON.stringify(json).match(/"identifier":"Gain"/g)?.length]).toEqual([1, 98]);
});

test('an element is skipped by its name when a chunk ends between its two end-of-contents markers', async () => {
  const open = (outer, inner, ...parts) => indefinite(outer, indefinite(inner, ...parts));
  const secret = open(0xa0, 0x61, field(0, 1), field(1, set({ 0: 'Secret' })));
  const [first, last] = [node(2, 'Desk', many(100, blob)), node(3, 'Spare')].map((element) => field(0, element));
  const input = open(0x60, 0x6b, first, secret, last);
  // The reading stays MARGIN bytes behind the input.
  const split = input.indexOf(secret) + secret.length - 2 + MARGIN;
  async function* chunks() {
    yield* [input.subarray(0, split), input.subarray(split)];
  }
  const { bytes, status } = await run('extract --skip Secret', '', { stdin: { chunks } });
  expect([digest(bytes), status]).toEqual([digest(open(0x60, 0x6b, first, last)), 0]);
});
