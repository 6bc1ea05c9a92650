/** Runs the examples of the manual. In a `console` block, a line of three dots stands for any number of lines. */
import { execFile } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { node, parameter, real, root } from './support/bytes.js';
import { BIN, folder, run } from './support/cli.js';
import { needsProgram } from './support/needs.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const COMMANDS = ['dump', 'tree', 'log', 'stats', 'extract', 'encode', 'check', 'diff', 'serve', 'set', 'call'];
const textOf = (page: string) => readFileSync(page, 'utf8');
const blocksOf = (page: string, language: string) =>
  [...textOf(page).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, body]) => body);
const sessions = PAGES.flatMap((page) => blocksOf(page, 'console').map((body) => [page, body.split('\n')[0], body]));
const programs = blocksOf('docs/library.md', 'js').map((body) => [body.split('\n')[0], body]);

/** What a program prints, whatever its status. */
const printedBy = (program: string, args: string[], cwd: string, env = {}) =>
  new Promise<string>((resolve) =>
    execFile(program, args, { cwd, env }, (_, stdout, stderr) => resolve(stdout + stderr)).stdin.end(),
  );

function workplace({ onTestFinished }, files = {}) {
  const at = folder(
    { 'bin/ember-dump': `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n`, ...files },
    onTestFinished,
  );
  chmodSync(at('bin/ember-dump'), 0o755);
  cpSync('samples', at('samples'), { recursive: true });
  return at;
}

// Some of them wait for a device.
describe.skipIf(process.platform === 'win32').concurrent('examples', () => {
  test.for(sessions)('%s: %s', async ([, , body], context) => {
    context.skip(body.includes('| jq ') && needsProgram('jq').skip, 'needs jq');
    const at = workplace(context);
    const env = { PATH: at('bin') + delimiter + process.env.PATH, TZ: 'UTC', LC_ALL: 'C.UTF-8' };
    // An example that shows no command, or no line of output, would pass whatever the product does.
    expect(body).toMatch(/^\$ (.*\n)+(?!\$ |\.\.\.\n).+/);
    for (const [, command, expected] of body.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)) {
      const printed = await printedBy('sh', ['-c', `exec 2>&1; ${command}`], at(), env);
      // A terminal does not show the byte order mark and the carriage returns of CSV.
      const stdout = printed.replace(/\ufeff|\r/g, '');
      const pattern = expected.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/^\\\.\\\.\\\.\n/gm, '(?:.*\n)*?');
      expect(new RegExp(`^${pattern}$`).test(stdout) ? expected : stdout).toBe(expected);
    }
  });

  test.for(programs)('%s', async ([, body], context) => {
    const at = workplace(context, { 'example.mjs': body });
    mkdirSync(at('node_modules'));
    symlinkSync(resolve('.'), at('node_modules/ember-dump'));
    const expected = [...body.matchAll(/\/\/ prints: (.*\n)/g)].map(([, line]) => line);
    expect(expected.length).toBeGreaterThan(0);
    expect(await printedBy(process.execPath, ['example.mjs'], at())).toBe(expected.join(''));
  });
});

test('the schema in the docs tells a strip from what is none', async () => {
  const at = folder({ 'schema.json': blocksOf('docs/rules.md', 'json')[0] });
  const rulesFor = async (value) => {
    const strip = node(1, { identifier: 'Strip', schemaIdentifiers: 'com.example.strip.v1.0' }, [
      parameter(1, { identifier: 'Fader', value, access: 3 }),
      node(2, 'Eq', [parameter(1, { identifier: 'On', value: true })]),
    ]);
    const { json, stderr } = await run(['check', '--format', 'json', '--schema', at('schema.json')], root(strip));
    return [stderr, ...json.map(({ rule }) => rule)];
  };
  expect([await rulesFor(real(1)), await rulesFor('loud')]).toEqual([[''], ['', 'schema/mismatch']]);
});

/** The anchors that GitHub gives to the headings of a page. */
const anchorsOf = (page: string) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each(PAGES)('every link of %s leads to a page, and to a heading of it', (page) => {
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^#)]*)(?:#([^)]+))?\)/g)].filter(([, file, anchor]) => {
    const target = file === '' ? page : join(dirname(page), file);
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test.each(COMMANDS)('the manual has every flag of %s, and gives it no other', async (command) => {
  const manual = PAGES.map(textOf).join('\n');
  const flagsIn = (text: string) => text.match(/(?<![\w-])--\w[\w-]*/g) ?? [];
  const flags = (await run(`${command} --help`)).stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
  const used = flagsIn(
    manual.match(new RegExp(`(?<=ember-dump ${command} )[^|;&\`\n]*?(?= -- |[|;&\`\n])`, 'g'))?.join(' ') ?? '',
  );
  const mentioned = flagsIn(manual);
  expect(flags.filter((flag) => !mentioned.includes(flag))).toEqual([]);
  expect(used.filter((flag) => !flags.includes(flag))).toEqual([]);
});
