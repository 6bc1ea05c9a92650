/** One pass over the messages, which gives the events, the devices and the figures, as `log`, `tree` and `stats` do. */

import { countUnder, entryUnder } from '../../base/lists.js';
import type { Problem } from '../../base/problem.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Link, LinkChange, Message, Place } from '../../codec/message.js';
import { isTrouble, noteOf } from '../../commands/event-log.js';
import { numberOf } from '../../commands/options/options.js';
import { EventWording } from '../../formats/text/log-text.js';
import { Judge } from '../../model/behaviour/judge.js';
import { Verdicts } from '../../model/behaviour/verdicts.js';
import { MergedInputs } from '../../model/compare/merged-inputs.js';
import { answerTime, type DeviceEvent, isBaselessSilence } from '../../model/conversation/event.js';
import { ConnectionStats } from '../../model/conversation/statistics.js';
import { Timeline } from '../../model/conversation/timeline.js';
import type { Device } from '../../model/device/device.js';
import type { DeviceElement } from '../../model/device/element.js';
import { isGlowMessage, mergeMessage } from '../../model/device/merge.js';
import type { Target } from '../protocol.js';
import type { RecordingSink } from '../recording/recording.js';
import { requestKey } from '../recording/recording-layout.js';
import { idAmong, type MessageIndex, parseId } from './message-index.js';
import { remarkOf, wording } from './painting.js';
import { Snapshots, type StreamSnapshot } from './snapshots.js';

export interface Entry {
  readonly event: DeviceEvent;
  /** The index of its message, or of the nearest where it has none. */
  readonly message: number;
  readonly moment: number;
  /** Worded when it happened, since labels and formats change. Meters are too many for that. */
  readonly detail: string;
  /** Its element or its meters, as they were described then. */
  readonly subject: DeviceElement | undefined;
  readonly meters: StreamSnapshot['meters'] | undefined;
  /** Whether `log --problems` lists it, and whether only that does. */
  readonly isTrouble: boolean;
  readonly isBreach: boolean;
}

/** Where an element was first described, and the value that it had then. */
interface Description {
  readonly message: number;
  readonly offset: number | undefined;
  readonly value: Primitive | undefined;
  readonly isNamed: boolean;
}

/** The figures of a connection and, by the label of a figure, the id of the event that stands behind it. */
export interface Connection {
  readonly stats: ConnectionStats;
  readonly leads: Record<string, number>;
  silence?: ConnectionStats['silence'];
}

const SLOW = numberOf({}, 'slow');
const CHANGES = new Set(['value', 'update', 'online', 'offline', 'connection']);

export class EventIndex implements RecordingSink {
  readonly entries: Entry[] = [];
  readonly counts: Record<string, number> = {};
  /** The moments of damage and of requests that got no answer. */
  readonly faults: number[] = [];
  /** By the index of a message: its first event, and the worst of them. */
  readonly firstEvents: Int32Array;
  /** The ids of the events of the faults that have no message. */
  readonly eventsOfFaults = new Map<Problem, number>();
  readonly damaged = new Set<number>();
  readonly devices: Device[] = [];
  readonly descriptions = new Map<DeviceElement, Description>();
  /** How often each element, or one below it, was reported to have changed. */
  readonly changes = new Map<DeviceElement, number>();
  readonly connections = new Map<Link | string, Connection>();
  readonly words = new EventWording(wording);
  /** The index of the message that is being read. */
  current = 0;
  troubles = 0;
  /** An excerpt cannot show whether duties were done. */
  private readonly judge: Judge | undefined;
  private readonly snapshots = new Snapshots();
  private readonly inputs: MergedInputs;
  private readonly timeline = new Timeline(
    (event) => this.take(event),
    (problem, place) => this.problem(problem, place),
    {
      reported: (element, record, ...rest) => {
        this.mention(element, record);
        this.judge?.reported(element, record, ...rest);
      },
      event: (event, coverage) => this.judge?.event(event, coverage),
      ended: (coverage) => this.judge?.ended(coverage),
    },
  );
  private readonly deviceIndexes = new Map<DeviceElement, number>();

  constructor(readonly index: MessageIndex) {
    this.firstEvents = new Int32Array(index.recording.count).fill(-1);
    const verdicts = new Verdicts((breach) => this.take(noteOf(breach), true));
    this.judge = index.recording.settings.unanswered === undefined ? new Judge(verdicts) : undefined;
    this.inputs = new MergedInputs(this.timeline.devices, (message) =>
      index.problems.push(remarkOf({ rule: 'input/ambiguous', message })),
    );
  }

  message(message: Message): void {
    const size = this.index.recording.columns.size[this.current];
    if (isGlowMessage(message)) {
      this.deviceOf(message);
      this.inputs.next(message.input);
    }
    this.connectionOf(message).stats.addMessage(message, message.s101?.wireSize ?? size);
    this.timeline.message(message);
  }

  names(message: Message): void {
    mergeMessage(message, this.deviceOf(message));
  }

  problem(problem: Problem, place: Place): void {
    if (place.link !== undefined || place.number !== undefined) this.timeline.problem(problem, place);
  }

  link(change: LinkChange, place: Place): void {
    this.timeline.link(change, place);
  }

  finish(): void {
    this.judge?.finish();
    this.timeline.idle();
    this.inputs.end();
  }

  pathOf(element: DeviceElement): string {
    return idAmong(this.deviceIndexes.get(element.root) ?? 0, element.path) || '1:';
  }

  /** One that no message has described is made up. */
  elementAt(id: string): DeviceElement | undefined {
    const [index, path] = parseId(id);
    return /^(\d+(\.\d+)*)?$/.test(path)
      ? this.devices[index]?.root.descend(path ? path.split('.').map(Number) : [])
      : undefined;
  }

  rootFor(message: Message): DeviceElement | undefined {
    return isGlowMessage(message) ? this.timeline.devices.of(message).root : undefined;
  }

  targetOf(id: number, element = this.entries[id].event.element): Target {
    const { event, message } = this.entries[id];
    const isOwn = event.place.number !== undefined;
    // In an excerpt, the message beside a fault is not the one that the input has there.
    const isBeside = event.problem !== undefined && this.index.recording.settings.unanswered === undefined;
    return {
      event: id,
      message: message >= 0 && (isOwn || isBeside) ? this.index.idOf(message) : undefined,
      offset: isOwn && !event.problem?.rule.startsWith('s101/') ? event.offset : undefined,
      path: element?.depth ? this.pathOf(element) : undefined,
    };
  }

  /** The id of the first event that passes the test, from the first of the message at `place` on. */
  seek(place: Place, test: (event: DeviceEvent) => boolean): number | undefined {
    const { entries } = this;
    for (let id = Math.max(this.firstEvents[this.index.indexOf(place)] ?? 0, 0); id < entries.length; id++)
      if (test(entries[id].event)) return id;
    return undefined;
  }

  private deviceOf(message: Message): Device {
    const device = this.timeline.devices.of(message);
    if (!this.deviceIndexes.has(device.root)) this.deviceIndexes.set(device.root, this.devices.push(device) - 1);
    return device;
  }

  /** An answer that was left out of the page is not missing, and a doubt about one stands. */
  private asInWholeInput(event: DeviceEvent): DeviceEvent | undefined {
    const { unanswered } = this.index.recording.settings;
    if (event.event !== 'unanswered' && event.event !== 'uncertain') return event;
    if (isBaselessSilence(event)) return undefined;
    if (unanswered === undefined) return event;
    const reason: string | undefined = unanswered[requestKey(event)];
    if (reason === undefined) return undefined;
    return reason ? { ...event, event: 'uncertain', reason } : { ...event, event: 'unanswered', reason: undefined };
  }

  private connectionOf({ input, link }: Place): Connection {
    return entryUnder(this.connections, link ?? input, () => ({
      stats: new ConnectionStats(input, link, SLOW),
      leads: {},
    }));
  }

  private count(event: DeviceEvent, id: number): void {
    const connection = this.connectionOf(event.place);
    const { stats, leads } = connection;
    this.counts[event.event] = (this.counts[event.event] ?? 0) + 1;
    stats.addEvent(event);
    if (answerTime(event) === stats.answerTimes.worst) leads['answer times'] = id;
    if (stats.silence !== connection.silence) leads['longest silence'] = id;
    if (stats.damage.size > 0) leads.damage ??= id;
    connection.silence = stats.silence;
  }

  private mention(element: DeviceElement, { offset }: GlowRecord): void {
    const [known, isNamed] = [this.descriptions.get(element), element.identifier !== undefined];
    if (known === undefined || (isNamed && !known.isNamed))
      this.descriptions.set(element, { message: this.current, offset, value: element.value, isNamed });
  }

  private take(found: DeviceEvent | undefined, isBreach = false): void {
    const event = found && this.asInWholeInput(found);
    if (event === undefined) return;
    const { index, current, entries } = this;
    const { event: name, place, problem, element } = event;
    const own = index.indexOf(place);
    const message =
      own >= 0 ? own : ((problem && index.neighbours.get(problem)) ?? Math.min(current, index.recording.count - 1));
    const moment = index.momentOf(message, place.time);
    if (own >= 0 && this.firstEvents[own] < 0 && !isBreach) this.firstEvents[own] = entries.length;
    if (own < 0 && problem !== undefined) this.eventsOfFaults.set(problem, entries.length);
    if (name === 'damage') this.damaged.add(message);
    if (name === 'damage' || name === 'unanswered') this.faults.push(moment);
    for (let above = CHANGES.has(name) ? element : undefined; above !== undefined; above = above.parent)
      countUnder(this.changes, above);
    if (!isBreach) this.count(event, entries.length);
    const { stream, meters } = event.stream
      ? this.snapshots.ofStream(event.stream)
      : { stream: undefined, meters: undefined };
    const isWrong = isTrouble(event, SLOW);
    if (isWrong) this.troubles++;
    entries.push({
      event: stream && event.event === 'stream' ? { ...event, stream } : event,
      message,
      moment,
      detail: name === 'stream' ? '' : this.words.describe(event),
      subject: element && this.snapshots.ofElement(element),
      meters,
      isTrouble: isWrong,
      isBreach,
    });
  }
}
