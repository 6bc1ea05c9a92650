/** Turns the messages of an input into events, in order, while it merges them into their devices. */
import { isError, type Problem } from '../../base/problem.js';
import {
  type InputSink,
  type Link,
  type LinkChange,
  type Message,
  type Place,
  placeOf,
  type Role,
} from '../../codec/message.js';
import { Devices } from '../device/device.js';
import type { GlowVisitor } from '../device/glow-walk.js';
import { isGlowMessage, mergeMessage } from '../device/merge.js';
import type { DeviceEvent, DirectoryEvent, RequestEvent } from './event.js';
import { Exchange } from './exchange.js';
import { otherSide } from './pending.js';
import { RequestsByLink } from './requests-by-link.js';

/** Parts of a directory that lie further apart than this are shown as separate answers. */
const SAME_ANSWER_MICROSECONDS = 1e6;

export class Timeline implements InputSink {
  readonly devices = new Devices();
  private readonly requests = new RequestsByLink((request, doubt) => this.giveUp(request, doubt));
  /** Of each raw stream: the parties that it has shown. */
  private readonly senders = new Map<Link | undefined, Set<Role | undefined>>();
  /** The last directory event, held back in case its answer goes on in the next message. */
  private listing: DirectoryEvent | undefined = undefined;

  constructor(
    private readonly onEvent: (event: DeviceEvent) => void,
    /** Hears of values that cannot be decoded. */
    private readonly onProblem: (problem: Problem, place: Place) => void,
    /** Hears of each element that a provider has mentioned. */
    private readonly onElement?: GlowVisitor['merged'],
  ) {}

  message(message: Message): void {
    const place = placeOf(message);
    const pending = this.requests.on(message.link);
    const { kind, link, sender } = message;
    if (link?.isMixed) this.senders.set(link, (this.senders.get(link) ?? new Set<Role | undefined>()).add(sender));
    if (kind === 'keepAliveRequest') {
      const request = { event: kind, place };
      this.emit(request);
      pending.add(request);
    }
    if (kind === 'keepAliveResponse') this.emit({ event: kind, place, request: pending.takeKeepAlive(place) });
    if (kind === 'providerState') this.emit({ event: kind, place, value: message.payload.bytes?.[0] });
    if (!isGlowMessage(message)) return;

    const device = this.devices.of(message);
    const listed = this.listing?.place.link === message.link ? this.listing?.element : undefined;
    const visitor = new Exchange(place, device, pending, listed);
    if (message.sender !== 'consumer') visitor.merged = this.onElement;
    try {
      mergeMessage(message, device, { visitor, onProblem: (problem) => this.onProblem(problem, place) });
    } finally {
      message.payload.whenRead(() => {
        for (const event of visitor.finish()) this.emit(event);
      });
    }
  }

  problem(problem: Problem, place: Place): void {
    this.requests.problem(problem, place);
    this.emit({ event: isError(problem) ? 'damage' : 'note', place: placeOf(place), offset: problem.offset, problem });
  }

  link(change: LinkChange, place: Place): void {
    if (change !== 'open') {
      this.requests.close(place.link, change);
      this.senders.delete(place.link);
    }
    if (change !== 'endOfInput') this.emit({ event: change === 'open' ? 'open' : 'close', place, ending: change });
  }

  /** Hands on what is held back. Call it at the end, too. */
  idle(): void {
    const { listing } = this;
    this.listing = undefined;
    if (listing !== undefined) this.onEvent(listing);
  }

  private giveUp(request: RequestEvent, doubt: string | undefined): void {
    const { place, element, offset } = request;
    const { link } = place;
    // A raw stream is one direction, unless it shows both parties.
    const isOneWay = link?.isMixed ? this.senders.get(link)?.size === 1 : link?.unseenSide === otherSide(place);
    const reason = isOneWay ? 'the input lacks the direction in which the answer would come' : doubt;
    if (reason === undefined) this.emit({ event: 'unanswered', place, element, offset, request });
    else this.emit({ event: 'uncertain', place, element, offset, request, reason });
  }

  private emit(event: DeviceEvent): void {
    const { listing } = this;
    if (listing !== undefined && event.event === 'directory' && continues(listing, event)) {
      for (const [thing, count] of event.counts) listing.counts.set(thing, (listing.counts.get(thing) ?? 0) + count);
      return;
    }
    this.idle();
    if (event.event === 'directory') this.listing = event;
    else this.onEvent(event);
  }
}

function continues(listing: DirectoryEvent, { request, element, place }: DirectoryEvent): boolean {
  return (
    request === undefined &&
    element === listing.element &&
    place.link === listing.place.link &&
    (place.time ?? 0) - (listing.place.time ?? 0) < SAME_ANSWER_MICROSECONDS
  );
}
