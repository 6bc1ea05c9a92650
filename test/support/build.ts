import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { buildAll } from '../../scripts/build.js';
import { parts } from '../../scripts/lib/parts.js';

const COMPILED = 'node_modules/.cache/ember-dump';
const SOURCE = /(?:\.\.\/)+src\/([\w/-]+)\.js/g;

const below = (folder: string) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
const changedAt = (path: string) => statSync(path).mtimeMs;

function isStale(built: string, ...folders: string[]) {
  const sources = [...folders, ...folders.flatMap(below), 'package.json', 'package-lock.json'];
  return !existsSync(built) || changedAt(built) < Math.max(...sources.map(changedAt));
}

/** Each file of the source that a test imports, with the rest in shared chunks. */
async function compileForTests() {
  const tests = below('test').filter((name) => name.endsWith('.ts'));
  const imported = tests.flatMap((name) => [...readFileSync(name, 'utf8').matchAll(SOURCE)]);
  rmSync(COMPILED, { recursive: true, force: true });
  await build({
    entryPoints: [...new Set(imported.map(([, path]) => `src/${path}.ts`))],
    outbase: 'src',
    outdir: COMPILED,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    sourcemap: true,
    plugins: [parts()],
  });
}

/** Has Node load the source as compiled. Through Vitest's own loader, which can replace a module, it is slower. */
export const compiledSource = {
  find: new RegExp(`^${SOURCE.source}$`),
  replacement: `${resolve(COMPILED)}/$1.mjs`,
};

/** Some tests run the built command, and the examples import the built library. */
export default async function buildIfStale() {
  // The completions are the last thing that a whole build writes.
  if (isStale('dist/completions/ember-dump.fish', 'src', 'scripts')) await buildAll();
  if (isStale(`${COMPILED}/index.mjs`, 'src', 'scripts', 'test')) await compileForTests();
}
