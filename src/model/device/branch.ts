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

/** The numbers of an element's children, those of its templates included. */
export function childNumbers(element: DeviceElement, bases = element.bases()): number[] {
  const numbers = new Set(element.children?.keys());
  for (const base of bases) {
    for (const [number, child] of base.children ?? []) if (child.template === undefined) numbers.add(number);
  }
  return [...numbers].sort((a, b) => a - b);
}

export function branchesOf(
  root: DeviceElement,
  { judge, maxDepth = MAX_PATH_LENGTH, ownOnly }: BranchOptions = {},
): readonly Branch[] {
  /** The elements being expanded. A template that holds an instance of itself is applied once. */
  const expanding = new Set<DeviceElement>();
  let made = 0;

  function below(element: DeviceElement): readonly Branch[] {
    const bases = ownOnly ? [] : element.bases().filter((base) => !expanding.has(base));
    if (element.children === undefined && bases.length === 0) return LEAF;
    const entered = [element, ...bases].filter((base) => !expanding.has(base));
    for (const base of entered) expanding.add(base);
    const branches: Branch[] = [];
    for (const number of childNumbers(element, bases)) {
      if (!element.children?.has(number) && ++made > MAX_TEMPLATE_ELEMENTS) {
        throw limitError(`templates add more than the limit of ${grouped(MAX_TEMPLATE_ELEMENTS)} elements`);
      }
      const branch = branchOf(element.child(number));
      if (branch !== undefined) branches.push(branch);
    }
    for (const base of entered) expanding.delete(base);
    return branches;
  }

  function branchOf(element: DeviceElement): Branch | undefined {
    const verdict = judge?.(element) ?? 'keep';
    if (verdict === 'drop') return undefined;
    const children = element.depth < MAX_PATH_LENGTH ? below(element) : LEAF;
    if (children.length === 0 && (verdict === 'search' || element.kind === undefined)) return undefined;
    const isCut = element.depth >= maxDepth;
    return {
      element,
      children: isCut ? LEAF : children,
      isAncestor: verdict === 'search',
      omitted: isCut ? children.length : 0,
    };
  }

  return maxDepth === 0 ? LEAF : below(root);
}

/** Each branch and all below it, parents first. */
export function forEachBranch(branches: readonly Branch[], action: (branch: Branch) => void): void {
  for (const branch of branches) {
    action(branch);
    forEachBranch(branch.children, action);
  }
}
