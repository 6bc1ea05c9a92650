/** Turns the runs of a text into messages. Each run is decoded, or else reported with its line. */
import { latin1Text } from '../../../base/bytes.js';
import { attempt, type Problem } from '../../../base/problem.js';
import { tryMeasureValue } from '../../../codec/ber/extent.js';
import { recogniseDialect } from '../../../codec/glow/dialect.js';
import { HeldPayload } from '../../../codec/payload.js';
import { startsMessage } from '../../../codec/s101/evidence.js';
import { BEGIN_FRAME, END_FRAME } from '../../../codec/s101/framing.js';
import { readBare } from '../../bare/bare.js';
import { LinkType } from '../../capture/dissector.js';
import { guessPacket } from '../../capture/link-guess.js';
import { isCapture } from '../../capture/readers.js';
import { Traffic } from '../../capture/traffic.js';
import type { Dispatcher } from '../../dispatcher.js';
import { readablePart } from '../../link/salvage.js';
import { HEAD_SIZE, holdsFrames } from '../../recognition/recognise.js';
import {
  isMessageStart,
  isSoundBer,
  mayStartFrame,
  noiseError,
  splitValues,
  startsGlow,
  startsLikeBer,
} from '../../recognition/resemblance.js';
import { captureStage } from '../../stages.js';
import { LogClock } from '../lines/timestamps.js';
import { type ByteRun, lastLineOf, type Origin, onLine } from '../runs/byte-run.js';
import { endsInMark, NAMES_BYTES } from '../runs/labels.js';
import { hasTypo, Leftovers } from './leftovers.js';
import { LoggedLinks } from './logged-link.js';
import { type LoggedStream, OpenValue } from './logged-stream.js';

/** Two lines of one logger differ only in their numbers. */
const shapeOf = (label: string): string => label.replace(/[\W\d]+/g, '');
const cutOf = (run: ByteRun, message = run.cut?.message ?? ''): Problem =>
  onLine(lastLineOf(run), { rule: 'input/format', message });

/** Whether most of the bytes are whole Glow fields, with no start to hold them together. */
function isMiddle(bytes: Uint8Array): boolean {
  const readable = readablePart(bytes);
  const isGlow = (field: Uint8Array): boolean => recogniseDialect(field, 0, field.length).isGlow;
  return readable.length >= 10 && readable.length * 2 > bytes.length && splitValues(readable)[0].some(isGlow);
}

interface BareValues {
  readonly bytes: Uint8Array;
  readonly isQuotable: boolean;
  readonly fault: Problem | undefined;
  /** Reported only where there are several values, so that an offset alone would not tell which is meant. */
  readonly place?: Problem | undefined;
}

const MAX_WAITING = 64;

export class MessageReader {
  packets = 0;
  private readonly links: LoggedLinks;
  private readonly leftovers = new Leftovers();
  private readonly clock = new LogClock();
  private traffic: Traffic | undefined = undefined;
  /** Bare values wait until it is known whether they are the only ones, or quotations from a PEM block below. */
  private waiting: BareValues[] = [];
  private played = 0;

  constructor(private readonly dispatcher: Dispatcher) {
    this.links = new LoggedLinks(dispatcher);
  }

  play(run: ByteRun): void {
    const { bytes, form, origin, isDoubtful } = run;
    if (form === 'comment') this.leftovers.add(run);
    else if (form === 'pem') this.playPem(run);
    else if (!this.playPacket(run)) {
      const stream = this.links.streamOf(origin);
      if (stream.isInFrame && this.continuesFrame(run, stream)) this.playFrames(run, stream);
      else if (stream.value !== undefined && this.continuesValue(run, stream, stream.value))
        this.playValues(run, stream);
      else if (
        mayStartFrame(bytes) &&
        (!isDoubtful || origin.label === '' || origin.mark !== undefined || bytes.length > 2)
      )
        this.playFrames(run, stream);
      else if (isDoubtful && !isMessageStart(bytes)) this.leftovers.add(run);
      else this.playUnannounced(run, stream);
    }
  }

  /** A live input has been silent for this long. */
  wait(milliseconds: number): void {
    if (this.waiting.length > 0) this.count();
    this.traffic?.wait(milliseconds);
  }

  /** Returns false if the text held no bytes. */
  end(): boolean {
    const { dispatcher, leftovers } = this;
    const links = this.links.all;
    for (const stream of links.flatMap(({ streams }) => streams)) this.endValue(stream);
    const likeliest = this.played === 0 && this.packets === 0 ? leftovers.takeLikeliest() : undefined;
    if (likeliest !== undefined) this.playAlone(likeliest);
    this.flush();
    for (const link of links) link.end();
    if (this.played > 0) dispatcher.release();
    this.traffic?.end();
    dispatcher.release();
    this.links.reportGuesses();
    const unread = leftovers.problem();
    if (unread !== undefined) dispatcher.problem(unread);
    return this.played + this.packets > 0;
  }

  /** Whether the run stands where the stream's next bytes would. */
  private isInLine(
    { origin: { label, mark }, bytes, isDoubtful, isNumber, form }: ByteRun,
    stream: LoggedStream,
  ): boolean {
    if (label === '') return !isDoubtful || form !== 'base64';
    return (
      (mark !== undefined && (!isDoubtful || ((!isNumber || bytes.length > 2) && endsInMark(label)))) ||
      shapeOf(label) === shapeOf(stream.label)
    );
  }

  private continuesFrame(run: ByteRun, stream: LoggedStream): boolean {
    return this.isInLine(run, stream) || (!run.isDoubtful && run.bytes.at(-1) === END_FRAME);
  }

  private continuesValue(run: ByteRun, stream: LoggedStream, value: OpenValue): boolean {
    const { bytes } = run;
    const isNew = startsMessage(bytes, 0, bytes.length) || value.isFollowedBy(bytes);
    return !isNew && (this.isInLine(run, stream) || value.isCompletedBy(bytes));
  }

  /** Bytes that neither start a frame nor go on from any before them. */
  private playUnannounced(run: ByteRun, stream: LoggedStream): void {
    const { bytes, origin } = run;
    const head = bytes.subarray(0, HEAD_SIZE);
    // Any hash is a primitive of some other class now and then, and `1, 2, 3, 4` is a BOOLEAN.
    const isUsual = bytes[0] < 0x40 && (!run.isNumber || NAMES_BYTES.test(origin.label));
    const isValue =
      (origin.label === '' || origin.mark !== undefined || isUsual || isMessageStart(bytes)) && isSoundBer(bytes);
    const isTail =
      bytes.at(-1) === END_FRAME &&
      !bytes.includes(BEGIN_FRAME) &&
      !(tryMeasureValue(bytes) === 'incomplete' && startsLikeBer(bytes) && !stream.hasFrames);
    if (isCapture(head)) this.playAlone(run);
    else if (isValue) this.startValues(run, stream);
    else if (holdsFrames(head, bytes.length <= HEAD_SIZE)) this.playFrames(run, stream);
    else if (isTail && (readablePart(bytes).length > 0 || (stream.hasFrames && this.isInLine(run, stream))))
      this.playFrames(run, stream);
    else if (startsLikeBer(bytes)) this.startValues(run, stream);
    else if (isMiddle(bytes))
      this.deliver(readablePart(bytes), stream, origin, cutOf(run, 'the start of the message is missing'), 's101');
    else if (hasTypo(run) && this.isInLine(run, stream)) this.report(cutOf(run), stream);
    else this.leftovers.add(run);
  }

  private playFrames(run: ByteRun, stream: LoggedStream): void {
    const { bytes, origin } = run;
    this.count();
    this.endValue(stream);
    if (stream.isInFrame && startsMessage(bytes, 0, bytes.length) && bytes[0] === BEGIN_FRAME && bytes[3] === 0)
      stream.endFrames();
    if (origin.label !== '') stream.label = origin.label;
    stream.pushFrames(run, this.clock.timeOf(origin.stamp, stream.link));
  }

  private startValues(run: ByteRun, stream: LoggedStream): void {
    this.endValue(stream);
    this.playValues(run, stream);
  }

  private playValues(run: ByteRun, stream: LoggedStream): void {
    const { bytes, origin, cut } = run;
    if (origin.label !== '') stream.label = origin.label;
    stream.value ??= new OpenValue(origin);
    const isWhole = stream.value.add(bytes);
    if (cut !== undefined && (cut.kind !== 'ellipsis' || !isWhole)) this.endValue(stream, cutOf(run));
    else if (isWhole) this.endValue(stream);
  }

  private endValue(stream: LoggedStream, cut?: Problem): void {
    if (stream.value === undefined) return;
    const { bytes, origin } = stream.value;
    stream.value = undefined;
    const [values, rest] = splitValues(bytes);
    const isCutShort = rest.length > 0 && tryMeasureValue(rest) === 'incomplete';
    const message = isCutShort ? 'the value is cut short' : 'what follows the last whole value is not BER';
    const fault = cut ?? (rest.length > 0 ? onLine(origin.line, { rule: 'input/format', message }) : undefined);
    const needsLink = startsGlow(bytes) && (cut !== undefined || this.links.hasMarks);
    if (origin.mark === undefined && origin.stamp === undefined && !needsLink) {
      this.playBare({ bytes, isQuotable: true, fault: cut, place: isCutShort ? fault : undefined });
      return;
    }
    for (const value of values) this.deliver(value, stream, origin, undefined);
    if (isCutShort && rest.length > 2) this.deliver(rest, stream, origin, fault);
    else if (fault !== undefined) this.report(fault, stream);
  }

  /** The text above a PEM block may explain it (RFC 7468 5.2), with bytes that are in it. */
  private playPem(run: ByteRun): void {
    const contents = latin1Text(run.bytes.subarray(0, HEAD_SIZE));
    const isQuoted = (bytes: Uint8Array): boolean =>
      bytes.length < contents.length && contents.includes(latin1Text(bytes));
    this.endValue(this.links.streamOf(run.origin));
    const kept = this.waiting.filter(({ bytes, isQuotable }) => !(isQuotable && isQuoted(bytes)));
    this.played -= this.waiting.length - kept.length;
    this.waiting = kept;
    this.leftovers.explain(isQuoted);
    if (kept.length > 0) this.count();
    this.playAlone(run);
  }

  /** Bytes that no other run goes on from. */
  private playAlone(run: ByteRun): void {
    const { bytes, origin, cut } = run;
    const head = bytes.subarray(0, HEAD_SIZE);
    const isWhole = bytes.length <= HEAD_SIZE;
    const fault = cut === undefined || cut.kind === 'ellipsis' ? undefined : cutOf(run);
    if (isCapture(head)) {
      this.count();
      const stage = captureStage(head, this.dispatcher);
      const broken = attempt(() => stage.push(bytes));
      stage.end(broken !== undefined);
      for (const problem of [broken, fault]) if (problem !== undefined) this.report(problem);
    } else if (holdsFrames(head, isWhole)) {
      this.playFrames(run, this.links.streamOf(origin));
    } else {
      const noise = this.dispatcher.options.dialect === undefined ? noiseError(head, isWhole) : undefined;
      if (noise === undefined) this.playBare({ bytes, isQuotable: false, fault });
      else this.report(fault ?? onLine(origin.line, noise.problem));
    }
  }

  private playPacket({ bytes, form, origin, isDoubtful, cut }: ByteRun): boolean {
    if (isDoubtful || form === 'base64' || (form !== 'packet' && isMessageStart(bytes))) return false;
    const mayBeCut = form === 'packet' || (form === 'dump' && (this.traffic !== undefined || cut !== undefined));
    const packet = guessPacket(bytes, mayBeCut);
    if (packet === undefined && (form !== 'packet' || startsLikeBer(bytes))) return false;
    this.traffic ??= new Traffic(this.dispatcher, false);
    this.packets++;
    const time = this.clock.timeOf(origin.stamp, undefined);
    const end = bytes.length;
    this.traffic.packet({ linkType: LinkType.Ethernet, bytes, start: 0, end, originalSize: end, ...packet, time });
    return true;
  }

  private playBare(values: BareValues): void {
    this.played++;
    if (this.waiting.push(values) > MAX_WAITING) this.flush();
  }

  private flush(): void {
    const hasSiblings = this.played > 1;
    for (const { bytes, fault, place } of this.waiting.splice(0)) {
      readBare(bytes, this.dispatcher, { hasSiblings });
      const problem = fault ?? (hasSiblings ? place : undefined);
      if (problem !== undefined) this.dispatcher.problem(problem);
    }
  }

  private deliver(
    bytes: Uint8Array,
    stream: LoggedStream,
    { stamp }: Origin,
    damage: Problem | undefined,
    origin: 'bare' | 's101' = 'bare',
  ): void {
    const { dispatcher } = this;
    const { input, options } = dispatcher;
    const { link, side } = stream;
    stream.isHeard = true;
    const payload = new HeldPayload(bytes, dispatcher.dialectOf(bytes, origin), options.limits);
    const kind = payload.dialect.isEmber ? 'ember' : 'ber';
    const time = this.clock.timeOf(stamp, link);
    this.count();
    dispatcher.message({ input, link, side, time, number: 0, kind, payload, s101: { slot: 0 }, damage });
  }

  private report(problem: Problem, stream?: LoggedStream): void {
    this.count();
    this.dispatcher.problem(problem, stream && { input: this.dispatcher.input, link: stream.link });
  }

  /** Something is about to be handed on, so whatever waits is not alone. */
  private count(): void {
    this.played++;
    if (this.waiting.length > 0) this.flush();
  }
}
