/** Hostile sizes, each in a process with a small heap. Work that is not linear runs into the test's time-out. */
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { pcapHeader, pcapRecord, Tcp, tcpFrame } from '../scripts/lib/pcap.js';
import {
  cat,
  field,
  frame,
  getDirectory,
  hex,
  indefinite,
  list,
  node,
  octets,
  packet,
  parameter,
  path,
  root,
  s101,
  template,
  tlv,
  valueAt,
} from './support/bytes.js';
import { CONSUMER, captureOf, START } from './support/capture.js';
import { folder, start } from './support/cli.js';

const MEGABYTE = 1 << 20;
const many = (count: number, make) => Array.from({ length: count }, (_, index) => make(index));
const nested = (depth: number, opening: string) =>
  cat(opening.repeat(depth), '0000'.repeat(depth * (opening.length / 4)));
const server = { host: '192.0.2.10', port: 9000 };
const client = (index: number) => ({ host: `10.${index >> 16}.${(index >> 8) & 255}.${index & 255}`, port: 50_000 });
const pcapOf = (frames) =>
  Buffer.concat([pcapHeader(), ...frames.map((bytes, index) => pcapRecord(bytes, START + index))]);

function capped(args: string, input) {
  const at = folder({ input });
  return start(
    [
      ...args
        .split(' ')
        .filter(Boolean)
        .map((word) => (word === 'INPUT' ? at('input') : word)),
      at('input'),
    ],
    ['--max-old-space-size=400'],
  ).done;
}

function templateBomb() {
  const level = (number) =>
    template(
      number,
      node(
        number,
        't',
        many(10, (index) => node(index, { identifier: 'n', templateReference: path([number + 1]) })),
      ),
    );
  return root(...many(12, level));
}

test.each([
  ['deep nesting', '', () => nested(100_000, '3080'), /1,000 levels.*--max-depth/],
  [
    'deep JSON',
    'encode',
    () => `{"values":[${'{"tag":"U-16","children":['.repeat(50_000)}${']}'.repeat(50_001)}`,
    /--max-depth/,
  ],
  ['deep XML', 'encode', () => '<C-0 type="Sequence">'.repeat(50_000), /--max-depth/],
  ['a long tag', '', () => cat('1f', 'ff'.repeat(MEGABYTE)), /limit of 32 bytes/],
  ['a length beyond 2^53', '', () => cat('04fe', 'ff'.repeat(126)), /limit of 2\^53/],
  ['a claimed length', '', () => hex('0485ff00000000 00'), /cut off/],
  ['a large value', '--max-value 1M', () => octets(Buffer.alloc(MEGABYTE + 1)), /1 MiB.*--max-value/],
  [
    'an endless message',
    '--max-message 1M',
    () => Buffer.concat(many(2000, (index) => frame(packet(index ? 0 : 0x80, Buffer.alloc(1000))))),
    /--max-message/,
  ],
  ['a claimed frame', '', () => cat(s101(getDirectory()), 'f804ffffffff000e0001'), /--max-message/],
  [
    'a claimed capture record',
    '',
    () => cat(pcapHeader(), '00'.repeat(8), 'ffffff7fffffff7f'),
    /capture record.*16 MiB/,
  ],
  ['a gzip bomb', '', () => gzipSync(Buffer.alloc(200 * MEGABYTE)), /--max-expansion/],
  ['long text', '--max-text 1M', () => '00 '.repeat(MEGABYTE), /--max-text/],
  ['a hex dump that repeats for ever', '', () => '00000000  30 80\n*\n7ffffffe  00 00\n', /--max-text/],
  ['a long path', 'tree', () => root(node(many(100_000, () => 1).join('.'))), /limit of 1,000 numbers/],
  ['templates that multiply', 'tree', templateBomb, /templates add more than the limit/],
])('%s is refused, naming the limit', async (_, args, make, message) => {
  expect(await capped(args, make())).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
});

describe('below the limits', () => {
  const COMMANDS = [
    'dump --full',
    'dump --format json',
    'dump --format xml',
    'check',
    'diff INPUT',
    'extract --lengths indefinite',
  ];
  const GLOW_COMMANDS = [...COMMANDS, 'tree', 'tree --format ber', 'log', 'stats'];
  const deepTree = (levels) =>
    many(levels, () => 0).reduce((inner) => node(1, 'a'.repeat(20), [inner]), parameter(1, 'leaf'));

  test.each([
    ['a megabyte-long integer', COMMANDS, () => tlv(0x02, Buffer.alloc(MEGABYTE, 0x55))],
    ['a megabyte-long OID arc', COMMANDS, () => tlv(0x06, Buffer.alloc(MEGABYTE, 0x95), '01')],
    [
      'a megabyte-long REAL',
      COMMANDS,
      () => tlv(0x30, tlv(0x09, '8001', Buffer.alloc(MEGABYTE, 0x55)), tlv(0x09, '01', Buffer.alloc(MEGABYTE, 0x31))),
    ],
    [
      'a megabyte of invalid UTF-8',
      ['dump --full', 'dump --format json', 'tree --format ber', 'tree --full'],
      () => valueAt('1', tlv(0x0c, Buffer.alloc(MEGABYTE, 0xfc))),
    ],
    [
      '100,000 siblings',
      GLOW_COMMANDS,
      () =>
        tlv(
          0x60,
          list(
            0x6b,
            many(100_000, (index) => parameter(100_000 - index, { identifier: `p${index}`, value: index })),
          ),
        ),
    ],
    [
      '100,000 members of a SET',
      ['check --rules der', 'diff INPUT'],
      () => tlv(0x31, Buffer.concat(many(100_000, () => hex('020101')))),
    ],
    ['a deep tree', GLOW_COMMANDS.map((command) => `${command} --max-depth 1200`), () => root(deepTree(295))],
    [
      'deep BER',
      [...COMMANDS, 'extract --copy tag:**/U-5'].map((command) => `${command} --max-depth 1200`),
      () => cat('3080'.repeat(1199), '0500', '0000'.repeat(1199)),
    ],
    [
      'selectors with many wildcards',
      [
        `extract --skip ${'**/*a*a*a*a*/'.repeat(40)}leaf`,
        `tree --copy ${'**/*/'.repeat(40)}leaf`,
        `dump --copy tag:${'**/C-*/'.repeat(40)}identifier`,
      ],
      () => root(deepTree(200)),
    ],
  ])('%s', async (_, commands, make) => {
    const input = make();
    for (const command of commands) {
      const { status, stderr } = await capped(command, input);
      expect([command, status, stderr]).toEqual([command, 0, '']);
    }
  });

  test('100,000 notes', async () => {
    const input = indefinite(0x60, indefinite(0x6b, Buffer.concat(many(100_000, () => field(5, 1)))));
    for (const command of ['dump --format json', 'check', 'tree --format ber --keep-going'])
      expect((await capped(command, input)).stderr).not.toMatch(/internal|too large/);
  });

  test('100,000 connections', async () => {
    const input = pcapOf(
      many(100_000, (index) =>
        tcpFrame({ from: client(index), to: server, sequence: 1, payload: s101(getDirectory()) }),
      ),
    );
    expect((await capped('extract', input)).bytes.length).toBe(100_000 * getDirectory().length);
    expect((await capped('stats --format json', input)).stdout.split('\n')).toHaveLength(100_001);
  });

  test('a million one-byte segments in reverse order', async () => {
    const payload = valueAt('1', octets(Buffer.alloc(990_000, 7)));
    const stream = s101(payload);
    const first = tcpFrame({ from: client(1), to: server, sequence: 0, payload: [0] });
    const record = pcapRecord(first, START);
    const records = Buffer.alloc(record.length * stream.length, record);
    for (let index = 0; index < stream.length; index++) {
      records.writeUInt32BE(stream.length - index, index * record.length + 54);
      records[(index + 1) * record.length - 1] = stream[stream.length - 1 - index];
    }
    const { bytes } = await capped(
      'extract',
      cat(pcapOf([tcpFrame({ from: client(1), to: server, sequence: 0, flags: Tcp.Syn })]), records),
    );
    expect(bytes.equals(payload)).toBe(true);
  });

  test('out-of-order data past its limit is given up, and the rest is read', async () => {
    const piece = s101(valueAt('1', octets(Buffer.alloc(50_000))));
    const frames = many(200, (index) =>
      tcpFrame({ from: server, to: client(1), sequence: index * piece.length + (index ? 10 : 0), payload: piece }),
    );
    const { stderr, json } = await capped('dump --depth 0 --format json', pcapOf(frames));
    expect([stderr, json.length]).toEqual([expect.stringContaining('limit on out-of-order data'), 200]);
  });

  test('requests past the limit count as unanswered', async () => {
    const requests = Buffer.concat(many(150_000, (index) => s101(valueAt('1', index))));
    expect((await capped('stats --format json', captureOf([[CONSUMER, requests]]))).json[0].unansweredCount).toBe(
      150_000,
    );
  });

  test.each(['[', '/* ', 'a ', '<Buffer ', '0x', ' ', '\n', '0000  ', '-----BEGIN ', '{"', '1,', '='])(
    'two megabytes of %j',
    async (piece) => {
      expect((await capped('dump --depth 0', `${piece.repeat((2 * MEGABYTE) / piece.length)}!`)).stderr).toMatch(
        /: error: /,
      );
    },
  );
});
