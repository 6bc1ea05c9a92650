import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { main } from '../../src/cli/main.js';
import { dump } from '../../src/index.js';
import { cat, hex, hexOf, indefinite, int, node, octets, root, tlv } from '../support/bytes.js';
import { itemsOf, run } from '../support/cli.js';

const CASES = 'test/cases/ber';
const RECORD = 'a01a 8003214365 8102012c 820111 83056e6f727468 a4058001078100';
const BYTE_BY_BYTE = { sizes: [1] };

describe('fill', () => {
  test('extract saves all records of a file of blocks', async () => {
    const { bytes, status, stderr } = await run(`extract ${CASES}/blocks.ber`);
    expect([hexOf(bytes), status]).toEqual([hexOf(cat(RECORD, RECORD, RECORD)), 0]);
    expect(stderr).toContain('offset 28: passed over 108 bytes of fill in 3 places');
  });

  test('check reports it as an error', async () => {
    const { json, status } = await run(`check ${CASES}/blocks.ber --format json`);
    expect([json.map(({ rule, severity, offset }) => [rule, severity, offset]), status]).toEqual([
      [['ber/fill', 'error', 28]],
      1,
    ]);
  });

  test.each([
    ['zeros', '020101 000000 020102 00', [0, 6]],
    ['one FF between records', 'a0020500 ff a0020500', [0, 5]],
    ['zeros and then FF', '020101 0000ffff 020102', [0, 7]],
    ['no fill: FF starts a private tag', '5a0101 ff2102 0500', [0, 3]],
  ])('%s', async (_, input, offsets) => {
    for (const options of [{}, BYTE_BY_BYTE]) {
      const { json, status } = await run('dump --format json --input ber', hex(input), options);
      expect([json.map(({ values }) => values[0].offset), status]).toEqual([offsets, 0]);
    }
  });

  test('zeros behind a Glow document are damage, since Ember+ has no fill', async () => {
    const { status, stderr } = await run('dump', cat(root(node(1, 'Desk')), '0000'));
    expect([status, stderr.includes('end-of-contents')]).toEqual([1, true]);
  });
});

describe('--offset and --length', () => {
  test('offsets stay those of the file', async () => {
    const { json, status } = await run(`dump ${CASES}/headed.cdr --offset 54 --format json`);
    expect([json.map(({ values }) => values[0].offset), status]).toEqual([[54], 0]);
    expect(itemsOf(json).at(-1).offset).toBe(80);
  });

  test.each([
    ['plain', (bytes) => bytes],
    ['gzipped', gzipSync],
  ])('a part in the middle of a %s input', async (_, pack) => {
    const input = pack(cat('deadbeef', int(7), int(8), 'feff'));
    const { bytes, status } = await run('extract --offset 0x4 --length 6', input, BYTE_BY_BYTE);
    expect([hexOf(bytes), status]).toEqual(['020107020108', 0]);
  });

  test.each([
    ['--offset 9', 'the input ends at 3, and has nothing at 9'],
    ['--length 9', 'the input ends at 3, before the end of the part'],
  ])('%s reaches past the end', async (flags, message) => {
    const { status, stderr } = await run(`dump ${flags}`, int(1));
    expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
  });
});

describe('a container that does not hold BER', () => {
  test('is shown as bytes, and its sibling is read', async () => {
    const { stdout, stderr, status } = await run(`dump ${CASES}/opaque.ber`);
    expect(stdout).toMatch(/not BER 9c 7f 01 02 03\n.*\n.*UTF8String "after"\n$/);
    expect([status, stderr]).toEqual([1, expect.stringContaining('offset 4')]);
  });

  test('ends the containers of indefinite length inside it, and later values are read', async () => {
    const input = cat(tlv(0x30, tlv(0xa0, '3080 020101 04ff'), int(2)), int(3));
    const { json, status } = await run('dump --format json --input ber', input, BYTE_BY_BYTE);
    expect(itemsOf(json).flatMap(({ value }) => value ?? [])).toEqual([1, '04ff', 2, 3]);
    expect([json.map(({ error }) => error?.rule), status]).toEqual([['ber/length', undefined], 1]);
  });

  test.each([
    ['hex', '3080 a003 04ff00 0000 020105'],
    ['ber', hex('3080 a003 04ff00 0000 020105')],
  ])('does not hide the values behind one of indefinite length, in %s', async (container, input) => {
    const { json, status } = await run(`dump --format json --input ${container}`, input);
    expect([itemsOf(json).flatMap(({ value }) => value ?? []), status]).toEqual([['04ff00', 5], 1]);
  });

  test('is reported once, in however many chunks its bytes come', async () => {
    const input = tlv(0x30, tlv(0xa0, '04ff', Buffer.alloc(300_000, 1)), int(2));
    const { stderr, stdout, status } = await run('dump --input ber', input, { sizes: [4099] });
    expect([stderr.match(/which is reserved/g).length, status]).toEqual([1, 1]);
    expect(stdout).toMatch(/INTEGER 2\n$/);
  });

  test.each(['json', 'xml'])('its dump as %s is not encoded as if it were sound', async (format) => {
    const { stdout } = await run(`dump ${CASES}/opaque.ber --format ${format}`);
    const { bytes, status } = await run('encode', stdout);
    expect([bytes.length, status]).toEqual([0, 1]);
  });
});

test('a tag of card data is selected by its bytes, and the status word is no value', async () => {
  const { bytes, status } = await run(`extract ${CASES}/card.hex --copy tag:**/0x9F02 --bare`);
  expect([hexOf(bytes), status]).toEqual(['9f0206000000001250', 0]);
});

describe('a value that is too large to be held', () => {
  const large = indefinite(0x30, ...Array(3000).fill(tlv(0x30, int(1), octets(Buffer.alloc(100, 1)))));

  test('is shown before its end has come', async () => {
    const seen = [];
    async function* chunks() {
      yield large.subarray(0, -2);
      seen.push('the end is asked for');
      yield large.subarray(-2);
    }
    const output = { write: () => seen.push('output'), isTerminal: false };
    const host = { stdout: output, stderr: output, stdin: { name: 'stdin', isLive: false, chunks }, env: {} };
    expect(await main(['dump'], { ...host, isStdinTerminal: async () => false, platform: 'linux' })).toBe(0);
    expect(seen.indexOf('the end is asked for')).toBeGreaterThan(seen.length * 0.9 - 2);
    for await (const { values } of dump(large)) expect(values[0].children).toHaveLength(3000);
  });

  test('is followed by the next value', async () => {
    const { json, status } = await run('dump --format json --depth 0', cat(large, int(5)), { sizes: [4099] });
    expect([json.map(({ values }) => values[0].offset), status]).toEqual([[0, large.length], 0]);
  });
});

describe('gzip', () => {
  const record = readFileSync('samples/record.der');

  test('several members are one input', async () => {
    const { bytes } = await run('extract', cat(gzipSync(record), gzipSync(int(1))), BYTE_BY_BYTE);
    expect(hexOf(bytes)).toBe(hexOf(cat(record, int(1))));
  });

  test('a wrong checksum is reported', async () => {
    const packed = gzipSync(record);
    packed[packed.length - 6] ^= 1;
    const { status, stderr } = await run('dump', packed);
    expect([status, stderr]).toEqual([1, expect.stringContaining('the gzip data is damaged')]);
  });

  test('what was unpacked before the input is cut off is shown', async () => {
    const { status, stdout } = await run('dump', gzipSync(record).subarray(0, -9));
    expect([status, stdout]).toEqual([1, expect.stringContaining('"Studio 3"')]);
  });
});

describe('--max-value', () => {
  const input = tlv(0x30, octets(hex('010203')), int(7));

  test.each([
    ['dump', 2, input, 1],
    ['dump', 3, input, 0],
    ['tree', 3, root(node(1, 'Desk')), 1],
    ['tree', 4, root(node(1, 'Desk')), 0],
  ])('%s holds a small message to a limit of %i', async (command, limit, bytes, expected) => {
    const { status, stderr } = await run(`${command} --max-value ${limit}`, bytes);
    expect([status, stderr.includes('--max-value')]).toEqual([expected, expected === 1]);
  });

  test('a larger string that a selector passes over is no error', async () => {
    const { bytes, status } = await run('extract --copy tag:**/U-2 --max-value 2', input);
    expect([hexOf(bytes), status]).toEqual(['020107', 0]);
  });
});
