import { expect, test } from 'vitest';
import { tcpFrame } from '../../../scripts/lib/pcap.js';
import { cat, hexOf, s101, valueAt } from '../../support/bytes.js';
import { client, SERVER } from '../../support/capture.js';
import { run } from '../../support/cli.js';

const word = (value: number) => Buffer.from(Uint32Array.of(value).buffer);

function block(type: number, ...parts) {
  const body = cat(...parts);
  const size = word(12 + body.length + (-body.length & 3));
  return cat(word(type), size, body, Buffer.alloc(-body.length & 3), size);
}

test('simple packet blocks are read, without their padding', async () => {
  const payloads = ['a', 'ab', 'abc', 'abcd'].map((text) => valueAt('1', text));
  let sequence = 1;
  const packets = payloads.map((message) => {
    const payload = s101(message);
    const frame = tcpFrame({ from: SERVER, to: client(1), sequence, payload });
    sequence += payload.length;
    return block(3, word(frame.length), frame);
  });
  const file = cat(block(0x0a0d0d0a, '4d3c2b1a 01000000 ffffffffffffffff'), block(1, word(1), word(0)), ...packets);
  const { status, stderr, bytes } = await run('extract', file);
  expect([status, stderr, hexOf(bytes)]).toEqual([0, '', hexOf(cat(...payloads))]);
});
