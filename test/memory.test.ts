/** Awkward inputs below the limits run in a process with little memory. */
import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { Tcp, tcpFrame } from '../scripts/lib/pcap.js';
import {
  cat,
  field,
  getDirectory,
  indefinite,
  list,
  many,
  node,
  octets,
  parameter,
  root,
  s101,
  tlv,
  valueAt,
} from './support/bytes.js';
import { CONSUMER, captureOf, client, pcapOf, SERVER } from './support/capture.js';
import { inOneProcess } from './support/process.js';

const [ITEMS, BYTES] = [16_000, 160_000];

/** Runs each command on each input, which INPUT in a command stands for too. */
const capped = (commands: string[], ...inputs) =>
  inOneProcess(
    { ...inputs },
    inputs.flatMap((_, name) => commands.map((text) => `${text.replace('INPUT', name)} ${name}`)),
  );

describe('awkward inputs need little memory', () => {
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
  const long = (byte: number) => Buffer.alloc(BYTES, byte);
  const sibling = (index) => parameter(ITEMS - index, { identifier: `p${index}`, value: index });

  test.each([
    [
      'a long INTEGER, OID arc and REAL',
      COMMANDS,
      () =>
        tlv(0x30, tlv(2, long(0x55)), tlv(6, long(0x95), '01'), tlv(9, '8001', long(0x55)), tlv(9, '01', long(0x31))),
    ],
    [
      'long invalid UTF-8',
      ['dump --full', 'dump --format json', 'tree --format ber', 'tree --full'],
      () => valueAt('1', tlv(0x0c, long(0xfc))),
    ],
    ['many siblings', GLOW_COMMANDS, () => tlv(0x60, list(0x6b, many(ITEMS, sibling)))],
    ['many members of a SET', ['check --rules der', 'diff INPUT'], () => tlv(0x31, '020101'.repeat(ITEMS))],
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
      () => root(deepTree(100)),
    ],
  ])('%s', (_, commands, make) => {
    expect(capped(commands, make()).map(({ status, stderr, size }) => [status, stderr, size > 0])).toEqual(
      commands.map((command) => [0, '', !command.startsWith('diff')]),
    );
  });

  test('many misplaced values', () => {
    const input = indefinite(0x60, indefinite(0x6b, Buffer.alloc(5 * ITEMS, field(5, 1))));
    expect(capped(['dump --format json', 'check', 'tree --format ber --keep-going'], input)).toMatchObject([
      { status: 0, stderr: '', lines: 1, end: expect.stringContaining(`"offset":${5 * ITEMS - 1},`) },
      { status: 0, stderr: '', end: expect.stringMatching(/glow\/unknown-field.*16,000 times/) },
      { status: 1, stderr: expect.stringMatching(/^ember-dump: .*nothing.*\n$/) },
    ]);
  });

  test('many connections', () => {
    const [payload, count] = [s101(getDirectory()), ITEMS / 2];
    const input = pcapOf(many(count, (at) => tcpFrame({ from: client(at), to: SERVER, sequence: 1, payload })));
    expect(capped(['extract', 'stats --format json'], input)).toMatchObject([
      { status: 0, size: count * getDirectory().length },
      { status: 0, lines: count },
    ]);
  });

  test('one-byte segments in reverse order', () => {
    const payload = valueAt('1', octets(long(7)));
    const stream = s101(payload);
    const segment = (fields) => pcapOf([tcpFrame({ from: client(1), to: SERVER, sequence: 0, ...fields })]);
    const record = segment({ payload: [0] }).subarray(24);
    const records = Buffer.alloc(record.length * stream.length, record);
    for (let index = 0; index < stream.length; index++) {
      records.writeUInt32BE(stream.length - index, index * record.length + 54);
      records[(index + 1) * record.length - 1] = stream[stream.length - 1 - index];
    }
    expect(capped(['extract'], cat(segment({ flags: Tcp.Syn }), records))).toMatchObject([
      { status: 0, sha1: createHash('sha1').update(payload).digest('hex') },
    ]);
  });

  test('many requests that wait', () => {
    const requests = Buffer.concat(many(ITEMS, (index) => s101(valueAt('1', index))));
    expect(capped(['log --format json'], captureOf([[CONSUMER, requests]]))).toMatchObject([
      // Each is listed when it is made and when it is given up, between the open and the close.
      { status: 0, lines: 2 * ITEMS + 2 },
    ]);
  });

  test('long runs of what begins a form of text', () => {
    const cases = [
      [['[', '/* ', '<Buffer ', '0x', '-----BEGIN ', '=', '{"'], /is not hex/],
      [[' ', '\n'], /holds no whole message/],
      // These are hex, of bytes that are no BER.
      [['a ', '1,'], /offset 15999\d: the input is cut off/],
      [['0000  '], /offset 0: an end-of-contents marker/],
    ].flatMap(([pieces, message]) => pieces.map((piece) => [`${piece.repeat((2 * BYTES) / piece.length)}!`, message]));
    expect(capped(['dump --depth 0'], ...cases.map(([input]) => input))).toMatchObject(
      cases.map(([, message]) => ({ status: 1, stderr: expect.stringMatching(message) })),
    );
  });
});
