/** Which elements of templates an element takes its fields and children from. */
import type { DeviceElement } from './element.js';

/** Real templates build on one or two others. */
const MAX_BASES = 16;
const NONE: readonly DeviceElement[] = [];

const isUnresolved = ({ mayInherit, extras, state }: DeviceElement): boolean =>
  mayInherit && extras?.basesVersion !== state.version;

const knownBases = (element: DeviceElement | undefined): readonly DeviceElement[] => element?.extras?.bases ?? NONE;

/** What its own reference leads to, and the children with its number in the bases of its parent. */
function directBases(element: DeviceElement): DeviceElement[] {
  const { templatePath, ownKind, number } = element;
  const referenced = templatePath && element.root.stated(templatePath);
  const bases = referenced === undefined ? [] : [referenced];
  for (const { children } of knownBases(element.parent)) {
    const counterpart = children?.get(number);
    if (counterpart !== undefined && counterpart.template === undefined) bases.push(counterpart);
  }
  return bases.filter((base) => base.ownKind !== undefined && (ownKind ?? base.ownKind) === base.ownKind);
}

function withTheirBases(element: DeviceElement, direct: readonly DeviceElement[]): readonly DeviceElement[] {
  if (!direct.some(({ mayInherit }) => mayInherit)) return direct.slice(0, MAX_BASES);
  const bases = new Set(direct.flatMap((base) => [base, ...knownBases(base)]));
  bases.delete(element);
  return [...bases].slice(0, MAX_BASES);
}

/** Nearest first. An element waits in `open` until the bases of its parent and of its direct bases are known. */
export function basesOf(start: DeviceElement): readonly DeviceElement[] {
  if (!isUnresolved(start)) return knownBases(start);
  const { state } = start;
  const open = [{ element: start, distance: 0 }];
  let isCut = false;
  while (open.length > 0) {
    const { element, distance } = open[open.length - 1];
    const { parent } = element;
    // A template loop comes back to this element, and finds nothing more.
    element.addExtras().setBases(NONE, state.version);
    if (parent !== undefined && isUnresolved(parent)) {
      open.push({ element: parent, distance });
      continue;
    }
    const direct = directBases(element);
    const next = direct.find(isUnresolved);
    if (next !== undefined && distance < MAX_BASES) {
      open.push({ element: next, distance: distance + 1 });
      continue;
    }
    isCut ||= next !== undefined;
    element.addExtras().setBases(withTheirBases(element, direct), state.version);
    open.pop();
  }
  // Those further along a chain that was not followed to its end have more bases than were found for them.
  if (isCut) start.addExtras().setBases(knownBases(start), ++state.version);
  return knownBases(start);
}

export function templateOf({ templatePath, root }: DeviceElement): DeviceElement | undefined {
  return templatePath && root.stated(templatePath);
}

/** Whether the element, or one above it, refers to a template that has not been described, and so may have more. */
export function lacksTemplate(element: DeviceElement): boolean {
  if (!element.mayInherit) return false;
  return element
    .lineage()
    .flatMap((step) => [step, ...step.bases()])
    .some((step) => step.templatePath !== undefined && templateOf(step)?.ownKind === undefined);
}
