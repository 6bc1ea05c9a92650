/** From the syntax of modules to types. Whatever could not be encoded, such as a type that is only itself, is refused. */

import { toHex } from '../../base/bytes.js';
import { unlessRefused } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { grouped, listed } from '../../base/words.js';
import type { EncodingRules } from '../ber/canonical.js';
import { decodeInteger, encodeInteger } from '../ber/integer.js';
import {
  isStringType,
  makeTag,
  type Tag,
  TagClass,
  Universal,
  universalNumber,
  universalTag,
  universalType,
} from '../ber/tag.js';
import {
  type AsnType,
  alternativesIn,
  alternativesOf,
  type Field,
  type FieldList,
  innerOf,
  NO_MEMBERS,
  OPEN,
  untagged,
} from './asn-type.js';
import { nameNumbers, withBounds } from './bounds.js';
import { impliedIn } from './defined-by.js';
import { type DisplayForm, standardForm } from './display-forms.js';
import { MAX_FIELDS, MAX_NESTING } from './module-limits.js';
import { contentsOf, encodeNotation, numberOf } from './notation.js';
import { type InformationObject, InformationObjects } from './objects.js';
import { type Binding, isParameter, refuse, type Scope, Scopes } from './scope.js';
import {
  type BuiltinSyntax,
  type Component,
  type Constraint,
  isUpper,
  type ModuleSyntax,
  mayBeType,
  type Reference,
  type StructureSyntax,
  type TypeSyntax,
} from './syntax.js';

const UNKNOWN: AsnType = { ...OPEN, isUnknown: true };
/** A class or a macro, which only looks like a type. */
const NO_TYPE: AsnType = { ...OPEN };

export class Resolver {
  readonly scopes: Scopes;
  /** The names of the types that another refers to. */
  readonly used = new Set<string>();
  private readonly types = new Map<Binding, AsnType | undefined>();
  private readonly pending: (() => unknown)[] = [];

  /** `prelude` defines the types that X.680 itself gives as a SEQUENCE, and the classes that need no import. */
  constructor(
    modules: readonly ModuleSyntax[],
    private readonly prelude: ModuleSyntax,
    /** By the name of a type or a field, the forms that the user has asked for. */
    private readonly shown: ReadonlyMap<string, DisplayForm> = new Map(),
  ) {
    this.scopes = new Scopes([...modules, prelude]);
  }

  /** The type of that name in the module, unless it is no type. Its parameters, if it has any, are left open. */
  typeNamed(module: ModuleSyntax, name: string): AsnType | undefined {
    const scope = isUpper(name) ? this.scopes.definitions(module).get(name)?.scope : undefined;
    const type = scope && this.bound(this.scopes.find({ kind: 'reference', name }, scope, false) as Binding);
    return type === undefined || type === NO_TYPE ? undefined : this.named(type, name);
  }

  /** Resolves all that the types so far can reach, so that any refusal comes now and not amid the data. */
  finish(): void {
    for (let step = this.pending.pop(); step; step = this.pending.pop()) step();
  }

  /** The canonical encoding of a value, unless its notation is not understood. */
  private encode(value: Binding, type: AsnType, rules: EncodingRules): Uint8Array | undefined {
    return unlessRefused(() => encodeNotation(this.scopes, (binding) => this.bound(binding), rules)(type, value));
  }

  private later<Result>(scope: Scope, make: () => Result): () => Result {
    let result: Result | undefined;
    let isBegun = false;
    const get = (): Result => {
      if (result !== undefined) return result;
      if (isBegun) refuse(scope, 'is defined by itself');
      isBegun = true;
      result = this.scopes.nested(scope, make);
      return result;
    };
    this.pending.push(get);
    return get;
  }

  private bound(binding: Binding): AsnType {
    const { body, scope } = binding;
    if (!mayBeType(body)) return NO_TYPE;
    if (this.types.has(binding)) return this.types.get(binding) ?? refuse(scope, 'is defined by itself');
    this.types.set(binding, undefined);
    const type = this.resolve(body, scope);
    this.types.set(binding, type);
    return type;
  }

  private resolve(syntax: TypeSyntax, scope: Scope): AsnType {
    return this.scopes.nested(scope, (): AsnType => {
      switch (syntax.kind) {
        case 'reference':
          return this.referenced(syntax, scope);
        case 'builtin':
          return this.builtin(syntax, scope);
        case 'any':
          return OPEN;
        case 'constrained':
          return this.withTable(
            this.constrained(this.resolve(syntax.type, scope), syntax.constraint, scope),
            syntax,
            scope,
          );
        case 'selection': {
          const { fields } = untagged(this.resolve(syntax.type, scope)).members();
          this.scopes.spend(scope, fields.length >> 4);
          return fields.find(({ name }) => name === syntax.name)?.type ?? UNKNOWN;
        }
        case 'tagged': {
          const number = numberOf(this.scopes, { body: syntax.number, scope });
          if (number === undefined) return UNKNOWN;
          if (number < 0) refuse(scope, 'has a negative tag');
          const isExplicit = syntax.tagging
            ? syntax.tagging === 'EXPLICIT'
            : scope.module.tagging === 'EXPLICIT' || isDummy(syntax.type, scope);
          const inner = this.resolve(syntax.type, scope);
          if (explicitTags(inner) >= MAX_NESTING) refuse(scope, `has more than the limit of ${MAX_NESTING} tags`);
          return tagged(inner, makeTag(syntax.tagClass, number), isExplicit);
        }
        case 'list': {
          const members = this.later(scope, () => holding(this.resolve(syntax.element, scope), syntax.name));
          return { kind: 'list', tag: universalTag(syntax.base), base: syntax.base, members };
        }
        default:
          return this.structure(syntax, scope);
      }
    });
  }

  private referenced(reference: Reference, scope: Scope): AsnType {
    const isTypeName = isUpper(reference.name);
    const binding = this.scopes.find(reference, scope, isTypeName);
    if (binding === undefined) return { ...UNKNOWN, name: reference.path ? undefined : reference.name };
    if (reference.path) return this.classField(binding, reference.path, scope);
    if (reference.name !== scope.assignment.name) this.used.add(reference.name);
    const type = isTypeName ? this.bound(binding) : OPEN;
    const isNamed = type !== NO_TYPE && !isParameter(reference, scope) && binding.scope.module !== this.prelude;
    return isNamed ? this.named(type, reference.name) : type;
  }

  private named(type: AsnType, name: string): AsnType {
    return { ...inForm(type, this.shown.get(name) ?? standardForm(name, untagged(type))), name };
  }

  /** A table constraint on a field of a class lets a key in the data pick the type. */
  private withTable(
    open: AsnType,
    { type, constraint }: Extract<TypeSyntax, { kind: 'constrained' }>,
    scope: Scope,
  ): AsnType {
    const set = constraint.kind === 'unchecked' ? constraint.objects : undefined;
    if (set === undefined || open.kind !== 'open' || type.kind !== 'reference' || type.path?.length !== 1) return open;
    const [field] = type.path;
    const tableFor = remembered((key: AsnType) => this.tableOf({ body: set, scope }, { body: type, scope }, key));
    // What the data asks for must not end the run, so notation that is refused now gives nothing.
    const typeFor = (key: AsnType, contents: Uint8Array): AsnType | undefined =>
      unlessRefused(() => {
        const isInteger = universalType(key.base)?.layout === 'integer' && contents.length > 0;
        const shortest = isInteger ? encodeInteger(decodeInteger(contents, 0, contents.length)) : contents;
        const setting = tableFor(key).get(toHex(shortest))?.settings.get(field);
        const picked = setting && this.bound(setting);
        this.finish();
        return picked;
      });
    return { ...open, typeFor };
  }

  /** The objects of a set by the contents of their key. A key that two have tells nothing. */
  private tableOf(set: Binding, className: Binding, key: AsnType): Map<string, InformationObject | undefined> {
    const { scopes } = this;
    const objects = new InformationObjects(scopes);
    const objectClass = objects.classOf(className);
    const table = new Map<string, InformationObject | undefined>();
    for (const object of objectClass ? objects.inSet(set, objectClass) : []) {
      const setting = object.settings.get(object.objectClass.body.key ?? '');
      const value = setting && scopes.follow(setting);
      const leaf = value?.body.kind === 'chosen' ? { body: value.body.value, scope: value.scope } : value;
      const contents = leaf && unlessRefused(() => contentsOf(scopes, key, leaf));
      const hex = contents && toHex(contents);
      if (hex !== undefined)
        table.set(hex, table.has(hex) && table.get(hex)?.name !== object.name ? undefined : object);
    }
    return table;
  }

  /** A field of a class is an open type, unless the class fixes its type (X.681 14). */
  private classField({ body, scope }: Binding, path: readonly string[], user: Scope): AsnType {
    return this.scopes.nested(user, () => {
      if (body.kind === 'reference') {
        const found = this.scopes.find(body, scope, true);
        return found ? this.classField(found, [...(body.path ?? []), ...path], user) : UNKNOWN;
      }
      const fields = body.kind === 'class' ? body.fields : [];
      this.scopes.spend(user, (fields.length + path.length) >> 4);
      const type = fields.find(([name]) => name === path[0])?.[1];
      if (type === undefined) return OPEN;
      return path.length > 1 ? this.classField({ body: type, scope }, path.slice(1), user) : this.resolve(type, scope);
    });
  }

  private builtin({ base, names, isExtensible }: BuiltinSyntax, scope: Scope): AsnType {
    const { name = '', layout } = universalType(base) ?? {};
    if (layout === 'container')
      return this.bound(this.scopes.definitions(this.prelude).get(`${name.replace(' ', '-')}-TYPE`) as Binding);
    return {
      kind: 'primitive',
      tag: universalTag(base),
      base,
      members: NO_MEMBERS,
      names: names && nameNumbers(this.scopes, names, scope),
      isExtensible: isExtensible || scope.module.isExtensible,
    };
  }

  private constrained(type: AsnType, constraint: Constraint, scope: Scope): AsnType {
    if (type === NO_TYPE || constraint.kind === 'other') return type;
    if (type.kind === 'explicit') {
      const inner = this.scopes.nested(scope, () => this.constrained(innerOf(type), constraint, scope));
      return { ...tagged(inner, type.tag as Tag, true), name: type.name };
    }
    if (constraint.kind === 'unchecked' && constraint.isDecimal)
      return { ...type, isDecimal: true, unchecked: [constraint.what] };
    if (constraint.kind !== 'containing')
      return withBounds(this.scopes, type, constraint, scope, (part) => untagged(this.resolve(part, scope)));
    const isString = type.base === Universal.OctetString || type.base === Universal.BitString;
    if (constraint.isAssumed && (!isString || type.containing)) return type;
    const containing = this.later(scope, () => this.resolve(constraint.type, scope));
    return { ...type, containing, isAssumed: constraint.isAssumed && !scope.module.isKnown };
  }

  private structure(syntax: StructureSyntax, scope: Scope): AsnType {
    const { kind } = syntax;
    const members = this.later(scope, (): FieldList => {
      const list = this.fieldsOf(syntax, scope);
      const spend = (count: number): void => this.scopes.spend(scope, count);
      for (const names of kind === 'choice' ? alternativesIn(list, spend).rivals.values() : [])
        this.scopes.ambiguities.add(
          `the alternatives ${listed(names, 'and')} in ${scope.assignment.name} have the same tag, so the first is taken`,
        );
      // The naming lists each field under every tag that it may have.
      for (const { type } of list.fields)
        if (type.kind === 'choice') this.pending.push(() => spend(alternativesOf(type).paths.size >> 4));
      return list;
    });
    if (kind === 'choice') return { kind, base: -1, members };
    const base = kind === 'set' ? Universal.Set : Universal.Sequence;
    return { kind, tag: universalTag(base), base, members };
  }

  private fieldsOf({ kind, components, extensionAt: markerAt }: StructureSyntax, scope: Scope): FieldList {
    const fields: Field[] = [];
    const dummies = new Set<Field>();
    let extensionAt = markerAt === 0 ? 0 : undefined;
    components.forEach((component, index) => {
      const { name, type: syntax, isAddition = false } = component;
      const own = this.fieldOf(component, components, scope);
      const { type } = own;
      // COMPONENTS OF takes the root alone (X.680 25.5). What it lacks for want of a module counts as one open field.
      const taken =
        name !== undefined || untagged(type).kind === 'open'
          ? [own]
          : untagged(type)
              .members()
              .fields.filter((field) => !field.isAddition);
      this.scopes.spend(scope, taken.length);
      for (const field of taken)
        fields.push(
          isAddition ? { ...field, isOptional: true, isAddition, isRequiredAddition: !field.isOptional } : field,
        );
      if (name !== undefined && isDummy(syntax, scope)) dummies.add(fields[fields.length - 1]);
      if (markerAt === index + 1) extensionAt = fields.length;
    });
    if (kind !== 'choice' && fields.length > MAX_FIELDS)
      refuse(scope, `has more than the limit of ${grouped(MAX_FIELDS)} fields`);
    if (scope.module.isExtensible) extensionAt ??= fields.length;
    const isTagged = components.some(({ name, type }) => name !== undefined && type.kind === 'tagged');
    if (scope.module.tagging !== 'AUTOMATIC' || isTagged) return { fields, extensionAt };
    // The root is numbered first, even where a part of it follows the additions (X.680 25.7).
    let [root, addition] = [0, fields.filter((field) => !field.isAddition).length];
    const numbered = fields.map((field) => {
      const tag = makeTag(TagClass.Context, field.isAddition ? addition++ : root++);
      return { ...field, type: tagged(field.type, tag, dummies.has(field)) };
    });
    return { fields: numbered, extensionAt, isAutomatic: true };
  }

  private fieldOf(component: Component, siblings: readonly Component[], scope: Scope): Field {
    const { name, isOptional = name === undefined, byDefault } = component;
    const { relations, constraint } = impliedIn(component, siblings);
    return {
      name: name ?? '',
      type: inForm(
        this.constrained(this.resolve(component.type, scope), constraint, scope),
        this.shown.get(name ?? ''),
      ),
      isOptional,
      encodeDefault: byDefault && ((type, rules) => this.encode({ body: byDefault, scope }, type, rules)),
      relations,
    };
  }
}

function inForm(type: AsnType, form: DisplayForm | undefined): AsnType {
  if (form === undefined) return type;
  return type.kind === 'explicit'
    ? { ...tagged(inForm(innerOf(type), form), type.tag as Tag, true), name: type.name }
    : { ...type, form };
}

function holding(type: AsnType, name = ''): FieldList {
  return { fields: [{ name, type, isOptional: false }] };
}

const explicitTags = (type: AsnType): number => (type.kind === 'explicit' ? 1 + explicitTags(innerOf(type)) : 0);

/** A tag on a parameter is explicit, whatever the parameter turns out to be (X.680 31.2.7). */
function isDummy(syntax: TypeSyntax, scope: Scope): boolean {
  if (syntax.kind === 'constrained') return isDummy(syntax.type, scope);
  return syntax.kind === 'reference' && !syntax.path && isParameter(syntax, scope);
}

/** A CHOICE and an open type have no tag that another could replace (X.680 31.2.7). */
function tagged(type: AsnType, tag: Tag, isExplicit: boolean): AsnType {
  // Modules of 1988 define the later string types as an OCTET STRING under their universal tag.
  const base = type.kind === 'primitive' && isStringType(universalNumber(tag)) ? universalNumber(tag) : type.base;
  if (!isExplicit && (type.tag !== undefined || type.isUnknown)) return { ...type, tag, base };
  const list = holding(type);
  return { kind: 'explicit', name: type.name, tag, base: -1, members: () => list };
}
