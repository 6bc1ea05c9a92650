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

/** Runs commands among these files, in a process with little memory. Of those that are `counted`, it gives the work. */
export function inOneProcess(files, commands: string[], counted: string[] = []) {
  const at = folder({ ...files, 'program.cjs': PROGRAM });
  // Code that counts its blocks gains little from being optimised, and would then allocate less than it says.
  const flags = ['--max-old-space-size=64', '--single-threaded-gc', ...(counted.length > 0 ? ['--no-opt'] : [])];
  const args = [...flags, 'program.cjs', JSON.stringify([commands, counted])];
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
