/** BER with no framing. Each top-level value is a message: in memory if it is small, and otherwise read as it comes. */
import { attempt } from '../../base/problem.js';
import { counted } from '../../base/words.js';
import { statedEnd } from '../../codec/ber/extent.js';
import { MARGIN } from '../../codec/ber/rows.js';
import { Stop, Tokenizer } from '../../codec/ber/tokenizer.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import { ReadBuffer } from '../../codec/io/read-buffer.js';
import type { Message } from '../../codec/message.js';
import { HeldPayload, type Payload, SKIPPER, StreamedPayload } from '../../codec/payload.js';
import { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { Filler } from './filler.js';
import { ValueCounter } from './value-counter.js';

export interface BareOptions {
  /** What a JSON or XML dump said its values were. */
  readonly origin?: 'ember' | 'ber';
  /** Whether the input may hold more than these bytes. */
  readonly hasSiblings?: boolean;
  /** The offset of the first byte. */
  readonly offset?: number;
}

/** Enough for the first tags, and for the sample that names a fragment. */
const HEAD_SIZE = 640;
const USUALLY_HELD = 262_144;
/** A large chunk is read in pieces, so that it is never copied whole. */
const PIECE_SIZE = 65_536;

export class BareStage implements Stage<Uint8Array> {
  isDone = false;
  /** Whether the input holds nothing but its first value, for a sink that asks. */
  isOnly = false;
  private readonly filler = new Filler();
  private isFirst = true;
  private streamed: (Message & { readonly payload: StreamedPayload }) | undefined = undefined;
  /** Finds the end of a value of indefinite length, which starts at `measuredAt`. */
  private tokenizer: Tokenizer | undefined = undefined;
  private measuredAt = -1;
  private measured = Stop.NeedsBytes;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly options: BareOptions = {},
    private readonly buffer = ReadBuffer.appendable(options.offset),
  ) {
    buffer.history = 2 * MARGIN;
  }

  push(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length && !this.isDone; at += PIECE_SIZE) {
      this.buffer.append(bytes, at, Math.min(bytes.length, at + PIECE_SIZE));
      this.read(MARGIN);
    }
  }

  wait(): void {
    this.read(0);
  }

  end(): void {
    this.buffer.isEnded = true;
    this.read(0);
    const { size, runs, firstOffset } = this.filler;
    const places = runs > 1 ? ` in ${counted(runs, 'place')}, the first of them here` : '';
    if (size > 0)
      this.dispatcher.problem({
        rule: 'ber/fill',
        message: `passed over ${counted(size, 'byte')} of fill${places}`,
        offset: firstOffset,
      });
  }

  /** The last `margin` bytes are left for later, so that damage is always shown with the bytes behind it. */
  private read(margin: number): void {
    const { buffer } = this;
    buffer.margin = margin;
    while (!this.isDone) {
      if (this.streamed !== undefined && !this.stream(this.streamed)) return;
      if (this.isDone || (!this.isFirst && !this.passFiller())) return;
      if (buffer.index + margin >= buffer.count || !this.startValue()) return;
    }
  }

  /** Returns whether a value comes next. */
  private passFiller(): boolean {
    const next = this.filler.pass(this.buffer);
    if (typeof next === 'boolean') return next;
    this.dispatcher.problem(next);
    this.isDone = true;
    return false;
  }

  /** Returns false if it needs more bytes. */
  private startValue(): boolean {
    const { buffer, dispatcher } = this;
    const { buffer: bytes, index: start, count, margin, isEnded, origin } = buffer;
    const { holds } = dispatcher.sink;
    const { limits } = dispatcher.options;
    const stated = statedEnd(bytes, start, count);
    const end = stated >= 0 ? stated : this.measure();
    const isBroken = stated < 0 && this.measured === Stop.Damage;
    const isWhole = end + margin <= count;
    const isHeld = isBroken ? holds !== undefined || isEnded : isWhole || isEnded;
    if (!isHeld && !isBroken) {
      const isLarge = (stated >= 0 ? end : count) - start > (holds ?? USUALLY_HELD);
      const isOverdue = margin === 0 && holds === undefined;
      if (count - start < HEAD_SIZE || !(isLarge || isOverdue)) return false;
    }
    const last = isWhole ? end : count;
    const dialect = dispatcher.dialectOf(
      bytes,
      this.options.origin ?? 'bare',
      start,
      Math.min(last, start + HEAD_SIZE),
      count,
    );
    this.filler.follow(bytes, start, dialect);
    if (isHeld) {
      const held = new HeldPayload(bytes, dialect, limits, origin, start, last, count);
      this.deliver(held);
      buffer.index = start + held.size;
      return true;
    }
    const payload = new StreamedPayload(dialect, limits, buffer.position, false);
    this.streamed = this.messageOf(payload, dialect);
    this.isDone = !dispatcher.message(this.streamed);
    if (!payload.isWanted) payload.read(SKIPPER);
    return true;
  }

  /** The index at which the value ends, or infinity if that is not in sight. */
  private measure(): number {
    const { buffer } = this;
    this.tokenizer ??= new Tokenizer(256);
    if (this.measuredAt !== buffer.position) this.tokenizer.begin(buffer, this.dispatcher.options.limits.maxDepth);
    this.measuredAt = buffer.position;
    do this.measured = this.tokenizer.scan();
    while (this.measured === Stop.Full);
    return this.measured === Stop.ValueEnd ? this.tokenizer.position - buffer.origin : Number.POSITIVE_INFINITY;
  }

  private deliver(payload: HeldPayload): void {
    const message = this.messageOf(payload, payload.dialect);
    this.isDone = !this.dispatcher.message(message);
    if (this.isDone || payload.isRead) return;
    const broken = attempt(() => payload.read(SKIPPER));
    if (broken !== undefined) this.dispatcher.problem(broken, message);
    this.isDone = broken !== undefined;
  }

  /** Returns whether the value has ended. */
  private stream(message: Message & { readonly payload: StreamedPayload }): boolean {
    const { buffer } = this;
    const { payload } = message;
    while (payload.isWanted && buffer.index < buffer.count) {
      const end = Math.min(buffer.count, buffer.index + PIECE_SIZE);
      payload.append(buffer.position, buffer.buffer, buffer.index, end);
      buffer.index = end;
      payload.flush(MARGIN);
    }
    if (buffer.isEnded) payload.end();
    else if (buffer.margin === 0) payload.flush();
    if (payload.isWanted) return false;
    this.streamed = undefined;
    this.isDone = payload.failure !== undefined;
    if (payload.failure === undefined) buffer.index = payload.position - buffer.origin;
    else this.dispatcher.problem(payload.failure, message);
    return true;
  }

  private messageOf<Kind extends Payload>(payload: Kind, { isEmber }: Dialect): Message & { readonly payload: Kind } {
    const { input } = this.dispatcher;
    const isOnly = this.isFirst && this.isOnly;
    this.isFirst = false;
    return {
      input,
      number: 0,
      kind: isEmber ? 'ember' : 'ber',
      payload,
      s101: undefined,
      isOnly,
      isRebuilt: this.options.origin !== undefined,
    };
  }
}

/** Reads values that are all in memory. */
export function readBare(bytes: Uint8Array, dispatcher: Dispatcher, options: BareOptions = {}): void {
  const buffer = new ReadBuffer(bytes);
  buffer.origin = options.offset ?? 0;
  const stage = new BareStage(dispatcher, options, buffer);
  if (dispatcher.sink.asksIfOnly && !options.hasSiblings) {
    const counter = new ValueCounter();
    readBare(bytes, new Dispatcher(dispatcher.input, counter, dispatcher.options), options);
    stage.isOnly = !counter.hasSeveral;
  }
  stage.end();
}
