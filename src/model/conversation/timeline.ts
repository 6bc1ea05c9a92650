/** Turns the messages of an input into events, in order, while it merges them into their devices. */
import { isError, type Problem } from '../../base/problem.js';
import { type InputSink, type Link, type LinkChange, type Message, type Place, placeOf } from '../../codec/message.js';
import { Devices } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { isGlowMessage, mergeMessage } from '../device/merge.js';
import type { DeviceEvent } from './event.js';
import { Exchange } from './exchange.js';
import { Asked, PendingRequests } from './pending.js';

/** Parts of a directory that lie further apart than this are shown as separate answers. */
const SAME_ANSWER_MICROSECONDS = 1e6;

export class Timeline implements InputSink {
  readonly devices = new Devices();
  private readonly pending = new Map<Link | undefined, PendingRequests>();
  /** The last directory event, held back in case its answer goes on in the next message. */
  private listing: DeviceEvent | undefined = undefined;

  constructor(
    private readonly onEvent: (event: DeviceEvent) => void,
    /** Hears of values that cannot be decoded. */
    private readonly onProblem: (problem: Problem, place: Place) => void,
    /** Hears of each element that a provider has mentioned. */
    private readonly onElement?: (element: DeviceElement) => void,
  ) {}

  message(message: Message): void {
    const place = placeOf(message);
    const pending = this.pendingOn(message.link);
    const { kind, side } = message;
    if (kind === 'keepAliveRequest') pending.add(Asked.KeepAlive, side, this.emit({ event: kind, place }));
    if (kind === 'keepAliveResponse') {
      const asker = message.link?.isMixed ? side : 1 - (side ?? 0);
      this.emit({ event: kind, place, request: pending.take(Asked.KeepAlive, asker) });
    }
    if (kind === 'providerState') this.emit({ event: kind, place, value: message.payload.bytes?.[0] });
    if (!isGlowMessage(message)) return;

    const device = this.devices.of(message);
    const listed = this.listing?.place.link === message.link ? this.listing?.element : undefined;
    const visitor = new Exchange(place, device, pending, listed);
    if (message.sender !== 'consumer') visitor.merged = this.onElement;
    try {
      mergeMessage(message, device, { visitor, onProblem: (problem) => this.onProblem(problem, place) });
    } finally {
      for (const event of visitor.finish()) this.emit(event);
    }
  }

  problem(problem: Problem, place: Place): void {
    this.emit({ event: isError(problem) ? 'damage' : 'note', place: placeOf(place), problem });
  }

  link(change: LinkChange, place: Place): void {
    if (change !== 'open') {
      this.pending.get(place.link)?.giveUp();
      this.pending.delete(place.link);
    }
    if (change !== 'endOfInput') this.emit({ event: change === 'open' ? 'open' : 'close', place, ending: change });
  }

  /** Hands on what is held back. Call it at the end, too. */
  idle(): void {
    const { listing } = this;
    this.listing = undefined;
    if (listing !== undefined) this.onEvent(listing);
  }

  private pendingOn(link: Link | undefined): PendingRequests {
    let pending = this.pending.get(link);
    if (pending === undefined) {
      pending = new PendingRequests((request) => {
        this.emit({ event: 'unanswered', place: request.place, element: request.element, request });
      });
      this.pending.set(link, pending);
    }
    return pending;
  }

  private emit(event: DeviceEvent): DeviceEvent {
    const { listing } = this;
    if (listing?.counts !== undefined && continues(listing, event)) {
      for (const [thing, count] of event.counts ?? [])
        listing.counts.set(thing, (listing.counts.get(thing) ?? 0) + count);
      return event;
    }
    this.idle();
    if (event.event === 'directory') this.listing = event;
    else this.onEvent(event);
    return event;
  }
}

function continues(listing: DeviceEvent, { event, request, element, place }: DeviceEvent): boolean {
  return (
    event === 'directory' &&
    request === undefined &&
    element === listing.element &&
    place.link === listing.place.link &&
    (place.time ?? 0) - (listing.place.time ?? 0) < SAME_ANSWER_MICROSECONDS
  );
}
