/** Gives the events of the messages that it is given, as far as the options let them through. */

import { isError, type Problem } from '../base/problem.js';
import { Key } from '../codec/glow/dtd.js';
import type { GlowRecord } from '../codec/glow/record.js';
import type { InputSink, LinkChange, Message, Place, Role } from '../codec/message.js';
import { Judge } from '../model/behaviour/judge.js';
import { type Breach, blameFor, Verdicts } from '../model/behaviour/verdicts.js';
import {
  answerTime,
  closerOf,
  type DeviceEvent,
  isBaselessSilence,
  isRefusal,
  unpackEvent,
} from '../model/conversation/event.js';
import { type Follower, Timeline } from '../model/conversation/timeline.js';
import type { Devices } from '../model/device/device.js';
import type { DeviceElement } from '../model/device/element.js';
import { isGlowMessage } from '../model/device/merge.js';
import { matchesOf } from '../model/select/element-matcher.js';
import { Selection } from '../model/select/selection.js';
import type { Output } from '../results/output.js';
import type { Job } from './job/job.js';
import { numberOf } from './options/options.js';

/** On a live input, a request is overdue once it was read so many milliseconds ago, unless `slow` allows more. */
const OVERDUE = 3000;
const LOOK_INTERVAL = 250;

export function isTrouble(happened: DeviceEvent, slow: number): boolean {
  const { event, problem, ending } = happened;
  if (event === 'close') return ending !== 'closed' || closerOf(happened) === 'provider';
  const isOpen = event === 'unanswered' || event === 'uncertain';
  return isOpen || problem !== undefined || isRefusal(happened) || (answerTime(happened) ?? 0) > slow;
}

/** A broken duty as an event. That a request got no answer is an event of its own. */
export function noteOf(breach: Breach): DeviceEvent | undefined {
  const [problem, place] = blameFor(breach);
  const { element, offset } = breach;
  return problem.rule === 'provider/no-answer' ? undefined : { event: 'note', place, element, offset, problem };
}

export class EventLog implements InputSink {
  readonly hidden = { streams: 0, keepAlives: 0 };
  hasEmber = false;
  readonly holds: number | undefined;
  private readonly timeline: Timeline;
  private readonly selection: Selection;
  private readonly judge: Judge | undefined;
  /** Of a live input: when it was looked at, in milliseconds, and the message that it had come to. */
  private readonly looks: (readonly [at: number, number: number])[] | undefined;
  private latest = { number: 0, time: 0, at: 0 };
  /** With `follow` and a selection, the elements whose first value has been shown, until the walk is done. */
  private introduced: Set<DeviceElement> | undefined;

  /** `judged` are the parties whose broken duties are shown as notes. */
  constructor(
    private readonly job: Job,
    private readonly output: Output,
    private readonly isWanted: (event: DeviceEvent) => boolean = () => true,
    judged: readonly Role[] = job.options.problems ? ['consumer', 'provider'] : [],
  ) {
    this.selection = new Selection(job.selectors, job.limits);
    this.holds = this.selection.holdsToPrepare;
    this.judge = judged.length > 0 ? new Judge(new Verdicts((breach) => this.showBreach(breach, judged))) : undefined;
    this.looks = job.reader.inputs.some(({ isLive }) => isLive) ? [] : undefined;
    this.introduced = job.options.follow && this.selection.hasCopy ? new Set() : undefined;
    const follower: Follower | undefined = this.judge ?? (this.introduced && { reported: this.introduce });
    this.timeline = new Timeline(this.take, (problem, place) => this.problem(problem, place), follower);
  }

  get devices(): Devices {
    return this.timeline.devices;
  }

  message(message: Message): void {
    const { selection, timeline } = this;
    this.hasEmber ||= message.link !== undefined || isGlowMessage(message);
    if (selection.marksMessages) {
      timeline.idle();
      selection.marked.clear();
    }
    selection.prepare(message, (kept) => timeline.message(kept));
    if (this.looks === undefined) return;
    this.latest = { number: message.number, time: message.time ?? 0, at: Date.now() };
    this.lookForOverdue(this.latest.at);
  }

  problem(problem: Problem, place: Place): void {
    // What is wrong with a whole input is no event in its conversation.
    const isEvent = place.link !== undefined || place.number !== undefined;
    if (isEvent) this.show(problem, place);
    else this.idle();
    if (!isEvent || isError(problem)) this.job.outcome.problem(problem, place, isEvent);
  }

  /** Gives a problem as an event, and leaves it at that. */
  show(problem: Problem, place: Place): void {
    this.timeline.problem(problem, place);
  }

  link(change: LinkChange, place: Place): void {
    this.timeline.link(change, place);
  }

  idle(): void {
    this.timeline.idle();
    this.lookForOverdue(Date.now());
    this.output.idle();
  }

  /** Nobody should watch for an hour before learning that a selector was misspelt. */
  walked(): void {
    this.introduced = undefined;
    this.searchDevices();
    for (const selector of this.job.selectors)
      if (!selector.isMatched) this.job.hint(`so far, ${selector.describeMiss()}`);
  }

  finish(): void {
    this.judge?.finish();
    this.timeline.idle();
    this.searchDevices();
    this.output.end();
  }

  private searchDevices(): void {
    const missed = this.job.selectors.filter(({ isMatched }) => !isMatched);
    // Events have gone by, so it is too late for another reading.
    for (const selector of missed) for (const { root } of this.devices.all()) matchesOf(selector, root);
  }

  private lookForOverdue(now: number): void {
    const { looks, latest } = this;
    if (looks === undefined || now - (looks.at(-1)?.[0] ?? 0) < LOOK_INTERVAL) return;
    looks.push([now, latest.number]);
    const due = now - Math.max(OVERDUE, numberOf(this.job.options, 'slow'));
    const [, number] =
      looks
        .splice(
          0,
          looks.findIndex(([at]) => at > due),
        )
        .at(-1) ?? [];
    if (number === undefined) return;
    this.timeline.showOverdue(number);
    this.judge?.advance({ input: '', time: latest.time + (now - latest.at) * 1000 });
  }

  /** A directory is only counted, so the values that a watch begins with would not show otherwise. */
  private readonly introduce = (
    element: DeviceElement,
    { contents, offset }: GlowRecord,
    _: boolean,
    place: Place,
  ): void => {
    const { value } = element;
    if (value === undefined || contents?.identifier === undefined || this.introduced?.has(element) !== false) return;
    this.introduced.add(element);
    if (contents.get(Key.value) !== undefined) this.take({ event: 'value', place, element, offset, value });
  };

  private showBreach(breach: Breach, judged: readonly Role[]): void {
    const note = noteOf(breach);
    if (note !== undefined && judged.some((role) => role === note.place.sender)) this.take(note);
  }

  private readonly take = (event: DeviceEvent): void => {
    const { job, hidden } = this;
    const { options } = job;
    if (!job.filter.passes(event.place) || !this.isWanted(event) || isBaselessSilence(event)) return;
    if (event.ending !== undefined && (options.sender !== undefined || options.message !== undefined)) return;
    if (options.problems) {
      if (isTrouble(event, numberOf(options, 'slow'))) this.showIfSelected(event);
    } else if (event.event === 'stream' && !options.streams) hidden.streams++;
    else if ((event.event === 'keepAliveRequest' || event.event === 'keepAliveResponse') && !options.keepAlives)
      hidden.keepAlives++;
    else if (event.event === 'stream') for (const part of unpackEvent(event)) this.showIfSelected(part);
    else this.showIfSelected(event);
  };

  private showIfSelected(event: DeviceEvent): void {
    if (this.isSelected(event)) this.output.event(event);
  }

  private isSelected({ element, problem, ending, event }: DeviceEvent): boolean {
    const { selection, job } = this;
    if (element === undefined)
      return problem !== undefined || ending !== undefined || !selection.hasCopy || selection.isMessageMarked;
    if (element.depth > (job.options.depth ?? element.depth)) return false;
    const verdict = selection.judge(element);
    const isOwnMessage = event === 'result' || event === 'stream' || event === 'directory' || element.depth === 0;
    return verdict === 'keep' || (verdict === 'search' && isOwnMessage && selection.isMessageMarked);
  }
}
