/** What has been read is saved, however the run is stopped. */
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { constants, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/commands/job/outcome.js';
import { octets, s101, valueAt } from '../support/bytes.js';
import { folder, run, start } from '../support/cli.js';

const DESK = readFileSync('test/cases/files/desk.ember');
const CAPTURE = readFileSync('test/cases/files/desk.pcap');
const SAVE = ['extract', '--keep-going'];

/** Says on stdout that the command has begun to read its stdin, so that no test need guess how long that takes. */
const ANNOUNCE = `--import=data:text/javascript,process.stdin.once('readable',()=>console.log('reading'))`;

/** Starts the command on a pipe that stays open, and returns once it has `input`. */
async function reading(args: string[], input: Uint8Array | string, at = folder({ out: 'earlier' })) {
  const process = start([...args, '-o', at('out')], [ANNOUNCE]);
  process.child.stdin.write(input);
  await process.shows('reading');
  return { ...process, at, saved: () => readFileSync(at('out')) };
}

test.each(['log', 'extract --keep-going'])('%s saves what came before a live input broke off', async (args) => {
  async function* chunks() {
    yield CAPTURE;
    throw new InputError('the line was unplugged');
  }
  const at = folder();
  const { status, stderr } = await run([...args.split(' '), '-o', at('out')], '', { stdin: { isLive: true, chunks } });
  expect([status, readFileSync(at('out'))]).toEqual([2, (await run(args, CAPTURE)).bytes]);
  expect(stderr).toContain('error: the line was unplugged');
});

describe.skipIf(process.platform === 'win32')('on POSIX', () => {
  test.each([
    ['SIGHUP', 'a capture', async () => CAPTURE],
    ['SIGTERM', 'BER', async () => DESK],
    ['SIGINT', 'S101', async () => s101(DESK)],
    ['SIGTERM', 'hex', async () => `${DESK.toString('hex')}\n`],
    ['SIGHUP', 'JSON', async () => (await run('--format json', CAPTURE)).bytes],
    ['SIGINT', 'XML', async () => (await run('--format xml', DESK)).bytes],
    ['SIGTERM', 'unfinished gzip', async () => gzipSync(CAPTURE, { finishFlush: constants.Z_SYNC_FLUSH })],
  ])('%s saves what was read of %s', async (signal, _, make) => {
    const input = await make();
    const { child, done, saved } = await reading(SAVE, input);
    child.kill(signal);
    const { bytes } = await run('extract', input);
    expect(bytes.length).toBeGreaterThanOrEqual(DESK.length);
    expect([(await done).status, saved()]).toEqual([130, bytes]);
  });

  test('further signals do not lose it', async () => {
    const { child, done, saved } = await reading(SAVE, CAPTURE);
    const timer = setInterval(() => ['SIGTERM', 'SIGHUP', 'SIGINT'].map((signal) => child.kill(signal)), 1);
    await done.finally(() => clearInterval(timer));
    expect(saved()).toEqual((await run('extract', CAPTURE)).bytes);
  });

  test('nor does a stderr that is closed', async () => {
    const { child, done, saved } = await reading(SAVE, CAPTURE.subarray(0, -9));
    await new Promise((resolve) => child.stderr.destroy().on('close', resolve));
    child.stdin.end();
    expect([(await done).status, saved()]).toEqual([0, (await run('extract --message 1', CAPTURE)).bytes]);
  });

  test.each(['check --format junit', 'log', 'tree', 'stats', 'dump --format xml'])('%s saves it too', async (args) => {
    const { child, done, saved } = await reading(args.split(' '), CAPTURE);
    child.kill('SIGINT');
    expect([(await done).status, saved().toString()]).toEqual([130, (await run(args, CAPTURE)).stdout]);
  });

  test('if it cannot be saved, the status is 2', async () => {
    const { child, done, at } = await reading(SAVE, CAPTURE);
    rmSync(at('out'));
    mkdirSync(at('out'));
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ status: 2, stderr: expect.stringContaining('cannot write') });
    expect(readdirSync(at())).toEqual(['out']);
  });

  test('a file that is rewritten in place does not lose its unread part', async () => {
    const at = folder({ out: DESK });
    const { child, done, saved } = await reading([...SAVE, '-', at('out')], CAPTURE, at);
    child.kill('SIGINT');
    expect([(await done).stderr, saved()]).toEqual([expect.stringContaining('nothing was saved'), DESK]);
  });

  test.each(['SIGINT', 'SIGKILL'])('without --keep-going, %s leaves an earlier file, and no other', async (signal) => {
    const { child, done, at, saved } = await reading(['extract'], s101(DESK));
    const large = s101(valueAt('1', octets(Buffer.alloc(1e6))));
    await new Promise((resolve) => child.stdin.write(Buffer.concat(Array(10).fill(large)), resolve));
    child.kill(signal);
    await done;
    expect([readdirSync(at()), saved().toString()]).toEqual([['out'], 'earlier']);
  });
});
