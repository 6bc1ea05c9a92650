import { defineConfig } from 'vitest/config';
import { skippedReporter } from './test/support/skipped.js';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    reporters: ['default', skippedReporter],
    maxWorkers: 2,
    env: { TZ: 'UTC' },
    // Only a hang should ever reach this.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
