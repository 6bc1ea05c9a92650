/** The DTD as a schema: its names, and its rules on top of EmBER's. What needs the device's state is in model/check. */
import { remembered } from '../../base/remember.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { listed } from '../../base/words.js';
import { type Fault, fault } from '../ber/contents.js';
import type { Cursor } from '../ber/cursor.js';
import { decodeInteger, type Integer } from '../ber/integer.js';
import { type Rule, type Schema, type Shape, State, type Tags } from '../ber/schema.js';
import { describeTag, TagClass } from '../ber/tag.js';
import { FOREIGN, InnerNumber, innerTag } from '../ember/ember-id.js';
import { emberShape, innerNumberOf } from '../ember/ember-schema.js';
import { decodePrimitive } from '../ember/primitive.js';
import { allows, containerType, Glow, type GlowField, type GlowType, ROOT } from './dtd.js';
import { fragmentField } from './fragment.js';
import { describePlace, elementOf } from './identity.js';

export type GlowShape = Shape<GlowField, GlowType>;

const INT32_MAX = 0x7fff_ffff;
const SEVERAL_ROOTS = fault('ember/several-roots', 'the message holds more than one document');

const typeName = (type: GlowType): string => type.name ?? describeTag(innerTag(type.innerNumber));

function integerFault(field: GlowField, value: Integer): Fault | undefined {
  if (typeof value !== 'number' || (value | 0) !== value)
    return fault('glow/integer-range', `${field.name} needs more than the 32 bits that Glow allows`);
  if (value < 0 && field.nonNegative)
    return fault('glow/negative-number', `${field.name} is ${value}, and may not be negative`);
  if (field.symbols === undefined || field.symbols.has(value)) return undefined;
  return fault('glow/enum-range', `${field.name} is ${value}, which has no meaning in Glow 2.50`);
}

function pathFault(field: GlowField, bytes: Uint8Array, start: number, end: number): Fault | undefined {
  if (start === end)
    return field.name === 'path' ? fault('glow/empty-path', 'the path of a qualified element is empty') : undefined;
  let at = start;
  for (let arc = 0; at < end && arc <= INT32_MAX >> 7; at++)
    arc = bytes[at] < 0x80 ? 0 : arc * 128 + (bytes[at] & 0x7f);
  const isSound = at === end && bytes[end - 1] < 0x80;
  return isSound ? undefined : fault('glow/integer-range', `${field.name} is not a list of numbers below 2^31`);
}

function valueRule(field: GlowField, innerNumber: number): Rule | undefined {
  if (innerNumber === InnerNumber.RelativeObjectIdentifier)
    return ({ bytes, item }) => pathFault(field, bytes, item.start, item.end);
  if (innerNumber !== InnerNumber.Integer || field.wide) return undefined;
  return ({ bytes, item: { start, end } }) =>
    start < end ? integerFault(field, decodeInteger(bytes, start, end)) : undefined;
}

function typeFault({ innerNumber, inner, type }: GlowShape, field: GlowField, parent: GlowType | undefined): Fault {
  if (field === ROOT && type === Glow.StreamCollection)
    return fault('glow/stream-collection-tag', 'StreamCollection is tagged APPLICATION 5; the DTD says 6');
  if (type?.isQualified && field.containers.some((allowed) => allowed.kind === type.kind))
    return fault('glow/misplaced-qualified', `${type.name} is legal only directly below the root`);
  if (type === undefined && innerNumber >= InnerNumber.FirstApplication && parent?.isCollection)
    return fault('glow/unknown-field', `Glow 2.50 has no type ${describeTag(inner)}`);
  const allowed = [
    ...field.primitives.map((number) => describeTag(innerTag(number))),
    ...field.containers.map(typeName),
  ];
  return fault(
    'glow/field-type',
    `${field.name} is ${type?.name ?? describeTag(inner)}; Glow allows ${listed(allowed, 'or')}`,
  );
}

function rememberKey({ item, bytes }: Cursor): void {
  const value = decodePrimitive(item.shape.innerNumber, bytes, item.start, item.end);
  item.remembered = value;
  if (typeof value === 'number' || Array.isArray(value)) item.parent.key = value;
}

function rememberIdentifier({ item, bytes }: Cursor): void {
  const element = elementOf(item.parent);
  const identifier = decodeUtf8(bytes, item.start, item.end);
  item.remembered = identifier;
  if (element !== undefined) element.title = identifier;
}

/** `own` are the findings that come of the item's place, which stand between those on its encoding and on its type. */
function shapeOf(tags: Tags, field: GlowField | undefined, parent?: GlowType, own: readonly Rule[] = []): GlowShape {
  const innerNumber = innerNumberOf(tags.inner);
  const type = tags.inner.constructed ? containerType(field, innerNumber) : undefined;
  // A SET or SEQUENCE has no name of its own, and goes by that of its field.
  const inside = type === undefined ? UNKNOWN : statesOf(type)(type.name ?? field?.name);
  const shape = emberShape<GlowField, GlowType>(tags, inside, type !== undefined);
  shape.field = field;
  shape.type = type;
  shape.isNamedType = type?.innerNumber === innerNumber && type.name !== undefined;
  shape.rules.push(...own);
  if (field === undefined || innerNumber === FOREIGN) return shape;
  if (!allows(field, innerNumber, type) || (type !== undefined && type.innerNumber !== innerNumber)) {
    shape.breaks(typeFault(shape, field, parent));
    return shape;
  }
  const rule = valueRule(field, innerNumber);
  if (rule !== undefined) shape.rules.push(rule);
  if (field.name === 'identifier') shape.remember = rememberIdentifier;
  else if (field.tag === 0 && parent?.kind !== undefined) shape.remember = rememberKey;
  return shape;
}

function fieldShape(tags: Tags, parent: GlowType, owner: string | undefined): GlowShape {
  const { outer, inner } = tags;
  if (outer === undefined) {
    const lacksItemTag = parent.isCollection && innerNumberOf(inner) >= InnerNumber.FirstApplication;
    return shapeOf(tags, lacksItemTag ? parent.fields[0] : undefined, parent);
  }
  const field = outer.tagClass === TagClass.Context ? parent.fields[Number(outer.tagNumber)] : undefined;
  const shape = shapeOf(tags, field, parent);
  if (field === undefined) {
    shape.breaks(fault('glow/unknown-field', `${owner} has no field ${describeTag(outer)} in Glow 2.50`));
  } else if (field.isDraft) {
    shape.breaks(fault('glow/unknown-field', `${owner} has ${field.name} only in the draft of Glow 2.60`));
  } else if (!parent.isCollection) {
    const misordered = fault('glow/field-order', `${field.name} comes after a later field of ${parent.name}`);
    shape.slot = {
      index: field.tag,
      isRequired: field.required,
      repeated: fault('glow/repeated-field', `${field.name} occurs twice`),
      misordered: parent.innerNumber === InnerNumber.Set ? undefined : misordered,
    };
  }
  return shape;
}

const statesOf = remembered((type: GlowType) =>
  remembered((owner: string | undefined): State => {
    const state = new State((tags) => fieldShape(tags, type, owner));
    const required = type.fields.filter((field) => field.required);
    state.required = required.length;
    state.lacks = (container) => {
      const names = required.filter(({ tag }) => !container.hasFilled(tag)).map(({ name }) => name);
      const isLabel = type.name === 'Label' && names.join() === 'description';
      return fault(
        isLabel ? 'glow/label-description' : 'glow/missing-field',
        `${type.name} lacks its ${listed(names, 'and')}`,
      );
    };
    return state;
  }),
);

/** Where Glow has no names, its application types are still known. */
const UNKNOWN: State = new State((tags) => shapeOf(tags, undefined));

function topState(isMessage: boolean, fragment: GlowField | undefined): State {
  return new State((tags) => {
    const { outer, inner, sharesOuter } = tags;
    const field = outer?.tagClass === TagClass.Application && outer.tagNumber === 0 ? ROOT : fragment;
    const first = describeTag(outer === undefined || sharesOuter ? inner : outer);
    const noRoot = field === ROOT ? undefined : fault('glow/root', `the message starts with ${first}, not with Root`);
    const oneRoot: Rule = ({ topCount }) => (topCount === 2 ? SEVERAL_ROOTS : undefined);
    return shapeOf(tags, field, undefined, isMessage ? [...(noRoot ? [() => noRoot] : []), oneRoot] : []);
  });
}

function schemaOf(isMessage: boolean): Schema {
  const states = remembered((fragment: GlowField | undefined) => topState(isMessage, fragment));
  const ofRoot = states(undefined);
  return {
    pairsTags: true,
    topState: (bytes, start, end) =>
      bytes[start] >> 6 === TagClass.Context ? states(fragmentField(bytes, start, end)) : ofRoot,
    describePlace,
  };
}

/** Documents, and fragments that were cut out of one. */
export const GLOW_VALUES = schemaOf(false);
/** What must be exactly one Root. */
export const GLOW_MESSAGE = schemaOf(true);

/** Values that are known to have been this field of a document. */
export const fragmentSchema = remembered((field: GlowField): Schema => {
  const state = topState(false, field);
  return { pairsTags: true, topState: () => state, describePlace };
});
