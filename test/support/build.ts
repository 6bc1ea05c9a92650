import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildAll } from '../../scripts/build.js';

/** The last thing that a whole build writes. */
const BUILT = 'dist/completions/ember-dump.fish';
const changedAt = (path: string) => statSync(path).mtimeMs;

/** Some tests run the built command, and the examples import the built library. */
export default async function buildIfStale() {
  const sources = ['src', 'scripts'].flatMap((folder) => [
    folder,
    ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
  ]);
  const newest = Math.max(...[...sources, 'package.json', 'package-lock.json'].map(changedAt));
  if (!existsSync(BUILT) || changedAt(BUILT) < newest) await buildAll();
}
