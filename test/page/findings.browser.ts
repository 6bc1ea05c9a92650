import { expect, test } from 'vitest';
import { node, parameter, root } from '../support/bytes.js';
import { run } from '../support/cli.js';
import { currentView, pageOf, press, rowsOf, SESSION, selectedIn, text, texts, visit } from './visit.js';

const FAULTY = root(
  node(1, 'Desk', [
    parameter(1, { identifier: 'Gain', value: 99, minimum: 0, maximum: 10 }),
    parameter(2, { identifier: 'a/b', value: 1 }),
  ]),
);
const rulesIn = (page) => texts(rowsOf(page, 'Findings').locator('.c-rule'));

test('check opens on its findings, each of which leads to its bytes and its element', async () => {
  const rules = (await run('check --format json', FAULTY)).json.flatMap(({ rule }) => rule ?? []);
  expect(rules).toHaveLength(2);
  const page = await visit(await pageOf('check', FAULTY));
  await currentView(page).toBe('Findings and figures 2');
  await rulesIn(page).toEqual(rules);
  await rowsOf(page, 'Findings').filter({ hasText: '99' }).click();
  await press(page, 'Desk/Gain');
  await text(selectedIn(page, 'Device')).toContain('Gain 99');
  await page.goBack();
  await rowsOf(page, 'Findings').filter({ hasText: 'a/b' }).getByRole('link').click();
  await text(selectedIn(page, 'Values')).toBe('74 14 [1] contents: SET');
  await rulesIn(await visit(await pageOf('check', FAULTY, '--ignore', rules[0]))).toEqual([rules[1]]);
});

test('stats opens on its figures, which lead to their events', async () => {
  const page = await visit(await pageOf('stats', SESSION));
  const figures = page.getByRole('region', { name: 'Figures' });
  await text(figures).toMatch(/consumer sent 7 messages.* provider sent 7 messages.* worst 38\.0 ms/);
  await press(page, /worst 38/);
  await text(selectedIn(page, 'Events')).toContain('result');
  await page.goBack();
  await press(page, /^1\.0 s, from/);
  await text(selectedIn(page, 'Events')).toContain('close');
  await page.goBack();
  await figures.getByRole('link', { name: /set .*Mute/ }).click();
  await text(selectedIn(page, 'Events')).toContain('Console/Channels/Ch 2/Mute');
});
