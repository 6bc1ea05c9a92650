import { defineConfig } from 'vitest/config';
import common from '../../vitest.config.js';

export default defineConfig({
  test: { ...common.test, include: ['test/page/*.browser.ts'], expect: { poll: { timeout: 30_000 } } },
});
