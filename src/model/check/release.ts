/** Lets go of the finished parts of a large tree in a bare file, so that the memory of a check stays flat. */
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { FEW_CHILDREN, type Siblings } from './siblings.js';

/** Elements between two sweeps: so few that they die young, when collecting them is free. */
const SWEEP_INTERVAL = 128;
/** Qualified elements may come in any order, so more of them are kept before a return is risked. */
const QUALIFIED_FACTOR = 5;

export interface ReleaseListener {
  /** Whether the element, with all below it, has yet to be judged. */
  needs(element: DeviceElement, isFinished: boolean): boolean;
  /** Called on a finished element, before those below it. */
  beforeRelease(element: DeviceElement): void;
}

export class Releaser {
  /** Whether the input has come back to a part that was let go, so that findings may be missing. */
  hasRevisited = false;
  hasReleased = false;
  private nextSweep = 0;
  /** Whether something was let go before the current message. */
  private isLaterMessage = false;

  constructor(
    private readonly device: Device,
    private readonly siblings: Siblings,
    private readonly owner: ReleaseListener,
    /** Nothing is let go of a tree that has no more elements than this. */
    private readonly keptElements: number,
  ) {}

  beginMessage(): void {
    this.isLaterMessage = this.hasReleased;
  }

  /** Hears of each element before it is merged. All that is not on its path is finished. */
  visit(element: DeviceElement, { type, contents }: GlowRecord): void {
    // A description in the same collection is a new sibling, or a repeated number, which is found without the first.
    if (this.hasReleased && (type.isQualified || this.isLaterMessage || contents?.identifier === undefined)) {
      for (let step = element; step.parent !== undefined && step.ownKind === undefined; step = step.parent)
        this.hasRevisited ||= this.siblings.mayBeReleased(step.parent, step.number);
    }
    const { size } = element.state;
    if (size <= this.nextSweep || size <= this.keptElements * (type.isQualified ? QUALIFIED_FACTOR : 1)) return;
    let kept = 0;
    for (const step of element.lineage()) {
      const { parent = step } = step;
      if (parent.depth > 0 && this.owner.needs(parent, false)) break;
      const siblings = parent.children?.values() ?? [];
      // A few leaves go with their parent, which then needs no index of them.
      for (const sibling of siblings)
        if (sibling !== step && (sibling.children || siblings.length > FEW_CHILDREN)) kept += this.release(sibling);
    }
    this.nextSweep = size + Math.max(SWEEP_INTERVAL, kept);
  }

  /** Lets go of a subtree. Returns how many of its elements are still needed, and are kept with their ancestors. */
  private release(top: DeviceElement): number {
    const finished: DeviceElement[] = [];
    const waiting = [top];
    for (let at = 0; at < waiting.length; at++) {
      const element = waiting[at];
      if (this.owner.needs(element, true)) continue;
      this.owner.beforeRelease(element);
      finished.push(element);
      if (element.children !== undefined) for (const child of element.children.values()) waiting.push(child);
    }
    let kept = waiting.length - finished.length;
    const isWhole = kept === 0;
    for (let at = finished.length - 1; at >= 0; at--) {
      const element = finished[at];
      if (!isWhole && element.children?.size) kept++;
      else this.drop(element, isWhole && element !== top);
    }
    return kept;
  }

  /** One that goes along with its parent need not be taken from it. */
  private drop(element: DeviceElement, isWithParent: boolean): void {
    if (element.children !== undefined) this.siblings.forget(element);
    const stream = this.device.streamOf(element);
    stream?.leave(element);
    if (stream?.parameters.size === 0) this.device.streams.delete(stream.identifier);
    const { parent, number } = element;
    if (isWithParent || parent === undefined) return;
    this.siblings.addReleased(parent, number);
    parent.children?.delete(number);
    // An old table of its parent may hold on to it until the next full collection, and must not hold all below it.
    element.children = undefined;
    this.hasReleased = true;
  }
}
