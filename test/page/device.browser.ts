import { expect, test } from 'vitest';
import { connection, matrix, node, parameter, root, sequence } from '../support/bytes.js';
import { peer } from '../support/provider.js';
import { currentView, listOf, pageOf, press, rowsOf, SESSION, selectedIn, text, texts, visit } from './visit.js';

const labelsIn = (page) => texts(rowsOf(page, 'Device').locator('.c-label'));

test('tree opens on the device, which is searched by name, number and value', async () => {
  const page = await visit(await pageOf('tree', SESSION));
  await currentView(page).toBe('Device');
  await text(rowsOf(page, 'Device')).toContain('Fader -6.5 dB');
  await page.keyboard.press('/');
  await page.keyboard.type('ch 2 gain');
  await labelsIn(page).toEqual(['Console', 'Channels', 'Ch 2', 'Gain']);
  await page.getByRole('searchbox').fill('1.1.1.2');
  await labelsIn(page).toEqual(['Console', 'Inputs', 'AES 1', 'Mute']);
  await page.getByRole('searchbox').fill('stereo');
  await labelsIn(page).toEqual(['Console', 'Channels', 'Ch 2', 'Mode']);
  await page.getByRole('searchbox').fill('nowhere');
  await text(page.getByRole('tabpanel')).toContain('No element matches.');
});

test('a matrix is a grid of crosspoints with its labels', async () => {
  const page = await visit(await pageOf('tree', SESSION), 'path=1.3.1');
  const grid = listOf(page, 'Crosspoints');
  await text(grid.getByRole('columnheader')).toContain('0 Studio A 1 Studio B 2 Playout');
  await texts(grid.getByRole('rowheader')).toEqual(['0 Air ← Studio B', '1 Stream ← Studio A', '2 Monitor ← Playout']);
  const connected = grid.getByRole('gridcell', { name: 'connected' });
  expect(await connected.evaluateAll((cells) => cells.map((cell) => cell.ariaColIndex))).toEqual(['3', '2', '4']);
  await grid.press('ArrowDown');
  await text(page.getByRole('status')).toBe('Stream (1) ← Studio A (0): connected');
});

test('the history of a parameter tells what was requested from what was reported', async () => {
  const page = await visit(await pageOf('tree', SESSION), 'path=1.2.2.5');
  const plot = page.getByRole('application', { name: 'History of 3 values' });
  const { width } = await plot.boundingBox();
  // Both came 1.4 s into the 5 s of the capture, the request first.
  await plot.hover({ position: { x: width * 0.28, y: 50 } });
  await text(page.locator('.history .caption')).toContain('12:14:04.400 · requested 100.00 dB');
  await plot.click({ position: { x: width * 0.5, y: 50 } });
  await text(page.locator('.history .caption')).toContain('12:14:04.401 · reported 70.00 dB');
  await text(selectedIn(page, 'Events of this element')).toContain('provider');
  await press(page, 'Show bytes');
  await text(selectedIn(page, 'Messages')).toMatch(/^2 /);
});

test('a live device becomes a page too', async () => {
  const page = await visit(await pageOf('tree', await peer('samples/console.ember'), '--settle', '0'));
  await text(rowsOf(page, 'Device')).toContain('Label "Guest"');
});

test('a long text is shown whole, line by line', async () => {
  const value = Array.from({ length: 40 }, (_, line) => `a=line ${line}`).join('\n');
  const page = await visit(await pageOf('tree', root(parameter(1, { identifier: 'SDP', value }))), 'path=1');
  await text(page.getByRole('region', { name: 'Selected element' })).toContain('"a=line 38\\n" "a=line 39"');
});

test('of 40,000 elements, only those in sight are in the document', async () => {
  const parameters = Array.from({ length: 200 }, (_, at) => parameter(at, { identifier: `p${at}`, value: at }));
  const nodes = Array.from({ length: 200 }, (_, at) => node(at, `n${at}`, parameters));
  const page = await visit(await pageOf('tree', root(node(1, 'top', nodes))), 'path=1');
  await text(selectedIn(page, 'Device')).toContain('top');
  await listOf(page, 'Device').press('*');
  await text(rowsOf(page, 'Device')).toContain('p0');
  await page.keyboard.press('End');
  await text(selectedIn(page, 'Device')).toContain('1.199.199');
  expect(await rowsOf(page, 'Device').count()).toBeLessThan(100);
});

test('a matrix of 1,000 by 1,000 scrolls to its last crosspoint', async () => {
  const routes = sequence(...Array.from({ length: 1000 }, (_, target) => connection(target, [target])));
  const big = matrix(1, { identifier: 'big', targetCount: 1000, sourceCount: 1000 }, undefined, { 5: routes });
  const page = await visit(await pageOf('tree', root(big)), 'path=1');
  const grid = listOf(page, 'Crosspoints');
  await grid.evaluate((element) => element.scrollTo(element.scrollWidth, element.scrollHeight));
  await grid.locator('[aria-rowindex="1001"] [aria-colindex="1001"][aria-label=connected]').click();
  await text(page.getByRole('status')).toBe('999 ← 999: connected');
  expect(await grid.getByRole('gridcell').count()).toBeLessThan(3000);
});
