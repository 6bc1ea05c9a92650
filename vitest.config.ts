import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import { skippedReporter } from './test/support/skipped.js';

// Node reads these certificates at each start, which then takes three times as long, and no test uses TLS.
delete process.env.NODE_EXTRA_CA_CERTS;

const files = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll('\\', '/')}`);
const mocking = files.filter((file) => readFileSync(file, 'utf8').includes('vi.mock('));

const common = {
  env: { TZ: 'UTC' },
  restoreMocks: true,
  // Tests are short and keep both cores busy, so V8 should spend less on collecting and on compiling.
  execArgv: ['--max-semi-space-size=64', '--single-threaded-gc', '--no-turbo-inlining'],
  // Only a hang should ever reach this.
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    reporters: ['default', skippedReporter],
    maxWorkers: 2,
    // Loading the source takes longer than most files' tests, so only a file that replaces a module loads it afresh.
    projects: [
      { test: { ...common, name: 'shared', include: files, exclude: mocking, isolate: false } },
      { test: { ...common, name: 'mocking', include: mocking } },
    ],
  },
});
