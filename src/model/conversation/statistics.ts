/** Figures for each connection, in memory that does not grow with its length. */
import { countUnder, entryUnder } from '../../base/lists.js';
import { isError } from '../../base/problem.js';
import type { RuleName } from '../../base/rules.js';
import type { Ending, Link, Message, MessageKind, Place, Role } from '../../codec/message.js';
import type { Framing } from '../../codec/s101/framing.js';
import type { DeviceElement } from '../device/element.js';
import type { Stream } from '../device/stream.js';
import { answerTime, closerOf, type DeviceEvent, type EventName, type RequestEvent } from './event.js';
import { Quantiles, TimeSeries } from './series.js';
import { Troubles } from './troubles.js';

/** Unanswered, and uncertain, requests that are listed for one connection. All are counted. */
const MAX_LISTED = 100_000;

export interface Volume {
  messages: number;
  bytes: number;
}

/** A request may name an element before any message has held it. */
const asDescribed = (element: DeviceElement): DeviceElement =>
  element.ownKind === undefined ? element.root.descend(element.numbers) : element;

type Changes = Map<string, [DeviceElement, number]>;

function addChanges(changes: Changes, element: DeviceElement, count: number): void {
  const key = `${element.path} ${element.name}`;
  changes.set(key, [element, (changes.get(key)?.[1] ?? 0) + count]);
}

const NONE: readonly never[] = [];
/** No real peer announces more versions of Glow than this. */
const MAX_NAMES = 32;

const including = <Name extends string>(names: readonly Name[], name: Name | undefined): readonly Name[] =>
  !name || names.length === MAX_NAMES || names.includes(name) ? names : [...names, name];

export class SideStats implements Volume {
  messages = 0;
  bytes = 0;
  readonly kinds = new Map<MessageKind, Volume>();
  glowVersions: readonly string[] = NONE;
  framings: readonly Framing[] = NONE;
}

export class ConnectionStats {
  readonly sides: Readonly<Record<Role, SideStats>> = { consumer: new SideStats(), provider: new SideStats() };
  readonly events = new Map<EventName, number>();
  readonly damage = new Map<RuleName, number>();
  readonly answerTimes = new Quantiles();
  readonly traffic = new TimeSeries();
  readonly unanswered: RequestEvent[] = [];
  unansweredCount = 0;
  /** The `uncertain` events, each with its request and reason. */
  readonly uncertain: Extract<DeviceEvent, { event: 'uncertain' }>[] = [];
  uncertainCount = 0;
  start: number | undefined = undefined;
  end: number | undefined = undefined;
  /** In microseconds. */
  silence: { readonly length: number; readonly from: number } | undefined = undefined;
  ending: Ending | undefined = undefined;
  closedBy: Role | undefined = undefined;
  readonly troubles: Troubles;
  private isFromStart = false;
  /** By path, and those of elements that have been replaced by path and name. */
  private changes: Changes | undefined = undefined;
  private streamEntries: Map<Stream, number> | undefined = undefined;

  constructor(
    readonly input: string,
    readonly link: Link | undefined,
    slow: number,
  ) {
    this.troubles = new Troubles(slow);
  }

  /** Bytes are those of the S101 frames, or of the BER where the input has no frames. */
  addMessage({ sender = 'provider', kind, s101, time }: Message, size: number): void {
    const side = this.sides[sender];
    const ofKind = entryUnder(side.kinds, kind, () => ({ messages: 0, bytes: 0 }));
    for (const volume of [side, ofKind]) {
      volume.messages++;
      volume.bytes += size;
    }
    side.glowVersions = including(side.glowVersions, s101?.glowVersion);
    side.framings = including(side.framings, s101?.framing);
    if (time !== undefined) this.traffic.add(time, size);
    this.reach(time);
  }

  addEvent(event: DeviceEvent): void {
    const { event: name, element, stream, problem, request } = event;
    const took = answerTime(event);
    if (took !== undefined) this.answerTimes.add(took);
    if (name === 'open' || name === 'close') {
      if (event.ending === 'open') this.isFromStart = true;
      else [this.ending, this.closedBy] = [event.ending, closerOf(event)];
      this.reach(event.place.time);
    } else if (problem !== undefined) {
      if (isError(problem) || problem.rule === 's101/stray-bytes') countUnder(this.damage, problem.rule);
    } else if (name === 'unanswered') {
      if (this.unansweredCount++ < MAX_LISTED) this.unanswered.push(request);
    } else if (name === 'uncertain') {
      if (this.uncertainCount++ < MAX_LISTED) this.uncertain.push(event);
    } else {
      countUnder(this.events, name);
      this.troubles.add(event);
    }
    if (stream !== undefined) {
      this.streamEntries ??= new Map();
      countUnder(this.streamEntries, stream);
    }
    if (element !== undefined && (name === 'set' || name === 'value')) this.countChange(element);
  }

  /** Only the requests of Ember+ are matched to answers, and only in a conversation. */
  get isPaired(): boolean {
    return this.link !== undefined && !this.sides.consumer.kinds.has('ber') && !this.sides.provider.kinds.has('ber');
  }

  /** A device reports only what a consumer has asked for on that connection, so its silence then is no fault. */
  get asksNothing(): boolean {
    const isSeenWhole = this.isFromStart && this.link?.unseenSide === undefined && this.damage.size === 0;
    return isSeenWhole && this.isPaired && !this.sides.consumer.kinds.has('ember');
  }

  /** The parameters that were set, reported or streamed most often. */
  busiest(count: number): [DeviceElement, number][] {
    const all: Changes = new Map();
    for (const [element, changes] of this.changes?.values() ?? []) addChanges(all, asDescribed(element), changes);
    for (const [{ parameters }, entries] of this.streamEntries ?? []) {
      for (const parameter of parameters) addChanges(all, parameter, entries);
    }
    return [...all.values()].sort((a, b) => b[1] - a[1]).slice(0, count);
  }

  private countChange(element: DeviceElement): void {
    const { path } = element;
    this.changes ??= new Map();
    const known = this.changes.get(path);
    if (known !== undefined && known[0] === element) {
      known[1]++;
      return;
    }
    // An element that a provider has described gives way to another only by being replaced.
    const isReplaced = known?.[0].ownKind !== undefined;
    if (known !== undefined && isReplaced) addChanges(this.changes, ...known);
    this.changes.set(path, [element, 1 + (isReplaced ? 0 : (known?.[1] ?? 0))]);
  }

  private reach(time: number | undefined): void {
    if (time === undefined) return;
    const { end = time } = this;
    if (time - end > (this.silence?.length ?? 0)) this.silence = { length: time - end, from: end };
    this.start = Math.min(this.start ?? time, time);
    this.end = Math.max(end, time);
  }
}

/** A capture may hold a hundred thousand connections. Past this many summaries, the early ones do not wait for its end. */
const MAX_HELD_SUMMARIES = 1000;

/** Hands on a summary of each connection, in the order in which the connections first showed. */
export class Statistics<Summary> {
  private readonly open = new Map<Link | string, { readonly index: number; readonly stats: ConnectionStats }>();
  private readonly summaries = new Map<number, Summary | null>();
  private count = 0;
  private handedOn = 0;
  private last = { index: -1, input: '' };

  constructor(
    private readonly summarise: (stats: ConnectionStats) => Summary,
    private readonly onSummary: (summary: Summary) => void,
    private readonly slow: number,
  ) {}

  of({ input, link }: Place): ConnectionStats {
    return entryUnder(this.open, link ?? input, () => ({
      index: this.count++,
      stats: new ConnectionStats(input, link, this.slow),
    })).stats;
  }

  close(key: Link | string): void {
    const { index = -1, stats } = this.open.get(key) ?? {};
    this.open.delete(key);
    if (stats === undefined) return;
    const { sides, link, damage } = stats;
    const isEmpty = sides.consumer.messages + sides.provider.messages === 0 && !(link && damage.size > 0);
    this.summaries.set(index, isEmpty ? null : this.summarise(stats));
    if (!isEmpty && index > this.last.index) this.last = { index, input: stats.input };
    if (this.summaries.size > MAX_HELD_SUMMARIES) this.handOn(this.last.index);
  }

  /** What is known only once an input has ended is added to its last summary. */
  amend(input: string, change: (summary: Summary) => Summary): void {
    const { last, summaries } = this;
    const summary = summaries.get(last.index);
    if (summary && last.input === input) summaries.set(last.index, change(summary));
  }

  finish(): void {
    for (const key of this.open.keys()) this.close(key);
    this.handOn(this.count);
  }

  /** Stops in front of `end`, or of a connection that is still open. */
  private handOn(end: number): void {
    for (; this.handedOn < end; this.handedOn++) {
      const summary = this.summaries.get(this.handedOn);
      if (summary === undefined) return;
      this.summaries.delete(this.handedOn);
      if (summary !== null) this.onSummary(summary);
    }
  }
}
