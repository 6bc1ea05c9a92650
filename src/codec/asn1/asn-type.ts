/** A type with its references, parameters and tagging resolved: all that is needed to name its encoding. */
import type { EncodingRules } from '../ber/canonical.js';
import type { Integer } from '../ber/integer.js';
import { formatTag, type Tag } from '../ber/tag.js';
import type { DisplayForm } from './display-forms.js';
import type { Intervals } from './intervals.js';
import type { Relation } from './syntax.js';

export interface AsnType {
  /** `explicit` is a tag around another type. `open` is any value: ANY, an open type, or a type that is not known. */
  readonly kind: 'primitive' | 'sequence' | 'set' | 'list' | 'choice' | 'explicit' | 'open';
  /** The defined type that the module refers to here. */
  readonly name?: string;
  /** Only a CHOICE and an open type can lack one. */
  readonly tag?: Tag;
  /** The number of the universal type whose contents it has, or -1. */
  readonly base: number;
  /** Shared by all types that differ only in name, tag and constraints. */
  readonly members: Members;
  /** The names of numbers or bits. */
  readonly names?: ReadonlyMap<Integer, string>;
  /** An ENUMERATED to which a later version may add. */
  readonly isExtensible?: boolean;
  readonly values?: Intervals;
  readonly sizes?: Intervals;
  /** The codes of the characters that FROM allows. */
  readonly alphabet?: Intervals;
  /** The kinds of its constraints that the bounds above do not cover, in words. */
  readonly unchecked?: readonly string[];
  /** The type whose encoding a string holds. */
  readonly containing?: () => AsnType;
  /** Of an open type: the type that the object with this key gives it (X.682 10). */
  readonly typeFor?: (key: AsnType, contents: Uint8Array) => AsnType | undefined;
  /** A REAL that is constrained to base 10. */
  readonly isDecimal?: boolean;
  /** How people read its values. */
  readonly form?: DisplayForm;
  /** The user's module does not say that the string holds an encoding, and the known formats do. */
  readonly isAssumed?: boolean;
  /** It is of the known formats, and stands in where the user's modules have no type. */
  readonly isBorrowed?: boolean;
  /** Its definition was not given, so whether a tag on it is explicit cannot be told. */
  readonly isUnknown?: boolean;
}

export interface Field {
  /** Empty for what an explicit tag holds, and for the element of most lists. */
  readonly name: string;
  readonly type: AsnType;
  /** OPTIONAL, DEFAULT, or an addition, which an earlier version does not send. */
  readonly isOptional: boolean;
  readonly isAddition?: boolean;
  /** An addition that every sender who knows it must send. */
  readonly isRequiredAddition?: boolean;
  /** The canonical encoding of its DEFAULT as a value of `type`, unless the notation is not understood. */
  readonly encodeDefault?: (type: AsnType, rules: EncodingRules) => Uint8Array | undefined;
  readonly relations?: readonly Relation[];
}

export interface FieldList {
  /** A list and an explicit tag have one. */
  readonly fields: readonly Field[];
  /** How many fields lie in front of the place where a later version may add more. */
  readonly extensionAt?: number;
  /** AUTOMATIC TAGS numbered the fields, and gives each addition a new tag. */
  readonly isAutomatic?: boolean;
}

/** A function, so that a type can hold itself. */
export type Members = () => FieldList;

const NO_FIELDS: FieldList = { fields: [] };
export const NO_MEMBERS: Members = () => NO_FIELDS;
export const OPEN: AsnType = { kind: 'open', base: -1, members: NO_MEMBERS };

/** The key, among the alternatives of a CHOICE, of one that takes any tag. */
export const ANY_TAG = '';
const tagKey = (type: AsnType): string => (type.tag ? formatTag(type.tag) : ANY_TAG);

/** The one field of a list or an explicit tag. */
export const innerOf = (type: AsnType): AsnType => type.members().fields[0].type;

export interface Alternatives {
  /** By the key of a tag, the alternatives that lead from the CHOICE to the type with that tag. */
  readonly paths: ReadonlyMap<string, readonly Field[]>;
  /** By the key of a tag that several have, the names of the first two. */
  readonly rivals: ReadonlyMap<string, readonly string[]>;
  /** A later version may add to it, or to a CHOICE without a tag in it. */
  readonly isExtensible: boolean;
}

const flattened = new WeakMap<FieldList, Alternatives>();

/** Of the fields of a CHOICE. `spend` hears of the work, so that a module cannot ask for too much. */
export function alternativesIn(list: FieldList, spend?: (count: number) => void): Alternatives {
  const known = flattened.get(list);
  if (known !== undefined) return known;
  const paths = new Map<string, readonly Field[]>();
  const rivals = new Map<string, readonly string[]>();
  let isExtensible = list.extensionAt !== undefined;
  for (const field of list.fields) {
    const inner = alternativesOf(field.type);
    isExtensible ||= inner.isExtensible;
    for (const [key, names] of inner.rivals) rivals.set(key, names);
    for (const [key, rest] of inner.paths) {
      spend?.(1 + rest.length);
      const [first] = paths.get(key) ?? [];
      if (first === undefined) paths.set(key, [field, ...rest]);
      else if (key !== ANY_TAG && !rivals.has(key)) rivals.set(key, [first.name, field.name]);
    }
  }
  return flattened.set(list, { paths, rivals, isExtensible }).get(list) as Alternatives;
}

const NO_RIVALS: Alternatives['rivals'] = new Map();

/** A type that is no CHOICE is its own one alternative. */
export function alternativesOf(type: AsnType): Alternatives {
  if (type.kind === 'choice') return alternativesIn(type.members());
  return { paths: new Map([[tagKey(type), []]]), rivals: NO_RIVALS, isExtensible: false };
}

/** What lies within any explicit tags. */
export function untagged(type: AsnType): AsnType {
  let inner = type;
  while (inner.kind === 'explicit') inner = innerOf(inner);
  return inner;
}
