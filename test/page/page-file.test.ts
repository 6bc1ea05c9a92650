/** What is in the file of a page, and what is not. These tests need no browser. */
import { gunzipSync } from 'node:zlib';
import { expect, test, vi } from 'vitest';
import { namingOf } from '../../src/codec/asn1/value-naming.js';
import { Recording } from '../../src/page/recording/recording.js';
import { Items } from '../../src/page/worker/items.js';
import {
  descriptor,
  func,
  hex,
  invoke,
  node,
  octets,
  parameter,
  result,
  root,
  s101,
  streams,
  tlv,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../support/capture.js';
import { folder, run } from '../support/cli.js';

vi.mock('../../src/page/file/empty-page.part.js', () => ({ default: () => '<!--recording-->' }));
vi.mock('../../src/page/recording/page-parts.js', async (original) => ({
  ...(await original()),
  MAX_RECORDING: 2 ** 20,
}));

const meter = (number: number, identifier: string, offset: number) =>
  parameter(number, { identifier, type: 1, streamIdentifier: 1, streamDescriptor: descriptor(4, offset) });
const broken = s101(valueAt('1.2.1', 'secret-damaged'));
broken[broken.length - 2] ^= 1;

/** All that lies below Private has `secret` or `SECR` in it. */
const CAPTURE = captureOf([
  [
    PROVIDER,
    root(
      node(1, 'Desk', [
        node(1, 'Public', [parameter(1, { identifier: 'Title', value: 'open-first' }), meter(2, 'Level', 0)]),
        node(2, 'Private', [
          parameter(1, { identifier: 'secret-name', description: 'secret-words', value: 'secret-first' }),
          meter(2, 'secret-meter', 4),
          func(3, 'secret-function'),
        ]),
      ]),
    ),
  ],
  [CONSUMER, valueAt('1.1.1', 'open-asked')],
  [PROVIDER, root(parameter('1.1.1', { value: 'open-told' }), parameter('1.2.1', { value: 'secret-told' }))],
  [PROVIDER, streams([1, octets(Buffer.from('OPENSECR'))])],
  [CONSUMER, invoke('1.2.3', 1, 'secret-argument')],
  [PROVIDER, result(1, true, 'secret-result')],
  [PROVIDER, broken],
  [CONSUMER, valueAt('1.2.1', 'secret-unanswered')],
]);

/** The recording as text. Names for the page are in it as hex, and are spelled out too. */
async function held(args: string | string[], input: Uint8Array | string = CAPTURE): Promise<string> {
  const { stdout } = await run([...(typeof args === 'string' ? args.split(' ') : args), '--format', 'html'], input);
  const [, packed] = /<script id="recording"[^>]*>([^<]*)/.exec(stdout);
  const recording = gunzipSync(Buffer.from(packed, 'base64')).toString('latin1');
  return recording.replace(/(?<="names":")\w+/g, (digits) => hex(digits).toString('latin1'));
}

const wordsIn = (recording: string) => [...new Set(recording.match(/(open|secret)-[a-z]+|OPEN|SECR/g))].sort();

test('a page without filters holds every whole message', async () => {
  expect(wordsIn(await held('log'))).toEqual(wordsIn(CAPTURE.toString('latin1').replace('secret-damaged', '')));
});

test.each(['dump', 'tree', 'log'].flatMap((command) => [`${command} --copy Desk/Public`, `${command} --skip 1.2`]))(
  '%s leaves the rest out of the file',
  async (args) => {
    expect(wordsIn(await held(args))).toEqual(['OPEN', 'open-asked', 'open-first', 'open-told']);
  },
);

test('a message filter keeps the names of what its messages mention, and no other values', async () => {
  const recording = await held('log --message 2');
  expect(wordsIn(recording)).toEqual(['open-asked']);
  expect(recording).toMatch(/Desk.*Public.*Title/s);
  expect(wordsIn(await held('log --sender consumer'))).toEqual([
    'open-asked',
    'secret-argument',
    'secret-function',
    'secret-name',
    'secret-unanswered',
  ]);
});

test('a field that is skipped by tag does not come back among the names', async () => {
  const recording = await held('log --skip tag:**/identifier --skip tag:**/description --message 2-8');
  expect(recording).toContain('secret-told');
  expect(recording).not.toMatch(/secret-(name|words|meter|function)|Private/);
});

test('of a damaged tree, the selected part in front of the damage is kept', async () => {
  const texts = ['open-first', 'secret-second', 'open-third', 'open-lost'];
  const tree = root(
    node(
      1,
      'Desk',
      texts.map((value, at) => parameter(at, { identifier: `p${at}`, value })),
    ),
  );
  expect(wordsIn(await held('tree --skip 1.1', tree.subarray(0, -4)))).toEqual(['open-first', 'open-third']);
});

test('a value of plain BER that is skipped is left out', async () => {
  const record = tlv(0x30, tlv(0x0c, Buffer.from('open-text')), tlv(0xa1, tlv(0x0c, Buffer.from('secret-text'))));
  expect(wordsIn(await held('dump --skip @13', record))).toEqual(['open-text']);
});

test('the folders of an input are not in the file', async () => {
  const at = folder({ 'secret-folder/open-file.pcap': captureOf([[PROVIDER, valueAt('1', 1)]]) });
  expect(wordsIn(await held(['log', at('secret-folder/open-file.pcap')], ''))).toEqual(['open-file']);
  expect(wordsIn(await held(['check', at('secret-folder/open-missing')], ''))).toEqual(['open-missing']);
});

test('input past the limit is refused with the flags that narrow it, and nothing is written', async () => {
  const input = tlv(0x30, ...Array.from({ length: 3 }, () => octets(Buffer.alloc(400_000))));
  const { status, stdout, stderr } = await run('dump --format html', input);
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/at most 1 MiB.*--message.*--copy/);
  expect((await run('dump --format html', Buffer.concat([input.subarray(5), input.subarray(5)]))).status).toBe(2);
  expect(await held('dump --copy @5', input)).toContain('\0'.repeat(400_000));
});

test.each([
  ['test/cases/ber/calls.ber --asn1 test/cases/ber/calls.asn', 'Voice'],
  ['test/cases/known/Certificate.der', 'Certificate'],
])('the page of %s keeps its names', async (args, definedType) => {
  const recording = new Recording(new Uint8Array(Buffer.from(await held(args), 'latin1')));
  expect(namingOf(new Items(recording.message(0, true)).all[0].shape).definedType).toBe(definedType);
});
