/** Gathers all that one message lists into few events: one for each GetDirectory that it answers, and one for the rest. */
import { asInteger } from '../../codec/glow/record.js';
import type { Place } from '../../codec/message.js';
import type { DeviceElement } from '../device/element.js';
import type { DeviceEvent } from './event.js';
import type { PendingRequests } from './pending.js';

function commonAncestor(a: DeviceElement, b: DeviceElement): DeviceElement {
  let [deeper, other] = a.depth >= b.depth ? [a, b] : [b, a];
  while (deeper !== other && deeper.parent !== undefined) {
    deeper = deeper.parent;
    if (other.depth > deeper.depth) [deeper, other] = [other, deeper];
  }
  return deeper;
}

export class Directories {
  /** What was listed without being asked for, or after its answer had begun in an earlier message. */
  unasked: DeviceEvent | undefined = undefined;
  /** By the element that was asked. */
  private answers: Map<DeviceElement, DeviceEvent> | undefined = undefined;

  /** New events are added to `events`. `group` is that of this slot's GetDirectory requests. */
  constructor(
    private readonly events: DeviceEvent[],
    private readonly place: Place,
    private readonly pending: PendingRequests,
    private readonly group: number,
  ) {}

  isAsked(element: DeviceElement): boolean {
    return this.answers?.has(element) || this.requestFor(element) !== undefined;
  }

  /** With such a mask, the children of an answer come without their identifiers. */
  isAskedForOneField(element: DeviceElement): boolean {
    return (asInteger(this.requestFor(element)?.record?.get('dirFieldMask')) ?? 0) > 0;
  }

  /** Whether the message has begun to list something above the element. */
  isListing({ parent }: DeviceElement): boolean {
    for (let above = this.answers || this.unasked ? parent : undefined; above; above = above.parent) {
      if (this.answers?.has(above) || above === this.unasked?.element) return true;
    }
    return false;
  }

  /** Takes the message as the answer about `element`. Says whether that was asked for. */
  answer(element: DeviceElement): boolean {
    if (this.answers?.has(element)) return true;
    const request = this.pending.size > 0 ? this.pending.take(this.group, element.path) : undefined;
    if (request === undefined) return false;
    this.answers ??= new Map();
    this.answers.set(element, this.start(element, request));
    return true;
  }

  /** Counts things that are listed directly below `owner`. */
  count(owner: DeviceElement, thing = 'element', count = 1): void {
    if (count === 0) return;
    this.answer(owner);
    let directory: DeviceEvent | undefined;
    for (let above: DeviceElement | undefined = owner; this.answers && above && !directory; above = above.parent) {
      directory = this.answers.get(above);
    }
    if (directory === undefined) {
      this.unasked ??= this.start(owner, undefined);
      directory = this.unasked;
      directory.element = commonAncestor(directory.element ?? owner, owner);
    }
    directory.counts?.set(thing, (directory.counts.get(thing) ?? 0) + count);
  }

  private requestFor(element: DeviceElement): DeviceEvent | undefined {
    return this.pending.size > 0 ? this.pending.peek(this.group, element.path) : undefined;
  }

  private start(element: DeviceElement, request: DeviceEvent | undefined): DeviceEvent {
    const directory: DeviceEvent = { event: 'directory', place: this.place, element, request, counts: new Map() };
    this.events.push(directory);
    return directory;
  }
}
