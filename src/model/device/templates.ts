/** Which elements of templates an element takes its fields and children from. */
import { Key } from '../../codec/glow/dtd.js';
import type { DeviceElement } from './element.js';

/** Real templates build on one or two others. */
const MAX_BASES = 16;
/** A path's worth of parents and a long chain of references. This bounds the work for one element. */
const MAX_FOLLOWED = 1200;
const NONE: readonly DeviceElement[] = [];

/** Whether the element or one above it refers to a template, and its bases have yet to be worked out. */
function isUnresolved(element: DeviceElement): boolean {
  if (element.extras?.basesVersion === element.state.version) return false;
  for (let step = element; step.parent !== undefined; step = step.parent)
    if (step.properties?.get(Key.templateReference) !== undefined) return true;
  element.extras?.setBases(NONE, element.state.version);
  return false;
}

const knownBases = (element: DeviceElement | undefined): readonly DeviceElement[] => element?.extras?.bases ?? NONE;

/** What its own reference leads to, and the children with its number in the bases of its parent. */
function directBases(element: DeviceElement): DeviceElement[] {
  const { templatePath, ownKind, number } = element;
  const counterparts = knownBases(element.parent).map((base) => base.children?.get(number));
  return [
    templatePath && element.root.stated(templatePath),
    ...counterparts.filter((base) => base?.template === undefined),
  ].filter((base): base is DeviceElement => base?.ownKind !== undefined && (ownKind ?? base.ownKind) === base.ownKind);
}

/** Nearest first. An element waits in `open` until the bases of its parent and of its direct bases are known. */
export function basesOf(start: DeviceElement): readonly DeviceElement[] {
  if (!isUnresolved(start)) return knownBases(start);
  const { version } = start.state;
  const open = [start];
  for (let element = open.at(-1); element !== undefined; element = open.at(-1)) {
    // A template loop comes back to this element, and finds nothing more.
    element.addExtras().setBases(NONE, version);
    const { parent } = element;
    const direct = parent !== undefined && isUnresolved(parent) ? undefined : directBases(element);
    const next = direct === undefined ? parent : direct.find(isUnresolved);
    if (next !== undefined && open.length < MAX_FOLLOWED) {
      open.push(next);
      continue;
    }
    const bases = new Set<DeviceElement>();
    for (const base of direct ?? NONE) for (const layer of [base, ...knownBases(base)]) bases.add(layer);
    bases.delete(element);
    element.addExtras().setBases([...bases].slice(0, MAX_BASES), version);
    open.pop();
  }
  return knownBases(start);
}
