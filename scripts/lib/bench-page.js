// Times the page in Chromium: how soon it shows rows, and how long it stands still while it is scrolled and searched.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inputs } from './bench-inputs.js';
import { chromiumPath, launchChromium } from './chromium.js';

const ROUNDS = 3;
const SCROLL_STEPS = 120;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(2)} s`;

/** Runs in the page. Returns the milliseconds from the start of its loading until it has such an element. */
async function timeOf(selector) {
  while (document.querySelector(selector) === null) await new Promise(requestAnimationFrame);
  return performance.now();
}

/** Runs in the page. Scrolls from corner to corner, a step in each frame, and returns the longest frame. */
async function scroll(element, steps) {
  let [last, longest] = [await new Promise(requestAnimationFrame), 0];
  for (let step = 1; step <= steps; step++) {
    element.scrollTo((element.scrollWidth * step) / steps, (element.scrollHeight * step) / steps);
    const now = await new Promise(requestAnimationFrame);
    [last, longest] = [now, Math.max(longest, now - last)];
  }
  return longest;
}

/** Runs in the page. Returns the milliseconds until the list has been narrowed, and the longest frame meanwhile. */
async function search(input, text) {
  const list = document.querySelector('.rows');
  const [before, start] = [list?.textContent, await new Promise(requestAnimationFrame)];
  let [last, longest] = [start, 0];
  input.value = text;
  input.dispatchEvent(new Event('input'));
  while (list?.textContent === before) {
    const now = await new Promise(requestAnimationFrame);
    [last, longest] = [now, Math.max(longest, now - last)];
  }
  return [last - start, longest];
}

async function exploreList(page, text) {
  const first = await page.evaluate(timeOf, '.rows > *');
  const whole = await page.evaluate(timeOf, 'main[aria-busy=false]');
  const scrolling = await page.locator('.scroll').evaluate(scroll, SCROLL_STEPS);
  const [found, searching] = await page.getByRole('searchbox').evaluate(search, text);
  return { first, whole, found, frame: Math.max(scrolling, searching) };
}

async function exploreMatrix(page) {
  const first = await page.evaluate(timeOf, '.point');
  return { first, frame: await page.locator('.matrix').evaluate(scroll, SCROLL_STEPS) };
}

/** @type {[string, string, () => string, string, (page: import('playwright-core').Page) => Promise<object>][]} */
const CASES = [
  ['20 MB capture', 'log', inputs.capture, '', (page) => exploreList(page, 'Ch 37 fader')],
  ['100,000 parameters', 'tree', inputs.parameters, '', (page) => exploreList(page, 'Ch 9000 gain')],
  ['1,000 × 1,000 matrix', 'tree', inputs.matrix, '#path=1', exploreMatrix],
];

/** Returns rows for the table of job, time, peak memory and comparison. The time is that to the first rows. */
export async function pageRows() {
  if (chromiumPath === undefined) return ['| page | | | chromium is not installed |'];
  const folder = mkdtempSync(join(tmpdir(), 'ember-dump-bench-'));
  const file = join(folder, 'page.html');
  const browser = await launchChromium();
  const rows = [`| page, empty | | | ${Math.round(statSync('dist/ember-dump.html').size / 1000)} kB |`];
  try {
    for (const [name, command, input, fragment, explore] of CASES) {
      const args = ['bin/ember-dump.cjs', command, input(), '--format', 'html', '-o', file];
      const start = performance.now();
      execFileSync(process.execPath, args, { stdio: 'pipe' });
      const written = `${(statSync(file).size / 1e6).toFixed(1)} MB, written in ${seconds(performance.now() - start)}`;
      const runs = [];
      for (let round = 0; round < ROUNDS; round++) {
        const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
        await page.goto(pathToFileURL(file) + fragment, { waitUntil: 'commit' });
        runs.push(await explore(page));
        await page.close();
      }
      const [first, whole, found] = ['first', 'whole', 'found'].map((key) => median(runs.map((run) => run[key])));
      const facts = [
        written,
        whole && `read and checked in ${seconds(whole)}`,
        found && `searched in ${seconds(found)}`,
        `longest frame ${Math.round(Math.max(...runs.map(({ frame }) => frame)))} ms`,
      ];
      rows.push(`| page, first rows of ${name} | ${seconds(first)} | | ${facts.filter(Boolean).join('; ')} |`);
    }
    return rows;
  } finally {
    await browser.close();
    rmSync(folder, { recursive: true, force: true });
  }
}
