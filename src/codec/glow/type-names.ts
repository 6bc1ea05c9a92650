/** The names that a type goes by in JSON, XML and selectors: ASN.1's, Lawo's and Glow's. */
import { remembered } from '../../base/remember.js';
import { parseTag, type Tag, Universal, universalNumbers, universalTag } from '../ber/tag.js';
import { innerTag } from '../ember/ember-id.js';
import { GLOW_TYPES } from './dtd.js';

/** `Null` is an addition: Lawo's writer does not know the type. */
export const LAWO_TYPES: ReadonlyMap<number, string> = new Map([
  [Universal.Boolean, 'Boolean'],
  [Universal.Integer, 'Integer'],
  [Universal.OctetString, 'Octetstring'],
  [Universal.Null, 'Null'],
  [Universal.Real, 'Real'],
  [Universal.Utf8String, 'UTF8String'],
  [Universal.RelativeOid, 'RelativeObjectIdentifier'],
  [Universal.Sequence, 'Sequence'],
  [Universal.Set, 'Set'],
]);

export const normalised = (name: string): string => name.toLowerCase().replace(/[ _-]/g, '');

let tags: Map<string, Tag> | undefined;

/** The same object for each spelling of a name. */
export function namedType(name: string): Tag | undefined {
  tags ??= new Map([
    ...Array.from(universalNumbers(), ([known, number]) => [normalised(known), universalTag(number)] as const),
    ...Array.from(LAWO_TYPES, ([number, known]) => [normalised(known), universalTag(number)] as const),
    // EmberLib.net's name.
    ['utf8', universalTag(Universal.Utf8String)],
    ...GLOW_TYPES.flatMap((type) => (type.name ? [[normalised(type.name), innerTag(type.innerNumber)] as const] : [])),
  ]);
  return tags.get(normalised(name));
}

export const typeTag = remembered((type: string): Tag | undefined => namedType(type) ?? parseTag(type));
