/** Reads one Glow message as events, and matches the provider's answers to the consumer's requests. */

import { type Primitive, sameValue } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import {
  asInteger,
  asPrimitive,
  type GlowRecord,
  type GlowValue,
  itemsIn,
  recordsIn,
} from '../../codec/glow/record.js';
import type { Place } from '../../codec/message.js';
import { type Device, subtreeOf } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { DESCRIPTION_TAG, hasMoreThanState } from '../device/properties.js';
import { Disposition, listsSignals, SIGNAL_SIDES, Sources, sameSignals } from '../device/routing.js';
import type { Stream } from '../device/stream.js';
import type { GlowVisitor } from '../device/visitor.js';
import { Directories } from './directories.js';
import { commandEvent, type DeviceEvent, fieldMaskOf, type RequestEvent } from './event.js';
import type { PendingRequests } from './pending.js';
import type { Follower } from './timeline.js';

type Route = Pick<Extract<RequestEvent, { event: 'connect' }>, 'sourcesBefore' | 'sources'>;

const isBeyondNames = (field: GlowValue | undefined, tag: number): boolean =>
  field !== undefined && tag > DESCRIPTION_TAG;

export class Exchange implements GlowVisitor {
  private readonly events: DeviceEvent[] = [];
  readonly directories: Directories;
  /** Stands in for an unasked directory that turns out to be one parameter with its value. */
  private loneValue: DeviceEvent | undefined = undefined;

  /** Of a request: the elements that have children, and whether a command has come among those. */
  private addressed: Map<DeviceElement, { readonly record: GlowRecord; hasCommand: boolean }> | undefined = undefined;
  /** What the element being read has replaced. */
  private predecessor: DeviceElement | undefined = undefined;

  /** `listing` is the element whose directory the previous message was a part of. */
  constructor(
    private readonly place: Place,
    private readonly device: Device,
    private readonly pending: PendingRequests,
    private readonly listing: DeviceElement | undefined,
    private readonly follower: Follower | undefined,
  ) {
    this.directories = new Directories(this.events, place, pending);
  }

  /** What was asked of the old element, or of one below it, is not answered by the new one. */
  replacing(element: DeviceElement): void {
    this.predecessor = element;
    for (const gone of this.pending.size > 0 ? subtreeOf(element) : []) this.pending.giveUpChanges(this.place, gone);
  }

  element(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    this.directories.offset = record.offset;
    if (this.place.sender === 'consumer') this.readRequest(element, record, hasChildren);
    else this.readReport(element, record, hasChildren);
  }

  merged(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    if (this.place.sender !== 'consumer') this.follower?.reported?.(element, record, hasChildren, this.place);
  }

  childrenEnd(element: DeviceElement, count: number): void {
    if (count === 0 && this.place.sender !== 'consumer') this.directories.answer(element);
    const addressed = this.addressed?.get(element);
    if (addressed?.hasCommand === false) this.readSet(element, addressed.record);
  }

  command(element: DeviceElement, command: GlowRecord): void {
    const addressed = this.addressed?.get(element);
    const request = commandEvent(this.place, element, command, addressed?.record);
    if (addressed !== undefined) addressed.hasCommand = true;
    this.pending.coverage.hasFieldMasks ||= fieldMaskOf(request) !== undefined;
    // Nobody owes a provider an answer to a command.
    if (this.place.sender === 'provider') this.events.push(request);
    else this.ask(request);
  }

  streamEntry(streamIdentifier: number, value: Primitive, stream: Stream | undefined, offset: number): void {
    this.events.push({ event: 'stream', place: this.place, offset, value, streamIdentifier, stream });
  }

  result(record: GlowRecord): void {
    const { place } = this;
    const request = this.pending.takeInvoke(place, record);
    this.events.push({ event: 'result', place, element: request?.element, offset: record.offset, request, record });
  }

  /** Call once the message has been read. */
  finish(): DeviceEvent[] {
    const { loneValue, events } = this;
    const { unasked } = this.directories;
    const isLone =
      unasked?.counts.size === 1 && unasked.counts.get('parameter') === 1 && unasked.element !== this.listing;
    if (isLone && loneValue !== undefined) events[events.indexOf(unasked)] = loneValue;
    return events;
  }

  private readSet(element: DeviceElement, { contents, offset, type }: GlowRecord): void {
    const value = asPrimitive(contents?.get(Key.value));
    if (value === undefined) return;
    this.device.streamOf(element)?.settle(element);
    this.ask({
      event: 'set',
      place: this.place,
      element,
      offset,
      value,
      previous: element.value,
      addressedAs: type.kind,
    });
  }

  /** A value is a set only if no command follows among the element's children. */
  private readRequest(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    const { place } = this;
    // The fields behind the children come in a call of their own, without the number.
    const isRest = record.values[0] === undefined;
    const hasCommand = isRest && this.addressed?.get(element)?.hasCommand;
    if (hasChildren && !isRest) {
      this.addressed ??= new Map();
      this.addressed.set(element, { record, hasCommand: false });
    } else if (!hasCommand) this.readSet(element, record);
    if (record.type.kind !== 'matrix') return;
    for (const connection of recordsIn(record.get(Key.connections))) {
      const route = this.route(element, connection);
      if (route === undefined) continue;
      const { sources, sourcesBefore } = route;
      // Some consumers repeat the routes that they know around a command.
      if (hasCommand && sourcesBefore !== undefined && sameSignals(sources.list, sourcesBefore.list)) continue;
      this.ask({
        event: 'connect',
        place,
        element,
        offset: connection.offset,
        record: connection,
        sourcesBefore,
        sources,
        addressedAs: 'matrix',
      });
    }
  }

  /** Nothing on the wire says whether an element answers a request or reports a change, so its shape must. */
  private readReport(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    const { directories } = this;
    const { contents, type } = record;
    const parent = element.parent ?? element;
    const isDescribed = this.describes(element, record);
    const { place, events } = this;
    const { offset } = record;
    const { predecessor } = this;
    const isReplaced = predecessor !== undefined;
    this.predecessor = undefined;
    for (const online of this.device.comingOnline(element, record)) {
      const isStated = online === element && (isReplaced || contents?.get(Key.isOnline) === true);
      if (!isStated) events.push({ event: 'online', place, element: online, offset });
    }
    if (contents?.identifier !== undefined && type.kind !== 'node') this.noteFields(element, contents);
    if (isReplaced) this.readReplacement(element, predecessor, record);
    const isChange = isReplaced || (contents !== undefined && this.readChanges(element, contents, offset, isDescribed));
    const hasRouting = type.kind === 'matrix' && (listsSignals(record) || record.get(Key.connections) !== undefined);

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
      ((contents.get(Key.value) === undefined || hasMoreThanState(contents)) &&
        directories.isAsked(element.parent ?? element))
    );
  }

  /** A description may be cut down by a mask, which an input that starts late may not show. */
  private noteFields(element: DeviceElement, { values }: GlowRecord): void {
    const { directories } = this;
    const { coverage } = this.pending;
    const request = directories.requestOn(element) ?? directories.requestOn(element.parent ?? element);
    const mayBeMasked =
      request === undefined
        ? (coverage.hasFieldMasks || !coverage.showsAllOf('consumer')) && !values.some(isBeyondNames)
        : fieldMaskOf(request) !== undefined;
    if (mayBeMasked && element.identifier === undefined) element.addExtras().isPartial = true;
    else if (!mayBeMasked && element.extras !== undefined) element.extras.isPartial = false;
  }

  /** Whether the element stands in an answer to GetDirectory. That answers no set, whatever value it shows. */
  private isInDirectory(element: DeviceElement, isDescribed: boolean): boolean {
    const { directories, pending, place } = this;
    const { parent = element } = element;
    if (pending.size === 0) return false;
    const isAsked = isDescribed
      ? directories.isAsked(element) || directories.isAsked(parent) || directories.isListing(element)
      : directories.isAskedForOneField(element) || directories.isAskedForOneField(parent);
    if (!isAsked && !(isDescribed && parent === this.listing)) return false;
    // Some providers answer a set with a whole description, so of two for one GetDirectory, one is the set's.
    return !pending.noteListed(place, element) || isAsked;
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
    const ofParent = directories.isAsked(element) && !directories.isAnswered(parent) && directories.requestOn(parent);
    // A request that the provider has passed over must not take the answer to a later one.
    const isPassedOver = ofParent && this.pending.coverage.hasAnsweredAfter(ofParent.place, place.side ?? 0);
    const answersParent = !isPassedOver && directories.answer(parent);
    const answersItself = (hasRouting || !(hasChildren || answersParent)) && directories.answer(element);
    // A known element in front of its children or routes only says whose they are.
    const isHeading = (hasChildren || hasRouting) && (element.identifier !== undefined || directories.isAsked(element));
    if (answersItself || (!answersParent && (isChange || isHeading))) return;
    directories.count(parent, record.type.kind);
    const value = asPrimitive(record.contents?.get(Key.value));
    if (value !== undefined) this.loneValue = { event: 'value', place, element, offset: record.offset, value };
  }

  /** Nothing of the new element is compared with the old one. */
  private readReplacement(element: DeviceElement, predecessor: DeviceElement, { contents, offset }: GlowRecord): void {
    const { place, events } = this;
    events.push({
      event: 'update',
      place,
      element,
      offset,
      fields: [['identifier', contents?.identifier ?? '']],
      previous: predecessor.identifier,
    });
    const value = asPrimitive(contents?.get(Key.value));
    if (value !== undefined) events.push({ event: 'value', place, element, offset, value });
    if (contents?.get(Key.isOnline) === false) events.push({ event: 'offline', place, element, offset });
    else if (predecessor.field(Key.isOnline) === false) events.push({ event: 'online', place, element, offset });
  }

  /** Returns whether the contents made an event of their own. */
  private readChanges(element: DeviceElement, contents: GlowRecord, offset: number, isDescribed: boolean): boolean {
    const { place, events } = this;
    const before = events.length;
    const fields: [string, GlowValue][] = [];
    this.device.streamOf(element)?.settle(element);
    for (let tag = 0; tag < contents.values.length; tag++) {
      const field = contents.values[tag];
      if (field === undefined) continue;
      const { name } = contents.type.fields[tag];
      const value = asPrimitive(field);
      // What a template says is not what an element had before its own description.
      const previous = asPrimitive(isDescribed ? element.ownField(name) : element.field(name));
      const isNews = !isDescribed || (previous !== undefined && !sameValue(value, previous));
      if (name === 'value' && value !== undefined) {
        const request = this.isInDirectory(element, isDescribed)
          ? undefined
          : this.pending.takeSet(place, element, value);
        if (isNews || request !== undefined)
          events.push({ event: 'value', place, element, offset, value, previous, request });
      } else if (name === 'isOnline' && typeof value === 'boolean') {
        if (value !== (previous ?? true) || (!isDescribed && previous === undefined))
          events.push({ event: value ? 'online' : 'offline', place, element, offset });
      } else if (isNews && (value === undefined || !sameValue(value, previous))) {
        fields.push([name, field]);
      }
    }
    if (fields.length > 0) events.push({ event: 'update', place, element, offset, fields });
    return (
      events.length > before &&
      (!isDescribed || element.properties !== undefined || events[before].request !== undefined)
    );
  }

  /** Whether the routes are all answers to requests to connect, or changes, and so no answer to GetDirectory. */
  private answersConnect(matrix: DeviceElement, record: GlowRecord): boolean {
    const connections = recordsIn(record.get(Key.connections));
    return (
      connections.length > 0 &&
      connections.every(
        (connection) =>
          this.pending.hasConnect(this.place, matrix, connection) ||
          connection.get(Key.disposition) === Disposition.Modified,
      )
    );
  }

  private readRouting(matrix: DeviceElement, record: GlowRecord, isDescribed: boolean): void {
    const { directories, place } = this;
    const hasSignals = listsSignals(record);
    const isAnswer = (hasSignals || isDescribed || !this.answersConnect(matrix, record)) && directories.answer(matrix);
    const isListing = isAnswer || hasSignals || isDescribed;
    for (const side of hasSignals ? SIGNAL_SIDES : [])
      directories.count(matrix, side.slice(0, -1), itemsIn(record.get(side)).length);
    for (const connection of recordsIn(record.get(Key.connections))) {
      const route = this.route(matrix, connection);
      if (route === undefined) continue;
      const { sources, sourcesBefore } = route;
      const isPlain = !connection.get(Key.disposition);
      const isTally = isListing || (matrix === this.listing && isPlain);
      const isInDirectory = isPlain && (isAnswer || matrix === this.listing);
      const request = isInDirectory ? undefined : this.pending.takeConnect(this.place, matrix, connection, sources);
      const isRelative = Boolean(connection.get(Key.operation));
      const isNews = request !== undefined || isRelative || !sameSignals((sourcesBefore ?? sources).list, sources.list);
      if (isTally && !isNews) directories.count(matrix, 'connection');
      else
        this.events.push({
          event: 'connection',
          place,
          element: matrix,
          offset: connection.offset,
          record: connection,
          sourcesBefore,
          sources,
          request,
        });
    }
  }

  private route(element: DeviceElement, record: GlowRecord): Route | undefined {
    const target = asInteger(record.get(Key.target));
    if (target === undefined) return undefined;
    const sourcesBefore = element.routing?.stateOf(target);
    const sources = Sources.after(record, sourcesBefore);
    return { sourcesBefore, sources };
  }

  private ask(request: RequestEvent): void {
    this.events.push(request);
    this.pending.add(request);
  }
}
