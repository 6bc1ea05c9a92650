import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test, vi } from 'vitest';
import { DESK, on, played, writesTo } from '../support/bench.js';
import { folder, run } from '../support/cli.js';
import { onFakeTimers, serve } from '../support/provider.js';

const WRITE = ['**/Ch 1', 'Desk/Sum', 'Desk/Router', 'Desk/Patch', 'Desk/Misc'].flatMap((selector) => [
  '--write',
  selector,
]);
const providerRules = ({ json }) => [
  ...new Set(json.map(({ rule }) => rule).filter((rule) => rule.startsWith('provider/'))),
];

/** `meddle` sees what a consumer sends on its way to the device, and returns false to drop it. */
function probe(options, args, meddle?) {
  const at = folder();
  return onFakeTimers(async () => {
    vi.spyOn(process, 'cwd').mockReturnValue(at());
    const device = await played(DESK, options);
    const proxy =
      meddle &&
      (await serve((socket) => {
        const onward = connect(device.port, device.host).on('error', () => undefined);
        onward.setNoDelay().pipe(socket);
        socket
          .on('data', (bytes) => meddle(bytes, socket) === false || onward.write(bytes))
          .on('close', () => onward.destroy())
          .on('end', () => onward.end());
      }));
    const result = await on(
      { url: proxy?.address ?? device.url },
      'check',
      '--probe',
      '--strict',
      '--timeout',
      '1',
      '--record',
      at('r.pcapng'),
      ...args,
    );
    const changed = await run(
      ['diff', '-', device.url, '--settle', '0', '--only', 'values', '--skip', '1.1.*.6'],
      DESK,
    );
    await device.close();
    return Object.assign(result, { device, changed: changed.stdout, at });
  });
}

test('a sound device has no finding, is only read, and each duty is accounted for', async () => {
  const { status, json, stderr, device } = await probe({}, ['--ignore', 'glow/formula']);
  expect([status, json, writesTo(device)]).toEqual([0, [], []]);
  expect(stderr).toContain('set-answer: not tested: needs --write');
  for (const duty of [
    'keep-alive',
    'empty-node',
    'matrix-directory',
    'parameter-directory',
    'same-identifiers',
    'unsubscription',
  ])
    expect(stderr).toContain(`${duty}: met`);
});

test('--write touches only what is selected, fires no trigger, and leaves all as it was', async () => {
  const { status, stdout, device, changed, at } = await probe({}, [
    ...WRITE,
    '--ignore',
    'glow/formula',
    '--format',
    'junit',
  ]);
  expect([status, changed, readdirSync(at())]).toEqual([0, '', ['r.pcapng']]);
  expect(stdout).toContain('tests="18" failures="0" errors="0" skipped="1"');
  expect(writesTo(device).filter(({ name }) => /Ch 2|Labels|Reset|Recall/.test(name))).toEqual([]);
});

test.each([
  'no-answer=**/Mute',
  'empty-node',
  'operation',
  'not-notified',
  'stream',
  'command',
  'invalid-accepted',
  'matrix-directory',
  'identifier=Desk/Labels',
])('the fault provider/%s gives just its own finding, also in the recording', async (fault) => {
  const result = await probe({ fault: [`provider/${fault}`] }, WRITE);
  const expected = [`provider/${fault.split('=')[0]}`];
  expect([result.status, providerRules(result)]).toEqual([1, expected]);
  expect(providerRules(await run(['check', '--format', 'json', result.at('r.pcapng')]))).toEqual(expected);
  if (fault !== 'matrix-directory') expect(result.changed).toBe('');
});

test('a probe that makes the device hang up is named, and the rest goes on', async () => {
  const { json, stderr } = await probe(
    {},
    [],
    (bytes, socket) => !(bytes.includes(Buffer.of(0x60, 0x80)) && socket.destroy()),
  );
  expect(json.find(({ rule }) => rule === 'live/probe').message).toContain('in the probe "indefinite lengths"');
  expect(stderr).toContain('unsubscription: met');
});

test('what cannot be put back is said, and the saved state stays', async () => {
  const FALSE = Buffer.of(0xa2, 3, 1, 1, 0);
  const { status, stderr, at } = await probe({}, ['--write', '**/Ch 1/Mute'], (bytes) => !bytes.includes(FALSE));
  expect([status, stderr]).toEqual([2, expect.stringContaining('NOT PUT BACK: Desk/Channels/Ch 1/Mute (was false)')]);
  const { json } = await run([
    'tree',
    '--format',
    'json',
    at(readdirSync(at()).find((name) => name.endsWith('.ember'))),
  ]);
  expect(json.at(-1)).toMatchObject({ name: 'Desk/Channels/Ch 1/Mute', value: false });
});
