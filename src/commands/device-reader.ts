/** What `tree` and `diff` share: inputs merged into devices, and cut down by the options. */

import { commandName } from '../base/naming.js';
import type { Problem } from '../base/problem.js';
import { attempt } from '../base/problem.js';
import type { InputSink, Message, Place } from '../codec/message.js';
import { LoneRequests } from '../model/compare/lone-requests.js';
import { type Branch, branchesOf, childrenOf, someBranch, type Verdict } from '../model/device/branch.js';
import { type Device, Devices } from '../model/device/device.js';
import type { DeviceElement } from '../model/device/element.js';
import { isGlowMessage, mergeMessage } from '../model/device/merge.js';
import { Selection } from '../model/select/selection.js';
import type { Run } from './run.js';

const usesTemplates = ({ element }: Branch): boolean => element.bases().length > 0;

const cutsInstance = ({ element, children, isAncestor, omitted }: Branch): boolean =>
  element.bases().length > 0 && (isAncestor || children.length + omitted < childrenOf(element).length);

export class DeviceReader implements InputSink {
  readonly selection: Selection;
  readonly holds: number | undefined;
  hasGlow = false;
  hasOtherBer = false;
  /** Watches messages whose sender is unknown. */
  readonly requests = new LoneRequests();

  constructor(
    private readonly run: Run,
    readonly devices = new Devices(),
  ) {
    this.selection = new Selection(run.selectors, run.limits);
    this.holds = this.selection.holdsToPrepare;
  }

  /** The elements on the path of a lone request are no device. */
  get hasDevice(): boolean {
    return this.devices.all().length > 0 && !this.requests.isNoDevice;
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
      this.selection.prepare(message, (kept) =>
        mergeMessage(kept, device, {
          visitor: message.sender === undefined ? this.requests : undefined,
          onProblem: (problem) => run.problem(problem, message),
        }),
      );
  }

  problem(problem: Problem, place: Place): void {
    this.run.problem(problem, place);
  }

  /** Each device of which something is selected. `ownOnly` leaves templates unapplied, and so keeps them. */
  trees(ownOnly = false): [Device, readonly Branch[]][] {
    const { run, selection } = this;
    const judge = run.selectors.length > 0 ? selection.judge.bind(selection) : undefined;
    return this.devices.all().flatMap((device): [Device, readonly Branch[]][] => {
      const options = { judge, maxDepth: run.options.depth, ownOnly };
      let branches = branchesOf(device.root, options);
      if (ownOnly && selection.hasCopy && someBranch(branches, usesTemplates)) {
        const withTemplates = (element: DeviceElement): Verdict => {
          const verdict = selection.judge(element);
          return verdict === 'search' && element.isInTemplate ? 'keep' : verdict;
        };
        branches = branchesOf(device.root, { ...options, judge: withTemplates });
      }
      if (run.selectors.some(({ isMatched }) => !isMatched)) selection.searchAll(device.root);
      return branches.length > 0 ? [[device, branches]] : [];
    });
  }

  /** Whether the selection takes only a part of what a template describes, which a reference to it cannot say. */
  cutsTemplates(): boolean {
    return this.run.selectors.length > 0 && this.trees().some(([, branches]) => someBranch(branches, cutsInstance));
  }

  /** Why there is no device, if the input has none. */
  whyEmpty(): string | undefined {
    if (this.devices.all().length > 0) return undefined;
    if (this.hasOtherBer && !this.hasGlow)
      return `this is not Ember+, so it has no device; ${commandName('dump')} shows any BER`;
    return `no provider describes an element here; ${commandName('log')} shows requests, results and streams`;
  }
}
