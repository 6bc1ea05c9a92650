import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Connection, ethernetFrame, ipv4Packet, pcapHeader, Tcp, tcpFrame } from '../../../scripts/lib/pcap.js';
import { cat, hex, many, s101, valueAt } from '../../support/bytes.js';
import { client, pcapOf, SERVER, START } from '../../support/capture.js';
import { run } from '../../support/cli.js';
import { fileOf, recordsOf, udpFrame } from '../../support/packets.js';

const REPORT = s101(valueAt('1', 'on air'));
const fromDevice = (sequence: number, more) => tcpFrame({ from: SERVER, to: client(1), sequence, ...more });
const toDevice = (more) => tcpFrame({ from: client(1), to: SERVER, sequence: 1, ...more });
const eventsIn = async (frames) => {
  const { json, stderr } = await run('log --format json', pcapOf(frames));
  return [json.map(({ event, reason }) => reason ?? event).join(' '), stderr];
};

test.each([
  ['the next byte', 10, true],
  ['the end of the window', 10 + 0xffff, true],
  ['just past the window', 11 + 0xffff, false],
  ['a byte that has come already', 9, false],
  ['far away', 2 ** 31, false],
])('a reset at %s', async (_, offset, isObeyed) => {
  const [events] = await eventsIn([
    fromDevice(100, { payload: REPORT.subarray(0, 10) }),
    toDevice({ acknowledged: 110 }),
    fromDevice(100 + offset, { flags: Tcp.Reset }),
    fromDevice(110, { payload: cat(REPORT.subarray(10), REPORT) }),
  ]);
  expect([events.includes('reset'), events.match(/value/g).length]).toEqual([isObeyed, isObeyed ? 1 : 2]);
});

test.each([
  ['no byte', ''],
  ['a zero', '00'],
  ['the last byte again', 'ff'],
  ['a byte that looks like the start of a frame', 'fe'],
])('a keep-alive probe with %s is no damage, at the start or later', async (_, byte) => {
  const probe = (next: number) => [fromDevice(next - 1, { payload: hex(byte) }), toDevice({ acknowledged: next })];
  const next = 100 + REPORT.length;
  const frames = [...probe(100), fromDevice(100, { payload: REPORT }), ...probe(next)];
  expect(await eventsIn([...frames, fromDevice(next, { payload: REPORT })])).toEqual(['value value', '']);
});

test('a direction whose SYN is missing may start inside a message, which is no fault of the device', async () => {
  const frames = [toDevice({ flags: Tcp.Syn }), fromDevice(900, { payload: cat(REPORT.subarray(9), REPORT) })];
  expect((await run('check --format json', pcapOf(frames))).json).toMatchObject([{ rule: 's101/partial' }]);
});

/** Bytes as of sound or a cipher, with what S101 starts and ends with at the start and within. */
function noise(seed: number) {
  const random = createHash('shake256', { outputLength: 1200 }).update(`${seed}`).digest();
  const lure = ['fe', 'fe000e', 'fe000e00', 'f804000000100e', 'fe000e01', 'ff fe'][seed % 6];
  return cat(lure, random.subarray(0, 600), lure, random.subarray(600), 'ff');
}

test('the traffic of a media network gives no finding, and every packet of it is counted', async () => {
  const to = (host: string, port: number) => ({ from: client(2), to: { host, port } });
  const tls = new Connection(client(3), { host: '192.0.2.80', port: 443 });
  const closed = new Connection(client(4), { host: '192.0.2.80', port: 80 });
  const web = cat(
    pcapHeader(),
    tls.open(START),
    ...many(100, (at) => tls.send(at & 1, noise(at), START)),
    closed.open(START),
    closed.close(START),
  );
  const others = [
    ...many(300, (at) => udpFrame(to('239.1.1.1', 5004), noise(at))),
    ...many(3, (at) => udpFrame(to('224.0.1.129', 319), noise(at))),
    ...many(2, (at) => ethernetFrame(noise(at), '88f7')),
    ethernetFrame(ipv4Packet(to('224.0.0.22', 0), noise(1), 2)),
    // One segment of TLS is missing.
    ...recordsOf(web)
      .map(([frame]) => frame)
      .toSpliced(9, 1),
    tcpFrame({ ...to('192.0.2.80', 80), from: client(4), sequence: 1002, acknowledged: 5002 }),
  ];
  const session = recordsOf(readFileSync('samples/session.pcap'));
  const mixed = fileOf(session.toSpliced(5, 0, ...others.map((frame) => [frame, session[4][1]])));
  for (const command of ['dump', 'check']) {
    const { stdout, stderr, status } = await run(command, fileOf(session));
    expect(await run(command, mixed)).toMatchObject({ stdout, stderr, status });
  }
  expect((await run('stats --format json', mixed)).json.map(({ otherPackets }) => otherPackets)).toEqual([
    { 'UDP port 5004': 300, 'TCP port 443': 102, 'TCP port 80': 6, 'UDP port 319': 3, PTP: 2, IGMP: 1 },
  ]);
  expect((await run('stats', mixed)).stdout).toContain('\nstdin: passed over 414 packets: UDP port 5004 (300), TCP');
});

test.each([
  ['has acknowledged it', 50, 2],
  ['is asking for it too', 10_000, 1],
  ['is not heard', 1000, undefined],
])('on a pipe, a missing segment whose receiver %s is waited for %i ms', async (_, patience, received) => {
  const report = (index: number) => fromDevice(index * REPORT.length, { payload: s101(valueAt('1', `take ${index}`)) });
  const acknowledgements = received ? [toDevice({ acknowledged: received * REPORT.length })] : [];
  const valuesAfter = async (milliseconds: number) => {
    async function* chunks() {
      yield pcapOf([report(0), report(2), ...acknowledgements]);
      yield milliseconds;
      yield pcapOf([report(1)]).subarray(24);
    }
    const { json } = await run('log --format json', '', { stdin: { isLive: true, chunks } });
    return json.flatMap(({ value }) => value ?? []);
  };
  expect(await valuesAfter(patience - 1)).toEqual(['take 0', 'take 1', 'take 2']);
  expect(await valuesAfter(patience)).toEqual(['take 0', 'take 2']);
});
