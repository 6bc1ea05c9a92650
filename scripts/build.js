// Builds dist/: the command as one CommonJS file with its parts, the library as two entries, its types, and the bundled licences.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { link } from './lib/link.js';
import { noticesFor } from './lib/notices.js';
import { partInputs, parts } from './lib/parts.js';

const root = fileURLToPath(new URL('..', import.meta.url));
/** @satisfies {import('esbuild').BuildOptions} */
const common = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };

// Commander loads child_process for subcommands that are programs. There are none here, and it slows every start.
// Chalk's own test for colour is not used either, and its import of `process` ends Node in a console without a title.
const withoutUnused = {
  name: 'without-unused',
  setup(builder) {
    builder.onResolve({ filter: /^(node:child_process|#supports-color)$/ }, ({ path, importer }) =>
      importer.includes('node_modules') ? { path, namespace: 'unused' } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'module.exports = {};' }));
  },
};

function writeLicences(bundles) {
  const notices = noticesFor([...bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs)), ...partInputs]);
  writeFileSync(join(root, 'dist/THIRD-PARTY-LICENSES.txt'), notices);
}

function writeTypes() {
  const compiler = join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [compiler, '--project', 'tsconfig.types.json'], { cwd: root, stdio: 'inherit' });
}

/** The cache holds what a plain dump compiles. More would take longer to load than it saves. */
function writeCodeCache() {
  if (/\P{ASCII}/u.test(readFileSync(join(root, 'dist/cli.cjs'), 'utf8')))
    throw new Error('the launcher reads the bundle as ASCII');
  execFileSync(process.execPath, ['scripts/lib/write-code-cache.cjs', 'samples/console.ember'], {
    cwd: root,
    stdio: 'ignore',
  });
}

/** The command prints these itself, from the definitions that it runs on. */
function writeManuals() {
  for (const [file, ...args] of [
    ['man/ember-dump.1', 'man'],
    ['completions/ember-dump.bash', 'completion', 'bash'],
    ['completions/_ember-dump', 'completion', 'zsh'],
    ['completions/ember-dump.fish', 'completion', 'fish'],
  ]) {
    const path = join(root, 'dist', file);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, execFileSync(process.execPath, ['ember-dump.cjs', ...args], { cwd: join(root, 'bin') }));
  }
}

/** Without `dist`, the bundle holds its parts, as a stand-alone executable must. */
export async function buildCommand(outfile, dist) {
  const bundle = await build({
    ...common,
    entryPoints: ['src/cli/start.ts'],
    outdir: 'chunks',
    write: false,
    format: 'esm',
    mainFields: ['module', 'main'],
    splitting: true,
    minify: true,
    legalComments: 'none',
    metafile: true,
    plugins: [withoutUnused, parts(dist)],
  });
  const path = resolve(root, outfile);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, link(bundle.outputFiles, 'start.js'));
  return bundle;
}

/** The two entries share their chunks, so that an error from one is an instance of the other's class. */
function buildLibrary() {
  return build({
    ...common,
    // Dependencies are taken in the form that needs nothing of Node.
    platform: 'browser',
    external: ['node:*'],
    entryPoints: { index: 'src/index.ts', node: 'src/node/node-entry.ts' },
    outdir: 'dist',
    chunkNames: 'chunks/[name]-[hash]',
    format: 'esm',
    splitting: true,
    metafile: true,
    plugins: [parts()],
  });
}

export async function buildCode() {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  writeLicences(await Promise.all([buildCommand('dist/cli.cjs', join(root, 'dist')), buildLibrary()]));
  writeCodeCache();
}

export async function buildAll() {
  await buildCode();
  writeTypes();
  writeManuals();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildAll();
