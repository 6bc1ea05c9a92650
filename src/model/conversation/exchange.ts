/** Reads one Glow message as events, and matches the provider's answers to the consumer's requests. */
import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import {
  asInteger,
  asPrimitive,
  asRecord,
  type GlowRecord,
  type GlowValue,
  itemsIn,
  recordsIn,
} from '../../codec/glow/record.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import type { Place } from '../../codec/message.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import type { GlowVisitor } from '../device/glow-walk.js';
import { Disposition, fulfils, SIGNAL_SIDES, sameSignals, sourcesAfter } from '../device/routing.js';
import type { Stream } from '../device/stream.js';
import { Directories } from './directories.js';
import type { DeviceEvent, EventName } from './event.js';
import { Asked, type PendingRequests } from './pending.js';

const COMMAND_EVENTS = new Map<GlowValue | undefined, EventName>([
  [CommandNumber.Subscribe, 'subscribe'],
  [CommandNumber.Unsubscribe, 'unsubscribe'],
  [CommandNumber.GetDirectory, 'getDirectory'],
  [CommandNumber.Invoke, 'invoke'],
]);

const routeOf = (matrix: DeviceElement, connection: GlowRecord): string =>
  `${matrix.path} ${asInteger(connection.get('target'))}`;

export class Exchange implements GlowVisitor {
  merged: GlowVisitor['merged'] = undefined;
  private readonly events: DeviceEvent[] = [];
  private readonly directories: Directories;
  /** Stands in for an unasked directory that turns out to be one parameter with its value. */
  private loneValue: DeviceEvent | undefined = undefined;
  private readonly slot: number;

  /** `listing` is the element whose directory the previous message was a part of. */
  constructor(
    private readonly place: Place,
    private readonly device: Device,
    private readonly pending: PendingRequests,
    private readonly listing: DeviceElement | undefined,
  ) {
    this.slot = place.slot ?? 0;
    this.directories = new Directories(this.events, place, pending, Asked.Directory + this.slot);
  }

  element(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    if (this.place.sender === 'consumer') this.readRequest(element, record);
    else this.readReport(element, record, hasChildren);
  }

  childrenEnd(element: DeviceElement, count: number): void {
    if (count === 0 && this.place.sender !== 'consumer') this.directories.answer(element);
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
    const { loneValue, events } = this;
    const { unasked } = this.directories;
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

  /** Nothing on the wire says whether an element answers a request or reports a change, so its shape must. */
  private readReport(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    const { directories } = this;
    const { contents, type } = record;
    const parent = element.parent ?? element;
    const isDescribed = this.describes(element, record);
    const isChange = contents !== undefined && this.readChanges(element, contents, isDescribed);
    const hasRouting =
      type.kind === 'matrix' && [...SIGNAL_SIDES, 'connections'].some((name) => record.get(name) !== undefined);

    if (isDescribed) {
      this.readDescription(element, record, hasChildren, hasRouting, isChange);
    } else if (contents === undefined && !hasRouting && !hasChildren) {
      // An empty node answers with itself, and some providers list children with nothing but their numbers.
      const isListed = !directories.answer(element) && (element.kind === undefined || directories.isAsked(parent));
      if (isListed) directories.count(parent, type.kind);
    } else if (contents !== undefined) {
      if (!hasChildren && (!isChange || type.kind === 'parameter')) directories.answer(element);
      if (directories.isAskedForOneField(parent)) directories.count(parent, type.kind);
    }
    if (hasRouting) this.readRouting(element, record, isDescribed);
  }

  /** An identifier makes a description. Some providers leave it out, and then only the first sight of an element does. */
  private describes(element: DeviceElement, { contents, type }: GlowRecord): boolean {
    if (contents?.identifier !== undefined || type.kind === 'template') return true;
    if (contents === undefined || element.ownKind !== undefined) return false;
    const { directories } = this;
    return (
      directories.isListing(element) ||
      (contents.get('value') === undefined && directories.isAsked(element.parent ?? element))
    );
  }

  private readDescription(
    element: DeviceElement,
    record: GlowRecord,
    hasChildren: boolean,
    hasRouting: boolean,
    isChange: boolean,
  ): void {
    const { directories, place } = this;
    const parent = element.parent ?? element;
    const answersParent = directories.answer(parent);
    const answersItself = (hasRouting || !(hasChildren || answersParent)) && directories.answer(element);
    // A known element in front of its children or routes only says whose they are.
    const isHeading = (hasChildren || hasRouting) && (element.identifier !== undefined || directories.isAsked(element));
    if (answersItself || (!answersParent && (isChange || isHeading))) return;
    directories.count(parent, record.type.kind);
    const value = asPrimitive(record.contents?.get('value'));
    if (value !== undefined) this.loneValue = { event: 'value', place, element, value };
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
      // What a template says is not what an element had before its own description.
      const previous = asPrimitive(isDescribed ? element.contents?.get(name) : element.field(name));
      const isNews = !isDescribed || (previous !== undefined && !sameValue(value, previous));
      if (name === 'value' && value !== undefined) {
        const request = this.pending.take(Asked.Value + this.slot, element.path, (set) => sameValue(set.value, value));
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

  /** Whether the routes are all answers to requests to connect, or changes, and so no answer to GetDirectory. */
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

  private readRouting(matrix: DeviceElement, record: GlowRecord, isDescribed: boolean): void {
    const { directories } = this;
    const hasSignals = SIGNAL_SIDES.some((side) => record.get(side) !== undefined);
    const isAnswer = (hasSignals || isDescribed || !this.answersConnect(matrix, record)) && directories.answer(matrix);
    const isListing = isAnswer || hasSignals || isDescribed;
    for (const side of SIGNAL_SIDES) directories.count(matrix, side.slice(0, -1), itemsIn(record.get(side)).length);
    for (const connection of recordsIn(record.get('connections'))) {
      const route = this.route('connection', matrix, connection);
      if (route === undefined) continue;
      const { sources = [], sourcesBefore } = route;
      route.request = this.pending.take(Asked.Route + this.slot, routeOf(matrix, connection), (asked) =>
        fulfils(sources, asked.record),
      );
      const isTally = isListing || (matrix === this.listing && !connection.get('disposition'));
      const isNews = route.request !== undefined || !sameSignals(sourcesBefore ?? sources, sources);
      if (isTally && !isNews) directories.count(matrix, 'connection');
      else this.add(route);
    }
  }

  private route(event: EventName, element: DeviceElement, record: GlowRecord): DeviceEvent | undefined {
    const target = asInteger(record.get('target'));
    if (target === undefined) return undefined;
    const sourcesBefore = element.routing?.sourcesOf(target);
    return { event, place: this.place, element, record, sourcesBefore, sources: sourcesAfter(record, sourcesBefore) };
  }

  private add(event: DeviceEvent): DeviceEvent {
    this.events.push(event);
    return event;
  }
}
