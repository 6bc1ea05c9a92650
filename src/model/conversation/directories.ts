/** Gathers all that one message lists into few events: one for each GetDirectory that it answers, and one for the rest. */
import { countUnder } from '../../base/lists.js';
import type { Place } from '../../codec/message.js';
import type { DeviceElement } from '../device/element.js';
import { type DeviceEvent, type DirectoryEvent, fieldMaskOf, type RequestEvent } from './event.js';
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
  unasked: DirectoryEvent | undefined = undefined;
  /** Of the element being read. A directory has the offset of the first that belongs to it. */
  offset = 0;
  /** By the element that was asked. */
  private answers: Map<DeviceElement, DirectoryEvent> | undefined = undefined;

  /** New events are added to `events`. */
  constructor(
    private readonly events: DeviceEvent[],
    private readonly place: Place,
    private readonly pending: PendingRequests,
  ) {}

  /** The GetDirectory on the element that is open, or that this message answers. */
  requestOn(element: DeviceElement): RequestEvent | undefined {
    return this.answers?.get(element)?.request ?? this.pending.peekDirectory(this.place, element);
  }

  isAsked(element: DeviceElement): boolean {
    return this.requestOn(element) !== undefined;
  }

  isAnswered(element: DeviceElement): boolean {
    return this.answers?.has(element) === true;
  }

  /** With such a mask, the children of an answer come without their identifiers. */
  isAskedForOneField(element: DeviceElement): boolean {
    return fieldMaskOf(this.requestOn(element)) !== undefined;
  }

  /** Whether the message has begun to list something above the element. */
  isListing({ parent }: DeviceElement): boolean {
    for (let above = this.answers || this.unasked ? parent : undefined; above; above = above.parent) {
      if (this.answers?.has(above) || above === this.unasked?.element) return true;
    }
    return false;
  }

  /** Takes the message as the answer about `element`. Returns whether that was asked for. */
  answer(element: DeviceElement): boolean {
    if (this.answers?.has(element)) return true;
    const request = this.pending.takeDirectory(this.place, element);
    if (request === undefined) return false;
    this.answers ??= new Map();
    this.answers.set(element, this.start(element, request));
    return true;
  }

  /** Counts things that are listed directly below `owner`. */
  count(owner: DeviceElement, thing = 'element', count = 1): void {
    if (count === 0) return;
    this.answer(owner);
    let directory: DirectoryEvent | undefined;
    for (let above: DeviceElement | undefined = owner; this.answers && above && !directory; above = above.parent) {
      directory = this.answers.get(above);
    }
    if (directory === undefined) {
      this.unasked ??= this.start(owner, undefined);
      directory = this.unasked;
      directory.element = commonAncestor(directory.element, owner);
    }
    countUnder(directory.counts, thing, count);
  }

  private start(element: DeviceElement, request: RequestEvent | undefined): DirectoryEvent {
    const { place, offset } = this;
    const directory: DirectoryEvent = { event: 'directory', place, element, offset, request, counts: new Map() };
    this.events.push(directory);
    return directory;
  }
}
