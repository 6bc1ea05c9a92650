/** What a newcomer is told about a command line that is wrong. */
import { expect, test } from 'vitest';
import { folder, run, shell } from '../support/cli.js';

test.each([
  ['tre', 'did you mean tree?'],
  ['--format json lgo samples/session.pcap', 'did you mean log?'],
  ['help Stat', 'did you mean stats?'],
  ['extrakt --split parts', 'did you mean extract?'],
  ['validate', 'validate is no command either'],
  ['tree --hex', 'tree has no --hex; it is a flag of dump\n'],
  ['--keep-going', 'dump, the default command, has no --keep-going; it is a flag of tree, extract and encode\n'],
  [
    'diff --format=json --streams a b',
    'diff has no --streams; it is a flag of dump, tree, log, stats, check and serve\n',
  ],
  ['log -x', '`ember-dump log --help` lists the flags'],
  ['tree 192.0.2.10', 'tcp://HOST'],
  ['tree desk:9000', 'tcp://HOST'],
  ['02012a', 'hex is read from a file or from stdin'],
  ['completion ksh', 'bash, zsh or fish'],
])('%s is told: %s', async (args, advice) => {
  expect(await run(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(advice) });
});

test('a missing file gets no advice that does not fit it', async () => {
  for (const path of ['tre.ember', 'C:9', 'cafe/babe'])
    expect((await run([path])).stderr).toBe(`ember-dump: error: cannot open ${path}: no such file or folder\n`);
});

test.skipIf(process.platform === 'win32')('a file may have the name of a slip, or of a word about the tool', () => {
  const at = folder({ tre: '02 01 01', man: '02 01 02', completion: '02 01 03' });
  expect(shell('for name in *; do ember-dump $name; done', at()).stdout.match(/INTEGER \d/g)).toEqual([
    'INTEGER 3',
    'INTEGER 2',
    'INTEGER 1',
  ]);
});

test.each(['dump', 'tree', 'stats', 'check'])('%s says that --streams does nothing without --follow', async (name) => {
  const [plain, flagged] = [
    await run(`${name} samples/session.pcap`),
    await run(`${name} samples/session.pcap --streams`),
  ];
  expect(flagged).toMatchObject({ status: plain.status, stdout: plain.stdout });
  expect(flagged.stderr).toContain(`--streams changes nothing in ${name} without --follow`);
});

test('log shows meters with --streams, and says nothing of the flag', async () => {
  const { stdout, stderr } = await run('log samples/session.pcap --streams');
  expect([/ stream .*Ch 1\/Peak/.test(stdout), stderr.includes('--streams')]).toEqual([true, false]);
});

test.each([
  ['linux', 'Ctrl-D'],
  ['win32', 'Ctrl-Z and Enter'],
])('at a terminal of %s, input is ended with %s', async (platform, keys) => {
  expect((await run('dump', '02 01 2a', { platform, isStdinTerminal: true })).stderr).toContain(`then press ${keys}\n`);
});

test.each([
  ['a?.ber', ['a1.ber', 'a🎚.ber']],
  ['*1*.b*r', ['a1.ber', 'a10.ber']],
  ['(*)+[?]*', ['(a)+[1].der']],
])('the wildcard %s needs no shell', async (pattern, names) => {
  const at = folder(
    Object.fromEntries(
      ['a1.ber', 'a10.ber', 'a🎚.ber', '.1.ber', 'a1xber', '(a)+[1].der'].map((name) => [name, '0500']),
    ),
  );
  const { json } = await run([at(pattern), at('a1xber'), '--format', 'json']);
  expect(json.map(({ file }) => file)).toEqual([...names, 'a1xber'].map((name) => at(name)));
});

test.each([['--bad\nflag'], ['--depth=1\n2'], ['--format=a\n']])('a line feed in %j is escaped', async (flag) => {
  expect((await run([flag])).stderr).toMatch(/^[^\n]*\\n[^\n]*\n$/);
});
