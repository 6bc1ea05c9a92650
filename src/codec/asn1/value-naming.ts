/** What a module says of one value. Views need only this file. */

import { decodeInteger, type Integer } from '../ber/integer.js';
import type { Item } from '../ber/item.js';
import type { Field, Shape } from '../ber/schema.js';
import { formatTag, Universal } from '../ber/tag.js';
import type { Field as AsnField, AsnType } from './asn-type.js';
import { type Reading, readingOf } from './display-forms.js';

export class Naming implements Field {
  /** The field, and then each alternative of an untagged CHOICE that leads to the value. */
  readonly names: readonly string[];
  readonly name: string;
  readonly isItem: boolean;
  readonly symbols: ReadonlyMap<Integer, string> | undefined;

  /** Empty for a top value, for what an explicit tag holds, and for most elements of lists. */
  readonly member: string;
  readonly alternatives: readonly string[];
  /** Never a CHOICE. */
  readonly type: AsnType;
  readonly definedType: string | undefined;
  /** Whether the module leaves the type open, as with ANY. */
  readonly isOpen: boolean;
  /** Gives the value as people read it, if its type has a form. */
  readonly displayOf: Reading | undefined;

  /** `path` is the alternatives that lead from the field to the value. */
  constructor(
    readonly field: AsnField,
    path: readonly AsnField[],
  ) {
    const member = field.name;
    const alternatives = path.map(({ name }) => name);
    const { type } = path.at(-1) ?? field;
    this.member = member;
    this.alternatives = alternatives;
    this.type = type;
    this.definedType = [field, ...path].findLast((each) => each.type.name !== undefined)?.type.name;
    this.names = member === '' ? alternatives : [member, ...alternatives];
    this.name = this.names[0] ?? '';
    this.isItem = this.name === '';
    this.symbols = type.names;
    this.isOpen = type.tag === undefined;
    this.displayOf = type.form && readingOf(type.form);
  }

  /** The name of a number. */
  symbolOf(bytes: Uint8Array, start: number, end: number): string | undefined {
    if (this.type.base === Universal.BitString || start === end) return undefined;
    return this.symbols?.get(decodeInteger(bytes, start, end));
  }
}

export const namingOf = ({ field }: Shape): Naming | undefined => (field instanceof Naming ? field : undefined);

/** The step of a `tag:` selector that takes such a value by name, or else by its tag. */
export function stepOf(shape: Shape): string {
  const naming = namingOf(shape);
  return naming?.name || (naming?.definedType ?? formatTag(shape.first));
}

/** Where a value is, by tags and by names. */
export function placeOfValue(item: Item): { path: string; name: string } {
  const shapes = item.lineage().map(({ shape }) => shape);
  return { path: shapes.map(({ first }) => formatTag(first)).join('/'), name: shapes.map(stepOf).join('/') };
}
