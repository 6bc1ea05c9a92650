// Draws docs/example.svg from the command's real coloured output, and takes docs/page.png of a real page.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { launchChromium } from './lib/chromium.js';

const COMMANDS = [
  'samples/session.pcap --message 3',
  'log samples/session.pcap --message 3-9',
  'tree samples/session.pcap --copy 1.2.1 --copy 1.3.1',
];
const COLOURS = { 31: '#ff7b72', 32: '#7ee787', 33: '#e3b341', 34: '#79a8ff', 35: '#d2a8ff', 36: '#56d4dd' };
const [CELL, LINE, MARGIN] = [7.8, 17, 14];
const env = { ...process.env, TZ: 'UTC', LC_ALL: 'C.UTF-8' };

const lines = COMMANDS.flatMap((command) => {
  const output = execFileSync(process.execPath, ['bin/ember-dump.cjs', ...command.split(' '), '--color', 'always'], {
    env,
    encoding: 'utf8',
  });
  return [`\x1b[1m$ ember-dump ${command}\x1b[22m`, ...output.split('\n')];
}).slice(0, -1);

let columns = 0;
const rows = lines.map((line, row) => {
  let [column, colour, weight] = [0, undefined, undefined];
  const spans = `0m${line}`.split('\x1b[').map((part) => {
    const [code, text] = [Number.parseInt(part, 10), part.slice(part.indexOf('m') + 1)];
    if (code >= 30) colour = COLOURS[code];
    else weight = { 1: ' font-weight="bold"', 2: ' fill-opacity=".6"' }[code];
    const x = (MARGIN + column * CELL).toFixed(1);
    column += text.length;
    columns = Math.max(columns, column);
    const escaped = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
    return text.trim() === ''
      ? ''
      : `<tspan x="${x}"${colour ? ` fill="${colour}"` : ''}${weight ?? ''}>${escaped}</tspan>`;
  });
  return `<text y="${MARGIN + (row + 0.8) * LINE}">${spans.join('')}</text>`;
});

const size = `width="${Math.ceil(columns * CELL + MARGIN * 2)}" height="${lines.length * LINE + MARGIN * 2}"`;
const font =
  'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="13" fill="#e6edf3" xml:space="preserve"';
writeFileSync(
  'docs/example.svg',
  `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${font}>\n<rect ${size} rx="6" fill="#0d1117"/>\n${rows.join('\n')}\n</svg>\n`,
);

const folder = mkdtempSync(join(tmpdir(), 'ember-dump-picture-'));
const browser = await launchChromium();
try {
  const file = join(folder, 'page.html');
  execFileSync(process.execPath, ['bin/ember-dump.cjs', 'log', 'samples/session.pcap', '--format', 'html', '-o', file]);
  const viewport = { width: 1440, height: 840 };
  const page = await browser.newPage({ viewport, timezoneId: 'UTC' });
  await page.goto(`${pathToFileURL(file)}#view=events&message=7&offset=20`);
  await page.locator('main[aria-busy=false] .octets .contents').first().waitFor();
  await page.screenshot({ path: 'docs/page.png' });
} finally {
  await browser.close();
  rmSync(folder, { recursive: true });
}
