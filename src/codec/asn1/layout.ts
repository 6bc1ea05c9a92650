/** The fields of one container as states. A place is the index of the first field that may come next. */
import { entryUnder } from '../../base/lists.js';
import { byBytes, remembered } from '../../base/remember.js';
import { listed } from '../../base/words.js';
import { berShape } from '../ber/ber-schema.js';
import type { EncodingRules } from '../ber/canonical.js';
import { type Fault, fault } from '../ber/contents.js';
import { OPAQUE } from '../ber/header.js';
import type { Item } from '../ber/item.js';
import { holdsOneValue } from '../ber/nested.js';
import { type Shape, State, type Tags } from '../ber/schema.js';
import { describeTag, formatTag, isStringType, Universal } from '../ber/tag.js';
import { ANY_TAG, type AsnType, alternativesOf, type Field, type FieldList } from './asn-type.js';
import { addCanonicalRules, addDefaultRule } from './canonical-rules.js';
import { addConstraintRules } from './constraint-rules.js';
import { FieldIndex, LATER_TAG } from './field-index.js';
import { type Picker, withPicked } from './relations.js';
import { Naming } from './value-naming.js';

export interface Strictness {
  /** Whether what does not fit is a finding. */
  readonly isStrict: boolean;
  /** Hears of each kind of constraint that a value has met and is not held to, and of the name of that value. */
  readonly onUnchecked?: (what: string, label: string) => void;
}

/** What a layout needs of the others. */
export interface Layouts {
  readonly rules: EncodingRules;
  readonly strictness: Strictness;
  readonly unnamed: State;
  /** The state of the first value in one of `type`, which messages call `owner`. */
  inside(type: AsnType, owner: string, watches: readonly KeyWatch[]): State;
  pickerFor(key: AsnType, contents: Uint8Array): Picker;
}

/** Waits for a key, whose value picks the state in which a container around it goes on. */
export interface KeyWatch {
  /** The names that still lead to the key. */
  readonly names: readonly string[];
  /** How many containers lie between. */
  readonly depth: number;
  readonly stateAfter: (pick: Picker) => State;
}

interface Container extends FieldList {
  readonly kind: AsnType['kind'] | 'top';
  readonly owner: string;
  /** Those of the containers around it. */
  readonly watches: readonly KeyWatch[];
  /** A required field has been passed over, so a tag that comes too late is that field and no addition. */
  readonly isDisordered?: boolean;
}

/** What the last value was. A misfit may have stood for the field at the place. */
enum After {
  Field,
  Misfit,
  Addition,
}

export class Layout {
  private readonly states = new Map<number, State>();
  private readonly index: FieldIndex;
  /** By the name of a field, the keys in it that other fields depend on. */
  private readonly keys = new Map<string, Set<string>>();
  private disordered: Layout | undefined = undefined;
  /** A field has the same shape from whichever place it is reached. */
  private readonly shapes = remembered((_: string): { shape?: Shape } => ({}));

  constructor(
    private readonly types: Layouts,
    private readonly container: Container,
  ) {
    this.index = new FieldIndex(container.fields, container.kind === 'list');
    for (const { key } of container.fields.flatMap(({ relations = [] }) => relations))
      entryUnder(this.keys, key[0], () => new Set()).add(key.join('.'));
  }

  at(place: number, after = After.Field): State {
    const key = place * 3 + after;
    let state = this.states.get(key);
    if (state !== undefined) return state;
    state = new State((tags) => this.shapeAt(tags, place, after));
    state.required = this.types.strictness.isStrict ? this.index.required.length : 0;
    state.lacks = (item) => this.lacks(item);
    this.states.set(key, state);
    return state;
  }

  private lacks(item: Item): Fault | undefined {
    const { fields, owner } = this.container;
    // In a SET, a value of a later version fills the slot behind the last field, and may be any CHOICE that can grow.
    const isThere = (at: number): boolean =>
      item.hasFilled(at) || (item.hasFilled(fields.length) && alternativesOf(fields[at].type).isExtensible);
    const names = this.index.required.filter((at) => !isThere(at)).map((at) => fields[at].name);
    if (names.length === 0) return undefined;
    return fault('asn1/missing-field', `${owner} lacks its ${listed(names, 'and') || 'value'}`);
  }

  private shapeAt(tags: Tags, place: number, after: After): Shape {
    const { types, index } = this;
    const { kind, fields, extensionAt = -1, isAutomatic, isDisordered } = this.container;
    if (tags.inner.key === OPAQUE) return berShape(tags, types.unnamed, types.rules);
    const key = formatTag(tags.inner);
    const due = kind === 'set' ? fields.length : index.dueAt(place);
    const expected =
      (after === After.Misfit ? index.first(key, place + 1, index.dueAt(place + 1)) : undefined) ??
      index.first(key, place, due) ??
      index.first(ANY_TAG, place, due);
    if (expected !== undefined) return this.shapeOf(tags, expected);

    const mayBeAddition = place <= extensionAt && extensionAt <= due;
    const stray = index.first(key, due) ?? index.first(key, 0);
    // An addition may have the tag of any field but those of the run that it joins (X.680 25.6).
    const mayReuseTag = (at: number): boolean => after === After.Addition || at > due || index.runEndAt(at) < place;
    const choice = index.first(LATER_TAG, due, due) ?? index.first(LATER_TAG, place, due);
    const isLater = mayBeAddition || choice !== undefined;
    if (stray !== undefined && !(isLater && !isAutomatic && !isDisordered && mayReuseTag(stray))) {
      if (stray > due) this.disordered ??= new Layout(types, { ...this.container, isDisordered: true });
      return (stray > due ? (this.disordered as Layout) : this).shapeOf(tags, stray);
    }
    const shape = berShape(tags, types.unnamed, types.rules);
    if (!isLater) return this.stranger(shape, place, due);
    // What a later version has added is no fault, and is shown by its tag.
    types.strictness.onUnchecked?.('values at an extension marker', this.container.owner);
    if (choice === due) return this.placed(shape, due);
    if (kind === 'set')
      shape.slot = { index: fields.length, isRequired: false, repeated: undefined, misordered: undefined };
    if (kind === 'sequence' && mayBeAddition) shape.next = this.at(place, After.Addition);
    return shape;
  }

  private stranger(shape: Shape, place: number, due: number): Shape {
    const { kind, fields, owner } = this.container;
    const found = describeTag(shape.inner);
    const isSingle = kind !== 'sequence' && kind !== 'set';
    const { name, type } = fields[isSingle ? 0 : due] ?? {};
    const wanted = type?.tag ? describeTag(type.tag) : 'one of its alternatives';
    const message = isSingle
      ? `${owner} ${kind === 'top' ? 'is' : 'holds'} ${found}; the module has ${wanted}`
      : name && due === place
        ? `${owner} has ${found} where ${name} belongs`
        : `${owner} has no field ${found}${kind === 'set' ? '' : ' here'}`;
    this.report(shape, fault('asn1/unexpected-field', message));
    if (kind === 'explicit') return this.placed(shape, 0);
    if (kind === 'sequence' && due === place) shape.next = this.at(place, After.Misfit);
    return shape;
  }

  private shapeOf(tags: Tags, at: number): Shape {
    const known = this.shapes(`${at} ${tags.inner.bytes}`);
    known.shape ??= this.placed(this.fieldShape(tags, at), at);
    return known.shape;
  }

  private fieldShape(tags: Tags, at: number): Shape {
    const { types } = this;
    const { kind, fields, owner } = this.container;
    const field = fields[at];
    const { paths } = alternativesOf(field.type);
    const path = paths.get(formatTag(tags.inner)) ?? paths.get(ANY_TAG) ?? [];
    const { type } = path.at(-1) ?? field;
    const naming = new Naming(field, path);
    const label = naming.names.at(-1) ?? (kind === 'list' ? `an element of ${owner}` : owner);
    const { constructed } = tags.inner;
    if (type.kind !== 'open' && !isStringType(type.base) && constructed === (type.kind === 'primitive')) {
      const shape = berShape(tags, types.unnamed, types.rules);
      const [found, wanted] = constructed ? ['constructed', 'primitive'] : ['primitive', 'constructed'];
      this.report(shape, fault('asn1/unexpected-field', `${label} is ${found}; the module has a ${wanted} value`));
      return shape;
    }
    const watches = this.watchesAt(at, path);
    const inner = (type.kind === 'explicit' ? naming.names.at(-1) : undefined) ?? type.name ?? label;
    const inside = types.inside(
      type,
      inner,
      watches.map((watch) => ({ ...watch, depth: watch.depth + 1 })),
    );
    const shape = berShape(tags, inside, types.rules, type.base < 0 ? undefined : type.base);
    shape.field = naming;
    if (types.rules !== 'ber') addCanonicalRules(shape, type, label, types.rules);
    if (types.strictness.isStrict) addConstraintRules(shape, type, label);
    if (types.rules !== 'ber') {
      const byDefault = field.encodeDefault?.(field.type, types.rules);
      if (byDefault !== undefined) addDefaultRule(shape, byDefault, field.name);
      else if (field.encodeDefault) types.strictness.onUnchecked?.('DEFAULT values that are not understood', label);
    }
    for (const what of [field, ...path].flatMap((each) => each.type.unchecked ?? []))
      types.strictness.onUnchecked?.(what, label);
    if (type.isUnknown)
      this.report(shape, fault('asn1/undefined', `${label} is not checked, because its type is not among the modules`));
    const rivals = this.rivalsOf(at, formatTag(tags.inner));
    if (rivals !== undefined)
      this.report(
        shape,
        fault('asn1/ambiguous', `${listed(rivals, 'and')} have the same tag in ${owner}, and the first is taken`),
      );
    if (!constructed) this.addContents(shape, field, type, label);
    if (!constructed)
      this.addKeys(
        shape,
        type,
        watches.filter(({ names }) => names.length === 0),
      );
    return shape;
  }

  /** The names of two fields or alternatives that a value of this tag may be. */
  private rivalsOf(at: number, key: string): readonly string[] | undefined {
    const { kind, fields } = this.container;
    const other = this.index.first(key, at + 1, kind === 'set' ? fields.length : this.index.runEndAt(at));
    return other === undefined
      ? alternativesOf(fields[at].type).rivals.get(key)
      : [fields[at].name, fields[other].name];
  }

  private report(shape: Shape, found: Fault): void {
    if (this.types.strictness.isStrict) shape.breaks(found);
  }

  private addContents(shape: Shape, field: Field, { containing, isAssumed }: AsnType, label: string): void {
    const { rules, strictness } = this.types;
    // An extension holds one value whatever its OID, and that is DER whatever is around it (RFC 5280 4.1).
    if (containing === undefined || (isAssumed && rules === 'cer')) return;
    if (containing().kind === 'open' && field.name !== 'extnValue') {
      if (containing().isUnknown)
        this.report(
          shape,
          fault('asn1/undefined', `what ${label} holds is not checked, because its type is not among the modules`),
        );
      return;
    }
    // JSON has no place for the byte in front of what an implicitly tagged BIT STRING holds.
    shape.holdsBer = shape.base === Universal.OctetString || shape.universal === Universal.BitString;
    if (!strictness.isStrict && rules === 'ber') return;
    const broken = fault('asn1/contained-value', `${label} does not hold exactly one readable value`);
    shape.checksContents = true;
    shape.rules.push((cursor) => (holdsOneValue(cursor) ? undefined : broken));
  }

  private placed(shape: Shape, at: number): Shape {
    const { kind, fields, owner } = this.container;
    if (kind === 'sequence') shape.next = this.at(at + 1);
    if (kind === 'list' || kind === 'top' || !this.types.strictness.isStrict) return shape;
    const { name, isOptional } = fields[at];
    shape.slot = {
      index: at,
      isRequired: !isOptional,
      repeated: fault('asn1/repeated-field', name ? `${name} occurs twice` : `${owner} holds more than one value`),
      misordered:
        kind === 'set' ? undefined : fault('asn1/field-order', `${name} comes after a later field of ${owner}`),
    };
    return shape;
  }

  /** The watches for keys in the field at `at`, of which the alternatives `path` were taken. */
  private watchesAt(at: number, path: readonly Field[]): KeyWatch[] {
    const { types, container } = this;
    const { kind, fields } = container;
    const own = [...(this.keys.get(fields[at].name) ?? [])].map((key): KeyWatch => {
      const stateAfter = (pick: Picker): State => {
        const picked = withPicked(fields, key, pick);
        const layout = picked === fields ? this : new Layout(types, { ...container, fields: picked });
        return layout.at(kind === 'set' ? 0 : at + 1);
      };
      return { names: key.split('.'), depth: 0, stateAfter };
    });
    const steps = [fields[at], ...path].flatMap(({ name }) => name || []);
    // A key that is a CHOICE is any of its alternatives, and one that is a SEQUENCE is none of its fields.
    const leadsOn = ({ names }: KeyWatch): boolean =>
      (names.length > 0 || kind === 'explicit') && steps.every((step, depth) => step === (names[depth] ?? step));
    return [...container.watches, ...own]
      .filter(leadsOn)
      .map((watch) => ({ ...watch, names: watch.names.slice(steps.length) }));
  }

  private addKeys(shape: Shape, type: AsnType, watches: readonly KeyWatch[]): void {
    if (watches.length === 0) return;
    const statesAfter = byBytes((contents) => {
      const pick = this.types.pickerFor(type, contents);
      return watches.map(({ stateAfter }) => stateAfter(pick));
    });
    shape.remember = ({ bytes, item }) => {
      const states = statesAfter(bytes, item.start, item.end);
      for (let index = 0; index < watches.length; index++) {
        let around = item.parent;
        for (let depth = watches[index].depth; depth > 0; depth--) around = around.parent;
        around.state = states[index];
      }
    };
  }
}
