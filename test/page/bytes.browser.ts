import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cat, field, hex, hexOf, indefinite, int, real, s101, tlv, valueAt } from '../support/bytes.js';
import { folder, shell } from '../support/cli.js';
import { currentView, listOf, lit, pageOf, press, rowsOf, SESSION, selectedIn, text, texts, visit } from './visit.js';

const FADER = valueAt('1.2.3', real(-6.5));
const byteAt = (page, offset: number) => listOf(page, 'Hex').locator(`[role=gridcell][data-offset="${offset}"]`);

test('dump opens on the tagged tree beside the hex', async () => {
  const page = await visit(await pageOf('dump', FADER));
  await currentView(page).toBe('Bytes');
  await texts(rowsOf(page, 'Values')).toEqual([
    '0 30 [APPLICATION 0] Root: RootElementCollection',
    '4 26 [0] QualifiedParameter',
    '8 5 [0] path: RELATIVE-OID 1.2.3',
    '15 15 [1] contents: SET',
    '19 11 [2] value: REAL -6.5',
  ]);
  await text(listOf(page, 'Hex').getByRole('gridcell')).toBe(hexOf(FADER).replace(/..(?!$)/g, '$& '));
});

test('a value lights its tag, length and contents, and a byte finds its value', async () => {
  const page = await visit(await pageOf('dump', FADER));
  await rowsOf(page, 'Values').filter({ hasText: 'path' }).hover();
  await lit(page, 'tag').toBe('a0 0d');
  await lit(page, 'length').toBe('05 03');
  await lit(page, 'contents').toBe('01 02 03');
  await byteAt(page, 25).hover();
  await text(listOf(page, 'Values').locator('.pointed')).toContain('REAL -6.5');
  await byteAt(page, 13).click();
  await text(selectedIn(page, 'Values')).toContain('path');
  await page.keyboard.press('ArrowRight');
  await page.keyboard.press('ArrowRight');
  await text(selectedIn(page, 'Values')).toContain('contents: SET');
});

test('the end-of-contents octets are lit as the length', async () => {
  const page = await visit(await pageOf('dump', indefinite(0x30, indefinite(0x31, int(5)), int(6))), 'offset=2');
  await lit(page, 'length').toBe('80 00 00');
  await lit(page, 'contents').toBe('02 01 05');
});

test('a subtree is saved as BER, and its command saves the same bytes', async () => {
  const page = await visit(await pageOf('dump', FADER), 'offset=19', {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save as BER')]);
  expect(readFileSync(await download.path())).toEqual(field(2, real(-6.5)));
  await press(page, 'Copy command');
  await page.getByRole('button', { name: 'Copied' }).waitFor();
  const at = folder({ input: FADER });
  shell(`${await page.evaluate(() => navigator.clipboard.readText())}; cat *.ber > saved`, at());
  expect(readFileSync(at('saved'))).toEqual(field(2, real(-6.5)));
});

test('damage is marked where it is, after what could be read', async () => {
  const page = await visit(await pageOf('dump', tlv(0x30, int(7), '0405aabb')));
  await text(rowsOf(page, 'Values')).toContain('INTEGER 7');
  await lit(page, 'is-error').toBe('04 05 aa bb');
  await texts(listOf(page, 'Values').locator('.has-error')).toHaveLength(1);
  const cut = await visit(await pageOf('dump', FADER.subarray(0, -3)));
  await text(rowsOf(cut, 'Values')).toContain('RELATIVE-OID 1.2.3');
  await texts(listOf(cut, 'Values').locator('.has-error')).toHaveLength(1);
  await lit(cut, 'is-error').toMatch(/^09 09 c0/);
  await press(cut, 'Show damage');
  await text(selectedIn(cut, 'Values')).toContain('the input is cut off');
});

test('a frame with a wrong CRC is marked among the messages', async () => {
  const broken = s101(valueAt('1.1', 'two'));
  broken[broken.indexOf('two')] ^= 0x20;
  const page = await visit(await pageOf('dump', cat(s101(valueAt('1.1', 'one')), broken, s101(FADER))));
  await listOf(page, 'Messages').locator('.has-error').click();
  await text(page.locator('.remark')).toContain('CRC');
});

test('a value leads to its element, and a message to its event', async () => {
  const page = await visit(await pageOf('dump', SESSION), 'message=6&offset=20');
  await press(page, 'Show element');
  await text(selectedIn(page, 'Device')).toContain('Gain 70.00 dB');
  await page.goBack();
  await press(page, 'Show event');
  await text(selectedIn(page, 'Events')).toContain('set 1.2.2.5');
});

test('the tree is walked and folded by keyboard', async () => {
  const page = await visit(await pageOf('dump', FADER));
  const selected = selectedIn(page, 'Values');
  await texts(rowsOf(page, 'Values')).toHaveLength(5);
  await listOf(page, 'Values').press('End');
  await text(selected).toContain('value');
  expect(await selected.getAttribute('aria-level')).toBe('4');
  await page.keyboard.press('ArrowLeft');
  await text(selected).toContain('contents');
  await page.keyboard.press('ArrowLeft');
  await texts(page.getByRole('treeitem', { expanded: false })).toEqual(['15 15 [1] contents: SET']);
  await page.keyboard.press('ArrowRight');
  await texts(rowsOf(page, 'Values')).toHaveLength(5);
});

test('a known format has its names, and so has the type of a module', async () => {
  const { publicKey } = generateKeyPairSync('ed25519');
  const page = await visit(await pageOf('dump', publicKey.export({ format: 'der', type: 'spki' })));
  await text(rowsOf(page, 'Values')).toMatch(/SubjectPublicKeyInfo .* algorithm: .* subjectPublicKey: BIT STRING/);
  const module = folder({ 'take.asn': 'M DEFINITIONS ::= BEGIN Take ::= SEQUENCE { reel [0] IMPLICIT INTEGER } END' });
  const named = await visit(await pageOf('dump', hex('30 03 80 01 07'), '--asn1', module('take.asn')));
  await texts(rowsOf(named, 'Values')).toEqual(['0 3 Take SEQUENCE', '2 1 [0] reel: INTEGER 7']);
});
