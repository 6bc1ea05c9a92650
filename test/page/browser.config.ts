import { defineConfig } from 'vitest/config';
import { skippedReporter } from '../support/skipped.js';

export default defineConfig({
  test: {
    include: ['test/page/*.browser.ts'],
    globalSetup: 'test/support/build.ts',
    reporters: ['default', skippedReporter],
    maxWorkers: 2,
    env: { TZ: 'UTC' },
    // Only a hang should ever reach these.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
