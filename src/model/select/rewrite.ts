/** Turns an excerpt into BER of its own. A value with nothing cut out of it keeps its very bytes. */
import { attempt } from '../../base/problem.js';
import { BerBuilder } from '../../codec/ber/builder.js';
import { INDEFINITE } from '../../codec/ber/header.js';
import { makeTag, TagClass } from '../../codec/ber/tag.js';
import { type GlowRecord, writeRecord } from '../../codec/glow/record.js';
import type { WriteBuffer } from '../../codec/io/write-buffer.js';
import { itemsOf, type Payload } from '../../codec/message.js';
import { Excerpt } from './excerpt.js';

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

export function rewrite(payload: Payload, out: WriteBuffer, options: RewriteOptions): void {
  const { lengths, stopAt = payload instanceof Excerpt ? payload.stopAt : undefined } = options;
  let { leading = [] } = options;
  const builder = new BerBuilder(out);
  const cursor = payload.open();
  const { buffer } = cursor;
  const isUncut = !(payload instanceof Excerpt) && stopAt === undefined;
  /** For each open container, whether it is the outer tag of an Ember+ value. */
  const open: boolean[] = [];
  while (buffer.position < (stopAt ?? Number.POSITIVE_INFINITY) && cursor.read()) {
    const { header, nextGap, isEnd, isContainer } = cursor;
    const end = header.length === INDEFINITE ? Number.POSITIVE_INFINITY : header.contentOffset + header.length;
    const isWhole = isUncut || ((nextGap < 0 || end <= nextGap) && end <= (stopAt ?? end));
    if (isEnd) {
      builder.end();
      open.pop();
    } else if (!isContainer || (isWhole && lengths === undefined && leading.length === 0)) {
      cursor.copy(builder);
    } else {
      // EmBER gives an outer tag the length form of its inner tag, and a primitive has only the definite one.
      const next = payload.dialect.isEmber && open.at(-1) !== true && header.length !== 0 ? cursor.peek() : 0;
      const isOuter = next > 0 && next < 0x80;
      const indefinite = lengths === 'indefinite' && !(isOuter && (next & 0x20) === 0);
      const { form } = header;
      builder.start(header, lengths === undefined ? form : { ...form, indefinite });
      open.push(isOuter);
      if (header.firstByte !== ROOT_ELEMENTS) continue;
      for (const record of leading) writeRecord(builder, makeTag(TagClass.Context, 0), record);
      leading = [];
    }
  }
  for (const _ of open) builder.end();
}

/** Where the intact part of a damaged payload ends: behind its last whole Glow element or top-level value. */
export function intactEnd(payload: Payload): number | undefined {
  const cursor = itemsOf(payload);
  let end: number | undefined;
  attempt(() => {
    while (cursor.read()) {
      if (cursor.isContainer) continue;
      if (!cursor.isEnd) cursor.skip();
      if (cursor.depth === 0 || (cursor.isEnd && cursor.type?.kind !== undefined)) end = cursor.ber.buffer.position;
    }
  });
  return end;
}
