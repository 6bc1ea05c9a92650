/** One device, merged from what its provider has said. */

import { toHex } from '../../base/bytes.js';
import { entryUnder } from '../../base/lists.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { CONTENTS_TAG, Key } from '../../codec/glow/dtd.js';
import { asInteger, asText, GlowRecord, Raw } from '../../codec/glow/record.js';
import type { Link, Message } from '../../codec/message.js';
import { DeviceElement, TreeState } from './element.js';
import { Routing } from './routing.js';
import { Stream } from './stream.js';
import { StreamHeirs } from './stream-heirs.js';

const STATE_FIELDS = ['value', 'isOnline', 'streamIdentifier'];

const NONE: readonly DeviceElement[] = [];

/** Numbers hold for one connection only, and a card may be swapped: the identifier tells what an element is. */
export function replaces(contents: GlowRecord | undefined, element: DeviceElement): boolean {
  const now = contents?.identifier;
  const before = now && (asText(element.ownIdentifier) ?? element.extras?.learnt?.identifier);
  return Boolean(before) && before !== now;
}

/** The element and all that messages have held below it, parents first. */
export function subtreeOf(element: DeviceElement): DeviceElement[] {
  const elements = [element];
  for (const { children } of elements) for (const child of children?.values() ?? NONE) elements.push(child);
  return elements;
}

function putOnline(element: DeviceElement): void {
  const type = element.properties?.type ?? element.bases()[0]?.properties?.type;
  if (type) element.mergeContents(GlowRecord.of(type, { isOnline: true }));
}

export class Device {
  readonly root = new DeviceElement(new TreeState());
  readonly streams = new Map<number, Stream>();
  private readonly heirs = new StreamHeirs(this.root, (parameter, identifier) => this.join(parameter, identifier));
  /** The element whose Template was the last thing merged, so that what is in it comes next. */
  private openTemplate: DeviceElement | undefined = undefined;
  /** Elements that the current message has called offline. What it lists below them does not undo that. */
  private readonly justOffline = new Set<DeviceElement>();
  /** Elements that were replaced in messages that are left out. Their state stands, and they learn no more. */
  private readonly outdated = new Set<DeviceElement>();

  constructor(
    /** The provider's address, where the input has one. */
    readonly address: string | undefined,
    readonly slot: number,
    readonly reaches: Devices['reaches'] = undefined,
  ) {}

  beginMessage(): void {
    if (this.justOffline.size > 0) this.justOffline.clear();
  }

  /** Returns a new element in the place of this one, which stays as it was for the events and findings that name it. */
  replace(element: DeviceElement): DeviceElement {
    this.detach(element);
    const successor = new DeviceElement(element.state, element.parent, element.number);
    element.parent?.addChildren().set(element.number, successor);
    if (this.openTemplate === element) successor.addExtras().template = element.template;
    return successor;
  }

  /** Takes in the fields of an element, other than its children. */
  merge(element: DeviceElement, record: GlowRecord): void {
    const { kind } = record.type;
    if (kind === undefined) return;
    this.openTemplate = kind === 'template' ? element : undefined;
    if (kind === 'template') {
      const extras = element.addExtras();
      extras.template ??= new GlowRecord(record.type);
      extras.template.merge(record);
      element.state.hasTemplates = true;
      element.state.version++;
      this.heirs.noteChange(this.root);
      return;
    }
    const { contents } = record;
    const { version } = element.state;
    const outdated = this.outdatedAbove(element);
    if (outdated !== undefined) {
      // What is merged now belongs to its successor. The path to this element stays.
      for (const step of element.lineage().slice(outdated.depth - 1)) {
        this.forget(step);
        step.parent?.addChild(step.number);
        step.parent?.children?.set(step.number, step);
      }
    }
    if (element.state.hasOffline) this.comingOnline(element, record).forEach(putOnline);
    // Some providers call every step of a nested path a node.
    if (element.ownKind !== kind && (element.ownKind === undefined || contents !== undefined || kind !== 'node')) {
      if (element.ownKind !== undefined) this.clearContents(element);
      element.ownKind = kind;
      element.state.version++;
    }
    if (contents !== undefined && contents.type === record.type.fields[CONTENTS_TAG].containers[0])
      this.mergeContents(element, contents);
    if (kind === 'matrix') {
      const extras = element.addExtras();
      extras.routing ??= new Routing();
      extras.routing.merge(record);
    }
    this.mergeUnknown(element, record);
    if (element.state.version !== version) this.heirs.noteChange(element);
  }

  /** The offline elements that this report puts online again, from the top down: the element itself and its parents. */
  comingOnline(element: DeviceElement, record: GlowRecord): readonly DeviceElement[] {
    if (!element.state.hasOffline) return NONE;
    const { contents } = record;
    const isOnline = contents?.get(Key.isOnline);
    const isReport = (contents?.get(Key.value) ?? contents?.identifier ?? record.get(Key.connections)) !== undefined;
    if (!(isOnline ?? isReport) || element.isInTemplate) return NONE;
    // A first description leaves to its template what it does not state.
    const isKnown = (step: DeviceElement): boolean =>
      step.ownField(Key.isOnline) === false || contents?.identifier === undefined;
    const offline = element.lineage().filter((step) => step.field(Key.isOnline) === false && isKnown(step));
    return offline.some((step) => this.justOffline.has(step)) ? NONE : offline;
  }

  /** Takes in how an element is named and displayed, from a message that is otherwise left out. */
  learn(element: DeviceElement, { contents }: GlowRecord): void {
    if (contents?.identifier === undefined || this.outdatedAbove(element) !== undefined) return;
    if (replaces(contents, element)) {
      if (subtreeOf(element).some(({ ownKind }) => ownKind !== undefined)) {
        this.outdated.add(element);
        return;
      }
      this.forget(element);
    }
    const extras = element.addExtras();
    if (extras.learnt?.type !== contents.type) extras.learnt = new GlowRecord(contents.type);
    extras.learnt.merge(contents);
    for (const name of STATE_FIELDS) extras.learnt.set(name, undefined);
    element.state.version++;
  }

  /** Keeps a child that is no element of Glow 2.50. */
  addUnknownChild(parent: DeviceElement, raw: Raw): void {
    const extras = parent.addExtras();
    extras.unknownChildren ??= new Map();
    extras.unknownChildren.set(toHex(raw.bytes), raw);
  }

  addStreamEntry(identifier: number, value: Primitive): Stream | undefined {
    this.heirs.joinAll();
    const stream = this.streams.get(identifier);
    stream?.add(value);
    return stream;
  }

  /** Brings the values of streamed parameters up to date. */
  settle(): void {
    for (const stream of this.streams.values()) stream.settleAll();
  }

  streamOf(element: DeviceElement): Stream | undefined {
    const identifier = this.streams.size > 0 ? asInteger(element.field(Key.streamIdentifier)) : undefined;
    return identifier === undefined ? undefined : this.streams.get(identifier);
  }

  private outdatedAbove(element: DeviceElement): DeviceElement | undefined {
    return this.outdated.size === 0 ? undefined : element.lineage().find((step) => this.outdated.has(step));
  }

  private detach(element: DeviceElement): void {
    for (const gone of subtreeOf(element)) {
      this.streamOf(gone)?.leave(gone);
      this.outdated.delete(gone);
    }
    element.state.version++;
    this.heirs.noteChange(this.root);
  }

  /** Leaves nothing of an element but its number. */
  private forget(element: DeviceElement): void {
    this.detach(element);
    element.clearContents();
    element.ownKind = element.children = element.extras = undefined;
  }

  private clearContents(element: DeviceElement): void {
    this.streamOf(element)?.leave(element);
    element.clearContents();
    if (element.extras !== undefined) element.extras.routing = undefined;
  }

  private mergeContents(element: DeviceElement, contents: GlowRecord): void {
    const { state, properties: earlier, ownIdentifier } = element;
    const current = this.streamOf(element);
    current?.settle(element);
    element.mergeContents(contents);
    if (element.ownIdentifier !== ownIdentifier) state.version++;
    if (contents.get(Key.isOnline) === false) {
      state.hasOffline = true;
      this.justOffline.add(element);
    }
    if (element.properties === earlier) return;
    if (!element.mayInherit && contents.get(Key.templateReference) !== undefined) {
      state.hasTemplates = true;
      for (const heir of subtreeOf(element)) heir.mayInherit = true;
    }
    if (state.hasTemplates) state.version++;
    const streamIdentifier = asInteger(contents.get(Key.streamIdentifier));
    if (streamIdentifier === undefined) return;
    if (streamIdentifier !== current?.identifier) current?.leave(element);
    if (element.isInTemplate) this.heirs.mayExist = true;
    else this.join(element, streamIdentifier);
  }

  private join(parameter: DeviceElement, identifier: number): void {
    entryUnder(this.streams, identifier, () => new Stream(identifier)).join(parameter);
  }

  private mergeUnknown(element: DeviceElement, { values, unknown }: GlowRecord): void {
    let hasUnknown = unknown !== undefined;
    for (let tag = 0; tag < values.length; tag++) hasUnknown ||= values[tag] instanceof Raw;
    if (!hasUnknown) return;
    const extras = element.addExtras();
    extras.unknownFields ??= new Map();
    for (const [tag, raw] of unknown ?? []) extras.unknownFields.set(tag, raw);
    for (const [tag, value] of values.entries()) if (value instanceof Raw) extras.unknownFields.set(`C-${tag}`, value);
  }
}

/** One device for each provider address and slot. */
export class Devices {
  /** If set, the children of a node for which it is false are passed over. */
  reaches: ((node: DeviceElement) => boolean) | undefined = undefined;
  private readonly known = new Map<string, Device>();
  private last: { readonly link: Link | undefined; readonly device: Device } | undefined = undefined;

  /** The device that the message is about to be merged into. */
  of(message: Message): Device {
    const device = this.find(message);
    device.beginMessage();
    return device;
  }

  private find({ link, s101 }: Message): Device {
    const { last } = this;
    const slot = s101?.slot ?? 0;
    if (last !== undefined && last.link === link && last.device.slot === slot && link?.isCertain !== false)
      return last.device;
    const address = link?.labelOf('provider');
    const device = entryUnder(this.known, `${address ?? ''} ${slot}`, () => new Device(address, slot, this.reaches));
    this.last = { link, device };
    return device;
  }

  /** Those that anything is known about, with their values up to date. */
  all(): Device[] {
    const devices = [...this.known.values()].filter(({ root }) => root.children !== undefined);
    for (const device of devices) device.settle();
    return devices;
  }
}
