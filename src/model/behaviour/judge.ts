/** Follows the conversations of an input, and holds both sides to their duties. It sends nothing. */
import { entryUnder } from '../../base/lists.js';
import { sameValue } from '../../codec/ember/primitive.js';
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Link, Place } from '../../codec/message.js';
import { accessFault, valueFault } from '../check/value-rules.js';
import { type Coverage, timeBetween } from '../conversation/coverage.js';
import {
  answerTime,
  type DeviceEvent,
  type DirectoryEvent,
  fieldMaskOf,
  type RequestEvent,
} from '../conversation/event.js';
import type { Follower } from '../conversation/timeline.js';
import type { DeviceElement, TreeState } from '../device/element.js';
import { isConnect, isRelative } from '../device/routing.js';
import { rawText } from '../display/display.js';
import { dutyOf, excuseFor, isWrongKind, mayBeStatic } from './answers.js';
import { ChangeWatch, type Watcher } from './change-watch.js';
import { DirectoryWatch } from './directory-watch.js';
import type { DutyName } from './duties.js';
import { StreamWatch } from './stream-watch.js';
import { numberOf, type Verdicts } from './verdicts.js';

/** Microseconds to wait for the rest of an answer, or for a report on another connection, while the input goes on. */
const WAIT = 10e6;

const REQUEST_WORDS: Readonly<Record<RequestEvent['event'], string>> = {
  getDirectory: 'GetDirectory',
  subscribe: 'Subscribe',
  unsubscribe: 'Unsubscribe',
  command: 'command',
  invoke: 'call',
  set: 'set',
  connect: 'route',
  keepAliveRequest: 'keep-alive',
};

const titleOf = ({ event, place }: RequestEvent): string => `${REQUEST_WORDS[event]} ${numberOf(place)}`;

interface Connection extends Watcher {
  readonly directories: DirectoryWatch;
  /** One for each slot that it has heard from. */
  readonly devices: Set<ChangeWatch>;
  /** Whether the provider has answered a GetDirectory below the root, as a static device never does. */
  heedsRequests: boolean;
  /** The latest message that put an element in the place of another. */
  replacement: Place | undefined;
}

export class Judge implements Follower {
  private readonly connections = new Map<Link | undefined, Connection>();
  private readonly devices = new Map<TreeState, ChangeWatch>();
  private readonly listed = new WeakSet<DeviceElement>();
  private settled: Place | undefined = undefined;

  constructor(readonly verdicts: Verdicts) {}

  reported(element: DeviceElement, record: GlowRecord, hasChildren: boolean, place: Place): void {
    this.connections.get(place.link)?.directories.reported(element, record, hasChildren, place);
    this.devices.get(element.state)?.reported(element, record, place);
  }

  event(event: DeviceEvent, coverage: Coverage): void {
    const { place, element, request } = event;
    // The values of a file are no conversation.
    if (place.link === undefined) return;
    const connection = this.connectionOf(coverage);
    const changes = element && this.changesOf(element, connection);
    if (event.reason !== undefined) this.verdicts.leaveOpen(event.reason);
    else if (event.event === 'unanswered') this.judgeSilence(event.request, connection);
    else if (request !== undefined) this.judgeAnswer(event, request, connection);
    else if (event.event === 'stream') connection.streams.entry(event);
    else if (event.event === 'update' && event.previous !== undefined) connection.replacement = place;
    else if (event.event in REQUEST_WORDS) this.judgeRequest(event as RequestEvent, connection);
    changes?.event(event);
    if (event.event === 'connection') this.judgeRoute(event);
    this.advance(place);
  }

  ended({ link }: Coverage): void {
    const connection = this.connections.get(link);
    if (connection === undefined) return;
    this.connections.delete(link);
    connection.directories.settle();
    connection.streams.settle();
    for (const changes of connection.devices) changes.leave(connection);
  }

  /** Judges what has waited long enough by `now`. Call it while a live input is silent. */
  advance(now: Place): void {
    if (this.settled?.time === undefined) this.settled = now;
    if (timeBetween(this.settled, now) < WAIT / 4) return;
    this.settled = now;
    for (const { directories, coverage } of this.connections.values())
      directories.settle(now, Math.max(WAIT, coverage.patience));
    for (const changes of this.devices.values()) changes.settle(now, WAIT);
  }

  /** Call when all connections have ended. */
  finish(): void {
    for (const changes of this.devices.values()) changes.settle();
  }

  private connectionOf(coverage: Coverage): Connection {
    const { verdicts } = this;
    return entryUnder(this.connections, coverage.link, () => ({
      coverage,
      streams: new StreamWatch(coverage, verdicts),
      directories: new DirectoryWatch(coverage, verdicts),
      browsed: new Map(),
      devices: new Set(),
      heedsRequests: false,
      replacement: undefined,
    }));
  }

  private changesOf({ state }: DeviceElement, { devices }: Connection): ChangeWatch {
    const changes = entryUnder(this.devices, state, () => new ChangeWatch(this.verdicts));
    if (devices.size < devices.add(changes).size) changes.connections++;
    return changes;
  }

  private judgeRequest(request: RequestEvent, { directories, streams }: Connection): void {
    const { event, element, place, offset } = request;
    if (event === 'keepAliveRequest') return;
    const broken = (duty: DutyName, what: string): void =>
      this.verdicts.broken({ duty, what: `${titleOf(request)} ${what}`, place, offset, element, request: place });
    if (place.sender === 'provider') {
      broken('no-commands', 'comes from the provider');
      return;
    }
    if (isWrongKind(request)) broken('right-kind', `addresses the ${element.kind} as a ${request.addressedAs}`);
    else if (event === 'getDirectory') directories.ask(request);
    if (event === 'subscribe' || event === 'unsubscribe') streams.command(request);
    if (event !== 'set' && request.value !== undefined) broken('command-alone', 'has a value beside it');
  }

  private judgeSilence(request: RequestEvent, { browsed, heedsRequests, coverage }: Connection): void {
    const { event, place, offset } = request;
    const element = request.element?.root.descend(request.element.numbers);
    let excuse = element && excuseFor(request, element, (each) => this.listed.has(each));
    if (element !== undefined && event === 'getDirectory') {
      const answer = browsed.get(element);
      if (!heedsRequests && mayBeStatic(element.root)) excuse ??= 'a device this small may ignore GetDirectory';
      // One answer serves two requests that were under way together.
      const isAfter = answer !== undefined && (answer.number ?? 0) > (place.number ?? 0);
      if (isAfter && timeBetween(place, answer) < coverage.patience) return;
    }
    const what = `${titleOf(request)} gets no answer`;
    this.verdicts.decide(excuse, { duty: dutyOf(request), what, place, offset, element, request: place });
  }

  private judgeAnswer(answer: DeviceEvent, request: RequestEvent, connection: Connection): void {
    const { verdicts } = this;
    verdicts.meet(dutyOf(request), answerTime(answer));
    if (request.place.sender === 'provider') return;
    verdicts.meet('no-commands');
    for (const changes of connection.devices) changes.answered = Math.max(changes.answered, request.place.number ?? 0);
    if (answer.event === 'directory') this.judgeDirectory(answer, request, connection);
    else if (answer.event === 'value') this.judgeValue(answer, request);
  }

  private judgeDirectory(answer: DirectoryEvent, request: RequestEvent, connection: Connection): void {
    const { element, place } = answer;
    this.listed.add(element);
    connection.heedsRequests ||= element.depth > 0;
    connection.directories.answered(answer);
    if (fieldMaskOf(request) === undefined)
      this.changesOf(element, connection).browse(connection, element, place, connection.replacement !== place);
  }

  private judgeRoute({ element, record, place, offset, request }: Extract<DeviceEvent, { event: 'connection' }>): void {
    if (!isRelative(record)) {
      this.verdicts.meet('absolute-routes');
      return;
    }
    const route = request === undefined ? 'a route' : titleOf(request);
    const what = `${route} is reported in ${numberOf(place)} as ${isConnect(record) ? 'connect' : 'disconnect'}`;
    this.verdicts.broken({
      duty: 'absolute-routes',
      what,
      place,
      offset,
      element,
      request: request?.place,
      answer: place,
    });
  }

  /** Another value than the invalid one is right, be it the old one or a clamped one. */
  private judgeValue(
    { element, value, place, offset }: Extract<DeviceEvent, { event: 'value' }>,
    request: RequestEvent,
  ): void {
    const { value: asked, previous } = request;
    if (asked === undefined || previous === undefined || sameValue(asked, previous)) return;
    const misfit = valueFault(element, asked, previous);
    const duty = accessFault(element) ? 'read-only' : misfit && 'invalid-value';
    if (duty === undefined) return;
    // A provider may well turn an INTEGER into the REAL that the parameter needs.
    if (!sameValue(asked, value) || (duty === 'invalid-value' && !valueFault(element, value, previous))) {
      this.verdicts.meet(duty);
      return;
    }
    const why = duty === 'read-only' ? `the parameter is not writable` : misfit?.message;
    const what = `${titleOf(request)} to ${rawText(asked).slice(0, 60)} is taken in ${numberOf(place)}, although ${why}`;
    this.verdicts.broken({ duty, what, place, offset, element, request: request.place, answer: place });
  }
}
