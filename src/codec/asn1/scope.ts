/** What the names in a module stand for: parameters, its own definitions, and imports (X.680 13, 14; X.683 8). */
import { UsageError } from '../../base/problem.js';
import { grouped, listed } from '../../base/words.js';
import { MAX_EXPANSION, MAX_NESTING } from './module-limits.js';
import type { Assignment, ModuleSyntax, Reference } from './syntax.js';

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
  readonly imported: Map<string, string>;
}

export function refuse({ module, assignment }: Scope, message: string): never {
  throw new UsageError(`${module.file}:${assignment.line}: ${assignment.name} ${message}`);
}

export function shortList(names: Iterable<string>): string {
  const all = [...names];
  return listed(all.length > 6 ? [...all.slice(0, 5), `${grouped(all.length - 5)} more`] : all, 'and');
}

export class Scopes {
  private readonly symbols = new Map<ModuleSyntax, Symbols>();
  private readonly byName = new Map<string, ModuleSyntax>();
  /** The definition of each name in whatever module, or `undefined` if several have one. */
  private readonly anywhere = new Map<string, Binding | undefined>();
  private readonly instances = new Map<string, Binding>();
  private readonly ids = new Map<object, number>();
  private readonly missingModules = new Set<string>();
  private readonly missingTypes = new Set<string>();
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
      this.symbols.set(module, { defined, imported: new Map(module.imports) });
      if (!this.byName.has(module.name)) this.byName.set(module.name, module);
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
      const handedOn = body.kind === 'reference' && !body.path && isParameter(body, scope);
      return (handedOn && scope.parameters?.get(body.name)) || { body, scope };
    });
    const key = [found, ...actuals].map((binding) => this.keyOf(binding)).join();
    let instance = this.instances.get(key);
    if (instance === undefined) {
      this.spend(scope, 10 + dummies.length);
      const parameters = new Map(dummies.map((name, index) => [name, actuals[index]]));
      instance = { body: found.body, scope: { ...found.scope, parameters } };
      this.instances.set(key, instance);
    }
    return instance;
  }

  /** Runs a step that rests on other definitions. */
  nested<Result>(scope: Scope, step: () => Result): Result {
    this.spend(scope, 1);
    if (++this.depth > MAX_NESTING) refuse(scope, `rests on itself, or on more than ${MAX_NESTING} levels of others`);
    const result = step();
    this.depth--;
    return result;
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
      body.kind === 'builtin' || (body.kind === 'reference' && !body.actuals && !isParameter(body, scope));
    return isClosed ? `${id(body)}` : `${id(body)}/${id(scope)}`;
  }

  private lookUp(reference: Reference, scope: Scope, isNeeded: boolean): Binding | undefined {
    const { name } = reference;
    if (isParameter(reference, scope)) return scope.parameters?.get(name);
    let module: ModuleSyntax | undefined = scope.module;
    // A module may hand on what it has imported.
    for (let from = reference.module, hops = 0; hops < MAX_NESTING; hops++) {
      if (from !== undefined) module = this.byName.get(from);
      if (module === undefined) {
        if (isNeeded) this.missingModules.add(from as string);
        return undefined;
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
}

export function isParameter(reference: Reference, scope: Scope): boolean {
  return reference.module === undefined && scope.parameters?.has(reference.name) === true;
}
