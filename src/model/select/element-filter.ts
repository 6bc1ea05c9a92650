/** Selectors, applied to the elements of a merged device. */
import type { Limits } from '../../base/limits.js';
import { attempt } from '../../base/problem.js';
import { pathOf } from '../../codec/glow/cursor.js';
import { itemsOf, type Message } from '../../codec/message.js';
import { branchesOf, type Verdict } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { hold } from './excerpt.js';
import { advanceToElement, type Progress, startOf } from './match.js';
import { Selection } from './selection.js';
import type { Selector } from './selector.js';

const ROOTED = { elements: 'rooted', values: 'rooted' } as const;

/**
 * Numbers and names are judged on the device, where every name and template is known. Tags and offsets exist only in
 * messages: what they skip is cut out before the merge, and what they copy marks the elements that hold it.
 */
export class ElementFilter {
  readonly hasCopy: boolean;
  /** The paths of the elements that hold a value copied by tag or offset. */
  readonly marked = new Set<string>();
  /** Whether the latest message held such a value. */
  isMessageMarked = false;
  private readonly start: Progress;
  private readonly skips: Selection;
  private readonly copies: Selection;

  constructor(
    private readonly selectors: readonly Selector[],
    private readonly limits: Limits,
  ) {
    const ofValues = (action: string): Selector[] =>
      selectors.filter((selector) => !selector.picksElements && selector.action === action);
    this.hasCopy = selectors.some(({ action }) => action === 'copy');
    this.start = startOf(selectors.filter(({ picksElements }) => picksElements));
    this.skips = new Selection(ofValues('skip'), limits);
    this.copies = new Selection(ofValues('copy'), limits);
  }

  get marksMessages(): boolean {
    return this.copies.selectors.length > 0;
  }

  /** Hands `take` the message without the values that are skipped, unless nothing is left of it. */
  prepare(message: Message, take: (message: Message) => void): void {
    this.isMessageMarked = false;
    if (!this.marksMessages) {
      this.skips.apply(message, ROOTED, take);
      return;
    }
    // Marking reads the message once more, so one that is being pulled from its file is held first.
    hold(message, this.limits, (held) => {
      attempt(() => this.copies.apply(held, ROOTED, (part) => this.mark(part)));
      this.skips.apply(held, ROOTED, take);
    });
  }

  judge(element: DeviceElement): Verdict {
    if (this.selectors.length === 0) return 'keep';
    const { copy, skip } = this.progressAt(element);
    return skip ? 'drop' : copy || !this.hasCopy || this.marked.has(element.path) ? 'keep' : 'search';
  }

  /** Whether anything below the element may be kept, as far as can be told without seeing it. */
  mayKeepBelow(element: DeviceElement): boolean {
    const { copy, skip, steps } = this.progressAt(element);
    const isSought = this.marksMessages || steps.some(({ selector }) => selector.action === 'copy');
    return !skip && (copy || !this.hasCopy || isSought);
  }

  /** Tries the selectors on a whole device, so that each knows whether it matches anything. */
  searchAll(root: DeviceElement): void {
    branchesOf(root, { judge: (element) => (this.progressAt(element).steps.length > 0 ? 'search' : 'drop') });
  }

  private progressAt(element: DeviceElement): Progress {
    let { steps, copy, skip } = this.start;
    for (const level of steps.length > 0 ? element.lineage() : []) {
      const next = advanceToElement(steps, level, (form) => (form === 'numbers' ? level.path : level.name));
      steps = next.steps;
      copy ||= next.copy;
      skip ||= next.skip;
    }
    return { steps, copy, skip };
  }

  private mark({ payload }: Message): void {
    this.isMessageMarked = true;
    const cursor = itemsOf(payload);
    let isLeaf = false;
    while (cursor.read()) {
      if (cursor.type?.kind === undefined || cursor.element !== cursor.level) continue;
      if (cursor.isEnd && isLeaf) this.marked.add(pathOf(cursor.level));
      isLeaf = !cursor.isEnd;
    }
  }
}
