/** Modules that were read together, and their types by name. */

import { remembered } from '../../base/remember.js';
import { isDecodable } from '../ber/contents.js';
import { decodeOid, formatArcs } from '../ber/oid.js';
import { Universal } from '../ber/tag.js';
import { type AsnType, OPEN } from './asn-type.js';
import { typeNameOf } from './defined-by.js';
import type { DisplayForm } from './display-forms.js';
import type { Picker } from './relations.js';
import { Resolver } from './resolver.js';
import type { Binding } from './scope.js';
import { type Assignment, isUpper, type ModuleSyntax, mayBeType } from './syntax.js';

export interface DefinedType {
  readonly module: ModuleSyntax;
  readonly name: string;
  readonly type: AsnType;
  /** It only gives another type a second name, or has parameters. */
  readonly isAlias: boolean;
}

export class ModuleSet {
  readonly resolver: Resolver;

  constructor(
    readonly modules: readonly ModuleSyntax[],
    prelude: ModuleSyntax,
    shown?: ReadonlyMap<string, DisplayForm>,
  ) {
    this.resolver = new Resolver(modules, prelude, shown);
  }

  /** The type of that name in the first module that has one. */
  readonly firstNamed = remembered((name: string): AsnType | undefined => {
    for (const module of this.modules) {
      const hasParameters = this.resolver.scopes.definitions(module).get(name)?.scope.assignment.parameters;
      const type = hasParameters ? undefined : this.resolver.typeNamed(module, name);
      if (type) return type;
    }
    return undefined;
  });

  /** The names of all types, and of the fields that they list. */
  allNames(): string[] {
    const namesIn = (syntax: Assignment['body']): string[] => {
      if ('components' in syntax) return syntax.components.flatMap(({ name, type }) => [name ?? '', ...namesIn(type)]);
      if (syntax.kind === 'block') return syntax.words.filter((word) => /^[a-z]/.test(word));
      return syntax.kind === 'list'
        ? [syntax.name ?? '', ...namesIn(syntax.element)]
        : 'type' in syntax
          ? namesIn(syntax.type)
          : [];
    };
    const definitions = this.resolver.scopes
      .allDefinitions()
      .filter(({ body, scope }) => mayBeType(body) || scope.assignment.governor?.kind === 'reference');
    return [
      ...new Set(
        definitions.flatMap(
          ({
            body,
            scope: {
              assignment: { name },
            },
          }) => [isUpper(name) ? name : '', ...namesIn(body)],
        ),
      ),
    ].filter((name) => name);
  }

  /** The types that have parameters. Each is resolved only if it is asked for, and is never guessed. */
  parameterisedTypes(): DefinedType[] {
    const { resolver } = this;
    const hasParameters = ({ body, scope: { assignment } }: Binding): boolean =>
      assignment.parameters !== undefined &&
      assignment.governor === undefined &&
      isUpper(assignment.name) &&
      mayBeType(body);
    return resolver.scopes
      .allDefinitions()
      .filter(hasParameters)
      .map(
        ({
          scope: {
            module,
            assignment: { name },
          },
        }) => ({
          module,
          name,
          isAlias: true,
          get type(): AsnType {
            const type = resolver.typeNamed(module, name) ?? OPEN;
            resolver.finish();
            return type;
          },
        }),
      );
  }

  /** The type that a key picks: by the objects of the modules, or else by the standards whose modules have none. */
  pickerFor(key: AsnType, contents: Uint8Array, known: () => ModuleSet): Picker {
    const isOid = key.base === Universal.ObjectIdentifier && isDecodable(key.base, contents, 0, contents.length);
    const oid = isOid ? formatArcs(decodeOid(contents, 0, contents.length)) : '';
    return (open, field) => {
      const name = typeNameOf(field, oid);
      const own = open.typeFor?.(key, contents) ?? (name === undefined ? open : this.firstNamed(name));
      const borrowed = own === undefined && name !== undefined ? known().firstNamed(name) : undefined;
      return own ?? (borrowed === undefined ? open : { ...borrowed, isBorrowed: true });
    };
  }

  /** Every type that needs no parameters, fully resolved. */
  allTypes(): DefinedType[] {
    const types = this.modules.flatMap((module) =>
      [...this.resolver.scopes.definitions(module)].flatMap(([name, { body, scope }]) => {
        const type = scope.assignment.parameters ? undefined : this.resolver.typeNamed(module, name);
        return type ? [{ module, name, type, isAlias: body.kind === 'reference' && !body.actuals }] : [];
      }),
    );
    this.resolver.finish();
    return types;
  }
}
