import { describe, expect, test } from 'vitest';
import { encodeFrame } from '../../../src/codec/s101/framing.js';
import { encodeS101, S101Decoder } from '../../../src/index.js';
import {
  cat,
  countedFrame,
  frame,
  getDirectory,
  hex,
  hexOf,
  KEEP_ALIVE_REQUEST,
  KEEP_ALIVE_RESPONSE,
  packet,
  s101,
} from '../../support/bytes.js';
import { run } from '../../support/cli.js';

test('writes the frames of the specification', () => {
  expect(hexOf(encodeFrame(hex('ff00f901')))).toBe('fefddf00fdd9019583ff');
  expect(hexOf(encodeS101({ kind: 'keepAliveRequest' }))).toBe('fe000e010194e4ff');
  expect(hexOf(encodeS101({ kind: 'keepAliveResponse' }))).toBe('fe000e0201fddcceff');
  expect(hexOf(encodeS101({ kind: 'providerState', payload: Uint8Array.of(1) }))).toBe('fe000e0301010086ff');
});

test.each([
  ['escaping', frame],
  ['nonEscaping', countedFrame],
])('cuts a long message into %s packets', (framing, framer) => {
  const payload = Buffer.from(Array.from({ length: 2500 }, (_, index) => index * 7));
  expect(hexOf(encodeS101({ kind: 'ember', payload, glowVersion: '2.31', slot: 2, framing }))).toBe(
    hexOf(s101(payload, 2, framer)),
  );
});

const whole = (payload: string) => frame(packet(0xc0, payload));
const badCrc = Buffer.from(whole('0102')).fill(9, 10, 11);

const STREAMS = [
  [
    'both framings',
    cat(countedFrame(packet(0xc0, 'feff')), KEEP_ALIVE_REQUEST, whole('f8fd')),
    ['feff', 'keepAliveRequest', 'f8fd'],
  ],
  ['an empty last packet', cat(frame(packet(0x80, '01')), frame(packet(0, '02')), frame(packet(0x60, ''))), ['0102']],
  [
    'a keep-alive between packets',
    cat(frame(packet(0x80, '01')), KEEP_ALIVE_RESPONSE, frame(packet(0x40, '02'))),
    ['keepAliveResponse', '0102'],
  ],
  [
    'interleaved slots',
    cat(frame(packet(0x80, '01', 255)), whole('aa'), frame(packet(0x40, '02', 255))),
    ['aa', '0102'],
  ],
  ['an old keep-alive', cat(whole('01'), frame('000e01')), ['01', 'keepAliveRequest']],
  ['stray bytes', cat('0102', whole('01'), '00', whole('02')), ['s101/stray-bytes', '01', 's101/stray-bytes', '02']],
  ['a bad CRC', cat(badCrc, whole('03')), ['s101/crc', '03']],
  [
    'a bad CRC inside a message',
    cat(
      frame(packet(0x80, '01')),
      Buffer.from(frame(packet(0, '02'))).fill(9, 10, 11),
      frame(packet(0x40, '03')),
      whole('04'),
    ),
    ['s101/crc', '04'],
  ],
  ['a frame broken off', cat(whole('01'), whole('0203').subarray(0, 11), whole('04')), ['01', 's101/frame', '04']],
  ['two first packets', cat(frame(packet(0x80, '01')), whole('02')), ['s101/flag-order', '02']],
  ['an end inside a message', cat(whole('01'), frame(packet(0x80, '02'))), ['01', 's101/partial']],
];

describe.each([1, 3, 65_536])('in chunks of %i', (size) => {
  test.each(STREAMS)('%s', (_, bytes, expected) => {
    const seen = [];
    const decoder = new S101Decoder(
      {
        message: ({ kind, payload }) => seen.push(kind === 'ember' ? hexOf(payload) : kind),
        problem: ({ rule }) => seen.push(rule),
      },
      { fromStart: true },
    );
    for (let at = 0; at < bytes.length; at += size) decoder.push(bytes.subarray(at, at + size));
    decoder.end();
    expect(seen).toEqual(expected);
  });
});

test('a raw stream may begin anywhere in a frame', async () => {
  const one = s101(getDirectory('1.2'));
  for (let cut = 1; cut < one.length; cut++) {
    const { status, json } = await run('--format json', cat(one.subarray(cut), one, one));
    expect([cut, status, json.length]).toEqual([cut, 0, 2]);
  }
});

test('a bad CRC is named, and the next frame is read', async () => {
  const good = s101(getDirectory());
  const { status, stdout, stderr } = await run('--frames', cat(good.subarray(0, -3), '1234ff', good));
  expect(stderr).toContain(`expected ${hexOf(good.subarray(-3, -2))} ${hexOf(good.subarray(-2, -1))}, found 12 34`);
  expect(stdout).toMatch(/flags c0 \(first, last\).*CRC 12 34 bad.*CRC .. .. ok.*getDirectory/s);
  expect(status).toBe(1);
});

test('--frames follows --message', async () => {
  const { stdout } = await run(
    '--frames --message 2',
    cat(s101(getDirectory()), s101(getDirectory('1')), s101(getDirectory())),
  );
  expect(stdout.match(/^frame at \d+|^#\d/gm)).toEqual([`frame at ${s101(getDirectory()).length}`, '#2']);
});
