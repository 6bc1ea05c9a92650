/** What the parser keeps of a module (X.680). It is plain data, so that it can be stored as JSON. */
import type { TagClass } from '../ber/tag.js';

/** The text of one file of modules. `name` is what messages call it. */
export interface ModuleText {
  readonly name: string;
  readonly text: string;
}

export type Tagging = 'EXPLICIT' | 'IMPLICIT' | 'AUTOMATIC';

export interface ModuleSyntax {
  readonly name: string;
  readonly oid?: Block;
  readonly file: string;
  /** It is of the known formats, and was not given by the user. */
  readonly isKnown?: boolean;
  /** The text had only definitions, and so did not say how its tags are meant. */
  readonly lacksHeader?: boolean;
  readonly tagging: Tagging;
  /** EXTENSIBILITY IMPLIED. */
  readonly isExtensible: boolean;
  readonly imports: readonly Import[];
  readonly assignments: readonly Assignment[];
}

export interface Import {
  readonly symbols: readonly string[];
  readonly module: string;
  readonly oid?: ValueSyntax;
}

export interface Assignment {
  readonly name: string;
  readonly line: number;
  readonly parameters?: readonly string[];
  readonly body: TypeSyntax | ValueSyntax | ClassSyntax;
  /** The type of a value, or the class of an object or of a set of them. */
  readonly governor?: TypeSyntax;
  /** The elements, if it may be a set of objects. */
  readonly elements?: Block;
}

/** An information object class (X.681). */
export interface ClassSyntax {
  readonly kind: 'class';
  /** Those that state a type or a class. */
  readonly fields: readonly (readonly [name: string, type: TypeSyntax])[];
  /** The field by which an object is found: the UNIQUE one, or else the first that holds a value. */
  readonly key?: string;
  /** WITH SYNTAX. */
  readonly notation?: Block;
}

export interface Reference {
  readonly kind: 'reference';
  readonly name: string;
  readonly module?: string;
  readonly actuals?: readonly (TypeSyntax | ValueSyntax)[];
  /** The fields of a class that follow the name, such as `&id`. */
  readonly path?: readonly string[];
}

/** What stands between braces, with them. Only its type or its class tells how to read it. */
export interface Block {
  readonly kind: 'block';
  readonly words: readonly string[];
}

/** A `literal` is one token that is no whole number: a string, a real number, or a word such as TRUE or MAX. */
export type ValueSyntax =
  | Reference
  | Block
  | Other
  | { readonly kind: 'number'; readonly digits: string }
  | { readonly kind: 'literal'; readonly text: string }
  | { readonly kind: 'chosen'; readonly name: string; readonly value: ValueSyntax }
  | { readonly kind: 'typed'; readonly type: TypeSyntax; readonly value: ValueSyntax };

/** What is passed over, such as a macro. */
export type Other = { readonly kind: 'other' };
export const OTHER: Other = { kind: 'other' };

const NO_TYPES = new Set(['class', 'block', 'other', 'number', 'literal', 'chosen', 'typed']);
export const mayBeType = (body: Assignment['body']): body is TypeSyntax => !NO_TYPES.has(body.kind);

export interface NamedNumber {
  readonly name: string;
  readonly value?: ValueSyntax;
  /** It follows the extension marker. */
  readonly isAddition?: boolean;
}

/** A field or an alternative. Without a name, it is COMPONENTS OF its type. */
export interface Component {
  readonly name?: string;
  readonly type: TypeSyntax;
  readonly isOptional?: boolean;
  readonly isAddition?: boolean;
  readonly byDefault?: ValueSyntax;
  readonly relations?: readonly Relation[];
}

/** The type of an open type within a field depends on the value of a key within an earlier field (X.682 10). */
export interface Relation {
  /** The names that lead to the key, from that earlier field on. */
  readonly key: readonly string[];
  /** The names that lead from the field to the open type. Tags, lists and strings are passed without one. */
  readonly route: readonly string[];
}

export interface StructureSyntax {
  readonly kind: 'sequence' | 'set' | 'choice';
  readonly components: readonly Component[];
  /** How many components lie in front of the place where a later version may add more. */
  readonly extensionAt?: number;
}

export interface BuiltinSyntax {
  readonly kind: 'builtin';
  readonly base: number;
  readonly names?: readonly NamedNumber[];
  readonly isExtensible?: boolean;
}

export type TypeSyntax =
  | Reference
  | BuiltinSyntax
  | StructureSyntax
  | { readonly kind: 'list'; readonly base: number; readonly element: TypeSyntax; readonly name?: string }
  | { readonly kind: 'any'; readonly definedBy?: string }
  | { readonly kind: 'selection'; readonly name: string; readonly type: TypeSyntax }
  | { readonly kind: 'constrained'; readonly type: TypeSyntax; readonly constraint: Constraint }
  | {
      readonly kind: 'tagged';
      readonly tagClass: TagClass;
      readonly number: ValueSyntax;
      readonly tagging?: Tagging;
      readonly type: TypeSyntax;
    };

/** An end of a range, which `<` moves inwards by `step`. */
export interface RangeEnd {
  readonly value: ValueSyntax;
  readonly step: number;
}

/** What is `other` allows every value. So does an extensible constraint, since a later version may. */
export type Constraint =
  | Other
  | { readonly kind: 'unchecked'; readonly what: string; readonly objects?: Block; readonly isDecimal?: boolean }
  | { readonly kind: 'value'; readonly value: ValueSyntax }
  | { readonly kind: 'range'; readonly low: RangeEnd; readonly high: RangeEnd }
  | { readonly kind: 'size' | 'alphabet'; readonly of: Constraint }
  | { readonly kind: 'union' | 'intersection' | 'except'; readonly parts: readonly Constraint[] }
  | { readonly kind: 'subtype'; readonly type: TypeSyntax }
  | { readonly kind: 'containing'; readonly type: TypeSyntax; readonly isAssumed?: boolean };

/** The name of a type, a class or a module starts with a capital, and that of a value or a field does not. */
export const isUpper = (token: string): boolean => token[0] >= 'A' && token[0] <= 'Z';
