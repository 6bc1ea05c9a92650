/** Turns the items of a JSON or XML dump back into BER. A mistake in an item is a UsageError, which the caller places. */

import { fromHex } from '../base/bytes.js';
import { depthError } from '../base/limits.js';
import { refuse, UsageError } from '../base/problem.js';
import { quoted } from '../base/words.js';
import { BerBuilder } from '../codec/ber/builder.js';
import type { HeaderForm } from '../codec/ber/header.js';
import {
  makeTag,
  parseTag,
  sameTag,
  type Tag,
  TagClass,
  Universal,
  universalNumber,
  universalTag,
  universalType,
} from '../codec/ber/tag.js';
import { InnerNumber, innerTag } from '../codec/ember/ember-id.js';
import { containerType, GLOW_FIELDS, type GlowField, type GlowType, ROOT } from '../codec/glow/dtd.js';
import { namedType, normalised, typeTag } from '../codec/glow/type-names.js';
import { fromScalar, type Scalar, toScalar } from '../codec/scalar.js';
import { CONSTRUCTED, PRIMITIVE } from './xml/lawo.js';

export interface Item {
  readonly tag?: string;
  readonly name?: string;
  readonly type?: string;
  readonly value?: Scalar;
  /** The original contents. They are used as long as `value` still says the same. */
  readonly hex?: string;
  readonly unusedBits?: number;
  readonly form?: HeaderForm;
  readonly outerForm?: HeaderForm;
  readonly outerPrimitive?: boolean;
  readonly sharesOuter?: boolean;
  /** In Ember+: the item is one tag, not an outer and an inner one. */
  readonly bare?: boolean;
}

/** How a format spells the `value` of given contents, where that is not as JSON does. */
export type Spelling = (type: number, value: Scalar) => Scalar;

interface Container {
  readonly type: GlowType | undefined;
  /** Whether the last item's outer tag is still open, in case the next one shares it. */
  isOuterOpen: boolean;
}

const isFormWord = (type: string): boolean =>
  [CONSTRUCTED, PRIMITIVE].some((word) => normalised(word) === normalised(type));
const isGlowName = (name: string): boolean => [ROOT, ...GLOW_FIELDS].some((field) => field.name === name);
const innerNumberOf = (tag: Tag): number =>
  tag.tagClass === TagClass.Application ? InnerNumber.FirstApplication + Number(tag.tagNumber) : universalNumber(tag);

export const overruled = (taken: string, left: string): string =>
  `"${taken}" and "${left}" disagree, and "${taken}" was taken`;

export class ItemEncoder {
  private readonly builder = new BerBuilder();
  private readonly containers: Container[] = [{ type: undefined, isOuterOpen: false }];

  constructor(
    private readonly isEmber: boolean,
    private readonly maxDepth: number,
    /** Hears where two parts of an item disagree, and it cannot be told which was edited. */
    private readonly doubt: (text: string) => void,
    private readonly spell: Spelling = (_, value) => value,
  ) {}

  start(item: Item): void {
    if (this.containers.length > this.maxDepth) throw depthError(this.maxDepth);
    const [inner, field] = this.enter(item, true);
    this.builder.start(inner, item.form);
    this.containers.push({ type: containerType(field, innerNumberOf(inner)), isOuterOpen: false });
  }

  end(): void {
    this.closeOuter();
    this.containers.pop();
    this.builder.end();
  }

  primitive(item: Item): void {
    const [inner, field] = this.enter(item, false);
    this.builder.primitive(inner, this.contents(item, universalNumber(inner), field), item.form);
  }

  finish(): Uint8Array {
    this.closeOuter();
    return this.builder.toBytes();
  }

  private get current(): Container {
    return this.containers[this.containers.length - 1];
  }

  private closeOuter(): void {
    if (this.current.isOuterOpen) this.builder.end();
    this.current.isOuterOpen = false;
  }

  /** Writes the outer tag, if the item has one, and gives the tag that is left to write. */
  private enter(item: Item, isContainer: boolean): [Tag, GlowField | undefined] {
    const tag =
      item.tag === undefined
        ? undefined
        : (parseTag(item.tag) ?? refuse(`${quoted(item.tag)} is not a tag such as C-2`));
    const isOneTag = item.type !== undefined && isFormWord(item.type);
    const named =
      item.type === undefined || isOneTag
        ? undefined
        : (typeTag(item.type) ?? refuse(`unknown type ${quoted(item.type)}`));
    if (!item.sharesOuter || !this.current.isOuterOpen) this.closeOuter();
    if (!this.isEmber || item.bare || isOneTag || tag?.tagClass === TagClass.Universal) {
      // Where the tag only repeats a universal type, an edit of the type is the one that was meant.
      const only = tag === undefined || (tag.tagClass === TagClass.Universal && named !== undefined) ? named : tag;
      if (tag !== undefined && named !== undefined && !sameTag(tag, named))
        this.doubt(only === named ? overruled('type', 'tag') : overruled('tag', 'type'));
      return [only ?? refuse('an item needs a "tag" or a "type"'), undefined];
    }
    const [outer, field] = this.outerOf(item, tag, named);
    const inner = named ?? impliedType(field, isContainer, item.value) ?? refuse('this item needs a "type"');
    if (!this.current.isOuterOpen) this.builder.start(outer, item.outerForm, !item.outerPrimitive);
    this.current.isOuterOpen = true;
    return [inner, field];
  }

  private outerOf({ name }: Item, tag: Tag | undefined, inner: Tag | undefined): [Tag, GlowField | undefined] {
    const { type } = this.current;
    const isTop = this.containers.length === 1;
    const fields = isTop ? [ROOT, ...GLOW_FIELDS] : (type?.fields ?? []);
    const byName =
      name === undefined
        ? undefined
        : (fields.find((field) => field.name === name) ??
          fields.find((field) => normalised(field.name) === normalised(name)));
    if (tag !== undefined) {
      if (name !== undefined && byName === undefined && !isGlowName(name)) this.doubt(overruled('tag', 'name'));
      if (isTop) return [tag, tag.tagClass === TagClass.Application && tag.tagNumber === 0 ? ROOT : byName];
      const byTag = tag.tagClass === TagClass.Context ? type?.fields[Number(tag.tagNumber)] : undefined;
      if (byName !== undefined && byName !== byTag)
        refuse(`"name" is ${byName.name} and "tag" is not C-${byName.tag}; delete the one that is out of date`);
      return [tag, byTag];
    }
    // The items of a collection, and the root, need no name: there is only one that they can have.
    const isUnnamed = name === undefined || (inner !== undefined && namedType(name) === inner);
    const field = byName ?? (isUnnamed && (isTop || type?.isCollection) ? fields[0] : undefined);
    if (field === undefined) {
      const choice =
        type === undefined ? '' : `; the fields here are ${type.fields.map((known) => known.name).join(', ')}`;
      refuse(
        `${name === undefined ? 'this item needs a "name" or a "tag"' : `unknown field ${quoted(name)}`}${choice}`,
      );
    }
    return [makeTag(field === ROOT ? TagClass.Application : TagClass.Context, field.tag), field];
  }

  private contents({ value, hex, unusedBits = 0 }: Item, type: number, field: GlowField | undefined): Uint8Array {
    const original = hex === undefined ? undefined : (fromHex(hex) ?? refuse('"hex" must be pairs of hex digits'));
    if (value === undefined)
      return (
        original ?? (type === Universal.Null ? new Uint8Array(0) : refuse('an item needs a "value" or "children"'))
      );
    if (original !== undefined) {
      const said = toScalar(type, original, 0, original.length, this.isEmber);
      const sameBits = type !== Universal.BitString || (original[0] ?? 0) === unusedBits;
      if (said === undefined ? value === '' : this.spell(type, said) === value && sameBits) return original;
      if (typeof value === 'string' && value.includes('\ufffd'))
        refuse(
          '"value" and "hex" disagree, and the value has U+FFFD in the place of bytes; write the characters that are meant, or delete "hex"',
        );
      this.doubt(overruled('value', 'hex'));
    }
    const [symbolic] = [...(field?.symbols ?? [])].find(([, symbol]) => symbol === value) ?? [];
    try {
      return fromScalar(type, symbolic ?? value, unusedBits, this.isEmber);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return refuse(`${quoted(String(value))} is no ${universalType(type)?.name ?? 'contents'}: ${error.message}`);
    }
  }
}

/** The type that a field must have, or that the JSON type of its value points to. */
function impliedType(field: GlowField | undefined, isContainer: boolean, value: Scalar | undefined): Tag | undefined {
  const choices = isContainer ? field?.containers.map((type) => type.innerNumber) : field?.primitives;
  if (choices?.length === 1) return innerTag(choices[0]);
  if (isContainer) return field === ROOT ? innerTag(ROOT.containers[0].innerNumber) : undefined;
  if (typeof value === 'number') return universalTag(Number.isInteger(value) ? Universal.Integer : Universal.Real);
  if (typeof value === 'boolean') return universalTag(Universal.Boolean);
  if (value === null) return universalTag(Universal.Null);
  const isPath = choices?.includes(Universal.RelativeOid);
  return value === undefined ? undefined : universalTag(isPath ? Universal.RelativeOid : Universal.Utf8String);
}
