import { describe, expect, test } from 'vitest';
import { ipv4Packet, tcpFrame, tcpSegment } from '../../../scripts/lib/pcap.js';
import { cat, getDirectory, hexOf, octets, s101, valueAt } from '../../support/bytes.js';
import { run } from '../../support/cli.js';

const PAYLOAD = valueAt('1.2', octets(cat(Buffer.from('ab cd 12 |'), Buffer.alloc(70), 'fe01')));
const pairs = (bytes) => hexOf(bytes).match(/../g);
const rowsOf = (bytes) =>
  Array.from({ length: Math.ceil(bytes.length / 16) }, (_, row) => [row * 16, bytes.subarray(row * 16, row * 16 + 16)]);
const ascii = (row) => row.toString('latin1').replace(/[^ -~]/g, '.');
const at = (offset, width, radix = 16) => offset.toString(radix).padStart(width, '0');
const words = (row) =>
  hexOf(row)
    .match(/.{2,4}/g)
    .join(' ');
const halves = (row) => `${pairs(row).slice(0, 8).join(' ')}  ${pairs(row).slice(8).join(' ')}`;
const littleWords = (row, width, radix) =>
  rowsOf(row)
    .flatMap(() =>
      hexOf(row)
        .match(/.{2,4}/g)
        .map((word) => at(Number.parseInt(word.slice(2) + word.slice(0, 2), 16), width, radix)),
    )
    .join(' ');

/** As od and hexdump do it: a `*` for repeated rows, and the size as the last line. */
function squeezed(bytes, line, end) {
  const lines = rowsOf(bytes).map(([offset, row], index, rows) =>
    index > 0 && row.equals(rows[index - 1][1]) ? '*' : line(offset, row),
  );
  return [...lines.filter((text, index) => text !== '*' || lines[index - 1] !== '*'), end(bytes.length)].join('\n');
}

const FORMS = {
  spaced: (bytes) => pairs(bytes).join(' '),
  unbroken: hexOf,
  wrapped: (bytes) =>
    hexOf(bytes)
      .match(/.{1,60}/g)
      .join('\n'),
  dashes: (bytes) => pairs(bytes).join('-').toUpperCase(),
  colons: (bytes) => pairs(bytes).join(':'),
  'a C array': (bytes) =>
    `static const unsigned char pkt1[${bytes.length}] = {\n${rowsOf(bytes)
      .map(([offset, row]) => `0x${pairs(row).join(', 0x')}, /* at ${offset}: ad be */`)
      .join('\n')} // end\n};`,
  escapes: (bytes) => `b"\\x${pairs(bytes).join('\\x')}"`,
  'bare escapes': (bytes) => `\\x${pairs(bytes).join('\\x')}`,
  'a Python literal': (bytes) =>
    `b'${pairs(bytes)
      .map((pair) => (/^[4-7]/.test(pair) && !/5c|7f/.test(pair) ? ascii(Buffer.from(pair, 'hex')) : `\\x${pair}`))
      .join('')}'`,
  'several C arrays': (bytes) =>
    rowsOf(bytes)
      .map(([offset, row]) => `char peer0_${offset}[] = { /* Packet 4 */\n0x${pairs(row).join(', 0x')}, };`)
      .join('\n'),
  semicolons: (bytes) => pairs(bytes).join(';'),
  'a Node Buffer': (bytes) => `<Buffer ${pairs(bytes).join(' ')}>`,
  'a decimal array': (bytes) => `[${[...bytes].join(', ')}]`,
  'a Buffer as JSON': (bytes) => JSON.stringify(bytes),
  'signed bytes': (bytes) => `[${[...new Int8Array(bytes)].join(',')}]`,
  xxd: (bytes) =>
    rowsOf(bytes)
      .map(([offset, row]) => `${at(offset, 8)}: ${words(row).padEnd(39)}  ${ascii(row)}`)
      .join('\n'),
  'hexdump -C': (bytes) =>
    squeezed(
      bytes,
      (offset, row) => `${at(offset, 8)}  ${halves(row).padEnd(48)}  |${ascii(row)}|`,
      (size) => at(size, 8),
    ),
  hexdump: (bytes) =>
    squeezed(
      bytes,
      (offset, row) => `${at(offset, 7)} ${littleWords(row, 4, 16)}`,
      (size) => at(size, 7),
    ),
  od: (bytes) =>
    squeezed(
      bytes,
      (offset, row) => `${at(offset, 7, 8)} ${littleWords(row, 6, 8)}`,
      (size) => at(size, 7, 8),
    ),
  'od -tx1': (bytes) =>
    squeezed(
      bytes,
      (offset, row) => `${at(offset, 7, 8)} ${pairs(row).join(' ')}`,
      (size) => at(size, 7, 8),
    ),
  'od -Ax -tx1z': (bytes) =>
    squeezed(
      bytes,
      (offset, row) => `${at(offset, 6)} ${pairs(row).join(' ').padEnd(47)}  >${ascii(row)}<`,
      (size) => at(size, 6),
    ),
  Wireshark: (bytes) =>
    rowsOf(bytes)
      .map(([offset, row]) => `${at(offset, 4)}   ${pairs(row).join(' ').padEnd(47)}   ${ascii(row)}`)
      .join('\n'),
  'Wireshark, under the fields of the packet': (bytes) =>
    `    0100 .... = Version: 4\n        0000 00.. = Services\n    0000 0000 0001 1000 = Flags\n\n${FORMS.Wireshark(bytes)}`,
  openssl: (bytes) =>
    rowsOf(bytes)
      .map(
        ([offset, row]) =>
          `      ${at(offset, 4)} - ${halves(row).trim().replace('  ', '-').padEnd(47)}   ${ascii(row)}`,
      )
      .join('\n'),
  gdb: (bytes) =>
    rowsOf(bytes)
      .map(([offset, row]) => `0x${at(0x4010 + offset, 4)} <buf+${offset}>:\t0x${pairs(row).join('\t0x')}`)
      .join('\n'),
  'hexdump -C, quoted in a mail': (bytes) => FORMS['hexdump -C'](bytes).replace(/^/gm, '> '),
  base64: (bytes) =>
    bytes
      .toString('base64')
      .match(/.{1,64}/g)
      .join('\n'),
  PEM: (bytes) => `Subject: a test\n\n-----BEGIN DATA-----\n${bytes.toString('base64')}\n-----END DATA-----\nthanks`,
};

const SAVED = {
  'as it is': (text) => Buffer.from(text),
  'with a BOM and CR LF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}\r\n`),
  'as UTF-16': (text) => Buffer.from(`\ufeff${text}\n`, 'utf16le'),
  'as big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}\n`, 'utf16le').swap16(),
  'under a title': (text) => Buffer.from(`Capture from the studio, Monday\n\n${text}\n\n`),
};

async function expectPayload(text: string, expected = PAYLOAD) {
  for (const [how, save] of Object.entries(SAVED)) {
    const { bytes, stderr } = await run('extract', save(text), { sizes: [7, 4000] });
    expect([how, stderr, hexOf(bytes)]).toEqual([how, '', hexOf(expected)]);
  }
}

describe.each([
  ['BER', PAYLOAD],
  ['S101', s101(PAYLOAD)],
])('%s', (_, bytes) => {
  test.each(Object.entries(FORMS))('as %s', (_name, form) => expectPayload(form(bytes)));
});

test.each([
  ['indented', (text) => text.replace(/^/gm, '    ')],
  ['indented, but for its first row', (text) => text.replaceAll('\n', '\n    ')],
  ['indented with tabs', (text) => text.replace(/^/gm, '\t')],
])('a dump that is %s is still one stream', (_, paste) => expectPayload(paste(FORMS.xxd(s101(PAYLOAD)))));

test('a ruler under the title is passed over', () => expectPayload(`The fader\n=========\n${FORMS.spaced(PAYLOAD)}`));

describe('a followed stream, in which a request falls inside an answer', () => {
  const [request, answer] = [s101(getDirectory()), s101(PAYLOAD)];
  const segments = [
    [0, 0, request],
    [1, 0, answer.subarray(0, 21)],
    [0, request.length, request],
    [1, 21, answer.subarray(21)],
  ];
  const expected = cat(getDirectory(), getDirectory(), PAYLOAD);
  const asRows = (indents) =>
    segments
      .flatMap(([side, start, bytes]) =>
        rowsOf(bytes).map(
          ([offset, row]) => `${indents[side]}${at(start + offset, 8)}  ${halves(row).padEnd(48)}  ${ascii(row)}`,
        ),
      )
      .join('\n');
  const asLines = segments.map(([side, , bytes]) => '\t'.repeat(side) + hexOf(bytes)).join('\n');
  const ruler = '='.repeat(67);
  const ofTshark = (mode, body) =>
    `\n${ruler}\nFollow: tcp,${mode}\nFilter: tcp.stream eq 0\nNode 0: 192.0.2.20:45908\nNode 1: 192.0.2.10:9000\n${body}\n${ruler}`;

  test('from Wireshark', () => expectPayload(asRows(['', '    ']), expected));
  test('from Wireshark, indented as a whole', () => expectPayload(asRows(['    ', '        ']), expected));
  test('from tshark, as hex', () => expectPayload(ofTshark('hex', asRows(['', '\t'])), expected));
  test('from tshark, raw', () => expectPayload(ofTshark('raw', asLines), expected));
  test('with a typo in it is refused', async () => {
    const { status, stderr } = await run('', ofTshark('raw', `${asLines}0`));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/line 10: .* is not whole bytes/)]);
  });
});

test.each([
  ['zstd', '28b52ffd 64d88fa5fd009a6c'],
  ['xz', 'fd377a585a00 0004e6d6b446'],
  ['bzip2', '425a6839 314159265359 8fa50001'],
  ['zip', '504b0304 1400 00000800'],
  ['7-Zip', '377abcaf271c 0004 8fa50001'],
])('a file packed with %s is named as such', async (packer, start) => {
  expect(await run('', cat(start))).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(`packed with ${packer},`),
  });
  expect((await run('--input ber', cat(start))).stderr).not.toContain('packed');
});

const segment = {
  from: { host: '192.0.2.20', port: 50_000 },
  to: { host: '192.0.2.10', port: 9000 },
  sequence: 1,
  payload: s101(PAYLOAD),
};

test.each([
  ['-x', ipv4Packet(segment, tcpSegment(segment)), false],
  ['-X', ipv4Packet(segment, tcpSegment(segment)), true],
  ['-xx', tcpFrame(segment), false],
  ['-XX', tcpFrame(segment), true],
])('tcpdump %s', async (_, bytes, hasAscii) => {
  const rows = rowsOf(bytes).map(
    ([offset, row]) => `\t0x${at(offset, 4)}:  ${hasAscii ? `${words(row).padEnd(39)}  ${ascii(row)}` : words(row)}`,
  );
  const text = `12:14:03.120441 IP 192.0.2.20.50000 > 192.0.2.10.9000: Flags [P.], length 120\n${rows.join('\n')}\n`;
  await expectPayload(text);
  expect((await run('--format json', text)).json).toMatchObject([{ time: '12:14:03.120441', to: '192.0.2.10:9000' }]);
});

test.each(['json', 'xml'])('a %s dump', async (format) =>
  expectPayload((await run(`--format ${format}`, PAYLOAD)).stdout),
);

test('several PEM blocks', () =>
  expectPayload(`${FORMS.PEM(PAYLOAD)}\n${FORMS.PEM(getDirectory())}`, cat(PAYLOAD, getDirectory())));

const event = (type, body) =>
  `<Event type="${type}" timeUtc="09:39:36.43" direction="Consumer to Provider">${body}</Event>`;
const MESSAGE = event(
  'Message',
  '<Slot>00</Slot><Command>EmberData 01 1F 02</Command><Payload><Root type="RootElementCollection"><RootElement type="Command"><number type="Integer">32</number></RootElement></Root></Payload>',
);

test('an S101Log reads without its closing tag, and its raw bytes win', async () => {
  await expectPayload(`<?xml version="1.0"?>\n<S101Log>${MESSAGE}`, getDirectory());
  await expectPayload(`<S101Log>${event('RawData', hexOf(s101(PAYLOAD)))}${MESSAGE}</S101Log>`);
  expect((await run('--format json', `<S101Log>${MESSAGE}</S101Log>`)).json).toMatchObject([
    { time: '09:39:36.430000', sender: 'consumer', glowVersion: '2.31' },
  ]);
});

test.each([
  ['60 03 02 01 0', /line 1.*odd number/],
  ['60 0b 6b 09\na0 07 6g 05 a0 03 02 01 20', /line 2.*"6g" is not hex/],
  ['00000000: 600b 6b09\n00000010: a007', /line 2.*rows are missing/],
  ['-----BEGIN X-----\nYAs=', /no END line/],
  ['Dear colleague, here it is.', /not hex, base64, PEM, JSON or XML/],
  ['<!DOCTYPE a [<!ENTITY b "c">]><Root>&b;</Root>', /entities are never expanded/],
  ['', /empty/],
])('%j is refused with its cause', async (text, cause) => {
  expect(await run('', text)).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
});

test('--input overrides what was recognised', async () => {
  expect(hexOf((await run('extract --input base64', 'BAA=')).bytes)).toBe('0400');
  expect(hexOf((await run('extract --input ber', `A ${'x'.repeat(32)}`)).bytes)).toBe(`4120${'78'.repeat(32)}`);
});
