import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  cat,
  countedFrame,
  frame,
  getDirectory,
  hex,
  hexOf,
  KEEP_ALIVE_REQUEST,
  node,
  octets,
  parameter,
  root,
  s101,
  tlv,
  valueAt,
} from '../support/bytes.js';
import { itemsOf, run } from '../support/cli.js';
import { anyBer } from '../support/generated.js';

const dumped = async (input, flags = '') => (await run(`--input ber --format json ${flags}`, input)).stdout;
const encoded = async (text, flags = '') => hexOf((await run(`encode ${flags}`, text)).bytes);

/** A run of a command costs far more than a value, so values travel several at a time. */
const someBer = fc.array(anyBer, { minLength: 1, maxLength: 11 }).map((values) => Buffer.concat(values));

test.each(['', '--as ember', '--as ber'])('generated BER comes back byte for byte through JSON %s', async (flags) => {
  await fc.assert(
    fc.asyncProperty(someBer, async (bytes) => {
      expect(await encoded(await dumped(bytes, flags))).toBe(hexOf(bytes));
    }),
    { seed: 7, numRuns: 100 },
  );
});

test.each(['--as ember', '--as ber'])('generated BER keeps its structure and values through XML %s', async (flags) => {
  const xmlOf = async (bytes) =>
    (await run(`--input ber --format xml ${flags}`, bytes)).stdout
      .replace(/ *<!--.*-->\n/g, '')
      .replace(/>\n *<\/[\w-]+>/g, ' />');
  await fc.assert(
    fc.asyncProperty(someBer, async (bytes) => {
      const xml = (await run(`--input ber --format xml ${flags}`, bytes)).stdout;
      expect(await xmlOf(hex(await encoded(xml)))).toBe(await xmlOf(bytes));
    }),
    { seed: 8, numRuns: 70 },
  );
});

test.each([
  [hex('02020020'), 33, hex('020121')],
  [hex('0909c0021a000000000000'), 625, hex('090480090271')],
  [hex('010101'), false, false],
  [tlv(0x0c, 'fc'), 'x'.repeat(200), 'x'.repeat(200)],
  [1, '9223372036854775807', 2n ** 63n - 1n],
])('after an edit of %o the new value wins, and lengths follow', async (before, edit, after) => {
  const record = JSON.parse(await dumped(valueAt('1', before)));
  itemsOf([record]).at(-1).value = edit;
  expect(await encoded(JSON.stringify(record, null, 2))).toBe(hexOf(valueAt('1', after)));
});

test.each(['1f0000', '3f0000'])('the padded tag in %s does not become an end-of-contents marker', async (value) => {
  expect(await encoded((await run('--input ber --format xml', hex(`3003${value}`))).stdout)).toBe(`3003${value}`);
});

test('an edit inside nested BER wins too', async () => {
  const record = JSON.parse(await dumped(tlv(0x30, octets('3003020101'))));
  itemsOf([record]).at(-1).value = 300;
  expect(await encoded(JSON.stringify(record))).toBe(hexOf(tlv(0x30, octets('30040202012c'))));
});

describe('an edit is taken, refused, or overruled with a note', () => {
  const TEXT = '04 05 6e 6f 72 74 68';
  const REAL = '09 0a 80 00 ff ff ff ff ff ff ff ff';
  test.each([
    ['json', TEXT, 'north', 'sü', '040373c3bc', ''],
    ['json', TEXT, '"6e6f727468"', '"00"', '040100', ''],
    ['json', TEXT, '"value":"6e6f727468","text":"north"', '"text":"a"', '040161', ''],
    ['json', TEXT, '"6e6f727468","text":"north"', '"00","text":"a"', '', '"value" and "text" disagree'],
    [
      'json',
      TEXT,
      /"north","textCrc":\d+/,
      '"a"',
      '04056e6f727468',
      '"value" and "text" disagree, and "value" was taken',
    ],
    ['json', '02 02 00 20', '0020', '0021', '020120', '"value" and "hex" disagree, and "value" was taken'],
    ['json', '02 01 20', 'U-2', 'U-10', '020120', '"type" and "tag" disagree, and "type" was taken'],
    ['json', REAL, '"exact":"1', '"exact":"2', '', '"exact" cannot be edited'],
    ['json', '0c 02 61 fc', '"a', '"b', '', 'U+FFFD in the place of bytes'],
    ['xml', '0c 02 61 fc', '61FC', '61E4', '0c0261e4', ''],
    ['xml', '0c 02 61 fc', '61FC', '62FC', '', 'U+FFFD in the place of bytes'],
    ['xml', '02 01 20', /U-2/g, 'U-10', '020120', 'line 1: "type" and "tag" disagree'],
  ])('in the %s of %s: %s to %s', async (format, input, from, to, expected, said) => {
    const { stdout } = await run(`--input ber --format ${format}`, hex(input));
    const { bytes, stderr, status } = await run('encode', stdout.replace(from, to));
    expect([hexOf(bytes), status, stderr]).toEqual([
      expected,
      Number(expected === ''),
      said && expect.stringContaining(said),
    ]);
  });
});

test('hand-written JSON needs no tags or offsets', async () => {
  const contents = {
    name: 'contents',
    children: [
      { name: 'identifier', value: 'Mute' },
      { name: 'value', value: true },
      { name: 'access', value: 'readWrite' },
    ],
  };
  const record = {
    values: [
      {
        name: 'Root',
        children: [{ type: 'QualifiedParameter', children: [{ name: 'path', value: '1.2' }, contents] }],
      },
    ],
  };
  expect(await encoded(JSON.stringify(record))).toBe(
    hexOf(root(parameter('1.2', { identifier: 'Mute', value: true, access: 3 }))),
  );
});

test('--s101 restores frames, slots and keep-alives', async () => {
  const stream = cat(
    s101(getDirectory(), 3),
    KEEP_ALIVE_REQUEST,
    s101(root(node(1, 'x'.repeat(2000))), 0, countedFrame),
    frame('000e030101'),
  );
  expect(await encoded((await run('--format json', stream)).stdout, '--s101')).toBe(hexOf(stream));
});

test.each(['json', 'xml'])(
  'the other commands read a %s dump of a capture as they read the capture',
  async (format) => {
    const { stdout } = await run(`samples/session.pcap --format ${format}`);
    // A dump holds only messages, and so ends with the last of them.
    const events = (text) =>
      text
        .replace('  the input ends before the answer was due', '')
        .split('\n')
        .filter((line) => !/ (open|close) /.test(line));
    expect(events((await run('log', stdout)).stdout)).toEqual(events((await run('log samples/session.pcap')).stdout));
  },
);

test.each([
  ['{"values": [\n{"tag": "U-2",}]}', /line 2, column 15/],
  [
    '{"values":[{"name":"Root","children":[{"type":"Node","children":[{"name":"numbre","value":1}]}]}]}',
    /\.values\[0\]\.children\[0\]\.children\[0\]: unknown field "numbre"/,
  ],
  ['{"kind":"ber","values":[{"type":"INTEGER","value":1.5}]}', /\.values\[0\].*whole number/],
  [
    '<Root type="RootElementCollection">\n<RootElement type="Node">\n<number type="Integer">one</number></RootElement></Root>',
    /line 3.*whole number/,
  ],
  ['<Root type="RootElementCollection">\n</Rot>', /line 2/],
])('the mistake in %j is placed', async (text, place) => {
  expect(await run('encode', text)).toMatchObject({ status: 1, stderr: expect.stringMatching(place) });
});

test.each(['json', 'xml'])('an incomplete %s dump is refused', async (format) => {
  for (const { stdout } of [
    await run(`--depth 1 --format ${format}`, getDirectory()),
    await run(`--format ${format}`, getDirectory().subarray(0, -1)),
  ]) {
    expect(await run('encode', stdout)).toMatchObject({ status: 1, stdout: '' });
  }
});

test('text in a code page is read where XML declares it, and refused anywhere else', async () => {
  const expected = root(node(1, 'Bühne'));
  for (const format of ['json', 'xml']) {
    const { stdout } = await run(`--format ${format}`, expected);
    expect(hexOf((await run('encode', stdout, { sizes: [1] })).bytes)).toBe(hexOf(expected));
    expect(await run('encode', Buffer.from(stdout, 'latin1'))).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line \d: this is not UTF-8/),
    });
  }
  const declared = `<?xml version="1.0" encoding="ISO-8859-1"?>\n${(await run('--format xml', expected)).stdout}`;
  expect(await encoded(Buffer.from(declared, 'latin1'))).toBe(hexOf(expected));
});

test('a character that straddles two chunks stays whole', async () => {
  const expected = valueAt('1', '司🎚ü'.repeat(30_000));
  expect((await run('encode', await dumped(expected), { sizes: [4093] })).bytes.equals(expected)).toBe(true);
});

test('a time may have a zone', async () => {
  const { json } = await run('--format json', '{"kind":"keepAliveRequest","time":"2026-01-15 17:44:03.5+05:30"}');
  expect(json[0].time).toBe('2026-01-15T12:14:03.500000Z');
});

test.each(['json', 'xml'])('offsets run on through the values of a %s dump, as in the file', async (format) => {
  const { stdout } = await run(`--format ${format}`, hex('02 01 05  02 01 06  02 01 07'));
  expect((await run('--format json', stdout)).json.map(({ values }) => values[0].offset)).toEqual([0, 3, 6]);
  expect((await run('--copy @3 --format json', stdout)).json).toMatchObject([{ values: [{ offset: 3, value: 6 }] }]);
});

test('offsets start again where JSON dumps are joined', async () => {
  const { stdout } = await run('--format json', hex('02 01 05  02 01 06'));
  expect((await run('--format json', stdout + stdout)).json.map(({ values }) => values[0].offset)).toEqual([
    0, 3, 0, 3,
  ]);
});
