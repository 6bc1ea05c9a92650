/** Types as states for the naming pass: one for each place in a SEQUENCE, and one for a SET, a list or a top value. */
import { byBytes, remembered } from '../../base/remember.js';
import { listed } from '../../base/words.js';
import { berShape, berState } from '../ber/ber-schema.js';
import type { EncodingRules } from '../ber/canonical.js';
import { fault, isDecodable } from '../ber/contents.js';
import { OPAQUE } from '../ber/header.js';
import { holdsOneValue } from '../ber/nested.js';
import { decodeOid, formatArcs } from '../ber/oid.js';
import { type Names, type Schema, type Shape, State, type Tags } from '../ber/schema.js';
import { describeTag, formatTag, isStringType, TagClass, Universal } from '../ber/tag.js';
import type { Dialect } from '../glow/dialect.js';
import { ANY_TAG, type AsnType, type Field, type Members, tagKey } from './asn-type.js';
import { addConstraintRules } from './constraint-rules.js';
import { definerOf, holdsValue, typeNameOf, withDefinedType } from './defined-by.js';
import type { ModuleSet } from './module-set.js';
import { Naming } from './value-naming.js';

type NamedDialect = Dialect & { readonly names: Names };
/** Returns the state that follows an OID with these contents. */
type Definer = (bytes: Uint8Array, start: number, end: number) => State;

class TypeStates {
  private readonly layouts = new Map<Members, Map<string, Layout>>();
  private readonly tops = new Map<AsnType, State>();
  readonly unnamed: State;

  constructor(
    readonly modules: ModuleSet,
    readonly rules: EncodingRules,
    /** Whether what does not fit is a finding. */
    readonly isStrict: boolean,
  ) {
    this.unnamed = berState(rules);
  }

  /** The state of values of `type` that follow each other with nothing around them. */
  top(type: AsnType): State {
    let state = this.tops.get(type);
    if (state === undefined) {
      const fields = [{ name: '', type, isOptional: true }];
      state = new Layout(this, 'top', fields, undefined, type.name ?? 'the value').at(0);
      this.tops.set(type, state);
    }
    return state;
  }

  /** The state of the first value in one of `type`, which messages call `owner`. */
  inside(type: AsnType, owner: string): State {
    const { kind, members, containing } = type;
    if (containing !== undefined) return this.top(containing());
    if (kind === 'primitive' || kind === 'open') return this.unnamed;
    const byOwner = this.layouts.get(members) ?? new Map<string, Layout>();
    const layout = byOwner.get(owner) ?? new Layout(this, kind, members().fields, members().extensionAt, owner);
    this.layouts.set(members, byOwner.set(owner, layout));
    return layout.at(0);
  }

  /** The alternatives that lead from `type` to one that takes the tag, if any does. */
  pathTo(type: AsnType, key: string): readonly Field[] | undefined {
    if (type.kind === 'choice') return this.modules.resolver.alternatives(type).get(key);
    return tagKey(type) === key ? [] : undefined;
  }
}

/** The dialect whose top values start in the state that `top` returns. */
export function namedDialect(top: (rules: EncodingRules) => State): NamedDialect {
  const names = remembered((rules: EncodingRules): Schema => {
    const state = top(rules);
    return { pairsTags: false, topState: () => state };
  });
  return { isEmber: false, isGlow: false, isGuess: false, names };
}

/** For each type of the modules, the dialect of values of that type. */
export function dialectsOf(modules: ModuleSet, isStrict: boolean): (type: AsnType) => NamedDialect {
  const statesUnder = remembered((rules: EncodingRules) => new TypeStates(modules, rules, isStrict));
  return remembered((type: AsnType) => namedDialect((rules) => statesUnder(rules).top(type)));
}

const isExtensibleChoice = (type: AsnType): boolean =>
  type.kind === 'choice' && type.members().extensionAt !== undefined;

/** The fields of one container. A place is the index of the first field that may come next. */
class Layout {
  private readonly states = new Map<number, State>();
  private readonly required: readonly number[];
  /** A field has the same shape from whichever place it is reached. */
  private readonly shapes = remembered((_: string): { shape?: Shape } => ({}));

  constructor(
    private readonly types: TypeStates,
    private readonly kind: AsnType['kind'] | 'top',
    private readonly fields: readonly Field[],
    private readonly extensionAt: number | undefined,
    private readonly owner: string,
    /** Given if the first field decides the type of a field behind this container, as an algorithm does of its key. */
    private readonly outerDefiner?: Definer,
  ) {
    this.required = fields.flatMap((field, index) => (field.isOptional || kind === 'list' ? [] : index));
  }

  /** With `isAfterMisfit`, the last value may have stood for the field at `place`. */
  at(place: number, isAfterMisfit = false): State {
    const key = place * 2 + Number(isAfterMisfit);
    let state = this.states.get(key);
    if (state !== undefined) return state;
    state = new State((tags) => this.shapeAt(tags, place, isAfterMisfit));
    state.required = this.types.isStrict ? this.required.length : 0;
    state.lacks = (container) => {
      const names = this.required.filter((index) => !container.hasFilled(index)).map((at) => this.fields[at].name);
      return fault('asn1/missing-field', `${this.owner} lacks its ${listed(names, 'and') || 'value'}`);
    };
    this.states.set(key, state);
    return state;
  }

  /** The first field from `place` on that must be there; in a SET, none must be next. */
  private dueAt(place: number): number {
    return (this.kind === 'set' ? undefined : this.required.find((index) => index >= place)) ?? this.fields.length;
  }

  private shapeAt(tags: Tags, place: number, isAfterMisfit: boolean): Shape {
    const { types, fields, extensionAt = -1 } = this;
    if (tags.inner.key === OPAQUE) return berShape(tags, types.unnamed, types.rules);
    const key = formatTag(tags.inner);
    const first = (from: number, to: number, wanted = key): number | undefined => {
      for (let index = from; index <= to && index < fields.length; index++)
        if (types.pathTo(fields[index].type, wanted)) return index;
      return undefined;
    };
    const due = this.dueAt(place);
    const mayBeAddition = place <= extensionAt && extensionAt <= due;
    let index =
      (isAfterMisfit ? first(place + 1, this.dueAt(place + 1)) : undefined) ??
      first(place, due) ??
      first(place, due, ANY_TAG);
    // An addition may have the universal tag of another field. Any other tag says which field was meant.
    if (!mayBeAddition || tags.inner.tagClass !== TagClass.Universal)
      index ??= first(due, fields.length) ?? first(0, place);
    if (index !== undefined) {
      const known = this.shapes(`${index} ${tags.inner.bytes}`);
      known.shape ??= this.fieldShape(tags, index);
      return known.shape;
    }

    const shape = berShape(tags, types.unnamed, types.rules);
    // An alternative of a later version is no fault, and is shown by its tag.
    const choices = fields.map(({ type }, at) => (at >= place && at <= due && isExtensibleChoice(type) ? at : -1));
    if (choices[due] === due) return this.placed(shape, due);
    if (mayBeAddition || choices.some((at) => at >= 0)) return shape;
    const found = describeTag(tags.inner);
    const isSingle = this.kind !== 'sequence' && this.kind !== 'set';
    const { name, type } = fields[isSingle ? 0 : due] ?? {};
    const wanted = type?.tag ? describeTag(type.tag) : 'one of its alternatives';
    const message = isSingle
      ? `${this.owner} ${this.kind === 'top' ? 'is' : 'holds'} ${found}; the module has ${wanted}`
      : name && due === place
        ? `${this.owner} has ${found} where ${name} belongs`
        : `${this.owner} has no field ${found}${this.kind === 'set' ? '' : ' here'}`;
    this.misfit(shape, message);
    if (this.kind === 'explicit') return this.placed(shape, 0);
    if (this.kind === 'sequence' && due === place) shape.next = this.at(place, true);
    return shape;
  }

  private fieldShape(tags: Tags, index: number): Shape {
    const { types, kind, owner } = this;
    const field = this.fields[index];
    const path = types.pathTo(field.type, formatTag(tags.inner)) ?? types.pathTo(field.type, ANY_TAG) ?? [];
    const { type } = path.at(-1) ?? field;
    const definedType = [field, ...path].reduce<string | undefined>((name, each) => each.type.name ?? name, undefined);
    const alternatives = path.map(({ name }) => name);
    const naming = new Naming(field.name, alternatives, type, definedType);
    const label = naming.names.at(-1) ?? (kind === 'list' ? `an element of ${owner}` : owner);
    const { constructed } = tags.inner;
    if (type.kind !== 'open' && !isStringType(type.base) && constructed === (type.kind === 'primitive')) {
      const shape = berShape(tags, types.unnamed, types.rules);
      const [found, wanted] = constructed ? ['constructed', 'primitive'] : ['primitive', 'constructed'];
      this.misfit(shape, `${label} is ${found}; the module has a ${wanted} value`);
      return this.placed(shape, index);
    }
    const inner = (type.kind === 'explicit' ? naming.names.at(-1) : undefined) ?? type.name ?? label;
    const definer = this.definerAt(index);
    const { fields, extensionAt } = type.members();
    const inside =
      definer !== undefined && type.kind === 'sequence'
        ? new Layout(types, 'sequence', fields, extensionAt, inner, definer).at(0)
        : types.inside(type, inner);
    const shape = berShape(tags, inside, types.rules, type.base < 0 ? undefined : type.base);
    shape.field = naming;
    if (types.isStrict) addConstraintRules(shape, type, label);
    if (!constructed && holdsValue(type)) this.addContents(shape, label);
    const outer = index === 0 ? this.outerDefiner : undefined;
    if (type.base === Universal.ObjectIdentifier && (definer ?? outer) !== undefined)
      shape.remember = ({ bytes, item: { parent, start, end } }) => {
        if (definer !== undefined) parent.state = definer(bytes, start, end);
        if (outer !== undefined) parent.parent.state = outer(bytes, start, end);
      };
    return this.placed(shape, index);
  }

  private misfit(shape: Shape, message: string): void {
    if (this.types.isStrict) shape.breaks(fault('asn1/unexpected-field', message));
  }

  private addContents(shape: Shape, label: string): void {
    // JSON has no place for the byte in front of what an implicitly tagged BIT STRING holds.
    shape.holdsBer = shape.base === Universal.OctetString || shape.universal === Universal.BitString;
    if (!this.types.isStrict && this.types.rules === 'ber') return;
    const broken = fault('asn1/contained-value', `${label} does not hold exactly one readable value`);
    shape.checksContents = true;
    shape.rules.push((cursor) => (holdsOneValue(cursor) ? undefined : broken));
  }

  private placed(shape: Shape, index: number): Shape {
    const { kind, owner } = this;
    if (kind === 'sequence') shape.next = this.at(index + 1);
    if (kind === 'list' || kind === 'top' || !this.types.isStrict) return shape;
    const { name, isOptional } = this.fields[index];
    shape.slot = {
      index,
      isRequired: !isOptional,
      repeated: fault('asn1/repeated-field', name ? `${name} occurs twice` : `${owner} holds more than one value`),
      misordered:
        kind === 'set' ? undefined : fault('asn1/field-order', `${name} comes after a later field of ${owner}`),
    };
    return shape;
  }

  /** If later fields are ANY DEFINED BY this one, its value picks the layout in which they have their type. */
  private definerAt(index: number): Definer | undefined {
    const { types, fields } = this;
    const isDefined = ({ type }: Field): boolean => definerOf(type) === fields[index].name;
    if (this.kind !== 'sequence' || !fields.some(isDefined)) return undefined;
    return byBytes((bytes) => {
      const isOid = isDecodable(Universal.ObjectIdentifier, bytes, 0, bytes.length);
      const oid = isOid ? formatArcs(decodeOid(bytes, 0, bytes.length)) : '';
      const filled = fields.map((field) => {
        const name = isDefined(field) ? typeNameOf(field.name, oid) : undefined;
        const defined = name === undefined ? undefined : types.modules.firstNamed(name);
        return defined === undefined ? field : { ...field, type: withDefinedType(field.type, defined) };
      });
      const isSame = filled.every((field, at) => field === fields[at]);
      return (isSame ? this : new Layout(types, 'sequence', filled, this.extensionAt, this.owner)).at(index + 1);
    });
  }
}
