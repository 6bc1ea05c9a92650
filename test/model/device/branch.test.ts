import { expect, test } from 'vitest';
import { MAX_PATH_LENGTH } from '../../../src/base/limits.js';
import { cat, node, parameter, path, root, template, valueAt } from '../../support/bytes.js';
import { folder, run, start, treeOf } from '../../support/cli.js';

const DEEPEST = Array(MAX_PATH_LENGTH).fill(1).join('.');
const deepTree = (value) =>
  cat(
    root(template(2, parameter(1, { factor: 10 })), node(3, { identifier: 'Gone', isOnline: false })),
    root(parameter(DEEPEST, { identifier: 'Gain', value, maximum: 20, templateReference: path([2]) })),
    valueAt(DEEPEST, value + 1),
  );

test.each([
  ['tree', 'Gain = 5.1 (51)'],
  ['tree --format json', '"display":"5.1"'],
  ['log', '5 → 5.1 (51)'],
  ['check', 'above the maximum'],
  ['diff OTHER', '0.2 (2) → 5.1 (51)'],
])('%s of the longest path needs no more stack than a short one', async (command, text) => {
  const at = folder({ deep: deepTree(50), other: deepTree(1) });
  const args = command.split(' ').map((word) => (word === 'OTHER' ? at('other') : word));
  expect((await start([...args, at('deep')], ['--stack-size=80']).done).stdout).toContain(text);
});

test.each([
  ['tree --format ber', 'Leaf'],
  ['log', '901 nodes'],
  ['check', '0 errors'],
])('%s of a deep template needs no more stack than a flat one', async (command, text) => {
  let part = node(1, 'Leaf');
  for (let level = 0; level < 900; level++) part = node(1, 'Part', [part]);
  const at = folder({ deep: root(template(1, part)) });
  const args = [...command.split(' '), at('deep'), '--max-depth', '4000'];
  expect((await start(args, ['--stack-size=80']).done).stdout).toContain(text);
});

test('diff of deep BER needs little stack and memory', async () => {
  const nested = (value) => cat('3080'.repeat(12_000), `0201${value}`, '0000'.repeat(12_000));
  const at = folder({ a: nested('01'), b: nested('02') });
  const args = ['diff', at('a'), at('b'), '--max-depth', '30000'];
  expect((await start(args, ['--stack-size=80', '--max-old-space-size=200']).done).stdout).toContain('1 → 2');
});

test('a deep JSON dump is encoded with little stack', async () => {
  const ber = cat('3080'.repeat(3000), '020101', '0000'.repeat(3000));
  const at = folder({ dump: (await run('--format json --max-depth 4000', ber)).stdout });
  const args = ['encode', at('dump'), '--max-depth', '4000'];
  expect((await start(args, ['--stack-size=80']).done).bytes.equals(ber)).toBe(true);
});

test('templates build on one another, and the nearest wins', async () => {
  const refers = (number) => ({ templateReference: path([number]) });
  const tree = await treeOf(
    root(
      parameter(1, { identifier: 'Gain', value: 55, ...refers(2) }),
      template(2, parameter(1, { factor: 10, ...refers(3) })),
      template(3, parameter(1, { factor: 100, format: '%.2f dB', description: 'Input gain' })),
    ),
  );
  expect(tree['1']).toMatchObject({ display: '5.50 dB', description: 'Input gain' });
});

test('parameters that differ only in name, description and value each show their own', async () => {
  const alike = { maximum: 9, access: 3 };
  const input = root(
    parameter(2, { identifier: 'B', value: 2, ...alike }),
    parameter(1, { identifier: 'A', description: 'First', value: 1, ...alike }),
    parameter(10, { value: 3, maximum: 9 }),
    parameter(11, { identifier: 'D', maximum: 9 }),
  );
  expect((await run('tree', input, { env: { LC_ALL: 'C.UTF-8' } })).stdout.split('\n')).toEqual([
    '1   A = 1  rw  … 9  "First"',
    '2   B = 2  rw  … 9',
    '10  10 = 3  … 9',
    '11  D  ro  … 9',
    '',
  ]);
});
