/**
 * A program that runs several commands in one process. For each it prints a line of JSON that sums up the outcome.
 * Its argument is two lists of commands. Of the second, the line has the work: the blocks of code that ran, and
 * the words that were allocated.
 */
import { createHash } from 'node:crypto';
import { Session } from 'node:inspector/promises';
import { GCProfiler, getHeapStatistics } from 'node:v8';

const [commands, counted] = JSON.parse(process.argv[2]);
const session = counted.length > 0 ? new Session() : undefined;

/** Allocation stands for the work of built-in functions, such as copying a list, which have no blocks. */
async function workOf(action) {
  const collections = new GCProfiler();
  collections.start();
  const used = getHeapStatistics().used_heap_size;
  const status = await action();
  const allocated = collections
    .stop()
    .statistics.reduce(
      (sum, { beforeGC, afterGC }) => sum + beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
      getHeapStatistics().used_heap_size - used,
    );
  const { result } = await session.post('Profiler.takePreciseCoverage');
  const ranges = result.flatMap(({ functions }) => functions.flatMap((each) => each.ranges));
  return { status, work: ranges.reduce((sum, { count }) => sum + count, allocated / 8) };
}

async function run(command: string, isCounted: boolean) {
  const hash = createHash('sha1');
  const outcome = { stderr: '', size: 0, lines: 0, end: '' };
  const channel = (take) => ({
    write: (bytes, offset, count) => take(Buffer.from(bytes.buffer, bytes.byteOffset + offset, count)),
    isTerminal: false,
  });
  const stdout = channel((bytes) => {
    hash.update(bytes);
    outcome.size += bytes.length;
    outcome.end = (outcome.end + bytes.subarray(-1000)).slice(-1000);
    for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) outcome.lines++;
  });
  const stderr = channel((bytes) => {
    outcome.stderr += bytes;
  });
  // Loaded only now, since code that was compiled before the counting began has no counters.
  const { main } = await import('../../src/cli/main.js');
  const action = () =>
    main(command.split(' '), { stdout, stderr, env: {}, platform: 'linux', isStdinTerminal: async () => false });
  const result = isCounted ? await workOf(action) : { status: await action() };
  console.log(JSON.stringify({ ...outcome, ...result, sha1: hash.digest('hex') }));
}

void (async () => {
  session?.connect();
  await session?.post('Profiler.enable');
  await session?.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  for (const command of commands) await run(command, false);
  // Taking the counts sets them back.
  await session?.post('Profiler.takePreciseCoverage');
  for (const command of counted) await run(command, true);
})();
