// Proves, in temporary folders, that each way of installing gives a working command and library.
import { deepStrictEqual, match, ok, strictEqual } from 'node:assert';
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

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

const CAPTURE = join(root, 'samples/session.pcap');
const JOBS = ['set Console/Channels/Ch 2/Mute', 'ber/truncated'];

/** Returns the folder of a project that has the package installed. */
function proveLibrary(tarball) {
  const project = folder('library');
  cpSync(join(root, 'test/install'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  run(project, 'npm', 'install', tarball);
  const compile = (file, options) => {
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      module: 'NodeNext',
      target: 'ES2022',
      ...options,
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: [file] }));
    execFileSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc')], { cwd: project, stdio: 'inherit' });
  };
  compile('anywhere.ts', { lib: ['ES2022', 'DOM'], types: [] });
  compile('in-node.ts', { lib: ['ES2022'], types: ['node'], typeRoots: [join(root, 'node_modules/@types')] });
  deepStrictEqual(JSON.parse(run(project, process.execPath, 'in-node.js', CAPTURE)), {
    fader: '-6.5 dB',
    success: true,
    isOneClass: true,
    jobs: JOBS,
    readBack: [625, 16],
  });
  console.log('ok  both entries of the library, from strict TypeScript');
  return project;
}

/** A bundler for browsers refuses any `node:` module, and the context has only what the web platform has too. */
async function proveBrowser(project) {
  const { outputFiles } = await build({
    entryPoints: [join(project, 'anywhere.ts')],
    bundle: true,
    platform: 'browser',
    target: 'es2022',
    globalName: 'program',
    write: false,
  });
  const web = {
    AbortController,
    atob,
    clearTimeout,
    DecompressionStream,
    performance,
    ReadableStream,
    setTimeout,
    TextDecoder,
    TextEncoder,
  };
  const program = runInNewContext(`${outputFiles[0].text}; program`, web);
  const launcher = join(project, 'node_modules/ember-dump/bin/ember-dump.cjs');
  const command = (input, ...args) => spawnSync(process.execPath, [launcher, ...args], { input }).stdout.toString();
  const capture = readFileSync(CAPTURE);
  const record = readFileSync(join(root, 'samples/record.der'));
  const others = [
    gzipSync(capture),
    Buffer.from(command(capture, '--format', 'json')),
    Buffer.from(`\ufeff${command(capture, '--format', 'xml')}`, 'utf16le'),
    Buffer.from(record.toString('base64')),
    readFileSync(join(root, 'samples/fader.hex')),
  ];
  for (const [name, input] of [
    ...['dump', 'tree', 'log', 'stats', 'check'].map((name) => [name, capture]),
    ...others.map((input) => ['dump', input]),
  ]) {
    const expected = command(input, name, '--format', 'json');
    match(expected, /^\{/);
    strictEqual(await program.lines(name, input), expected);
  }
  deepStrictEqual([...(await program.jobs(capture))], JOBS);
  console.log("ok  the first entry, bundled for a browser and run without Node's globals");
}

try {
  const [{ filename, files }] = JSON.parse(run(root, 'npm', 'pack', '--json', '--pack-destination', base));
  const paths = files.map(({ path }) => path);
  deepStrictEqual(
    paths.filter((path) => !/^(bin|dist|docs|samples)\/|^(README\.md|LICENSE|package\.json)$/.test(path)),
    [],
  );
  for (const path of ['LICENSE', 'dist/THIRD-PARTY-LICENSES.txt', 'dist/man/ember-dump.1'])
    ok(paths.includes(path), path);
  const tarball = join(base, filename);
  await proveBrowser(proveLibrary(tarball));
  proveGlobal('npm install -g of the tarball', 'tarball', tarball);
  proveGlobal('npm install -g from git', 'git', `git+${pathToFileURL(snapshot())}`);
  prove('npx', base, 'npx', '--yes', '--cache', folder('npx'), '--package', tarball, 'ember-dump');
} finally {
  rmSync(base, { recursive: true, force: true });
}
