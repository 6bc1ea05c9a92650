// Builds dist/: the command as one CommonJS file with its parts, the library as two entries, its types, and the bundled licences.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { partInputs, parts } from './lib/parts.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const common = { absWorkingDir: root, bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' };

// Commander loads child_process for subcommands that are programs. There are none here, and it slows every start.
const withoutChildProcess = {
  name: 'without-child-process',
  setup(builder) {
    builder.onResolve({ filter: /^node:child_process$/ }, ({ path }) => ({ path, namespace: 'unused' }));
    builder.onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'module.exports = {};' }));
  },
};

/** A package may name its licence and leave out the text, which is then taken from one that has it. */
function standardTerms(license) {
  for (const name of readdirSync(join(root, 'node_modules'))) {
    const file = join(root, 'node_modules', name, 'LICENSE');
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    if (text.split('\n', 1)[0].includes(`${license} License`)) return text.slice(text.indexOf('Permission'));
  }
  throw new Error(`no text of the ${license} licence was found`);
}

function writeLicences(metafile) {
  const inputs = [...Object.keys(metafile.inputs), ...partInputs];
  const names = new Set(inputs.flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []));
  const notices = [...names].sort().map((name) => {
    const folder = join(root, 'node_modules', name);
    const { version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file
      ? readFileSync(join(folder, file), 'utf8')
      : `Copyright (c) ${author}\n\n${standardTerms(license)}`;
    return `${name} ${version} (${license})\n\n${text.trim()}\n`;
  });
  writeFileSync(join(root, 'dist/THIRD-PARTY-LICENSES.txt'), notices.join(`\n${'-'.repeat(80)}\n\n`));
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

/** Without `dist`, the bundle holds its parts, as a stand-alone executable must. */
export function buildCommand(outfile, dist) {
  return build({
    ...common,
    entryPoints: ['src/cli/start.ts'],
    outfile,
    format: 'cjs',
    // With require in place of import(), Node never starts its ES module loader.
    supported: { 'dynamic-import': false },
    minify: true,
    legalComments: 'none',
    metafile: true,
    plugins: [withoutChildProcess, parts(dist)],
  });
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
    plugins: [parts()],
  });
}

export async function buildCode() {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  const [{ metafile }] = await Promise.all([buildCommand('dist/cli.cjs', join(root, 'dist')), buildLibrary()]);
  writeLicences(metafile);
  writeCodeCache();
}

export async function buildAll() {
  await buildCode();
  writeTypes();
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await buildAll();
