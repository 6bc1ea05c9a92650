import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cat, frame, packet, s101, valueAt } from '../../support/bytes.js';
import { folder, run } from '../../support/cli.js';

test('a message without a payload makes no file', async () => {
  const at = folder();
  const input = cat(s101(valueAt('1', 1)), frame(packet(0xe0, '')), s101(valueAt('1', 2)));
  await run(['extract', '--split', at('parts'), '--keep-going'], input);
  expect(readdirSync(at('parts'))).toEqual(['0001.ember', '0002.ember']);
});
