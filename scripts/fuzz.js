// Runs the fuzz tests for the minutes given (15 unless told), with a new seed unless FUZZ_SEED repeats one.
import { spawnSync } from 'node:child_process';

const minutes = Number(process.argv[2] ?? 15);
const seed = process.env.FUZZ_SEED ?? String(Math.floor(Math.random() * 1e9));
console.log(`Fuzzing for ${minutes} minutes with FUZZ_SEED=${seed}`);
const env = { ...process.env, FUZZ_SECONDS: String(minutes * 60), FUZZ_SEED: seed };
const { status } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', 'fuzz.test.ts'], {
  env,
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
