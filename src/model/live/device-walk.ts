/**
 * Walks a live device with GetDirectory. It does no I/O: it is told the messages of both parties and the time, and
 * hands out the frames to send. Those are built in `frameOf` alone, from requests that cannot change a device.
 */

import type { Limits } from '../../base/limits.js';
import { optionName } from '../../base/naming.js';
import { attempt, type Problem } from '../../base/problem.js';
import { duration } from '../../base/words.js';
import { asInteger } from '../../codec/glow/record.js';
import { getDirectoryRequest, subscribeRequest, unsubscribeRequest } from '../../codec/glow/requests.js';
import type { Message } from '../../codec/message.js';
import { encodeS101 } from '../../codec/s101/s101-message.js';
import { hasDirectory, mayBeStatic } from '../behaviour/answers.js';
import type { DeviceEvent, RequestEvent } from '../conversation/event.js';
import { Timeline } from '../conversation/timeline.js';
import { DeviceElement, TreeState } from '../device/element.js';
import { referencesOf } from '../device/references.js';
import { streamIdentifierOf } from '../device/stream.js';
import { Selection } from '../select/selection.js';
import type { Selector } from '../select/selector.js';
import { InlineParameters } from './inline-parameters.js';
import { RequestWindow, type WindowOptions } from './request-window.js';

export interface Asked {
  readonly request: RequestEvent;
  answer?: DeviceEvent;
}

export interface WalkOptions extends WindowOptions {
  readonly selectors: readonly Selector[];
  readonly limits: Limits;
  readonly depth: number;
  readonly subscribesToStreams: boolean;
}

type Request =
  | { readonly kind: 'keepAliveRequest' | 'keepAliveResponse' }
  | { readonly kind: 'getDirectory' | 'subscribe' | 'unsubscribe'; readonly element: DeviceElement };

/** Some devices hang up after 15 seconds of silence, and only a keep-alive tells a silent device from one that is gone. */
const KEEP_ALIVE_INTERVAL = 3000;
/** Silence is no fault there, so one repeat is spent on it, in case the request was dropped. */
const INLINE_RETRIES = 1;
const BUILDERS = { getDirectory: getDirectoryRequest, subscribe: subscribeRequest, unsubscribe: unsubscribeRequest };

function frameOf(request: Request): Uint8Array {
  if (!('element' in request)) return encodeS101({ kind: request.kind });
  const { numbers, ownKind } = request.element;
  return encodeS101({ kind: 'ember', payload: BUILDERS[request.kind](numbers, ownKind) });
}

const isWithin = (path: string, ancestor: string): boolean => `${path}.`.startsWith(`${ancestor}.`);
const childrenOf = (element: DeviceElement): DeviceElement[] => [...(element.children?.values() ?? [])];

export class DeviceWalk {
  private readonly timeline = new Timeline((event) => this.onEvent(event), undefined, {
    reported: (element) => this.onMention(element),
  });
  private readonly selection: Selection;
  private readonly requests: RequestWindow;
  private readonly outgoing: Request[] = [];
  /** Empty until the device has mentioned an element. */
  root = new DeviceElement(new TreeState());
  /** The elements that have been or will be asked, each with the identifier that it had then. */
  private readonly queued = new Map<DeviceElement, string | undefined>();
  /** The elements that have been described since their parent was asked. */
  private readonly listed = new Set<DeviceElement>();
  private readonly subscribed = new Set<DeviceElement>();
  /** The labels and templates that selected elements refer to. */
  private readonly needed = new Set<string>();
  private readonly signalCounts = new Map<DeviceElement, number>();
  private readonly inline = new Map<DeviceElement, InlineParameters>();
  /** The elements whose GetDirectory the current message seems to answer. */
  private readonly answered: DeviceElement[] = [];
  private knownCount = 0;
  private hasNews = false;
  /** Whether the device has repeated itself on request, which cannot be a part of a tree that it sends unasked. */
  private heedsRequests = false;
  isStatic = false;
  /** The requests that are tracked, each with its answer once that has come. */
  private readonly asked = new WeakMap<RequestEvent, Asked>();
  private asking: Asked[] | undefined = undefined;
  private probedAt = Number.NEGATIVE_INFINITY;
  private lastSent = 0;
  /** When the device last spoke, or was last asked whether it is alive. */
  private lastChecked = 0;
  private now = 0;
  private clock = 0;

  constructor(
    private readonly options: WalkOptions,
    private readonly onProblem: (problem: Problem) => void,
  ) {
    this.selection = new Selection(options.selectors, options.limits);
    this.requests = new RequestWindow(options, (element, tries) => this.reportSilence(element, tries));
    this.requests.add(this.root);
  }

  get elementCount(): number {
    return this.root.state.size;
  }

  get hasOpenRequests(): boolean {
    return !this.requests.isEmpty;
  }

  /** As of the last `poll`. */
  get isDone(): boolean {
    return this.requests.isEmpty && this.clock - this.requests.lastProgress >= this.options.settle;
  }

  /** Returns what the walk has assumed or left out without anyone being at fault. */
  remarks(): string[] {
    const omissions = [...this.inline.values()].flatMap((parameters) => parameters.omissions());
    return this.isStatic ? ['the device ignores GetDirectory, so what it sent is taken as its whole tree'] : omissions;
  }

  /** Call with each message of either party, those that `poll` handed out included. */
  message(message: Message, now: number): void {
    this.now = now;
    this.hasNews = false;
    if (message.sender === 'provider') this.lastChecked = now;
    if (message.kind === 'keepAliveRequest' && message.sender === 'provider')
      this.outgoing.push({ kind: 'keepAliveResponse' });
    // Some providers answer in a slot of their own.
    attempt(() => this.timeline.message({ ...message, s101: { slot: 0 } }));
    this.timeline.idle();
    this.takeAnswers(this.answered.splice(0));
  }

  /** Returns the frames to send now. Waits are measured up to `clock`, which may lag behind `now`. */
  poll(now: number, clock: number): Uint8Array[] {
    const { outgoing, requests } = this;
    this.now = now;
    this.clock = clock;
    if (!this.heedsRequests && !requests.isEmpty) this.detectStaticDevice();
    this.sendRequests();
    if (requests.isEmpty) {
      for (const [matrix, parameters] of this.inline) {
        // Some providers do list the location, and it has then been walked as any node is.
        if (this.queued.has(matrix.child(parameters.location))) continue;
        for (const node of parameters.next()) requests.add(node, INLINE_RETRIES);
      }
      this.sendRequests();
    }
    if (outgoing.length > 0) this.lastSent = now;
    if (now - Math.min(this.lastSent, this.lastChecked) >= KEEP_ALIVE_INTERVAL) {
      outgoing.push({ kind: 'keepAliveRequest' });
      this.lastSent = this.lastChecked = now;
    }
    return outgoing.splice(0).map(frameOf);
  }

  /** Returns the requests that `send` has put on the connection beside those of the walk. They are paired as in `log`. */
  track(send: () => void): Asked[] {
    const asking: Asked[] = [];
    this.asking = asking;
    send();
    this.asking = undefined;
    return asking;
  }

  /** Returns the frames to send before hanging up. */
  leave(): Uint8Array[] {
    return Array.from(this.subscribed, (element) => frameOf({ kind: 'unsubscribe', element }));
  }

  private sendRequests(): void {
    for (const element of this.requests.poll(this.now, this.clock)) {
      for (const child of childrenOf(element)) this.listed.delete(child);
      this.outgoing.push({ kind: 'getDirectory', element });
    }
  }

  /** A tree that came unasked looks like an answer about the root. Asking about the root once more tells them apart. */
  private detectStaticDevice(): void {
    const { requests, options, clock } = this;
    if (clock - requests.lastProgress < requests.answerTime || !mayBeStatic(this.root)) return;
    if (this.probedAt < requests.lastProgress) {
      this.probedAt = this.now;
      this.outgoing.push({ kind: 'getDirectory', element: this.root });
    } else if (clock - requests.lastProgress >= Math.min(options.timeout, options.settle + 2 * requests.answerTime)) {
      this.isStatic = true;
      requests.clear();
    }
  }

  /** A second answer about an element may hold its grandchildren again, which is no answer about their parent. */
  private takeAnswers(elements: readonly DeviceElement[]): void {
    const { requests } = this;
    const repeated = elements.filter(({ path }) => !requests.isOwed(path));
    for (const element of elements) {
      this.heedsRequests ||= !this.hasNews;
      if (requests.isOwed(element.path) && repeated.some(({ path }) => path === '' || isWithin(element.path, path))) {
        this.outgoing.push({ kind: 'getDirectory', element });
      } else {
        requests.answer(element.path, this.now);
        this.inlineAround(element)?.answer(element.path);
      }
    }
  }

  private onEvent(happened: DeviceEvent): void {
    const { event, element, request } = happened;
    const asked =
      request === undefined ? this.asking && { request: happened as RequestEvent } : this.asked.get(request);
    if (asked !== undefined && request === undefined) {
      this.asked.set(asked.request, asked);
      this.asking?.push(asked);
    } else if (asked !== undefined && event !== 'unanswered' && event !== 'uncertain')
      Object.assign(asked, { answer: happened });
    if (element === undefined) return;
    if (event === 'directory' && request !== undefined) this.answered.push(element);
    // A node that comes online may have children that it did not have, or did not tell.
    if (event === 'online' && this.queued.delete(element)) this.consider(element);
  }

  /** Only what may be a further part of an answer keeps the walk waiting; values that change do not. */
  private onMention(element: DeviceElement): void {
    const isNew = element.state.size > this.knownCount || (element.kind === 'matrix' && this.signalsGrew(element));
    const isListed = element.identifier !== undefined && !this.listed.has(element);
    if (isListed) this.listed.add(element);
    if (isNew || isListed) this.requests.lastProgress = this.now;
    this.hasNews ||= isNew;
    this.root = element.root;
    this.knownCount = element.state.size;
    this.consider(element);
  }

  private consider(element: DeviceElement): void {
    const { selection, queued } = this;
    const { kind, identifier } = element;
    const inline = this.inlineAround(element);
    let { parent } = element;
    while (parent?.kind === 'parameter' || parent?.kind === 'function') parent = parent.parent;
    // What arrives unasked from below is considered again once its parent is listed, and its name known.
    if (element.number < 0 || (parent?.parent !== undefined && !queued.has(parent) && !inline?.has(parent.path)))
      return;
    const isSelected = selection.judge(element) === 'keep';
    // The target of a route is named like a child of its matrix, by its label.
    if (selection.hasCopy && (isSelected || (kind === 'matrix' && selection.mayKeepBelow(element))))
      this.needReferences(element);
    if (isSelected && kind === 'parameter') this.subscribe(element);
    if (!hasDirectory(element)) return;
    // Under another identifier, it is another element.
    if (queued.has(element) && (queued.get(element) ?? identifier) === identifier) {
      queued.set(element, identifier);
    } else if (this.isWanted(element) && !inline?.covers(element)) {
      queued.set(element, identifier);
      this.inline.delete(element);
      this.requests.add(element, element.isOffline ? 0 : undefined);
      for (const child of childrenOf(element)) if (child.identifier !== undefined) this.consider(child);
    }
    if (kind === 'matrix' && queued.has(element)) this.noteInlineParameters(element);
  }

  private isWanted(element: DeviceElement): boolean {
    if ([...this.needed].some((path) => isWithin(path, element.path) || isWithin(element.path, path))) return true;
    // Whether a selector matches does not depend on how much of it is shown.
    const isSought = this.selection.judge(element) === 'search';
    const isShown = element.depth < this.options.depth + Number(element.kind === 'matrix');
    return (isShown || isSought) && this.selection.mayKeepBelow(element);
  }

  private subscribe(element: DeviceElement): void {
    const isStreamed = this.options.subscribesToStreams && streamIdentifierOf(element) !== undefined;
    if (!isStreamed || this.subscribed.has(element)) return;
    this.subscribed.add(element);
    this.outgoing.push({ kind: 'subscribe', element });
  }

  private noteInlineParameters(matrix: DeviceElement): void {
    const location = asInteger(matrix.field('parametersLocation'));
    const known = this.inline.get(matrix);
    if (location === undefined || location < 0 || matrix.isOffline) this.inline.delete(matrix);
    else if (known?.location === location) known.refresh();
    else this.inline.set(matrix, new InlineParameters(matrix, location, (node) => this.isWanted(node)));
  }

  /** Returns the inline parameters that the element is a part of. */
  private inlineAround(element: DeviceElement): InlineParameters | undefined {
    for (let step = element; this.inline.size > 0 && step.parent !== undefined; step = step.parent) {
      const parameters = this.inline.get(step.parent);
      if (parameters?.location === step.number) return parameters;
    }
    return undefined;
  }

  private signalsGrew(matrix: DeviceElement): boolean {
    const { targets, sources, connections } = matrix.routing ?? {};
    const count = (targets?.size ?? 0) + (sources?.size ?? 0) + (connections?.size ?? 0);
    const grew = count > (this.signalCounts.get(matrix) ?? 0);
    this.signalCounts.set(matrix, count);
    return grew;
  }

  private needReferences(element: DeviceElement): void {
    for (const path of referencesOf(element)) {
      if (this.needed.has(path.join('.'))) continue;
      this.needed.add(path.join('.'));
      for (const step of element.root.descend(path).lineage()) if (step.kind !== undefined) this.consider(step);
    }
  }

  /** An offline node need not answer, and nor need one whose path was only worked out. */
  private reportSilence(element: DeviceElement, tries: number): void {
    if (element.isOffline || this.inlineAround(element)?.has(element.path)) return;
    const subject = element.depth === 0 ? 'the root' : `${element.path} (${element.name})`;
    const wait = `${duration(this.options.timeout)}${tries > 1 ? `, asked ${tries} times` : ''}`;
    const message = `no answer to GetDirectory on ${subject} within ${wait}; ${optionName('--timeout')} waits longer`;
    this.onProblem({ rule: 'live/no-answer', message });
  }
}
