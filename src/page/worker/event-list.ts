/** The events that pass a filter, and all that the page says about one of them. */

import { remembered } from '../../base/remember.js';
import { counted, duration } from '../../base/words.js';
import { type Link, receiverLabel, senderLabel } from '../../codec/message.js';
import { forTerminal } from '../../formats/escape.js';
import { answerTime, type DeviceEvent, type EventName, unpackEvent } from '../../model/conversation/event.js';
import type { DeviceElement } from '../../model/device/element.js';
import type { Stream } from '../../model/device/stream.js';
import { type EventDetails, type EventQuery, type EventRow, type Fact, QUIET_EVENTS, type Row } from '../protocol.js';
import type { EventFilter } from './event-filter.js';
import type { Entry, EventIndex } from './event-index.js';
import { type Listing, positionIn } from './listing.js';
import { style, wording } from './painting.js';
import type { Search } from './search.js';

const SEVERITIES: Partial<Record<EventName, Row['severity']>> = {
  damage: 'error',
  unanswered: 'error',
  note: 'warning',
  uncertain: 'warning',
};
const METERS_SHOWN = 6;

const nameOf = (element: DeviceElement): string => (element.depth === 0 ? '(root)' : forTerminal(element.name));
const shortName = ({ parent, label }: DeviceElement): string =>
  forTerminal(parent?.depth ? `${parent.label}/${label}` : label);

const meterOf = ({ element, value = null }: DeviceEvent): Fact => [
  element ? shortName(element) : '',
  style.value(wording.value(element, value, false)),
];

/** One row stands for a stream entry, however many meters it holds. `isWanted` picks among those. */
function rowOf(eventIndex: EventIndex, id: number, isWanted?: (meter: DeviceElement) => boolean): EventRow {
  const { event: whole, detail } = eventIndex.entries[id];
  const all = unpackEvent(whole);
  const wanted = all.filter(({ element }) => element !== undefined && isWanted?.(element));
  const parts = wanted.length > 0 ? wanted : all;
  const event = parts.length === 1 ? parts[0] : whole;
  const { place, element } = event;
  const took = answerTime(event);
  const meters = (): string =>
    parts
      .slice(0, METERS_SHOWN)
      .map((part) => meterOf(part).join(' '))
      .join('   ') + (parts.length > METERS_SHOWN ? `   ${style.ellipsis}` : '');
  return {
    id,
    target: eventIndex.targetOf(id, element),
    severity: SEVERITIES[event.event],
    clock: eventIndex.index.clockOf(place, 3),
    sender: place.sender,
    address: forTerminal((place.sender && senderLabel(place)) ?? ''),
    event: event.event,
    name: element
      ? nameOf(element)
      : parts.length > 1
        ? `${counted(parts.length, 'meter')} of stream ${event.streamIdentifier}`
        : '',
    detail: parts.length > 1 ? meters() : detail || eventIndex.words.describe(event),
    took: took === undefined ? '' : duration(took),
  };
}

export function eventDetails(eventIndex: EventIndex, id: number): EventDetails {
  const { event, moment } = eventIndex.entries[id];
  const { place, request, problem } = event;
  const row = rowOf(eventIndex, id);
  const asked = request && eventIndex.seek(request.place, (other) => other === request);
  const isAsking = place.sender === 'consumer' || event.event === 'keepAliveRequest';
  const answered = isAsking && !request ? eventIndex.seek(place, (other) => other.request === event) : undefined;
  const answer = answered === undefined ? undefined : rowOf(eventIndex, answered);
  const parts = unpackEvent(event);
  const facts: [string, string | undefined | false][] = [
    ['From', place.sender && `${style[place.sender](place.sender)} ${row.address}`],
    ['To', place.sender && forTerminal(receiverLabel(place) ?? '')],
    ['Time', eventIndex.index.clockOf(place, 6, true)],
    [
      'Message',
      place.number !== undefined &&
        `${row.target.message}${row.target.offset === undefined ? '' : `, at offset ${row.target.offset}`}`,
    ],
    ['Slot', Boolean(place.slot) && String(place.slot)],
    ['Rule', problem?.rule],
    ['Frame', eventIndex.index.frames.get(problem)],
    ['Answers', row.took && `${request?.event} of ${row.took} before`],
    [
      'Answer',
      answer &&
        (answer.severity
          ? style[answer.severity](answer.event)
          : `${answer.detail || answer.event}${answer.took && style.dim(` after ${answer.took}`)}`),
    ],
  ];
  return {
    ...row,
    moment,
    facts: facts.filter((fact): fact is [string, string] => Boolean(fact[1])) satisfies Fact[],
    meters: parts.length > 1 ? parts.map(meterOf) : [],
    request: asked === undefined ? undefined : eventIndex.targetOf(asked),
    answer: answer?.severity ? undefined : answer?.target,
  };
}

/** Whether an event is about the element, which may be one of the meters of a stream entry. */
export function isAbout({ event: { element }, meters }: Entry, subject: DeviceElement): boolean {
  return element === undefined
    ? meters?.has(subject) === true
    : element.root === subject.root && element.path === subject.path;
}

export class EventList implements Listing<EventRow> {
  private readonly ids: number[] = [];
  private seen = 0;
  private readonly kinds: ReadonlySet<string> | undefined;
  private readonly hidden: ReadonlySet<string>;
  private readonly subject: DeviceElement | undefined;
  private readonly inName = remembered(
    (element: DeviceElement) => this.search?.find(`${element.path} ${element.name}`) ?? 0,
  );
  private readonly inStream = remembered(({ parameters }: Stream) =>
    [...parameters].reduce((found, meter) => found | this.inName(meter), 0),
  );
  private readonly inWord = remembered((word: string | undefined) => this.search?.find(word ?? '') ?? 0);

  constructor(
    private readonly eventIndex: EventIndex,
    private readonly query: EventQuery,
    private readonly filter: EventFilter,
    private readonly search: Search | undefined,
    private readonly link: Link | undefined,
  ) {
    const { kind, shows = '', path } = query;
    const quiet = Object.entries(QUIET_EVENTS).filter(([name]) => !shows.includes(name) && path === undefined);
    this.kinds = kind === undefined ? undefined : new Set(kind.split(','));
    this.hidden = new Set(quiet.flatMap(([, { kinds }]) => kinds));
    this.subject = path === undefined ? undefined : eventIndex.elementAt(path);
  }

  /** Takes in the events that have come since it was last asked. */
  get size(): number {
    const { entries } = this.eventIndex;
    for (; this.seen < entries.length; this.seen++) if (this.passes(entries[this.seen])) this.ids.push(this.seen);
    return this.ids.length;
  }

  row(position: number): EventRow {
    const { subject } = this;
    return rowOf(this.eventIndex, this.ids[position], (meter) =>
      subject ? meter.path === subject.path : this.isWanted(meter),
    );
  }

  reveal(id: Row['id']): number {
    return this.size > 0 ? positionIn(this.ids, Number(id)) : -1;
  }

  /** The listed events, with one for each meter that the filter asks for. */
  *events(): Generator<DeviceEvent> {
    for (let position = 0; position < this.size; position++) {
      const { event, subject } = this.eventIndex.entries[this.ids[position]];
      const parts = unpackEvent(Object.assign({ ...event }, subject && { element: subject }));
      const wanted = parts.filter(({ element }) => element && this.isWanted(element));
      yield* wanted.length > 0 ? wanted : parts;
    }
  }

  private isWanted(meter: DeviceElement): boolean {
    return this.filter.selects([meter]) && this.search?.isMet(this.inName(meter)) !== false;
  }

  private passes(entry: Entry): boolean {
    const { query, kinds, filter, search, subject, inWord } = this;
    const { event, moment, detail } = entry;
    const { event: name, place, element, stream } = event;
    if (query.problems ? !entry.isTrouble : entry.isBreach) return false;
    if (kinds === undefined ? this.hidden.has(name) && !query.problems : !kinds.has(name)) return false;
    if (query.link !== undefined && place.link !== this.link) return false;
    if (query.device !== undefined && place.link?.labelOf('provider') !== query.device) return false;
    if (query.target !== undefined && (event.record ?? event.request?.record)?.get('target') !== query.target)
      return false;
    if (!filter.isAt(place) || !filter.selects(element ? [element] : (stream?.parameters ?? []))) return false;
    if (query.sender !== undefined && place.sender !== query.sender) return false;
    if (moment < (query.from ?? moment) || moment > (query.to ?? moment)) return false;
    if (query.path !== undefined && !(subject && isAbout(entry, subject))) return false;
    if (search === undefined) return true;
    const inSubject = element ? this.inName(element) : stream ? this.inStream(stream) : 0;
    return search.isMet(
      search.find(
        detail,
        inSubject | inWord(name) | inWord(place.sender) | inWord(senderLabel(place)) | inWord(receiverLabel(place)),
      ),
    );
  }
}
