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
  readonly file: string;
  readonly tagging: Tagging;
  /** EXTENSIBILITY IMPLIED. */
  readonly isExtensible: boolean;
  /** Each symbol, and the module that it comes from. */
  readonly imports: readonly (readonly [symbol: string, module: string])[];
  readonly assignments: readonly Assignment[];
}

export interface Assignment {
  readonly name: string;
  readonly line: number;
  readonly parameters?: readonly string[];
  readonly body: TypeSyntax | ValueSyntax | ClassSyntax;
}

/** An information object class (X.681), of which only the fields with a fixed type bear on tags. */
export interface ClassSyntax {
  readonly kind: 'class';
  readonly fields: readonly (readonly [name: string, type: TypeSyntax])[];
}

export interface Reference {
  readonly kind: 'reference';
  readonly name: string;
  readonly module?: string;
  readonly actuals?: readonly (TypeSyntax | ValueSyntax)[];
  /** The fields of a class that follow the name, such as `&id`. */
  readonly path?: readonly string[];
}

/** Only whole numbers bear on tags and bounds. All else that is passed over is `other`. */
export type ValueSyntax = { readonly kind: 'number'; readonly digits: string } | Reference | Other;
export type Other = { readonly kind: 'other' };
export const OTHER: Other = { kind: 'other' };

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

/** An end of a range, which `<` moves inwards by `step`. MIN and MAX are `other`. */
export interface RangeEnd {
  readonly value: ValueSyntax;
  readonly step: number;
}

/** What is `other` allows every value. So does an extensible constraint, since a later version may. */
export type Constraint =
  | Other
  | { readonly kind: 'range'; readonly low: RangeEnd; readonly high: RangeEnd }
  | { readonly kind: 'size'; readonly of: Constraint }
  | { readonly kind: 'union' | 'intersection'; readonly parts: readonly Constraint[] }
  | { readonly kind: 'subtype' | 'containing'; readonly type: TypeSyntax }
  | { readonly kind: 'relation'; readonly field: string };

/** The name of a type, a class or a module starts with a capital, and that of a value or a field does not. */
export const isUpper = (token: string): boolean => token[0] >= 'A' && token[0] <= 'Z';
