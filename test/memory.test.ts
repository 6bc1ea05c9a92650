/** Work is counted, never timed. Awkward inputs below the limits run in a process with little memory. */
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { Tcp, tcpFrame } from '../scripts/lib/pcap.js';
import {
  cat,
  connection,
  field,
  getDirectory,
  indefinite,
  int,
  list,
  many,
  matrix,
  node,
  octets,
  parameter,
  path,
  root,
  routes,
  s101,
  template,
  tlv,
  valueAt,
} from './support/bytes.js';
import { CONSUMER, captureOf, client, PROVIDER, pcapOf, SERVER, sharedCaptureOf } from './support/capture.js';
import { folder } from './support/cli.js';

const [ITEMS, BYTES] = [16_000, 160_000];
const { text: PROGRAM } = buildSync({
  entryPoints: ['test/support/commands-in-turn.ts'],
  bundle: true,
  platform: 'node',
  external: ['*/empty-page.part.js', '*/relay-thread.part.js'],
  write: false,
}).outputFiles[0];

/** Runs each command on each input, which INPUT in a command stands for too. */
function capped(commands: string[], ...inputs) {
  return runAll([], commands, inputs);
}

function runAll(mode: string[], commands: string[], inputs, files = {}) {
  const at = folder({ ...inputs, ...files, 'program.cjs': PROGRAM });
  const runs = inputs.flatMap((_, name) => commands.map((text) => `${text.replace('INPUT', name)} ${name}`.split(' ')));
  const args = ['--max-old-space-size=64', 'program.cjs', JSON.stringify(runs), ...mode];
  // Only a hang should ever reach the timeout.
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: at(),
    encoding: 'utf8',
    timeout: 100_000,
  });
  const outcomes = stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  expect(status ?? signal, `${runs[outcomes.length]?.join(' ')}\n${stderr}`).toBe(0);
  return outcomes;
}

describe('ten times the input is at most fifteen times the work', () => {
  const GLOW = ['dump', 'tree', 'tree --format json', 'log', 'log --problems', 'stats', 'check'];
  const value = (index) => parameter(index, { identifier: `p${index}`, value: index, access: 3 });
  const router = (count) => root(matrix(1, { identifier: 'M', type: 2, targetCount: count, sourceCount: count }));
  const reports = (count, make) => Buffer.concat([router(count), ...many(count, (index) => routes('1', make(index)))]);
  const asked = (index, path = '') => [index, CONSUMER, getDirectory(path)];

  test.each([
    ['siblings', [...GLOW, 'diff INPUT'], (count) => root(node(1, 'A', many(count, value)))],
    ['nodes', [...GLOW, 'tree --copy **/p1'], (count) => root(...many(count, (at) => node(at, `n${at}`, [value(1)])))],
    [
      'instances of a template',
      GLOW,
      (count) =>
        root(
          template(1, node(1, 'T', [value(1)])),
          ...many(count, (at) => node(at + 2, { identifier: `n${at}`, templateReference: path('1') })),
        ),
    ],
    [
      'findings',
      ['check', 'check --format json'],
      (count) => root(...many(count, (at) => parameter(at, { identifier: 'same', value: 9, maximum: 1 }))),
    ],
    ['targets', GLOW, (count) => reports(count, (index) => connection(index, [index]))],
    [
      'connects to one target',
      ['tree', 'stats', 'check'],
      (count) => reports(count, (index) => connection(0, [index], 1)),
    ],
    ['open requests', GLOW, (count) => captureOf(many(count, (index) => [CONSUMER, valueAt(`1.${index}`, index)]))],
    [
      'open requests on one element',
      GLOW,
      (count) => captureOf([CONSUMER, PROVIDER].flatMap((side) => many(count, (index) => [side, valueAt('1', index)]))),
    ],
    [
      'connections',
      GLOW,
      (count) => sharedCaptureOf(many(count, (index) => [asked(index), [index, PROVIDER, root(value(1))]]).flat()),
    ],
    [
      'subscribers',
      GLOW,
      (count) =>
        sharedCaptureOf([
          ...many(count, (index) => [asked(index), [index, PROVIDER, root(value(1))]]).flat(),
          ...many(count, (index) => [index, PROVIDER, valueAt('1', 5)]),
        ]),
    ],
    [
      'records',
      ['dump', 'check', 'diff 0', 'extract --rules der'],
      (count) => Buffer.concat(many(count, (index) => tlv(0x30, int(index), int(count)))),
    ],
  ])('%s', (_, commands, make) => {
    const outcomes = runAll(['count'], commands, [10, 200, 2000].map(make));
    const [, small, large] = many(3, (turn) => outcomes.slice(turn * commands.length));
    expect(outcomes.filter(({ status }) => status > 1)).toEqual([]);
    const growths = commands.map((command, at) => [command, large[at].work / small[at].work]);
    expect(growths.filter(([, growth]) => !(growth < 15))).toEqual([]);
  });

  test('optional fields', () => {
    const counts = [10, 200, 2000];
    const module = (count) =>
      `M DEFINITIONS ::= BEGIN A ::= SEQUENCE { ${many(count, (at) => `f${at} [${at + 128}] IMPLICIT NULL OPTIONAL`)} } END`;
    const files = Object.fromEntries(counts.map((count, name) => [`${name}.asn`, module(count)]));
    const record = (count) =>
      tlv(0x30, Buffer.concat(many(count, (at) => Buffer.of(0x9f, 0x81 + (at >> 7), at & 127, 0))));
    const [, small, large] = runAll(['count'], ['check --type A --asn1 INPUT.asn'], counts.map(record), files);
    expect([large.status, large.work / small.work < 15]).toEqual([0, true]);
  });
});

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
