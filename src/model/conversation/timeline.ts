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
import { lossIn, otherSide, PendingRequests } from './pending.js';

/** Parts of a directory that lie further apart than this are shown as separate answers. */
const SAME_ANSWER_MICROSECONDS = 1e6;

const SIDES = [0, 1] as const;
const NOT_FOLLOWED = 'too many connections were open to follow this one until the answer';

export class Timeline implements InputSink {
  readonly devices = new Devices();
  private readonly pending = new Map<Link | undefined, PendingRequests>();
  private current: { readonly link: Link | undefined; readonly pending: PendingRequests } | undefined = undefined;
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
    const pending = this.pendingOn(message.link);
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
    const { link, side, time } = place;
    const loss = lossIn(problem);
    if (loss !== undefined && link !== undefined && side !== undefined) this.pending.get(link)?.lose(side, time, loss);
    // A capture file that breaks off does so for all its connections.
    if (loss !== undefined && (problem.rule === 'capture/cut-off' || problem.rule === 'capture/damaged')) {
      for (const pending of this.pending.values()) for (const lost of SIDES) pending.lose(lost, time, loss);
    }
    this.emit({ event: isError(problem) ? 'damage' : 'note', place: placeOf(place), offset: problem.offset, problem });
  }

  link(change: LinkChange, place: Place): void {
    if (change !== 'open') {
      const pending = this.pending.get(place.link);
      if (change === 'limit') for (const side of SIDES) pending?.lose(side, undefined, NOT_FOLLOWED);
      pending?.giveUp();
      if (pending === this.current?.pending) this.current = undefined;
      this.pending.delete(place.link);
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

  /** Most connections are owed nothing, and hand their empty list on to the next that speaks. */
  private pendingOn(link: Link | undefined): PendingRequests {
    const { current } = this;
    if (current !== undefined && current.link === link) return current.pending;
    const isEmpty = current?.pending.size === 0;
    if (isEmpty) this.pending.delete(current.link);
    const pending =
      this.pending.get(link) ??
      (isEmpty ? current.pending : new PendingRequests((request, doubt) => this.giveUp(request, doubt)));
    this.pending.set(link, pending);
    this.current = { link, pending };
    return pending;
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
