/** The built command as a process: pipes, signals and files. */
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, existsSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { Connection, pcapHeader } from '../scripts/lib/pcap.js';
import { cat, getDirectory, node, octets, root, s101, valueAt } from './support/bytes.js';
import { START } from './support/capture.js';
import { BIN, folder, run, start } from './support/cli.js';

const TREE = root(node(1, 'Desk', [node(1, 'A'), node(2, 'B')]));
const shell = (script: string, ...args: string[]) =>
  spawnSync('bash', ['-c', `ember-dump() { "${process.execPath}" "${BIN}" "$@"; }; ${script}`, 'bash', ...args], {
    encoding: 'utf8',
  });

test('help opens with examples, on every command', async () => {
  for (const command of ['', 'dump', 'tree', 'log', 'stats', 'extract', 'encode', 'check', 'diff']) {
    expect(await run(`${command} --help`)).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(new RegExp(`^Examples:\n  ember-dump ${command}`)),
    });
  }
  expect((await run('--version')).stdout).toBe(`${JSON.parse(readFileSync('package.json', 'utf8')).version}\n`);
});

test.each([
  ['--fromat json', /unknown option.*\n.*--format/],
  ['--depth many', /whole number/],
  ['tree --format xml', /Allowed choices/],
  ['missing.ber', /cannot open missing\.ber: no such file/],
  ['samples', /samples: it is a folder/],
  ['samples/fader.ember -o samples', /samples: it is a folder/],
  ['samples/fader.ember -o missing/out', /cannot write missing.out: no such file/],
  ['log --follow samples/session.pcap', /needs a live device/],
])('%s is status 2', async (args, message) => {
  expect(await run(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test('the next input is read after one that is missing, wildcards need no shell, and flags may lead', async () => {
  expect(await run('missing.ber samples/fader.ember')).toMatchObject({
    status: 2,
    stdout: expect.stringContaining('REAL -6.5'),
  });
  const at = folder({ 'Büro 1.ember': TREE, 'Büro 2.ember': TREE, 'other.ember': TREE });
  expect((await run(['--format', 'json', at('Bü*.ember')])).json.map(({ file }) => file)).toEqual([
    at('Büro 1.ember'),
    at('Büro 2.ember'),
  ]);
  expect((await run('--color never tree', TREE)).stdout).toContain('└─ B');
});

test('binary never goes to a terminal, and text never replaces its input', async () => {
  expect(await run('extract', TREE, { isTerminal: true })).toMatchObject({ status: 2, stdout: '' });
  const at = folder({ in: TREE });
  expect((await run([at('in'), '-o', at('in')])).status).toBe(2);
  expect(readFileSync(at('in'))).toEqual(TREE);
});

describe.skipIf(process.platform === 'win32')('on POSIX', () => {
  function liveCapture() {
    const connection = new Connection();
    return {
      head: cat(pcapHeader(), connection.open(START)),
      send: (side, payload) => connection.send(side, s101(payload), START),
    };
  }

  test.each([
    ['a capture', (capture, payload, isFirst) => cat(isFirst ? capture.head : '', capture.send(1, payload))],
    ['S101', (_, payload) => s101(payload)],
    ['BER', (_, payload) => payload],
  ])('each message of %s appears while the pipe stays open', async (_, wrap) => {
    const [capture, { child, shows, done }] = [liveCapture(), start([])];
    for (const value of [4711, 4712]) {
      child.stdin.write(wrap(capture, valueAt('1.2', value), value === 4711));
      await shows(`INTEGER ${value}`);
    }
    child.stdin.end();
    expect((await done).status).toBe(0);
  });

  test('other traffic that never pauses does not hold a message back', async () => {
    const [capture, { child, shows }] = [liveCapture(), start(['log'])];
    const web = new Connection(undefined, { host: '192.0.2.80', port: 80 });
    child.stdin.write(cat(capture.head, capture.send(1, TREE)));
    const noise = setInterval(() => child.stdin.write(web.send(0, Buffer.from('noise'), START)), 3);
    await expect(shows('3 nodes').finally(() => clearInterval(noise))).resolves.toBeUndefined();
  });

  test('Ctrl-C prints what is pending', async () => {
    const [capture, { child, done }] = [liveCapture(), start(['tree'])];
    // Once more has been taken than a pipe holds, the command is reading.
    const filler = Array.from({ length: 2000 }, () => capture.send(0, valueAt('9', octets(Buffer.alloc(900)))));
    await new Promise((resolve) => child.stdin.write(cat(capture.head, capture.send(1, TREE), ...filler), resolve));
    child.kill('SIGINT');
    expect(await done).toMatchObject({ status: 130, stdout: expect.stringContaining('└─ B') });
  });

  test.each(['SIGINT', 'SIGKILL'])('%s leaves an earlier file untouched, and nothing beside it', async (signal) => {
    const at = folder({ out: 'earlier' });
    const { child, done } = start(['extract', '-o', at('out')]);
    await new Promise((resolve) =>
      child.stdin.write(Buffer.concat(Array(12).fill(s101(valueAt('1', octets(Buffer.alloc(1e6)))))), resolve),
    );
    child.kill(signal);
    await done;
    expect([readdirSync(at()), readFileSync(at('out'), 'utf8')]).toEqual([['out'], 'earlier']);
  });

  test('a closed pipe ends quietly, and a slow one loses nothing', () => {
    const at = folder({ big: Buffer.concat(Array(20_000).fill(getDirectory())) });
    expect(shell('set -o pipefail; ember-dump "$1" | head -1', at('big'))).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringContaining('Root'),
    });
    expect(shell('ember-dump "$1" | (sleep 1; wc -l)', at('big')).stdout.trim()).toBe('60000');
  });

  test('a disk that fills up gets one line, and leaves an earlier file', () => {
    const at = folder({ in: valueAt('1', octets(Buffer.alloc(9000))), out: 'earlier' });
    expect(shell('ulimit -f 1; ember-dump extract "$1" -o "$2"', at('in'), at('out'))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^[^\n]*cannot write[^\n]*\n$/),
    });
    expect([readdirSync(at()), readFileSync(at('out'), 'utf8')]).toEqual([['in', 'out'], 'earlier']);
    if (existsSync('/dev/full'))
      expect(shell('ember-dump "$1" >/dev/full', at('in')).stderr).toMatch(/^[^\n]*no space left[^\n]*\n$/);
  });

  test('the input may be the output, through a link, and keeps its mode', async () => {
    const at = folder({ in: TREE });
    chmodSync(at('in'), 0o640);
    symlinkSync('in', at('link'));
    await run(['extract', at('in'), '--skip', '1.1', '-o', at('link')]);
    expect(readFileSync(at('in'))).toEqual(root(node(1, 'Desk', [node(2, 'B')])));
    expect([lstatSync(at('link')).isSymbolicLink(), statSync(at('in')).mode & 0o777]).toEqual([true, 0o640]);
  });

  test('named pipes work as output and as input', async () => {
    const at = folder({ in: TREE });
    execFileSync('mkfifo', [at('pipe')]);
    const { done } = start(['extract', at('in'), '-o', at('pipe')]);
    expect(await readFile(at('pipe'))).toEqual(TREE);
    expect([(await done).status, statSync(at('pipe')).isFIFO()]).toEqual([0, true]);
    expect(shell('ember-dump log <(cat samples/session.pcap)').stdout).toContain('Recall(snapshot: 12)');
  });

  test('output larger than the spool’s memory is saved whole', async () => {
    const big = Buffer.concat([1, 2, 3].map((fill) => valueAt('1', octets(Buffer.alloc(4e6, fill)))));
    const at = folder({ big });
    await run(['extract', at('big'), '-o', at('copy')]);
    await run(['extract', at('big'), '--split', at('parts')]);
    expect(readFileSync(at('copy')).equals(big)).toBe(true);
    expect(Buffer.concat(readdirSync(at('parts')).map((name) => readFileSync(at(`parts/${name}`)))).equals(big)).toBe(
      true,
    );
  });
});
