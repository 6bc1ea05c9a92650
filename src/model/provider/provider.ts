/**
 * Plays a device: carries out the duties of a provider, or breaks those that it is told to. It does no I/O. It is told
 * the consumers' messages and the time, in milliseconds, and leaves frames in their outboxes.
 */
import { NO_BYTES } from '../../base/bytes.js';
import { type Primitive, Real } from '../../codec/ember/primitive.js';
import { ELEMENT_TYPES, Glow, Key } from '../../codec/glow/dtd.js';
import { asInteger, asPath, encodeRoot, GlowRecord, recordsIn } from '../../codec/glow/record.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import type { Message, S101Details } from '../../codec/message.js';
import { encodeS101, type S101Kind } from '../../codec/s101/s101-message.js';
import { isNotified } from '../behaviour/change-watch.js';
import { tupleFault, valueFault } from '../check/value-rules.js';
import { type Device, subtreeOf } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import {
  childList,
  commandOn,
  connectionList,
  contentsWith,
  enveloped,
  type Fields,
  type Form,
  listFor,
  NESTED,
  QUALIFIED,
  rootOf,
} from '../device/envelope.js';
import { lacksSignal, sourcesOnRequest } from '../device/matrix.js';
import { Disposition, Operation, Routing } from '../device/routing.js';
import { streamIdentifierOf } from '../device/stream.js';
import { symbolIn } from '../device/traits.js';
import { type Change, connectionOf, isThere, objectionTo, stateOf } from '../plan/change.js';
import { directoryOf, tallyOf } from './directory.js';
import type { Faults } from './faults.js';
import { Meters } from './meters.js';
import { type Request, requestsIn } from './request-reader.js';
import type { RecordedCalls } from './served-tree.js';

const STREAM_INTERVAL = 60;
const KEEP_ALIVE_INTERVAL = 5000;
const DEFAULTS: Readonly<Record<string, Primitive>> = {
  real: new Real(0),
  string: '',
  boolean: false,
  octets: NO_BYTES,
};

/** One connected consumer. */
export class ServedConsumer {
  /** The frames that wait to be sent. */
  readonly outbox: Uint8Array[] = [];
  /** The requests that wait for the delay to pass. */
  readonly waiting: (readonly [due: number, ...Request])[] = [];
  /** The elements whose directory it has asked for, each with the form in which it is told of changes there. */
  readonly browsed = new Map<DeviceElement | undefined, Form>();
  readonly subscribed = new Set<DeviceElement>();
  /** It is answered in the slot and the framing that it has last used. */
  framing: Pick<S101Details, 'slot' | 'framing'> = { slot: 0 };

  constructor(
    readonly number: number,
    public lastHeard: number,
  ) {}

  send(payload: Uint8Array | undefined, kind: S101Kind = 'ember'): void {
    this.outbox.push(encodeS101({ kind, payload, ...this.framing }));
  }
}

export class Provider {
  readonly consumers = new Set<ServedConsumer>();
  private readonly meters: Meters;
  private connections = 0;
  private streamedAt = 0;

  constructor(
    private readonly device: Device,
    private readonly calls: RecordedCalls,
    private readonly faults: Faults,
    private readonly delay: number,
  ) {
    this.meters = new Meters(device.root);
    faults.locateIn(device.root);
  }

  connect(now: number): ServedConsumer {
    const consumer = new ServedConsumer(++this.connections, now);
    this.consumers.add(consumer);
    return consumer;
  }

  message(consumer: ServedConsumer, message: Message, now: number): void {
    consumer.lastHeard = now;
    consumer.framing = { slot: message.s101?.slot ?? 0, framing: message.s101?.framing };
    for (const request of requestsIn(message, this.device)) {
      if (this.delay > 0) consumer.waiting.push([now + this.delay, ...request]);
      else this.answer(consumer, request);
    }
  }

  /** Does what is due, and returns when to be called again. */
  poll(now: number): number {
    const isStreamDue = now - this.streamedAt >= STREAM_INTERVAL;
    if (isStreamDue) this.streamedAt = now;
    let next = this.streamedAt + STREAM_INTERVAL;
    for (const consumer of this.consumers) {
      const { waiting } = consumer;
      const early = waiting.findIndex(([due]) => due > now);
      for (const [, ...request] of waiting.splice(0, early < 0 ? waiting.length : early))
        this.answer(consumer, request);
      next = Math.min(next, waiting[0]?.[0] ?? next);
      if (isStreamDue) this.stream(consumer, now);
      if (now - consumer.lastHeard < KEEP_ALIVE_INTERVAL) continue;
      consumer.lastHeard = now;
      consumer.send(undefined, 'keepAliveRequest');
    }
    return next;
  }

  /** Makes a change, and tells each consumer that is due. Without `asker`, it was made at the front panel. */
  apply(change: Change, asker?: readonly [ServedConsumer, Form]): void {
    const { element, route, wanted } = change;
    const isNews = !isThere(change);
    const fields =
      route === undefined
        ? { contents: contentsWith(element, { value: wanted }) }
        : this.routeReport(change, route.target, isNews);
    if (route === undefined) {
      element.mergeContents(contentsWith(element, { value: wanted }));
      this.meters.held.add(element);
    } else {
      element.addExtras().routing ??= new Routing();
      element.routing?.pending.delete(route.target);
      element.routing?.connections.set(route.target, connectionOf(route.target, asPath(wanted) ?? []));
    }
    if (asker !== undefined) this.report(asker[0], element, fields, asker[1]);
    if (
      !isNews ||
      (route === undefined && !isNotified(element)) ||
      element.isOffline ||
      this.faults.breaks('provider/not-notified', element)
    )
      return;
    const frames = new Map<string, Uint8Array>();
    for (const consumer of this.consumers) {
      const form =
        consumer.browsed.get(element) ?? (route === undefined ? consumer.browsed.get(element.parent) : undefined);
      if (form === undefined || consumer === asker?.[0]) continue;
      const key = `${form} ${consumer.framing.slot} ${consumer.framing.framing}`;
      const frame =
        frames.get(key) ??
        encodeS101({ kind: 'ember', payload: rootOf(enveloped(element, fields, form)), ...consumer.framing });
      frames.set(key, frame);
      consumer.outbox.push(frame);
    }
  }

  private routeReport(change: Change, target: number, isNews: boolean): Fields {
    const [before = [], after = []] = [stateOf(change), change.wanted].map(asPath);
    const disposition = isNews ? Disposition.Modified : undefined;
    if (!this.faults.breaks('provider/operation', change.element))
      return { connections: connectionList([connectionOf(target, after, undefined, disposition)]) };
    const removed = before.filter((source) => !after.includes(source));
    const steps = removed.length > 0 ? [connectionOf(target, removed, Operation.Disconnect, disposition)] : [];
    return { connections: connectionList([...steps, connectionOf(target, after, Operation.Connect, disposition)]) };
  }

  private report(consumer: ServedConsumer, element: DeviceElement, fields: Fields, form: Form): void {
    consumer.send(rootOf(enveloped(element, fields, form)));
  }

  private answer(consumer: ServedConsumer, [request, form]: Request): void {
    const { event } = request;
    const element = request.element && this.device.root.stated(request.element.numbers);
    if (event === 'subscribe' || event === 'unsubscribe') {
      const parameters =
        element === undefined ? [] : subtreeOf(element).filter((each) => streamIdentifierOf(each) !== undefined);
      for (const parameter of parameters) consumer.subscribed[event === 'subscribe' ? 'add' : 'delete'](parameter);
      return;
    }
    if (this.faults.breaks('provider/no-answer', element)) return;
    if (event === 'keepAliveRequest') consumer.send(undefined, 'keepAliveResponse');
    else if (event === 'invoke') this.invoke(consumer, element, request.record);
    else if (element === undefined || element.isInTemplate) return;
    else if (event === 'getDirectory')
      this.list(consumer, element, asInteger(request.record.get('dirFieldMask')), form);
    else if (element.isOffline) return;
    else if (event === 'set' && element.kind === 'parameter')
      this.set(consumer, { element, wanted: request.value }, form);
    else if (event === 'connect' && element.kind === 'matrix') {
      const target = asInteger(request.record.get(Key.target)) ?? -1;
      const change = {
        element,
        wanted: sourcesOnRequest(element, target, request.record),
        route: { target, request: request.record },
      };
      if (objectionTo(change) === undefined) this.apply(change, [consumer, form]);
      else if (!lacksSignal(element, 'targets', target))
        this.report(consumer, element, { connections: connectionList([tallyOf(element, target)]) }, form);
    }
  }

  private list(consumer: ServedConsumer, element: DeviceElement, mask: number | undefined, form: Form): void {
    const { faults } = this;
    consumer.browsed.set(element, form === NESTED && element.depth > 0 ? NESTED : QUALIFIED);
    const children = element.isOffline ? [] : (element.children?.values() ?? []);
    // Values that the source never named would be taken for changes, unless their numbers have been listed.
    if (
      children.length > 0 &&
      children.every(({ kind, identifier }) => kind === 'parameter' && identifier === undefined)
    )
      this.report(
        consumer,
        element,
        { children: childList(children.map(({ number }) => GlowRecord.of(ELEMENT_TYPES.parameter[0], { number }))) },
        form,
      );
    consumer.send(rootOf(directoryOf(element, { mask, faults, connection: consumer.number }, form)));
    if (faults.breaks('provider/command', element))
      consumer.send(rootOf(commandOn(element, { number: CommandNumber.GetDirectory }, form)));
  }

  private set(consumer: ServedConsumer, change: Change, form: Form): void {
    const { element, wanted } = change;
    const isLax =
      this.faults.breaks('provider/invalid-accepted', element) &&
      valueFault(element, wanted, element.value)?.rule !== 'glow/value-type';
    if (isLax || objectionTo(change) === undefined) this.apply(change, [consumer, form]);
    else this.report(consumer, element, { contents: contentsWith(element, { value: element.value }) }, form);
  }

  private invoke(
    consumer: ServedConsumer,
    callee: DeviceElement | undefined,
    invocation: GlowRecord | undefined,
  ): void {
    const invocationId = invocation?.get('invocationId');
    if (invocationId === undefined) return;
    const isSound =
      callee?.kind === 'function' &&
      !callee.isOffline &&
      tupleFault(callee, 'arguments', invocation?.get('arguments')) === undefined;
    const result = GlowRecord.of(Glow.InvocationResult, { success: isSound });
    const recorded = isSound ? this.calls.resultOf(callee, invocation) : undefined;
    const defaults = isSound
      ? recordsIn(callee.field('result')).map((item) => DEFAULTS[symbolIn(item, 'type') ?? ''] ?? 0)
      : [];
    if (recorded !== undefined) result.merge(recorded);
    else if (defaults.length > 0) result.set('result', listFor(Glow.InvocationResult, 'result', defaults));
    result.set('invocationId', invocationId);
    consumer.send(encodeRoot(result));
  }

  private stream(consumer: ServedConsumer, now: number): void {
    const isDue = (parameter: DeviceElement): boolean =>
      consumer.subscribed.has(parameter) ||
      (consumer.browsed.has(parameter.parent) && this.faults.breaks('provider/stream', parameter));
    if (consumer.subscribed.size === 0 && !this.faults.has('provider/stream')) return;
    const due = [...this.meters.streams].flatMap(([identifier, parameters]) =>
      parameters.some(isDue) ? identifier : [],
    );
    if (due.length > 0) consumer.send(this.meters.collectionOf(due, now));
  }
}
