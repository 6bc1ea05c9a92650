// Times whole processes side by side, with their output going into a pipe.
import { spawnSync } from 'node:child_process';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
// Node reads these certificates at every start, which would be charged to every short run.
const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
const node = process.execPath;

export const ours = (...args) => [node, '-r', './scripts/lib/report-memory.cjs', 'bin/ember-dump.cjs', ...args];

const isInstalled = (program) => spawnSync('sh', ['-c', `command -v ${program}`]).status === 0;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export function runOnce(command, statuses = [0]) {
  const start = performance.now();
  const { status, output, stderr } = spawnSync(
    'bash',
    ['-o', 'pipefail', '-c', '"$@" | cat >/dev/null', 'bash', ...command],
    {
      env,
      stdio: ['ignore', 'ignore', command[0] === node ? 'pipe' : 'ignore', 'pipe'],
    },
  );
  if (!statuses.includes(status ?? -1)) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return { seconds: (performance.now() - start) / 1000, megabytes: (Number(output[3]) * 1024) / 1e6 };
}

const ratioText = (ratio) =>
  ratio >= 1 ? `${ratio.toFixed(1)} times as fast as` : `${(1 / ratio).toFixed(2)} times as long as`;

/**
 * Returns a table row for each of `jobs`. A round runs every job and peer once, so that a slow spell of the machine
 * falls on all of them, and a ratio is the median of those of the rounds.
 */
export function compare(jobs, peers, rounds = ROUNDS, statuses = [0]) {
  const installed = Object.keys(peers).filter((peer) => isInstalled(peers[peer][0]));
  const commands = [...Object.entries(jobs), ...installed.map((peer) => [peer, peers[peer]])];
  const runs = Array.from({ length: rounds }, () =>
    Object.fromEntries(commands.map(([name, command]) => [name, runOnce(command, statuses)])),
  );
  const secondsOf = (name) => median(runs.map((run) => run[name].seconds)).toFixed(3);
  return Object.keys(jobs).map((job) => {
    const megabytes = Math.max(...runs.map((run) => run[job].megabytes));
    const ratios = Object.keys(peers).map((peer) =>
      installed.includes(peer)
        ? `${ratioText(median(runs.map((run) => run[peer].seconds / run[job].seconds)))} ${peer} (${secondsOf(peer)} s)`
        : `${peer} is not installed`,
    );
    return `| ${job} | ${secondsOf(job)} s | ${megabytes ? `${megabytes.toFixed(0)} MB` : ''} | ${ratios.join('; ')} |`;
  });
}
