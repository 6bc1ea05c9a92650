import { commandName, optionName } from '../base/naming.js';
import { isError, type Problem } from '../base/problem.js';
import { counted, listed } from '../base/words.js';
import type { InputSink, LinkChange, Message, Place } from '../codec/message.js';
import { toJson } from '../formats/escape.js';
import { eventJson } from '../formats/json/log-json.js';
import { LogText } from '../formats/text/log-text.js';
import { Wording } from '../formats/text/wording.js';
import { type DeviceEvent, unpackEvent } from '../model/conversation/event.js';
import { Timeline } from '../model/conversation/timeline.js';
import type { Devices } from '../model/device/device.js';
import { isGlowMessage } from '../model/device/merge.js';
import { Selection } from '../model/select/selection.js';
import { Exit } from './outcome.js';
import type { Run } from './run.js';

function printerOf({ out, style, options }: Run): (event: DeviceEvent) => void {
  if (options.format === 'json') return (event) => out.line(toJson(eventJson(event)));
  const text = new LogText(out, new Wording(style, options.full === true));
  return (event) => text.write(event);
}

/** Shows the events of the messages that it is given, as far as the options let them through. */
export class EventLog implements InputSink {
  readonly hidden = { streams: 0, keepAlives: 0 };
  hasEmber = false;
  private readonly timeline = new Timeline(
    (event) => this.take(event),
    (problem, place) => this.problem(problem, place),
  );
  readonly holds: number | undefined;
  private readonly selection: Selection;

  constructor(
    private readonly run: Run,
    private readonly isWanted: (event: DeviceEvent) => boolean = () => true,
    private readonly show: (event: DeviceEvent) => void = printerOf(run),
  ) {
    this.selection = new Selection(run.selectors, run.limits);
    this.holds = this.selection.holdsToPrepare;
  }

  get devices(): Devices {
    return this.timeline.devices;
  }

  message(message: Message): void {
    const { selection, timeline } = this;
    this.hasEmber ||= message.link !== undefined || isGlowMessage(message);
    this.run.passes(message);
    if (selection.marksMessages) {
      timeline.idle();
      selection.marked.clear();
    }
    selection.prepare(message, (kept) => timeline.message(kept));
  }

  problem(problem: Problem, place: Place): void {
    // What is wrong with a whole input is no event in its conversation.
    const isEvent = place.link !== undefined || place.number !== undefined;
    if (isEvent) this.timeline.problem(problem, place);
    else this.timeline.idle();
    if (!isEvent || isError(problem)) this.run.problem(problem, place, isEvent && this.run.options.format === 'text');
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
    for (const { root } of this.devices.all()) this.selection.searchAll(root);
  }

  private take(event: DeviceEvent): void {
    const { run, hidden } = this;
    const { options } = run;
    if (!run.passes(event.place) || !this.isWanted(event)) return;
    if (event.ending !== undefined && (options.sender !== undefined || options.message !== undefined)) return;
    // An input that holds only one party's messages says nothing about answers.
    const isOpen = event.event === 'unanswered' || event.event === 'uncertain';
    if (isOpen && event.place.link?.endpoints === undefined && event.place.time === undefined) return;
    if (event.event === 'stream' && !options.streams) hidden.streams++;
    else if ((event.event === 'keepAliveRequest' || event.event === 'keepAliveResponse') && !options.keepAlives)
      hidden.keepAlives++;
    else if (event.event === 'stream') for (const part of unpackEvent(event)) this.showIfSelected(part);
    else this.showIfSelected(event);
  }

  private showIfSelected(event: DeviceEvent): void {
    if (this.isSelected(event)) this.show(event);
  }

  private isSelected({ element, problem, ending, event }: DeviceEvent): boolean {
    const { selection, run } = this;
    if (problem !== undefined || ending !== undefined) return true;
    if (element === undefined) return !selection.hasCopy || selection.isMessageMarked;
    if (element.depth > (run.options.depth ?? element.depth)) return false;
    const verdict = selection.judge(element);
    const isOwnMessage = event === 'result' || event === 'stream' || event === 'directory' || element.depth === 0;
    return verdict === 'keep' || (verdict === 'search' && isOwnMessage && selection.isMessageMarked);
  }
}

export async function log(run: Run): Promise<void> {
  const events = new EventLog(run);
  await run.readAll(events);
  events.finish();
  const { streams, keepAlives } = events.hidden;
  const hidden = [
    streams > 0 && `${counted(streams, 'stream entry', 'stream entries')} (${optionName('--streams')})`,
    keepAlives > 0 && `${counted(keepAlives, 'keep-alive')} (${optionName('--keep-alives')})`,
  ].filter((part) => part !== false);
  if (hidden.length > 0 && run.options.format !== 'html') run.hint(`hidden: ${listed(hidden, 'and')}`);
  if (!events.hasEmber && run.status === Exit.Fine && !run.interrupt.isRaised) {
    run.fail(`this is not Ember+, so it has no events; ${commandName('dump')} shows any BER`, Exit.Invalid);
  }
  run.finishText(run.checkSelectors());
}
