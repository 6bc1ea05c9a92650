/** Reads a Glow message element by element, so that a tree of any size needs no more memory than its device does. */
import { pooledCopy } from '../../base/bytes.js';
import { limitError, MAX_PATH_LENGTH } from '../../base/limits.js';
import type { ProblemHandler } from '../../base/problem.js';
import { grouped } from '../../base/words.js';
import { BerBuilder } from '../../codec/ber/builder.js';
import type { Item } from '../../codec/ber/item.js';
import type { Schema } from '../../codec/ber/schema.js';
import { formatTag } from '../../codec/ber/tag.js';
import { FOREIGN, InnerNumber } from '../../codec/ember/ember-id.js';
import type { EmberReader } from '../../codec/ember/ember-reader.js';
import { primitiveFault } from '../../codec/ember/ember-schema.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { CHILDREN_TAG, ELEMENT_TYPES, Glow, Key, ROOT } from '../../codec/glow/dtd.js';
import type { GlowShape } from '../../codec/glow/glow-schema.js';
import {
  asInteger,
  asPath,
  asPrimitive,
  asRecord,
  GlowRecord,
  type GlowValue,
  itemsIn,
  Raw,
  recordsIn,
} from '../../codec/glow/record.js';
import type { ItemHandler } from '../../codec/payload.js';
import { type Device, replaces } from './device.js';
import type { DeviceElement } from './element.js';
import type { GlowVisitor } from './visitor.js';

/** `merge`: the message tells the state. `names`: only what describes its elements counts. `look`: it is a request. */
export type Effect = 'merge' | 'names' | 'look';

enum Role {
  Top,
  /** A collection whose elements are visited as they come. */
  Children,
  Element,
  /** Any other container, which is read whole. */
  Record,
}

/** An open container. */
class Frame {
  role = Role.Top;
  child: Frame | undefined = undefined;
  /** Of an element: the fields that have not been visited yet, if there are any. */
  record: GlowRecord | undefined = undefined;
  /** Of an element whose children have begun: itself. */
  element: DeviceElement | undefined = undefined;
  count = 0;
  commands = 0;

  constructor(
    readonly above: Frame | undefined,
    /** The element whose child this is, or whose children these are. */
    public parent: DeviceElement,
  ) {}
}

/** Children that were read whole with their element, and are being visited. */
interface HeldChildren {
  readonly above: HeldChildren | undefined;
  readonly element: DeviceElement;
  readonly children: readonly GlowValue[];
  next: number;
  /** The element's fields that follow them. */
  readonly later: GlowRecord | undefined;
}

const isCommand = (item: GlowValue): boolean => asRecord(item)?.type === Glow.Command;

/** Moves the fields from `tag` on into a record of their own, so that they are visited as if read one by one. */
function splitOff(record: GlowRecord, tag: number): GlowRecord | undefined {
  if (record.values.slice(tag).every((value) => value === undefined)) return undefined;
  const later = new GlowRecord(record.type, record.offset);
  later.merge(record);
  later.values.fill(undefined, 0, tag);
  record.values.fill(undefined, tag);
  return later;
}

export class GlowWalk implements ItemHandler {
  private frame: Frame;
  /** Rebuilds the container that Glow has no reading for, which lies at `rawDepth`. */
  private raw: BerBuilder | undefined = undefined;
  private rawDepth = 0;
  private awaited: [offset: number, take: (element: DeviceElement) => void][] | undefined = undefined;

  constructor(
    readonly schema: Schema,
    readonly device: Device,
    private readonly effect: Effect,
    /** Each hears of a thing before the next one does. */
    private readonly visitors: readonly GlowVisitor[],
    /** Hears of what is left out: values that cannot be decoded, and elements that lack their number or path. */
    private readonly onProblem: ProblemHandler | undefined = undefined,
  ) {
    this.frame = new Frame(undefined, device.root);
  }

  begin(reader: EmberReader): void {
    reader.loadsUpTo = Number.POSITIVE_INFINITY;
  }

  read(reader: EmberReader): void {
    while (reader.next()) {
      const { item } = reader;
      if (this.raw !== undefined) this.rebuild(reader, this.raw);
      else if (reader.isAtEnd) this.close(item);
      else if (item.isContainer) this.open(reader);
      else this.primitive(reader);
    }
  }

  /** Has `take` called with the element that begins at `offset`, once its number or path has been read. */
  whenLocated(offset: number, take: (element: DeviceElement) => void): void {
    this.awaited = [...(this.awaited ?? []), [offset, take]];
  }

  private primitive(reader: EmberReader): void {
    const { item, bytes } = reader;
    const { shape, start, end } = item;
    if (shape.field !== undefined || item.depth === 0) {
      const value =
        shape.remember !== undefined
          ? (item.remembered as Primitive | undefined)
          : shape.innerNumber === InnerNumber.Octetstring
            ? pooledCopy(bytes, start, end)
            : reader.value();
      if (value !== undefined) {
        this.place(item, value);
        return;
      }
      const fault = shape.innerNumber === FOREIGN ? undefined : primitiveFault(shape, bytes, start, end);
      if (fault !== undefined) this.onProblem?.(reader.locate({ ...fault, offset: item.offset }));
    }
    this.startRaw(reader);
  }

  private open(reader: EmberReader): void {
    const { frame } = this;
    const { role } = frame;
    const { shape, offset } = reader.item;
    const { type, field } = shape;
    if (type === undefined) this.startRaw(reader);
    else if (type.kind !== undefined && (role === Role.Top || (role === Role.Children && field !== undefined)))
      this.push(Role.Element, frame.parent, new GlowRecord(type, offset));
    else if (role === Role.Top && (type === Glow.RootElementCollection || type === Glow.ElementCollection))
      this.push(Role.Children, frame.parent, undefined);
    else if (!field?.containers.includes(type)) this.startRaw(reader);
    else if (role !== Role.Element || type !== Glow.ElementCollection || !this.startChildren(frame, reader.item.parent))
      this.push(Role.Record, frame.parent, new GlowRecord(type, offset));
    else if (this.device.reaches?.(this.frame.parent) === false) reader.skipContents();
  }

  /** Returns false if the element is not known yet, so that its children must be held. */
  private startChildren(frame: Frame, item: Item<GlowShape>): boolean {
    const record = this.recordOf(frame, item);
    frame.element ??= this.locate(record, frame.parent);
    if (frame.element === undefined) return false;
    frame.record = undefined;
    frame.element = this.visitFields(frame.element, record, true);
    this.push(Role.Children, frame.element, undefined);
    return true;
  }

  private recordOf(frame: Frame, { shape, offset }: Item<GlowShape>): GlowRecord {
    frame.record ??= new GlowRecord(shape.type ?? ELEMENT_TYPES.node[0], offset);
    return frame.record;
  }

  private push(role: Role, parent: DeviceElement, record: GlowRecord | undefined): void {
    const frame = this.frame.child ?? new Frame(this.frame, parent);
    frame.role = role;
    frame.parent = parent;
    frame.record = record;
    frame.element = undefined;
    frame.count = frame.commands = 0;
    this.frame = this.frame.child = frame;
  }

  private close(item: Item<GlowShape>): void {
    const { role, record, element, parent, count, commands, above = this.frame } = this.frame;
    this.frame = above;
    if (role === Role.Element) above.count++;
    if (role === Role.Children) this.endChildren(parent, count, commands);
    else if (record === undefined) return;
    else if (role === Role.Record) this.place(item, record);
    else if (element === undefined) this.visitItem(record, parent);
    else this.visitFields(element, record, true);
  }

  /** Puts a value that has been read whole where it belongs. */
  private place({ shape, parent }: Item<GlowShape>, value: GlowValue): void {
    const { frame } = this;
    const { field, type } = shape;
    if (frame.role >= Role.Element) {
      const record = frame.record ?? this.recordOf(frame, parent);
      if (field === undefined) {
        const index = record.type.isCollection ? `[${record.unknown?.size ?? 0}]` : '';
        record.addUnknown(formatTag(shape.first) + index, value as Raw);
      } else if (field.isItem) record.values.push(value);
      else record.values[field.tag] = value;
    } else if (frame.role === Role.Children || (type === Glow.Command && field !== undefined && field !== ROOT)) {
      frame.count++;
      if (type === Glow.Command) frame.commands++;
      this.visitItem(value, frame.parent);
    } else {
      this.visitDocument(asRecord(value));
    }
  }

  private startRaw(reader: EmberReader): void {
    this.raw = new BerBuilder();
    this.rawDepth = reader.item.depth;
    this.rebuild(reader, this.raw);
  }

  private rebuild({ item, bytes, isAtEnd }: EmberReader, builder: BerBuilder): void {
    const { outer, inner } = item.shape;
    if (!isAtEnd && outer !== undefined) builder.start(outer);
    if (isAtEnd) builder.end();
    else if (item.isContainer) builder.start(inner);
    else builder.primitive(inner, bytes.subarray(item.start, item.end));
    if (item.isContainer && !isAtEnd) return;
    if (outer !== undefined) builder.end();
    if (item.depth > this.rawDepth) return;
    this.raw = undefined;
    this.place(item, new Raw(builder.toBytes()));
  }

  private visitDocument(document: GlowRecord | undefined): void {
    if (document?.type === Glow.InvocationResult) for (const visitor of this.visitors) visitor.result?.(document);
    if (document?.type !== Glow.StreamCollection) return;
    for (const entry of recordsIn(document)) {
      const identifier = asInteger(entry.get(Key.streamIdentifier));
      const value = asPrimitive(entry.get(Key.streamValue));
      if (identifier === undefined || value === undefined) continue;
      const { device } = this;
      const stream =
        this.effect === 'merge' ? device.addStreamEntry(identifier, value) : device.streams.get(identifier);
      for (const visitor of this.visitors) visitor.streamEntry?.(identifier, value, stream, entry.offset);
    }
  }

  /** An item that was read whole: a leaf, a command, a part of a template, or children in front of their number. */
  private visitItem(item: GlowValue, parent: DeviceElement): void {
    for (let held = this.enter(item, parent, undefined); held !== undefined; ) {
      const { element, children, later } = held;
      if (held.next < children.length) {
        held = this.enter(children[held.next++], element, held);
        continue;
      }
      this.endChildren(element, children.length, children.filter(isCommand).length);
      if (later !== undefined) this.visitFields(element, later, true);
      held = held.above;
    }
  }

  /** Visits the fields of an item. Returns the children that come next, which are its own if it has some. */
  private enter(item: GlowValue, parent: DeviceElement, above: HeldChildren | undefined): HeldChildren | undefined {
    if (item instanceof Raw && this.effect === 'merge') this.device.addUnknownChild(parent, item);
    if (!(item instanceof GlowRecord)) return above;
    if (item.type === Glow.Command) for (const visitor of this.visitors) visitor.command?.(parent, item);
    if (item.type.kind === undefined) return above;
    const located = this.locate(item, parent);
    if (located === undefined) {
      const message = `a ${item.type.name} has no usable ${item.type.fields[0].name}, and is left out`;
      this.onProblem?.({ rule: 'glow/missing-field', message, offset: item.offset });
      return above;
    }
    const record = (item.type.kind === 'template' && asRecord(item.get('element'))) || item;
    if (record !== item) {
      item.set('element', undefined);
      this.visitFields(located, item, false);
    }
    const collection = asRecord(record.values[CHILDREN_TAG]);
    const later = collection && splitOff(record, CHILDREN_TAG + 1);
    const element = this.visitFields(located, record, collection !== undefined);
    if (collection === undefined) return above;
    return {
      above,
      element,
      children: [...itemsIn(collection), ...(collection.unknown?.values() ?? [])],
      next: 0,
      later,
    };
  }

  /** A collection with a command in it is a request, and says nothing about the children. */
  private endChildren(parent: DeviceElement, count: number, commands: number): void {
    if (this.effect === 'merge' && commands === 0) parent.addChildren();
    for (const visitor of this.visitors) visitor.childrenEnd?.(parent, count);
  }

  /** Returns the element that the fields are of. */
  private visitFields(located: DeviceElement, record: GlowRecord, hasChildren: boolean): DeviceElement {
    let element = located;
    if (this.effect === 'merge' && replaces(record.contents, located)) {
      for (const visitor of this.visitors) visitor.replacing?.(located);
      element = this.device.replace(located);
    }
    if (this.awaited !== undefined) for (const [at, take] of this.awaited) if (at === record.offset) take(element);
    for (const visitor of this.visitors) visitor.element?.(element, record, hasChildren);
    if (this.effect === 'merge') this.device.merge(element, record);
    if (this.effect === 'names') this.device.learn(element, record);
    for (const visitor of this.visitors) visitor.merged?.(element, record, hasChildren);
    return element;
  }

  private locate(record: GlowRecord, parent: DeviceElement): DeviceElement | undefined {
    const identity = record.values[0];
    if (!record.type.isQualified) return typeof identity === 'number' ? this.step(parent, identity, record) : undefined;
    const path = asPath(identity);
    if (path === undefined || path.length === 0) return undefined;
    let element = this.device.root;
    for (let at = 0; at < path.length; at++) element = this.step(element, path[at], record);
    return element;
  }

  private step(parent: DeviceElement, number: number, { offset }: GlowRecord): DeviceElement {
    if (parent.depth >= MAX_PATH_LENGTH) {
      throw limitError(`a path is longer than the limit of ${grouped(MAX_PATH_LENGTH)} numbers`, undefined, offset);
    }
    return this.effect === 'look' ? parent.child(number) : parent.addChild(number);
  }
}
