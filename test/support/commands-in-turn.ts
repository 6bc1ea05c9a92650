/** A program that runs several commands in one process. For each it prints a line of JSON that sums up the outcome. */
import { createHash } from 'node:crypto';
import { main } from '../../src/cli/main.js';

async function run(args: string[]) {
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
  const status = await main(args, { stdout, stderr, env: {}, platform: 'linux', isStdinTerminal: async () => false });
  console.log(JSON.stringify({ ...outcome, status, sha1: hash.digest('hex') }));
}

void (async () => {
  for (const args of JSON.parse(process.argv[2])) await run(args);
})();
