/** Reads one Glow message as events, and matches the provider's answers to the consumer's requests. */
import { type Primitive, sameValue } from '../ember/value.js';
import {
  asInteger,
  asPrimitive,
  asRecord,
  type GlowRecord,
  type GlowValue,
  itemsIn,
  recordsIn,
} from '../glow/record.js';
import { CommandNumber } from '../glow/requests.js';
import type { Message, Place } from '../input/message.js';
import type { Device } from './device.js';
import type { DeviceElement } from './element.js';
import type { DeviceEvent, EventName } from './event.js';
import { Asked, type PendingRequests } from './requests.js';
import { Disposition, fulfils, SIGNAL_SIDES, sameSignals, sourcesAfter } from './routing.js';
import type { Stream } from './stream.js';
import type { GlowVisitor } from './walk.js';

const COMMAND_EVENTS = new Map<GlowValue | undefined, EventName>([
  [CommandNumber.Subscribe, 'subscribe'],
  [CommandNumber.Unsubscribe, 'unsubscribe'],
  [CommandNumber.GetDirectory, 'getDirectory'],
  [CommandNumber.Invoke, 'invoke'],
]);

const routeOf = (matrix: DeviceElement, connection: GlowRecord): string =>
  `${matrix.path} ${asInteger(connection.get('target'))}`;

function commonAncestor(a: DeviceElement, b: DeviceElement): DeviceElement {
  let [deeper, other] = a.depth >= b.depth ? [a, b] : [b, a];
  while (deeper !== other && deeper.parent !== undefined) {
    deeper = deeper.parent;
    if (other.depth > deeper.depth) [deeper, other] = [other, deeper];
  }
  return deeper;
}

export class Exchange implements GlowVisitor {
  merged: GlowVisitor['merged'] = undefined;
  private readonly events: DeviceEvent[] = [];
  /** The directory events of this message that answer a request, by the element that was asked. */
  private answers: Map<DeviceElement, DeviceEvent> | undefined = undefined;
  /** What was described without being asked for, or after an answer had begun in an earlier message. */
  private unasked: DeviceEvent | undefined = undefined;
  /** Stands in for `unasked` if that turns out to be one parameter with its value. */
  private loneValue: DeviceEvent | undefined = undefined;
  private readonly slot: number;

  /** `listing` is the element whose directory the previous message was a part of. */
  constructor(
    private readonly place: Place,
    { s101 }: Message,
    private readonly device: Device,
    private readonly pending: PendingRequests,
    private readonly listing: DeviceElement | undefined,
  ) {
    this.slot = s101?.slot ?? 0;
  }

  element(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    if (this.place.sender === 'consumer') this.readRequest(element, record);
    else this.readReport(element, record, hasChildren);
  }

  childrenEnd(element: DeviceElement, count: number): void {
    if (count === 0 && this.place.sender !== 'consumer') this.answerTo(element);
  }

  command(element: DeviceElement, command: GlowRecord): void {
    const event = COMMAND_EVENTS.get(command.get('number')) ?? 'command';
    const record = event === 'invoke' ? asRecord(command.get('invocation')) : command;
    const place: Place = this.place.sender === undefined ? { ...this.place, sender: 'consumer' } : this.place;
    const request = this.add({ event, place, element, record });
    const id = asInteger(record?.get('invocationId'));
    if (event === 'getDirectory') this.pending.add(Asked.Directory + this.slot, element.path, request);
    else if (event === 'invoke' && id !== undefined) this.pending.add(Asked.Call + this.slot, id, request);
  }

  streamEntry(streamIdentifier: number, value: Primitive, stream: Stream | undefined): void {
    this.add({ event: 'stream', place: this.place, value, streamIdentifier, stream });
  }

  result(record: GlowRecord): void {
    const request = this.pending.take(Asked.Call + this.slot, asInteger(record.get('invocationId')));
    this.add({ event: 'result', place: this.place, element: request?.element, request, record });
  }

  /** Call once the message has been read. */
  finish(): DeviceEvent[] {
    const { unasked, loneValue, events } = this;
    const isLone =
      unasked?.counts?.size === 1 && unasked.counts.get('parameter') === 1 && unasked.element !== this.listing;
    if (isLone && loneValue !== undefined) events[events.indexOf(unasked)] = loneValue;
    return events;
  }

  private readRequest(element: DeviceElement, record: GlowRecord): void {
    const { place } = this;
    const value = asPrimitive(record.contents?.get('value'));
    if (value !== undefined) {
      this.device.streamOf(element)?.settle();
      const request = this.add({ event: 'set', place, element, value, previous: element.value });
      this.pending.add(Asked.Value + this.slot, element.path, request);
    }
    if (record.type.kind !== 'matrix') return;
    for (const connection of recordsIn(record.get('connections'))) {
      const route = this.route('connect', element, connection);
      if (route !== undefined) this.pending.add(Asked.Route + this.slot, routeOf(element, connection), this.add(route));
    }
  }

  private readReport(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    const { contents } = record;
    const isDescribed =
      contents?.identifier !== undefined ||
      record.type.kind === 'template' ||
      (contents !== undefined &&
        element.kind === undefined &&
        (this.isInListing(element) ||
          (contents.get('value') === undefined && this.isAsked(element.parent ?? element))));
    const isMatrix = record.type.kind === 'matrix';
    const hasSignals = isMatrix && SIGNAL_SIDES.some((side) => record.get(side) !== undefined);
    const hasRouting = hasSignals || (isMatrix && record.get('connections') !== undefined);
    const isBare = contents === undefined && !hasRouting && !hasChildren;
    const parent = element.parent ?? element;
    const isChange = contents !== undefined && this.readChanges(element, contents, isDescribed);

    const listsParent = isDescribed ? this.answerTo(parent) : undefined;
    const mayAnswer =
      hasRouting ||
      isBare ||
      (!hasChildren && listsParent === undefined && (isDescribed || !isChange || record.type.kind === 'parameter'));
    const isRouteAnswer = hasRouting && !hasSignals && !isDescribed && this.answersConnect(element, record);
    const own = mayAnswer && !isRouteAnswer ? this.answerTo(element) : undefined;
    if (own === undefined && isBare) {
      if (element.kind === undefined || this.isAsked(parent)) this.count(parent, record.type.kind);
    } else if (own === undefined && isDescribed && !(isChange && listsParent === undefined)) {
      const isHeading =
        listsParent === undefined &&
        ((hasChildren && this.isAsked(element)) || ((hasChildren || hasRouting) && element.identifier !== undefined));
      if (!isHeading) this.count(parent, record.type.kind);
      const value = asPrimitive(contents?.get('value'));
      if (value !== undefined) this.loneValue = { event: 'value', place: this.place, element, value };
    } else if (contents !== undefined && !isDescribed && this.asksForOneField(parent)) {
      this.count(parent, record.type.kind);
    }
    if (hasRouting) this.readRouting(element, record, own !== undefined || isDescribed || hasSignals);
  }

  /** Answers whether the contents made an event of their own. */
  private readChanges(element: DeviceElement, contents: GlowRecord, isDescribed: boolean): boolean {
    const { place, events } = this;
    const before = events.length;
    const fields: [string, GlowValue][] = [];
    this.device.streamOf(element)?.settle();
    for (let tag = 0; tag < contents.values.length; tag++) {
      const field = contents.values[tag];
      if (field === undefined) continue;
      const { name } = contents.type.fields[tag];
      const value = asPrimitive(field);
      const previous = asPrimitive(element.field(name));
      const isNews = !isDescribed || (previous !== undefined && !sameValue(value, previous));
      if (name === 'value' && value !== undefined) {
        const request =
          this.pending.size > 0
            ? this.pending.take(Asked.Value + this.slot, element.path, (set) => sameValue(set.value, value))
            : undefined;
        if (isNews || request !== undefined) this.add({ event: 'value', place, element, value, previous, request });
      } else if (name === 'isOnline' && typeof value === 'boolean') {
        if (value !== (previous ?? true) || (!isDescribed && previous === undefined))
          this.add({ event: value ? 'online' : 'offline', place, element });
      } else if (isNews && (value === undefined || !sameValue(value, previous))) {
        fields.push([name, field]);
      }
    }
    if (fields.length > 0) this.add({ event: 'update', place, element, fields });
    return (
      events.length > before && (!isDescribed || element.contents !== undefined || events[before].request !== undefined)
    );
  }

  private answersConnect(matrix: DeviceElement, record: GlowRecord): boolean {
    const connections = recordsIn(record.get('connections'));
    return (
      connections.length > 0 &&
      connections.every(
        (connection) =>
          this.pending.peek(Asked.Route + this.slot, routeOf(matrix, connection)) ||
          connection.get('disposition') === Disposition.Modified,
      )
    );
  }

  private readRouting(matrix: DeviceElement, record: GlowRecord, isListing: boolean): void {
    for (const side of SIGNAL_SIDES) this.count(matrix, side.slice(0, -1), itemsIn(record.get(side)).length);
    for (const connection of recordsIn(record.get('connections'))) {
      const route = this.route('connection', matrix, connection);
      if (route === undefined) continue;
      const { sources = [], sourcesBefore } = route;
      route.request = this.pending.take(Asked.Route + this.slot, routeOf(matrix, connection), (asked) =>
        fulfils(sources, asked.record),
      );
      const isTally = (isListing || matrix === this.listing) && !(!isListing && connection.get('disposition'));
      if (isTally && route.request === undefined && sameSignals(sourcesBefore ?? sources, sources))
        this.count(matrix, 'connection');
      else this.add(route);
    }
  }

  private route(event: EventName, element: DeviceElement, record: GlowRecord): DeviceEvent | undefined {
    const target = asInteger(record.get('target'));
    if (target === undefined) return undefined;
    const sourcesBefore = element.routing?.sourcesOf(target);
    return { event, place: this.place, element, record, sourcesBefore, sources: sourcesAfter(record, sourcesBefore) };
  }

  /** Whether this message has begun to list something above the element. */
  private isInListing({ parent }: DeviceElement): boolean {
    for (let above = this.answers || this.unasked ? parent : undefined; above; above = above.parent) {
      if (this.answers?.has(above) || above === this.unasked?.element) return true;
    }
    return false;
  }

  private isAsked(element: DeviceElement): boolean {
    return (
      this.answers?.has(element) ||
      (this.pending.size > 0 && this.pending.peek(Asked.Directory + this.slot, element.path) !== undefined)
    );
  }

  /** With such a mask, the children of an answer come without their identifiers. */
  private asksForOneField(element: DeviceElement): boolean {
    const request = this.pending.size > 0 ? this.pending.peek(Asked.Directory + this.slot, element.path) : undefined;
    return (asInteger(request?.record?.get('dirFieldMask')) ?? 0) > 0;
  }

  /** The directory event for `element`, if its directory was asked for. */
  private answerTo(element: DeviceElement): DeviceEvent | undefined {
    const begun = this.answers?.get(element);
    if (begun !== undefined || this.pending.size === 0) return begun;
    const request = this.pending.take(Asked.Directory + this.slot, element.path);
    if (request === undefined) return undefined;
    const answer = this.add({ event: 'directory', place: this.place, element, request, counts: new Map() });
    this.answers ??= new Map();
    this.answers.set(element, answer);
    return answer;
  }

  private count(owner: DeviceElement, thing = 'element', count = 1): void {
    if (count === 0) return;
    let directory = this.answerTo(owner);
    for (let above = owner.parent; this.answers && !directory && above; above = above.parent)
      directory = this.answers.get(above);
    if (directory === undefined) {
      this.unasked ??= this.add({ event: 'directory', place: this.place, element: owner, counts: new Map() });
      directory = this.unasked;
      directory.element = commonAncestor(directory.element ?? owner, owner);
    }
    directory.counts?.set(thing, (directory.counts.get(thing) ?? 0) + count);
  }

  private add(event: DeviceEvent): DeviceEvent {
    this.events.push(event);
    return event;
  }
}
