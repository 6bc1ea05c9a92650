import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  Connection,
  ethernetFrame,
  ipv4Packet,
  pcapHeader,
  pcapRecord,
  Tcp,
  tcpFrame,
  tcpSegment,
} from '../../../scripts/lib/pcap.js';
import {
  app,
  cat,
  getDirectory,
  hex,
  hexOf,
  indefinite,
  node,
  octets,
  path,
  root,
  s101,
  tlv,
  valueAt,
} from '../../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER, START } from '../../support/capture.js';
import { run } from '../../support/cli.js';
import { ipv6Packet, u16, udpDatagram } from '../../support/packets.js';

const client = { host: '192.0.2.20', port: 50_000 };
const server = { host: '192.0.2.10', port: 51_234 };
const REQUEST = getDirectory('1.2');
const SEGMENT = { from: client, to: server, sequence: 1, payload: s101(REQUEST) };
const IPV4 = ipv4Packet(SEGMENT, tcpSegment(SEGMENT));
const pcapOf = (frames, linkType = 1) =>
  Buffer.concat([pcapHeader(linkType), ...frames.map((frame, index) => pcapRecord(frame, START + index))]);

test.each([
  ['Ethernet with padding', 1, cat(ethernetFrame(IPV4), 'fefefe')],
  ['two VLAN tags', 1, ethernetFrame(cat('0064 8100 0065 0800', IPV4), '88a8')],
  ['Linux SLL', 113, cat('0000 0304 0006 0000000000000000 0800', IPV4)],
  ['Linux SLL2', 276, cat('0800 0000 00000001 0304 00 06 0000000000000000', IPV4)],
  ['BSD loopback', 0, cat('02000000', IPV4)],
  ['OpenBSD loopback', 108, cat('00000002', IPV4)],
  ['Windows loopback with IPv6', 0, cat('18000000', ipv6Packet('06', tcpSegment(SEGMENT)))],
  ['raw IP', 101, IPV4],
  [
    'IPv6 extension headers',
    1,
    ethernetFrame(ipv6Packet('00', cat('3c00000000000000 0600000000000000', tcpSegment(SEGMENT))), '86dd'),
  ],
  ['an offloaded packet', 1, ethernetFrame(Buffer.from(IPV4).fill(0, 2, 4))],
  ['UDP', 101, ipv4Packet(SEGMENT, udpDatagram(SEGMENT, SEGMENT.payload), 17)],
])('reads %s', async (_, linkType, frame) => {
  const { bytes, status, stderr } = await run('extract', pcapOf([frame], linkType));
  expect([hexOf(bytes), status, stderr]).toEqual([hexOf(REQUEST), 0, '']);
});

function pcapng(isBig: boolean, resolution: number, ticks: bigint) {
  const word = (value, size = 4) => {
    const bytes = hex(value.toString(16).padStart(size * 2, '0'));
    return isBig ? bytes : bytes.reverse();
  };
  const block = (type, ...parts) => {
    const body = cat(...parts);
    const size = word(12 + ((body.length + 3) & ~3));
    return cat(word(type), size, body, Buffer.alloc(-body.length & 3), size);
  };
  const description = (linkType, ...options) => block(1, word(linkType, 2), '0000', word(0), ...options);
  return cat(
    block(0x0a0d0d0a, word(0x1a2b3c4d), word(1, 2), '0000', 'ff'.repeat(8)),
    description(1),
    block(0x0bad, '01020304'),
    description(101, word(9, 2), word(1, 2), Buffer.of(resolution, 0, 0, 0), word(0)),
    block(6, word(1), word(ticks >> 32n), word(ticks & 0xffffffffn), word(IPV4.length), word(IPV4.length), IPV4),
  );
}

const bigNanoseconds = cat(
  'a1b23c4d 00020004 00000000 00000000 00040000 00000065 6968d6c0 1dcd6500',
  `0000${u16(IPV4.length)}`.repeat(2),
  IPV4,
);

test.each([
  ['big-endian pcap in nanoseconds', bigNanoseconds],
  ['gzipped pcap', gzipSync(bigNanoseconds)],
  ['pcapng in milliseconds', pcapng(false, 3, 1_768_478_400_500n)],
  ['big-endian pcapng in binary fractions', pcapng(true, 0x81, 1_768_478_400n * 2n + 1n)],
  ['two pcapng sections', cat(pcapng(true, 9, 1_768_478_400_500_000_000n), pcapng(false, 6, 1n))],
])('reads %s', async (_, file) => {
  for (const sizes of [[1], [65_536]]) {
    expect((await run('--format json', file, { sizes })).json).toMatchObject([
      { time: '2026-01-15T12:00:00.500000Z', from: '192.0.2.20:50000', to: '192.0.2.10:51234', sender: 'consumer' },
    ]);
  }
});

test('segments that are cut, repeated, overlapped and reordered at random give the same messages', async () => {
  const payloads = [10, 3000, 0, 200, 1500].map((size, index) =>
    valueAt(`1.${index}`, octets(Buffer.alloc(size, 0xf8 + index))),
  );
  const stream = cat(...payloads.map((payload) => s101(payload)));
  const offset = fc.integer({ min: 0, max: stream.length - 1 });
  const plan = fc.record({
    first: fc.constantFrom(0, 2 ** 31 - 2000, 2 ** 32 - 3000),
    cuts: fc.uniqueArray(offset, { maxLength: 40 }),
    extras: fc.array(fc.tuple(offset, fc.integer({ min: 1, max: 900 })), { maxLength: 10 }),
    order: fc.array(fc.nat(), { minLength: 60, maxLength: 60 }),
  });
  await fc.assert(
    fc.asyncProperty(plan, async ({ first, cuts, extras, order }) => {
      const edges = [...new Set([0, ...cuts, stream.length])].sort((a, b) => a - b);
      const pieces = [...edges.slice(1).map((end, index) => [edges[index], end - edges[index]]), ...extras];
      const frames = pieces
        .map(([at, size], index) => [
          order[index],
          tcpFrame({ from: server, to: client, sequence: first + 1 + at, payload: stream.subarray(at, at + size) }),
        ])
        .sort((a, b) => a[0] - b[0])
        .map(([, frame]) => frame);
      const { bytes, stderr } = await run(
        'extract',
        pcapOf([tcpFrame({ from: server, to: client, sequence: first, flags: Tcp.Syn | Tcp.Ack }), ...frames]),
      );
      expect([hexOf(bytes), stderr]).toEqual([hexOf(cat(...payloads)), '']);
    }),
    { seed: 3, numRuns: 200 },
  );
});

test('a lost segment is counted, and its two sides are never joined', async () => {
  const connection = new Connection();
  const long = s101(valueAt('1.1', octets(Buffer.alloc(3000))));
  const before = cat(
    pcapHeader(),
    connection.open(START),
    connection.send(1, s101(valueAt('1.0', 1)), START),
    connection.send(1, long.subarray(0, 1000), START),
  );
  connection.send(1, long.subarray(1000, 2036), START);
  const { json, stderr, status } = await run(
    'log --format json',
    cat(before, connection.send(1, cat(long.subarray(2036), s101(valueAt('1.2', 2))), START)),
  );
  expect(json.filter(({ event }) => event === 'value').map(({ path }) => path)).toEqual(['1.0', '1.2']);
  expect([status, stderr]).toEqual([1, expect.stringContaining('1,036 bytes missing')]);
});

test('a reused port is a new connection, and other traffic is passed over', async () => {
  const web = new Connection(client, { host: '192.0.2.80', port: 80 });
  const session = (first) =>
    captureOf([[CONSUMER, REQUEST]], new Connection(client, server, [first, first]), Buffer.alloc(0));
  const input = cat(
    pcapHeader(),
    web.open(START),
    session(900_000),
    web.send(0, cat(Buffer.from('GET /'), 'fe000eff'), START),
    session(7),
  );
  const { json, stderr } = await run('stats --format json', input);
  expect([json.map(({ provider, messages }) => [provider, messages]), stderr]).toEqual([
    [
      ['192.0.2.10:51234', 1],
      ['192.0.2.10:51234', 1],
    ],
    '',
  ]);
});

test('without a handshake, the roles come from what each side sends', async () => {
  const connection = new Connection(server, { host: '192.0.2.30', port: 9000 });
  const steps = [
    [1, valueAt('1.1', 1)],
    [0, valueAt('1.1', 1)],
    [1, REQUEST],
    [0, root(node('1.2', 'Name'))],
  ];
  const input = cat(pcapHeader(), ...steps.map(([side, payload]) => connection.send(side, s101(payload), START)));
  expect((await run('--format json', input)).json.map(({ sender }) => sender)).toEqual([
    'consumer',
    'provider',
    'consumer',
    'provider',
  ]);
});

test.each([
  ['--sender provider', [2, 4]],
  ['--host 192.0.2.10', [1, 2]],
  ['--port 9003', [3, 4]],
  ['--message 2-3', [2, 3]],
  ['--message 1 --message 4-', [1, 4]],
])('%s filters', async (flags, numbers) => {
  const steps = [
    [CONSUMER, REQUEST],
    [PROVIDER, valueAt('1', 1)],
  ];
  const input = cat(
    captureOf(steps),
    captureOf(steps, new Connection(client, { host: '192.0.2.11', port: 9003 }), Buffer.alloc(0)),
  );
  expect((await run(`--format json ${flags}`, input)).json.map(({ message }) => message)).toEqual(numbers);
});

test.each([
  [
    'a short snap length',
    cat(pcapHeader(101), pcapRecord(IPV4.subarray(0, 60), START, IPV4.length)),
    /snap length.*-s 0/,
  ],
  ['an unknown link type', pcapOf([IPV4], 147), /unknown link type 147/],
  [
    'no Ember+',
    pcapOf([tcpFrame({ ...SEGMENT, to: { ...server, port: 443 }, payload: hex('160301') })]),
    /no Ember\+.*TCP port 443/,
  ],
  [
    "tcpdump's summary",
    '12:00:00.000001 IP 192.0.2.20.50000 > 192.0.2.10.9000: Flags [P.], seq 1:33, length 32\n',
    /add `-w -`/,
  ],
  ['an abbreviated Buffer', '<Buffer fe 00 0e ... 20 more bytes>', /Node left out 20 more bytes/],
  ["PowerShell's redirection", cat('fffe', Buffer.from(pcapOf([IPV4]).toString('latin1'), 'utf16le')), /PowerShell/],
  ['damaged gzip', gzipSync(pcapOf([IPV4], 101)).subarray(0, 40), /gzip data is damaged/],
])('%s gets its cause', async (_, input, cause) => {
  expect(await run('', input)).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
});

test('starting and ending inside a message is only noted', async () => {
  const framed = s101(REQUEST);
  const file = pcapOf([
    tcpFrame({ ...SEGMENT, payload: cat(framed.subarray(9), framed, framed.subarray(0, 20)) }),
    ethernetFrame(IPV4),
  ]);
  const { status, json, stderr } = await run('--format json', file.subarray(0, -5));
  expect([status, json.length]).toEqual([0, 1]);
  expect(stderr.match(/: note: /g)).toHaveLength(3);
});

test.each([
  ['a short length', tlv(0xa0, '0c04 4465736b')],
  ['a padded outer length', hex('a0 820006 0c04 4465736b')],
  ['a padded inner length', tlv(0xa0, '0c 8104 4465736b')],
  ['an indefinite length', indefinite(0xa0, '0c04 4465736b')],
])('an identifier with %s names the paths of later messages', async (_, identifier) => {
  const described = root(app(10, { 0: path('1'), 1: tlv(0x31, identifier) }));
  const input = captureOf([
    [PROVIDER, described],
    [CONSUMER, getDirectory('1')],
  ]);
  expect((await run('--message 2', input)).stdout).toContain('RELATIVE-OID 1 (Desk)');
});
