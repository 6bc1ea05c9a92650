/** Each form of text that docs/inputs.md shows is read without a complaint. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { getDirectory, hexOf } from '../../support/bytes.js';
import { run } from '../../support/cli.js';

const PAGE = readFileSync('docs/inputs.md', 'utf8');
const TEXTS = PAGE.slice(PAGE.indexOf('## Pasted text'), PAGE.indexOf('## When recognition'));
const found = (pattern: RegExp) => [...TEXTS.matchAll(pattern)].map(([, example]) => example);

test.each(found(/ \| `(.*)` \|$/gm))('%s', async (example) => {
  const { bytes, stderr } = await run('extract', example);
  expect([stderr, hexOf(bytes)]).toEqual(['', example.includes('-5]') ? '30030201fb' : '3003020105']);
});

test.each(found(/```text\n(.*?)```/gs))('%s', async (example) => {
  const { bytes, stderr } = await run('extract --sender consumer', example);
  expect([stderr, hexOf(bytes)]).toEqual(['', hexOf(getDirectory())]);
});
