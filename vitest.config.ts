import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    maxWorkers: 2,
    env: { TZ: 'UTC' },
    // Only a hang should ever reach this.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
