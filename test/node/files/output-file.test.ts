/** What `-o` and `--split` do to the files that are there. */
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { readFile } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { cat, node, octets, root, valueAt } from '../../support/bytes.js';
import { pcapOf } from '../../support/capture.js';
import { folder, run, shell, start } from '../../support/cli.js';
import { needsProgram } from '../../support/needs.js';

const DESK = fs.readFileSync('test/cases/files/desk.ember');
const CAPTURE = fs.readFileSync('test/cases/files/desk.pcap');
const TREE = (await run('tree', DESK)).stdout;
const isRoot = process.getuid?.() === 0;
const canMount = process.platform === 'linux' && spawnSync('unshare', ['-m', 'true']).status === 0;

/** A folder with the cases in it, as `script` leaves it. */
function after(script: string, files = {}) {
  const at = folder({ 'desk.ember': DESK, 'desk.pcap': CAPTURE, ...files });
  const { status, stdout, stderr } = shell(script, at());
  return { at, status, stdout, stderr, text: (name: string) => fs.readFileSync(at(name), 'utf8') };
}

test('an annotation names its file in the message too', async () => {
  const { stdout } = await run('check test/cases/files/broken.ember --format github');
  expect(stdout).toMatch(/^::error file=[^:]+::test\/cases\/files\/broken\.ember:\d+: /m);
});

test('output larger than the spool’s memory is saved whole', async () => {
  const big = Buffer.concat([1, 2, 3].map((fill) => valueAt('1', octets(Buffer.alloc(3e6, fill)))));
  const at = folder({ big, linked: 'earlier' });
  fs.linkSync(at('linked'), at('twin'));
  for (const name of ['copy', 'linked']) await run(['extract', at('big'), '-o', at(name)]);
  await run(['extract', at('big'), '--split', at('parts')]);
  const parts = fs.readdirSync(at('parts')).map((name) => fs.readFileSync(at(`parts/${name}`)));
  const copies = [fs.readFileSync(at('copy')), fs.readFileSync(at('twin')), Buffer.concat(parts)];
  expect(copies.map((copy) => copy.equals(big))).toEqual([true, true, true]);
});

describe.skipIf(process.platform === 'win32')('on POSIX', () => {
  const LINKS = 'mkdir -p a/b; ln -s a/b link; echo mine > notes';

  test.each([
    ['a link with dots behind a link', 'ln -s ../notes a/b/out; echo old > a/notes', 'link/out'],
    ['such a link that leads nowhere yet', 'ln -s ../notes a/b/out', 'link/out'],
    ['dots behind a link', 'echo old > a/notes', 'link/../notes'],
    ['a link that holds both', 'ln -s link/../notes one; ln -s "$PWD/one" two', 'two'],
  ])('%s leads where the system says', (_, prepare, path) => {
    const { text, at } = after(`${LINKS}; ${prepare}; ember-dump tree desk.ember -o ${path}`);
    expect([text('a/notes'), text('notes'), fs.readdirSync(at('a'))]).toEqual([TREE, 'mine\n', ['b', 'notes']]);
  });

  test('so do dots in a folder to fill, a folder to check and a wildcard', () => {
    const { at, stdout } = after(
      `${LINKS}; ember-dump extract desk.ember --split link/../parts; ember-dump check link/.. 'link/../parts/*'`,
    );
    expect([fs.readFileSync(at('a/parts/0001.ember')), fs.existsSync(at('parts'))]).toEqual([DESK, false]);
    expect(stdout).toContain('2 files, 0 errors');
  });

  test.each([
    '-o /dev/stdout >> all.log',
    '-o /dev/stderr 2>> all.log',
    '-o /dev/fd/3 3>> all.log',
    '-o out >> all.log',
    ...(process.platform === 'linux' ? ['-o /proc/$$/fd/7 7>&-'] : []),
  ])('%s keeps what the file held', (args) => {
    const { text } = after(
      `echo before > all.log; exec 7>> all.log; ln -s /dev/stdout out; (ember-dump tree desk.ember ${args}); true`,
    );
    expect(text('all.log')).toBe(`before\n${TREE}`);
  });

  test('a descriptor is written from where it stands, and may be a socket', () => {
    const command = 'ember-dump tree desk.ember -o /dev/stdout';
    const { text, stdout } = after(`{ echo before; ${command}; echo behind; } > all.log; ${command}`);
    expect([text('all.log'), stdout]).toEqual([`before\n${TREE}behind\n`, TREE]);
  });

  test('named pipes work as output and as input', async () => {
    const at = folder({ in: DESK });
    execFileSync('mkfifo', [at('pipe')]);
    const { done } = start(['extract', at('in'), '-o', at('pipe')]);
    expect(await readFile(at('pipe'))).toEqual(DESK);
    expect([(await done).status, fs.statSync(at('pipe')).isFIFO()]).toEqual([0, true]);
    expect(shell('ember-dump log <(cat samples/session.pcap)').stdout).toContain('Recall(snapshot: 12)');
  });

  test.each([
    'log -o desk.pcap < desk.pcap',
    'log /dev/stdin -o desk.pcap < desk.pcap',
    'log desk.pcap -o twin',
    'log desk.pcap >> desk.pcap',
    'extract desk.pcap >> desk.pcap',
    'extract desk.pcap -o /dev/stdout >> desk.pcap',
    'tree desk.pcap --format ber -o desk.pcap',
    'diff desk.ember desk.pcap -o desk.pcap',
    'check . -o desk.pcap',
    'check desk.ember --schema desk.pcap -o desk.pcap',
  ])('%s is refused, since its output is an input', (args) => {
    const { at, status, stderr } = after(`ln desk.pcap twin; ember-dump ${args}`);
    expect([status, fs.readFileSync(at('desk.pcap'))]).toEqual([2, CAPTURE]);
    expect(stderr).toContain('is both an input and the output');
  });

  test('a capture is not replaced by its tree, however late its Ember+ begins', async () => {
    const snoop = fs.readFileSync('test/cases/captures/snoop.bin');
    // A snoop record has two lengths of its packet, its own length, and three more words (RFC 1761).
    const other = cat('00002000 00002000 00002018', Buffer.alloc(12 + 0x2000));
    const quiet = pcapOf([Buffer.alloc(0x2000)]);
    const files = {
      snoop: cat(snoop.subarray(0, 16), other, snoop.subarray(16)),
      banner: cat(Buffer.from('Welcome\n'), quiet, CAPTURE),
    };
    const at = folder(files);
    for (const [name, bytes] of Object.entries(files)) {
      const { status } = await run(['tree', at(name), '--format', 'ber', '-o', at(name)]);
      expect([name, status, fs.readFileSync(at(name)).equals(bytes)]).toEqual([name, 2, true]);
    }
  });

  test.each(['extract in', 'extract < in', 'tree in --format ber'])('%s rewrites in place, through a link', (args) => {
    const { at } = after(`chmod 640 in; ln -s in link; ember-dump ${args} --skip 1.1 -o link`, {
      in: root(node(1, 'Desk', [node(1, 'A'), node(2, 'B')])),
    });
    expect(fs.readFileSync(at('in'))).toEqual(root(node(1, 'Desk', [node(2, 'B')])));
    expect([fs.lstatSync(at('link')).isSymbolicLink(), fs.statSync(at('in')).mode & 0o777]).toEqual([true, 0o640]);
  });

  test.each(['', 'old', 'old'.repeat(999)])('hard links stay one file (%#)', async (earlier) => {
    const at = folder({ one: earlier });
    fs.linkSync(at('one'), at('two'));
    await run(['tree', '-o', at('one')], DESK);
    expect([fs.readFileSync(at('two'), 'utf8'), fs.statSync(at('two')).nlink]).toEqual([TREE, 2]);
  });

  test.runIf(isRoot)('a file keeps its owner, group and mode', async () => {
    const at = folder({ out: 'old' });
    fs.chownSync(at('out'), 1234, 5678);
    fs.chmodSync(at('out'), 0o2750);
    await run(['tree', '-o', at('out')], DESK);
    expect(fs.statSync(at('out'))).toMatchObject({
      uid: 1234,
      gid: 5678,
      mode: 0o102750,
      size: Buffer.byteLength(TREE),
    });
  });

  /** Root may write anywhere, so it becomes another user meanwhile. */
  async function runAsUser(args: string[]) {
    if (isRoot) process.seteuid(65_534);
    return run(args, DESK).finally(() => isRoot && process.seteuid(0));
  }

  test.each([0o555, 0o777])('a file that anyone may write is written, in a folder of mode %d', async (mode) => {
    const at = folder({ out: 'old' });
    fs.chmodSync(at('out'), 0o666);
    fs.chmodSync(at(), mode);
    const { ino, uid } = fs.statSync(at('out'));
    const { status } = await runAsUser(['tree', '-o', at('out')]);
    fs.chmodSync(at(), 0o700);
    expect([status, fs.readdirSync(at()), fs.readFileSync(at('out'), 'utf8')]).toEqual([0, ['out'], TREE]);
    expect(fs.statSync(at('out'))).toMatchObject(isRoot ? { ino, uid } : { uid });
  });

  test.runIf(canMount)('a bind-mounted file is written', () => {
    const script = 'mount --bind outer inner && ember-dump tree desk.ember -o inner';
    const { text, status } = after(`export -f ember-dump; unshare -m bash -c '${script}'`, { outer: 'old', inner: '' });
    expect([status, text('outer'), text('inner')]).toEqual([0, TREE, '']);
  });

  test.each([
    ['-o', 'locked', 'permission denied'],
    ['-o', 'new', 'permission denied'],
    ['--split', 'new/parts', 'permission denied'],
    ['-o', 'locked/out', 'not a folder'],
    ['-o', 'nowhere', 'no such file'],
    ['-o', 'loop', 'loop'],
    ['-o', 'x'.repeat(300), 'too long'],
  ])('%s %s is reported before any input is opened', async (flag, name, reason) => {
    const at = folder({ locked: 'old' });
    fs.symlinkSync('missing/out', at('nowhere'));
    fs.symlinkSync('loop', at('loop'));
    fs.chmodSync(at('locked'), 0o444);
    fs.chmodSync(at(), 0o555);
    const { status, stderr } = await runAsUser(['extract', at('missing'), flag, at(name)]);
    fs.chmodSync(at(), 0o700);
    expect([status, stderr]).toEqual([2, expect.stringMatching(`^[^\n]*cannot write[^\n]*${reason}[^\n]*\n$`)]);
  });

  test('so are a descriptor that is open for reading, and a recording of the same name', async () => {
    expect(after('ember-dump missing -o /dev/fd/3 3< desk.ember').stderr).toMatch(/^[^\n]*cannot write[^\n]*\n$/);
    const at = folder();
    expect(await run(['log', 'tcp://127.0.0.1:0', '--record', at('out'), '-o', `${at()}/./out`])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--record and -o both name'),
    });
  });

  test.each([
    ['a file', 'true', 'earlier'],
    ['a short file with a hard link', 'ln out twin', 'earlier'],
    ['a long file with a hard link', 'ln out twin', 'earlier'.repeat(2000)],
  ])('a disk that fills up gets one line, and leaves %s as it was', (_, prepare, earlier) => {
    const files = { in: valueAt('1', octets(Buffer.alloc(9000))), out: earlier };
    const { at, status, stderr, text } = after(`${prepare}; ulimit -f 1; ember-dump extract in -o out`, files);
    expect([status, stderr, text('out')]).toEqual([2, expect.stringMatching(/^[^\n]*cannot write.*\n$/), earlier]);
    expect(fs.readdirSync(at()).filter((name) => name.startsWith('.'))).toEqual([]);
  });

  test.runIf(fs.existsSync('/dev/full'))(
    'output that is lost is status 2, even if a hint met the failure first',
    () => {
      const { status, stderr } = shell('ember-dump log samples/session.pcap > /dev/full');
      expect([status, stderr]).toEqual([2, expect.stringMatching(/no space left[^\n]*\n$/)]);
    },
  );

  test('--split does not replace a link that has one of its names', () => {
    const { at, status } = after('mkdir to; ln -s gone to/0001.ember; ember-dump extract desk.ember --split to');
    expect([status, fs.readlinkSync(at('to/0001.ember'))]).toEqual([2, 'gone']);
  });
});

test('a file keeps its ACL and its extended attributes', needsProgram('setfacl', 'setfattr'), async () => {
  const at = folder({ out: 'earlier' });
  const attributes = () => shell('getfattr -d -m - out', at()).stdout;
  shell('setfacl -m u:12345:r out; setfattr -n user.note -v mine out', at());
  const before = attributes();
  expect(before).toMatch(/posix_acl_access.*user\.note="mine"/s);
  await run(['extract', 'samples/fader.ember', '-o', at('out')]);
  expect([attributes(), fs.readFileSync(at('out'))]).toEqual([before, fs.readFileSync('samples/fader.ember')]);
});

test.each([
  ['extract', 'part.pcapng', /will hold BER, whatever its name says/],
  ['tree', 'desk.json', /will hold text.*--format/],
  ['extract', 'part.ember', /^$/],
  ['tree', 'desk.txt', /^$/],
])('%s -o %s says if the name misleads', async (command, name, remark) => {
  expect((await run([command, 'samples/console.ember', '-o', folder()(name)])).stderr).toMatch(remark);
});
