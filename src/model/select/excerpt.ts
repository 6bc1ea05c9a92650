/** What a selection keeps of a message. It reads like the input that it was cut from, offsets and lengths included. */
import { concat } from '../../base/bytes.js';
import type { Limits } from '../../base/limits.js';
import { DataError, type Problem } from '../../base/problem.js';
import type { Shape } from '../../codec/ber/schema.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import { type ItemHandler, type Payload, StreamedPayload } from '../../codec/payload.js';
import type { Span } from './span-recorder.js';

export interface Cut {
  readonly spans: readonly Span[];
  /** Where its last value ends in the input, whether or not its last bytes were kept. */
  readonly end: number;
  readonly cutFrom?: Shape | undefined;
  /** Whether it stops behind a match, with the ancestors of that still open. */
  readonly isOpen?: boolean;
  /** The damage at which it stops. */
  readonly failure?: Problem | undefined;
}

export function appendSpans(payload: StreamedPayload, spans: readonly Span[]): void {
  for (const { offset, bytes } of spans) payload.append(offset, bytes, 0, bytes.length);
}

/** Gives `payload` the rest of a cut, and throws the damage that it meets. */
export function finishCut(payload: StreamedPayload, { spans, end, isOpen, failure }: Cut): void {
  appendSpans(payload, spans);
  payload.skipTo(Math.max(end, payload.position));
  if (isOpen || failure !== undefined) payload.stop(failure);
  else payload.end();
  if (payload.failure !== undefined) throw new DataError(payload.failure);
}

/** A cut that is all in memory. */
export class Excerpt implements Payload {
  readonly hasGaps = true;
  readonly cutFrom: Shape | undefined;

  constructor(
    private readonly cut: Cut,
    readonly dialect: Dialect,
    private readonly limits: Limits,
  ) {
    this.cutFrom = cut.cutFrom;
  }

  get bytes(): Uint8Array {
    return concat(this.cut.spans.map(({ bytes }) => bytes));
  }

  get offset(): number {
    return this.cut.spans[0].offset;
  }

  get size(): number {
    return this.cut.spans.reduce((size, { bytes }) => size + bytes.length, 0);
  }

  read(handler: ItemHandler): void {
    const payload = new StreamedPayload(this.dialect, this.limits, this.offset, true);
    payload.read(handler);
    finishCut(payload, this.cut);
  }

  whenRead(action: () => void): void {
    action();
  }
}
