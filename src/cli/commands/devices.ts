/** What `tree` and `diff` share: inputs merged into devices, and cut down by the flags. */

import type { Problem } from '../../base/problem.js';
import { attempt } from '../../base/problem.js';
import { type Branch, branchesOf } from '../../device/branch.js';
import { type Device, Devices } from '../../device/device.js';
import { isGlowMessage, mergeMessage } from '../../device/merge.js';
import type { InputSink, Message, Place } from '../../input/message.js';
import { ElementFilter } from '../../select/element-filter.js';
import type { Run } from '../run.js';

export class DeviceReader implements InputSink {
  readonly filter: ElementFilter;
  hasGlow = false;
  hasOtherBer = false;

  constructor(
    private readonly run: Run,
    readonly devices = new Devices(),
  ) {
    this.filter = new ElementFilter(run.selectors, run.limits);
  }

  message(message: Message): void {
    const { run } = this;
    if (!isGlowMessage(message)) {
      this.hasOtherBer ||= message.kind === 'ber' || message.kind === 'ember';
      return;
    }
    this.hasGlow = true;
    const device = this.devices.of(message);
    if (!run.passes(message)) attempt(() => mergeMessage(message, device, { namesOnly: true }));
    else
      this.filter.prepare(message, (kept) =>
        mergeMessage(kept, device, { onProblem: (problem) => run.problem(problem, message) }),
      );
  }

  problem(problem: Problem, place: Place): void {
    this.run.problem(problem, place);
  }

  /** Each device of which something is selected. */
  trees(ownOnly = false): [Device, readonly Branch[]][] {
    const { run, filter } = this;
    const judge = run.selectors.length > 0 ? filter.judge.bind(filter) : undefined;
    return this.devices.all().flatMap((device): [Device, readonly Branch[]][] => {
      const branches = branchesOf(device.root, { judge, maxDepth: run.flags.depth, ownOnly });
      if (run.selectors.some(({ isMatched }) => !isMatched)) filter.searchAll(device.root);
      return branches.length > 0 ? [[device, branches]] : [];
    });
  }

  /** Why there is no device, if the input has none. */
  whyEmpty(): string | undefined {
    if (this.devices.all().length > 0) return undefined;
    if (this.hasOtherBer && !this.hasGlow)
      return 'this is not Ember+, so it has no device; `ember-dump dump` shows any BER';
    return 'no provider describes an element here; `ember-dump log` shows requests, results and streams';
  }
}
