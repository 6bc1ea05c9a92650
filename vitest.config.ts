import { readdirSync, readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import { compiledSource } from './test/support/build.js';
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
  execArgv: [
    '--initial-old-space-size=1024',
    '--single-threaded-gc',
    '--no-flush-bytecode',
    '--no-turbo-inlining',
    '--interrupt-budget=500000',
  ],
  // Only a hang should ever reach this.
  testTimeout: 120_000,
  hookTimeout: 120_000,
};

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    reporters: ['default', skippedReporter],
    // One more than CI has cores, since the tests of live devices mostly wait.
    maxWorkers: 3,
    // Loading the source takes longer than most files' tests, so only a file that replaces a module loads it afresh.
    projects: [
      {
        resolve: { alias: [compiledSource] },
        test: { ...common, name: 'shared', include: files, exclude: mocking, isolate: false },
      },
      { test: { ...common, name: 'mocking', include: mocking } },
    ],
  },
});
