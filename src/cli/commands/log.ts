import { isError, type Problem } from '../../base/problem.js';
import { counted, listed } from '../../base/words.js';
import type { InputSink, LinkChange, Message, Place } from '../../codec/message.js';
import { toJson } from '../../formats/escape.js';
import { eventJson } from '../../formats/json/log-json.js';
import { LogText } from '../../formats/text/log-text.js';
import { Wording } from '../../formats/text/wording.js';
import { type DeviceEvent, unpackEvent } from '../../model/conversation/event.js';
import { Timeline } from '../../model/conversation/timeline.js';
import type { Devices } from '../../model/device/device.js';
import { isGlowMessage } from '../../model/device/merge.js';
import { ElementFilter } from '../../model/select/element-filter.js';
import { Exit } from '../../node/failure.js';
import type { Run } from '../run.js';

/** Prints the events of the messages that it is given, as far as the flags let them through. */
export class EventLog implements InputSink {
  readonly hidden = { streams: 0, keepAlives: 0 };
  hasEmber = false;
  private readonly timeline = new Timeline(
    (event) => this.take(event),
    (problem, place) => this.problem(problem, place),
  );
  private readonly filter: ElementFilter;
  private readonly text: LogText | undefined;

  constructor(
    private readonly run: Run,
    private readonly isWanted: (event: DeviceEvent) => boolean = () => true,
  ) {
    this.filter = new ElementFilter(run.selectors, run.limits);
    this.text =
      run.flags.format === 'json' ? undefined : new LogText(run.out, new Wording(run.style, run.flags.full === true));
  }

  get devices(): Devices {
    return this.timeline.devices;
  }

  message(message: Message): void {
    const { filter, timeline } = this;
    this.hasEmber ||= message.link !== undefined || isGlowMessage(message);
    this.run.passes(message);
    if (filter.marksMessages) {
      timeline.idle();
      filter.marked.clear();
    }
    filter.prepare(message, (kept) => timeline.message(kept));
  }

  problem(problem: Problem, place: Place): void {
    // What is wrong with a whole input is no event in its conversation.
    const isEvent = place.link !== undefined || place.number !== undefined;
    if (isEvent) this.timeline.problem(problem, place);
    else this.timeline.idle();
    if (!isEvent || isError(problem)) this.run.problem(problem, place, isEvent && this.text !== undefined);
  }

  link(change: LinkChange, place: Place): void {
    this.timeline.link(change, place);
  }

  idle(): void {
    this.timeline.idle();
  }

  finish(): void {
    this.timeline.idle();
    if (this.run.selectors.every(({ isMatched }) => isMatched)) return;
    for (const { root } of this.devices.all()) this.filter.searchAll(root);
  }

  private take(event: DeviceEvent): void {
    const { run, hidden } = this;
    const { flags } = run;
    if (!run.passes(event.place) || !this.isWanted(event)) return;
    if (event.ending !== undefined && (flags.sender !== undefined || flags.message !== undefined)) return;
    // An input that holds only one party's messages says nothing about answers.
    if (event.event === 'unanswered' && event.place.link?.endpoints === undefined && event.place.time === undefined)
      return;
    if (event.event === 'stream' && !flags.streams) hidden.streams++;
    else if ((event.event === 'keepAliveRequest' || event.event === 'keepAliveResponse') && !flags.keepAlives)
      hidden.keepAlives++;
    else
      for (const part of event.event === 'stream' ? unpackEvent(event) : [event])
        if (this.isSelected(part)) this.print(part);
  }

  private isSelected({ element, problem, ending, event }: DeviceEvent): boolean {
    const { filter, run } = this;
    if (problem !== undefined || ending !== undefined) return true;
    if (element === undefined) return !filter.hasCopy || filter.isMessageMarked;
    if (element.depth > (run.flags.depth ?? element.depth)) return false;
    const verdict = filter.judge(element);
    const isOwnMessage = event === 'result' || event === 'stream' || event === 'directory' || element.depth === 0;
    return verdict === 'keep' || (verdict === 'search' && isOwnMessage && filter.isMessageMarked);
  }

  private print(event: DeviceEvent): void {
    if (this.text === undefined) this.run.out.line(toJson(eventJson(event)));
    else this.text.write(event);
  }
}

export async function log(run: Run): Promise<void> {
  run.open('text');
  const events = new EventLog(run);
  await run.readAll(events);
  events.finish();
  const { streams, keepAlives } = events.hidden;
  const hidden = [
    streams > 0 && `${counted(streams, 'stream entry', 'stream entries')} (--streams)`,
    keepAlives > 0 && `${counted(keepAlives, 'keep-alive')} (--keep-alives)`,
  ].filter((part) => part !== false);
  if (hidden.length > 0) run.hint(`hidden: ${listed(hidden, 'and')}`);
  if (!events.hasEmber && run.status === Exit.Fine && !run.interrupt.isRaised) {
    run.fail('this is not Ember+, so it has no events; `ember-dump dump` shows any BER', Exit.Invalid);
  }
  run.finishText(run.checkSelectors());
}
