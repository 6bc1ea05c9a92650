import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Connection, pcapHeader, pcapRecord } from '../../../scripts/lib/pcap.js';
import { cat, getDirectory, hex, hexOf, indefinite, int, many, octets, s101, tlv } from '../../support/bytes.js';
import { client, pcapOf, START } from '../../support/capture.js';
import { run } from '../../support/cli.js';
import { udpFrame } from '../../support/packets.js';

const SERVICE = { host: '192.0.2.10', port: 389 };
const FLAGS = '--as ber --port 389';
/** It holds a SEQUENCE of another shape, which must not be taken for a message. */
const message = (id: number, size = 4, wrap = tlv) => wrap(0x30, int(id), wrap(0x30, octets(Buffer.alloc(size, 1))));
const [A, B, C] = many(3, (id) => message(id));

/** A piece that is a number stands for that many bytes that were not captured. */
function captureOf(pieces, hasHandshake = true) {
  const connection = new Connection(client(1), SERVICE);
  const records = [pcapHeader(), ...(hasHandshake ? [connection.open(START)] : [])];
  for (const piece of pieces) {
    if (typeof piece === 'number') connection.send(1, Buffer.alloc(piece), START);
    else records.push(connection.send(1, piece, START));
  }
  return cat(...records);
}

async function extracted(input: Buffer, flags = '') {
  const { bytes, stderr } = await run(`extract --keep-going ${FLAGS} ${flags}`, input);
  return [hexOf(bytes), stderr];
}

test('messages in every form of tag and length are found wherever segments end', async () => {
  const messages = [A, message(1, 300, indefinite), hex('7f8100 8400000003 020107'), int(5), message(2, 200)];
  const stream = cat(...messages);
  const cuts = fc.uniqueArray(fc.noBias(fc.nat(stream.length)), { maxLength: 60 });
  const property = fc.asyncProperty(cuts, async (edges) => {
    const pieces = [0, ...edges.sort((a, b) => a - b)].map((from, at) => stream.subarray(from, edges[at]));
    const { json, stderr } = await run(`--format json ${FLAGS}`, captureOf(pieces));
    expect([json.length, stderr]).toEqual([messages.length, '']);
    expect(await extracted(captureOf(pieces))).toEqual([hexOf(stream), '']);
  });
  await fc.assert(property, { seed: 1, numRuns: 15, examples: [[many(stream.length, (at) => at)]] });
});

const LOOSE = message(1, 4, indefinite);

test.each([
  ['a gap inside a message', [A, B.subarray(0, 4), 3, cat(B.subarray(7), C)], /^.*3 bytes missing.*\n$/],
  ['a gap over a header', [A, 5, cat(B.subarray(5), C)], /5 bytes missing.*\n.*8 bytes passed over/],
  ['a gap in an indefinite length', [A, LOOSE.subarray(0, 4), 1, cat(LOOSE.subarray(5), C)], /12 bytes passed over/],
  ['bytes that are no BER', [A, hex('30ff0102'), C], /length byte ff.*\n.*4 bytes passed over/],
  ['an end inside a message', [A, C, B.subarray(0, 5)], /note: .*the stream ends inside a message/],
  ['TLS', [A, C, hex('160303 0002 0000'), B], /note: .*the rest of the stream is TLS/],
  ['a message past the limit', [A, message(1, 2000), C], /larger than the limit.*--max-message/],
])('%s is reported, and the whole messages are read', async (_, pieces, report) => {
  expect(await extracted(captureOf(pieces), '--max-message 1000')).toEqual([
    hexOf(cat(A, C)),
    expect.stringMatching(report),
  ]);
});

test('a capture may start inside a message', async () => {
  expect(await extracted(captureOf([A.subarray(3), B, C], false))).toEqual([
    hexOf(cat(B, C)),
    expect.stringContaining('10 bytes passed over'),
  ]);
});

test('a datagram holds whole messages, and none goes on in the next', async () => {
  const frames = [cat(A, B), C.subarray(0, 6), A].map((bytes) => udpFrame({ from: client(1), to: SERVICE }, bytes));
  const { json } = await run(`check --format json ${FLAGS}`, pcapOf(frames));
  expect(json).toMatchObject([{ rule: 'ber/truncated', messageNumber: 3, count: 1 }]);
});

test('a datagram that the snap length cut is the fault of the capture', async () => {
  const frame = udpFrame({ from: client(1), to: SERVICE }, A);
  const input = cat(pcapHeader(), pcapRecord(frame.subarray(0, -2), START, frame.length));
  expect((await run(`check --format json ${FLAGS}`, input)).json).toMatchObject([{ rule: 'capture/snap-length' }]);
});

test('S101 on that port is still taken out of its frames', async () => {
  expect(await extracted(captureOf([s101(getDirectory())]))).toEqual([hexOf(getDirectory()), '']);
});

test('the wrong port gets the right one', async () => {
  const { status, stderr } = await run('--as ber --port 636', captureOf([A]));
  expect([status, stderr]).toEqual([1, expect.stringMatching(/no BER message on port 636.*--port 389/)]);
});
