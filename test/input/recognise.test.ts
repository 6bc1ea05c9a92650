/** What an input is taken for, when it is named and when it lies in a folder. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cat, getDirectory, hex, hexOf, s101, tlv } from '../support/bytes.js';
import { folder, run } from '../support/cli.js';
import { BELOW, spaced } from '../support/spellings.js';

const CASES = 'test/cases/recognition';
const caseOf = (name: string) => readFileSync(`${CASES}/${name}`);
const RECORD = readFileSync('samples/record.der');
const FRAME = s101(getDirectory());
const noise = (seed: number, size: number) =>
  createHash('shake128', { outputLength: size }).update(String(seed)).digest();

async function expectBer(bytes: Buffer) {
  const [dumped, extracted] = [await run('--format json', bytes), await run('extract', bytes)];
  expect([dumped.status, dumped.json.map(({ kind }) => kind)]).toEqual([0, ['ber']]);
  expect(hexOf(extracted.bytes)).toBe(hexOf(bytes));
  return dumped.stderr;
}

describe('binary BER that is printable', () => {
  test.each(['printable.der', 'looks-like-hex.der', 'text-value.der'])('the case %s', async (name) => {
    await expectBer(caseOf(name));
  });

  test('is read without a word where it is no text of ours', async () => {
    expect(await expectBer(tlv(0x0c, 'Studio 3'))).toBe('');
  });

  test('names the flag for the other reading where there is one', async () => {
    expect(await expectBer(caseOf('looks-like-hex.der'))).toContain('may also be hex text; --input hex reads it so');
    expect((await run('--input hex', caseOf('looks-like-hex.der'))).stdout).toContain('[0]');
  });
});

test('a context tag around an application tag is not yet Glow', async () => {
  await expectBer(caseOf('not-glow.der'));
  expect((await run(`check ${CASES}/not-glow.der`)).status).toBe(0);
});

describe('noise is said to be so', () => {
  const said = { status: 1, stdout: '', stderr: expect.stringContaining('look random, compressed or encrypted') };

  test('the case', async () => expect(await run('', caseOf('noise.bin'))).toMatchObject(said));
  test('raw deflate', async () =>
    expect(await run('', deflateRawSync(readFileSync('docs/inputs.md')))).toMatchObject(said));
  test('in hex', async () => expect(await run('', BELOW.rows(noise(1, 400)))).toMatchObject(said));
  test('in base64', async () => expect(await run('', noise(2, 400).toString('base64'))).toMatchObject(said));

  test('whatever its first bytes are', async () => {
    for (let seed = 0; seed < 100; seed++) expect(await run('', noise(seed, 2000)), `seed ${seed}`).toMatchObject(said);
  });

  test('but not inside a string', () => expectBer(tlv(0x04, noise(3, 2000))));
  test('nor against the word of the user', async () =>
    expect((await run('--as ber', caseOf('noise.bin'))).stderr).not.toContain('random'));
});

describe('check on a folder', () => {
  test('the case', async () => {
    const { status, stdout } = await run(`check ${CASES}/fixtures`);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/keys\.p12.*ber\/truncated/)]);
    expect(stdout).toMatch(/\n2 files, 1 error, 0 warnings; 1 other file left out\n$/);
  });

  const pem = `-----BEGIN X-----\n${RECORD.toString('base64')}\n-----END X-----\n`;
  const TAKEN = {
    record: RECORD,
    'cut.bin': RECORD.subarray(0, 40),
    'packed.dat.gz': gzipSync(RECORD),
    'stream.raw': cat(FRAME.subarray(9), FRAME),
    'trace.1': readFileSync('samples/session.pcap'),
    'chain.txt': `${'Subject: a name\n'.repeat(30)}${pem}`,
    'record.b64': RECORD.toString('base64'),
    'link.log': `connected\ntx ${spaced(FRAME)}\n`,
    'tree.xml': '<Root type="RootElementCollection" />',
    'zeros.der': Buffer.alloc(9),
  };
  const LEFT_OUT = {
    'README.md': `Try this:\n\n\`\`\`\n${pem}\`\`\`\n`,
    'parse.py': `${'import os\n'.repeat(9)}FRAME = bytes.fromhex("${hexOf(FRAME)}")\n`,
    SHA256SUMS: `${hexOf(noise(4, 32))}  record\n`,
    id_key: `-----BEGIN OPENSSH PRIVATE KEY-----\n${cat(Buffer.from('openssh-key-v1\0'), noise(5, 60)).toString('base64')}\n-----END OPENSSH PRIVATE KEY-----\n`,
    'logo.png': cat(hex('89504e470d0a1a0a0000000d49484452'), noise(6, 500)),
    program: cat(hex('7f454c46020101'), Buffer.alloc(200)),
    'secret.bin': noise(7, 5000),
    'notes.txt.gz': gzipSync('hello\n'),
    'data.json': '{"values":[1,2]}',
    version: '3000\n',
    empty: '',
  };

  test.each(Object.entries(TAKEN))('takes %s', async (name, contents) => {
    const { stdout } = await run(['check', folder({ 'a.der': RECORD, [name]: contents })()]);
    expect(stdout).toMatch(/^2 files, [^;]*$/m);
  });

  test.each(Object.entries(LEFT_OUT))('leaves out %s', async (name, contents) => {
    const { stdout } = await run(['check', folder({ 'a.der': RECORD, [name]: contents })()]);
    expect(stdout).toBe('1 file, 0 errors, 0 warnings; 1 other file left out\n');
  });

  test('counts on stderr where the report has no place for it', async () => {
    const { stdout, stderr } = await run(['check', '--format', 'json', folder({ 'a.der': RECORD, ...LEFT_OUT })()]);
    expect([stdout, stderr]).toEqual(['', 'ember-dump: 11 other files left out\n']);
  });
});

test.each(['json', 'xml'])('the %s dump of a string that is not UTF-8 encodes to the same bytes', async (format) => {
  for (const byte of [0xe9, 0x01, 0x7f]) {
    const value = tlv(0x30, tlv(0x0c, Buffer.alloc(3000, byte)));
    const { bytes, stderr } = await run('encode', (await run(`--format ${format}`, value)).bytes);
    expect([stderr, hexOf(bytes)]).toEqual(['', hexOf(value)]);
  }
});

test.each([
  '[{"title":"A","children":[]}]',
  '{"children":[{"id":7,"value":1}]}',
  '{"values":[{"id":7,"children":[]}]}',
  '{"values":[]}',
  '{"children":[]}',
  '[{"identifier":7,"value":1.5}]',
  '{"type":"module"}',
  '{}',
  '[]',
])('the JSON %s is no dump, and is refused', async (text) => {
  expect(await run('tree', text)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('error') });
});
