/** Which lists of children and signals an input shows whole. What it merely never showed is not missing. */
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Link, Place } from '../../codec/message.js';
import { PendingRequests } from '../conversation/pending.js';
import type { DeviceElement } from '../device/element.js';

const isDescribed = (element: DeviceElement): boolean =>
  element.identifier !== undefined || element.template !== undefined;

export class Listings {
  private readonly requests = new WeakMap<Link, PendingRequests>();
  /** Of messages that are on no link. */
  private readonly bareRequests = new PendingRequests();
  /** Elements whose GetDirectory was answered, or that came whole in such an answer, with the message that did. */
  private readonly answered = new Map<DeviceElement, Place>();
  private latest: Place | undefined = undefined;
  private hasLoss = false;

  pendingAt({ link }: Place): PendingRequests {
    if (link === undefined) return this.bareRequests;
    const pending = this.requests.get(link) ?? new PendingRequests();
    this.requests.set(link, pending);
    return pending;
  }

  /** Any part of any answer may have been in bytes that were lost. */
  lose(): void {
    this.hasLoss = true;
  }

  /** Hears of each element that the provider sends. `place` is the same object throughout a message. */
  report(place: Place, element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    if (place.link === undefined) return;
    const { parent = element } = element;
    const { contents, type } = record;
    const pending = this.pendingAt(place);
    const isListed = contents?.identifier !== undefined || type.kind === 'template';
    if (isListed && pending.takeDirectory(place, parent)) this.answered.set(parent, place);
    const hasSignals = (record.get('targets') ?? record.get('sources')) !== undefined;
    // An empty node answers with itself and no contents.
    const isEmpty = type.kind === 'node' && contents === undefined && !hasChildren;
    const isAsked = (hasSignals || isEmpty) && pending.takeDirectory(place, element) !== undefined;
    if (isAsked && isEmpty) element.children ??= new Map();
    const isNested = isListed && (hasChildren || hasSignals) && this.answered.get(parent) === place;
    if (isAsked || isNested || (hasSignals && this.answered.has(element))) this.answered.set(element, place);
    this.latest = place;
  }

  forget(element: DeviceElement): void {
    this.answered.delete(element);
  }

  /** A file is taken to list all the children of an element if it describes that element and each child that it holds. */
  hasAllChildren(parent: DeviceElement, { link }: Place): boolean {
    if (this.hasLoss || parent.isOffline) return false;
    if (parent.ownKind === 'parameter' || parent.ownKind === 'function') return isDescribed(parent);
    if (link !== undefined) return this.answered.has(parent);
    const { children, depth } = parent;
    return children !== undefined && (depth === 0 || isDescribed(parent)) && [...children.values()].every(isDescribed);
  }

  /** Signals may come one a message, and the input may end before the last. Sources follow targets. */
  hasAllSignals(matrix: DeviceElement, side: 'targets' | 'sources', { link }: Place): boolean {
    if (this.hasLoss) return false;
    if (link === undefined) return true;
    const place = this.answered.get(matrix);
    const { sources, connections } = matrix.routing ?? {};
    const hasGoneOn = side === 'targets' ? sources?.size : connections?.size;
    return place !== undefined && (place !== this.latest || Boolean(hasGoneOn));
  }
}
