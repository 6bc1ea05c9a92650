/**
 * What a cursor knows of the data beyond its structure. A schema is a set of states, one for each kind of place. A state
 * gives the shape of a value by its tags, and a shape has the value's names, its rules, and the states that follow.
 * Shapes are made when their tags are first met, so a schema costs only as much as the data uses of it.
 */
import { remembered } from '../../base/remember.js';
import type { EncodingRules } from './canonical.js';
import type { Fault } from './contents.js';
import type { Cursor } from './cursor.js';
import { type Identifier, identifierOf, type TagKey } from './header.js';
import type { Integer } from './integer.js';
import type { Item } from './item.js';
import { universalNumber } from './tag.js';

export interface Field {
  readonly name: string;
  /** Whether it is the item of a collection, whose name only repeats its type. */
  readonly isItem: boolean;
  readonly symbols: ReadonlyMap<Integer, string> | undefined;
}

export interface NamedType {
  readonly name: string | undefined;
  readonly isCollection: boolean;
  /** Of a container that is an element of a device: which kind. */
  readonly kind: string | undefined;
}

/** The tags of an item: one, or in Ember+ an outer one around an inner one. */
export interface Tags {
  readonly outer: Identifier | undefined;
  readonly inner: Identifier;
  /** Whether an earlier item stands inside the same outer tag. */
  readonly sharesOuter: boolean;
}

/** Judges the cursor's current item. */
export type Rule = (cursor: Cursor) => Fault | undefined;

/** A rule that needs a memory of its container's items. It reports through the cursor. */
export interface Watcher {
  item(cursor: Cursor): void;
  end(cursor: Cursor): void;
  /** After the end of a text string that came in pieces: their contents, joined. */
  readonly joinedText?: Uint8Array | undefined;
}

/** A field that may occur once in its container. */
export interface Slot {
  /** Counts from 0 in the container's order. */
  readonly index: number;
  readonly isRequired: boolean;
  readonly repeated: Fault | undefined;
  /** Absent where the order is free. */
  readonly misordered: Fault | undefined;
}

export class Shape<F extends Field = Field, T extends NamedType = NamedType> implements Tags {
  readonly outer: Identifier | undefined;
  readonly inner: Identifier;
  readonly sharesOuter: boolean;
  /** The tag that the item starts with. */
  readonly first: Identifier;
  /** The number of the inner tag if that is universal, or else -1. */
  readonly universal: number;
  /** The universal type whose contents it has. Under an implicit tag only a module knows it. */
  base: number;
  /** Whether it is a string that is known to hold one value, in the state `inside`. Of other strings that is a guess. */
  holdsBer = false;
  /** As `EmberReader.innerNumber`, where tags come in pairs. */
  innerNumber = -1;
  field: F | undefined = undefined;
  type: T | undefined = undefined;
  /** Whether the application tag of the item is that of its type, which is then known by name. */
  isNamedType = false;
  /** Whether it is a piece of a constructed string. */
  isPiece = false;
  /** The state of the item's first child. */
  inside: State;
  /** The state of the next sibling, where that is another. */
  next: State | undefined = undefined;
  slot: Slot | undefined = undefined;
  /** Asked only of an item with an indefinite or a padded length. */
  formRule: Rule | undefined = undefined;
  readonly rules: Rule[] = [];
  /** Whether a rule reads the contents of a primitive. */
  checksContents = false;
  watch: ((cursor: Cursor) => Watcher) | undefined = undefined;
  /** Takes from the contents of a primitive what later items depend on, whether or not rules are checked. */
  remember: ((cursor: Cursor) => void) | undefined = undefined;
  /** What the view that last showed such an item has made for it, such as its labels. */
  cachedBy: unknown = undefined;
  cached: unknown = undefined;

  constructor({ outer, inner, sharesOuter }: Tags, inside: State) {
    this.outer = outer;
    this.inner = inner;
    this.sharesOuter = sharesOuter;
    this.first = outer === undefined || sharesOuter ? inner : outer;
    this.universal = this.base = universalNumber(inner);
    this.inside = inside;
  }

  /** Adds a finding that every item of this shape has. */
  breaks(fault: Fault): void {
    this.rules.push(() => fault);
  }
}

/** Real data has a few dozen shapes in one place. Past this many, a shape is made anew each time. */
const MAX_SHAPES = 2048;

export class State {
  /** How many required slots a container in this state must have filled when it ends. */
  required = 0;
  /** What is wrong if it has filled fewer. */
  lacks: ((container: Item) => Fault | undefined) | undefined = undefined;
  /** By the one byte of the outer tag, or 0 without one, and then by that of the inner tag. */
  private readonly table: ((Shape | undefined)[] | undefined)[] = [];
  private readonly others = new Map<TagKey, Shape>();
  private count = 0;

  constructor(private readonly make: (tags: Tags) => Shape) {}

  /** `outer` is 0 for an item of one tag. */
  shapeOf(outer: TagKey, inner: TagKey, sharesOuter: boolean): Shape {
    if (typeof outer === 'number' && typeof inner === 'number' && (outer | inner) < 256 && !sharesOuter) {
      const shape = this.table[outer]?.[inner];
      return shape === undefined ? this.addToTable(outer, inner) : shape;
    }
    const key = outer === 0 ? inner : `${typeof outer} ${outer} ${typeof inner} ${inner} ${sharesOuter}`;
    const known = this.others.get(key);
    if (known !== undefined) return known;
    const shape = this.build(outer, inner, sharesOuter);
    if (this.count++ < MAX_SHAPES) this.others.set(key, shape);
    return shape;
  }

  private addToTable(outer: number, inner: number): Shape {
    const { table } = this;
    const shape = this.build(outer, inner, false);
    if (this.count++ >= MAX_SHAPES) return shape;
    while (table.length < 256) table.push(undefined);
    table[outer] ??= new Array(256).fill(undefined);
    table[outer][inner] = shape;
    return shape;
  }

  private build(outer: TagKey, inner: TagKey, sharesOuter: boolean): Shape {
    return this.make({ outer: outer === 0 ? undefined : identifierOf(outer), inner: identifierOf(inner), sharesOuter });
  }
}

export interface Schema {
  /** Whether an outer tag and the one inner tag in it are one item, and REAL is read the Ember+ way. */
  readonly pairsTags: boolean;
  /** The state of the top-level value at `start`, of which at least the first few hundred bytes are at hand. */
  topState(bytes: Uint8Array, start: number, end: number): State;
  /** The open containers in words, where the schema has better ones than their tags. */
  describePlace?(innermost: Item): string;
}

/** The schema of an ASN.1 type under each set of rules. */
export type Names = (rules: EncodingRules) => Schema;

/** The schema of a value that was cut out of its place: it has the shape that it had there, and no siblings. */
export const cutSchema = remembered((shape: Shape): Schema => {
  const alone = { slot: undefined, next: undefined, remember: undefined, isPiece: false, cachedBy: undefined };
  const state = new State(() => Object.assign(new Shape(shape, shape.inside), shape, alone));
  return { pairsTags: false, topState: () => state };
});

/** Knows no names and no rules. */
export const UNCHECKED: State = new State((tags) => new Shape(tags, UNCHECKED));
export const NO_SCHEMA: Schema = { pairsTags: false, topState: () => UNCHECKED };
