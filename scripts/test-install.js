// Proves, in temporary folders, that each way of installing gives a working command and library.
import { deepStrictEqual, match, strictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const base = mkdtempSync(join(tmpdir(), 'ember-dump-install-'));
// What `npm run` exports about this project must not reach the installs.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_prefix|prefix|global))/.test(name),
  ),
);
const isWindows = process.platform === 'win32';

function run(cwd, program, ...args) {
  return execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', shell: isWindows });
}

function folder(name) {
  mkdirSync(join(base, name));
  return join(base, name);
}

function prove(way, cwd, ...command) {
  match(run(cwd, ...command, join(root, 'samples/fader.ember')), /\[2\] value: REAL -6\.5/);
  console.log(`ok  ${way}`);
}

function proveGlobal(way, name, spec) {
  const prefix = folder(name);
  run(prefix, 'npm', 'install', '--global', '--prefix', prefix, spec);
  prove(way, prefix, join(prefix, isWindows ? 'ember-dump.cmd' : 'bin/ember-dump'));
}

/** A repository of the working tree as it is, so that uncommitted changes are tried too. */
function snapshot() {
  const copy = folder('repository');
  const files = run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(copy, file));
  run(copy, 'git', 'init');
  run(copy, 'git', 'add', '.');
  run(
    copy,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-m',
    'Snapshot',
  );
  return copy;
}

const PROGRAM = `
import { EmberId, EmberReader, EmberWriter, ReadBuffer } from 'ember-dump';

const writer = new EmberWriter();
writer.writeReal(EmberId.context(2), 625);
const bytes: Uint8Array = writer.toBytes();
let at = 0;
const reader = new EmberReader(new ReadBuffer((buffer, offset) => {
  if (at === bytes.length) return 0;
  buffer[offset] = bytes[at++];
  return 1;
}, 1));
reader.read();
const value: number = reader.readContentsAsDouble();
// @ts-expect-error: this line type-checks only if the types are missing.
const wrong: string = value;
console.log(String(reader.outerId), bytes.join(), wrong);
`;

function proveLibrary(tarball) {
  const project = folder('library');
  const compilerOptions = { strict: true, module: 'NodeNext', target: 'ES2022', lib: ['ES2022', 'DOM'], types: [] };
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  writeFileSync(join(project, 'main.ts'), PROGRAM);
  run(project, 'npm', 'install', tarball);
  run(project, process.execPath, join(root, 'node_modules/typescript/bin/tsc'));
  strictEqual(run(project, process.execPath, 'main.js'), 'C-2 162,6,9,4,128,9,2,113 625\n');
  console.log('ok  the library, from strict TypeScript');
}

try {
  const [{ filename, files }] = JSON.parse(run(root, 'npm', 'pack', '--json', '--pack-destination', base));
  const paths = files.map(({ path }) => path);
  deepStrictEqual(
    paths.filter((path) => !/^(bin|dist|docs|samples)\/|^(README\.md|LICENSE|package\.json)$/.test(path)),
    [],
  );
  strictEqual(paths.includes('dist/THIRD-PARTY-LICENSES.txt'), true);
  const tarball = join(base, filename);
  proveGlobal('npm install -g of the tarball', 'tarball', tarball);
  proveGlobal('npm install -g from git', 'git', `git+${pathToFileURL(snapshot())}`);
  prove('npx', base, 'npx', '--yes', '--cache', folder('npx'), '--package', tarball, 'ember-dump');
  proveLibrary(tarball);
} finally {
  rmSync(base, { recursive: true, force: true });
}
