/** What `tree` and `diff` share: inputs merged into devices, and cut down by the options. */

import { commandName, optionName } from '../base/naming.js';
import type { Problem } from '../base/problem.js';
import { attempt, refuse } from '../base/problem.js';
import { listed } from '../base/words.js';
import type { Message, Place } from '../codec/message.js';
import { LoneRequests } from '../model/compare/lone-requests.js';
import { MergedInputs } from '../model/compare/merged-inputs.js';
import { type Branch, branchesOf, childrenOf, someBranch, type Verdict } from '../model/device/branch.js';
import { type Device, Devices } from '../model/device/device.js';
import type { DeviceElement } from '../model/device/element.js';
import { isGlowMessage, mergeMessage } from '../model/device/merge.js';
import type { GlowVisitor } from '../model/device/visitor.js';
import { isWritable } from '../model/display/display.js';
import { Selection } from '../model/select/selection.js';
import { deviceTitle, type Trees } from '../results/output.js';
import type { Job } from './job/job.js';
import type { FilteredSink } from './job/message-filter.js';

const usesTemplates = ({ element }: Branch): boolean => element.bases().length > 0;

const cutsInstance = ({ element, children, isAncestor, omitted }: Branch): boolean =>
  element.bases().length > 0 && (isAncestor || children.length + omitted < childrenOf(element).length);

/** `lead` goes in front of their number. */
export function refuseSeveral(trees: Trees, lead: string): void {
  if (trees.length <= 1) return;
  const titles = trees.slice(0, 5).map(([device]) => deviceTitle(device));
  const options = ['--host', '--port', '--message'].map((flag) => optionName(flag));
  refuse(`${lead} ${trees.length}: ${listed(titles, 'and')}; pick one with ${listed(options, 'or')}`);
}

export class DeviceReader implements FilteredSink {
  readonly selection: Selection;
  readonly holds: number | undefined;
  hasGlow = false;
  hasOtherBer = false;
  /** Watches messages whose sender is unknown. */
  readonly requests = new LoneRequests();

  private readonly inputs: MergedInputs;

  constructor(
    private readonly job: Job,
    readonly devices = new Devices(),
    private readonly visitorsFor = ({ sender }: Message): GlowVisitor[] =>
      sender === undefined ? [this.requests] : [],
  ) {
    this.selection = new Selection(job.selectors, job.limits);
    this.inputs = new MergedInputs(devices, job.hint);
    this.holds = this.selection.holdsToPrepare;
  }

  /** The elements on the path of a lone request are no device. */
  get hasDevice(): boolean {
    return this.devices.all().length > 0 && !this.requests.isNoDevice;
  }

  message(message: Message): void {
    const device = this.deviceOf(message);
    if (device === undefined) return;
    this.selection.prepare(message, (kept) =>
      mergeMessage(kept, device, {
        visitors: this.visitorsFor(message),
        onProblem: (problem) => this.problem(problem, message),
      }),
    );
  }

  leftOut(message: Message): void {
    const device = this.deviceOf(message);
    // A device at one moment has none of the elements that came later.
    if (device !== undefined && !this.job.filter.isAfterEnd(message))
      attempt(() => mergeMessage(message, device, { namesOnly: true }));
  }

  problem(problem: Problem, place: Place): void {
    this.job.outcome.problem(problem, place);
  }

  /** Says if the input that has just been read describes another device than those that it was merged into. */
  endInput(): void {
    this.inputs.end();
  }

  private deviceOf(message: Message): Device | undefined {
    if (!isGlowMessage(message)) {
      this.hasOtherBer ||= message.kind === 'ber' || message.kind === 'ember';
      return undefined;
    }
    this.hasGlow = true;
    const device = this.devices.of(message);
    this.inputs.next(message.input);
    return device;
  }

  /** Each device of which something is selected. `ownOnly` leaves templates unapplied, and so keeps them. */
  trees(ownOnly = false): [Device, readonly Branch[]][] {
    const { job, selection } = this;
    const { writable } = job.options;
    const verdictOn = (element: DeviceElement): Verdict => {
      const verdict = selection.judge(element);
      return verdict === 'keep' && writable && (!isWritable(element) || element.isInTemplate) ? 'search' : verdict;
    };
    const judge = job.selectors.length > 0 || writable ? verdictOn : undefined;
    selection.searchAll(this.devices.all().map(({ root }) => root));
    return this.devices.all().flatMap((device): [Device, readonly Branch[]][] => {
      const options = { judge, maxDepth: job.options.depth, ownOnly };
      let branches = branchesOf(device.root, options);
      if (ownOnly && selection.hasCopy && someBranch(branches, usesTemplates)) {
        const withTemplates = (element: DeviceElement): Verdict => {
          const verdict = verdictOn(element);
          return verdict === 'search' && element.isInTemplate ? 'keep' : verdict;
        };
        branches = branchesOf(device.root, { ...options, judge: withTemplates });
      }
      return branches.length > 0 ? [[device, branches]] : [];
    });
  }

  /** Whether the selection takes only a part of what a template describes, which a reference to it cannot say. */
  cutsTemplates(): boolean {
    const isCut = this.job.selectors.length > 0 || this.job.options.writable === true;
    return isCut && this.trees().some(([, branches]) => someBranch(branches, cutsInstance));
  }

  /** Why there is no device, if the input has none. */
  whyEmpty(): string | undefined {
    if (this.devices.all().length > 0) return undefined;
    if (this.hasOtherBer && !this.hasGlow)
      return `this is not Ember+, so it has no device; ${commandName('dump')} shows any BER`;
    return `no provider describes an element here; ${commandName('log')} shows requests, results and streams`;
  }
}
