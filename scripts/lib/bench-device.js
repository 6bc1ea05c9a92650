// `serve` as a device on loopback, and the commands that talk to one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { encodeS101, getDirectoryRequest } from 'ember-dump';
import { file, inputs } from './bench-inputs.js';
import { portOf } from './bench-relay.js';
import { compare, ours, runOnce } from './bench-rounds.js';
import { desk, numbers, valueAt } from './desk.js';

const node = process.execPath;
const [CONSUMERS, PAUSE, SETS] = [50, 50, 200];
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function served(source, action) {
  const child = spawn(node, ['bin/ember-dump.cjs', 'serve', source, '--listen', '0', '-o', '/dev/null']);
  try {
    return await action(await portOf(child));
  } finally {
    child.kill('SIGKILL');
  }
}

async function walkRows() {
  const source = inputs.device();
  const peer = spawn(node, ['scripts/lib/peer-provider.cjs', source], { stdio: ['ignore', 'pipe', 'inherit'] });
  const walk = (port) => [node, 'scripts/lib/peer-consumer.cjs', String(port).trim()];
  try {
    const [own] = await once(peer.stdout, 'data');
    return await served(source, (port) =>
      compare({ "node-emberplus's client walks `serve`": walk(port) }, { 'its own server': walk(own) }),
    );
  } finally {
    peer.kill();
  }
}

/** Every consumer watches all values, and sets its own 20 times a second. */
async function setRow(port) {
  const frame = (payload) => Buffer.from(encodeS101({ kind: 'ember', payload }));
  const consume = async (_, index) => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    let awaited;
    socket.on('data', (bytes) => awaited && bytes.includes(awaited.bytes) && awaited.resolve());
    socket.write(frame(getDirectoryRequest()));
    await sleep(500 + index);
    const times = [];
    for (let count = 1; count <= SETS; count++) {
      const payload = valueAt([index + 1], count);
      const start = performance.now();
      socket.write(frame(payload));
      await new Promise((resolve) => {
        awaited = { bytes: Buffer.from(payload), resolve };
      });
      times.push(performance.now() - start);
      await sleep(PAUSE - times[count - 1]);
    }
    socket.destroy();
    return times;
  };
  const all = await Promise.all(Array.from({ length: CONSUMERS }, consume));
  const share = (part, from, to) => {
    const times = all.flatMap((each) => each.slice(from, to)).sort((a, b) => a - b);
    return times[Math.floor(times.length * part)].toFixed(1);
  };
  const tail = `99th percentile ${share(0.99, 0, 40)} ms in the first 2 s, and ${share(0.99, 40)} ms in the next 8 s`;
  return `| a set to \`serve\`, with ${CONSUMERS} consumers and 1,000 changes a second | ${share(0.5)} ms | | ${tail} |`;
}

export async function deviceRows() {
  const values = (count, value) => file(`numbers-${count}-${value}.ember`, () => numbers(count, value));
  const ready = runOnce(ours('serve', inputs.parameters(), '--', 'true'));
  const timed =
    (name, ...args) =>
    (port) =>
      compare({ [name]: ours(args[0], `tcp://127.0.0.1:${port}`, ...args.slice(1)) }, {}, 1);
  return [
    `| \`serve\` of 100,000 parameters, from start to end | ${ready.seconds.toFixed(1)} s | ${ready.megabytes.toFixed(0)} MB | |`,
    ...(await walkRows()),
    await served(values(CONSUMERS, 0), setRow),
    ...(await served(
      values(10_000, 0),
      timed('`set --from` of 10,000 values', 'set', '--from', values(10_000, 1), '--yes'),
    )),
    ...(await served(
      file('probed.ember', () => desk(1430)),
      timed('`check --probe` of 10,000 elements', 'check', '--probe'),
    )),
  ];
}
