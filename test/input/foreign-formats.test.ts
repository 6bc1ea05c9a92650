import { execSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cat } from '../support/bytes.js';
import { folder, run } from '../support/cli.js';
import { needsProgram } from '../support/needs.js';

const SESSION = readFileSync('samples/session.pcap');
const EXPECTED = (await run('dump --format json', SESSION)).stdout;
const text = (words: string) => Buffer.from(words, 'latin1');

// Such files often hold frames as they are, which must not be read as a raw stream.
test.each([
  ['lz4', '04224d18 6440a7', 'lz4 -dc'],
  ['zstd', '28b52ffd 24', 'zstd -dc'],
  ['xz', 'fd377a585a00 0004', 'xz -dc'],
  ['bzip2', text('BZh91AY&SY'), 'bzip2 -dc'],
  ['lzip', text('LZIP\x01'), 'lzip -dc'],
  ['compress', '1f9d90', 'gzip -dc'],
  ['zip', '504b0304 0a00', 'unzip -p'],
  ['7-Zip', '377abcaf271c 0004', '7z e'],
  ['RAR', text('Rar!\x1a\x07\0'), 'unrar p'],
  ['cabinet', text('MSCF\0\0\0\0'), 'expand'],
  ['tar', cat(text('session.pcap'), Buffer.alloc(245), text('ustar\x0000'), Buffer.alloc(247)), 'tar -xOf'],
  ['NetMon', text('GMBU\0\x02\x01\0'), 'editcap'],
  ['Sniffer', text('XCP\x00002.002\0'), 'editcap'],
  ['Peek', text('\x7fver\0\0\0\0'), 'editcap'],
  ['Observer', text('ObserverPktBufferVersion=15.00\0'), 'editcap'],
  ['ETL', cat('00000100', Buffer.alloc(68), '020002c0 8c010000'), 'etl2pcapng'],
])('%s is named with its cure, also inside gzip or in small pieces', async (name, start, cure) => {
  const file = cat(start, SESSION.subarray(24));
  const refusal = { status: 1, stdout: '', stderr: expect.stringMatching(`^.*${name}.*\`${cure}.*\n$`) };
  expect(await run('', file, { sizes: [7] })).toMatchObject(refusal);
  expect(await run('', gzipSync(file))).toMatchObject(refusal);
});

for (const [program, command] of [
  ['lz4', 'lz4 -q IN FILE'],
  ['zstd', 'zstd -q IN -o FILE'],
  ['xz', 'xz -c IN > FILE'],
  ['bzip2', 'bzip2 -c IN > FILE'],
  ['tar', 'tar -cf FILE IN'],
]) {
  test(`the cure for a file of ${program} works`, needsProgram(program), async () => {
    const at = folder({ IN: SESSION });
    execSync(command, { cwd: at() });
    const [, cure] = /`(.*) \| ember-dump`/.exec((await run([at('FILE')])).stderr);
    expect(execSync(cure, { cwd: at() }).equals(SESSION)).toBe(true);
  });
}

const BANNER = text('Authorised use only.\r\nLast login: Thu Jan 15 12:00:00 2026\n');

test.each([
  ['a capture', SESSION],
  ['a gzipped capture', gzipSync(SESSION)],
])('%s behind a banner is read, from a file and from a slow pipe', async (_, file) => {
  const note = expect.stringMatching(`^.*note: ${BANNER.length} bytes of text.*\n$`);
  for (const options of [{}, { sizes: [BANNER.length, 3, 500], stdin: { isLive: true } }])
    expect(await run('dump --format json', cat(BANNER, file), options)).toMatchObject({
      stdout: EXPECTED,
      stderr: note,
    });
});

test.each([
  ['in an unknown format', cat('aaaaaaaa', SESSION.subarray(24)), /unknown format.*editcap/],
  ['behind unknown bytes', cat('00010203 04', SESSION), /tail -c \+6 FILE/],
  [
    'that went through a terminal',
    cat('0d0a0d0d0d0a 1c000000 4d3c2b1a', SESSION.subarray(24)),
    /through a terminal.*without -t/,
  ],
])('a capture %s is not read as a raw stream', async (_, file, cure) => {
  expect(await run('', file)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(cure) });
});
