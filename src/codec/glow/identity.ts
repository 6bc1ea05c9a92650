/** Which element of a device an item belongs to, from the numbers and identifiers that a cursor has passed. */
import type { Item } from '../ber/item.js';
import type { Shape } from '../ber/schema.js';

/** The element inside a template is that template, and has no place of its own in the tree. */
export const isElement = ({ shape, parent }: Item): boolean =>
  shape.type?.kind !== undefined && parent.shape.type?.kind !== 'template';

/** The element that an item is, or is a part of. */
export function elementOf<S extends Shape>(item: Item<S>): Item<S> | undefined {
  let above = item;
  while (above.depth >= 0 && !isElement(above)) above = above.parent;
  return above.depth < 0 ? undefined : above;
}

/** From the top-level or qualified element down to this one. */
function ancestry(element: Item): Item[] {
  const elements: Item[] = [];
  for (
    let above: Item | undefined = element;
    above;
    above = Array.isArray(above.key) ? undefined : elementOf(above.parent)
  )
    elements.push(above);
  return elements.reverse();
}

/** The path as far as it has been read. A number that has not been is `undefined`. */
export const numbersOf = (element: Item): (number | undefined)[] => ancestry(element).flatMap(({ key }) => key);

/** Such as `1.2.3`. */
export const pathOf = (element: Item): string =>
  numbersOf(element)
    .map((number) => number ?? '?')
    .join('.');

/** The full name as far as this document tells it, with numbers where it does not. */
export function nameOf(element: Item): string {
  return ancestry(element)
    .flatMap(({ key, title }) => {
      const numbers = [key].flat();
      return [...numbers.slice(0, -1), title || (numbers.at(-1) ?? '?')];
    })
    .join('/');
}

/** Such as `Parameter 1.2 (Desk/Fader) > contents`. */
export function describePlace(innermost: Item): string {
  const element = elementOf(innermost);
  const parts = innermost
    .lineage()
    .slice((element?.depth ?? -1) + 1)
    .map(({ shape: { field, type } }) => field?.name ?? type?.name ?? 'an unknown container');
  if (element === undefined) return parts.join(' > ');
  const name = ancestry(element).some(({ title }) => title) ? ` (${nameOf(element)})` : '';
  return [`${element.shape.type?.name} ${pathOf(element)}${name}`, ...parts].join(' > ');
}
