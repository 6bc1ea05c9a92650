/** Opens pages in Chromium as their reader would, from a file. Any complaint or request of a page fails its test. */
import { pathToFileURL } from 'node:url';
import type { Browser, BrowserContextOptions, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../scripts/lib/chromium.js';
import { folder, start } from '../support/cli.js';

export const EMPTY_PAGE = 'dist/ember-dump.html';
export const SESSION = 'samples/session.pcap';

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Runs the built command, and returns the path of its page. Bytes among the arguments become a file. */
export async function pageOf(...args: (string | Uint8Array)[]): Promise<string> {
  const at = folder({ input: args.find((arg) => typeof arg !== 'string') ?? '' });
  const words = args.map((arg) => (typeof arg === 'string' ? arg : at('input')));
  const { status, stderr } = await start([...words, '--format', 'html', '-o', at('page.html')]).done;
  expect(status, stderr).toBeLessThan(2);
  return at('page.html');
}

/** `faults` collects what the page must not do. A test that provokes a fault takes it out again. */
export async function visit(file: string, fragment = '', options: BrowserContextOptions & { faults?: string[] } = {}) {
  const { faults = [], ...settings } = options;
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, timezoneId: 'UTC', ...settings });
  const url = pathToFileURL(file).href;
  const page = await context.newPage();
  context.on('console', (message) => faults.push(`${message.type()}: ${message.text()}`));
  context.on('weberror', (error) => faults.push(String(error.error())));
  context.on('dialog', (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  context.on('request', (request) => {
    if (request.url().split('#')[0] !== url && !request.url().startsWith('blob:')) faults.push(request.url());
  });
  onTestFinished(async () => {
    const alerts = await page.getByRole('alert').allTextContents();
    await context.close();
    expect([...faults, ...alerts]).toEqual([]);
  });
  await page.goto(`${url}#${fragment}`);
  await page.locator('main[aria-busy=false]').waitFor();
  return page;
}

export const listOf = (page: Page, name: string): Locator =>
  page.getByRole('grid', { name, exact: true }).or(page.getByRole('tree', { name, exact: true }));

/** The rows of a list that are in the document. */
export const rowsOf = (page: Page, name: string): Locator => listOf(page, name).locator('.rows > *');

export const selectedIn = (page: Page, name: string): Locator => listOf(page, name).locator('[aria-selected=true]');

/** Waits for an assertion on the text of each element to hold. Cells and lines are parted by one space. */
export const texts = (locator: Locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).map((each) => each.replace(/\s+/g, ' ').trim()));

/** The same for all of their text in one. */
export const text = (locator: Locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim());

/** The bytes of the hex that are lit as this part of a value. */
export const lit = (page: Page, part: string) => text(listOf(page, 'Hex').locator(`[role=gridcell].${part}`));

export const currentView = (page: Page) => text(page.getByRole('tab', { selected: true }));

export const press = (page: Page, name: string | RegExp): Promise<void> =>
  page.getByRole('button', { name }).or(page.getByRole('link', { name })).click();
