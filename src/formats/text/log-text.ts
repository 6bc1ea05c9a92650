/** Events as lines for people. */

import { remembered } from '../../base/remember.js';
import { counted, duration, grouped, listed } from '../../base/words.js';
import { sameValue } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, type GlowRecord } from '../../codec/glow/record.js';
import type { Link, Role } from '../../codec/message.js';
import { answerTime, closerOf, type DeviceEvent, type EventName, isOverruled } from '../../model/conversation/event.js';
import { labellerOf } from '../../model/device/matrix.js';
import { fulfils, isConnect, isRelative, type Sources, sourcesOf } from '../../model/device/routing.js';
import { symbolIn } from '../../model/device/traits.js';
import { clockOf, dateOf, writeClock } from '../clock.js';
import { forTerminal } from '../escape.js';
import { Label, labelsAround, type Printer } from '../printer.js';
import { stateWord } from './headings.js';
import type { Wording } from './wording.js';

const EVENT_WIDTH = 'getDirectory'.length;
const WIDEST_PATH = 24;
const PADDING = new Label(' '.repeat(WIDEST_PATH + 2));
const ENDINGS: Readonly<Record<string, string>> = {
  reset: 'reset',
  idle: 'silent for hours, and let go',
  limit: 'let go at the limit on open connections',
};

const spaced = (...parts: (string | false | undefined)[]): string =>
  parts.reduce<string>((text, part) => (text && part ? `${text}  ${part}` : part || text), '');

/** On a live input, the repeats of a line that has been shown wait for so many milliseconds. */
const LONGEST_HOLD = 10_000;

/** Equal events in a row. */
interface Series {
  readonly event: DeviceEvent;
  readonly detail: string;
  /** Those that have not been written. */
  count: number;
  first: DeviceEvent;
  last: DeviceEvent;
  /** When a part of it was last written, in milliseconds. */
  writtenAt: number;
}

const isRepeat = ({ event, element, place, request }: DeviceEvent, earlier: DeviceEvent): boolean =>
  event === earlier.event &&
  element?.path === earlier.element?.path &&
  place.link === earlier.place.link &&
  place.sender === earlier.place.sender &&
  place.slot === earlier.place.slot &&
  (event === 'unanswered' || (request ?? earlier.request) === undefined);

/** The sources that a target had, if the connection changes them. */
function replacedBy(connection: GlowRecord, before: Sources | undefined): Sources['list' | 'members'] | undefined {
  if (before === undefined || fulfils(before, connection)) return undefined;
  return isRelative(connection) ? before.members : before.list;
}

export class LogText {
  private series: Series | undefined = undefined;
  private date: string | undefined = undefined;
  private readonly consumerHead = this.headsOf('consumer');
  private readonly providerHead = this.headsOf('provider');
  private readonly plainHead = this.headsOf(undefined);
  /** By the element's path. */
  private readonly subjects = remembered((path: string) => ({
    path: new Label(this.wording.style.dim(path)),
    name: PADDING,
    nameText: undefined as string | undefined,
  }));
  private readonly aroundClock = labelsAround(`${this.wording.style.dim('\0')}  `);
  private pathWidth = 7;
  private lastLink: Link | undefined = undefined;
  private hasSeveralLinks = false;
  private readonly events: EventWording;

  constructor(
    private readonly out: Printer,
    private readonly wording: Wording,
  ) {
    this.events = new EventWording(wording);
  }

  write(event: DeviceEvent): void {
    const { series } = this;
    const detail = this.events.describe(event);
    if (series?.detail === detail && isRepeat(event, series.event) && !this.wording.isFull) {
      if (series.count++ === 0) series.first = event;
      series.last = event;
      return;
    }
    this.end();
    this.series = { event, detail, count: 1, first: event, last: event, writtenAt: 0 };
    // Damage is explained on stderr next, and its line must stand above that.
    if (event.problem !== undefined) this.end();
  }

  idle(): void {
    const { series } = this;
    if (!series?.count || Date.now() - series.writtenAt < LONGEST_HOLD) return;
    this.end();
    series.writtenAt = Date.now();
  }

  end(): void {
    const { series } = this;
    if (!series?.count) return;
    this.writeLine(series);
    series.count = 0;
  }

  private writeLine({ first: event, last, detail, count }: Series): void {
    const { out } = this;
    const { style } = this.wording;
    const { place, element } = event;
    const { link, sender } = place;
    const path = element?.path ?? '';
    this.pathWidth = Math.max(this.pathWidth, Math.min(path.length, WIDEST_PATH));
    // Once a second connection shows, each line says whose it is.
    this.hasSeveralLinks ||= link !== undefined && this.lastLink !== undefined && link !== this.lastLink;
    this.lastLink = link ?? this.lastLink;
    const party = this.hasSeveralLinks && event.ending === undefined ? link?.labelOf('consumer') : undefined;
    const took = answerTime(event);
    const date = dateOf(place) ?? this.date;
    if (date !== (this.date ?? date)) out.line(style.strong(`-- ${date} --`));
    this.date = date;

    if (place.time !== undefined) {
      out.put(this.aroundClock[0]);
      writeClock(out, place, 3);
      out.put(this.aroundClock[1]);
    }
    out.put(
      (sender === 'consumer' ? this.consumerHead : sender === 'provider' ? this.providerHead : this.plainHead)(
        event.event,
      ),
    );
    if (element !== undefined || detail !== '') out.put(PADDING, Math.max(EVENT_WIDTH - event.event.length, 0) + 2);
    if (element !== undefined) {
      const subject = this.subjects(path);
      const name = element.depth === 0 ? '(root)' : element.name;
      if (subject.nameText !== name) subject.name = new Label(style.name(forTerminal(name)));
      subject.nameText = name;
      out.put(subject.path);
      out.put(PADDING, Math.max(this.pathWidth - path.length, 0) + 2);
      out.put(subject.name);
      if (detail !== '' && event.event !== 'invoke') out.put(PADDING, 2);
    }
    out.writeUtf8(detail);
    const whose = (party ? `  [${forTerminal(party)}]` : '') + (place.slot ? `  [slot ${place.slot}]` : '');
    if (took !== undefined && event.request?.isOverdue) out.writeUtf8(`  ${style.warning('late')}`);
    if (count > 1) {
      const until = last.place.time === undefined ? '' : `, until ${clockOf(last.place, 3)}`;
      out.writeUtf8(`  ${style.strong(`${style.times} ${grouped(count)}`)}${style.dim(until)}`);
    }
    out.line(style.dim((took === undefined ? '' : `  (${duration(took)})`) + whose));
  }

  private headsOf(sender: Role | undefined): (event: EventName) => Label {
    return remembered((event) => {
      const { style } = this.wording;
      const paint = event === 'damage' || event === 'unanswered' ? style.error : style.strong;
      return new Label(`${sender ? style[sender](sender) : ' '.repeat(8)}  ${paint(event)}`);
    });
  }
}

export class EventWording {
  private lastChange: { readonly event: DeviceEvent; readonly text: string } | undefined = undefined;

  constructor(private readonly wording: Wording) {}

  /** What follows the element's name. */
  describe(event: DeviceEvent): string {
    const { wording } = this;
    const { style } = wording;
    const { element, record, place } = event;
    switch (event.event) {
      case 'set':
      case 'value':
      case 'stream':
        return element === undefined ? `stream ${event.streamIdentifier}  ${this.change(event)}` : this.change(event);
      case 'connect':
      case 'connection':
        return this.route(event);
      case 'invoke':
        return `(${style.value(wording.tuple(record?.get('arguments'), element?.field('arguments')))})`;
      case 'result': {
        const result = style.value(wording.tuple(record?.get('result'), element?.field('result')));
        const call = element === undefined && `call ${asInteger(record?.get('invocationId')) ?? '?'}`;
        return spaced(
          call,
          record?.get('success') === false ? style.error('failed') : !result && style.good('ok'),
          result,
        );
      }
      case 'directory': {
        const counts = Array.from(event.counts, ([thing, count]) =>
          counted(count, thing, thing === 'matrix' ? 'matrices' : undefined),
        );
        return listed(counts, 'and') || (element?.kind === 'node' || element?.depth === 0 ? 'empty' : '');
      }
      case 'update':
        return event.fields.map(([field, value]) => `${field}: ${style.value(wording.raw(value))}`).join(', ');
      case 'getDirectory':
      case 'subscribe':
      case 'unsubscribe':
        return event.value === undefined ? '' : style.dim(`with the value ${wording.value(element, event.value)}`);
      case 'command':
        return `number ${symbolIn(record, 'number') ?? 'missing'}`;
      case 'unanswered':
      case 'uncertain':
        return spaced(
          `${event.request.event} ${this.describe(event.request)}`.trimEnd(),
          style.dim(event.reason ?? ''),
        );
      case 'providerState':
        return stateWord(event.value);
      case 'open':
      case 'close': {
        const parties =
          place.link?.labels &&
          forTerminal(`${place.link.labelOf('consumer')} ${style.to} ${place.link.labelOf('provider')}`);
        const closer = event.event === 'close' && closerOf(event);
        return spaced(parties, style.warning(ENDINGS[event.ending ?? ''] ?? ''), closer && `by the ${closer}`);
      }
      default:
        // A broken duty has an element, and is known by its rule.
        return spaced(forTerminal(event.problem?.message ?? ''), element && style.dim(event.problem?.rule ?? ''));
    }
  }

  private change(event: DeviceEvent): string {
    const { wording } = this;
    const { style } = wording;
    const { element, value = null, previous, request } = event;
    // An echo reads just like its set, and half of a busy log is echoes.
    if (
      request !== undefined &&
      request === this.lastChange?.event &&
      sameValue(request.value, value) &&
      sameValue(request.previous, previous)
    )
      return this.lastChange.text;
    const withRaw = event.event !== 'stream';
    const before =
      previous === undefined || sameValue(previous, value)
        ? ''
        : `${wording.value(element, previous, false)} ${style.to} `;
    const asked = isOverruled(event)
      ? `  ${style.warning(`asked for ${wording.value(element, request?.value ?? null)}`)}`
      : '';
    const text = before + style.value(wording.value(element, value, withRaw)) + asked;
    this.lastChange = { event, text };
    return text;
  }

  private route(event: DeviceEvent): string {
    const { wording } = this;
    const { style } = wording;
    const { element, record, request } = event;
    if (element === undefined || record === undefined) return '';
    const labeller = labellerOf(element);
    const spell = (connection: GlowRecord): string => {
      const verb = isConnect(connection) ? 'add ' : isRelative(connection) ? 'remove ' : '';
      return verb + wording.sources(labeller, sourcesOf(connection));
    };
    const isAdded = isConnect(record);
    const target = wording.signal(labeller, 'targets', asInteger(record.get(Key.target)) ?? 0);
    const replaced = event.event === 'connection' ? replacedBy(record, event.sourcesBefore) : undefined;
    const parts = [
      `${target} ${style.from} ${style.value(isAdded ? wording.sources(labeller, sourcesOf(record)) : spell(record))}`,
      isAdded && style.dim('(add)'),
      symbolIn(record, 'disposition'),
      replaced && style.dim(`was ${wording.sources(labeller, replaced)}`),
      isOverruled(event) &&
        request?.record &&
        style.warning(`asked ${request.record.get(Key.operation) ? 'to' : 'for'} ${spell(request.record)}`),
    ];
    return spaced(...parts);
  }
}
