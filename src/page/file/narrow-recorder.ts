/** Records what selectors and filters let through. People send pages to others, so the rest must not be in one at all. */

import { NO_BYTES } from '../../base/bytes.js';
import { listUnder } from '../../base/lists.js';
import { attempt, isError, type Problem } from '../../base/problem.js';
import { RULES } from '../../base/rules.js';
import { BerBuilder } from '../../codec/ber/builder.js';
import { PLAIN_BER } from '../../codec/glow/dialect.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import type { Link, LinkChange, Message, Place } from '../../codec/message.js';
import { HeldPayload, type Payload } from '../../codec/payload.js';
import type { Job } from '../../commands/job/job.js';
import type { DeviceEvent } from '../../model/conversation/event.js';
import { Timeline } from '../../model/conversation/timeline.js';
import type { DeviceElement } from '../../model/device/element.js';
import { isGlowMessage } from '../../model/device/merge.js';
import { intactEnd, Rewriter } from '../../model/select/rewrite.js';
import { Selection } from '../../model/select/selection.js';
import { Selector } from '../../model/select/selector.js';
import { MAX_RECORDING } from '../recording/page-parts.js';
import { requestKey } from '../recording/recording-layout.js';
import type { RecordingWriter } from '../recording/recording-writer.js';
import { fieldNames } from './field-names.js';
import { Glossary } from './glossary.js';
import { blankOthers } from './packed-meters.js';
import { Recorder } from './recorder.js';

const ROOTED = { elements: 'rooted', values: 'rooted' } as const;
/** A message is cut in memory. */
const LARGEST_CUT = 2 ** 30;

/** A cut as BER of its own, or the part of it in front of any damage. */
function intactBytes(payload: Payload): Uint8Array | undefined {
  const upTo = (stopAt?: number): Uint8Array | undefined => {
    const out = new WriteBuffer();
    const rewriter = new Rewriter(payload, new BerBuilder(out), { stopAt });
    attempt(() => payload.read(rewriter));
    return rewriter.hasFailed || out.count === 0 ? undefined : out.toBytes();
  };
  return upTo() ?? upTo(intactEnd(payload) ?? 0);
}

export class NarrowRecorder extends Recorder {
  /** The page cannot tell an answer that was left out from one that never came, so it is told which never came. */
  readonly unanswered: Record<string, string> = {};
  protected override readonly largest = LARGEST_CUT;
  private readonly selection: Selection;
  private readonly glossary = new Glossary((element) => this.isKept(element));
  /** Reads all messages, for what those that are kept depend on. */
  private readonly timeline = new Timeline(
    (event) => this.take(event),
    () => undefined,
  );
  /** The stream entries and results of the current message. They name no element, but belong to one. */
  private strays: DeviceEvent[] = [];
  private isInRange = false;
  /** The message that is being read, as long as nothing of it has been kept. */
  private dropped: Message | undefined = undefined;
  /** What has happened on connections of which no message is kept so far. Their addresses are not to be in the page. */
  private readonly waiting = new Map<Link, (() => void)[]>();
  private readonly providers = new Set<string | undefined>();

  constructor(
    writer: RecordingWriter,
    private readonly job: Job,
  ) {
    super(writer, job.limits);
    this.selection = new Selection(job.selectors, job.limits);
  }

  protected override message(message: Message): void {
    const { job, selection, timeline } = this;
    this.strays = [];
    this.dropped = message;
    // A tree of this size names its own elements, and its device would take gigabytes.
    if (message.payload.size <= MAX_RECORDING)
      attempt(() => selection.prepare(message, (kept) => timeline.message(kept)));
    this.isInRange =
      job.filter.ranges?.some(([first, last]) => message.number >= first && message.number <= last) ?? true;
    if (!job.filter.passes(message)) attempt(() => selection.learnFrom(message));
    else if (job.selectors.length === 0) this.keep(message);
    // No selector can be trusted on the bytes of a damaged frame.
    else if (message.damage === undefined) attempt(() => this.cut(message));
  }

  protected override problem(problem: Problem, place: Place): void {
    const { rule } = problem;
    const isOfStream = place.link !== undefined && place.number === undefined;
    this.timeline.problem(problem, place);
    if (!this.job.filter.passes(place) || (isOfStream && !this.isInRange)) return;
    // The words may quote what was cut, and the offset is no longer right.
    const told = this.job.selectors.length > 0 ? { rule, message: RULES[rule].summary } : problem;
    const { dropped } = this;
    if (place.number === undefined || dropped?.number !== place.number)
      this.onceKept(place, () => super.problem(told, place));
    else if (this.isOfKeptDevice(place)) {
      // What a malformed message was about cannot be told, so it keeps its place and number, without its bytes.
      this.keep({
        ...dropped,
        payload: new HeldPayload(NO_BYTES, dropped.payload.dialect, this.limits),
        damage: isError(told) ? told : undefined,
      });
      super.problem(told, place);
    }
  }

  protected override link(change: LinkChange, place: Place): void {
    const { message, sender } = this.job.options;
    this.timeline.link(change, place);
    if (message === undefined && sender === undefined) {
      if (this.job.filter.passes(place)) this.onceKept(place, () => super.link(change, place));
      if (change !== 'open' && place.link !== undefined) this.waiting.delete(place.link);
    } else if (change !== 'open' && this.writer.knows(place.link)) {
      super.link('endOfInput', { input: place.input, link: place.link });
    }
  }

  private isOfKeptDevice({ link }: Place): boolean {
    return link?.endpoints === undefined || !this.selection.hasCopy || this.providers.has(link.labelOf('provider'));
  }

  private onceKept(place: Place, note: () => void): void {
    const { link } = place;
    if (link === undefined || this.isOfKeptDevice(place)) note();
    else listUnder(this.waiting, link, note);
  }

  private take(event: DeviceEvent): void {
    const { event: name, place, element, reason = '' } = event;
    if (name === 'stream' || name === 'result') this.strays.push(event);
    const isOpen = name === 'unanswered' || name === 'uncertain';
    if (isOpen && this.job.filter.passes(place) && this.isKept(element)) this.unanswered[requestKey(event)] = reason;
  }

  private isKept(element: DeviceElement | undefined): boolean {
    return element === undefined ? !this.selection.hasCopy : this.selection.judge(element) === 'keep';
  }

  private cut(message: Message): void {
    const { selectors } = this.selection;
    const keepPart = (part: Message): void => {
      const { kind, payload } = part;
      const bytes = kind === 'ember' || kind === 'ber' ? intactBytes(payload) : payload.bytes;
      if (bytes === undefined) return;
      const isNamed = payload.dialect.names !== undefined && bytes.length < message.payload.size;
      const kept = new HeldPayload(bytes, isNamed ? PLAIN_BER : payload.dialect, this.limits);
      if (isNamed) this.writer.note({ fields: fieldNames(message, payload, kept) }, { input: message.input });
      this.keep({ ...part, payload: kept });
    };
    if (this.strays.length === 0 || !selectors.some(({ picksElements }) => picksElements)) {
      this.selection.cut(message, ROOTED, keepPart);
      return;
    }
    // Here the elements are known, and what is said of them is put in terms of offsets.
    const [bytes, origin] = [Uint8Array.from(message.payload.bytes as Uint8Array), message.payload.offset];
    const ofValues = selectors.filter(({ picksElements }) => !picksElements);
    for (const { element, stream, offset = origin } of this.strays) {
      const owners = stream?.parameters.size ? [...stream.parameters] : [element];
      const kept = owners.filter((owner) => this.isKept(owner));
      if (kept.length > 0 && kept.length < owners.length)
        blankOthers(bytes.subarray(offset - origin), kept as DeviceElement[]);
      if (kept.length > 0 === this.selection.hasCopy)
        ofValues.push(new Selector(this.selection.hasCopy ? 'copy' : 'skip', `@${offset}`));
    }
    if (this.selection.hasCopy && !ofValues.some(({ action }) => action === 'copy')) return;
    const payload = new HeldPayload(bytes, message.payload.dialect, this.limits, origin);
    new Selection(ofValues, this.limits).cut({ ...message, payload }, ROOTED, keepPart);
  }

  private keep(message: Message): void {
    const { input, link, s101 } = message;
    this.dropped = undefined;
    if (link !== undefined) {
      this.providers.add(link.labelOf('provider'));
      for (const note of this.waiting.get(link) ?? []) note();
      this.waiting.delete(link);
    }
    const names = isGlowMessage(message) ? this.glossary.for(message, this.timeline.devices.of(message)) : undefined;
    if (names !== undefined) this.writer.note({ names }, { input, link, slot: s101?.slot });
    super.message(message);
  }
}
