/** Turns the messages of an input into events, in order, while it merges them into their devices. */
import { countUnder, entryUnder } from '../../base/lists.js';
import { isError, type Problem } from '../../base/problem.js';
import type { GlowRecord } from '../../codec/glow/record.js';
import { type InputSink, type Link, type LinkChange, type Message, type Place, placeOf } from '../../codec/message.js';
import { type Device, Devices } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { isGlowMessage, mergeMessage } from '../device/merge.js';
import { Coverage, lossIn } from './coverage.js';
import type { DeviceEvent, DirectoryEvent } from './event.js';
import { Exchange } from './exchange.js';
import { PendingRequests } from './pending.js';

/** Parts of a directory that lie further apart than this are shown as separate answers. */
const SAME_ANSWER_MICROSECONDS = 1e6;
const SIDES = [0, 1] as const;
const NOT_FOLLOWED = 'too many connections were open to follow this one until the answer';

/** Follows a conversation more closely than its log does, as the judge and the walk do. */
export interface Follower {
  /** Hears of each element that a provider mentions, once it is merged, and before the events of that message. */
  reported?(element: DeviceElement, record: GlowRecord, hasChildren: boolean, place: Place): void;
  /** Hears of each event at once, so a directory that comes in parts is an event for each part. */
  event?(event: DeviceEvent, coverage: Coverage): void;
  /** The input shows no more of this connection. */
  ended?(coverage: Coverage): void;
}

/** Reads a Glow message into its device, with a visitor that makes the events. */
export type MessageReading = (device: Device, exchange: Exchange) => void;

export class Timeline implements InputSink {
  readonly devices = new Devices();
  private readonly connections = new Map<Link | undefined, PendingRequests>();
  /** The last directory event, held back in case its answer goes on in the next message. */
  private listing: DirectoryEvent | undefined = undefined;
  private latest: Place = { input: '' };

  constructor(
    private readonly onEvent: (event: DeviceEvent) => void,
    /** Hears of values that cannot be decoded. */
    private readonly onProblem?: (problem: Problem, place: Place) => void,
    private readonly follower?: Follower,
  ) {}

  message(message: Message, read?: MessageReading): void {
    const place = placeOf(message);
    const pending = this.requestsOn(message.link);
    const { coverage } = pending;
    const { kind } = message;
    this.latest = place;
    coverage.noteMessage(place);
    if (kind === 'keepAliveRequest') {
      const request = { event: kind, place };
      this.emit(request, coverage);
      pending.add(request);
    }
    if (kind === 'keepAliveResponse')
      this.emit({ event: kind, place, request: pending.takeKeepAlive(place) }, coverage);
    if (kind === 'providerState') this.emit({ event: kind, place, value: message.payload.bytes?.[0] }, coverage);
    if (read === undefined && !isGlowMessage(message)) return;

    const device = this.devices.of(message);
    const listed = this.listing?.place.link === message.link ? this.listing?.element : undefined;
    const visitor = new Exchange(place, device, pending, listed, this.follower);
    try {
      if (read !== undefined) read(device, visitor);
      else
        mergeMessage(message, device, {
          visitors: [visitor],
          onProblem: (problem) => this.onProblem?.(problem, place),
        });
    } finally {
      message.payload.whenRead(() => {
        for (const event of visitor.finish()) this.emit(event, coverage);
      });
    }
  }

  problem(problem: Problem, place: Place): void {
    const { link, side, time } = place;
    const reason = lossIn(problem);
    const loss = reason === undefined ? undefined : { after: this.latest.number ?? 0, time, reason };
    if (loss !== undefined && link !== undefined && side !== undefined)
      this.requestsOn(link).coverage.noteLoss(side, loss);
    // A capture file that breaks off does so for all its connections.
    if (loss !== undefined && (problem.rule === 'capture/cut-off' || problem.rule === 'capture/damaged')) {
      for (const { coverage } of this.connections.values()) for (const lost of SIDES) coverage.noteLoss(lost, loss);
    }
    this.show({ event: isError(problem) ? 'damage' : 'note', place: placeOf(place), offset: problem.offset, problem });
  }

  link(change: LinkChange, place: Place): void {
    const pending = this.requestsOn(place.link);
    const { coverage } = pending;
    if (change === 'open') {
      coverage.isFromStart = true;
    } else {
      const { number: after = 0, time = place.time } = this.latest;
      if (change === 'limit')
        for (const side of SIDES) coverage.noteLoss(side, { after, time: undefined, reason: NOT_FOLLOWED });
      const isClosed = change === 'closed' || change === 'reset';
      coverage.end = { time: isClosed || time === undefined ? place.time : Math.max(time, place.time ?? 0), isClosed };
      pending.giveUp();
      this.follower?.ended?.(coverage);
      this.connections.delete(place.link);
    }
    if (change !== 'endOfInput') this.show({ event: change === 'open' ? 'open' : 'close', place, ending: change });
  }

  /** Shows the requests up to message `number` that are still open, without waiting for their connection to end. */
  showOverdue(number: number): void {
    for (const pending of this.connections.values()) for (const event of pending.overdue(number)) this.show(event);
  }

  /** Hands on what is held back. Call it at the end, too. */
  idle(): void {
    const { listing } = this;
    this.listing = undefined;
    if (listing !== undefined) this.onEvent(listing);
  }

  private requestsOn(link: Link | undefined): PendingRequests {
    return entryUnder(this.connections, link, () => {
      const coverage = new Coverage(link);
      return new PendingRequests(coverage, (event) => {
        this.follower?.event?.(event, coverage);
        if (!event.request?.isOverdue) this.show(event);
      });
    });
  }

  private emit(event: DeviceEvent, coverage: Coverage): void {
    this.follower?.event?.(event, coverage);
    this.show(event);
  }

  private show(event: DeviceEvent): void {
    const { listing } = this;
    if (listing !== undefined && event.event === 'directory' && continues(listing, event)) {
      for (const [thing, count] of event.counts) countUnder(listing.counts, thing, count);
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
