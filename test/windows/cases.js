// Runs in Node for Windows, in a folder that scripts/test-windows.js has filled.
import { deepStrictEqual, match, ok, strictEqual } from 'node:assert';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';

const EXECUTABLE = resolve('ember-dump.exe');
const REFERENCES = JSON.parse(fs.readFileSync('references.json', 'utf8'));
const [FADER, DESK, CAPTURE] = ['fader.ember', 'console.ember', 'session.pcap'].map((name) =>
  fs.readFileSync(`samples/${name}`),
);
const env = {
  SystemRoot: process.env.SystemRoot,
  TEMP: tmpdir(),
  TZ: 'UTC',
  PATH: `${resolve('.')};${process.env.PATH}`,
};
const reference = (line) => REFERENCES.find((each) => each.line === line).stdout;
const TREE = reference('tree samples/console.ember');

function result({ status, stdout, stderr, error }) {
  if (error) throw error;
  return { status, stdout: stdout.toString('latin1'), stderr: stderr.toString() };
}
const run = (args, options = {}) => result(spawnSync(EXECUTABLE, args, { env, ...options }));

/** A folder with these files in it, and ways to run the executable and a batch file there. */
function folder(context, files) {
  const cwd = fs.mkdtempSync(join(tmpdir(), 'ember dump '));
  context.after(() => fs.rmSync(cwd, { recursive: true, force: true }));
  const at = (name) => join(cwd, name);
  for (const [name, bytes] of Object.entries(files)) {
    fs.mkdirSync(dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), bytes);
  }
  const batch = (...lines) => {
    fs.writeFileSync(at('job.bat'), ['@echo off', ...lines, ''].join('\r\n'));
    return result(spawnSync('cmd.exe', ['/c', 'job.bat'], { cwd, env }));
  };
  const text = (name) => fs.readFileSync(at(name), 'latin1');
  return { at, text, batch, names: () => fs.readdirSync(cwd).sort(), run: (...args) => run(args, { cwd }) };
}

const filesOf = ({ stdout }) =>
  Buffer.from(stdout, 'latin1')
    .toString()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).file);

test('each command on each sample gives the same bytes and status as with Node on the host', () => {
  for (const { line, ...expected } of REFERENCES)
    deepStrictEqual({ line, ...run(line.split(' ')) }, { line, ...expected });
});

test('the launcher of the npm package runs too, with the parts that it loads', () => {
  for (const line of ['dump samples/record.der', 'dump samples/session.pcap --format html']) {
    const { stdout } = result(spawnSync(process.execPath, ['bin/ember-dump.cjs', ...line.split(' ')], { env }));
    ok(stdout === reference(line), line);
  }
});

test('Windows Terminal gets lines in Unicode', () => {
  const { stdout } = run(['tree'], { input: DESK, env: { ...env, WT_SESSION: '1' } });
  match(Buffer.from(stdout, 'latin1').toString(), /├─ Channels/);
});

test('stdin is a pipe, a file or nothing', (context) => {
  for (const input of [DESK, gzipSync(DESK)]) strictEqual(run(['tree'], { input }).stdout, TREE);
  const { batch } = folder(context, { 'desk.ember': DESK });
  strictEqual(batch('ember-dump tree < desk.ember').stdout, TREE);
  strictEqual(batch('ember-dump extract desk.ember | ember-dump tree').stdout, TREE);
  match(batch('echo 02 01 2a | ember-dump').stdout, /INTEGER 42/);
  deepStrictEqual(batch('ember-dump < NUL'), { status: 1, stdout: '', stderr: 'stdin: error: the input is empty\n' });
});

test('a reader that leaves early ends the command quietly', async (context) => {
  const { at } = folder(context, { big: Buffer.concat(Array(20_000).fill(FADER)) });
  const child = spawn(EXECUTABLE, [at('big')], { env });
  child.stdout.once('data', () => child.stdout.destroy());
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
  deepStrictEqual([status, stderr.join('')], [0, '']);
});

test('wildcards are expanded, in any case, behind either slash and a drive', (context) => {
  const names = ['a1.ember', 'A2.EMBER', 'a10.ember', 'sub\\b1.ember', 'sub\\b2.ember'];
  const { at, run } = folder(context, Object.fromEntries(names.map((name) => [name, FADER])));
  const drive = at('').slice(0, 2);
  for (const [pattern, expected] of [
    ['*.ember', ['A2.EMBER', 'a1.ember', 'a10.ember']],
    ['a?.ember', ['A2.EMBER', 'a1.ember']],
    ['s*/*.*', names.slice(3)],
    ['.\\sub\\b*', names.slice(3)],
    [at('sub\\*'), names.slice(3).map(at)],
    [`\\\\?\\${at('sub\\*')}`, names.slice(3).map((name) => `\\\\?\\${at(name)}`)],
    [`${drive}a?.ember`, [`${drive}A2.EMBER`, `${drive}a1.ember`]],
  ])
    deepStrictEqual([pattern, filesOf(run(pattern, '--format', 'json'))], [pattern, expected]);
  match(run('*.pcap').stderr, /cannot open \*\.pcap: no such file/);
});

test('a path may have a drive, and names need not be ASCII', (context) => {
  const { at, run, text, names } = folder(context, { 'Büro 卓 🎚.ember': DESK });
  const drive = at('').slice(0, 2);
  strictEqual(run('tree', at('Büro 卓 🎚.ember'), '-o', at('Größe.txt')).status, 0);
  strictEqual(run('tree', `${drive}Büro 卓 🎚.ember`, '-o', `${drive}木.txt`).status, 0);
  strictEqual(run('extract', 'Bü*', '--split', `${drive}Teile ä\\`).status, 0);
  deepStrictEqual(
    [text('Größe.txt'), text('木.txt'), text('Teile ä/0001.ember')],
    [TREE, TREE, DESK.toString('latin1')],
  );
  deepStrictEqual(names(), ['Büro 卓 🎚.ember', 'Größe.txt', 'Teile ä', '木.txt']);
  match(run('check', `${at('')}\\`).stdout, /^2 files, 0 errors/m);
  match(run('check', drive).stdout, /^2 files, 0 errors/m);
  match(run('Bürö').stderr, /cannot open Bürö: no such file/);
});

test('NUL takes the output, and no file gets its name', (context) => {
  const { run, batch, names } = folder(context, { 'desk.ember': DESK });
  const quiet = { status: 0, stdout: '', stderr: '' };
  for (const name of ['NUL', 'nul:', '.\\NUL', '\\\\.\\NUL'])
    deepStrictEqual([name, run('extract', 'desk.ember', '-o', name)], [name, quiet]);
  deepStrictEqual(batch('ember-dump extract desk.ember > NUL'), quiet);
  match(run('NUL').stderr, /the input is empty/);
  deepStrictEqual(names(), ['desk.ember', 'job.bat']);
});

test('a file is replaced: also one that is open, linked, or the input of extract', (context) => {
  const old = 'old'.repeat(9999);
  const { at, run, text, names } = folder(context, { 'desk.ember': DESK, plain: old, open: old, one: old });
  fs.linkSync(at('one'), at('two'));
  const held = fs.openSync(at('open'), 'r');
  const results = ['plain', 'open', 'one'].map((name) => run('tree', 'desk.ember', '-o', name).stderr);
  fs.closeSync(held);
  deepStrictEqual(
    [results, ['plain', 'open', 'two'].map(text)],
    [
      ['', '', ''],
      [TREE, TREE, TREE],
    ],
  );
  strictEqual(run('extract', 'desk.ember', '--copy', '1.3', '-o', 'DESK.EMBER').status, 0);
  deepStrictEqual(run('tree', 'desk.ember').stdout.match(/Router|Channels/g), ['Router']);
  deepStrictEqual(names(), ['desk.ember', 'one', 'open', 'plain', 'two']);
});

test('an input is not lost to the output, nor an earlier file to a damaged input', (context) => {
  const { run, batch, text } = folder(context, { 'only.pcap': CAPTURE, cut: DESK.subarray(0, -9) });
  for (const { status, stderr } of [
    run('log', 'only.pcap', '-o', '.\\ONLY.PCAP'),
    batch('ember-dump log -o only.pcap < only.pcap'),
  ])
    deepStrictEqual([status, /both an input and the output/.test(stderr)], [2, true]);
  strictEqual(run('extract', 'cut', '-o', 'only.pcap').status, 1);
  strictEqual(text('only.pcap'), CAPTURE.toString('latin1'));
});

test('a target that cannot be written is reported before the input is opened', (context) => {
  const { run, names } = folder(context, { 'sub/x': '' });
  for (const name of ['sub', 'sub\\', 'missing\\out', 'a|b', 'what?.txt', 'log 12:30.txt'])
    match(run('missing.ember', '-o', name).stderr, /^[^\n]*cannot write[^\n]*\n$/);
  match(run('extract', 'missing.ember', '--split', 'at 12:30').stderr, /allows no : in a name\n$/);
  deepStrictEqual(names(), ['sub']);
});

const dumpAs = (format) => Buffer.from(run(['--format', format], { input: DESK }).stdout, 'latin1').toString();

test('text that Windows PowerShell has saved as UTF-16 is read, and binary that it has spoilt is refused', (context) => {
  const saved = (text) => Buffer.from(`\ufeff${text.trimEnd().replaceAll('\n', '\r\n')}\r\n`, 'utf16le');
  const { run } = folder(context, {
    hex: saved(DESK.toString('hex')),
    base64: saved(DESK.toString('base64')),
    json: saved(dumpAs('json')),
    xml: saved(dumpAs('xml')),
    binary: saved(DESK.toString('latin1')),
  });
  for (const name of ['hex', 'base64', 'json', 'xml']) deepStrictEqual([name, run('tree', name).stdout], [name, TREE]);
  const { status, stdout, stderr } = run('tree', 'binary');
  deepStrictEqual([status, stdout], [1, '']);
  match(stderr, /PowerShell/);
});

/** A provider that sends its whole tree to whoever speaks. */
async function device(context) {
  const frames = Buffer.from(run(['extract', '--s101'], { input: DESK }).stdout, 'latin1');
  const server = createServer((socket) => socket.on('error', () => undefined).on('data', () => socket.write(frames)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  context.after(() => server.close());
  return { frames, address: `tcp://127.0.0.1:${server.address().port}` };
}

test('a live device is walked and recorded', async (context) => {
  const { address } = await device(context);
  const { at, run } = folder(context, {});
  const child = spawn(EXECUTABLE, ['tree', address, '--record', at('walk.pcapng')], { env });
  const [stdout] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
  deepStrictEqual([stdout.join(''), run('tree', 'walk.pcapng').stdout], [TREE, TREE]);
});

test('a consumer is relayed', async (context) => {
  const { address, frames } = await device(context);
  const child = spawn(EXECUTABLE, ['log', address, '--listen', '0'], { env });
  context.after(() => child.kill());
  const [, port] = /listening on 127\.0\.0\.1:(\d+)/.exec(await once(child.stderr, 'data'));
  const consumer = connect(Number(port), '127.0.0.1').end(
    Buffer.from(run(['extract', '--s101'], { input: FADER }).stdout, 'latin1'),
  );
  deepStrictEqual(Buffer.concat(await consumer.toArray()), frames);
  match(String(await once(child.stdout, 'data')), /open/);
});
