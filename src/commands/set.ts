import { countUnder, listUnder } from '../base/lists.js';
import { optionName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { counted, grouped, listed } from '../base/words.js';
import { type Branch, branchesOf } from '../model/device/branch.js';
import type { DeviceElement } from '../model/device/element.js';
import type { Line } from '../model/live/line.js';
import { Assignment, NoMatch } from '../model/plan/assignment.js';
import { type Change, isThere, objectionTo, rehearse, stateOf, type Written } from '../model/plan/change.js';
import { Restoration } from '../model/plan/restore.js';
import { Selector } from '../model/select/selector.js';
import { writeAll } from '../model/write/writer.js';
import { afterWalk, deviceOf } from './device-job.js';
import { DeviceReader } from './device-reader.js';
import { checkSelectors } from './job/ending.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';
import { numberOf } from './options/options.js';

/** Of each kind of error or omission, so many are spelt out. */
const NAMED = 10;

function someOf(texts: readonly string[], isFull = false): string[] {
  return isFull || texts.length <= NAMED
    ? [...texts]
    : [...texts.slice(0, NAMED), counted(texts.length - NAMED, 'other')];
}

/** Every name is resolved and every value converted. If one fails, there is no plan. */
function planOf(assignments: readonly Assignment[], root: DeviceElement, job: Job): Change[] | undefined {
  const errors: UsageError[] = [];
  const trying = <Result>(action: () => Result[], subject?: DeviceElement): Result[] => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      errors.push(subject === undefined ? error : new UsageError(`${subject.name}: ${error.message}`));
      return [];
    }
  };
  const makers = assignments.flatMap((assignment) => trying(() => assignment.resolve(root, job.options)));
  const plan = rehearse((assume) =>
    makers.flatMap(([element, make]) =>
      trying(() => {
        const change = make();
        const objection = job.options.force ? undefined : objectionTo(change);
        if (objection !== undefined) throw new UsageError(`${objection} (${optionName('--force')} sends it anyway)`);
        assume(change);
        return [change];
      }, element),
    ),
  );
  for (const { reading } of assignments) if (reading !== undefined) job.hint(reading);
  if (errors.length === 0) return plan;
  const complaint = `nothing was sent: ${someOf(errors.map(({ message }) => message)).join('; ')}`;
  if (errors.some((error) => !(error instanceof NoMatch))) throw new UsageError(complaint);
  job.outcome.fail(complaint, Exit.Invalid);
  return undefined;
}

/** What the selectors keep of the saved input, if it is one device and whole. */
async function readSaved(job: Job, path: string): Promise<readonly Branch[] | undefined> {
  const { frontend, options, outcome } = job;
  const reading = job.part([job.system.inputAt(path, frontend.interrupt)], { ...options, record: undefined });
  const reader = new DeviceReader(reading);
  await reading.reader.readAll(reader);
  const trees = reader.trees();
  if (checkSelectors(reading) && outcome.isFine && trees.length === 1) return trees[0][1];
  const several = `${path} holds ${trees.length} devices; pick one with ${optionName('--host')} or ${optionName('--port')}`;
  if (outcome.isFine)
    outcome.fail(trees.length > 1 ? several : (reader.whyEmpty() ?? 'nothing is selected'), Exit.Invalid);
  job.hint('nothing was sent');
  return undefined;
}

/** Numbers may have changed since the state was saved, so the device is walked by the saved names. */
function selectorsFor(saved: readonly Branch[]): Selector[] {
  const tops = [...saved];
  for (const { isAncestor, children } of tops) if (isAncestor) tops.push(...children);
  const names = tops
    .filter(({ isAncestor }) => !isAncestor)
    .map(({ element }) =>
      element
        .lineage()
        .map(({ identifier }) => (identifier && /^[^/@:.]+$/.test(identifier) ? identifier : '*'))
        .join('/'),
    );
  // Each selector is followed at each element, so many of them cost more than a whole walk.
  return names.length > 100
    ? []
    : names.map((name) => new Selector('copy', name)).flatMap((each) => [each, ...each.readings]);
}

function restorationOf(saved: readonly Branch[], root: DeviceElement, job: Job): Change[] {
  const { changes, omissions } = new Restoration(saved, branchesOf(root), job.options.force === true);
  const byReason = new Map<string, string[]>();
  for (const { name, reason } of omissions) listUnder(byReason, reason, name);
  for (const [reason, names] of byReason)
    job.hint(`left out, since ${reason}: ${listed(someOf(names, job.options.full), 'and')}`);
  if (omissions.some(({ isSetting }) => isSetting)) job.outcome.raise(Exit.Invalid);
  if (changes.length === 0) job.hint('there is nothing to write');
  return changes;
}

export async function set(job: Job): Promise<void> {
  const { options, outcome, frontend, interrupt } = job;
  const device = deviceOf(job, 'set');
  const assignments = job.operands.map(Assignment.parse);
  if ((options.from === undefined) === (assignments.length === 0))
    throw new UsageError(`set takes either NAME=VALUE, once or more, or ${optionName('--from')}`);
  const picker = (['copy', 'skip', 'host', 'port', 'until'] as const).find((name) => options[name] !== undefined);
  if (picker !== undefined && options.from === undefined)
    throw new UsageError(`${optionName(`--${picker}`)} picks from what ${optionName('--from')} names`);
  const output = await job.outlet.results();
  const saved = options.from === undefined ? undefined : await readSaved(job, options.from);
  const counts = new Map<string, number>();
  const report = (written: Written): void => {
    const word = written.outcome === 'planned' ? 'not sent' : written.outcome;
    countUnder(counts, word);
    if (written.outcome !== 'done' && written.outcome !== 'unchanged') outcome.raise(Exit.Invalid);
    output.written(written);
  };

  async function carryOut(line: Line): Promise<void> {
    const { root } = line.walk;
    const plan = saved === undefined ? planOf(assignments, root, job) : restorationOf(saved, root, job);
    if (plan === undefined || plan.length === 0) return;
    const isBroad = saved !== undefined || assignments.some(({ selector }) => selector.hasWildcard);
    if (options.dryRun || (isBroad && !options.yes)) {
      rehearse((assume) => {
        for (const change of plan) {
          output.written({ ...change, before: stateOf(change), outcome: isThere(change) ? 'unchanged' : 'planned' });
          assume(change);
        }
      });
      if (options.dryRun) return;
      if (!(await frontend.confirm?.(`Write ${counted(plan.length, 'change')} to ${device.name}?`)))
        throw new UsageError(
          `nothing was sent: ${saved ? optionName('--from') : 'a wildcard'} needs ${optionName('--yes')}, or a yes at the terminal`,
        );
    }
    const timeout = numberOf(options, 'timeout') * 1000;
    await writeAll(
      line,
      plan,
      { timeout, window: options.window ?? 1, isInterrupted: () => interrupt.isRaised },
      report,
    );
    if (plan.length > 1) job.hint(Array.from(counts, ([word, count]) => `${grouped(count)} ${word}`).join(', '));
  }

  if (saved !== undefined || options.from === undefined)
    await afterWalk(job, device, saved ? selectorsFor(saved) : assignments.flatMap(({ sought }) => sought), carryOut);
  frontend.finish(true);
}
