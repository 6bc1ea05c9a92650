import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tcpFrame } from '../../../scripts/lib/pcap.js';
import { cat, getDirectory, hexOf, many, s101 } from '../../support/bytes.js';
import { client, pcapOf, SERVER } from '../../support/capture.js';
import { folder, run } from '../../support/cli.js';
import { needsProgram } from '../../support/needs.js';
import { fileOf, fragmentsOf, recordsOf, TUNNELS, udpCaptureOf, udpFrame } from '../../support/packets.js';

const SESSION = readFileSync('samples/session.pcap');
const EXPECTED = (await run('dump --format json', SESSION)).stdout;
const REQUEST = s101(getDirectory());
const requestFrom = (at: number) => tcpFrame({ from: client(at), to: SERVER, sequence: 1, payload: REQUEST });

test.each(Object.entries(TUNNELS))('a session inside %s reads as it does outside', async (_, wrap) => {
  const wrapped = recordsOf(SESSION).map(([frame, time]) => [wrap(frame), time]);
  expect(await run('dump --format json', fileOf(wrapped))).toMatchObject({ status: 0, stdout: EXPECTED, stderr: '' });
});

test('Wireshark finds the same bytes in these tunnels', needsProgram('tshark'), () => {
  const frames = Object.values(TUNNELS).map((wrap, at) => wrap(requestFrom(at)));
  const args = [
    '-r',
    folder({ file: pcapOf(frames) })('file'),
    '-d',
    'udp.port==8472,vxlan',
    '-T',
    'fields',
    '-e',
    'tcp.payload',
  ];
  const lines = execFileSync('tshark', args, { encoding: 'utf8', stdio: 'pipe' });
  expect(lines).toBe(`${hexOf(REQUEST)}\n`.repeat(frames.length));
});

test('fragments inside a tunnel that is in fragments itself are joined', async () => {
  const records = recordsOf(SESSION).flatMap(([frame, time], id) =>
    fragmentsOf(frame, 400, id)
      .flatMap((inner, index) => fragmentsOf(TUNNELS.VXLAN(inner), 256, id * 8 + index))
      .map((outer) => [outer, time]),
  );
  expect(await run('dump --format json', fileOf(records))).toMatchObject({ status: 0, stdout: EXPECTED, stderr: '' });
});

test.each([4789, 8472, 6081, 37_008])('a consumer may be given the port %i of a tunnel', async (port) => {
  const frame = udpFrame({ from: SERVER, to: { ...client(1), port } }, REQUEST);
  expect(hexOf((await run('extract', pcapOf([frame]))).bytes)).toBe(hexOf(getDirectory()));
});

test('tunnels without end are counted, and not followed', async () => {
  const frame = many(1000, () => TUNNELS['IP in IP']).reduce((inner, wrap) => wrap(inner), requestFrom(1));
  expect((await run('', pcapOf([frame]))).stderr).toContain('1 packet: malformed or cut IP (1)');
});

test('a packet that is cut anywhere is understood or counted, and takes no bytes from the next', async () => {
  const cuts = Object.values(TUNNELS).flatMap((wrap) => {
    const frame = wrap(tcpFrame({ from: client(1), to: { ...SERVER, port: 443 }, sequence: 1, payload: [1, 2] }));
    return many(frame.length, (size) => frame.subarray(0, size));
  });
  const { json, stderr } = await run('stats --format json', pcapOf([...cuts, requestFrom(2)]));
  const counted = Object.values(json[0].otherPackets).reduce((sum, count) => sum + count);
  expect([json.length, counted, stderr]).toEqual([1, cuts.length, '']);
});

test('what lies behind the length of a UDP datagram is no message, and is reported', async () => {
  const { status, json, stderr } = await run('--format json', udpCaptureOf(REQUEST, REQUEST));
  expect([status, json.length, stderr]).toEqual([0, 1, expect.stringMatching(/26 bytes behind the length of a UDP/)]);
});

const le16 = (value: number) => Buffer.of(value & 0xff, value >> 8);

test.each([
  ['PKTAP', 258, (frame) => cat('6c000000 01000000 01000000', Buffer.alloc(96), frame)],
  ['NFLOG', 239, (frame) => cat('02000000 0500 0a00 00 000000', le16(frame.length - 10), '0900', frame.subarray(14))],
])('a session with the link type %s reads as it does on Ethernet', async (_, linkType, wrap) => {
  const file = fileOf(recordsOf(SESSION).map(([frame, time]) => [wrap(frame), time]));
  file.writeUInt32LE(linkType, 20);
  expect(await run('dump --format json', file)).toMatchObject({ status: 0, stdout: EXPECTED, stderr: '' });
});
