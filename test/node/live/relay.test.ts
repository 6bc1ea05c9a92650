import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { BackgroundWriter } from '../../../src/node/live/background-writer.js';
import { RecordedConnection, recordingHeader } from '../../../src/node/live/recorded-connection.js';
import { log } from '../../../src/node/node-entry.js';
import {
  countedFrame,
  getDirectory,
  hexOf,
  node,
  packet,
  parameter,
  root,
  s101,
  valueAt,
} from '../../support/bytes.js';
import { folder, run, start } from '../../support/cli.js';
import { needsProgram } from '../../support/needs.js';
import { asking, closedPort, peer, scripted, serve, walk } from '../../support/provider.js';

const hasTshark = !needsProgram('tshark').skip;
const tshark = (file: string, ...args: string[]) =>
  execFileSync('tshark', ['-n', '-r', file, ...args], { encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 26 });
const CHECKSUMS = ['-o', 'tcp.check_checksum:TRUE', '-o', 'ip.check_checksum:TRUE'];
const FLAWED = 'tcp.analysis.flags || tcp.checksum.status != 1 || ip.checksum.status != 1 || _ws.malformed';
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });
const echo = () => serve((socket) => socket.pipe(socket));

/** Starts the built command as a relay. */
async function relay(device: { address: string }, args: string[] = ['log', '--format', 'json']) {
  const started = start([...args, device.address, '--listen', '0']);
  let stderr = '';
  started.child.stderr.on('data', (text) => {
    stderr += text;
  });
  const says = (pattern: RegExp) => eventually(() => pattern.exec(stderr) ?? expect(stderr).toMatch(pattern));
  const port = Number((await says(/listening on 127\.0\.0\.1:(\d+)/))[1]);
  const stop = () => started.child.kill('SIGINT') && started.done;
  return { ...started, port, says, stop };
}

function consumer(port: number) {
  const socket = connect({ port, host: '127.0.0.1', allowHalfOpen: true }).on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Sends the bytes, half-closes, and returns all that comes back. */
const exchange = async (port: number, bytes) => Buffer.concat(await consumer(port).end(bytes).toArray());

test('node-emberplus’s client works through the relay, and the recording holds the same bytes', async ({ skip }) => {
  const [provider, at] = [new URL(await peer('samples/console.ember')), folder()];
  // A plain proxy in front of the provider is the witness of what was on the wire.
  const wire = [[], []];
  const witness = await serve((socket) => {
    const upstream = consumer(Number(provider.port));
    socket.pipe(upstream).pipe(socket);
    for (const [side, from] of [socket, upstream].entries()) from.on('data', (bytes) => wire[side].push(bytes));
  });
  const { port, stop } = await relay(witness, ['tree', '--record', at('a.pcapng')]);
  await promisify(execFile)(process.execPath, ['scripts/lib/peer-consumer.cjs', `${port}`]);
  const { status, stdout } = await stop();
  expect([status, stdout]).toEqual([130, expect.stringContaining('Fader')]);
  expect(await run(['tree', at('a.pcapng')], '', { env: { LC_ALL: 'C.UTF-8' } })).toMatchObject({ status: 0, stdout });
  skip(!hasTshark, 'tshark');
  const payloads = (filter) => tshark(at('a.pcapng'), '-Y', filter, '-T', 'fields', '-e', 'tcp.payload');
  expect(['dst', 'src'].map((end) => payloads(`tcp.${end}port == ${witness.port}`).replace(/\s/g, ''))).toEqual(
    wire.map((parts) => hexOf(Buffer.concat(parts))),
  );
  expect(tshark(at('a.pcapng'), '-d', `tcp.port==${witness.port},s101`, '-Y', 's101')).toMatch(/S101|Glow/i);
});

test('each consumer has a connection of its own, and any bytes pass unchanged, with half-close', async () => {
  const device = await serve((socket) => {
    const parts = [];
    socket.on('data', (bytes) => parts.push(bytes)).on('end', () => socket.end(Buffer.concat(parts)));
  });
  const { port, stop } = await relay(device, ['stats', '--format', 'json', '--max-message', '100']);
  const sent = Array.from({ length: 50 }, () =>
    Buffer.concat([randomBytes(2000), s101(valueAt('1', 'x'.repeat(200)))]),
  );
  expect(await Promise.all(sent.map((bytes) => exchange(port, bytes).then(hexOf)))).toEqual(sent.map(hexOf));
  expect([(await stop()).json.length, device.sockets.length]).toEqual([50, 50]);
});

test('a consumer that does not read holds the device back', async () => {
  let sent = 0;
  const block = Buffer.alloc(2 ** 20);
  const device = await serve((socket) => {
    if (device.sockets.length > 1) return void socket.pipe(socket);
    const pour = () => ++sent < 100 && socket.write(block, pour);
    return pour();
  });
  const { port } = await relay(device);
  const slow = consumer(port);
  await once(slow, 'readable');
  // As much passes on another connection as would have drained this one.
  await exchange(port, Buffer.alloc(100 * 2 ** 20));
  expect(sent).toBeLessThan(64);
});

test('a refusal closes that consumer’s connection, and the relay goes on', async () => {
  const device = await closedPort();
  const { port, says } = await relay(device);
  await once(consumer(port).resume(), 'end');
  await says(/connection refused.*the connection of 127\.0\.0\.1:\d+ is closed/);
  await serve((socket) => socket.pipe(socket), device.port);
  expect(String(await exchange(port, 'again'))).toBe('again');
});

test('a reset of either side closes the other', async () => {
  const device = await echo();
  const { port, stop } = await relay(device);
  for (const side of [0, 1]) {
    const socket = consumer(port);
    socket.write(s101(getDirectory()));
    await once(socket, 'data');
    const ends = [socket, device.sockets[side]];
    ends[side].resetAndDestroy();
    await once(ends[1 - side], 'end');
  }
  expect((await stop()).json.filter(({ event }) => event === 'close')).toMatchObject([
    { reason: 'reset' },
    { reason: 'reset' },
  ]);
});

describe('the traffic does not wait', () => {
  const [payload, last] = [valueAt('1.1', 'x'.repeat(100_000)), valueAt('1.2', 'afterwards')];
  const message = countedFrame(packet(0xc0, payload));
  // With its echo, this is a fifth more than decoding may fall behind.
  const COUNT = 105;
  const flood = Buffer.alloc(message.length * COUNT, message);

  test('for a stalled stdout: decoding is dropped and taken up again, and the recording is whole', async () => {
    const at = folder();
    const args = ['log', '--format', 'json', '--record', at('a.pcapng')];
    const { port, child, says, shows, stop } = await relay(await echo(), args);
    child.stdout.pause();
    expect((await exchange(port, flood)).equals(flood)).toBe(true);
    child.stdout.resume();
    await says(/decoding fell 16 MiB behind.*MiB relayed without being decoded/s);
    await exchange(port, s101(last));
    await shows('afterwards');
    await stop();
    const recorded = await run(['extract', at('a.pcapng')]);
    expect([recorded.stderr, recorded.bytes.length]).toEqual(['', 2 * (COUNT * payload.length + last.length)]);
  });

  test('for a caller of the library that takes no results, and those do not pile up', async () => {
    const hints = [];
    const events = log((await echo()).address, { listen: 0, onHint: (text) => hints.push(text), onProblem: () => 0 });
    const first = events.next();
    const port = await eventually(() => Number(/:(\d+),/.exec(hints[0])[1]));
    expect((await exchange(port, flood)).equals(flood)).toBe(true);
    await first;
    for await (const { rule } of events) if (rule === 'tcp/gap') break;
    expect(hints[1]).toContain('decoding fell 16 MiB behind');
  });

  test.each([[['stdout']], [['stdout', 'stderr']]])('for a closed %j', async (names) => {
    const { port, child, says, stop } = await relay(await echo());
    for (const name of names) child[name].destroy();
    for (let round = 0; round < 20; round++) expect(await exchange(port, s101(last))).toEqual(s101(last));
    if (names.length === 1) await says(/the relay goes on: the output is closed/);
    expect(child.exitCode).toBe(null);
    await stop();
  });
});

test.each([[['extract']], [['tree', '--format', 'ber']]])('%j saves its file when the relay is ended', async (args) => {
  const [at, desk] = [folder(), root(node(1, 'Desk'))];
  const device = await scripted({ [hexOf(getDirectory())]: desk });
  const { port, stop } = await relay(device, [...args, '--sender', 'provider', '-o', at('a.ember')]);
  await exchange(port, s101(getDirectory()));
  await stop();
  expect(hexOf(readFileSync(at('a.ember')))).toBe(hexOf(desk));
});

test('the built library relays too', async () => {
  const built = await import('../../../dist/node.js');
  const { address } = await scripted({ [hexOf(getDirectory())]: root(node(1, 'Desk')) });
  const onHint = (text) => consumer(Number(/listening on [\d.]+:(\d+)/.exec(text)[1])).write(s101(getDirectory()));
  const events = [];
  for await (const { event } of built.log(address, { listen: 0, onHint })) if (events.push(event) === 3) break;
  expect(events).toEqual(['open', 'getDirectory', 'directory']);
});

test('what cannot be listened on is refused, and leaves no recording', async () => {
  const [busy, free, at] = [await echo(), await closedPort(), folder()];
  for (const [listen, message] of [
    [`${busy.port}`, 'the port is in use'],
    [`${free.port}`, 'where the relay itself would listen'],
    ['70000', 'is not an address to listen on'],
  ]) {
    const result = await run(['log', free.address, '--listen', listen, '--record', at('a.pcapng')]);
    expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(existsSync(at('a.pcapng'))).toBe(false);
  }
});

describe('a recording', () => {
  const DEVICE = { [asking('')]: root(node(1, 'Desk')), [asking('1')]: root(parameter('1.1', 'Gain')) };

  test('of a walk gives the same tree', async () => {
    const at = folder();
    const { json } = await walk(await scripted(DEVICE), '--record', at('a.pcapng'));
    expect(json).toHaveLength(2);
    expect(await run(['tree', '--format', 'json', at('a.pcapng')])).toMatchObject({ status: 0, stderr: '', json });
  });

  test('never overwrites a file', async () => {
    const [at, device] = [folder({ 'a.pcapng': 'mine' }), await scripted(DEVICE)];
    expect((await run(['tree', device.address, '--record', at('a.pcapng')])).status).toBe(2);
    expect([readFileSync(at('a.pcapng'), 'utf8'), device.sockets]).toEqual(['mine', []]);
  });

  test('is written before the traffic goes on, unless the disk hangs', () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const [finishes, passed] = [[], []];
    const writer = new BackgroundWriter(new Writable({ write: (_, __, finish) => finishes.push(finish) }), vi.fn());
    const relayed = (name: string) => {
      writer.write(Buffer.from(name));
      writer.afterWrites(() => passed.push(name));
      return passed.join('');
    };
    expect([relayed('a'), relayed('b')]).toEqual(['', '']);
    finishes[0]();
    expect(passed).toEqual(['a']);
    vi.advanceTimersByTime(5);
    expect([passed.join(''), relayed('c')]).toEqual(['ab', 'abc']);
  });

  test('survives a kill', async () => {
    const at = folder();
    const { port, child, done } = await relay(await scripted(DEVICE), ['log', '--record', at('a.pcapng')]);
    consumer(port).write(s101(Buffer.from(asking(''), 'hex')));
    await eventually(() => expect(readFileSync(at('a.pcapng')).includes('Desk')).toBe(true));
    child.kill('SIGKILL');
    await done;
    expect(await run(['tree', at('a.pcapng')])).toMatchObject({ status: 0, stdout: expect.stringContaining('Desk') });
  });

  test.for([
    ['192.0.2.20', '192.0.2.10', '192.0.2.10:9000'],
    ['2001:db8::20', '2001:db8::10', '[2001:db8::10]:9000'],
    ['192.0.2.20', 'fe80::1%eth0', '[fe80::1]:9000'],
  ])('from %s to %s has sound headers', async ([from, to, provider], { skip }) => {
    const blocks = [recordingHeader()];
    const ends = [
      { host: from, port: 40_000 },
      { host: to, port: 9000 },
    ];
    // The sequence numbers wrap.
    const time = 2 ** 32 * 400_000 - 10;
    const connection = new RecordedConnection(ends, (bytes) => blocks.push(bytes), time);
    connection.data(0, s101(getDirectory()), time + 1);
    connection.data(1, s101(root(parameter(1, { identifier: 'p', value: 'x'.repeat(100_001) }))), time + 2);
    for (const side of [0, 1]) connection.end(side, time + 3);
    const at = folder({ 'a.pcapng': Buffer.concat(blocks) });
    expect((await run(['tree', '--format', 'json', at('a.pcapng')])).json).toMatchObject([{ name: 'p', provider }]);
    skip(!hasTshark, 'tshark');
    expect(tshark(at('a.pcapng'), ...CHECKSUMS, '--disable-protocol', 's101', '-Y', FLAWED)).toBe('');
  });
});
