import type { Primitive } from '../../codec/ember/primitive.js';
import { type ElementKind, type FieldKey, Key } from '../../codec/glow/dtd.js';
import { asPath, asPrimitive, asText, type GlowRecord, type GlowValue, type Raw } from '../../codec/glow/record.js';
import type { Routing } from './routing.js';

/** What the elements of one device share. */
export class TreeState {
  /** Goes up whenever a name or a template may have changed, which outdates what elements have cached. */
  version = 0;
  hasTemplates = false;
  size = 0;
}

/** Real templates build on one or two others. */
const MAX_BASES = 16;
/** A path's worth of parents and a long chain of references, within the stack. */
const MAX_INHERITANCE_DEPTH = 1200;
const NONE: readonly DeviceElement[] = [];

export class DeviceElement {
  /** Unknown until a message has said what the element is. For a template, the kind of the element in it. */
  ownKind: ElementKind | undefined = undefined;
  /** The fields of the Template around the element, if it is one. */
  template: GlowRecord | undefined = undefined;
  contents: GlowRecord | undefined = undefined;
  routing: Routing | undefined = undefined;
  /** Absent until a message has held the element's children, even if none. */
  children: Map<number, DeviceElement> | undefined = undefined;
  /** Fields beside `contents`, and children, that Glow has no reading for. */
  unknownFields: Map<string, Raw> | undefined = undefined;
  unknownChildren: Map<string, Raw> | undefined = undefined;
  /** The description, without any state, from messages that were otherwise left out. */
  learnt: GlowRecord | undefined = undefined;
  /** The number of the message that last mentioned it, where someone keeps track. */
  lastMention = 0;
  readonly depth: number;
  readonly root: DeviceElement;

  private cachedAt = -1;
  private cachedName: string | undefined = undefined;
  private cachedBases: readonly DeviceElement[] | undefined = undefined;
  private cachedPath: string | undefined = undefined;

  constructor(
    readonly state: TreeState,
    readonly parent: DeviceElement | undefined = undefined,
    readonly number = 0,
  ) {
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.root = parent?.root ?? this;
  }

  get kind(): ElementKind | undefined {
    return this.template === undefined ? (this.ownKind ?? this.bases()[0]?.ownKind) : 'template';
  }

  get identifier(): string | undefined {
    const own = this.contents?.identifier;
    return own ?? (this.state.hasTemplates ? asText(this.field('identifier')) : undefined) ?? this.learnt?.identifier;
  }

  /** The identifier, or the number where there is none. */
  get label(): string {
    return this.identifier || String(this.number);
  }

  /** Such as `1.2.3`; empty for the root. */
  get path(): string {
    const { parent } = this;
    this.cachedPath ??=
      parent === undefined ? '' : parent.depth === 0 ? `${this.number}` : `${parent.path}.${this.number}`;
    return this.cachedPath;
  }

  /** Such as `Console/Channels/Ch 3`; empty for the root. */
  get name(): string {
    const { parent } = this;
    this.refresh();
    this.cachedName ??= parent === undefined ? '' : parent.depth === 0 ? this.label : `${parent.name}/${this.label}`;
    return this.cachedName;
  }

  get value(): Primitive | undefined {
    return asPrimitive(this.field(Key.value));
  }

  /** An offline node takes its children with it. */
  get isOffline(): boolean {
    return this.field('isOnline') === false || this.parent?.isOffline === true;
  }

  get numbers(): number[] {
    return this.lineage().map(({ number }) => number);
  }

  get isInTemplate(): boolean {
    return this.template !== undefined || this.parent?.isInTemplate === true;
  }

  /** From the top-level element down to this one. */
  lineage(): DeviceElement[] {
    const elements: DeviceElement[] = [];
    for (let element: DeviceElement = this; element.parent; element = element.parent) elements.push(element);
    return elements.reverse();
  }

  /** A field of the contents, taken from a template if the element does not state it. */
  field(name: string | FieldKey): GlowValue | undefined {
    const own = this.contents?.get(name);
    if (own !== undefined || name === 'templateReference' || name === Key.templateReference) return own;
    const learnt = this.learnt?.get(name);
    if (learnt !== undefined || !this.state.hasTemplates) return learnt;
    for (const { contents } of this.bases()) {
      const inherited = contents?.get(name);
      if (inherited !== undefined) return inherited;
    }
    return undefined;
  }

  /** The child with this number. One that no message has held is made up, and is not added to the tree. */
  child(number: number): DeviceElement {
    return this.children?.get(number) ?? new DeviceElement(this.state, this, number);
  }

  /** Like `child`, for a whole path. */
  descend(path: readonly number[]): DeviceElement {
    return path.reduce<DeviceElement>((element, number) => element.child(number), this);
  }

  /** The child with this number, added if need be. */
  addChild(number: number): DeviceElement {
    this.children ??= new Map();
    let child = this.children.get(number);
    if (child === undefined) {
      child = new DeviceElement(this.state, this, number);
      this.children.set(number, child);
      this.state.size++;
      if (this.state.hasTemplates) this.state.version++;
    }
    return child;
  }

  /** The element at `path` below this one, if a message or a template has described it. */
  find(path: readonly number[]): DeviceElement | undefined {
    let element: DeviceElement = this;
    for (const number of path) {
      const child = element.child(number);
      if (!element.children?.has(number) && child.bases().length === 0) return undefined;
      element = child;
    }
    return element;
  }

  /** The elements of templates that this one takes from, nearest first. */
  bases(depth = 0): readonly DeviceElement[] {
    if (!this.state.hasTemplates || this.parent === undefined || depth > MAX_INHERITANCE_DEPTH) return NONE;
    this.refresh();
    if (this.cachedBases !== undefined) return this.cachedBases;
    // A template loop comes back to this element, and finds nothing more.
    this.cachedBases = NONE;
    const referenced = asPath(this.contents?.get(Key.templateReference))?.reduce<DeviceElement | undefined>(
      (element, number) => element?.children?.get(number),
      this.root,
    );
    const counterparts = this.parent.bases(depth + 1).map((base) => base.children?.get(this.number));
    const bases = new Set<DeviceElement>();
    for (const base of [referenced, ...counterparts.filter((element) => element?.template === undefined)]) {
      if (base?.ownKind === undefined || (this.ownKind ?? base.ownKind) !== base.ownKind) continue;
      for (const element of [base, ...base.bases(depth + 1)]) if (element !== this) bases.add(element);
    }
    this.cachedBases = [...bases].slice(0, MAX_BASES);
    return this.cachedBases;
  }

  private refresh(): void {
    if (this.cachedAt === this.state.version) return;
    this.cachedAt = this.state.version;
    this.cachedName = undefined;
    this.cachedBases = undefined;
  }
}
