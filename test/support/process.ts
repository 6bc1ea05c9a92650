import { spawnSync } from 'node:child_process';
import { buildSync } from 'esbuild';
import { expect } from 'vitest';
import { folder } from './cli.js';

const { text: PROGRAM } = buildSync({
  entryPoints: ['test/support/commands-in-turn.ts'],
  bundle: true,
  platform: 'node',
  external: ['*/empty-page.part.js', '*/relay-thread.part.js'],
  write: false,
}).outputFiles[0];

/** Runs commands among these files, in a process with little memory, unless it has to give the work of `counted` ones. */
export function inOneProcess(files, commands: string[], counted: string[] = []) {
  const at = folder({ ...files, 'program.cjs': PROGRAM });
  // Optimised code and full collections would blur the count of what is allocated.
  const flags = counted.length > 0 ? ['--no-opt', '--initial-old-space-size=1024'] : ['--max-old-space-size=64'];
  const args = [...flags, '--single-threaded-gc', 'program.cjs', JSON.stringify([commands, counted])];
  // Only a hang should ever reach the timeout.
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: at(),
    encoding: 'utf8',
    timeout: 100_000,
  });
  const outcomes = stdout
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  expect(status ?? signal, `${[...commands, ...counted][outcomes.length]}\n${stderr}`).toBe(0);
  return outcomes;
}
