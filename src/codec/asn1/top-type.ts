/** Which type of the given modules the top values of an input have. */
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { counted, quoted } from '../../base/words.js';
import { berShape, berState } from '../ber/ber-schema.js';
import { fault } from '../ber/contents.js';
import { LONG_TAG } from '../ber/header.js';
import { State } from '../ber/schema.js';
import { formatTag, TagClass } from '../ber/tag.js';
import type { Dialect, Namer } from '../glow/dialect.js';
import { type Fit, measureFit, SAMPLE_SIZE, type Trial } from './fit.js';
import type { DefinedType, ModuleSet } from './module-set.js';
import { oidOf, shortList } from './scope.js';
import { dialectsOf, namedDialect } from './type-states.js';

/** Each choice tries every type, and real files have a few kinds of record. */
const MAX_CHOICES = 32;
const TRIAL: Trial = {
  isSingle: false,
  maxValues: 1000,
  isHopeless: ({ misfits, named }) => misfits > (named === 0 ? 0 : named + 2),
};

const scoreOf = ({ named, misfits }: Fit): number => named - 2 * misfits;

/** A check must not pass for want of a type. */
const UNTYPED = namedDialect(
  (rules) =>
    new State((tags) => {
      const shape = berShape(tags, berState(rules), rules);
      shape.breaks(fault('asn1/top-type', `no one type of the modules fits; name it with ${optionName('--type')}`));
      return shape;
    }),
);

/** The bytes of the tag at `start` as one number, as far as they fit. */
function tagAt(bytes: Uint8Array, start: number, end: number): number {
  let tag = bytes[start];
  let goesOn = (tag & LONG_TAG) === LONG_TAG;
  for (let at = start + 1; goesOn && at < Math.min(end, start + 6); at++) {
    tag = tag * 256 + bytes[at];
    goesOn = bytes[at] >= 0x80;
  }
  return tag;
}

export class TopTypes {
  readonly types: readonly DefinedType[];
  /** Each kind of constraint that a value has met and was not held to, with the name of the first such value. */
  readonly unchecked = new Map<string, string>();
  private readonly strict: ReturnType<typeof dialectsOf>;
  /** The same states again for the trials, which meet constraints of types that are not taken. */
  private readonly tried: ReturnType<typeof dialectsOf>;
  readonly dialectOf = remembered((each: DefinedType | undefined): Dialect => {
    const typeIndex = each === undefined ? -1 : this.types.indexOf(each);
    return { ...(each === undefined ? UNTYPED : this.strict(each.type)), typeIndex };
  });

  /** Refuses modules that cannot be resolved. */
  constructor(readonly modules: ModuleSet) {
    this.types = [...modules.allTypes(), ...modules.parameterisedTypes()];
    const onUnchecked = (what: string, label: string): void =>
      void this.unchecked.set(what, this.unchecked.get(what) ?? label);
    this.strict = dialectsOf(modules, { isStrict: true, onUnchecked });
    this.tried = dialectsOf(modules, { isStrict: true });
  }

  /** The dialect that has this `typeIndex`. */
  at(typeIndex: number): Dialect {
    return this.dialectOf(this.types[typeIndex]);
  }

  /** `Type`, `Module.Type` or `OID.Type`, if there is such a type. */
  named(name: string): DefinedType | undefined {
    const dot = name.lastIndexOf('.');
    const isIn = ({ module }: DefinedType): boolean =>
      dot < 0 || [module.name, oidOf(module)].includes(name.slice(0, dot));
    const found = this.types.filter((each) => each.name === name.slice(dot + 1) && isIn(each));
    // A module may give a second name to what it imports, and may be given twice.
    const identityOf = ({ type }: DefinedType): unknown =>
      type.kind === 'primitive'
        ? [type.tag && formatTag(type.tag), type.base, type.values, type.sizes, ...(type.names ?? [])].join(' ')
        : type.members;
    const spellings = new Set(new Map(found.map((each) => [identityOf(each), this.spell(each)])).values());
    if (spellings.size <= 1) return found[0];
    throw new UsageError(`the type ${quoted(name)} is in several modules; say which of ${shortList(spellings)}`);
  }

  /** Chooses for one input: at its first value, and at each later one that has a new tag. */
  namer(hint: (text: string) => void): Namer {
    const { dialectOf } = this;
    const byTag = new Map<number, Dialect>();
    const chosen: DefinedType[] = [];
    return (bytes, start, end) => {
      const tag = tagAt(bytes, start, end);
      const known = byTag.get(tag);
      if (known !== undefined) return known;
      if (byTag.size >= MAX_CHOICES) return dialectOf(chosen[0]);
      const sample = bytes.subarray(start, Math.min(end, start + SAMPLE_SIZE));
      const type = chosen.find((each) => this.fitOf(each, sample).named > 0) ?? this.choose(sample, chosen, hint);
      return byTag.set(tag, dialectOf(type)).get(tag);
    };
  }

  /** With its module: by name, or by OID if another has the same name. */
  private spell({ module, name }: DefinedType): string {
    const isShared = this.types.some((other) => other.module.name === module.name && other.module !== module);
    return `${(isShared && oidOf(module)) || module.name}.${name}`;
  }

  private fitOf({ type }: DefinedType, sample: Uint8Array): Fit {
    return measureFit(this.tried(type).names, sample, TRIAL);
  }

  /** Beside a type in `chosen`, another is taken only if it is a whole message, and not a part that strayed. */
  private choose(sample: Uint8Array, chosen: DefinedType[], hint: (text: string) => void): DefinedType | undefined {
    const isRoot = ({ name }: DefinedType): boolean => !this.modules.resolver.used.has(name);
    const ranked = this.types
      .filter((each) => !each.isAlias && (chosen.length === 0 || (isRoot(each) && each.type.kind !== 'primitive')))
      .map((each) => {
        const fit = this.fitOf(each, sample);
        // A CHOICE fits as well as its alternative. It is meant if nothing uses it and it tells records by their own tags.
        const isMeant = isRoot(each) && sample[0] >> 6 !== TagClass.Universal;
        const preference = each.type.kind === 'choice' ? (isMeant ? 3 : 0) : isRoot(each) ? 2 : 1;
        return { each, fit, rank: scoreOf(fit) * 4 + preference };
      })
      .filter(({ fit }) => scoreOf(fit) > 0 && fit.named >= Math.min(2, fit.values))
      .sort((a, b) => b.rank - a.rank);
    const equals = new Set(ranked.filter(({ rank }) => rank === ranked[0].rank).map(({ each }) => each.name));
    if (equals.size !== 1) {
      const why = equals.size === 0 ? 'no type of the modules fits' : `the types ${shortList(equals)} fit equally`;
      if (chosen.length === 0 || equals.size > 0)
        hint(`${why}, so values are shown without names; choose with ${optionName('--type')}`);
      return equals.size === 0 ? chosen[0] : undefined;
    }
    const [{ each, fit }] = ranked;
    const isShared = this.types.some((other) => other !== each && other.name === each.name);
    const how = fit.misfits === 0 ? 'fits' : `fits best, with ${counted(fit.misfits, 'misfit')} at the start`;
    hint(
      `taking the type ${isShared ? this.spell(each) : each.name}, which ${how}; ${optionName('--type')} names another`,
    );
    chosen.push(each);
    return each;
  }
}
