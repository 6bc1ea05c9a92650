/** Events as lines for people. */
import { counted, duration, listed } from '../base/words.js';
import type { DeviceElement } from '../device/element.js';
import { answerTime, type DeviceEvent, isOverruled } from '../device/event.js';
import { labellerOf } from '../device/matrix.js';
import { Operation, sameSignals, sourcesOf } from '../device/routing.js';
import { sameValue } from '../ember/value.js';
import { asInteger, type GlowRecord } from '../glow/record.js';
import type { Link } from '../input/message.js';
import { stateWord } from './dump/headings.js';
import { forTerminal } from './escape.js';
import { clockOf } from './place.js';
import type { Printer } from './printer.js';
import type { Wording } from './values.js';

const EVENT_WIDTH = 12;
const ENDINGS: Readonly<Record<string, string>> = {
  reset: 'reset',
  idle: 'silent for hours, and let go',
  limit: 'let go at the limit on open connections',
};

/** The name that the DTD gives the number in a field of a record. */
export function symbolIn(record: GlowRecord | undefined, name: string): string | undefined {
  const number = asInteger(record?.get(name));
  return number === undefined ? undefined : (record?.type.byName.get(name)?.symbols?.get(number) ?? String(number));
}

export class LogText {
  private pathWidth = 7;
  private lastLink: Link | undefined = undefined;
  private hasSeveralLinks = false;

  constructor(
    private readonly out: Printer,
    private readonly wording: Wording,
  ) {}

  write(event: DeviceEvent): void {
    const { style } = this.wording;
    const { place, element } = event;
    const { link, sender } = place;
    const clock = clockOf(place, 3);
    const isTrouble = event.event === 'damage' || event.event === 'unanswered';
    const word = event.event.padEnd(EVENT_WIDTH);
    const path = element?.path ?? '';
    this.pathWidth = Math.max(this.pathWidth, Math.min(path.length, 24));
    // Once a second connection shows, each line says whose it is.
    this.hasSeveralLinks ||= link !== undefined && this.lastLink !== undefined && link !== this.lastLink;
    this.lastLink = link ?? this.lastLink;
    const party = this.hasSeveralLinks && event.ending === undefined ? link?.labelOf('consumer') : undefined;
    const took = answerTime(event);
    const line =
      `${clock ? `${style.faint(clock)}  ` : ''}${sender ? style[sender](sender) : ' '.repeat(8)}  ${isTrouble ? style.error(word) : style.strong(word)}  ` +
      `${element === undefined ? '' : `${style.faint(path.padEnd(this.pathWidth))}  `}${this.describe(event)}`;
    this.out.line(
      line.trimEnd() +
        style.faint((took === undefined ? '' : `  (${duration(took)})`) + (party ? `  [${forTerminal(party)}]` : '')),
    );
  }

  private nameOf(element: DeviceElement | undefined): string {
    return element === undefined
      ? ''
      : this.wording.style.name(element.depth === 0 ? '(root)' : forTerminal(element.name));
  }

  private describe(event: DeviceEvent): string {
    const { wording } = this;
    const { style } = wording;
    const { element, record, request, place } = event;
    const name = this.nameOf(element);
    switch (event.event) {
      case 'set':
      case 'value':
      case 'stream':
        return `${name || `stream ${event.streamIdentifier}`}  ${this.change(event)}`;
      case 'connect':
      case 'connection':
        return `${name}  ${this.route(event)}`;
      case 'invoke':
        return `${name}(${style.value(wording.tuple(record?.get('arguments'), element?.field('arguments')))})`;
      case 'result': {
        const result = style.value(wording.tuple(record?.get('result'), element?.field('result')));
        const outcome =
          record?.get('success') === false ? `${style.error('failed')}  ${result}` : result || style.good('ok');
        return `${name || `call ${asInteger(record?.get('invocationId')) ?? '?'}`}  ${outcome}`;
      }
      case 'directory': {
        const counts = Array.from(event.counts ?? [], ([thing, count]) =>
          counted(count, thing, thing === 'matrix' ? 'matrices' : undefined),
        );
        return `${name}  ${listed(counts, 'and') || (element?.kind === 'node' || element?.depth === 0 ? 'empty' : '')}`;
      }
      case 'update':
        return `${name}  ${event.fields?.map(([field, value]) => `${field}: ${style.value(wording.raw(value))}`).join(', ')}`;
      case 'command':
        return `${name}  number ${symbolIn(record, 'number') ?? 'missing'}`;
      case 'unanswered':
        return request === undefined ? '' : `${request.event} ${this.describe(request)}`;
      case 'providerState':
        return stateWord(event.value);
      case 'open':
      case 'close': {
        const parties = place.link?.labels
          ? forTerminal(`${place.link.labelOf('consumer')} ${style.to} ${place.link.labelOf('provider')}`)
          : '';
        return `${parties}  ${style.warning(ENDINGS[event.ending ?? ''] ?? '')}`;
      }
      case 'damage':
      case 'note':
        return forTerminal(event.problem?.message ?? '');
      default:
        return name;
    }
  }

  private change(event: DeviceEvent): string {
    const { wording } = this;
    const { style } = wording;
    const { element, value = null, previous, request } = event;
    const withRaw = event.event !== 'stream';
    const before =
      previous === undefined || sameValue(previous, value)
        ? ''
        : `${wording.value(element, previous, false)} ${style.to} `;
    const asked = isOverruled(event)
      ? `  ${style.warning(`asked for ${wording.value(element, request?.value ?? null)}`)}`
      : '';
    return before + style.value(wording.value(element, value, withRaw)) + asked;
  }

  private route(event: DeviceEvent): string {
    const { wording } = this;
    const { style } = wording;
    const { element, record, sources = [], sourcesBefore, request } = event;
    if (element === undefined || record === undefined) return '';
    const labeller = labellerOf(element);
    const spell = (connection: GlowRecord): string => {
      const operation = connection.get('operation');
      const verb = operation === Operation.Connect ? 'add ' : operation === Operation.Disconnect ? 'remove ' : '';
      return verb + wording.sources(labeller, sourcesOf(connection));
    };
    const isAdded = record.get('operation') === Operation.Connect;
    const target = wording.signal(labeller, 'targets', asInteger(record.get('target')) ?? 0);
    const isChange =
      event.event === 'connection' && sourcesBefore !== undefined && !sameSignals(sourcesBefore, sources);
    const parts = [
      `${target} ${style.from} ${style.value(isAdded ? wording.sources(labeller, sourcesOf(record)) : spell(record))}`,
      isAdded && style.faint('(add)'),
      symbolIn(record, 'disposition'),
      isChange && style.faint(`was ${wording.sources(labeller, sourcesBefore)}`),
      isOverruled(event) &&
        request?.record &&
        style.warning(`asked ${request.record.get('operation') ? 'to' : 'for'} ${spell(request.record)}`),
    ];
    return parts.filter((part) => part).join('  ');
  }
}
