import { join } from 'node:path';
import { expect, test } from 'vitest';
import { s101, valueAt } from '../support/bytes.js';
import { captureOf, PROVIDER } from '../support/capture.js';
import { run } from '../support/cli.js';
import { CORPUS, needsCorpus } from '../support/needs.js';
import { currentView, listOf, lit, pageOf, press, rowsOf, SESSION, selectedIn, text, texts, visit } from './visit.js';

const CONSOLE = join(CORPUS, 'captures/console.pcap');
const kindsIn = (page) => texts(rowsOf(page, 'Events').locator('.c-event'));

test('log opens on the events that it would print', async () => {
  const page = await visit(await pageOf('log', SESSION));
  await currentView(page).toBe('Events');
  await kindsIn(page).toEqual((await run(['log', SESSION, '--format', 'json'])).json.map(({ event }) => event));
  await texts(rowsOf(page, 'Events')).toContain(
    '4 12:14:03.851 provider 192.0.2.10:9000 value 1.2.1.2 Console/Channels/Ch 1/Fader -17.8 dB → -6.5 dB 1.2 ms',
  );
});

test('events are filtered by text, sender and kind', async () => {
  const page = await visit(await pageOf('log', SESSION));
  await page.getByRole('searchbox').fill('ch 2');
  await kindsIn(page).toEqual(['set', 'value', 'set', 'unanswered']);
  await page.getByLabel('Meters').check();
  await kindsIn(page).toEqual(['stream', 'set', 'value', 'set', 'unanswered']);
  await page.getByLabel('Sender').selectOption('provider');
  await kindsIn(page).toEqual(['stream', 'value']);
  await page.getByLabel('Kind').selectOption('value');
  await kindsIn(page).toEqual(['value']);
  await page.getByLabel('Kind').selectOption('invoke');
  await press(page, 'Clear the filters');
  await kindsIn(page).toContain('invoke');
});

test('zooming the timeline narrows the list', async () => {
  const page = await visit(await pageOf('log', SESSION));
  const { x, y, width } = await page.locator('.traffic .u-over').boundingBox();
  // From 1.75 s to 2.25 s of the 5 s.
  await page.mouse.move(x + width * 0.35, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.45, y + 20, { steps: 3 });
  await page.mouse.up();
  await kindsIn(page).toEqual(['connect', 'connection']);
  await page.getByRole('application', { name: 'Traffic' }).press('0');
  await kindsIn(page).toContain('open');
});

test('an event leads to its answer, its bytes and its element', async () => {
  const page = await visit(await pageOf('log', SESSION));
  await rowsOf(page, 'Events').filter({ hasText: 'invoke' }).click();
  await press(page, 'Show answer');
  await text(selectedIn(page, 'Events')).toContain('result');
  await press(page, 'Show bytes');
  await text(rowsOf(page, 'Values')).toContain('InvocationResult');
  await page.goBack();
  await page.getByRole('region', { name: 'Selected event' }).getByText('Show element').click();
  await text(selectedIn(page, 'Device')).toContain('Recall');
});

test('a stream entry lists the meters that it packs', async () => {
  const page = await visit(await pageOf('log', SESSION, '--streams'));
  await rowsOf(page, 'Events').filter({ hasText: '2 meters' }).click();
  await text(page.getByRole('region', { name: 'Selected event' })).toMatch(/Ch 1\/Peak -18\.5 Ch 2\/Peak -24$/);
});

test('unanswered requests and damage are one click away', async () => {
  const page = await visit(await pageOf('log', SESSION), 'text=mute');
  await press(page, /^Problems/);
  await texts(rowsOf(page, 'Events').locator('.c-element')).toEqual(['Console/Channels/Ch 2/Mute']);
  const broken = s101(valueAt('1.1', 'two'));
  broken[broken.indexOf('two')] ^= 0x20;
  const steps = [valueAt('1.1', 'one'), broken, valueAt('1.1', 'three')].map((bytes) => [PROVIDER, bytes]);
  const damaged = await visit(await pageOf('log', captureOf(steps)));
  await press(damaged, 'Problems 1');
  await texts(rowsOf(damaged, 'Events')).toEqual([expect.stringContaining('CRC')]);
});

test('the address holds the selection for a colleague', async () => {
  const file = await pageOf('log', SESSION);
  const page = await visit(file, 'text=gain');
  await kindsIn(page).toEqual(['set', 'value']);
  await listOf(page, 'Events').press('End');
  await expect.poll(() => page.url()).toContain('message=7');
  const other = await visit(file, page.url().split('#')[1]);
  await kindsIn(other).toEqual(['set', 'value']);
  await text(selectedIn(other, 'Events')).toMatch(/^7 /);
});

test("three steps find who moved Ch 3's fader, to what, and with which bytes", needsCorpus, async () => {
  const page = await visit(await pageOf('log', CONSOLE));
  await page.getByRole('searchbox').fill('Ch 3 fader');
  await kindsIn(page).toHaveLength(6);
  await rowsOf(page, 'Events').filter({ hasText: 'set' }).click();
  await text(page.getByRole('region', { name: 'Selected event' })).toMatch(
    /Ch 3\/Fader -53\.5 dB → -6\.5 dB From consumer 192\.0\.2\.20:45908 .* Message 195/,
  );
  await rowsOf(page, 'Values').filter({ hasText: 'REAL -6.5' }).click();
  await lit(page, 'contents').toBe('c0 02 1a 00 00 00 00 00 00');
});
