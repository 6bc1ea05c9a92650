/** What stands in front of a value: its tags, its name and its type. */
import { Naming } from '../../codec/asn1/value-naming.js';
import { OPAQUE } from '../../codec/ber/header.js';
import type { Shape } from '../../codec/ber/schema.js';
import { bracketTag, describeTag, universalType } from '../../codec/ber/tag.js';
import type { Style } from './style.js';

export const typeText = ({ inner, type }: Shape, style: Style): string =>
  inner.key === OPAQUE ? style.error('not BER') : style.type(type?.name ?? describeTag(inner));

/** The item of a collection has none, since it would only repeat its type. */
export const fieldText = ({ field }: Shape, style: Style): string =>
  field === undefined || field.isItem ? '' : style.name(field.name);

/** The tag, the field, the defined type and the built-in type, as far as each says something new. */
function namedText({ inner, base, universal }: Shape, { names, definedType, type }: Naming, style: Style): string {
  const types = new Set([definedType, universalType(base)?.name].filter((name) => name !== undefined));
  const typeNames = [...types].join(' ') + (type.kind === 'list' ? ' OF' : '');
  const name = names.length > 0 && style.name(names.join('.')) + (typeNames && ':');
  return [!universalType(universal) && bracketTag(inner), name, typeNames && style.type(typeNames)]
    .filter((part) => part)
    .join(' ');
}

export function shapeText(shape: Shape, style: Style): string {
  const { outer, sharesOuter, field } = shape;
  if (field instanceof Naming) return namedText(shape, field, style);
  if (sharesOuter) return typeText(shape, style);
  if (outer === undefined) return `${fieldText(shape, style)} ${typeText(shape, style)}`.trimStart();
  const name = fieldText(shape, style);
  return `${bracketTag(outer)} ${name && `${name}: `}${typeText(shape, style)}`;
}
