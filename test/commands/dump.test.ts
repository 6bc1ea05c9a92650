import { stripVTControlCharacters } from 'node:util';
import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import {
  app,
  cat,
  field,
  hex,
  hexOf,
  indefinite,
  int,
  list,
  node,
  octets,
  parameter,
  path,
  real,
  root,
  streams,
  template,
  tlv,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../support/capture.js';
import { itemsOf, run } from '../support/cli.js';

const FADER = hex('601a 6b18 a016 6914 a0040d020102 a10c 310a a2030201fb a503020103');
const linesOf = async (args, input) => (await run(args, input)).stdout.split('\n').slice(0, -1);
const lastLine = async (args, input) => (await linesOf(args, input)).at(-1).replace(/^[\s\d│]*/, '');

test('prints one line for each outer and inner tag', async () => {
  expect(await linesOf('', FADER)).toEqual([
    '     0    26  [APPLICATION 0] Root: RootElementCollection',
    '     4    22  │ [0] QualifiedParameter',
    '     8     4  │ │ [0] path: RELATIVE-OID 1.2',
    '    14    12  │ │ [1] contents: SET',
    '    18     3  │ │ │ [2] value: INTEGER -5',
    '    23     3  │ │ │ [5] access: INTEGER 3 (readWrite)',
  ]);
});

test('--tlv shows each tag, and --hex each byte', async () => {
  expect((await linesOf('--tlv', FADER)).map((line) => Number(line.slice(0, 6)))).toEqual([
    0, 2, 4, 6, 8, 10, 14, 16, 18, 20, 23, 25,
  ]);
  const document = indefinite(0x60, indefinite(0x6b, field(0, node(1, 'a name that needs two rows'))));
  for (const flags of ['--hex', '--hex --tlv']) {
    expect((await linesOf(flags, document)).map((line) => line.slice(14, 61).replaceAll(' ', '')).join('')).toBe(
      hexOf(document),
    );
  }
});

test('--depth stops descending, and does not decode what it skips', async () => {
  const { stdout, status } = await run('--depth 1', valueAt('1', hex('0200')));
  expect([stdout.split('\n').length - 1, status]).toEqual([2, 0]);
  expect(stdout).toContain('QualifiedParameter …');
});

test.each([
  [hex('090480090271'), 'REAL 625'],
  [real(-20.72), 'REAL -20.72'],
  [real(0.0625), 'REAL 0.0625'],
  [real(0.00001), 'REAL 0.00001'],
  [real(123456.7891), 'REAL 123456.7891'],
  [hex('090143'), 'REAL -0'],
  [int(2n ** 63n - 1n), 'INTEGER 9223372036854775807'],
  [int(-100_000_000), 'INTEGER -100000000'],
  [int(10_000), 'INTEGER 10000'],
  [hex('02020020'), 'INTEGER 32'],
  [hex('010107'), 'BOOLEAN true'],
  [null, 'NULL'],
  [octets('00ff'), 'OCTET STRING 00 ff'],
  ['', 'UTF8String ""'],
  ['a\r\n"b"\\', 'UTF8String "a\\r\\n\\"b\\"\\\\"'],
  ['\x1b[2J\u009b\u202e司', 'UTF8String "\\x1b[2J\\u009b\\u202e司"'],
])('shows %o as %s, with no noise', async (value, text) => {
  expect(await lastLine('', valueAt('1', value))).toBe(`[2] value: ${text}`);
});

test.each([
  ['06092a864886f70d01010b', 'OBJECT IDENTIFIER 1.2.840.113549.1.1.11 (sha256WithRSAEncryption)'],
  [`170d${hexOf('260115121403Z')}`, 'UTCTime "260115121403Z" (2026-01-15 12:14:03 UTC)'],
  [`8205${hexOf('a.com')}`, '[2] "a.com"'],
  ['03020284', 'BIT STRING 84 (2 unused bits; set: 0, 5)'],
  ['0405300302012a', 'INTEGER 42'],
  ['030400020107', 'INTEGER 7'],
  ['0404020107ff', 'OCTET STRING 02 01 07 ff'],
  ['090480090271', 'REAL 320000 (625 if read as Ember+)'],
  ['0903800001', 'REAL 1'],
  ['2c060401c30401bc', '= "ü"'],
])('shows plain %s as %s', async (encoded, text) => {
  expect(await lastLine('', tlv(0x30, encoded))).toBe(text);
});

test('the first tags, or --as, decide how a REAL reads', async () => {
  const value = hex('090480090271');
  const read = async (args, bytes) => itemsOf((await run(`--format json ${args}`, bytes)).json).at(-1).value;
  expect(await read('', field(0, parameter(1, { value })))).toBe(625);
  expect(await read('', cat('7f8ffffed95c80 3180', tlv(0xe1, value), '00000000'))).toBe(625);
  expect(await read('', tlv(0x60, '020103', value))).toBe(320_000);
  expect(await read('--as ber', valueAt('1', value))).toBe(320_000);
  expect(await read('--as ember', tlv(0x30, field(0, value)))).toBe(625);
});

test('names templates, and a stream collection under either tag', async () => {
  const text = (await run('', root(template(1, parameter(1, { templateReference: path('1.2') }), 'T')))).stdout;
  expect(text).toMatch(
    /Template.*\[1\] element: Parameter.*\[18\] templateReference: RELATIVE-OID 1\.2.*\[2\] description/s,
  );
  const swapped = await run('', tlv(0x60, list(0x65, [app(5, { 0: 7, 1: 1 })])));
  expect([swapped.status, swapped.stdout]).toEqual([
    0,
    expect.stringMatching(/StreamCollection.*streamIdentifier: INTEGER 7/s),
  ]);
});

test('cuts long values visibly, unless --full', async () => {
  const input = root(parameter('1', { identifier: 'x'.repeat(500), value: octets(Buffer.alloc(300, 1)) }));
  expect((await run('', input)).stdout).toMatch(/x"… \(500 bytes\)\n.* 01 … \(300 bytes\)\n/);
  expect((await run('--full', input)).stdout).toMatch(/"x{500}"\n.*STRING( 01){300}\n/);
});

test('what breaks a Glow rule is shown whole, with a note in place', async () => {
  const input = root(parameter('1', { minimum: 'low', 25: 1, access: 1 }));
  const { stdout, status } = await run('', input);
  expect(stdout).toMatch(
    /minimum: UTF8String "low"\n.*! minimum is UTF8String; Glow allows INTEGER, REAL or NULL\n.*access.*\n.*\[25\] INTEGER 1\n.*! /,
  );
  expect(status).toBe(0);
  expect(
    itemsOf((await run('--format json', input)).json).flatMap(({ notes = [] }) => notes.map(({ rule }) => rule)),
  ).toEqual(['glow/field-type', 'glow/unknown-field']);
});

test('broken BER prints all up to the break, then what, where and inside what', async () => {
  const whole = root(node(1, 'Desk', [parameter(2, { identifier: 'Fader', description: 'a long description' })]));
  const { stdout, stderr, status } = await run('', whole.subarray(0, -4));
  expect(stdout).toContain('"Fader"');
  expect(stderr).toMatch(
    /offset \d+: the input is cut off.*4 bytes before.*\n {2}inside Parameter 1\.2 \(Desk\/Fader\) > contents\n {2}bytes from \d+: [0-9a-f ]+\n +\^\^/,
  );
  expect(status).toBe(1);
});

function xmlElements(xml: string) {
  const [parser, elements] = [new SaxesParser(), []];
  parser.on('opentag', ({ name, attributes }) => elements.push({ name, ...attributes, text: '' }));
  parser.on('text', (text) => Object.assign(elements.at(-1) ?? {}, { text: elements.at(-1)?.text || text }));
  parser.write(xml).close();
  return elements;
}

test('JSON and XML stay well-formed wherever the input is cut', async () => {
  const whole = cat(FADER, FADER);
  for (let size = 1; size < whole.length; size++) {
    const { json, status } = await run('--format json', whole.subarray(0, size));
    expect([size, status, json.at(-1)?.error?.rule]).toEqual([
      size,
      ...(size === FADER.length ? [0, undefined] : [1, size <= 2 ? undefined : 'ber/truncated']),
    ]);
    expect(xmlElements((await run('--format xml', whole.subarray(0, size))).stdout).length).toBeGreaterThan(0);
  }
});

test('hostile text stays text, and invalid UTF-8 loses no byte', async () => {
  const text = '</value><a b="&">\r]]>--\u202e';
  expect(itemsOf((await run('--format json', valueAt('1', text))).json).at(-1).value).toBe(text);
  expect(xmlElements((await run('--format xml', valueAt('1', text))).stdout).at(-1)).toEqual({
    name: 'value',
    type: 'UTF8String',
    text,
  });
  const invalid = valueAt('1', tlv(0x0c, '61fc00'));
  expect((await run('', invalid)).stdout).toContain('"a\\xfc\\x00"');
  expect(itemsOf((await run('--format json', invalid)).json).at(-1).hex).toBe('61fc00');
  expect(xmlElements((await run('--format xml', invalid)).stdout).at(-1).hex).toBe('61FC00');
});

test('JSON spells what a number cannot hold as a string', async () => {
  const values = [int(2n ** 53n + 1n), int(2 ** 53 - 1), hex('090142'), hex('090141'), hex('090143'), octets('0aff')];
  const { json } = await run('--format json', cat(...values.map((value) => valueAt('1', value))));
  expect(json.map((record) => itemsOf([record]).at(-1).value)).toEqual([
    '9007199254740993',
    2 ** 53 - 1,
    'NaN',
    '-Infinity',
    '-0',
    '0aff',
  ]);
  expect(json.map(({ message, kind }) => `${message} ${kind}`).at(-1)).toBe('6 ember');
});

test('a capture shows headers, and the names that it has learnt, also from messages that are filtered out', async () => {
  const input = captureOf([
    [PROVIDER, root(node(1, 'Desk', [parameter(2, 'Fader')]))],
    [CONSUMER, valueAt('1.2', 5)],
    [CONSUMER, valueAt('1.3', 5)],
    [CONSUMER, valueAt('4', 5)],
  ]);
  const { stdout } = await run('--sender consumer', input);
  expect(stdout).toContain('#2  12:00:00.002000  192.0.2.20:45908 → 192.0.2.10:9000  consumer  Glow 2.31  23 bytes\n');
  expect(stdout.match(/RELATIVE-OID.*/g)).toEqual([
    'RELATIVE-OID 1.2 (Desk/Fader)',
    'RELATIVE-OID 1.3 (Desk/3)',
    'RELATIVE-OID 4',
  ]);
});

test('learns the names in a second document behind a stream collection', async () => {
  const input = captureOf([
    [PROVIDER, cat(streams([1, -20]), root(node(1, 'Desk')))],
    [CONSUMER, valueAt('1.2', 5)],
  ]);
  expect((await run('', input)).stdout).toContain('RELATIVE-OID 1.2 (Desk/2)');
});

test('colour follows the terminal, the environment and --color, and changes no text', async () => {
  const isColoured = async (args, options) => (await run(args, FADER, options)).stdout.includes('\x1b[');
  expect(await isColoured('', {})).toBe(false);
  expect(await isColoured('', { isTerminal: true })).toBe(true);
  expect(await isColoured('', { isTerminal: true, env: { NO_COLOR: '1' } })).toBe(false);
  expect(await isColoured('', { env: { FORCE_COLOR: '1' } })).toBe(true);
  expect(await isColoured('--color never', { env: { FORCE_COLOR: '1' } })).toBe(false);
  for (const command of ['dump', 'tree', 'log', 'stats']) {
    const [coloured, plain] = [
      await run(`${command} samples/session.pcap --color always`),
      await run(`${command} samples/session.pcap`),
    ];
    expect(stripVTControlCharacters(coloured.stdout)).toBe(plain.stdout);
  }
});

test.each([[{ env: { LANG: 'C' } }], [{ platform: 'win32' }]])('falls back to ASCII with %o', async (options) => {
  for (const command of ['dump', 'tree', 'log', 'stats']) {
    expect((await run(`${command} samples/session.pcap`, '', options)).stdout.replaceAll('°', '')).toMatch(
      /^[\n -~]+$/,
    );
  }
});

test.each([
  ['an identifier whose tag is padded', [], parameter(2, { identifier: hex('1f 0c 04 47 61 69 6e') })],
  ['a reference to a template', [template(1, parameter(1, 'Gain'))], parameter(2, { templateReference: path('1') })],
])('a path is named after a message with nothing but %s', async (_, earlier, element) => {
  const steps = [root(...earlier), root(element), valueAt('2', 5)].map((payload) => [PROVIDER, payload]);
  const { json } = await run('--format json --message 3', captureOf(steps));
  expect(itemsOf(json).find(({ name }) => name === 'path').element).toBe('Gain');
});
