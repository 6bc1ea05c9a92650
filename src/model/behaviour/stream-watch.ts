/** Judges the stream entries of one connection against its subscriptions. */

import { duration } from '../../base/words.js';
import type { Place } from '../../codec/message.js';
import { type Coverage, inSlot, timeBetween } from '../conversation/coverage.js';
import type { DeviceEvent, RequestEvent } from '../conversation/event.js';
import type { DeviceElement } from '../device/element.js';
import type { Stream } from '../device/stream.js';
import { numberOf, type Verdicts } from './verdicts.js';

type Command = RequestEvent & { readonly element: DeviceElement };
type Entry = Extract<DeviceEvent, { event: 'stream' }>;

/** What the commands so far say about a stream that is not subscribed. */
interface Standing {
  /** That of the stream when this was worked out. */
  readonly version: number;
  readonly element: DeviceElement | undefined;
  /** The latest Unsubscribe of any of its parameters, and whether each of them has had one. */
  readonly request: Place | undefined;
  readonly isAllEnded: boolean;
}

const OF_UNKNOWN_STREAM: Standing = { version: 0, element: undefined, request: undefined, isAllEnded: true };

export class StreamWatch {
  /** The latest Subscribe or Unsubscribe of each path, with its place in their order. */
  private readonly commands = new Map<string, readonly [Command, number]>();
  private count = 0;
  /** The streams that have been found to be subscribed, since the last Unsubscribe. */
  private readonly wanted = new Set<Stream | string>();
  /** The others, since the last command. One entry may hold thousands of meters, and comes many times a second. */
  private readonly unwanted = new Map<Stream, Standing>();
  private hasHadEntries = false;
  private lastUnsubscribe: Place | undefined = undefined;
  private hasUnknownSubscriptions = false;
  private isOpen = false;

  constructor(
    private readonly coverage: Coverage,
    private readonly verdicts: Verdicts,
  ) {}

  command(command: Command): void {
    const { event, element, place } = command;
    this.commands.set(inSlot(place, element.path), [command, this.count++]);
    this.unwanted.clear();
    if (event === 'subscribe') {
      this.hasUnknownSubscriptions ||= element.kind !== 'parameter' || !element.hasAllFields;
    } else {
      this.wanted.clear();
      if (this.hasHadEntries) this.lastUnsubscribe ??= place;
    }
  }

  entry({ streamIdentifier, stream, place, offset }: Entry): void {
    const key = stream ?? inSlot(place, streamIdentifier);
    if (this.wanted.has(key)) return;
    const { coverage, verdicts } = this;
    const standing = stream === undefined ? OF_UNKNOWN_STREAM : this.standingOf(stream, place);
    this.hasHadEntries = true;
    if (standing === undefined) {
      this.wanted.add(key);
      verdicts.meet('subscription');
      return;
    }
    const { element, request, isAllEnded } = standing;
    // A packed entry may also hold a parameter that the input has not described.
    const mayHoldOthers = element === undefined || element.traits.hasDescriptor;
    const isCertain = coverage.showsAllOf('consumer')
      ? !(mayHoldOthers && this.hasUnknownSubscriptions)
      : request !== undefined &&
        isAllEnded &&
        !mayHoldOthers &&
        coverage.lossAfter(request, coverage.sideOf('consumer')) === undefined;
    if (!isCertain) {
      if (!this.isOpen) verdicts.leaveOpen('the input does not show what a connection with meters has subscribed to');
      this.isOpen = true;
      this.wanted.add(key);
    } else if (request === undefined) {
      const what = `stream ${streamIdentifier} is sent in ${numberOf(place)} without a Subscribe`;
      verdicts.broken({ duty: 'subscription', what, place, offset, element, answer: place });
    } else if (timeBetween(request, place) > coverage.patience) {
      const since = `${duration(timeBetween(request, place) / 1000)} after Unsubscribe ${numberOf(request)}`;
      const what = `stream ${streamIdentifier} is still sent in ${numberOf(place)}, ${since}`;
      verdicts.broken({ duty: 'unsubscription', what, place, offset, element, request, answer: place });
    }
  }

  /** Call when the connection has ended. An Unsubscribe is met if there was time for a breach to show. */
  settle(): void {
    const { lastUnsubscribe, coverage } = this;
    if (lastUnsubscribe && coverage.end && timeBetween(lastUnsubscribe, coverage.end) > coverage.patience)
      this.verdicts.meet('unsubscription');
  }

  /** Whether the consumer has said, after `since`, that it wants no more reports of the element. */
  hasDeclined(element: DeviceElement, since: Place): boolean {
    const command = this.commands.size > 0 ? this.latestFor(element, since) : undefined;
    return command?.event === 'unsubscribe' && (command.place.number ?? 0) >= (since.number ?? 0);
  }

  /** Gives nothing for a stream that is subscribed. */
  private standingOf(stream: Stream, entry: Place): Standing | undefined {
    const { version } = stream;
    const known = this.unwanted.get(stream);
    if (known?.version === version) return known;
    const parameters = [...stream.parameters];
    const ended = parameters.flatMap((parameter) => this.latestFor(parameter, entry) ?? []);
    if (ended.some(({ event }) => event === 'subscribe')) return undefined;
    const request = ended.reduce<Place | undefined>(
      (last, { place }) => ((last?.number ?? 0) > (place.number ?? 0) ? last : place),
      undefined,
    );
    const standing = { version, element: parameters[0], request, isAllEnded: ended.length === parameters.length };
    this.unwanted.set(stream, standing);
    return standing;
  }

  /** The latest command on the element or on one above it. */
  private latestFor(element: DeviceElement, place: Place): Command | undefined {
    let latest: readonly [Command, number] | undefined;
    for (let step: DeviceElement | undefined = element; step !== undefined; step = step.parent) {
      const found = this.commands.get(inSlot(place, step.path));
      if (found !== undefined && found[1] >= (latest?.[1] ?? 0)) latest = found;
    }
    return latest?.[0];
  }
}
