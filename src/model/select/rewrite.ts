/** Turns a payload into BER of its own. A value with nothing cut out of it keeps its very bytes. */
import { attempt, type Problem } from '../../base/problem.js';
import type { BerBuilder } from '../../codec/ber/builder.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { INDEFINITE } from '../../codec/ber/header.js';
import { NO_SCHEMA } from '../../codec/ber/schema.js';
import { makeTag, TagClass } from '../../codec/ber/tag.js';
import { type GlowRecord, writeRecord } from '../../codec/glow/record.js';
import { type ItemHandler, type Payload, schemaOf } from '../../codec/payload.js';

export type Lengths = 'definite' | 'indefinite';

export interface RewriteOptions {
  readonly lengths?: Lengths | undefined;
  /** Where to stop reading, and end the containers that are open. */
  readonly stopAt?: number | undefined;
  /** Elements to put first in the Root. */
  readonly leading?: readonly GlowRecord[];
}

/** The first byte of a RootElementCollection. */
const ROOT_ELEMENTS = 0x6b;

export class Rewriter implements ItemHandler {
  readonly schema = NO_SCHEMA;
  hasFailed = false;
  /** For each open container, whether it is the outer tag of an Ember+ value. */
  private readonly open: boolean[] = [];
  private leading: readonly GlowRecord[];
  private isCopying = false;

  constructor(
    private readonly payload: Payload,
    private readonly builder: BerBuilder,
    private readonly options: RewriteOptions,
  ) {
    this.leading = options.leading ?? [];
  }

  read(reader: Cursor): void {
    const { builder, open } = this;
    const { stopAt = Number.POSITIVE_INFINITY } = this.options;
    for (;;) {
      if (this.isCopying && !reader.leave()) return;
      if (this.isCopying) reader.stopRecording();
      this.isCopying = false;
      if (reader.position >= stopAt || !reader.next()) return;
      if (reader.isAtEnd) {
        builder.end();
        open.pop();
      } else if (reader.item.isContainer && !this.staysAsItIs(reader, stopAt)) {
        this.start(reader);
      } else {
        reader.record(builder, reader.item.offset);
        this.isCopying = true;
      }
    }
  }

  end(failure: Problem | undefined, reader: Cursor): void {
    this.hasFailed = failure !== undefined && reader.position < (this.options.stopAt ?? Number.POSITIVE_INFINITY);
    if (!this.hasFailed) for (const _ of this.open.splice(0)) this.builder.end();
  }

  private staysAsItIs({ item, buffer }: Cursor, stopAt: number): boolean {
    if (this.options.lengths !== undefined || this.leading.length > 0) return false;
    // What is in the buffer has no gap in it.
    const limit = Math.min(stopAt, this.payload.hasGaps ? buffer.origin + buffer.count : stopAt);
    return (item.length === INDEFINITE ? Number.POSITIVE_INFINITY : item.contentOffset + item.length) <= limit;
  }

  private start({ item, bytes, buffer }: Cursor): void {
    const { builder, open } = this;
    const { lengths } = this.options;
    const { shape, innerForm, start, length } = item;
    // EmBER gives an outer tag the length form of its inner tag, and a primitive has only the definite one.
    const mayBeOuter = this.payload.dialect.isEmber && open.at(-1) !== true && length !== 0 && start < buffer.count;
    const isOuter = mayBeOuter && bytes[start] > 0 && bytes[start] < 0x80;
    const indefinite = lengths === 'indefinite' && !(isOuter && (bytes[start] & 0x20) === 0);
    builder.start(shape.inner, lengths === undefined ? innerForm : { ...innerForm, indefinite });
    open.push(isOuter);
    if (shape.inner.key !== ROOT_ELEMENTS) return;
    for (const record of this.leading) writeRecord(builder, makeTag(TagClass.Context, 0), record);
    this.leading = [];
  }
}

/** Where the intact part of a damaged payload in memory ends: behind its last whole Glow element or top-level value. */
export function intactEnd(payload: Payload): number | undefined {
  let end: number | undefined;
  const read = (reader: Cursor): void => {
    while (reader.next()) {
      const { depth, isContainer, shape, contentOffset, innerLength } = reader.item;
      if (reader.isAtEnd && (depth === 0 || shape.type?.kind !== undefined)) end = reader.position;
      else if (!isContainer && depth === 0 && reader.position === contentOffset + innerLength) end = reader.position;
    }
  };
  attempt(() => payload.read({ schema: schemaOf(payload), read }));
  return end;
}
