import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hex, int, octets, tlv } from '../../support/bytes.js';
import { run } from '../../support/cli.js';

const shown = async (value) => (await run('dump --input ber --as ber --full', value)).stdout.slice(14).split('\n')[0];
const item = async (value) => (await run('dump --input ber --as ber --format json', value)).json[0].values[0];

test('an integer of any size is spelt as JavaScript spells it', async () => {
  const nearPower = fc.tuple(fc.constantFrom(2n, -2n, 10n, -10n), fc.bigInt(0n, 150n), fc.bigInt(-1n, 1n));
  const integers = fc.oneof(
    fc.bigInt(-(2n ** 700n), 2n ** 700n),
    nearPower.map(([base, power, off]) => base ** power + off),
  );
  await fc.assert(
    fc.asyncProperty(integers, async (value) => {
      const magnitude = value < 0 ? -value : value;
      const inHex = `${value < 0 ? '-' : ''}0x${magnitude.toString(16)}`;
      const text = int(value).length > 22 ? inHex : inHex.length > 19 ? `${value} (${inHex})` : `${value}`;
      expect(await shown(int(value))).toBe(`INTEGER ${text}`);
      expect((await item(int(value))).value).toBe(magnitude < 2n ** 53n ? Number(value) : String(value));
    }),
    { seed: 1, examples: [[2n ** 53n], [1n - 2n ** 53n], [-(2n ** 63n)]] },
  );
});

test.each([
  [23, '491231235959Z', '2049-12-31 23:59:59 UTC'],
  [23, '5001010000-0130', '1950-01-01 00:00:00 -01:30'],
  [24, '20000229120060.250+02', '2000-02-29 12:00:60.250 +02:00'],
  [24, '2026011512,5', '2026-01-15 12:30:00 local time'],
  [24, '202601151230.505Z', '2026-01-15 12:30:30.300 UTC'],
  [24, '19000229120000Z', undefined],
  [24, '20260115120000.Z', undefined],
  [24, '202601151Z', undefined],
  [23, '260115120000', undefined],
  [23, '260115120000+01', undefined],
])('the time of type %i, %s', async (type, text, meaning) => {
  expect((await shown(tlv(type, Buffer.from(text)))).split('"')[2]).toBe(meaning ? ` (${meaning})` : '');
});

test('the octets of the case are shown as text', async () => {
  expect((await run('dump test/cases/ber/utf8-octets.ber')).stdout).toContain('OCTET STRING "Bühne Süd"\n');
});

test.each(['Студия 2', '第一スタジオ', 'Réunion, salle 3'])('octets that are UTF-8 are text: %s', async (text) => {
  expect(await shown(octets(Buffer.from(text)))).toBe(`OCTET STRING "${text}"`);
  expect((await item(octets(Buffer.from(text)))).text).toBe(text);
});

test.each([
  ['Latin-1', '42 fc 68 6e 65'],
  ['a Hebrew letter in a Latin word', '61 d7 90 62 63'],
  ['a direction mark', '61 62 e2 80 ae 63'],
  ['mostly signs', '24 c2 a7 25 26'],
])('other octets are bytes: %s', async (_, bytes) => {
  expect(await shown(octets(hex(bytes)))).toBe(`OCTET STRING ${bytes}`);
});

test('a few bytes of UTF-8 may be a number, and are shown both ways', async () => {
  expect(await shown(octets(Buffer.from('Süd')))).toBe('OCTET STRING "Süd" (53 c3 bc 64)');
});
