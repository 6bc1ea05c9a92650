import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize, sep } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../src/index.js';
import { folder } from './support/cli.js';

const LAYERS = [
  'base',
  'codec',
  'model',
  'results',
  'formats',
  'input',
  'commands',
  'library',
  'index.ts',
  'page',
  'node',
  'cli',
];
const files = readdirSync('src', { recursive: true }).filter((name) => /\.tsx?$/.test(name));
const importsOf = (name: string) =>
  [...readFileSync(join('src', name), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(([, target]) => target);
const layerOf = (name: string) => LAYERS.indexOf(normalize(name).split(sep)[0]);

test('imports point one way', () => {
  expect(files.filter((name) => layerOf(name) < 0)).toEqual([]);
  const upwards = files.flatMap((name) =>
    importsOf(name)
      .filter((target) => target.startsWith('.') && layerOf(join(dirname(name), target)) > layerOf(name))
      .map((target) => `${name}: ${target}`),
  );
  expect(upwards).toEqual([]);
});

test('only node/ and cli/ know commander, the process, files and sockets', () => {
  const knows = (name) =>
    importsOf(name).some((target) => /^(commander|node:)/.test(target)) ||
    /\b(process|Buffer)\.\w/.test(readFileSync(join('src', name), 'utf8'));
  expect(files.filter((name) => !/^(cli|node)/.test(name) && knows(name))).toEqual([]);
});

test('only set, call and the writing probes can reach the code that writes to a device', () => {
  const importers = (target: RegExp) =>
    files.filter((name) => importsOf(name).some((path) => target.test(join(dirname(name), path).replaceAll(sep, '/'))));
  const outside = importers(/^model\/write\//).filter((name) => !name.startsWith(join('model', 'write')));
  expect(outside).toEqual(['call-function.ts', 'probe.ts', 'set.ts'].map((name) => join('commands', name)));
  expect(importers(/^commands\/(set|call-function)\.js/)).toEqual([join('commands', 'catalogue.ts')]);
  expect(importers(/^commands\/probe\.js/)).toEqual([join('commands', 'check.ts')]);
});

test('no two files have one name', () => {
  const names = readdirSync('src', { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name);
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test('the notices have the licence of each library that the source imports, and of what that needs', () => {
  const withNeeds = (name: string) => [
    name,
    ...Object.keys(JSON.parse(readFileSync(`node_modules/${name}/package.json`, 'utf8')).dependencies ?? {}).flatMap(
      withNeeds,
    ),
  ];
  // esbuild makes a part, and is in no bundle.
  const libraries = readdirSync('src', { recursive: true })
    .filter((name) => /\.tsx?$/.test(name))
    .flatMap(importsOf)
    .flatMap((target) => /^(?!\.|node:|esbuild$)(@[^/]+\/)?[^/]+/.exec(target)?.[0] ?? [])
    .flatMap(withNeeds);
  const licensed = readFileSync('dist/THIRD-PARTY-LICENSES.txt', 'utf8')
    .split(/^-{80}\n\n/m)
    .filter((notice) => /Copyright.*Permission/is.test(notice))
    .map((notice) => notice.split(' ')[0]);
  expect(licensed).toEqual(['ember-dump', ...[...new Set(libraries)].sort()]);
});

test('the library exports what it has promised', () => {
  expect(Object.keys(library).sort().join(' ')).toBe(
    'BerReader BerWriter DataError EmberId EmberReader EmberWriter InnerNumber ReadBuffer S101Decoder SystemError TagClass Universal UsageError WriteBuffer ' +
      'check diff dump encode encodeS101 extract getDirectoryRequest log makeTag measureValue stats subscribeRequest tree unsubscribeRequest validateBer',
  );
});

test('samples/ is what its script makes', () => {
  const at = folder();
  execFileSync(process.execPath, ['scripts/samples.js', at()]);
  expect(readdirSync('samples')).toEqual(readdirSync(at()));
  for (const name of readdirSync(at()))
    expect(readFileSync(join('samples', name)).equals(readFileSync(at(name))), name).toBe(true);
});
