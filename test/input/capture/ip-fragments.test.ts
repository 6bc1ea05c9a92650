import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Connection, ethernetFrame, pcapHeader } from '../../../scripts/lib/pcap.js';
import { cat, countedFrame, many, s101, valueAt } from '../../support/bytes.js';
import { client, pcapOf, SERVER, START } from '../../support/capture.js';
import { run } from '../../support/cli.js';
import { fileOf, fragmentsOf, ipv6Packet, recordsOf, u16, udpDatagram, udpFrame } from '../../support/packets.js';

vi.mock('../../../src/base/limits.js', async (original) => ({ ...(await original()), MAX_FRAGMENT_BYTES: 100_000 }));

const ENDS = { from: SERVER, to: client(1) };
const text = (letter: string, size = 900) => letter.repeat(size);
const report = (letter: string, size?: number) => s101(valueAt('1', text(letter, size)));
const inFragments = (letter: string, id = 1) => fragmentsOf(udpFrame(ENDS, report(letter)), 400, id);

/** The values that `log` shows, and the rules that `check` names. */
async function outcome(input: Buffer) {
  const events = (await run('log --format json', input)).json.filter(({ event }) => event === 'value');
  const rules = (await run('check --format json', input)).json.map(({ rule }) => rule);
  return [events.map(({ value }) => value), rules.filter((rule) => /^(ip|tcp|s101|ber|capture)\//.test(rule))];
}

/** RFC 8200 4.5 */
function inFragmentsOfIpv6(letter: string, id: number) {
  const datagram = udpDatagram(ENDS, report(letter));
  return [0, 400, 800].map((at) => {
    const header = cat('1100', u16(at + (at < 800 ? 1 : 0)), '0001', u16(id));
    return ethernetFrame(ipv6Packet('2c', cat(header, datagram.subarray(at, at + 400))), '86dd');
  });
}

test.each([
  ['IPv4', inFragments],
  ['IPv6', inFragmentsOfIpv6],
])('fragments of %s are joined in any order, also if repeated or mixed with others', async (_, split) => {
  const fragments = [...split('a', 1), ...split('b', 2)];
  const order = fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 1, 3], { minLength: 8 });
  const property = fc.asyncProperty(order, async (indexes) => {
    const [values, rules] = await outcome(pcapOf(indexes.map((index) => fragments[index])));
    expect([values.sort(), rules]).toEqual([[text('a'), text('b')], []]);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test.each([0, 1, 2])('a datagram without its fragment %i is reported, and its neighbours are read', async (lost) => {
  for (const split of [inFragments, inFragmentsOfIpv6]) {
    const input = pcapOf([...split('a', 1), ...split('b', 2).toSpliced(lost, 1), ...split('c', 3)]);
    expect(await outcome(input)).toEqual([[text('a'), text('c')], ['ip/fragment']]);
  }
});

test('a message is not joined across an incomplete datagram', async () => {
  // Three packets of one message, each with its own CRC, in a datagram each.
  const frames = report('m', 3000)
    .toString('latin1')
    .match(/\xfe.*?\xff/gs);
  const datagrams = frames.map((frame, id) => fragmentsOf(udpFrame(ENDS, Buffer.from(frame, 'latin1')), 400, id));
  expect(await outcome(pcapOf(datagrams.flat()))).toEqual([[text('m', 3000)], []]);
  for (const lost of [3, 4, 5])
    expect(await outcome(pcapOf(datagrams.flat().toSpliced(lost, 1)))).toEqual([[], ['ip/fragment']]);
});

test('fragments of two datagrams with one number are not spliced', async () => {
  const [old, later] = ['a', 'b'].map((letter) => inFragments(letter));
  expect(await outcome(pcapOf([old[0], old[1], ...later]))).toEqual([[text('b')], ['ip/fragment']]);
  const apart = [[old[0], START], ...later.slice(1).map((frame) => [frame, START + 31e6])];
  expect(await outcome(fileOf(apart))).toEqual([[], ['ip/fragment']]);
});

test('the checksum tells apart two datagrams whose fragments fit together', async () => {
  // With no CRC in the frame, nothing else would.
  const [old, later] = ['a', 'b'].map((letter) => {
    const frame = udpFrame(ENDS, s101(valueAt('1', text(letter)), 0, countedFrame));
    const summed = cat(frame.subarray(26, 34), '0011', frame.subarray(38, 40), frame.subarray(34), '00');
    const sum = many(summed.length >> 1, (word) => summed.readUInt16BE(2 * word)).reduce((a, b) => a + b);
    frame.writeUInt16BE(0xffff - (sum % 0xffff), 40);
    return fragmentsOf(frame, 400);
  });
  expect(await outcome(pcapOf(old))).toEqual([[text('a')], []]);
  expect(await outcome(pcapOf([old[0], later[1], later[2]]))).toEqual([[], ['ip/fragment']]);
});

test('TCP sends an incomplete datagram again, and nothing is lost', async () => {
  const connection = new Connection();
  const records = recordsOf(cat(pcapHeader(), connection.open(START), connection.send(1, report('a'), START)));
  const [segment] = records.pop();
  const frames = [...records.map(([frame]) => frame), fragmentsOf(segment, 400, 1)[0]];
  expect(await outcome(pcapOf([...frames, ...fragmentsOf(segment, 400, 2)]))).toEqual([[text('a')], []]);
  expect(await outcome(pcapOf(frames))).toEqual([[], ['ip/fragment']]);
});

test.each([
  [10, [text('a')], []],
  [100, [], ['ip/fragment']],
])('behind %i other datagrams that wait, the limit on memory decides', async (count, values, rules) => {
  const video = udpFrame({ from: client(7), to: client(8) }, Buffer.alloc(900));
  const [first, ...rest] = inFragments('a');
  const input = pcapOf([first, ...many(count, (id) => fragmentsOf(video, 400, id)[0]), ...rest]);
  expect(await outcome(input)).toEqual([values, rules]);
});
