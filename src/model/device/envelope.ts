/** Puts an element into a message, in any of the forms that Glow has for its place in the tree. */
import {
  CONTENTS_TAG,
  ELEMENT_TYPES,
  type ElementKind,
  Glow,
  type GlowField,
  type GlowType,
} from '../../codec/glow/dtd.js';
import { encodeRoot, GlowRecord, type GlowValue, itemsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';

export type Fields = Readonly<Record<string, GlowValue | undefined>>;

/** The depth of the element that is given by its path. What lies below it is nested, so 0 is the plain nested form. */
export type Form = number;

export const NESTED: Form = 0;
export const QUALIFIED: Form = Number.POSITIVE_INFINITY;

export const plainKindOf = (element: DeviceElement): ElementKind => element.ownKind ?? element.kind ?? 'node';

export const childList = (items: Iterable<GlowValue>): GlowRecord => GlowRecord.listing(Glow.ElementCollection, items);

/** The list that a field of a type holds. */
export const listFor = ({ byName }: GlowType, name: string, items: Iterable<GlowValue>): GlowRecord =>
  GlowRecord.listing((byName.get(name) as GlowField).containers[0], items);

export const connectionList = (connections: Iterable<GlowRecord>): GlowRecord =>
  listFor(ELEMENT_TYPES.matrix[0], 'connections', connections);

/** Contents of the element's kind with only these fields. */
export const contentsWith = (element: DeviceElement, fields: Fields): GlowRecord =>
  GlowRecord.of(ELEMENT_TYPES[plainKindOf(element)][0].fields[CONTENTS_TAG].containers[0], fields);

/** The items of a Root that give the element with these fields. The root itself has only `children`. */
export function enveloped(element: DeviceElement, fields: Fields, form: Form): readonly GlowValue[] {
  let inner = fields;
  for (let step = element; step.parent !== undefined; step = step.parent) {
    const [plain, qualified] = ELEMENT_TYPES[plainKindOf(step)];
    if (step.depth <= form) return [GlowRecord.of(qualified, { path: step.numbers, ...inner })];
    inner = { children: childList([GlowRecord.of(plain, { number: step.number, ...inner })]) };
  }
  return itemsIn(inner.children);
}

export const rootOf = (items: readonly GlowValue[]): Uint8Array =>
  encodeRoot(GlowRecord.listing(Glow.RootElementCollection, items));

export const commandOn = (element: DeviceElement, command: Fields, form: Form): readonly GlowValue[] =>
  enveloped(element, { children: childList([GlowRecord.of(Glow.Command, command)]) }, form);
