/** `check --probe`: makes the traffic that puts a device's duties to the test. The judge gives the verdict. */
import { optionName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { counted, listed } from '../base/words.js';
import type { DutyName } from '../model/behaviour/duties.js';
import type { Checker } from '../model/check/checker.js';
import { branchesOf } from '../model/device/branch.js';
import { encodeDevice } from '../model/device/save.js';
import { display } from '../model/display/display.js';
import type { Script } from '../model/live/line.js';
import { noMatch, selectorFor } from '../model/plan/assignment.js';
import type { Change } from '../model/plan/change.js';
import { Bench, type Probe, SAMPLE_SIZE } from '../model/probe/bench.js';
import { READING_PROBES } from '../model/probe/reading-probes.js';
import { Selection } from '../model/select/selection.js';
import type { Selector } from '../model/select/selector.js';
import type { WritingProbes } from '../model/write/writing-probes.js';
import { deviceOf } from './device-job.js';
import type { Job } from './job/job.js';
import { Exit, InputError } from './job/outcome.js';
import { numberOf } from './options/options.js';

const NEED_WRITES: readonly DutyName[] = [
  'set-answer',
  'read-only',
  'invalid-value',
  'route-answer',
  'absolute-routes',
  'notification',
];
/** A device that has hung up may be starting again. It is tried so often, a second apart. */
const RECONNECTS = 10;

const describe = ({ element, route, wanted }: Change): string =>
  route === undefined
    ? `${element.name} (was ${display(element, wanted).text})`
    : `target ${route.target} of ${element.name} (had [${wanted}])`;

export class Prober {
  /** Each probe, with the number of messages that came before it. */
  private readonly starts: (readonly [after: number, name: string])[] = [];
  private readonly selectors: readonly Selector[];
  private bench: Bench | undefined = undefined;

  constructor(
    private readonly job: Job,
    private readonly checker: Checker,
  ) {
    const other = (['follow', 'listen', 'duration'] as const).find((name) => job.options[name] !== undefined);
    if (other !== undefined)
      throw new UsageError(`${optionName('--probe')} cannot be combined with ${optionName(`--${other}`)}`);
    deviceOf(job, optionName('--probe'));
    this.selectors = (job.options.write ?? []).map(selectorFor);
  }

  probeAt(message = 0): string | undefined {
    return this.starts.findLast(([after]) => after < message)?.[1];
  }

  whyUntested(duty: DutyName): string {
    const { bench, job } = this;
    if (duty === 'call-result') return 'a probe never calls a function';
    if (NEED_WRITES.includes(duty) && this.selectors.length === 0) return `needs ${optionName('--write')}`;
    if (job.interrupt.isRaised) return 'the probe was interrupted';
    if (!bench?.elements.length) return 'the device has described no element';
    return (
      bench.untested.get(duty) ??
      (bench.line.walk.isStatic ? 'the device is static, and need not answer' : 'the device gave no case of it')
    );
  }

  readonly script: Script = async (connect) => {
    const { job } = this;
    const bench = new Bench(connect, {
      timeout: numberOf(job.options, 'timeout') * 1000,
      isInterrupted: () => job.interrupt.isRaised,
    });
    this.bench = bench;
    await bench.open();
    const { loss, walk } = bench.line;
    if (loss !== undefined) throw new InputError(`${loss} before the walk was done`);
    if (job.interrupt.isRaised || bench.elements.length === 0) return;
    const selection = new Selection(this.selectors, job.limits);
    selection.searchAll([walk.root]);
    for (const selector of this.selectors) {
      const reading = selector.isMatched ? selector.describeReading() : noMatch(selector);
      if (reading !== undefined) throw new UsageError(`${reading}; to write there, spell it that way`);
    }
    job.hint(
      `walked ${counted(bench.elements.length, 'element')}; each probe takes up to ${SAMPLE_SIZE} of those that suit it, spread evenly over the tree`,
    );
    await this.run(bench, READING_PROBES);
    if (this.selectors.length > 0 && !job.interrupt.isRaised) {
      const { WritingProbes } = await import('../model/write/writing-probes.js');
      await this.runWriting(
        bench,
        new WritingProbes(
          bench,
          bench.elements.filter((element) => selection.judge(element) === 'keep'),
        ),
      );
    }
    job.frontend.progress?.clear();
    for (const remark of bench.remarks) job.hint(remark);
  };

  private async run(bench: Bench, probes: readonly Probe[]): Promise<void> {
    const { job, checker } = this;
    for (const { name, run } of probes) {
      if (job.interrupt.isRaised) return;
      job.frontend.progress?.update(() => `probing: ${name}`);
      this.starts.push([checker.checked + checker.passedOver, name]);
      const refusal = await run(bench).catch((error: unknown) =>
        error instanceof InputError ? error.message : Promise.reject(error),
      );
      const isAlive = await bench.isAlive();
      const trouble = refusal ?? bench.loss ?? (isAlive ? undefined : 'the device stopped answering');
      if (trouble !== undefined)
        checker.problem(
          { rule: 'live/probe', message: `${trouble} in the probe "${name}"` },
          { input: job.reader.inputs[0].name },
        );
      if (isAlive && !bench.hasOpenRequest) await bench.closeOthers();
      else await this.reopen(bench);
    }
  }

  private async reopen(bench: Bench): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        return await bench.open(true);
      } catch (error) {
        if (!(error instanceof InputError) || tries === RECONNECTS) throw error;
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
    }
  }

  private async runWriting(bench: Bench, writing: WritingProbes): Promise<void> {
    const { job } = this;
    const { root } = bench.line.walk;
    if (writing.subjects.length === 0) return;
    const branches = branchesOf(root, { judge: (element) => (writing.subjects.includes(element) ? 'keep' : 'search') });
    const saved = job.system.stash(encodeDevice(root, branches, true));
    const cure = `ember-dump set ${job.reader.inputs[0].name} --from ${saved.name}`;
    job.hint(
      `the state of ${counted(writing.subjects.length, 'element')} is saved; if this run breaks off, put it back with: ${cure}`,
    );
    job.interrupt.hold(true);
    let left: string[] = ['whatever was being probed, since the device cannot be reached'];
    try {
      try {
        // A matrix brings its labels and parameters into a walk, so new connections leave it out until it is due.
        const { line } = bench;
        bench.needed = writing.subjects.filter((element) => !writing.matrices.includes(element));
        await this.run(bench, writing.parameterProbes);
        bench.needed = writing.subjects;
        if (bench.line !== line && writing.matrices.length > 0 && !job.interrupt.isRaised) await this.reopen(bench);
        await this.run(bench, writing.matrixProbes);
      } finally {
        this.starts.push([this.checker.checked + this.checker.passedOver, 'putting back']);
        if (bench.loss === undefined) left = (await writing.putBack()).map(describe);
      }
    } finally {
      if (left.length > 0)
        job.outcome.fail(`NOT PUT BACK: ${listed(left, 'and')}; try: ${cure} --force`, Exit.Trouble, false);
      else {
        saved.remove();
        job.hint('all that was changed is back, as the device confirms, and the saved state is removed');
      }
    }
  }
}
