// Times whole processes side by side, with their output going into a pipe. Arguments pick rows by a word in their name.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { inputs } from './lib/bench-inputs.js';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
// Node reads these certificates at every start, which would be charged to every short run.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
const node = process.execPath;
const ours = (...args) => [node, '-r', './scripts/lib/report-memory.cjs', 'bin/ember-dump.cjs', ...args];
const isInstalled = (program) => spawnSync('sh', ['-c', `command -v ${program}`]).status === 0;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function runOnce(command, mayFail) {
  const start = performance.now();
  const { status, output, stderr } = spawnSync(
    'bash',
    ['-o', 'pipefail', '-c', '"$@" | cat >/dev/null', 'bash', ...command],
    {
      env,
      stdio: ['ignore', 'ignore', command[0] === node ? 'pipe' : 'ignore', 'pipe'],
    },
  );
  if (status !== 0 && !mayFail) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return { seconds: (performance.now() - start) / 1000, megabytes: (Number(output[3]) * 1024) / 1e6 };
}

/** Each round runs every command once, so that a slow spell of the machine falls on all of them. */
function compare(name, command, peers, rounds = ROUNDS) {
  const installed = Object.entries(peers).filter(([, [program]]) => isInstalled(program));
  const commands = [command, ...installed.map(([, peer]) => peer)];
  // dumpasn1 counts errors in valid Ember+, and exits with their number.
  const runs = Array.from({ length: rounds }, () => commands.map((each) => runOnce(each, each[0] === 'dumpasn1')));
  const [seconds, ...others] = commands.map((_, index) => median(runs.map((round) => round[index].seconds)));
  const megabytes = Math.max(...runs.map(([run]) => run.megabytes));
  const ratios = installed.map(([peer], index) => {
    const theirs = others[index];
    const ratio =
      theirs >= seconds
        ? `${(theirs / seconds).toFixed(1)} times as fast as`
        : `${(seconds / theirs).toFixed(2)} times as long as`;
    return `${ratio} ${peer} (${theirs.toFixed(3)} s)`;
  });
  const missing = Object.keys(peers)
    .filter((peer) => !installed.some(([found]) => found === peer))
    .map((peer) => `${peer} is not installed`);
  console.log(
    `| ${name} | ${seconds.toFixed(3)} s | ${megabytes ? `${megabytes.toFixed(0)} MB` : ''} | ${[...ratios, ...missing].join('; ')} |`,
  );
}

const openssl = () => ({ openssl: ['openssl', 'asn1parse', '-inform', 'DER', '-i', '-in', inputs.tree()] });
const tshark = () => ({ tshark: ['tshark', '-n', '-O', 's101,glow', '-r', inputs.capture()] });
const onTree = (...args) => ours(...args, inputs.tree());
const onCapture = (...args) => ours(...args, inputs.capture());
const EXTRACT = ['extract', '--copy', 'Console/Channels/Ch 4000'];

async function walk(name) {
  const real = join(process.env.EMBER_CORPUS ?? '', 'trees/embrionix.ember');
  const file = existsSync(real) ? real : inputs.device();
  const provider = spawn(node, ['scripts/lib/peer-provider.cjs', file], { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const port = String((await once(provider.stdout, 'data'))[0]).trim();
    const peer = { 'node-emberplus': [node, 'scripts/lib/peer-consumer.cjs', port] };
    compare(`${name}, ${file.split('/').at(-1)}`, ours('tree', `tcp://127.0.0.1:${port}`), peer, 5);
  } finally {
    provider.kill();
  }
}

const ROWS = {
  'dump, 20 MB tree': () => [onTree(), { ...openssl(), dumpasn1: ['dumpasn1', '-z', inputs.tree()] }],
  'dump as JSON, 20 MB tree': () => [onTree('--format', 'json'), { text: onTree() }],
  'dump as XML, 20 MB tree': () => [onTree('--format', 'xml'), { text: onTree() }],
  'check, 20 MB tree': () => [onTree('check'), openssl()],
  'extract one channel, 20 MB tree': () => [onTree(...EXTRACT), openssl()],
  'dump, 20 MB capture': () => [onCapture(), tshark()],
  'dump as JSON, 20 MB capture': () => [onCapture('--format', 'json'), { text: onCapture() }],
  'dump as XML, 20 MB capture': () => [onCapture('--format', 'xml'), { text: onCapture() }],
  'log, 20 MB capture': () => [onCapture('log'), tshark()],
  'dump, 200 MB tree': () => [ours(inputs.largeTree()), { '20 MB': onTree() }],
  'check, 200 MB tree': () => [ours('check', inputs.largeTree()), { '20 MB': onTree('check') }],
  'extract one channel, 200 MB tree': () => [ours(...EXTRACT, inputs.largeTree()), { '20 MB': onTree(...EXTRACT) }],
  'dump, 200 MB capture': () => [ours(inputs.largeCapture()), { '20 MB': onCapture() }],
  'log, 200 MB capture': () => [ours('log', inputs.largeCapture()), { '20 MB': onCapture('log') }],
  'tree, 100,000 parameters': () => [ours('tree', inputs.parameters()), {}],
  'check, 1,000 small files': () => [ours('check', inputs.fixtures()), {}],
  'dump, a small file': () => [
    [node, 'bin/ember-dump.cjs', 'samples/console.ember'],
    { 'node -e 0': [node, '-e', '0'] },
    41,
  ],
};

const words = process.argv.slice(2);
const isPicked = (name) => words.length === 0 || words.some((word) => name.includes(word));
console.log(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0].model}\n`);
console.log('| Job | Time | Peak memory | Compared |\n|---|---|---|---|');
for (const [name, row] of Object.entries(ROWS)) if (isPicked(name)) compare(name, ...row());
if (isPicked('walk a live device')) await walk('walk a live device');
