/** Information objects and their sets (X.681). They are read only when a value in the data asks for one. */
import { UsageError } from '../../base/problem.js';
import { isLower, type Tokens } from './lexer.js';
import { type Binding, type Scope, type Scopes, tokensOf } from './scope.js';
import { type ClassSyntax, isUpper, type Reference } from './syntax.js';
import { TypeParser } from './type-parser.js';

export interface ObjectClass extends Binding {
  readonly body: ClassSyntax;
}

export interface InformationObject {
  readonly name: string;
  readonly objectClass: ObjectClass;
  /** By field, such as `&id`. */
  readonly settings: ReadonlyMap<string, Binding>;
}

/** A set rests on a parameter that was never given, as those of a type that is taken as the top one. */
class UnknownSet extends Error {}

/** The index behind the `]` of the group whose words begin at `start`. */
function groupEnd(words: readonly string[], start: number): number {
  let at = start;
  for (let depth = 1; depth > 0 && at < words.length; at++) depth += words[at] === '[' ? 1 : words[at] === ']' ? -1 : 0;
  return at;
}

export class InformationObjects {
  constructor(private readonly scopes: Scopes) {}

  classOf(binding: Binding | undefined): ObjectClass | undefined {
    if (binding?.body.kind !== 'reference')
      return binding?.body.kind === 'class' ? (binding as ObjectClass) : undefined;
    const { body, scope } = binding;
    return this.scopes.nested(scope, () => this.classOf(this.scopes.find(body, scope, false)));
  }

  /** The objects of a set. One that is not known stands for all objects of its class that the modules have. */
  inSet(set: Binding, objectClass: ObjectClass): InformationObject[] {
    try {
      return this.objectsOf(set, objectClass, true);
    } catch (error) {
      if (!(error instanceof UnknownSet)) throw error;
      return this.scopes.allDefinitions().flatMap(({ scope }) => {
        const { name, governor } = scope.assignment;
        const isOne =
          governor !== undefined && isLower(name) && this.classOf({ body: governor, scope })?.body === objectClass.body;
        return isOne ? this.referredTo({ kind: 'reference', name }, scope, objectClass) : [];
      });
    }
  }

  /** Notation that is not understood costs only its own objects. */
  private objectsOf({ body, scope }: Binding, objectClass: ObjectClass, isSet: boolean): InformationObject[] {
    if (body.kind === 'other') throw new UnknownSet();
    try {
      return this.scopes.nested(scope, () => {
        if (body.kind === 'reference') return this.referredTo(body, scope, objectClass);
        if (body.kind !== 'block') return [];
        const tokens = tokensOf(body, scope);
        tokens.expect('{');
        return isSet
          ? this.elements(tokens, scope, objectClass)
          : [{ name: scope.assignment.name, objectClass, settings: this.settings(tokens, scope, objectClass.body) }];
      });
    } catch (error) {
      if (error instanceof UsageError) return [];
      throw error;
    }
  }

  /** A union, to which the objects behind an extension marker belong too. */
  private elements(tokens: Tokens, scope: Scope, objectClass: ObjectClass): InformationObject[] {
    const parser = new TypeParser(tokens);
    const objects: InformationObject[] = [];
    while (tokens.peek() !== '}') {
      const token = tokens.peek();
      if (token === '{') objects.push(...this.objectsOf({ body: tokens.block(), scope }, objectClass, false));
      else if (token === 'EXCEPT' || token === 'INTERSECTION' || token === '^') tokens.skipTo('|', ',');
      else if (token !== 'UNION' && (isLower(token) || isUpper(token)))
        objects.push(...this.referredTo(parser.reference(true), scope, objectClass));
      else tokens.read();
    }
    return objects;
  }

  /** An object or a set by its name, or those in a field of them, as in `Operations.&Errors` (X.681 15). */
  private referredTo(reference: Reference, scope: Scope, wanted: ObjectClass): InformationObject[] {
    const found = this.scopes.find(reference, scope, false);
    if (found === undefined) return [];
    const { governor, elements, body } = found.scope.assignment;
    const isDefinition = found.body === body;
    const objectClass = (isDefinition && governor && this.classOf({ body: governor, scope: found.scope })) || wanted;
    let objects = this.objectsOf(
      isDefinition && elements ? { body: elements, scope: found.scope } : found,
      objectClass,
      isUpper(reference.name),
    );
    for (const field of reference.path ?? []) {
      objects = objects.flatMap(({ settings, objectClass: { body: own, scope: ownScope } }) => {
        const [setting, type] = [settings.get(field), own.fields.find(([name]) => name === field)?.[1]];
        const fieldClass = type && this.classOf({ body: type, scope: ownScope });
        return setting && fieldClass ? this.objectsOf(setting, fieldClass, isUpper(field.slice(1))) : [];
      });
    }
    return objects;
  }

  private settings(tokens: Tokens, scope: Scope, { fields, notation }: ClassSyntax): Map<string, Binding> {
    const parser = new TypeParser(tokens);
    const settings = new Map<string, Binding>();
    const read = (field: string): void => {
      const isType = isUpper(field.slice(1)) && !fields.some(([name]) => name === field);
      settings.set(field, { body: isType ? parser.type() : parser.value(), scope });
    };
    if (notation === undefined) {
      do read(tokens.read());
      while (tokens.accept(','));
      return settings;
    }
    const words = notation.words.slice(1, -1);
    for (let at = 0; at < words.length; ) {
      const word = words[at++];
      // An optional group is there if its first word is (X.681 10.12).
      if (word === '[' && words[at] !== '[' && words[at] !== tokens.peek()) at = groupEnd(words, at);
      else if (word[0] === '&') read(word);
      else if (word !== '[' && word !== ']') tokens.expect(word);
    }
    return settings;
  }
}
