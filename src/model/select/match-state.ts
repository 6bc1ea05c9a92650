/** Follows selectors down a tree, all of them at once and without backtracking. */
import type { Selector, Step } from './selector.js';

/** How far the selectors have matched at one place in a tree. */
export interface MatchState {
  /** The steps that the next level may take. */
  readonly steps: readonly Step[];
  /** Whether a selector of each action ends here. */
  readonly copy: boolean;
  readonly skip: boolean;
  /** Those that end at this very level, and not above it. */
  readonly ends: readonly Selector[];
}

export const NOWHERE: MatchState = { steps: [], copy: false, skip: false, ends: [] };

export function startOf(selectors: readonly Selector[]): MatchState {
  const steps = selectors.flatMap(({ steps: all }) => all.slice(0, all[0]?.isDeep ? 2 : 1));
  return { ...NOWHERE, steps };
}

/** The state one level down. `takes` says whether the child there fits a step. */
export function advance(from: readonly Step[], takes: (step: Step) => boolean): MatchState {
  if (from.length === 0) return NOWHERE;
  const steps = new Set<Step>();
  const ends: Selector[] = [];
  let [copy, skip] = [false, false];
  for (const step of from) {
    if (!step.isDeep && !takes(step)) continue;
    const { selector, position } = step;
    const next = selector.steps[position + 1];
    if (next === undefined) ends.push(selector);
    if (next === undefined && selector.match()) {
      copy ||= selector.action === 'copy';
      skip ||= selector.action === 'skip';
    }
    if (step.isDeep) steps.add(step);
    if (next !== undefined) steps.add(next);
    // A last `**` stands for what is below, so that skipping `a/**` keeps `a`.
    if (next?.isDeep && position + 2 < selector.steps.length) steps.add(selector.steps[position + 2]);
  }
  return steps.size === 0 && ends.length === 0 ? NOWHERE : { steps: [...steps], copy, skip, ends };
}
