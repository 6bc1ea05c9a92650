/** Lets go of the finished parts of a large tree in a bare file, so that the memory of a check stays flat. */
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { Siblings } from './siblings.js';

/** Elements between two sweeps: so few that they die young, when collecting them is free. */
const SWEEP_INTERVAL = 128;
/** Qualified elements may come in any order, so more of them are kept before a return is risked. */
const QUALIFIED_FACTOR = 5;

export interface Keeper {
  /** Whether the element, with all below it, has yet to be judged. */
  needs(element: DeviceElement, isFinished: boolean): boolean;
  /** Called on a finished element, before those below it. */
  letGo(element: DeviceElement): void;
}

export class Releaser {
  /** Whether the input has come back to a part that was let go, so that findings may be missing. */
  hasReturned = false;
  hasReleased = false;
  private readonly siblings = new Map<DeviceElement, Siblings>();
  private lastSiblings: Siblings | undefined = undefined;
  private nextSweep = 0;
  /** Whether something was let go before the current message. */
  private isLaterMessage = false;

  constructor(
    private readonly device: Device,
    private readonly keeper: Keeper,
    /** Nothing is let go of a tree that has no more elements than this. */
    private readonly keptElements: number,
  ) {}

  /** Of the children of `parent`. */
  siblingsIn(parent = this.device.root): Siblings {
    if (this.lastSiblings?.parent === parent) return this.lastSiblings;
    let siblings = this.siblings.get(parent);
    if (siblings === undefined) {
      siblings = new Siblings(parent);
      this.siblings.set(parent, siblings);
    }
    this.lastSiblings = siblings;
    return siblings;
  }

  endCollection(parent: DeviceElement): void {
    this.siblings.get(parent)?.endCollection();
  }

  forget(parent: DeviceElement): void {
    this.siblings.delete(parent);
    if (this.lastSiblings?.parent === parent) this.lastSiblings = undefined;
  }

  beginMessage(): void {
    this.isLaterMessage = this.hasReleased;
  }

  /** Hears of each element before it is merged. All that is not on its path is finished. */
  visit(element: DeviceElement, { type, contents }: GlowRecord): void {
    // A description in the same collection is a new sibling, or a repeated number, which is found without the first.
    if (this.hasReleased && (type.isQualified || this.isLaterMessage || contents?.identifier === undefined)) {
      for (let step = element; step.parent !== undefined && step.ownKind === undefined; step = step.parent)
        this.hasReturned ||= this.siblingsIn(step.parent).mayBeReleased(step.number);
    }
    const { size } = element.state;
    if (size <= this.nextSweep || size <= this.keptElements * (type.isQualified ? QUALIFIED_FACTOR : 1)) return;
    let kept = 0;
    for (const step of element.lineage()) {
      const { parent = step } = step;
      if (parent.depth > 0 && this.keeper.needs(parent, false)) break;
      for (const sibling of parent.children?.values() ?? []) if (sibling !== step) kept += this.release(sibling);
    }
    this.nextSweep = size + Math.max(SWEEP_INTERVAL, kept);
  }

  /** Lets go of a subtree. Returns how many of its elements are still needed, and are kept with their ancestors. */
  private release(top: DeviceElement): number {
    const finished: DeviceElement[] = [];
    const waiting = [top];
    for (let at = 0; at < waiting.length; at++) {
      const element = waiting[at];
      if (this.keeper.needs(element, true)) continue;
      this.keeper.letGo(element);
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
    if (element.children !== undefined) this.forget(element);
    const stream = this.device.streamOf(element);
    if (stream?.parameters.delete(element) && stream.parameters.size === 0)
      this.device.streams.delete(stream.identifier);
    if (isWithParent) return;
    this.siblingsIn(element.parent).addReleased(element.number);
    element.parent?.children?.delete(element.number);
    this.hasReleased = true;
  }
}
