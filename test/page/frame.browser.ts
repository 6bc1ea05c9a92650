import { readFileSync, statSync, truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { cat, connection, hex, labels, matrix, node, parameter, root, sequence, valueAt } from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../support/capture.js';
import { folder } from '../support/cli.js';
import { currentView, EMPTY_PAGE, pageOf, press, rowsOf, SESSION, text, texts, visit } from './visit.js';

test('the empty page is under 600 kB, and reads a file that is chosen', async () => {
  expect(statSync(EMPTY_PAGE).size).toBeLessThan(600_000);
  const page = await visit(EMPTY_PAGE);
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Open a file')]);
  await chooser.setFiles(SESSION);
  await text(rowsOf(page, 'Events')).toContain('-17.8 dB → -6.5 dB');
  await expect.poll(() => page.title()).toBe('session.pcap · ember-dump');
});

test('a file that is dropped, or text that is pasted, takes the place of the input', async () => {
  const page = await visit(await pageOf('log', SESSION), '', { permissions: ['clipboard-read', 'clipboard-write'] });
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const data = new DataTransfer();
      data.items.add(new File([Uint8Array.from(bytes)], 'record.der.gz'));
      return data;
    },
    [...gzipSync(readFileSync('samples/record.der'))],
  );
  await page.dispatchEvent('main', 'drop', { dataTransfer });
  await text(rowsOf(page, 'Values')).toContain('INTEGER 4711');
  await page.evaluate((hex) => navigator.clipboard.writeText(hex), readFileSync('samples/fader.hex', 'utf8'));
  await page.keyboard.press('ControlOrMeta+V');
  await press(page, 'Keep');
  await text(rowsOf(page, 'Values')).toContain('INTEGER 4711');
  await page.keyboard.press('ControlOrMeta+V');
  await press(page, 'Replace');
  await text(rowsOf(page, 'Values')).toContain('REAL -6.5');
});

test('text that is no input gets the reason', async () => {
  const page = await visit(EMPTY_PAGE);
  await page.getByRole('textbox').fill('Dear vendor, please look at this.');
  await press(page, 'Read the text');
  await texts(page.locator('.remark.has-error')).toHaveLength(1);
});

test('a file past the limit is refused with the flags that narrow it', async () => {
  const page = await visit(EMPTY_PAGE);
  const large = folder({ 'large.ber': cat('30 84 04 00 00 01', Buffer.alloc(1000, hex('0500'))) })('large.ber');
  truncateSync(large, 65 * 2 ** 20);
  await page.locator('[type=file]').setInputFiles(large);
  await text(page.getByRole('alert')).toMatch(/too large.*64 MiB.*--message.*--copy/);
  await page.locator('[type=file]').setInputFiles(SESSION);
  await currentView(page).toBe('Events');
});

test('markup and bidirectional marks in identifiers, values and file names stay text', async () => {
  const hostile = '</script><img src=x onerror=alert(1)><!--\u202e\u0001$&';
  const grid = matrix(3, { identifier: hostile, targetCount: 1, sourceCount: 1, labels: labels('1.4') }, undefined, {
    5: sequence(connection(0, [0])),
  });
  const named = { identifier: hostile, description: hostile, value: hostile };
  const names = [1, 2].map((side) => node(side, `side${side}`, [parameter(0, named)]));
  const choice = parameter(2, { identifier: 'choice', value: 0, enumeration: `${hostile}\nother` });
  const capture = captureOf([
    [PROVIDER, root(node(1, hostile, [parameter(1, named), choice, grid, node(4, 'labels', names)]))],
    [PROVIDER, valueAt('1.2', 1)],
    [CONSUMER, valueAt('1.1', `${hostile}!`)],
  ]);
  const name = '<img src=x onerror=alert(2)><!--<script>\u202e$&.pcap';
  const file = await pageOf('log', folder({ [name]: capture })(name));
  const page = await visit(file);
  for (const fragment of ['view=events&message=3', 'path=1.1', 'path=1.2', 'path=1.3', 'message=1', 'view=findings']) {
    await page.goto(`${page.url().split('#')[0]}#${fragment}`);
    await text(page.getByRole('tabpanel')).toContain('</script><img src=x onerror=alert(1)><!--');
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.locator('#page').innerHTML()).not.toContain('\u202e');
  }
  expect(await page.title()).toMatch(/^<img src=x onerror=alert\(2\)><!--<script>[ -~]+\$&\.pcap/);
});

test('the policy forbids requests and foreign scripts', async () => {
  const faults: string[] = [];
  const page = await visit(EMPTY_PAGE, '', { faults });
  const refused = await page.evaluate(async () => {
    const directives: string[] = [];
    const all = new Promise((resolve) =>
      addEventListener(
        'securitypolicyviolation',
        (event) => directives.push(event.effectiveDirective) > 2 && resolve(0),
      ),
    );
    fetch('data:,text').catch(() => undefined);
    new Image().src = 'data:,picture';
    document.body.append(Object.assign(document.createElement('script'), { text: 'document.title = "ran"' }));
    await all;
    return directives.sort();
  });
  expect(refused).toEqual(['connect-src', 'img-src', 'script-src-elem']);
  expect(await page.title()).toBe('ember-dump');
  expect(faults.splice(0).join()).toContain('Content Security Policy');
});

test('an excerpt says so, names what it holds, and takes no answer that was left out for missing', async () => {
  const page = await visit(await pageOf('log', SESSION, '--sender', 'consumer'), 'kind=set,unanswered');
  await text(page.getByRole('banner')).toContain('excerpt');
  await texts(rowsOf(page, 'Events').locator('.c-event, .c-element')).toEqual([
    ...['set', 'Console/Channels/Ch 1/Fader', 'set', 'Console/Channels/Ch 2/Gain'],
    ...['set', 'Console/Channels/Ch 2/Mute', 'unanswered', 'Console/Channels/Ch 2/Mute'],
  ]);
});

test('light and dark follow the system', async () => {
  const page = await visit(await pageOf('log', SESSION), '', { colorScheme: 'light' });
  const red = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  expect(await red()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await red()).toBeLessThan(50);
});

test('keys change the view, and the help has the notices of what the page is made of', async () => {
  const page = await visit(await pageOf('log', SESSION));
  await page.keyboard.press('2');
  await currentView(page).toBe('Device');
  await page.getByRole('tab', { name: 'Device' }).press('ArrowRight');
  await currentView(page).toBe('Bytes');
  await page.keyboard.press('?');
  await page.getByText('Third-party notices').click();
  await text(page.getByRole('dialog')).toMatch(/preact [\d.]+ \(MIT\).*Permission is hereby.* uplot [\d.]+ \(MIT\)/);
});
