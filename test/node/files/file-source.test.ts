import { expect, test } from 'vitest';
import { untilEndKey } from '../../../src/node/files/file-source.js';

test.each(['\x1a', '\x04'])('%j ends what is typed into a Windows console', async (key) => {
  async function* typed() {
    yield* [Buffer.from('02 01\r\n'), 20, Buffer.from(`2a${key}\r\n`)];
    throw new Error('it read on');
  }
  const seen = [];
  for await (const chunk of untilEndKey(typed())) seen.push(String(chunk));
  expect(seen).toEqual(['02 01\r\n', '20', '2a']);
});
