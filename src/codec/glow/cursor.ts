/** Adds the names of the DTD to the items of an EmberCursor, and keeps track of the element that they belong to. */
import type { BerCursor } from '../ber/cursor.js';
import { LONG_TAG } from '../ber/header.js';
import { describeTag, TagClass } from '../ber/tag.js';
import { EmberCursor } from '../ember/cursor.js';
import { InnerNumber } from '../ember/ember-id.js';
import { type Primitive, readPrimitive } from '../ember/primitive.js';
import { containerType, GLOW_FIELDS, type GlowField, type GlowType, ROOT } from './dtd.js';
import { fragmentField } from './fragment.js';

/** An open container. Levels are reused: one is valid until the cursor has left it. */
export class Level {
  field: GlowField | undefined = undefined;
  type: GlowType | undefined = undefined;
  /** The level of the element that this container is, or is a part of. */
  element: Level | undefined = undefined;
  /** Of an element: the one around it, and what has been read of its identity so far. */
  parent: Level | undefined = undefined;
  number: number | undefined = undefined;
  path: readonly number[] | undefined = undefined;
  identifier: string | undefined = undefined;
}

export interface Reading {
  /** Whether tags come in pairs, and REAL is read the Ember+ way. */
  readonly isEmber: boolean;
  /** Whether the names and rules of Glow apply. */
  readonly isGlow: boolean;
}

/** What an item is, apart from its place and its contents. */
export type ItemShape = Readonly<
  Pick<GlowCursor, 'outer' | 'inner' | 'innerNumber' | 'field' | 'type' | 'sharesOuter' | 'pairsTags'>
>;

const AS_GLOW: Reading = { isEmber: true, isGlow: true };
const IDENTIFYING = GLOW_FIELDS.map(({ name }) => name === 'number' || name === 'path' || name === 'identifier');

export class GlowCursor extends EmberCursor {
  /** The field that the current item is, if the DTD has one there. */
  field: GlowField | undefined = undefined;
  /** The Glow type of the current container. */
  type: GlowType | undefined = undefined;
  /** The container around the current item. */
  parent: Level | undefined = undefined;
  /** The offset at which the tape last gave up on this input. */
  stumbledAt = -1;
  /** Whether the tape may pass over padded integers, because nobody is counting them. */
  allowsPadding = true;
  private readonly levels: Level[] = [];
  private openLevels = 0;
  private decoded: Primitive | undefined = undefined;

  private readonly isNamed: boolean;

  /** `cutFrom` is the field that the top-level value was, where it is known to have been cut out of a document. */
  constructor(
    ber: BerCursor,
    reading: Reading = AS_GLOW,
    private readonly cutFrom: GlowField | undefined = undefined,
  ) {
    super(ber, reading.isEmber);
    this.isNamed = reading.isGlow;
    if (reading.isGlow) ber.describePlace = () => this.describePlace();
  }

  /** The current container, at its start or its end. */
  get level(): Level {
    return this.levels[this.depth];
  }

  /** The element that the current item is, or is a part of. */
  get element(): Level | undefined {
    return this.isContainer || this.isEnd ? this.level.element : this.parent?.element;
  }

  /** The innermost element that has not ended, which is where the next item, or the damage, lies. */
  get openElement(): Level | undefined {
    return this.levels[this.openLevels - 1]?.element;
  }

  override read(): boolean {
    if (!super.read()) return false;
    this.openLevels = this.depth;
    this.decoded = undefined;
    const parent = this.depth > 0 ? this.levels[this.depth - 1] : undefined;
    this.parent = parent;
    if (this.isEnd === true) {
      this.field = this.level.field;
      this.type = this.level.type;
      return true;
    }
    const field = parent === undefined ? this.topField() : this.fieldIn(parent.type);
    this.field = field;
    this.type = this.isContainer === true && this.isNamed ? containerType(field, this.innerNumber) : undefined;
    if (this.isContainer === true) this.openLevel(parent);
    else if (field !== undefined && field.tag === 0 && IDENTIFYING[field.id] && parent !== undefined)
      this.identify(parent);
    return true;
  }

  override skip(): void {
    super.skip();
    this.openLevels = this.depth;
  }

  override enter(prefixSize: number): void {
    super.enter(prefixSize);
    this.openLevel(this.parent);
  }

  /** The current primitive value, or `undefined` if it is foreign or malformed. */
  value(): Primitive | undefined {
    if (this.decoded === undefined) this.decoded = readPrimitive(this);
    return this.decoded;
  }

  private topField(): GlowField | undefined {
    const { outer } = this;
    if (!this.isNamed) return undefined;
    if (outer?.tagClass === TagClass.Application && outer.tagNumber === 0) return ROOT;
    return this.cutFrom ?? fragmentField(this);
  }

  private fieldIn(type: GlowType | undefined): GlowField | undefined {
    const { outer } = this;
    if (type === undefined) return undefined;
    if (outer === undefined) {
      const lacksItemTag = type.isCollection && this.innerNumber >= InnerNumber.FirstApplication;
      return lacksItemTag ? type.fields[0] : undefined;
    }
    const tag = outer.tagSize === 1 ? outer.firstByte & LONG_TAG : Number(outer.tagNumber);
    return outer.tagClass === TagClass.Context && tag < type.fields.length ? type.fields[tag] : undefined;
  }

  private openLevel(parent: Level | undefined): void {
    if (this.depth === this.levels.length) this.levels.push(new Level());
    const { level, type } = this;
    this.openLevels++;
    level.field = this.field;
    level.type = type;
    // The element inside a template is that template, and has no place of its own in the tree.
    if (type?.kind === undefined || parent?.type?.kind === 'template') {
      level.element = parent?.element;
      return;
    }
    level.element = level;
    level.parent = parent?.element;
    level.number = level.path = level.identifier = undefined;
  }

  private identify(parent: Level): void {
    const { element } = parent;
    if (element === undefined) return;
    const value = this.value();
    if (this.field?.name === 'identifier') {
      if (typeof value === 'string') element.identifier = value;
    } else if (parent === element) {
      if (typeof value === 'number' && !element.type?.isQualified) element.number = value;
      else if (Array.isArray(value) && element.type?.isQualified) element.path = value;
    }
  }

  private describePlace(): string {
    const open = this.levels.slice(0, this.openLevels);
    const element = this.openElement;
    const inner = open.slice(element === undefined ? 0 : open.indexOf(element) + 1);
    const parts = inner.map(({ field, type }) => field?.name ?? type?.name ?? 'an unknown container');
    if (element !== undefined) parts.unshift(`${element.type?.name} ${describeElement(element)}`);
    return parts.join(' > ') || (this.outer === undefined ? '' : describeTag(this.outer));
  }
}

function lineage(element: Level): Level[] {
  const levels: Level[] = [];
  for (let level: Level | undefined = element; level; level = level.path ? undefined : level.parent) levels.push(level);
  return levels.reverse();
}

/** The numeric path as far as it has been read, such as `1.2.3`. */
export function pathOf(element: Level): string {
  return lineage(element)
    .map((level) => level.path?.join('.') ?? level.number ?? '?')
    .join('.');
}

/** The full name as far as this document tells it, with numbers where it does not. */
export function nameOf(element: Level): string {
  return lineage(element)
    .flatMap(({ path, number, identifier }) => [
      ...(path?.slice(0, -1) ?? []),
      identifier || (path?.at(-1) ?? number ?? '?'),
    ])
    .join('/');
}

function describeElement(element: Level): string {
  const isNamed = lineage(element).some((level) => level.identifier);
  return isNamed ? `${pathOf(element)} (${nameOf(element)})` : pathOf(element);
}
