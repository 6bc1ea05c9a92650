/** Hands on the selected parts of one message, each as a message of its own. A large one is handed on as it comes. */
import type { Limits } from '../../base/limits.js';
import { attempt } from '../../base/problem.js';
import type { Shape } from '../../codec/ber/schema.js';
import type { Message } from '../../codec/message.js';
import { HeldPayload, type Payload, StreamedPayload } from '../../codec/payload.js';
import { appendSpans, type Cut, Excerpt, finishCut } from './excerpt.js';
import type { Span } from './span-recorder.js';

export class Parts {
  private count = 0;
  /** The part that has begun and not ended. */
  private open: StreamedPayload | undefined = undefined;

  constructor(
    private readonly message: Message,
    private readonly limits: Limits,
    private readonly take: (part: Message) => void,
  ) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  /** Whether the first part must wait until it is known whether there is a second. */
  get holdsFirst(): boolean {
    return this.count === 0 && this.message.isOnly === true;
  }

  /** Begins a part, or goes on with the one that is open. */
  extend(spans: readonly Span[], cutFrom: Shape | undefined, isLast: boolean): void {
    if (this.open === undefined) {
      if (spans.length === 0) return;
      this.open = new StreamedPayload(this.message.payload.dialect, this.limits, spans[0].offset, true);
      this.open.cutFrom = cutFrom;
      this.hand(this.open, isLast);
    }
    appendSpans(this.open, spans);
    this.open.flush();
  }

  /** A whole part, or the rest of the one that is open. Damage that the cut itself ends in is left to the caller. */
  finish(cut: Cut, isLast: boolean): void {
    if (cut.failure === undefined) this.complete(cut, isLast);
    else attempt(() => this.complete(cut, isLast));
  }

  private complete(cut: Cut, isLast: boolean): void {
    const { open, limits } = this;
    const { dialect } = this.message.payload;
    const [first, second] = cut.spans;
    this.open = undefined;
    if (open !== undefined) {
      finishCut(open, cut);
    } else if (second !== undefined || cut.isOpen || first.offset + first.bytes.length !== cut.end) {
      this.hand(new Excerpt(cut, dialect, limits), isLast);
    } else {
      const whole = new HeldPayload(first.bytes, dialect, limits, first.offset);
      whole.cutFrom = cut.cutFrom;
      this.hand(whole, isLast);
    }
  }

  private hand(payload: Payload, isLast: boolean): void {
    const isOnly = this.count++ === 0 && isLast && this.message.isOnly;
    this.take({ ...this.message, payload, isOnly });
  }
}
