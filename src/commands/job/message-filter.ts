/** The one stage that picks whole messages: by sender, host, port, number and time. */
import { optionName } from '../../base/naming.js';
import { formatTimestamp } from '../../base/timestamp.js';
import { canonicalHost } from '../../codec/endpoint.js';
import type { InputSink, Message, Place } from '../../codec/message.js';
import type { Options } from '../options/options.js';
import { forwardingTo } from './forwarding.js';
import { parseTimeBound, resolveBound } from './time-bound.js';

/** The first and last number of each range of messages. */
type Ranges = readonly (readonly [number, number])[];

/** Reads `7`, `7-12`, `7-`, or several of those between commas. Anything else gives `undefined`. */
export function parseRanges(text: string): Ranges | undefined {
  const ranges = text.split(',').map((range): [number, number] => {
    const [, first, dash, last] = /^(\d+)(-?)(\d*)$/.exec(range.trim()) ?? [];
    return [Number(first), dash === '' ? Number(first) : last === '' ? Number.POSITIVE_INFINITY : Number(last)];
  });
  return ranges.every(([first, last]) => first >= 1 && last >= first) ? ranges : undefined;
}

export interface FilteredSink extends InputSink {
  /**
   * Takes the messages that the filter leaves out, to learn names from them. A sink without it follows the whole
   * conversation: it is given every message, and asks the filter about what it has found.
   */
  leftOut?(message: Message): void;
}

const BOUNDS = ['since', 'until'] as const;

export class MessageFilter {
  readonly ranges: Ranges | undefined;
  private readonly host: string | undefined;
  private readonly isSet: boolean;
  private hasSeenMessage = false;
  private hasPassedMessage = false;
  /** The moments that the bounds mean in the current input, once it has shown a time. */
  private window: { since?: number; until?: number } | undefined = undefined;
  /** What is said if the input reaches another moment that a time of day could have meant. */
  private ambiguities: (readonly [from: number, remark: string])[] = [];

  constructor(
    private readonly options: Options,
    private readonly hint: (text: string) => void,
  ) {
    const { message, host, sender, port, since, until } = options;
    this.ranges = message === undefined ? undefined : parseRanges(String(message));
    this.host = host && canonicalHost(host);
    this.isSet = [message, host, sender, port, since, until].some((value) => value !== undefined);
  }

  get hasLeftOutAll(): boolean {
    return this.hasSeenMessage && !this.hasPassedMessage;
  }

  /** Stands in front of `sink` for one input. */
  before(sink: FilteredSink): InputSink {
    if (!this.isSet) return sink;
    this.window = undefined;
    return forwardingTo(sink, {
      message: (message) => {
        this.follow(message);
        const isPassed = this.passes(message);
        this.hasSeenMessage = true;
        this.hasPassedMessage ||= isPassed;
        if (isPassed || sink.leftOut === undefined) sink.message(message);
        else sink.leftOut(message);
      },
      link: (change, place) => {
        if (change === 'open') this.follow(place);
        sink.link?.(change, place);
      },
    });
  }

  /** What has no sender, number or time of its own, such as a connection opening, is not held to that part of the filter. */
  passes(place: Place): boolean {
    if (!this.isSet) return true;
    const { host, ranges } = this;
    const { sender, port } = this.options;
    const { number, link, time } = place;
    if (sender !== undefined && (place.sender ?? (number === undefined ? sender : undefined)) !== sender) return false;
    if (number !== undefined && ranges?.every(([first, last]) => number < first || number > last)) return false;
    if (time !== undefined) {
      const { since = time, until = time } = this.window ?? this.windowFrom(place);
      if (time < since || time > until) return false;
    }
    if (link === undefined && number === undefined) return true;
    const ends = link?.endpoints ?? [];
    return (
      (host === undefined || ends.some((end) => end.host === host)) &&
      (port === undefined || ends.some((end) => end.port === port))
    );
  }

  isAfterEnd({ time }: Place): boolean {
    return time !== undefined && time > (this.window?.until ?? time);
  }

  private follow(place: Place): void {
    if (this.window === undefined) this.windowFrom(place);
    const [[from, remark] = []] = this.ambiguities;
    if (from === undefined || remark === undefined || (place.time ?? 0) < from) return;
    this.ambiguities = [];
    this.hint(remark);
  }

  private windowFrom({ time: start, link, input }: Place): { since?: number; until?: number } {
    const hasDates = link?.hasDates ?? false;
    const window: { since?: number; until?: number } = {};
    this.ambiguities = [];
    for (const name of BOUNDS) {
      const text = this.options[name];
      const bound = text === undefined ? undefined : parseTimeBound(text);
      if (bound === undefined) continue;
      const option = optionName(`--${name}`, text);
      if (start === undefined || (bound.kind === 'moment' && !hasDates)) {
        this.hint(`${input} has no ${start === undefined ? 'times' : 'dates'}, so ${option} leaves nothing of it out`);
        continue;
      }
      const [moment, other] = resolveBound(bound, start, hasDates, window.since);
      const reading = hasDates ? `${formatTimestamp(moment, true)}; give a date to pick another day` : 'the first';
      window[name] = moment;
      if (other !== undefined)
        this.ambiguities.push([
          other,
          `${option} is ambiguous, since ${input} reaches that time on another day too: it was read as ${reading}`,
        ]);
    }
    this.window = window;
    return window;
  }
}
