/** A type with its references, parameters and tagging resolved: all that is needed to name its encoding. */
import type { Integer } from '../ber/integer.js';
import { formatTag, type Tag } from '../ber/tag.js';
import type { Intervals } from './intervals.js';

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
  /** The type whose encoding a string holds. */
  readonly containing?: () => AsnType;
  /** The field whose value decides the type of this one. */
  readonly definedBy?: string;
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
}

export interface FieldList {
  /** A list and an explicit tag have one. */
  readonly fields: readonly Field[];
  /** How many fields lie in front of the place where a later version may add more. */
  readonly extensionAt?: number;
}

/** A function, so that a type can hold itself. */
export type Members = () => FieldList;

const NO_FIELDS: FieldList = { fields: [] };
export const NO_MEMBERS: Members = () => NO_FIELDS;
export const OPEN: AsnType = { kind: 'open', base: -1, members: NO_MEMBERS };

/** The key, among the alternatives of a CHOICE, of one that takes any tag. */
export const ANY_TAG = '';
export const tagKey = (type: AsnType): string => (type.tag ? formatTag(type.tag) : ANY_TAG);

/** What lies within any explicit tags. */
export function untagged(type: AsnType): AsnType {
  let inner = type;
  while (inner.kind === 'explicit') inner = inner.members().fields[0].type;
  return inner;
}
