/** The built command as a process: its usage, and pipes. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Connection, pcapHeader } from '../../scripts/lib/pcap.js';
import { cat, getDirectory, node, octets, root, s101, valueAt } from '../support/bytes.js';
import { START } from '../support/capture.js';
import { folder, run, shell, start } from '../support/cli.js';

const TREE = root(node(1, 'Desk', [node(1, 'A'), node(2, 'B')]));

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

  test('a closed pipe ends quietly, and a slow one loses nothing', () => {
    const at = folder({ big: Buffer.concat(Array(20_000).fill(getDirectory())) });
    expect(shell('set -o pipefail; ember-dump big | head -1', at())).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringContaining('Root'),
    });
    expect(shell('ember-dump big | (sleep 1; wc -l)', at()).stdout.trim()).toBe('60000');
  });
});

test('the bundle starts without the launcher, as it must in a stand-alone executable', () => {
  const { status, stdout } = shell(`"${process.execPath}" dist/cli.cjs samples/fader.ember`);
  expect([status, stdout]).toEqual([0, expect.stringContaining('REAL -6.5')]);
});
