import { readFileSync } from 'node:fs';
import { SaxesParser } from 'saxes';
import { describe, expect, test } from 'vitest';
import { Connection, pcapHeader, pcapRecord } from '../../scripts/lib/pcap.js';
import { RULES } from '../../src/base/rules.js';
import {
  app,
  cat,
  command,
  connection,
  descriptor,
  field,
  frame,
  func,
  getDirectory,
  hex,
  hexOf,
  indefinite,
  int,
  invoke,
  list,
  matrix,
  node,
  octets,
  packet,
  parameter,
  path,
  real,
  result,
  root,
  routes,
  s101,
  sequence,
  signature,
  streams,
  tlv,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER, START } from '../support/capture.js';
import { folder, run } from '../support/cli.js';
import { udpCaptureOf } from '../support/packets.js';

const GOOD = getDirectory();
const FRAMED = s101(GOOD);
const CAPTURE = captureOf([[CONSUMER, GOOD]]);
const FRAGMENTS = readFileSync('test/cases/captures/fragments.pcap');
const text = (first: number, value: string) => tlv(first, hexOf(value));
const untyped = (contents) => root(parameter(1, { identifier: 'p', ...contents }));
const one = (contents) => untyped('value' in contents || 'type' in contents ? contents : { type: 1, ...contents });
const grid = (contents, ...connections) =>
  root(
    matrix(1, { identifier: 'm', targetCount: 2, sourceCount: 2, ...contents }, undefined, {
      5: sequence(...connections),
    }),
  );
const ADD = root(func(1, { identifier: 'f', arguments: signature([1, 'a']), result: signature([4]) }));
const METER = one({ value: real(0), streamIdentifier: 7, streamDescriptor: descriptor(21, 4) });
const flag = (number, identifier, access = 3) => parameter(number, { identifier, value: true, access });
const aes3 = (children, version = 'v1.0') =>
  root(node(1, { identifier: 'In', schemaIdentifiers: `other.v1.0\ncom.lawo.emberplus.aes3in.${version}` }, children));
const [SRC, MUTE] = [flag(1, 'Src'), flag(2, 'Mute', 1)];
const LEVEL = one({ value: 0, maximum: 10, streamIdentifier: 7 });
const withTargets = (...numbers) =>
  root(
    matrix(1, { identifier: 'm', targetCount: 2, sourceCount: 0 }, undefined, {
      3: sequence(...numbers.map((number) => app(14, { 0: number }))),
    }),
  );
const afterSet = (tree) =>
  captureOf([
    [PROVIDER, tree],
    [CONSUMER, root(parameter('1', { value: 1 }))],
  ]);
const STRIPS = Array.from({ length: 7000 }, (_, index) => node(index + 1, `Ch ${index}`, [SRC, MUTE]));
/** More elements than `check` keeps, and then `later` in the same Root. */
const largeTree = (...later) => root(node(1, 'Desk', STRIPS), ...later);
const cerString = (...sizes) => indefinite(0x24, ...sizes.map((size) => octets(Buffer.alloc(size))));

function withSecondRecord(change) {
  const connection = new Connection();
  const [open, ...records] = [connection.open(START), ...[1, 2, 3].map(() => connection.send(0, FRAMED, START))];
  return cat(pcapHeader(), open, records[0], change(records[1]), records[2]);
}

/** The rule, the flags, an input that breaks it and nothing else, and a near miss that breaks nothing. */
const CASES = [
  ['input/empty', '', '', '0500'],
  ['input/format', '', Buffer.from('05 00 0g'), Buffer.from('05 00')],
  ['input/unread', '', Buffer.from('30 02 05 00\nkey: de ad be ef'), Buffer.from('30 02 05 00\nkey: none')],
  [
    'input/ambiguous',
    '',
    Buffer.from(`tx ${s101(valueAt('1', 2)).toString('hex')}`),
    Buffer.from(`tx ${s101(getDirectory()).toString('hex')}`),
  ],
  ['input/limit', '--max-depth 2', '3004 3002 3000', '3002 3000'],
  ['input/banner', '', cat(Buffer.from('Welcome\n'), CAPTURE), CAPTURE],
  ['capture/damaged', '', CAPTURE.subarray(0, 20), CAPTURE],
  ['capture/link-type', '', Buffer.from(CAPTURE).fill(147, 20, 21), CAPTURE],
  ['capture/cut-off', '', CAPTURE.subarray(0, -1), CAPTURE.subarray(0, -70)],
  [
    'capture/snap-length',
    '',
    withSecondRecord((record) => pcapRecord(record.subarray(16, -4), START, record.length - 16)),
    withSecondRecord((record) => record),
  ],
  ['capture/no-ember', '', captureOf([[CONSUMER, hex('0102')]]), CAPTURE],
  [
    'capture/partial',
    '--as ber --port 9000',
    captureOf([[CONSUMER, hex('3003020101 30030201')]]),
    captureOf([[CONSUMER, hex('3003020101 3003020102')]]),
  ],
  ['ip/fragment', '', FRAGMENTS.subarray(0, 40 + FRAGMENTS.readUInt32LE(32)), FRAGMENTS],
  ['udp/length', '', udpCaptureOf(FRAMED, '0000'), udpCaptureOf(FRAMED)],
  ['tcp/gap', '', withSecondRecord(() => ''), withSecondRecord((record) => cat(record, record))],
  ['s101/crc', '', cat(FRAMED.subarray(0, -2), '00ff'), FRAMED],
  ['s101/frame', '', cat(FRAMED, FRAMED.subarray(0, 12), FRAMED), cat(FRAMED, FRAMED)],
  [
    's101/flag-order',
    '',
    cat(FRAMED, frame(packet(0x40, GOOD))),
    cat(frame(packet(0x80, GOOD)), frame(packet(0x60, ''))),
  ],
  [
    's101/packet-size',
    '',
    frame(packet(0xc0, valueAt('1', 'x'.repeat(988)))),
    frame(packet(0xc0, valueAt('1', 'x'.repeat(987)))),
  ],
  ['s101/unknown-message', '', cat(FRAMED, frame('000e0901')), cat(FRAMED, frame('000e030101'))],
  ['s101/stray-bytes', '', cat(FRAMED, '00', FRAMED), cat(FRAMED, FRAMED)],
  ['s101/partial', '', cat(FRAMED, FRAMED.subarray(0, 12)), FRAMED],
  ['ber/truncated', '', '040200', '040100'],
  ['ber/length', '', '3002 0401', '308103 040100'],
  ['ber/end-of-contents', '', '3002 0000', '3080 0000'],
  ['ber/trailing-newline', '', '0500 0a', '0500 0a0100'],
  ['ber/padded-tag', '', '9f800100', '9f810000'],
  ['ber/form', '', '2203 020100', '2403 040100'],
  ['ber/empty-contents', '', '0200', '0400'],
  ['ber/surplus-contents', '', '050100', '0500'],
  ['ber/padded-integer', '', '0202007f', '02020080'],
  ['ber/real', '', '0903b00101', '0903a00101'],
  ['ber/padded-real', '', '09058302000101', '090481000101'],
  ['ber/bit-string', '', '03020800', '03020700'],
  ['ber/string-segment', '', '2403 030100', '2303 030100'],
  ['ber/status-word', '', '5a0101 9000', '5a0101 900101'],
  ['ber/oid', '', '06022a81', '06022a01'],
  ['ber/padded-oid', '', '06032a8001', '06032a8101'],
  ['ber/invalid-text', '', '0c02c0af', '0c02c2af'],
  ['ber/alphabet', '', tlv(0x30, text(0x13, 'a@')), tlv(0x30, text(0x16, 'a@'))],
  ['ber/time', '', text(0x17, '230229000000Z'), text(0x17, '240229000000Z')],
  ['canonical/length', '--rules der', '048100', '0400'],
  ['canonical/length', '--rules cer', '3000', '30800000'],
  ['canonical/boolean', '--rules der', '010101', '0101ff'],
  ['canonical/set-order', '--rules der', '3106 020102 020101', '3106 020101 020102'],
  ['canonical/unused-bits', '--rules der', '03020101', '03020102'],
  ['canonical/string-form', '--rules der', '2403 040100', '040100'],
  ['canonical/string-form', '--rules cer', cerString(999, 2), cerString(1000, 1)],
  ['canonical/real', '--rules der', '0903800002', '0903800101'],
  ['canonical/time', '--rules der', text(0x18, '20240229000000.10Z'), text(0x18, '20240229000000.1Z')],
  ['ember/tagging', '--rules ember', 'a006 020101 020101', 'a003 020101'],
  ['ember/type', '--rules ember', 'a003 160161', 'a003 0c0161'],
  ['ember/enumerated', '', one({ value: 0, access: hex('0a0103') }), one({ value: 0, access: 3 })],
  ['ember/outer-tag', '--rules ember', '4104 02020535', '6104 02020535'],
  ['ember/length-form', '--rules ember', 'a080 020101 0000', 'a080 3080 0000 0000'],
  ['ember/integer-size', '', one({ value: 2n ** 63n }), one({ value: 2n ** 63n - 1n })],
  ['ember/real', '', one({ value: hex('09020131') }), one({ value: hex('090481040000') })],
  ['ember/repeated-tag', '--rules ember', field(0, tlv(0x31, field(0, 1), field(0, 1))), field(0, sequence(1, 1))],
  ['ember/several-roots', '', s101(cat(GOOD, GOOD)), cat(GOOD, GOOD)],
  ['glow/root', '', s101(field(0, node(1))), field(0, node(1))],
  ['glow/missing-field', '', root(app(3, {})), root(app(3, { 0: 1 }))],
  [
    'glow/label-description',
    '',
    grid({ labels: sequence(app(18, { 0: path('2') })) }),
    grid({ labels: sequence(app(18, { 0: path('2'), 1: '' })) }),
  ],
  ['glow/unknown-field', '', one({ 19: 1 }), one({ step: 1 })],
  [
    'glow/repeated-field',
    '',
    root(app(3, { 0: 1, 1: tlv(0x31, field(1, 'a'), field(1, 'a')) })),
    root(app(3, { 0: 1, 1: tlv(0x31, field(1, 'a'), field(0, 'a')) })),
  ],
  ['glow/field-type', '', one({ minimum: 'a' }), one({ minimum: null })],
  ['glow/field-order', '', root(tlv(0x62, field(1, 0), field(0, 32))), root(tlv(0x62, field(0, 32), field(1, 0)))],
  ['glow/stream-collection-tag', '', tlv(0x60, list(0x65, [app(5, { 0: 1, 1: 1 })])), streams([1, 1])],
  ['glow/integer-range', '', root(node(2 ** 31)), root(node(2 ** 31 - 1))],
  ['glow/enum-range', '', one({ access: 4 }), one({ access: 3 })],
  ['glow/misplaced-qualified', '', root(node(1, 'n', [node('1.1')])), root(node(1, 'n'), node('1.1'))],
  ['glow/empty-path', '', root(node('')), root(node('0'))],
  ['glow/negative-number', '', root(node(-1)), root(node(0))],
  ['glow/repeated-number', '', root(node(1, 'a'), node(1, 'b')), cat(root(node(1, 'a')), root(node(1, 'b')))],
  [
    'glow/repeated-number',
    '',
    root(node('1.1', 'a'), node('1.1', 'b')),
    root(parameter('1.1', { value: 1 }), parameter('1.1', { value: 2 })),
  ],
  [
    'glow/repeated-identifier',
    '',
    cat(root(node('1.1', 'a')), root(node('1.2', 'a'))),
    root(node('1.1', 'a'), node('2.1', 'a')),
  ],
  ['glow/identifier', '', root(node(1, 'a/b'), node(2, 'c/d')), root(node(1, '_4'), node(2, 'Ü 2'))],
  ['glow/value-type', '', one({ type: 1, value: 'a' }), one({ type: 5, value: 'a' })],
  [
    'glow/value-range',
    '',
    cat(one({ type: 2, maximum: 5 }), valueAt('1', real(5.5))),
    cat(one({ type: 2, maximum: 5 }), valueAt('1', real(5))),
  ],
  ['glow/value-enum', '', one({ enumeration: 'a\nb', value: 2 }), one({ enumeration: 'a\nb', value: 1 })],
  ['glow/factor-with-formula', '', one({ factor: 2, formula: '2*\n2/' }), one({ factor: 2, formula: '' })],
  ['glow/matrix-signal', '', grid({}, connection(1, [2])), grid({}, connection(1, [1]))],
  ['glow/matrix-routes', '', grid({}, connection(0, [0, 1])), grid({ type: 2 }, connection(0, [0, 1]))],
  [
    'glow/matrix-routes',
    '',
    grid({ type: 1 }, connection(0, [0]), connection(1, [0])),
    cat(grid({ type: 1 }, connection(0, [0]), connection(1, [0])), root(routes('1', connection(0)))),
  ],
  [
    'glow/matrix-routes',
    '',
    grid({ type: 2, maximumTotalConnects: 1 }, connection(0, [0, 1])),
    grid({ type: 2, maximumTotalConnects: 2 }, connection(0, [0, 1])),
  ],
  [
    'glow/stream',
    '',
    cat(METER, streams([7, octets(Buffer.alloc(7))])),
    cat(METER, streams([7, octets(Buffer.alloc(8))])),
  ],
  ['glow/value-type', '', one({ value: 1, default: 'a' }), one({ value: 1, default: 2 })],
  ['glow/value-range', '', cat(LEVEL, streams([7, 11])), cat(LEVEL, streams([7, 10]))],
  ['glow/value-type', '', cat(LEVEL, streams([7, 'a'])), cat(LEVEL, streams([7, 1]))],
  ['glow/matrix-signal', '', withTargets(1, 1), withTargets(0, 1)],
  ['glow/matrix-signal', '', withTargets(0, 1, 2), withTargets(1)],
  ['glow/signal-count', '', withTargets(0, 2), withTargets(0, 1)],
  ['glow/formula', '', one({ formula: '$ /' }), one({ formula: '$ / 2\n$ * 2' })],
  ['glow/formula', '', one({ formula: '$ / 2\n' }), one({ formula: '' })],
  ['glow/crossed-range', '', one({ minimum: 2, maximum: real(1.5) }), one({ minimum: 2, maximum: 2 })],
  ['glow/stream-format', '', one({ value: 0, streamDescriptor: descriptor(21, 0) }), METER],
  ['glow/template', '', one({ templateReference: path('2') }), one({ templateReference: path('') })],
  ['glow/not-writable', '', afterSet(one({ value: 0, access: 1 })), afterSet(one({ value: 0, access: 3 }))],
  ['glow/no-type', '', untyped({ access: 3 }), cat(untyped({ access: 3 }), valueAt('1', 1))],
  [
    'glow/no-identifier',
    '',
    root(node(1, 'n', [parameter(1, { value: 1, access: 3 })])),
    root(node(1, 'n', [parameter(1, { value: 1 })])),
  ],
  ['glow/no-counts', '', root(matrix(1, { identifier: 'm', targetCount: 1 })), root(matrix('1', { targetCount: 1 }))],
  ['glow/unannounced-null', '', one({ value: null, type: 1 }), one({ value: null, type: 1, default: null })],
  ['glow/unannounced-null', '', cat(one({ value: 1 }), valueAt('1', null), valueAt('1', 2)), valueAt('1', null)],
  ['glow/stream-identifier', '', one({ streamIdentifier: -1 }), one({ streamIdentifier: 0 })],
  ['glow/stream-identifier', '', one({ value: 'a', streamIdentifier: 1 }), one({ value: 1, streamIdentifier: 1 })],
  [
    'glow/misplaced-child',
    '',
    root(parameter(1, { identifier: 'p', value: 1 }, [node(1, 'n')])),
    root(parameter(1, { identifier: 'p', value: 1 }, [command(32)])),
  ],
  ['glow/matrix-signal', '', grid({ type: 2 }, connection(0, [1, 1])), grid({ type: 2 }, connection(0, [1, 0]))],
  [
    'glow/repeated-number',
    '',
    root(node(1, 'n', [flag(1, 'a'), flag(1, 'b')])),
    root(node(1, 'n', [flag(1, 'a'), flag(1, 'a'), parameter(1, { value: true }), parameter(1, { value: false })])),
  ],
  ['glow/unchecked', '', largeTree(parameter('1.1.1', { value: 1 })), largeTree(parameter('2.1', { value: 1 }))],
  ['glow/call', '', cat(ADD, invoke('1', 1, 'a')), cat(ADD, invoke('1', 1, 1))],
  ['glow/call', '', cat(ADD, invoke('1', 1, 1), result(1, true)), cat(ADD, invoke('1', 1, 1), result(1, false))],
  ['schema/missing', '', aes3([SRC]), aes3([SRC, MUTE, flag(3, 'Extra')])],
  ['schema/missing', '', aes3([SRC], 'v1.7'), aes3([SRC], 'v2.0')],
  ['schema/missing', '', aes3([]), aes3(undefined)],
  [
    'schema/missing',
    '',
    cat(aes3(undefined), root(flag('1.1', 'Src'))),
    cat(aes3(undefined), root(flag('1.1', 'Src')), root(flag('1.2', 'Mute'))),
  ],
  ['schema/mismatch', '', aes3([SRC, MUTE, flag(3, 'Locked')]), aes3([SRC, MUTE, flag(3, 'Locked', 1)])],
  [
    'schema/mismatch',
    '',
    aes3([SRC, parameter(2, { identifier: 'Mute', value: 1 })]),
    aes3([SRC, parameter(2, { identifier: 'Mute', type: 4 })]),
  ],
];

const rulesOf = async (flags, input) => {
  const { json, status } = await run(`check --format json ${flags}`, cat(input));
  return [[...new Set(json.map(({ rule }) => rule))], status];
};

test.each(CASES)('%s %s', async (rule, flags, broken, nearMiss) => {
  expect(await rulesOf(flags, broken)).toEqual([[rule], RULES[rule].severity === 'error' ? 1 : 0]);
  expect(await rulesOf(flags, nearMiss)).toEqual([[], 0]);
});

test('every rule has a case here, or with the files and live devices that it needs, and is in the docs', () => {
  const covered = new Set([...CASES.map(([rule]) => rule), 'ber/fill', 'input/unreadable', 'live/no-answer']);
  const withModules = [
    'codec/asn1/type-states',
    'codec/asn1/known-formats',
    'model/behaviour/judge',
    'commands/probe',
    'commands/records',
  ]
    .map((name) => readFileSync(`test/${name}.test.ts`))
    .join();
  expect(Object.keys(RULES).filter((rule) => !covered.has(rule) && !withModules.includes(`'${rule}`))).toEqual([]);
  const docs = readFileSync('docs/rules.md', 'utf8');
  for (const [rule, { severity, summary }] of Object.entries(RULES))
    expect(docs).toContain(`| \`${rule}\` | ${severity} | ${summary} |`);
});

test('a finding has its file, message, offset, element, sender and clause, and repeats are folded', async () => {
  const bad = root(parameter('1.1', { minimum: 'low' }));
  const input = captureOf([
    [PROVIDER, root(node(1, 'Desk', [parameter(1, { identifier: 'Gain', value: 0 })]))],
    ...Array(7).fill([PROVIDER, bad]),
    [CONSUMER, root(command(99))],
  ]);
  const { json } = await run('check --format json', input);
  expect(json).toMatchObject([
    {
      file: 'stdin',
      severity: 'error',
      rule: 'glow/field-type',
      messageNumber: 2,
      offset: 18,
      path: '1.1',
      name: 'Desk/Gain',
      sender: 'provider',
      count: 7,
      clause: expect.stringContaining('DTD'),
    },
    { rule: 'glow/enum-range', sender: 'consumer', count: 1 },
  ]);
  expect(json[0].places.map(({ messageNumber }) => messageNumber)).toEqual([2, 3, 4, 5, 6]);
});

test('a fault in the tag of an element names that element', async () => {
  const { json } = await run('check --format json', root(node(1, 'Rack', [node('1.7', 'Card')])));
  expect(json).toMatchObject([{ rule: 'glow/misplaced-qualified', path: '1.7', name: 'Rack/Card' }]);
});

test('--strict, --ignore and DER change what fails', async () => {
  const status = async (flags) => (await run(`check ${flags}`, hex('02020001'))).status;
  expect([
    await status(''),
    await status('--strict'),
    await status('--strict --ignore ber/padded-integer'),
    await status('--rules der'),
    await status('--ignore nonsense'),
  ]).toEqual([0, 1, 0, 1, 2]);
  expect((await run('check --ignore input/empty', '')).status).toBe(1);
  expect((await run('check --list-rules')).stdout.split('\n')).toHaveLength(Object.keys(RULES).length + 1);
});

test('folders are checked to the bottom and past bad files, and one with nothing to check fails', async () => {
  const at = folder({
    'a/bad.EmBER': GOOD.subarray(0, 5),
    'a/deep/é f.ber': int(1),
    'a/notes.txt': 'hello',
    'a/package.json': '{"name":"x"}',
    'a/z.s101': FRAMED,
    'b/notes.txt': 'hello',
  });
  expect(await run(['check', at('a')])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('3 files, 1 error, 0 warnings'),
  });
  expect(await run(['check', at('b')])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('nothing to check'),
  });
  const missing = await run(['check', '--format', 'json', at('none.ber'), at('a/bad.EmBER')]);
  expect([missing.status, missing.json.map(({ rule }) => rule)]).toEqual([2, ['input/unreadable', 'ber/truncated']]);
});

describe('reports escape what they quote', () => {
  const hostile = root(node(1, '"/><x>&\n::error::%0A\x1b'));

  test('text', async () => {
    expect((await run('check', hostile)).stdout).toMatch(/^[ -~]+\n1 file, 0 errors, 1 warning\n$/);
  });

  test('JUnit', async () => {
    const [parser, tags] = [new SaxesParser(), []];
    parser.on('opentag', ({ name, attributes }) => tags.push(name + (attributes.failures ?? '')));
    parser.write((await run('check --strict --format junit - samples/fader.ember', hostile)).stdout).close();
    expect(tags).toEqual(['testsuites1', 'testsuite1', 'testcase', 'failure', 'testcase']);
  });

  test('GitHub', async () => {
    const at = folder({ 'a,b.ember': hostile });
    const lines = (await run(['check', '--format', 'github', at()])).stdout.split('\n');
    expect(lines).toHaveLength(3);
    expect(lines[0]).toMatch(/^::warning file=.*a%2Cb\.ember,title=glow\/identifier::.*%0A::error::%250A/);
  });
});

test('a schema of the user’s is applied, however it was saved, and a malformed one is explained', async () => {
  const schema = JSON.stringify(
    { identifier: 'com.example.strip.v1.1', children: { Eq: { kind: 'node', children: { Gain: { type: 'real' } } } } },
    null,
    2,
  );
  const at = folder({
    'plain.json': schema,
    'windows.json': Buffer.from(`\ufeffOur schema\r\n${schema}`, 'utf16le'),
    'typo.json': schema.replace('"type"', '"typ"'),
    'cut.json': schema.slice(0, 50),
  });
  const strip = (version) =>
    root(
      node(1, { identifier: 'S', schemaIdentifiers: `com.example.strip.${version}` }, [
        node(1, 'Eq', [parameter(1, { identifier: 'Gain', value: 1 })]),
      ]),
    );
  const check = (name, version = 'v1.1') => run(['check', '--schema', at(name)], strip(version));
  for (const name of ['plain.json', 'windows.json'])
    expect(await check(name)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('S/Eq/Gain: the type of "Gain" is integer'),
    });
  expect((await check('plain.json', 'v1.0')).status).toBe(0);
  expect(await check('typo.json')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('.children.Eq.children.Gain has the unknown key "typ"'),
  });
  expect(await check('cut.json')).toMatchObject({ status: 2, stderr: expect.stringContaining('line 3') });
});

test('a fault late in a tree too large to keep is still found', async () => {
  const strips = Array.from({ length: 12_000 }, (_, index) =>
    node(index, `s${index}`, [flag(1, 'a'), flag(2, index === 11_999 ? 'a' : 'b')]),
  );
  const late = node(2, { identifier: 'In', schemaIdentifiers: 'com.lawo.emberplus.aes3in.v1.0' }, [SRC]);
  expect((await rulesOf('', root(node(1, 'All', strips), late)))[0]).toEqual([
    'glow/repeated-identifier',
    'schema/missing',
  ]);
});

test('renaming in turn is no repeat, and one number under two names or kinds is', async () => {
  expect(await rulesOf('', cat(root(node(1, 'a'), node(2, 'b')), root(node(1, 'b'), node(2, 'c'))))).toEqual([[], 0]);
  for (const input of [
    root(node(1, 'n', [node(1, 'x')]), node('1.1', 'y')),
    root(matrix(1, { targetCount: 1 }), flag(1, 'p')),
  ]) {
    expect(await rulesOf('', input)).toEqual([['glow/repeated-number'], 1]);
  }
});

test('in a capture, a child is missing only if the children were asked for', async () => {
  const steps = [
    [PROVIDER, aes3(undefined)],
    [CONSUMER, getDirectory('1')],
    [PROVIDER, root(flag('1.1', 'Src'))],
  ];
  expect(await rulesOf('', captureOf(steps))).toEqual([['schema/missing'], 1]);
  expect(await rulesOf('', captureOf([steps[0], steps[2]]))).toEqual([[], 0]);
});

test('a .ember file with a wrong Root does not pass as plain BER', async () => {
  const at = folder({ 'a.ember': tlv(0x60, list(0x64, [node(1)])) });
  expect((await run(['check', at()])).status).toBe(1);
});

describe('a tree that is too large to keep', () => {
  const input = node(2, { identifier: 'In', schemaIdentifiers: 'com.lawo.emberplus.aes3in.v1.0' }, [SRC]);
  const rulesInFile = async (tree) =>
    (await run(['check', '--format', 'json', folder({ tree })('tree')])).json.map(({ rule }) => rule);

  test.each([
    ['a child that comes later', [input, flag('2.2', 'Mute')], []],
    ['a child that never comes', [input], ['schema/missing']],
    ['a qualified namesake', [flag('1.6999.3', 'Src')], ['glow/repeated-identifier']],
    [
      'a nested namesake',
      [node(1, undefined, [node(6999, undefined, [flag(3, 'Src')])])],
      ['glow/repeated-identifier'],
    ],
  ])('has the verdict of a small one, with %s', async (_, later, expected) =>
    expect(await rulesInFile(largeTree(...later))).toEqual(expected),
  );

  test('on a pipe, a child that comes later is not called missing', async () =>
    expect(await rulesOf('', root(input, node(1, 'Desk', STRIPS), flag('2.2', 'Mute')))).toEqual([
      ['glow/unchecked'],
      0,
    ]));
});
