import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Connection, pcapHeader } from '../../scripts/lib/pcap.js';
import {
  cat,
  connection,
  descriptor,
  getDirectory,
  hex,
  many,
  matrix,
  node,
  octets,
  parameter,
  root,
  routes,
  s101,
  sequence,
  streams,
  valueAt,
} from '../support/bytes.js';
import { CONSUMER, captureOf, client, PROVIDER, SERVER, START } from '../support/capture.js';
import { folder, run } from '../support/cli.js';
import { EMPTY_PAGE, listOf, pageOf, press, rowsOf, SESSION, selectedIn, text, texts, visit } from './visit.js';

const HOUR = 3_600_000;
const kindsIn = (page, list = 'Events') => texts(rowsOf(page, list).locator('.c-event'));
const pane = (page) => text(page.getByRole('region', { name: 'Selected event' }));
const OTHER = { host: '192.0.2.77', port: 9000 };

/** Two devices, each with a consumer that sets its one parameter. */
function twoDevices(more = () => []) {
  const links = [new Connection(client(1), SERVER), new Connection(client(2), OTHER)];
  const talk = (link, name, at) => [
    link.open(at),
    link.send(
      PROVIDER,
      s101(root(node(1, name, [parameter(1, { identifier: 'Gain', value: 1, access: 3 })]))),
      at + 1000,
    ),
    ...[CONSUMER, PROVIDER].map((side) => link.send(side, s101(valueAt('1.1', 2)), at + 2000 + side)),
  ];
  return cat(
    pcapHeader(),
    ...talk(links[0], 'Desk', START),
    ...talk(links[1], 'Secret', START + 61e6),
    ...more(links[0]),
  );
}

async function choose(page, files) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press(page, 'Open…')]);
  await chooser.setFiles(files);
}

test('a meter has the layout of its own time', async () => {
  const meters = (...offsets) =>
    root(
      ...offsets.map((offset, at) =>
        parameter(at + 1, {
          identifier: 'LR'[at],
          value: 0,
          streamIdentifier: 1,
          streamDescriptor: descriptor(0, offset),
        }),
      ),
    );
  const levels = streams([1, octets(hex('0a 14'))]);
  const capture = captureOf([meters(0, 1), levels, meters(1, 0), levels].map((bytes) => [PROVIDER, bytes]));
  const page = await visit(await pageOf('log', capture, '--streams'), 'kind=stream');
  await texts(rowsOf(page, 'Events').locator('.c-detail')).toEqual(['L 10 R 20', 'L 20 R 10']);
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save as CSV')]);
  const printed = (await run('log --streams --format csv', capture)).stdout
    .split('\r\n')
    .filter((row, at) => at === 0 || row.includes(',stream,'));
  expect(readFileSync(await download.path(), 'utf8')).toBe(`${printed.join('\r\n')}\r\n`);
});

test('dates are those of the messages, on the local clock', async () => {
  // Noon in UTC is midnight in this zone.
  const capture = captureOf([1, 49 * HOUR].map((at) => [PROVIDER, valueAt('1', at), at]));
  const page = await visit(await pageOf('log', capture), 'view=events&message=2', { timezoneId: 'Etc/GMT-12' });
  await text(page.locator('.about')).toContain('16 Jan 2026 to 18 Jan 2026');
  await text(selectedIn(page, 'Events').locator('.c-time')).toBe('2026-01-18 01:00:00.000');
  await pane(page).toContain('2026-01-18 01:00:00.000000');
});

test.each([
  ['--host', '192.0.2.10'],
  ['--copy', 'Desk'],
])('an excerpt by %s has no other address, and keeps a malformed message in its place', async (...flags) => {
  const file = await pageOf(
    'log',
    twoDevices((link) => [link.send(PROVIDER, s101(hex('60 05 6b 09 a0')), START + 90e6)]),
    ...flags,
  );
  const [, packed] = /id="recording"[^>]*>([^<]*)/.exec(readFileSync(file, 'utf8'));
  expect(gunzipSync(Buffer.from(packed, 'base64')).toString('latin1')).not.toMatch(/192\.0\.2\.77|10\.0\.0\.2|Secret/);
  await texts(rowsOf(await visit(file, 'kind=damage'), 'Events').locator('.c-number')).toEqual(['7']);
});

test('an excerpt of a certificate keeps the names of its fields', async () => {
  const page = await visit(await pageOf('dump', 'test/cases/known/Certificate.der', '--copy', 'tag:**/subject'));
  await text(rowsOf(page, 'Values')).toMatch(/tbsCertificate: .* subject\b.* type: /);
  await text(rowsOf(page, 'Values')).not.toMatch(/issuer|signature/);
});

test('files that are opened together keep their times, join as a ring, and say when they are merged', async () => {
  const link = new Connection();
  const frame = s101(valueAt('1', 'whole'));
  const at = folder({
    ring1: cat(pcapHeader(), link.open(START), link.send(PROVIDER, frame.subarray(0, 9), START + 1000)),
    ring2: cat(pcapHeader(), link.send(PROVIDER, frame.subarray(9), START + 2000)),
    a: root(node(1, 'Desk')),
    b: root(node(1, 'Router')),
  });
  const page = await visit(EMPTY_PAGE, 'view=events');
  await choose(page, ['a', 'ring2', 'ring1', 'b'].map(at));
  await text(rowsOf(page, 'Events')).toMatch(/12:00:00\.002 provider .*"whole"/);
  await text(page.locator('.remarks').first()).toContain('b seems to describe another device');
  await page.reload();
  await text(page.locator('.welcome')).toContain('This address is about a, ring2, ring1, b');
});

test('a crosspoint that was never shown is unknown, and the events of a matrix narrow to a target', async () => {
  const described = root(
    matrix(1, { identifier: 'M', targetCount: 3, sourceCount: 2 }, undefined, { 5: sequence(connection(0)) }),
  );
  const capture = captureOf(
    [described, ...[0, 2].map((target) => root(routes('1', connection(target, [1], 0, 1))))].map((bytes) => [
      PROVIDER,
      bytes,
    ]),
  );
  const page = await visit(await pageOf('tree', capture), 'path=1');
  const grid = page.getByRole('grid', { name: 'Crosspoints' });
  await text(page.locator('.crosspoints [role=status]')).toBe('0 ← 0: not connected');
  await grid.press('ArrowDown');
  await text(page.locator('.crosspoints [role=status]')).toBe('1 ← 0: not shown by the input');
  await grid.press('ArrowDown');
  expect(
    await grid
      .locator('.point')
      .evaluateAll((cells) => cells.filter((cell) => getComputedStyle(cell).outlineStyle !== 'none').length),
  ).toBe(1);
  await press(page, 'Events of target 2');
  await texts(rowsOf(page, 'Events of this element').locator('.c-number')).toEqual(['3']);
});

test('a zoomed plot begins with the value that held', async () => {
  const capture = captureOf(
    [0, 1000, 100_000].map((at) => [PROVIDER, root(parameter(1, { identifier: 'P', value: at })), at]),
  );
  const page = await visit(await pageOf('tree', capture), 'path=1');
  await page.getByRole('application', { name: 'History' }).press('+');
  await page.locator('.history .u-over').hover({ position: { x: 5, y: 20 } });
  await text(page.locator('.history .caption')).toContain('still 1000');
});

test('events are found by device, connection, address, message, time and selector', async () => {
  const page = await visit(await pageOf('log', twoDevices()), 'kind=set,value');
  const numbers = () => texts(rowsOf(page, 'Events').locator('.c-number'));
  for (const [typed, found] of [
    ['192.0.2.77', ['5', '6']],
    ['#3', ['3']],
    ['12:01', ['5', '6']],
    ['Desk/*', ['2', '3']],
    ['**/Gain 12:00', ['2', '3']],
    ['', ['2', '3', '5', '6']],
  ]) {
    await page.getByRole('searchbox').fill(typed);
    await numbers().toEqual(found);
  }
  await page.getByLabel('Provider', { exact: true }).selectOption('192.0.2.77:9000');
  await numbers().toEqual(['5', '6']);
  await page.getByLabel('Provider', { exact: true }).selectOption('');
  await page.getByLabel('Connection').selectOption({ index: 1 });
  await numbers().toEqual(['2', '3']);
});

test('Problems lists what `log --problems` does', async () => {
  const capture = 'test/cases/behaviour/read-only-taken.pcap';
  const { json } = await run(`log ${capture} --problems --format json`);
  expect(json.map(({ rule }) => rule)).toContain('provider/invalid-accepted');
  await kindsIn(await visit(await pageOf('log', capture), 'problems=only')).toEqual(json.map(({ event }) => event));
});

test('an answer that a filter hides is shown, the focus stays in the page, and Back returns', async () => {
  const page = await visit(await pageOf('log', SESSION), 'view=events&kind=set&message=3');
  await press(page, 'Show answer');
  await text(selectedIn(page, 'Events')).toContain('-17.8 dB → -6.5 dB');
  await expect.poll(() => page.evaluate(() => document.activeElement.ariaLabel)).toBe('Events');
  await page.goBack();
  await text(selectedIn(page, 'Events').locator('.c-event')).toBe('set');
});

test('a finding leads to each of its places, to a dropped frame, and to request and answer', async () => {
  const broken = s101(valueAt('1.1', 'two'));
  broken[broken.indexOf('two')] ^= 0x20;
  const page = await visit(
    await pageOf(
      'check',
      captureOf([valueAt('1.1', 'one'), ...many(7, () => broken)].map((bytes) => [PROVIDER, bytes])),
    ),
  );
  await expect.poll(() => page.locator('.places a').count()).toBe(7);
  await page.locator('.places a').last().click();
  await pane(page).toMatch(/Frame 00 0e 00 01 c0 .* 54 77 6f/);
  const judged = await visit(await pageOf('check', 'test/cases/behaviour/empty-node.pcap'));
  await judged.getByRole('link', { name: 'answer #' }).waitFor();
  await press(judged, 'request #');
  await text(selectedIn(judged, 'Events').locator('.c-event')).toBe('getDirectory');
});

test.each([800, 1024])(
  'at %i pixels, the count, the values and the row that was clicked can be read',
  async (width) => {
    const capture = captureOf([[CONSUMER, getDirectory()], ...many(1200, (value) => [PROVIDER, valueAt('1', value)])]);
    const page = await visit(await pageOf('log', capture), '', { viewport: { width, height: 800 } });
    await rowsOf(page, 'Events').nth(22).click();
    await rowsOf(page, 'Values').first().waitFor();
    expect(await page.getByRole('status').evaluate((count) => count.scrollWidth - count.clientWidth)).toBe(0);
    expect((await rowsOf(page, 'Values').first().locator('.c-item').boundingBox()).width).toBeGreaterThan(400);
    const below = async () => {
      const [row, list] = await Promise.all(
        [selectedIn(page, 'Events'), listOf(page, 'Events')].map((each) => each.boundingBox()),
      );
      return row.y + row.height - list.y - list.height;
    };
    await expect.poll(below).toBeLessThan(1);
  },
);

test('the tree is saved as `tree` writes it in CSV', async () => {
  const page = await visit(await pageOf('tree', 'samples/console.ember'));
  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save as CSV')]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(
    (await run('tree samples/console.ember --format csv')).stdout,
  );
});
