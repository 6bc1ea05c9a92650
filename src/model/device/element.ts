import type { Primitive } from '../../codec/ember/primitive.js';
import { type ElementKind, type FieldKey, Key } from '../../codec/glow/dtd.js';
import { asPath, asPrimitive, asText, GlowRecord, type GlowValue, type Raw } from '../../codec/glow/record.js';
import { NumberMap } from './number-map.js';
import {
  DESCRIPTION_TAG,
  IDENTIFIER_TAG,
  layered,
  NO_PROPERTIES,
  type Properties,
  propertiesAfter,
} from './properties.js';
import type { Routing } from './routing.js';
import { basesOf, lacksTemplate } from './templates.js';
import type { Traits } from './traits.js';

/** What the elements of one device share. */
export class TreeState {
  /** Goes up whenever a name or a template may have changed, which outdates what elements have cached. */
  version = 0;
  hasTemplates = false;
  hasOffline = false;
  /** How many elements have been added, those that are gone again included. */
  size = 0;
  /** The elements that hold their `cachedName`. */
  readonly withCachedName: DeviceElement[] = [];
}

/** What few elements have, kept apart so that the others stay small. */
class Extras {
  /** The fields of the Template around the element, if it is one. */
  template: GlowRecord | undefined = undefined;
  routing: Routing | undefined = undefined;
  /** Fields beside `contents`, and children, that Glow has no reading for. */
  unknownFields: Map<string, Raw> | undefined = undefined;
  unknownChildren: Map<string, Raw> | undefined = undefined;
  /** The description, without any state, from messages that were otherwise left out. */
  learnt: GlowRecord | undefined = undefined;
  /** Whether each description of it may have been cut down by a `dirFieldMask`. */
  isPartial = false;
  bases: readonly DeviceElement[] = NONE;
  basesVersion = -1;
  /** The element's properties with those of its bases. */
  inherited: Properties | undefined = undefined;

  setBases(bases: readonly DeviceElement[], version: number): void {
    this.bases = bases;
    this.basesVersion = version;
    this.inherited = undefined;
  }
}

interface CachedName {
  readonly path: string;
  readonly name: string;
  /** The version of the tree that the name is of. */
  readonly version: number;
}

/** Paths and names that are kept ready. A log asks for the same few again and again, and a tree for each once. */
const MAX_CACHED_NAMES = 8192;
const NONE: readonly DeviceElement[] = [];
const ROOT_NAME: CachedName = { path: '', name: '', version: -1 };

export class DeviceElement {
  /** Unknown until a message has said what the element is. For a template, the kind of the element in it. */
  ownKind: ElementKind | undefined = undefined;
  /** Absent until a message has held the element's contents. They are these and the next three fields. */
  properties: Properties | undefined = undefined;
  ownIdentifier: GlowValue | undefined = undefined;
  ownDescription: GlowValue | undefined = undefined;
  ownValue: GlowValue | undefined = undefined;
  /** Absent until a message has held the element's children, even if none. */
  children: NumberMap<DeviceElement> | undefined = undefined;
  extras: Extras | undefined = undefined;
  /** The number of the message that last mentioned it, where someone keeps track. */
  lastMention = 0;
  /** Whether it, or an element above it, has had a `templateReference`. */
  mayInherit: boolean;
  readonly depth: number;
  private cachedName: CachedName | undefined = undefined;

  constructor(
    readonly state: TreeState,
    readonly parent: DeviceElement | undefined = undefined,
    readonly number = 0,
  ) {
    this.mayInherit = parent?.mayInherit ?? false;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
  }

  get root(): DeviceElement {
    let root: DeviceElement = this;
    while (root.parent !== undefined) root = root.parent;
    return root;
  }

  /** Its own fields with its value, as a new record. */
  get contents(): GlowRecord | undefined {
    const { properties, ownIdentifier: identifier, ownDescription: description, ownValue: value } = this;
    if (properties === undefined) return undefined;
    const contents = GlowRecord.of(properties.type, { identifier, description, value });
    contents.merge(properties);
    return contents;
  }

  /** Its properties, with those that it has learnt or takes from templates. */
  get allProperties(): Properties {
    const bases = this.bases();
    const { properties, extras } = this;
    if (extras === undefined || (bases.length === 0 && extras.learnt === undefined)) return properties ?? NO_PROPERTIES;
    if (bases.length === 0) return layered([properties, extras.learnt]);
    extras.inherited ??= layered([properties, extras.learnt, ...bases.map((base) => base.properties)]);
    return extras.inherited;
  }

  get traits(): Traits {
    return this.allProperties.traits;
  }

  get template(): GlowRecord | undefined {
    return this.extras?.template;
  }

  get routing(): Routing | undefined {
    return this.extras?.routing;
  }

  get kind(): ElementKind | undefined {
    return this.template === undefined ? (this.ownKind ?? this.bases()[0]?.ownKind) : 'template';
  }

  get identifier(): string | undefined {
    const own = asText(this.ownIdentifier);
    return own ?? (this.mayInherit ? asText(this.field('identifier')) : undefined) ?? this.extras?.learnt?.identifier;
  }

  get description(): string | undefined {
    return asText(this.field(Key.description));
  }

  /** The identifier, or the number where there is none. */
  get label(): string {
    return this.identifier || String(this.number);
  }

  /** Such as `1.2.3`; empty for the root. */
  get path(): string {
    return (this.cachedName ?? this.cacheName()).path;
  }

  /** Such as `Console/Channels/Ch 3`; empty for the root. */
  get name(): string {
    const { cachedName } = this;
    return (cachedName?.version === this.state.version ? cachedName : this.cacheName()).name;
  }

  get value(): Primitive | undefined {
    return asPrimitive(this.ownValue === undefined ? this.field(Key.value) : this.ownValue);
  }

  /** Whether a field that it lacks has its default: it was described, without a mask, and its templates are known. */
  get hasAllFields(): boolean {
    return this.identifier !== undefined && !this.extras?.isPartial && !lacksTemplate(this);
  }

  /** An offline node takes its children with it. */
  get isOffline(): boolean {
    return this.state.hasOffline && this.lineage().some((step) => step.field(Key.isOnline) === false);
  }

  get numbers(): number[] {
    return this.lineage().map(({ number }) => number);
  }

  get isInTemplate(): boolean {
    return this.state.hasTemplates && this.lineage().some(({ template }) => template !== undefined);
  }

  /** Where its `templateReference` leads, as a path from the top. It counts from the nearest ancestor with `isRoot`. */
  get templatePath(): readonly number[] | undefined {
    const reference = this.mayInherit ? asPath(this.properties?.get(Key.templateReference)) : undefined;
    if (!reference?.length) return undefined;
    let origin = this.parent;
    while (origin !== undefined && origin.properties?.get('isRoot') !== true) origin = origin.parent;
    if (origin === undefined) return reference;
    const { numbers } = origin;
    // A device that marks its own top node as a root may still count from above that node.
    const isFromAbove = numbers.every((number, at) => number === reference[at]) && !origin.stated(reference);
    return isFromAbove && this.root.stated(reference) ? reference : [...numbers, ...reference];
  }

  /** From the top-level element down to this one. */
  lineage(): DeviceElement[] {
    const elements: DeviceElement[] = [];
    for (let element: DeviceElement = this; element.parent; element = element.parent) elements.push(element);
    return elements.reverse();
  }

  ownField(name: string | FieldKey): GlowValue | undefined {
    const { properties } = this;
    if (properties === undefined) return undefined;
    const { type, values } = properties;
    const tag = typeof name === 'string' ? (type.byName.get(name)?.tag ?? -1) : name.tags[type.id];
    if (tag <= DESCRIPTION_TAG)
      return tag < 0 ? undefined : tag === IDENTIFIER_TAG ? this.ownIdentifier : this.ownDescription;
    return tag === Key.value.tags[type.id] ? this.ownValue : values[tag];
  }

  /** Later fields replace earlier ones. A text that is repeated is kept, so that its copy can die young. */
  mergeContents(contents: GlowRecord): void {
    const { values } = contents;
    const value = contents.get(Key.value);
    if (value !== undefined && !(typeof value === 'string' && value === this.ownValue)) this.ownValue = value;
    const identifier = values[IDENTIFIER_TAG];
    if (identifier !== undefined && identifier !== this.ownIdentifier) this.ownIdentifier = identifier;
    if (values[DESCRIPTION_TAG] !== undefined) this.ownDescription = values[DESCRIPTION_TAG];
    this.properties = propertiesAfter(this.properties, contents);
  }

  clearContents(): void {
    this.properties = this.ownIdentifier = this.ownDescription = this.ownValue = undefined;
  }

  /** A field of the contents, taken from a template if the element does not state it. */
  field(name: string | FieldKey): GlowValue | undefined {
    const own = this.ownField(name);
    if (own !== undefined || (this.extras === undefined && !this.mayInherit)) return own;
    if (name === 'templateReference' || name === Key.templateReference) return undefined;
    const learnt = this.extras?.learnt?.get(name);
    if (learnt !== undefined || !this.mayInherit) return learnt;
    for (const base of this.bases()) {
      const inherited = base.ownField(name);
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
    const children = this.addChildren();
    let child = children.get(number);
    if (child === undefined) {
      child = new DeviceElement(this.state, this, number);
      children.set(number, child);
      this.state.size++;
      if (this.state.hasTemplates) this.state.version++;
    }
    return child;
  }

  /** Notes that its children are known, even if there are none. */
  addChildren(): NumberMap<DeviceElement> {
    this.children ??= new NumberMap();
    return this.children;
  }

  addExtras(): Extras {
    this.extras ??= new Extras();
    return this.extras;
  }

  /** The element at `path` below this one, if a message has held it. */
  stated(path: readonly number[]): DeviceElement | undefined {
    return path.reduce<DeviceElement | undefined>((element, number) => element?.children?.get(number), this);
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
  bases(): readonly DeviceElement[] {
    return this.mayInherit ? basesOf(this) : NONE;
  }

  private cacheName(): CachedName {
    const { withCachedName, version } = this.state;
    if (withCachedName.length >= MAX_CACHED_NAMES)
      for (const element of withCachedName.splice(0)) element.cachedName = undefined;
    const steps: DeviceElement[] = [];
    let above: DeviceElement = this;
    for (; above.parent !== undefined && above.cachedName?.version !== version; above = above.parent) steps.push(above);
    let cachedName = above.cachedName ?? ROOT_NAME;
    for (const step of steps.reverse()) {
      const { number, label } = step;
      const path = step.cachedName?.path ?? (step.depth === 1 ? `${number}` : `${cachedName.path}.${number}`);
      if (step.cachedName === undefined) withCachedName.push(step);
      cachedName = { path, name: step.depth === 1 ? label : `${cachedName.name}/${label}`, version };
      step.cachedName = cachedName;
    }
    return cachedName;
  }
}
