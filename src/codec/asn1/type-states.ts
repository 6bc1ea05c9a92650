/** Types as states for the naming pass: one for each place in a SEQUENCE, and one for a SET, a list or a top value. */
import { entryUnder } from '../../base/lists.js';
import { remembered } from '../../base/remember.js';
import { berState } from '../ber/ber-schema.js';
import type { EncodingRules } from '../ber/canonical.js';
import type { Names, Schema, State } from '../ber/schema.js';
import type { Dialect } from '../glow/dialect.js';
import type { AsnType, FieldList } from './asn-type.js';
import { knownModuleSet } from './known-module-set.js';
import { type KeyWatch, Layout, type Layouts, type Strictness } from './layout.js';
import type { ModuleSet } from './module-set.js';
import type { Picker } from './relations.js';

type NamedDialect = Dialect & { readonly names: Names };

class TypeStates implements Layouts {
  private readonly layouts = new WeakMap<FieldList, Map<string, Layout>>();
  private readonly tops = new WeakMap<AsnType, State>();
  private lenient: TypeStates | undefined = undefined;
  readonly unnamed: State;

  constructor(
    private readonly modules: ModuleSet,
    readonly rules: EncodingRules,
    readonly strictness: Strictness,
  ) {
    this.unnamed = berState(rules);
  }

  /** The state of values of `type` that follow each other with nothing around them. */
  top(type: AsnType): State {
    return entryUnder(this.tops, type, () => {
      const fields = [{ name: '', type, isOptional: true }];
      return new Layout(this, { kind: 'top', fields, owner: type.name ?? 'the value', watches: [] }).at(0);
    });
  }

  inside(type: AsnType, owner: string, watches: readonly KeyWatch[]): State {
    const { kind, members, containing } = type;
    if (containing !== undefined) return this.statesFor(containing()).top(containing());
    if (kind === 'primitive' || kind === 'open') return this.unnamed;
    const make = (): Layout => new Layout(this.statesFor(type), { ...members(), kind, owner, watches });
    if (watches.length > 0) return make().at(0);
    const byOwner = entryUnder(this.layouts, members(), () => new Map());
    return entryUnder(byOwner, owner, make).at(0);
  }

  pickerFor(key: AsnType, contents: Uint8Array): Picker {
    return this.modules.pickerFor(key, contents, knownModuleSet);
  }

  /** Nobody has asked for a type of the known formats, so a value is not held to it. */
  private statesFor({ isBorrowed }: AsnType): TypeStates {
    if (!isBorrowed || !this.strictness.isStrict) return this;
    this.lenient ??= new TypeStates(this.modules, this.rules, { isStrict: false });
    return this.lenient;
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
export function dialectsOf(modules: ModuleSet, strictness: Strictness): (type: AsnType) => NamedDialect {
  const statesUnder = remembered((rules: EncodingRules) => new TypeStates(modules, rules, strictness));
  return remembered((type: AsnType) => namedDialect((rules) => statesUnder(rules).top(type)));
}
