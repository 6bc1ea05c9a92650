/** What the names in a module stand for: parameters, its own definitions, and imports (X.680 13, 14; X.683 8). */
import { entryUnder, listUnder } from '../../base/lists.js';
import { UsageError } from '../../base/problem.js';
import { grouped, listed } from '../../base/words.js';
import { arcsIn } from './arcs.js';
import { Tokens } from './lexer.js';
import { MAX_EXPANSION, MAX_NESTING } from './module-limits.js';
import type { Assignment, Block, Import, ModuleSyntax, Reference } from './syntax.js';

/** A piece of notation together with the place that it is to be read in. */
export interface Binding {
  readonly body: Assignment['body'];
  readonly scope: Scope;
}

export interface Scope {
  readonly module: ModuleSyntax;
  readonly assignment: Assignment;
  readonly parameters?: ReadonlyMap<string, Binding>;
}

interface Symbols {
  readonly defined: Map<string, Binding>;
  readonly imported: Map<string, Import>;
}

export function refuse({ module, assignment }: Scope, message: string): never {
  throw new UsageError(`${module.file}:${assignment.line}: ${assignment.name} ${message}`);
}

export const tokensOf = ({ words }: Block, { module, assignment }: Scope): Tokens =>
  new Tokens(words, () => `${module.file}:${assignment.line}`);

export const oidOf = ({ oid }: ModuleSyntax): string | undefined => oid && arcsIn(oid, () => undefined);

export function shortList(names: Iterable<string>): string {
  const all = [...names];
  return listed(all.length > 6 ? [...all.slice(0, 5), `${grouped(all.length - 5)} more`] : all, 'and');
}

export class Scopes {
  private readonly symbols = new Map<ModuleSyntax, Symbols>();
  /** The modules of each name, and of each OID. */
  private readonly modules = new Map<string, ModuleSyntax[]>();
  private readonly sources = new Map<Import, ModuleSyntax | undefined>();
  /** The definition of each name in whatever module, or `undefined` if several have one. */
  private readonly anywhere = new Map<string, Binding | undefined>();
  private readonly instances = new Map<string, Binding>();
  private readonly ids = new Map<object, number>();
  private readonly missingModules = new Set<string>();
  private readonly missingTypes = new Set<string>();
  /** Where the modules allow two readings. */
  readonly ambiguities = new Set<string>();
  private depth = 0;
  private spent = 0;

  constructor(modules: readonly ModuleSyntax[]) {
    for (const module of modules) {
      const defined = new Map<string, Binding>();
      for (const assignment of module.assignments) {
        if (defined.has(assignment.name)) continue;
        const binding = { body: assignment.body, scope: { module, assignment } };
        defined.set(assignment.name, binding);
        this.anywhere.set(assignment.name, this.anywhere.has(assignment.name) ? undefined : binding);
      }
      const imported = new Map(module.imports.flatMap((from) => from.symbols.map((name) => [name, from] as const)));
      this.symbols.set(module, { defined, imported });
      for (const key of [module.name, oidOf(module)]) if (key !== undefined) listUnder(this.modules, key, module);
    }
  }

  /** One sentence on all that was looked for and not found. */
  get warning(): string | undefined {
    const sentence = (names: Set<string>, noun: string, state: string): string[] =>
      names.size === 0
        ? []
        : [`the ${noun}${names.size > 1 ? 's' : ''} ${shortList(names)} ${names.size > 1 ? 'are' : 'is'} ${state}`];
    const parts = [
      ...sentence(this.missingModules, 'module', 'imported but not given'),
      ...sentence(this.missingTypes, 'type', 'not defined'),
    ];
    return parts.length === 0 ? undefined : `${parts.join(', and ')}, so some values may stay unnamed`;
  }

  allDefinitions(): Binding[] {
    return [...this.symbols.values()].flatMap(({ defined }) => [...defined.values()]);
  }

  definitions(module: ModuleSyntax): ReadonlyMap<string, Binding> {
    return (this.symbols.get(module) as Symbols).defined;
  }

  /** The same reference with the same actual parameters returns the same object. */
  find(reference: Reference, scope: Scope, isNeeded: boolean): Binding | undefined {
    const found = this.lookUp(reference, scope, isNeeded);
    const dummies = found?.scope.assignment.parameters;
    if (!found || !dummies || isParameter(reference, scope)) return found;
    const actuals = dummies.map((_, index): Binding => {
      const body = reference.actuals?.[index] ?? { kind: 'other' };
      // A parameter that is handed on stays the same object, so that a recursive type comes back to its own instance.
      const isName = body.kind === 'reference' && !body.path && body.module === undefined;
      const name = isName ? body.name : body.kind === 'block' && body.words.length === 3 ? body.words[1] : '';
      return scope.parameters?.get(name) ?? { body, scope };
    });
    const key = [found, ...actuals].map((binding) => this.keyOf(binding)).join();
    return entryUnder(this.instances, key, () => {
      this.spend(scope, 10 + dummies.length);
      const parameters = new Map(dummies.map((name, index) => [name, actuals[index]]));
      return { body: found.body, scope: { ...found.scope, parameters } };
    });
  }

  /** What a chain of references to values ends in. That is a reference still if it has no definition. */
  follow(binding: Binding): Binding {
    const { body, scope } = binding;
    const found = body.kind === 'reference' && !body.path ? this.find(body, scope, false) : undefined;
    // In `red Colour ::= red`, the second is a named number of the type.
    return found === undefined || found.body === body ? binding : this.nested(scope, () => this.follow(found));
  }

  /** An OBJECT IDENTIFIER, or a part of one, with dots between its arcs. */
  arcsOf(binding: Binding): string | undefined {
    const { body, scope } = this.follow(binding);
    if (body.kind !== 'block') return body.kind === 'number' ? body.digits : undefined;
    const arcs = this.nested(scope, () => arcsIn(body, (name) => this.arcsOf({ body: name, scope })));
    this.spend(scope, arcs.length >> 4);
    return arcs;
  }

  /** Runs a step that rests on other definitions. */
  nested<Result>(scope: Scope, step: () => Result): Result {
    this.spend(scope, 1);
    if (this.depth >= MAX_NESTING) refuse(scope, `rests on itself, or on more than ${MAX_NESTING} levels of others`);
    this.depth++;
    try {
      return step();
    } finally {
      this.depth--;
    }
  }

  spend(scope: Scope, count: number): void {
    this.spent += count;
    if (this.spent > MAX_EXPANSION)
      refuse(scope, `takes the modules past the limit of ${grouped(MAX_EXPANSION)} parts`);
  }

  private keyOf({ body, scope }: Binding): string {
    if (body.kind === 'other') return '';
    if (body.kind === 'number') return `=${body.digits}`;
    const id = (part: object): number => this.ids.get(part) ?? this.ids.set(part, this.ids.size).size - 1;
    const isClosed =
      body.kind === 'builtin' ||
      body.kind === 'literal' ||
      (body.kind === 'block' && !body.words.some((word) => scope.parameters?.has(word))) ||
      (body.kind === 'reference' && !body.actuals && !isParameter(body, scope));
    return isClosed ? `${id(body)}` : `${id(body)}/${id(scope)}`;
  }

  private lookUp(reference: Reference, scope: Scope, isNeeded: boolean): Binding | undefined {
    const { name } = reference;
    if (isParameter(reference, scope)) return scope.parameters?.get(name);
    let { module } = scope;
    let from =
      reference.module === undefined
        ? undefined
        : (module.imports.find((each) => each.module === reference.module) ?? {
            module: reference.module,
            symbols: [],
          });
    // A module may hand on what it has imported.
    for (let hops = 0; hops < MAX_NESTING; hops++) {
      if (from !== undefined) {
        const source = this.sourceOf(from, { module, assignment: scope.assignment });
        if (source === undefined && isNeeded) this.missingModules.add(from.module);
        if (source === undefined) return undefined;
        module = source;
      }
      const { defined, imported } = this.symbols.get(module) as Symbols;
      if (defined.has(name)) return defined.get(name);
      from = imported.get(name);
      if (from === undefined) break;
    }
    const only = this.anywhere.get(name);
    if (only === undefined && isNeeded) this.missingTypes.add(name);
    return only;
  }

  /** The OID decides among modules of one name (X.680 13.16). A single one is taken in whatever version it is given. */
  private sourceOf(from: Import, scope: Scope): ModuleSyntax | undefined {
    const named = this.modules.get(from.module) ?? [];
    if (named.length === 1) return named[0];
    if (this.sources.has(from)) return this.sources.get(from);
    // The OID may be a value that is itself imported from there.
    this.sources.set(from, named[0]);
    const oid = from.oid && this.arcsOf({ body: from.oid, scope });
    const same = this.modules.get(oid ?? '') ?? [];
    this.spend(scope, named.length + same.length);
    const exact = same.find(({ name }) => name === from.module) ?? same[0];
    const near = named.find(({ file }) => file === scope.module.file) ?? named[0];
    if (exact === undefined && new Set(named.map(oidOf)).size > 1)
      this.ambiguities.add(
        `${scope.module.name} imports from ${from.module} by no OID that one of the ${named.length} modules of that name has, so that in ${near.file} is taken`,
      );
    return this.sources.set(from, exact ?? near).get(from);
  }
}

export function isParameter(reference: Reference, scope: Scope): boolean {
  return reference.module === undefined && scope.parameters?.has(reference.name) === true;
}
