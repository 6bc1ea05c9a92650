// Times requests through the relay beside the same requests sent straight to the device, all on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A GetDirectory on the root, which the device answers with one node. Both are whole S101 frames. */
const REQUEST = Buffer.from('fe000e0001c001021f02600b6b09a0076205a003020120b4ecff', 'hex');
const ANSWER = Buffer.from('fe000e0001c001021f0260176b15a0136311a003020101a10a3108a0060c044465736b1001ff', 'hex');
const DEVICE = `
  const answer = Buffer.from('${ANSWER.toString('hex')}', 'hex');
  const server = require('node:net').createServer({ noDelay: true }, (socket) =>
    socket.on('data', () => socket.write(answer)).on('error', () => undefined));
  server.listen(0, '127.0.0.1', () => console.error('listening on 127.0.0.1:' + server.address().port));`;
/** The two paths take turns, so that a slow spell of the machine falls on both. */
const TURNS = 5;
const CASES = [
  { name: 'relay, 1 consumer', consumers: 1, requests: 1000, pause: 0 },
  { name: 'relay, 50 consumers, 20 requests a second each', consumers: 50, requests: 20, pause: 50 },
  { name: 'relay, 50 consumers, each asking without a pause', consumers: 50, requests: 100, pause: 0 },
];

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];

/** Returns the port that a child process says it listens on. */
export function portOf(child) {
  return new Promise((resolve, reject) => {
    let text = '';
    child.stderr.on('data', (bytes) => {
      text += bytes;
      const match = /listening on [\d.]+:(\d+)\D/.exec(text);
      if (match) resolve(Number(match[1]));
    });
    child.on('exit', () => reject(new Error(`it ended before it listened: ${text}`)));
  });
}

/** Returns the milliseconds of each round trip. */
async function roundTrips(port, { consumers, requests, pause }) {
  const consume = async (_, index) => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    const times = [];
    // The first one includes the connection.
    for (let count = 0; count <= requests; count++) {
      const start = performance.now();
      socket.write(REQUEST);
      const [answer] = await once(socket, 'data');
      if (count > 0) times.push(performance.now() - start);
      if (!answer.equals(ANSWER)) throw new Error('an answer was changed on its way');
      if (pause > 0) await sleep(count === 0 ? (pause * index) / consumers : pause);
    }
    socket.end();
    return times;
  };
  return (await Promise.all(Array.from({ length: consumers }, consume))).flat();
}

/** Returns rows for the table of job, time, peak memory and comparison. The relay logs and records meanwhile. */
export async function relayRows() {
  const folder = mkdtempSync(join(tmpdir(), 'ember-dump-bench-'));
  const children = [];
  const start = (...args) => {
    children.push(spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'pipe'] }));
    children.at(-1).stdout.resume();
    return portOf(children.at(-1));
  };
  try {
    const device = await start('-e', DEVICE);
    const record = ['--record', join(folder, 'relay.pcapng')];
    const relay = await start('bin/ember-dump.cjs', 'log', `tcp://127.0.0.1:${device}`, '--listen', '0', ...record);
    const rows = [];
    for (const load of CASES) {
      const direct = [];
      const relayed = [];
      for (let turn = 0; turn < TURNS; turn++) {
        direct.push(...(await roundTrips(device, load)));
        relayed.push(...(await roundTrips(relay, load)));
      }
      const [median, tail] = [0.5, 0.99].map((share) =>
        (percentile(relayed, share) - percentile(direct, share)).toFixed(2),
      );
      const added = `${median} ms added to the median round trip, ${tail} ms to the 99th percentile`;
      rows.push(`| ${load.name} | ${percentile(relayed, 0.5).toFixed(2)} ms | | ${added} |`);
    }
    return rows;
  } finally {
    for (const child of children) child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  }
}
