/** The BER of one message, and how it reaches those who read it: at once if it is in memory, or else as it comes. */
import type { Limits } from '../base/limits.js';
import { attempt, DataError, type Problem } from '../base/problem.js';
import { BerReader } from './ber/ber-reader.js';
import { berSchema } from './ber/ber-schema.js';
import { CARD_SCHEMA } from './ber/card.js';
import type { Cursor } from './ber/cursor.js';
import { cutSchema, NO_SCHEMA, type Schema, type Shape } from './ber/schema.js';
import { EmberReader } from './ember/ember-reader.js';
import { EMBER_SCHEMA } from './ember/ember-schema.js';
import type { Dialect } from './glow/dialect.js';
import type { GlowField } from './glow/dtd.js';
import { fragmentSchema, GLOW_MESSAGE, GLOW_VALUES } from './glow/glow-schema.js';
import { ReadBuffer } from './io/read-buffer.js';

/** Its reader is an EmberReader if the schema pairs tags, and otherwise a BerReader. */
export interface ItemHandler {
  readonly schema: Schema;
  begin?(reader: Cursor): void;
  /** Takes items for as long as `next` gives them. It is called again whenever more bytes have come. */
  read(reader: Cursor): void;
  end?(failure: Problem | undefined, reader: Cursor): void;
}

export interface Payload {
  readonly dialect: Dialect;
  /** All of it, if it is in memory. */
  readonly bytes: Uint8Array | undefined;
  /** Of its first byte. */
  readonly offset: number;
  /** Final once it has been read. */
  readonly size: number;
  /** The shape that it had, if it was cut out of another value. */
  readonly cutFrom: Shape | undefined;
  /** Whether values may have been left out of it, so that its lengths are those of the input and not its own. */
  readonly hasGaps: boolean;
  /**
   * If the payload is in memory, it is read before this returns, and damage is thrown after the handler's `end`.
   * If not, it is read later, and damage is reported as a problem of the message.
   */
  read(handler: ItemHandler): void;
  /** Runs `action` when all handlers so far have ended. */
  whenRead(action: () => void): void;
}

/** The names and rules of a payload's dialect. `isMessage` holds Glow to being exactly one Root. */
export function schemaOf({ dialect, cutFrom }: Payload, isMessage = false): Schema {
  if (dialect.names !== undefined) return cutFrom === undefined ? dialect.names('ber') : cutSchema(cutFrom);
  if (!dialect.isGlow) return dialect.isEmber ? EMBER_SCHEMA : dialect.isCard ? CARD_SCHEMA : berSchema('ber');
  if (cutFrom?.field !== undefined) return fragmentSchema(cutFrom.field as GlowField);
  return isMessage && cutFrom === undefined ? GLOW_MESSAGE : GLOW_VALUES;
}

/** Passes over all values, which finds damage to their structure. */
export const SKIPPER: ItemHandler = {
  schema: NO_SCHEMA,
  read(reader) {
    while (reader.next()) if (reader.item.isContainer && !reader.isAtEnd) reader.skipContents();
  },
};

/** A capture has millions of small messages, and nothing is constructed to read one. */
class IdleReaders {
  private readonly ofEmber: Cursor[] = [];
  private readonly ofBer: Cursor[] = [];

  take({ pairsTags }: Schema): Cursor {
    return (
      (pairsTags ? this.ofEmber : this.ofBer).pop() ??
      new (pairsTags ? EmberReader : BerReader)(ReadBuffer.appendable())
    );
  }

  giveBack(reader: Cursor): void {
    (reader.schema.pairsTags ? this.ofEmber : this.ofBer).push(reader);
  }
}

/** A borrowing reader looks at the bytes of a HeldPayload, and an appending one has a buffer of its own. */
const [borrowing, appending] = [new IdleReaders(), new IdleReaders()];

export class HeldPayload implements Payload {
  readonly hasGaps = false;
  cutFrom: Shape | undefined = undefined;
  /** Whether a handler has come to its end, so that any damage in it has been reported. */
  isRead = false;

  /** `origin` is the offset of `source[0]`. With `count`, it is one value, and the bytes up to there follow it. */
  constructor(
    private readonly source: Uint8Array,
    readonly dialect: Dialect,
    private readonly limits: Limits,
    private readonly origin = 0,
    private readonly start = 0,
    private end = source.length,
    private readonly count = -1,
  ) {}

  get bytes(): Uint8Array {
    return this.size === this.source.length ? this.source : this.source.subarray(this.start, this.end);
  }

  get offset(): number {
    return this.origin + this.start;
  }

  get size(): number {
    return this.end - this.start;
  }

  read(handler: ItemHandler): void {
    const { schema } = handler;
    const reader = borrowing.take(schema);
    const { buffer } = reader;
    const isSingle = this.count >= 0;
    buffer.reset(this.source, this.start, isSingle ? this.count : this.end, this.origin);
    reader.begin(buffer, schema, this.limits, isSingle);
    let failure: DataError | undefined;
    try {
      handler.begin?.(reader);
      handler.read(reader);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      failure = error;
    }
    this.isRead ||= reader.isFinished;
    // Where a damaged value of indefinite length ends is known only once a handler has read past the damage.
    if (isSingle && reader.isFinished) this.end = reader.position - this.origin;
    handler.end?.(failure?.problem, reader);
    borrowing.giveBack(reader);
    if (failure !== undefined) throw failure;
  }

  whenRead(action: () => void): void {
    action();
  }
}

interface Reading {
  readonly handler: ItemHandler;
  readonly reader: Cursor;
}

/** A payload whose bytes are appended after its handlers are known. Each of them reads at its own pace. */
export class StreamedPayload implements Payload {
  readonly bytes = undefined;
  cutFrom: Shape | undefined = undefined;
  /** The first damage that a handler has met. */
  failure: Problem | undefined = undefined;
  /** The offset behind the last byte that was appended, or once a handler has come to the end, that end. */
  position: number;
  private readings: Reading[] = [];
  private readonly actions: (() => void)[] = [];

  /** Without `hasGaps` it is one value, and may be given bytes that follow it. */
  constructor(
    readonly dialect: Dialect,
    private readonly limits: Limits,
    readonly offset: number,
    readonly hasGaps: boolean,
  ) {
    this.position = offset;
  }

  get size(): number {
    return this.position - this.offset;
  }

  /** Whether a handler is waiting for bytes. */
  get isWanted(): boolean {
    return this.readings.length > 0;
  }

  read(handler: ItemHandler): void {
    const reader = appending.take(handler.schema);
    reader.buffer.restart(this.offset);
    reader.begin(reader.buffer, handler.schema, this.limits, !this.hasGaps);
    handler.begin?.(reader);
    this.readings.push({ handler, reader });
  }

  whenRead(action: () => void): void {
    this.actions.push(action);
  }

  /** Adds bytes that stood at `offset` in the input. */
  append(offset: number, bytes: Uint8Array, start: number, end: number): void {
    if (offset !== this.position) this.skipTo(offset);
    for (const { reader } of this.readings) reader.buffer.append(bytes, start, end);
    this.position = offset + end - start;
  }

  /** Has all that was appended read, and goes on at `offset`. */
  skipTo(offset: number): void {
    for (const { reader } of this.readings) reader.buffer.resumesAt = offset;
    this.flush();
    this.position = offset;
  }

  /** Has what was appended read, but for the last `margin` bytes. */
  flush(margin = 0): void {
    let hasEnded = false;
    for (const reading of this.readings) {
      const { handler, reader } = reading;
      reader.buffer.margin = margin;
      const failure = attempt(() => handler.read(reader));
      if (failure === undefined && !reader.isFinished) continue;
      if (failure === undefined) this.position = reader.position;
      this.readings = this.readings.filter((other) => other !== reading);
      this.finish(reading, failure);
      hasEnded = true;
    }
    if (hasEnded && !this.isWanted) this.stop(undefined);
  }

  /** No bytes follow. A value that is still open has been cut off. */
  end(): void {
    for (const { reader } of this.readings) reader.buffer.isEnded = true;
    this.flush();
    this.stop(undefined);
  }

  /** Ends the reading where it stands, on purpose or because of damage in what it was cut from. */
  stop(failure: Problem | undefined): void {
    for (const reading of this.readings.splice(0)) this.finish(reading, failure);
    for (const action of this.actions.splice(0)) action();
  }

  private finish({ handler, reader }: Reading, failure: Problem | undefined): void {
    const late = attempt(() => handler.end?.(failure, reader));
    appending.giveBack(reader);
    this.failure ??= failure ?? late;
  }
}
