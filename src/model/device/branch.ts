/** A device as a plain tree: in order, with templates applied, and cut down to what was asked for. */
import { limitError, MAX_PATH_LENGTH, MAX_TEMPLATE_ELEMENTS } from '../../base/limits.js';
import { grouped } from '../../base/words.js';
import type { DeviceElement } from './element.js';

export interface Branch {
  readonly element: DeviceElement;
  readonly children: readonly Branch[];
  /** Whether it is listed only as the ancestor of something selected. */
  readonly isAncestor: boolean;
  /** How many children the limit on depth left out. */
  readonly omitted: number;
}

/** `keep` lists an element, `search` only if something below it is listed, and `drop` leaves it out with all below. */
export type Verdict = 'keep' | 'search' | 'drop';

export interface BranchOptions {
  readonly judge?: ((element: DeviceElement) => Verdict) | undefined;
  readonly maxDepth?: number | undefined;
  /** Leave out the children that only templates describe. */
  readonly ownOnly?: boolean;
}

const LEAF: readonly Branch[] = [];
const NONE: readonly DeviceElement[] = [];

/** An element's children in order, those that its templates describe included. */
export function childrenOf(element: DeviceElement, bases = element.bases()): DeviceElement[] {
  const children = element.children?.values() ?? [];
  if (bases.length > 0) {
    const inherited = new Set<number>();
    for (const base of bases) {
      for (const { number, template } of base.children?.values() ?? [])
        if (template === undefined && !element.children?.has(number)) inherited.add(number);
    }
    for (const number of inherited) children.push(element.child(number));
  }
  const isSorted = children.every(({ number }, at) => at === 0 || children[at - 1].number < number);
  return isSorted ? children : children.sort((a, b) => a.number - b.number);
}

/** At least so many elements lie below this one once templates are applied. A circle, and what lies very deep, count as none. */
function leastSize(element: DeviceElement, sizes: Map<DeviceElement, number>, level = 0): number {
  if (sizes.has(element) || level > 200) return sizes.get(element) ?? 0;
  sizes.set(element, 0);
  const children = new Map<number, DeviceElement>();
  for (const source of [element, ...element.bases()])
    for (const child of source.children?.values() ?? NONE)
      if (!children.has(child.number) && (source === element || child.template === undefined))
        children.set(child.number, child);
  let size = 0;
  for (const child of children.values())
    size += 1 + (child.children || child.mayInherit ? leastSize(child, sizes, level + 1) : 0);
  sizes.set(element, size);
  return size;
}

function limitTemplates(added: number): void {
  if (added > MAX_TEMPLATE_ELEMENTS)
    throw limitError(`templates add more than the limit of ${grouped(MAX_TEMPLATE_ELEMENTS)} elements`);
}

/** An element whose children are being made into branches. */
interface Level {
  readonly element: DeviceElement;
  readonly verdict: Verdict;
  readonly children: readonly DeviceElement[];
  next: number;
  readonly branches: Branch[];
  /** The element and its bases, as far as they were not being expanded already. */
  readonly entered: readonly DeviceElement[];
}

export function branchesOf(
  root: DeviceElement,
  { judge, maxDepth = MAX_PATH_LENGTH, ownOnly }: BranchOptions = {},
): readonly Branch[] {
  /** The elements being expanded. A template that holds an instance of itself is applied once. */
  const expanding = new Set<DeviceElement>();
  let made = 0;
  if (root.state.hasTemplates && !ownOnly && judge === undefined)
    limitTemplates(leastSize(root, new Map()) - root.state.size);

  function open(element: DeviceElement, verdict: Verdict): Level | undefined {
    if (element.depth >= MAX_PATH_LENGTH) return undefined;
    const isApplied = element.state.hasTemplates && !ownOnly;
    const bases = isApplied ? element.bases().filter((base) => !expanding.has(base)) : NONE;
    if (element.children === undefined && bases.length === 0) return undefined;
    const entered = isApplied ? [element, ...bases].filter((base) => !expanding.has(base)) : NONE;
    for (const base of entered) expanding.add(base);
    const children = childrenOf(element, bases);
    made += children.length - (element.children?.size ?? 0);
    limitTemplates(made);
    return { element, verdict, children, next: 0, branches: [], entered };
  }

  function add({ branches }: Level, element: DeviceElement, verdict: Verdict, children: readonly Branch[]): void {
    if (children.length === 0 && (verdict === 'search' || element.kind === undefined)) return;
    const isCut = element.depth >= maxDepth;
    const omitted = isCut ? children.length : 0;
    branches.push({ element, children: isCut ? LEAF : children, isAncestor: verdict === 'search', omitted });
  }

  const above: Level[] = [];
  for (let level = maxDepth === 0 ? undefined : open(root, 'keep'); level !== undefined; ) {
    if (level.next < level.children.length) {
      const child = level.children[level.next++];
      const verdict = judge?.(child) ?? 'keep';
      if (verdict === 'drop') continue;
      const below = open(child, verdict);
      if (below === undefined) add(level, child, verdict, LEAF);
      else above.push(level);
      level = below ?? level;
      continue;
    }
    for (const base of level.entered) expanding.delete(base);
    const parent = above.pop();
    if (parent === undefined) return level.branches;
    // A copy has no room to spare, which an array that has grown has.
    add(parent, level.element, level.verdict, level.branches.slice());
    level = parent;
  }
  return LEAF;
}

/** Each branch and all below it, parents first. `isLast` says whether it is the last of its siblings. */
export function forEachBranch(branches: readonly Branch[], action: (branch: Branch, isLast: boolean) => void): void {
  const levels = [{ siblings: branches, next: 0 }];
  while (levels.length > 0) {
    const level = levels[levels.length - 1];
    if (level.next === level.siblings.length) {
      levels.pop();
      continue;
    }
    const branch = level.siblings[level.next++];
    action(branch, level.next === level.siblings.length);
    if (branch.children.length > 0) levels.push({ siblings: branch.children, next: 0 });
  }
}

export function someBranch(branches: readonly Branch[], test: (branch: Branch) => boolean): boolean {
  let isFound = false;
  forEachBranch(branches, (branch) => {
    isFound ||= test(branch);
  });
  return isFound;
}
