/** A `templateReference` against what it leads to. */
import { type Fault, fault } from '../../codec/ber/contents.js';
import type { DeviceElement } from '../device/element.js';
import { templateOf } from '../device/templates.js';

/** Elements that are searched for a loop, which bounds the work for each reference. */
const MAX_SEARCHED = 1000;

/** Whether following references, those of a template's parts included, comes back to the element or above it. */
function isCyclic(element: DeviceElement, template: DeviceElement): boolean {
  const own = new Set(element.lineage());
  const reached = new Set([template]);
  for (const part of reached) {
    if (own.has(part)) return true;
    if (reached.size > MAX_SEARCHED) break;
    const next = templateOf(part);
    if (next !== undefined) reached.add(next);
    for (const child of part.children?.values() ?? []) reached.add(child);
  }
  return false;
}

/** `isAbsent` says whether the input shows that `parent` has no child with this number. */
export function templateFault(
  element: DeviceElement,
  isAbsent: (parent: DeviceElement, number: number) => boolean,
): Fault | undefined {
  const { templatePath, ownKind } = element;
  if (templatePath === undefined) return undefined;
  const found = (what: string): Fault =>
    fault('glow/template', `the template reference to ${templatePath.join('.')} ${what}`);
  let template = element.root;
  for (const number of templatePath) {
    const child = template.children?.get(number);
    if (child === undefined) return isAbsent(template, number) ? found('leads nowhere') : undefined;
    template = child;
  }
  // An element that only stands in a path is called a node, whatever it is.
  if (template.properties === undefined && template.template === undefined) return undefined;
  if (template.ownKind !== undefined && template.ownKind !== ownKind)
    return found(`leads to a ${template.ownKind}, and the element is a ${ownKind}`);
  const mayLoop = element.isInTemplate || !template.isInTemplate;
  return mayLoop && isCyclic(element, template) ? found('leads back to the element') : undefined;
}
