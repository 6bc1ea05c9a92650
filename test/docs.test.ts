/** Runs the examples of the manual. In a `console` block, a line of three dots stands for any number of lines. */
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BIN, folder, run } from './support/cli.js';

const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(page, 'utf8');
const blocksOf = (page: string, language: string) =>
  [...textOf(page).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, body]) => body);
const sessions = PAGES.flatMap((page) => blocksOf(page, 'console').map((body) => [page, body.split('\n')[0], body]));
const programs = blocksOf('docs/library.md', 'js').map((body) => [body.split('\n')[0], body]);

function workplace(files = {}) {
  const at = folder({ 'bin/ember-dump': `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`, ...files });
  chmodSync(at('bin/ember-dump'), 0o755);
  cpSync('samples', at('samples'), { recursive: true });
  return at;
}

describe.skipIf(process.platform === 'win32')('examples', () => {
  test.each(sessions)('%s: %s', (_page, _first, body) => {
    const at = workplace();
    const env = { PATH: at('bin') + delimiter + process.env.PATH, TZ: 'UTC', LC_ALL: 'C.UTF-8' };
    for (const [, command, expected] of body.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const { stdout } = spawnSync('sh', ['-c', `exec 2>&1; ${command}`], { cwd: at(), env, encoding: 'utf8' });
      const pattern = expected.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/^\\\.\\\.\\\.\n/gm, '(?:.*\n)*?');
      expect(new RegExp(`^${pattern}$`).test(stdout) ? expected : stdout).toBe(expected);
    }
  });

  test.each(programs)('%s', (_first, body) => {
    const at = workplace({ 'example.mjs': body });
    mkdirSync(at('node_modules'));
    symlinkSync(resolve('.'), at('node_modules/ember-dump'));
    const { stdout, stderr } = spawnSync(process.execPath, ['example.mjs'], { cwd: at(), encoding: 'utf8', env: {} });
    const expected = [...body.matchAll(/\/\/ prints: (.*\n)/g)].map(([, line]) => line);
    expect(expected.length).toBeGreaterThan(0);
    expect(stdout + stderr).toBe(expected.join(''));
  });
});

test('the schema in the docs is one that check takes', async () => {
  const at = folder({ 'schema.json': blocksOf('docs/rules.md', 'json')[0] });
  expect((await run(['check', 'samples/console.ember', '--schema', at('schema.json')])).status).toBe(0);
});

test('every link leads to a page, and every flag is in the manual', async () => {
  for (const page of PAGES) {
    for (const [, target] of textOf(page).matchAll(/\]\(([\w/.-]+)(?:#[\w-]+)?\)/g))
      expect(existsSync(join(dirname(page), target)), `${page}: ${target}`).toBe(true);
  }
  const manual = PAGES.map(textOf).join('\n');
  for (const command of ['dump', 'tree', 'log', 'stats', 'extract', 'encode', 'check', 'diff']) {
    const flags = (await run(`${command} --help`)).stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
    expect(flags.filter((flag) => !manual.includes(flag))).toEqual([]);
  }
});
