/** From the syntax of modules to types. Whatever could not be encoded, such as a type that is only itself, is refused. */
import { grouped } from '../../base/words.js';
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
import { type AsnType, type Field, type FieldList, NO_MEMBERS, OPEN, tagKey, untagged } from './asn-type.js';
import { boundsOf, nameNumbers, numberOf } from './bounds.js';
import { intersect } from './intervals.js';
import { MAX_FIELDS, MAX_NESTING } from './module-limits.js';
import { type Binding, isParameter, refuse, type Scope, Scopes } from './scope.js';
import {
  type BuiltinSyntax,
  type Constraint,
  isUpper,
  type ModuleSyntax,
  type Reference,
  type StructureSyntax,
  type TypeSyntax,
} from './syntax.js';

/** By the key of a tag, the alternatives that lead from a CHOICE to the type with that tag. */
export type Alternatives = ReadonlyMap<string, readonly Field[]>;

const UNKNOWN: AsnType = { ...OPEN, isUnknown: true };
/** A class or a macro, which only looks like a type. */
const NO_TYPE: AsnType = { ...OPEN };

export class Resolver {
  readonly scopes: Scopes;
  /** The names of the types that another refers to. */
  readonly used = new Set<string>();
  private readonly types = new Map<Binding, AsnType | undefined>();
  private readonly choices = new Map<AsnType['members'], Alternatives>();
  private readonly pending: (() => unknown)[] = [];

  /** `prelude` defines the types that X.680 itself gives as a SEQUENCE, and the classes that need no import. */
  constructor(
    modules: readonly ModuleSyntax[],
    private readonly prelude: ModuleSyntax,
  ) {
    this.scopes = new Scopes([...modules, prelude]);
  }

  /** The type of that name in the module, unless it is no type or needs parameters. */
  typeNamed(module: ModuleSyntax, name: string): AsnType | undefined {
    const binding = this.scopes.definitions(module).get(name);
    if (!binding || !isUpper(name) || binding.scope.assignment.parameters) return undefined;
    const type = this.bound(binding);
    return type === NO_TYPE ? undefined : { ...type, name };
  }

  /** Resolves all that the types so far can reach, so that any refusal comes now and not amid the data. */
  finish(): void {
    for (let step = this.pending.pop(); step; step = this.pending.pop()) step();
  }

  alternatives(choice: AsnType): Alternatives {
    choice.members();
    return this.choices.get(choice.members) as Alternatives;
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
    if (body.kind === 'class' || body.kind === 'other' || body.kind === 'number') return NO_TYPE;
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
          return { ...OPEN, definedBy: syntax.definedBy };
        case 'constrained':
          return this.constrained(this.resolve(syntax.type, scope), syntax.constraint, scope);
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
    if (binding === undefined) return reference.path ? OPEN : { ...UNKNOWN, name: reference.name };
    if (reference.path) return this.classField(binding, reference.path, scope);
    if (reference.name !== scope.assignment.name) this.used.add(reference.name);
    const type = isTypeName ? this.bound(binding) : OPEN;
    const isNamed = type !== NO_TYPE && !isParameter(reference, scope) && binding.scope.module !== this.prelude;
    return isNamed ? { ...type, name: reference.name } : type;
  }

  /** A field of a class is an open type, unless the class fixes its type (X.681 14). */
  private classField({ body, scope }: Binding, path: readonly string[], user: Scope): AsnType {
    return this.scopes.nested(user, () => {
      if (body.kind === 'reference') {
        const found = this.scopes.find(body, scope, true);
        return found ? this.classField(found, [...(body.path ?? []), ...path], user) : OPEN;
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
      const inner = this.scopes.nested(scope, () => this.constrained(type.members().fields[0].type, constraint, scope));
      return { ...tagged(inner, type.tag as Tag, true), name: type.name };
    }
    if (constraint.kind === 'relation') return type.kind === 'open' ? { ...type, definedBy: constraint.field } : type;
    if (constraint.kind === 'containing')
      return { ...type, containing: this.later(scope, () => this.resolve(constraint.type, scope)) };
    if (type.kind !== 'primitive' && type.kind !== 'list') return type;
    const bounds = boundsOf(this.scopes, constraint, scope, type.names, (part) => untagged(this.resolve(part, scope)));
    const isInteger = type.base === Universal.Integer || type.base === Universal.Enumerated;
    this.scopes.spend(scope, (type.values?.length ?? 0) + (type.sizes?.length ?? 0));
    if (isInteger) return { ...type, values: intersect(type.values, bounds.values) };
    return { ...type, sizes: intersect(type.sizes, bounds.sizes) };
  }

  private structure(syntax: StructureSyntax, scope: Scope): AsnType {
    const { kind } = syntax;
    const members = this.later(scope, (): FieldList => {
      const list = this.fieldsOf(syntax, scope);
      if (kind === 'choice') this.choices.set(members, this.flatten(list.fields, scope));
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
    components.forEach(({ name, type: syntax, isOptional = false, isAddition = false }, index) => {
      const type = this.resolve(syntax, scope);
      // COMPONENTS OF takes the root alone (X.680 25.5). What it lacks for want of a module counts as one open field.
      const taken =
        name !== undefined || untagged(type).kind === 'open'
          ? [{ name: name ?? '', type, isOptional: isOptional || name === undefined }]
          : untagged(type)
              .members()
              .fields.filter((field) => !field.isAddition);
      this.scopes.spend(scope, taken.length);
      for (const field of taken) fields.push({ ...field, isOptional: field.isOptional || isAddition, isAddition });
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
    return { fields: numbered, extensionAt };
  }

  private flatten(fields: readonly Field[], scope: Scope): Alternatives {
    const all = new Map<string, readonly Field[]>();
    for (const field of fields) {
      const { type } = field;
      for (const [key, rest] of type.kind === 'choice' ? this.alternatives(type) : [[tagKey(type), []] as const]) {
        this.scopes.spend(scope, 1 + rest.length);
        if (!all.has(key)) all.set(key, [field, ...rest]);
      }
    }
    return all;
  }
}

function holding(type: AsnType, name = ''): FieldList {
  return { fields: [{ name, type, isOptional: false }] };
}

const explicitTags = (type: AsnType): number =>
  type.kind === 'explicit' ? 1 + explicitTags(type.members().fields[0].type) : 0;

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
