/** Reads a Glow message element by element, so that a tree of any size needs no more memory than its device does. */
import { limitError, MAX_PATH_LENGTH } from '../../base/limits.js';
import { grouped } from '../../base/words.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import type { GlowCursor } from '../../codec/glow/cursor.js';
import { CHILDREN_TAG, Glow, type GlowType, ROOT } from '../../codec/glow/dtd.js';
import {
  asInteger,
  asPath,
  asPrimitive,
  asRecord,
  GlowRecord,
  type GlowValue,
  itemsIn,
  Raw,
  readAtOnce,
  readField,
  readRaw,
  readValue,
  recordsIn,
} from '../../codec/glow/record.js';
import type { Device } from './device.js';
import type { DeviceElement } from './element.js';
import type { Stream } from './stream.js';

export interface GlowVisitor {
  /**
   * The fields of an element, before they are merged. Fields that follow the children come in a second call.
   * `hasChildren` says whether the message holds a collection of them.
   */
  element?(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void;
  /** The same fields, once they are merged. */
  merged?(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void;
  /** The end of the element's children, of which the message held `count`. The root has them too. */
  childrenEnd?(element: DeviceElement, count: number): void;
  command?(element: DeviceElement, command: GlowRecord): void;
  streamEntry?(identifier: number, value: Primitive, stream: Stream | undefined, offset: number): void;
  result?(result: GlowRecord): void;
}

/** `merge`: the message tells the state. `names`: only what describes its elements counts. `look`: it is a request. */
export type Effect = 'merge' | 'names' | 'look';

export function walkGlow(
  cursor: GlowCursor,
  device: Device,
  effect: Effect,
  visitor: GlowVisitor = {},
  onUnplaced?: (record: GlowRecord) => void,
): void {
  new Walk(cursor, device, effect, visitor, onUnplaced).run();
}

/** Moves the fields from `tag` on into a record of their own, so that they are visited as if read one by one. */
function splitOff(record: GlowRecord, tag: number): GlowRecord | undefined {
  if (record.values.slice(tag).every((value) => value === undefined)) return undefined;
  const later = new GlowRecord(record.type, record.offset);
  later.merge(record);
  later.values.fill(undefined, 0, tag);
  record.values.fill(undefined, tag);
  return later;
}

class Walk {
  constructor(
    private readonly cursor: GlowCursor,
    private readonly device: Device,
    private readonly effect: Effect,
    private readonly visitor: GlowVisitor,
    /** Hears of an element that lacks its number or path. */
    private readonly onUnplaced: ((record: GlowRecord) => void) | undefined,
  ) {}

  run(): void {
    const { cursor, device } = this;
    while (cursor.read()) {
      const { type, field } = cursor;
      if (type === Glow.RootElementCollection || type === Glow.ElementCollection) this.readChildren(device.root);
      else if (type?.kind !== undefined) this.readElement(type, device.root);
      else if (field === ROOT || field === undefined || type !== Glow.Command)
        this.visitDocument(asRecord(readValue(cursor)));
      else this.visitItem(readValue(cursor), device.root);
    }
  }

  private visitDocument(document: GlowRecord | undefined): void {
    if (document?.type === Glow.InvocationResult) this.visitor.result?.(document);
    if (document?.type !== Glow.StreamCollection) return;
    for (const entry of recordsIn(document)) {
      const identifier = asInteger(entry.get('streamIdentifier'));
      const value = asPrimitive(entry.get('streamValue'));
      if (identifier === undefined || value === undefined) continue;
      const { device } = this;
      const stream =
        this.effect === 'merge' ? device.addStreamEntry(identifier, value) : device.streams.get(identifier);
      this.visitor.streamEntry?.(identifier, value, stream, entry.offset);
    }
  }

  private readChildren(parent: DeviceElement): void {
    const { cursor } = this;
    let [count, commands] = [0, 0];
    for (; cursor.read() && !cursor.isEnd; count++) {
      const { type, field } = cursor;
      if (type === Glow.Command) commands++;
      if (type?.kind !== undefined && field !== undefined) this.readElement(type, parent);
      else this.visitItem(field === undefined ? readRaw(cursor) : readValue(cursor), parent);
    }
    this.endChildren(parent, count, commands);
  }

  private readElement(type: GlowType, parent: DeviceElement): void {
    const { cursor } = this;
    const { offset } = cursor.first;
    let record = new GlowRecord(type, offset);
    if (readAtOnce(cursor, record)) {
      this.visitItem(record, parent);
      return;
    }
    let element: DeviceElement | undefined;
    let isVisited = false;
    while (cursor.read() && !cursor.isEnd) {
      const startsChildren = cursor.type === Glow.ElementCollection && cursor.field?.name === 'children';
      if (startsChildren) element ??= this.locate(record, parent);
      isVisited = startsChildren && element !== undefined;
      if (!isVisited || element === undefined) {
        readField(cursor, record);
        continue;
      }
      this.visitFields(element, record, true);
      this.readChildren(element);
      record = new GlowRecord(type, offset);
    }
    if (element === undefined) this.visitItem(record, parent);
    else if (!isVisited) this.visitFields(element, record, true);
  }

  /** An item that was read whole: a leaf, a command, a part of a template, or children in front of their number. */
  private visitItem(item: GlowValue, parent: DeviceElement): void {
    if (item instanceof Raw && this.effect === 'merge') this.device.addUnknownChild(parent, item);
    if (!(item instanceof GlowRecord)) return;
    if (item.type === Glow.Command) this.visitor.command?.(parent, item);
    const element = item.type.kind === undefined ? undefined : this.locate(item, parent);
    if (element === undefined && item.type.kind !== undefined) this.onUnplaced?.(item);
    if (element === undefined) return;
    const inner = item.type.kind === 'template' ? asRecord(item.get('element')) : undefined;
    if (inner !== undefined) item.set('element', undefined);
    this.visitWhole(element, item);
    if (inner !== undefined) this.visitWhole(element, inner);
  }

  private visitWhole(element: DeviceElement, record: GlowRecord): void {
    const children = asRecord(record.values[CHILDREN_TAG]);
    const later =
      children !== undefined && record.values.length > CHILDREN_TAG + 1
        ? splitOff(record, CHILDREN_TAG + 1)
        : undefined;
    this.visitFields(element, record, children !== undefined);
    if (children === undefined) return;
    let commands = 0;
    for (const child of itemsIn(children)) {
      if (child instanceof GlowRecord && child.type === Glow.Command) commands++;
      this.visitItem(child, element);
    }
    for (const raw of children.unknown?.values() ?? []) this.visitItem(raw, element);
    this.endChildren(element, children.values.length + (children.unknown?.size ?? 0), commands);
    if (later !== undefined) this.visitFields(element, later, true);
  }

  /** A collection with a command in it is a request, and says nothing about the children. */
  private endChildren(parent: DeviceElement, count: number, commands: number): void {
    if (this.effect === 'merge' && commands === 0) parent.children ??= new Map();
    this.visitor.childrenEnd?.(parent, count);
  }

  private visitFields(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    this.visitor.element?.(element, record, hasChildren);
    if (this.effect === 'merge') this.device.merge(element, record);
    if (this.effect === 'names') this.device.learn(element, record);
    this.visitor.merged?.(element, record, hasChildren);
  }

  private locate(record: GlowRecord, parent: DeviceElement): DeviceElement | undefined {
    const identity = record.values[0];
    if (!record.type.isQualified) return typeof identity === 'number' ? this.step(parent, identity, record) : undefined;
    const path = asPath(identity);
    let element = path?.length ? parent.root : undefined;
    for (const number of path ?? []) element &&= this.step(element, number, record);
    return element;
  }

  private step(parent: DeviceElement, number: number, { offset }: GlowRecord): DeviceElement {
    if (parent.depth >= MAX_PATH_LENGTH) {
      throw limitError(`a path is longer than the limit of ${grouped(MAX_PATH_LENGTH)} numbers`, undefined, offset);
    }
    return this.effect === 'look' ? parent.child(number) : parent.addChild(number);
  }
}
