import { spawn, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { main } from '../../src/cli/main.js';

export const BIN = resolve('bin/ember-dump.cjs');

/** A callback that hands out `bytes` in pieces of the given sizes, over and over. */
export function chunked(bytes: Uint8Array, sizes = [1]) {
  let [at, turn] = [0, 0];
  return (buffer: Uint8Array, offset: number, count: number) => {
    const size = Math.min(count, sizes[turn++ % sizes.length], bytes.length - at);
    buffer.set(bytes.subarray(at, at + size), offset);
    at += size;
    return size;
  };
}

function resultOf(status, out: Buffer[], err: Buffer[]) {
  const bytes = Buffer.concat(out);
  return {
    status,
    bytes,
    stdout: bytes.toString(),
    stderr: Buffer.concat(err).toString(),
    /** A run that failed without a result has no list, which a test could take for an empty one. */
    get json() {
      const hasFailed = ![0, 1, 130].includes(status) && bytes.length === 0;
      if (hasFailed || /internal error/.test(this.stderr)) throw new Error(`status ${status}: ${this.stderr}`);
      return this.stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
  };
}

/** Runs the command in this process, with `input` as stdin. A string of arguments is split at spaces. */
export async function run(args: string | string[], input: Uint8Array | string = '', options = {}) {
  const { sizes = [65_536], env = {}, isTerminal = false, platform = 'linux' } = options;
  const [out, err] = [[], []];
  const into = (parts) => (bytes, offset, count) => parts.push(Buffer.from(bytes.subarray(offset, offset + count)));
  const bytes = typeof input === 'string' ? Buffer.from(input) : input;
  const read = chunked(bytes, sizes);
  async function* chunks() {
    const buffer = new Uint8Array(Math.min(bytes.length, 65_536));
    for (let size = read(buffer, 0, buffer.length); size > 0; size = read(buffer, 0, buffer.length))
      yield buffer.subarray(0, size);
  }
  const status = await main(typeof args === 'string' ? args.split(' ').filter(Boolean) : args, {
    stdout: { write: into(out), isTerminal },
    stderr: { write: into(err), isTerminal: false },
    stdin: { name: 'stdin', isLive: false, chunks, ...options.stdin },
    isStdinTerminal: async () => options.isStdinTerminal ?? false,
    env,
    platform,
  });
  return resultOf(status, out, err);
}

/** Starts the built command as a process. */
export function start(args: string[], nodeArgs: string[] = []) {
  const child = spawn(process.execPath, [...nodeArgs, BIN, ...args], {
    env: { ...process.env, LC_ALL: 'C.UTF-8', NO_COLOR: '1' },
  });
  const [out, err] = [[], []];
  child.stdout.on('data', (bytes) => out.push(bytes));
  child.stderr.on('data', (bytes) => err.push(bytes));
  child.stdin.on('error', () => undefined);
  onTestFinished(() => void child.kill('SIGKILL'));
  const done = new Promise((resolve) =>
    child.on('close', (code, signal) => resolve(resultOf(code ?? signal, out, err))),
  );
  const shows = (text: string) =>
    new Promise<void>((resolve, reject) => {
      const look = () => Buffer.concat(out).includes(text) && resolve();
      child.stdout.on('data', look);
      child.on('close', () => reject(new Error(`ended without "${text}": ${Buffer.concat([...out, ...err])}`)));
      look();
    });
  return { child, done, shows };
}

/** Runs a bash script in which `ember-dump` is the built command. */
export const shell = (script: string, cwd = '.') =>
  spawnSync('bash', ['-c', `ember-dump() { "${process.execPath}" "${BIN}" "$@"; }; ${script}`], {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C.UTF-8', NO_COLOR: '1' },
  });

/** Makes a folder that lasts for one test, and gives a function from names in it to paths. A concurrent test gives its own hook. */
export function folder(files: Record<string, Uint8Array | string> = {}, atEnd = onTestFinished) {
  const base = mkdtempSync(join(tmpdir(), 'ember-dump-'));
  atEnd(() => rmSync(base, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(base, name)), { recursive: true });
    writeFileSync(join(base, name), contents);
  }
  return (name = '') => join(base, name);
}

/** Every item of a JSON dump, parents first. */
export const itemsOf = (records) => {
  const below = (items = []) => items.flatMap((item) => [item, ...below(item.children ?? item.nested)]);
  return records.flatMap((record) => below(record.values));
};

export const treeOf = async (input, args: string[] = []) =>
  Object.fromEntries(
    (await run(['tree', '--format', 'json', ...args], input)).json.map((element) => [element.path, element]),
  );
