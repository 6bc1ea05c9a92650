// Prints a table of times and memory beside those of other tools. Arguments pick groups of rows by a word in their name.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { gzipped, inputs, shaped } from './lib/bench-inputs.js';
import { compare, ours, runOnce } from './lib/bench-rounds.js';

const node = process.execPath;
const MODES = ['dump', 'dump --tlv', 'dump --hex', 'dump --format json', 'dump --format xml', 'check'];
const openssl = (file) => ['openssl', 'asn1parse', '-inform', 'DER', '-i', '-in', file];

const jobsOn = (shape, file, modes) =>
  Object.fromEntries(modes.map((mode) => [`\`${mode}\`, ${shape}`, ours(...mode.split(' '), file)]));

function besideOpenssl(shape, ...moreModes) {
  const file = shaped(shape);
  return compare(jobsOn(shape, file, [...MODES, ...moreModes]), { openssl: openssl(file) });
}

function busyCapture() {
  const file = shaped('busy_capture');
  const jobs = jobsOn('busy_capture', file, ['dump', 'dump --format json', 'log', 'stats', 'check']);
  return compare(jobs, { tshark: ['tshark', '-n', '-O', 's101,glow', '-r', file] });
}

function mediaCapture() {
  const file = shaped('media_capture', 200);
  return compare(jobsOn('media_capture', file, ['dump']), {
    tshark: ['tshark', '-n', '-Y', 's101', '-O', 's101,glow', '-r', file],
    tcpdump: ['tcpdump', '-n', '-r', file],
  });
}

/** Memory at 200 MB of input, beside that at 20 MB. */
function memory() {
  const row = (shape, mode, make = shaped) => {
    const [small, large] = [20, 200].map((size) => runOnce(ours(...mode.split(' '), make(shape, size))));
    const name = `\`${mode}\`, 200 MB of ${shape}${make === gzipped ? ', gzipped' : ''}`;
    const growth = `${(large.megabytes / small.megabytes).toFixed(2)} times the memory of 20 MB`;
    return `| ${name} | ${large.seconds.toFixed(1)} s | ${large.megabytes.toFixed(0)} MB | ${growth} |`;
  };
  return [
    ...['dump', 'dump --copy **/Fader', 'check', 'extract --skip 1.7', 'log'].map((mode) => row('big_tree', mode)),
    ...['dump', 'extract --skip 1.7'].map((mode) => row('big_tree', mode, gzipped)),
    row('wide_tree', 'check'),
    ...['check', 'log'].map((mode) => row('route_changes', mode)),
    ...['dump', 'check', 'log'].map((mode) => row('busy_capture', mode)),
  ];
}

async function walk() {
  const real = join(process.env.EMBER_CORPUS ?? '', 'trees/embrionix.ember');
  const file = existsSync(real) ? real : inputs.device();
  const provider = spawn(node, ['scripts/lib/peer-provider.cjs', file], { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const port = String((await once(provider.stdout, 'data'))[0]).trim();
    const job = { [`\`tree\` of a live device, ${file.split('/').at(-1)}`]: ours('tree', `tcp://127.0.0.1:${port}`) };
    return compare(job, { 'node-emberplus': [node, 'scripts/lib/peer-consumer.cjs', port] });
  } finally {
    provider.kill();
  }
}

const GROUPS = {
  big_tree: () => besideOpenssl('big_tree', 'tree', 'extract --copy 1.7'),
  viewer_tree: () => besideOpenssl('viewer_tree'),
  route_changes: () => besideOpenssl('route_changes'),
  call_records: () => besideOpenssl('call_records'),
  asn1: async () => (await import('./lib/bench-asn1.js')).moduleRows(openssl),
  revocation_list: () => besideOpenssl('revocation_list'),
  snmp_walk: () => besideOpenssl('snmp_walk'),
  long_strings: () => besideOpenssl('long_strings'),
  query: async () => (await import('./lib/bench-asn1.js')).queryRows(openssl),
  worst: async () => (await import('./lib/bench-worst.js')).worstRows(),
  busy_capture: busyCapture,
  media_capture: mediaCapture,
  connections: () => compare(jobsOn('over 100,000 connections', shaped('many_connections', 32), ['dump', 'log']), {}),
  text: async () => (await import('./lib/bench-text.js')).textRows(),
  memory,
  fixtures: () => compare(jobsOn('1,000 small files', inputs.fixtures(), ['check']), {}),
  'start-up': () =>
    compare(
      { '`dump`, a small file': [node, 'bin/ember-dump.cjs', 'samples/console.ember'] },
      { 'node -e 0': [node, '-e', '0'] },
      41,
    ),
  walk,
  device: async () => (await import('./lib/bench-device.js')).deviceRows(),
  relay: async () => (await import('./lib/bench-relay.js')).relayRows(),
  page: async () => (await import('./lib/bench-page.js')).pageRows(),
};

const words = process.argv.slice(2);
console.log(`Node ${process.version}, ${cpus().length} cores, ${cpus()[0].model}\n`);
console.log('| Job | Time | Peak memory | Compared |\n|---|---|---|---|');
for (const [name, rows] of Object.entries(GROUPS))
  if (words.length === 0 || words.some((word) => name.includes(word))) console.log((await rows()).join('\n'));
