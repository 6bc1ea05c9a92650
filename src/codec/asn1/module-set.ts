/** Modules that were read together, and their types by name. */
import { remembered } from '../../base/remember.js';
import type { AsnType } from './asn-type.js';
import { Resolver } from './resolver.js';
import type { ModuleSyntax } from './syntax.js';

export interface DefinedType {
  readonly module: ModuleSyntax;
  readonly name: string;
  readonly type: AsnType;
  /** It only gives another type a second name. */
  readonly isAlias: boolean;
}

export class ModuleSet {
  readonly resolver: Resolver;

  constructor(
    private readonly modules: readonly ModuleSyntax[],
    prelude: ModuleSyntax,
  ) {
    this.resolver = new Resolver(modules, prelude);
  }

  /** The type of that name in the first module that has one. */
  readonly firstNamed = remembered((name: string): AsnType | undefined => {
    for (const module of this.modules) {
      const type = this.resolver.typeNamed(module, name);
      if (type) return type;
    }
    return undefined;
  });

  /** The names of all types, and of the fields that they list. */
  allNames(): string[] {
    const fieldsOf = (type: AsnType): string[] =>
      type.members().fields.flatMap(({ name, type }) => [name, ...(type.name === undefined ? fieldsOf(type) : [])]);
    return this.allTypes().flatMap(({ name, type }) => [name, ...fieldsOf(type)]);
  }

  /** Every type that needs no parameters, fully resolved. */
  allTypes(): DefinedType[] {
    const types = this.modules.flatMap((module) =>
      [...this.resolver.scopes.definitions(module)].flatMap(([name, { body }]) => {
        const type = this.resolver.typeNamed(module, name);
        return type ? [{ module, name, type, isAlias: body.kind === 'reference' && !body.actuals }] : [];
      }),
    );
    this.resolver.finish();
    return types;
  }
}
