/** One device, merged from what its provider has said. */
import { toHex } from '../../base/bytes.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { CONTENTS_TAG, Key } from '../../codec/glow/dtd.js';
import { asInteger, GlowRecord, Raw } from '../../codec/glow/record.js';
import type { Link, Message } from '../../codec/message.js';
import { branchesOf, forEachBranch } from './branch.js';
import { DeviceElement, TreeState } from './element.js';
import { Routing } from './routing.js';
import { Stream } from './stream.js';

const STATE_FIELDS = ['value', 'isOnline', 'streamIdentifier'];

export class Device {
  readonly root = new DeviceElement(new TreeState());
  readonly streams = new Map<number, Stream>();
  private hasStreamedTemplates = false;
  private joinedAt = -1;

  constructor(
    /** The provider's address, where the input has one. */
    readonly address: string | undefined,
    readonly slot: number,
  ) {}

  /** Takes in the fields of an element, other than its children. */
  merge(element: DeviceElement, record: GlowRecord): void {
    const { kind } = record.type;
    if (kind === undefined) return;
    if (kind === 'template') {
      element.template ??= new GlowRecord(record.type);
      element.template.merge(record);
      element.state.hasTemplates = true;
      element.state.version++;
      return;
    }
    const { contents } = record;
    // Some providers call every step of a nested path a node.
    if (element.ownKind !== kind && (element.ownKind === undefined || contents !== undefined || kind !== 'node')) {
      this.streamOf(element)?.parameters.delete(element);
      element.ownKind = kind;
      element.contents = element.routing = undefined;
      element.state.version++;
    }
    if (contents !== undefined && contents.type === record.type.fields[CONTENTS_TAG].containers[0])
      this.mergeContents(element, contents);
    if (kind === 'matrix') {
      element.routing ??= new Routing();
      element.routing.merge(record);
    }
    this.mergeUnknown(element, record);
  }

  /** Takes in how an element is named and displayed, from a message that is otherwise left out. */
  learn(element: DeviceElement, { contents }: GlowRecord): void {
    if (contents?.identifier === undefined) return;
    if (element.learnt?.type !== contents.type) element.learnt = new GlowRecord(contents.type);
    element.learnt.merge(contents);
    for (const name of STATE_FIELDS) element.learnt.set(name, undefined);
    element.state.version++;
  }

  /** Keeps a child that is no element of Glow 2.50. */
  addUnknownChild(parent: DeviceElement, raw: Raw): void {
    parent.unknownChildren ??= new Map();
    parent.unknownChildren.set(toHex(raw.bytes), raw);
  }

  addStreamEntry(identifier: number, value: Primitive): Stream | undefined {
    if (this.hasStreamedTemplates && this.joinedAt !== this.root.state.version) this.joinInheritedStreams();
    const stream = this.streams.get(identifier);
    if (stream === undefined) return undefined;
    // A shorter entry leaves the parameters beyond its end as they were.
    if (stream.latest instanceof Uint8Array && !(value instanceof Uint8Array && value.length >= stream.latest.length)) {
      stream.settle();
    }
    stream.latest = value;
    return stream;
  }

  /** Brings the values of streamed parameters up to date. */
  settle(): void {
    for (const stream of this.streams.values()) stream.settle();
  }

  streamOf(element: DeviceElement): Stream | undefined {
    const identifier = this.streams.size > 0 ? asInteger(element.field(Key.streamIdentifier)) : undefined;
    return identifier === undefined ? undefined : this.streams.get(identifier);
  }

  private mergeContents(element: DeviceElement, contents: GlowRecord): void {
    const earlier = element.contents;
    const identifier = contents.identifier;
    const hasReference = contents.get(Key.templateReference) !== undefined;
    if (hasReference) element.state.hasTemplates = true;
    if (hasReference || (identifier !== undefined && identifier !== earlier?.identifier)) element.state.version++;
    const streamIdentifier = asInteger(contents.get(Key.streamIdentifier));
    const current = earlier && this.streamOf(element);
    current?.settle();
    if (earlier === undefined) element.contents = contents;
    else earlier.merge(contents);
    if (streamIdentifier === undefined || streamIdentifier === current?.identifier) return;
    current?.parameters.delete(element);
    if (element.state.hasTemplates && element.isInTemplate) this.hasStreamedTemplates = true;
    else this.join(element, streamIdentifier);
  }

  private join(parameter: DeviceElement, identifier: number): void {
    const stream = this.streams.get(identifier) ?? new Stream(identifier);
    this.streams.set(identifier, stream);
    stream.settle();
    stream.parameters.add(parameter);
  }

  /** A parameter that only a template describes becomes an element of its own once it has a value of its own. */
  private joinInheritedStreams(): void {
    forEachBranch(branchesOf(this.root), ({ element }) => {
      const identifier = asInteger(element.field(Key.streamIdentifier));
      if (identifier === undefined || element.isInTemplate) return;
      this.join(
        element.numbers.reduce((parent, number) => parent.addChild(number), this.root),
        identifier,
      );
    });
    this.joinedAt = this.root.state.version;
  }

  private mergeUnknown(element: DeviceElement, { values, unknown }: GlowRecord): void {
    if (unknown === undefined && !values.some((value) => value instanceof Raw)) return;
    element.unknownFields ??= new Map();
    for (const [tag, raw] of unknown ?? []) element.unknownFields.set(tag, raw);
    for (const [tag, value] of values.entries()) if (value instanceof Raw) element.unknownFields.set(`C-${tag}`, value);
  }
}

/** Tells devices apart: one for each provider address and slot. */
function deviceKey({ link, s101 }: Message): string {
  return `${link?.labelOf('provider') ?? ''} ${s101?.slot ?? 0}`;
}

export class Devices {
  private readonly known = new Map<string, Device>();
  private last: { readonly link: Link | undefined; readonly device: Device } | undefined = undefined;

  of(message: Message): Device {
    const { link, s101 } = message;
    if (
      this.last !== undefined &&
      this.last.link === link &&
      this.last.device.slot === (s101?.slot ?? 0) &&
      link?.isCertain
    )
      return this.last.device;
    const key = deviceKey(message);
    let device = this.known.get(key);
    if (device === undefined) {
      device = new Device(message.link?.labelOf('provider'), message.s101?.slot ?? 0);
      this.known.set(key, device);
    }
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
