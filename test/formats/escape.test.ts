import { expect, test } from 'vitest';
import { hex, tlv, valueAt } from '../support/bytes.js';
import { run } from '../support/cli.js';

test.each([
  ['a byte that is no UTF-8 becomes U+FFFD', hex('61 fc 62'), 'a\ufffdb'],
  ['what looks like the escape of half a character stays', Buffer.from('\\ud800'), '\\ud800'],
  ['a character beyond 16 bits stays', Buffer.from('🎚'), '🎚'],
])('in JSON, %s', async (_, bytes, value) => {
  const input = valueAt('1', tlv(0x0c, bytes));
  for (const command of ['tree', 'log'])
    expect((await run(`${command} --format json`, input)).json).toMatchObject([{ value }]);
});
