/**
 * Walks a live device with GetDirectory. It does no I/O: it is told the messages of both parties and the time, and
 * hands out the frames to send. Those are built in `frameOf` alone, from requests that cannot change a device.
 */
import { type Limits, MAX_PATH_LENGTH } from '../../base/limits.js';
import { attempt, type Problem } from '../../base/problem.js';
import { duration } from '../../base/words.js';
import { asInteger, asPath, recordsIn } from '../../codec/glow/record.js';
import { getDirectoryRequest, subscribeRequest, unsubscribeRequest } from '../../codec/glow/requests.js';
import type { Message } from '../../codec/message.js';
import { encodeS101 } from '../../codec/s101/s101-message.js';
import type { DeviceEvent } from '../../model/conversation/event.js';
import { Timeline } from '../../model/conversation/timeline.js';
import type { DeviceElement } from '../../model/device/element.js';
import { ElementFilter } from '../../model/select/element-filter.js';
import type { Selector } from '../../model/select/selector.js';

export interface WalkOptions {
  readonly selectors: readonly Selector[];
  readonly limits: Limits;
  readonly depth: number;
  /** Milliseconds without any answer after which the open requests are given up. */
  readonly timeout: number;
  /** Milliseconds to wait after the last answer, since nothing marks the end of one that comes in parts. */
  readonly settle: number;
  readonly subscribesToStreams: boolean;
}

type Request =
  | { readonly kind: 'keepAliveRequest' | 'keepAliveResponse' }
  | { readonly kind: 'getDirectory' | 'subscribe' | 'unsubscribe'; readonly element: DeviceElement | undefined };

/** Enough to hide the round trip, and few enough for a small device's buffers. */
const MAX_IN_FLIGHT = 16;
/** Some devices hang up after 15 seconds of silence. */
const KEEP_ALIVE_INTERVAL = 3000;
const BUILDERS = { getDirectory: getDirectoryRequest, subscribe: subscribeRequest, unsubscribe: unsubscribeRequest };

function frameOf(request: Request): Uint8Array {
  if (!('element' in request)) return encodeS101({ kind: request.kind });
  const path = request.element?.numbers ?? [];
  return encodeS101({ kind: 'ember', payload: BUILDERS[request.kind](path, request.element?.ownKind) });
}

const isWithin = (path: string, ancestor: string): boolean => `${path}.`.startsWith(`${ancestor}.`);

export class DeviceWalk {
  elementCount = 0;
  private readonly timeline = new Timeline(
    (event) => this.onEvent(event),
    () => undefined,
    (element) => this.consider(element),
  );
  private readonly filter: ElementFilter;
  private readonly outgoing: Request[] = [];
  /** The elements to ask, in order, and how many of them have been. `undefined` is the root. */
  private readonly queue: (DeviceElement | undefined)[] = [undefined];
  private asked = 0;
  private readonly queued = new Set<DeviceElement>();
  private readonly inFlight = new Map<
    string,
    { readonly element: DeviceElement | undefined; readonly since: number }
  >();
  private readonly subscribed = new Set<DeviceElement>();
  /** The labels and templates that selected elements refer to. */
  private readonly needed = new Set<string>();
  private readonly signalCounts = new Map<DeviceElement, number>();
  private answersBelowRoot = false;
  private sendsSubtrees = false;
  private lastAnswer: number;
  private lastSent: number;

  constructor(
    private readonly options: WalkOptions,
    private readonly onProblem: (problem: Problem) => void,
    private now: number,
  ) {
    this.filter = new ElementFilter(options.selectors, options.limits);
    this.lastAnswer = this.lastSent = now;
  }

  get hasOpenRequests(): boolean {
    return this.inFlight.size > 0 || this.asked < this.queue.length;
  }

  get isDone(): boolean {
    return !this.hasOpenRequests && this.now - this.lastAnswer >= this.options.settle;
  }

  /** Call with each message of either party, those that `poll` handed out included. */
  message(message: Message, now: number): void {
    this.now = now;
    if (message.kind === 'keepAliveRequest' && message.sender === 'provider')
      this.outgoing.push({ kind: 'keepAliveResponse' });
    // Some providers answer in a slot of their own.
    attempt(() => this.timeline.message({ ...message, s101: { slot: 0 } }));
    this.timeline.idle();
  }

  /** The frames to send now. */
  poll(now: number): Uint8Array[] {
    const { inFlight, outgoing, queue, options } = this;
    this.now = now;
    for (const [path, { element, since }] of inFlight) {
      if (now - Math.max(since, this.lastAnswer) < options.timeout) break;
      inFlight.delete(path);
      this.reportSilence(element);
    }
    while (inFlight.size < MAX_IN_FLIGHT && this.asked < queue.length) {
      const element = queue[this.asked++];
      inFlight.set(element?.path ?? '', { element, since: now });
      outgoing.push({ kind: 'getDirectory', element });
    }
    if (outgoing.length === 0 && now - this.lastSent >= KEEP_ALIVE_INTERVAL)
      outgoing.push({ kind: 'keepAliveRequest' });
    if (outgoing.length > 0) this.lastSent = now;
    return outgoing.splice(0).map(frameOf);
  }

  /** The frames to send before hanging up. */
  leave(): Uint8Array[] {
    return Array.from(this.subscribed, (element) => frameOf({ kind: 'unsubscribe', element }));
  }

  private onEvent({ event, element, request }: DeviceEvent): void {
    if (event === 'directory' && request !== undefined && this.inFlight.delete(element?.path ?? '')) {
      this.lastAnswer = this.now;
      this.answersBelowRoot ||= element?.depth !== 0;
    }
    // A node that comes online may have children that it did not have, or did not tell.
    if (event === 'online' && element !== undefined && !this.inFlight.has(element.path) && this.queued.delete(element))
      this.consider(element);
  }

  private consider(element: DeviceElement): void {
    const { filter } = this;
    const { depth, subscribesToStreams } = this.options;
    const { kind, state } = element;
    let { parent } = element;
    while (parent?.kind === 'parameter' || parent?.kind === 'function') parent = parent.parent;
    this.sendsSubtrees ||= element.depth > 1 && element.identifier !== undefined && this.asked === 1;
    if (state.size > this.elementCount || (kind === 'matrix' && this.signalsGrew(element))) this.lastAnswer = this.now;
    this.elementCount = state.size;
    // What arrives unasked from below is considered again once its parent is listed, and its name known.
    if (element.number < 0 || (parent?.parent !== undefined && !this.queued.has(parent))) return;
    const isSelected = filter.judge(element) === 'keep';
    if (isSelected && filter.hasCopy) this.needReferences(element);
    if (
      kind === 'parameter' &&
      isSelected &&
      subscribesToStreams &&
      (asInteger(element.field('streamIdentifier')) ?? -1) >= 0
    ) {
      if (!this.subscribed.has(element)) this.outgoing.push({ kind: 'subscribe', element });
      this.subscribed.add(element);
    }
    if ((kind !== 'node' && kind !== 'matrix') || this.queued.has(element)) return;
    const isNeeded = [...this.needed].some((path) => isWithin(path, element.path) || isWithin(element.path, path));
    const isWanted = element.depth < depth + Number(kind === 'matrix') && filter.mayKeepBelow(element);
    if (!isNeeded && !isWanted) return;
    this.queued.add(element);
    this.queue.push(element);
  }

  private signalsGrew(matrix: DeviceElement): boolean {
    const { targets, sources, connections } = matrix.routing ?? {};
    const count = (targets?.size ?? 0) + (sources?.size ?? 0) + (connections?.size ?? 0);
    const grew = count > (this.signalCounts.get(matrix) ?? 0);
    this.signalCounts.set(matrix, count);
    return grew;
  }

  private needReferences(element: DeviceElement): void {
    const labels = recordsIn(element.field('labels')).map((label) => asPath(label.get('basePath')));
    const relative = labels.map((path) => path && [...(element.parent?.numbers ?? []), ...path]);
    for (const path of [...labels, ...relative, asPath(element.field('templateReference'))]) {
      if (!path?.length || path.length > MAX_PATH_LENGTH || this.needed.has(path.join('.'))) continue;
      this.needed.add(path.join('.'));
      for (const step of element.root.descend(path).lineage()) if (step.kind !== undefined) this.consider(step);
    }
  }

  /** An offline node need not answer, and a small device may have sent its whole tree unasked. */
  private reportSilence(element: DeviceElement | undefined): void {
    if (this.sendsSubtrees && !this.answersBelowRoot && element !== undefined) return;
    const children = [...(element?.children?.values() ?? [])];
    if (
      element?.isOffline ||
      (element?.kind === 'node' && children.length > 0 && children.every(({ identifier }) => identifier))
    )
      return;
    const subject = element === undefined ? 'the root' : `${element.path} (${element.name})`;
    const message = `no answer to GetDirectory on ${subject} within ${duration(this.options.timeout)}; --timeout waits longer`;
    this.onProblem({ rule: 'live/no-answer', message });
  }
}
