import type { Reporter } from 'vitest/node';

/** Says in one line how many tests were skipped, and why. */
export const skippedReporter: Reporter = {
  onTestRunEnd(modules) {
    if (modules[0]?.project.config.testNamePattern) return;
    const skipped = modules.flatMap(({ children }) => [...children.allTests('skipped')]);
    const needs = skipped.map(
      (test) => test.result().note ?? test.meta().needs ?? 'another system, program or privilege',
    );
    const counts = [...new Set(needs)].map(
      (need) => `${needs.filter((each) => each === need).length} for want of ${need}`,
    );
    if (skipped.length > 0) console.log(`Tests skipped: ${counts.join(', ')}.`);
  },
};
