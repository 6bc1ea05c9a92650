/** BER with no framing: each top-level value is a message, pulled from the input as it is read. */
import { attempt } from '../base/problem.js';
import { BerCursor } from '../codec/ber/cursor.js';
import { tryMeasureValue } from '../codec/ber/extent.js';
import { EmberCursor } from '../codec/ember/cursor.js';
import { ReadBuffer, type ReadCallback } from '../codec/io/read-buffer.js';
import type { Payload } from '../codec/message.js';
import type { Dispatcher } from './dispatcher.js';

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
/** Larger than any real tree. */
const MAX_SMALL = 8 * 1024 * 1024;
/** How far a pipe is read ahead to see whether its first value is its only one. */
const MAX_LOOKAHEAD = 16 * 1024 * 1024;

export function readBare(bytes: Uint8Array, dispatcher: Dispatcher, options: BareOptions = {}): void {
  const buffer = new ReadBuffer(bytes);
  buffer.origin = options.offset ?? 0;
  const { input } = dispatcher;
  const { maxDepth, maxValue } = dispatcher.options.limits;
  for (let isFirst = true; buffer.tryFill(1); isFirst = false) {
    if (!isFirst && isFinalNewline(buffer)) {
      dispatcher.problem({
        rule: 'ber/trailing-newline',
        message: 'a line ending follows the last value',
        offset: buffer.position,
      });
      return;
    }
    const dialect = dispatcher.dialectOf(headOfValue(buffer), options.origin ?? 'bare');
    const cursor = new BerCursor(buffer, { maxDepth, maxValue, single: true });
    const payload: Payload = { dialect, bytes: undefined, open: () => cursor, isSmall: () => isSmall(buffer) };
    const isOnly = (): boolean => isFirst && !options.hasSiblings && holdsOneValue(lookahead(buffer), dialect.isEmber);
    if (
      !dispatcher.message({
        input,
        number: 0,
        kind: dialect.isEmber ? 'ember' : 'ber',
        payload,
        s101: undefined,
        isOnly,
      })
    )
      return;
    const broken = attempt(() => {
      while (cursor.read()) cursor.skip();
    });
    if (broken !== undefined) {
      dispatcher.problem(broken);
      return;
    }
  }
}

/** Never waits for bytes past the end of the value, which on a live pipe may be long in coming. */
function headOfValue(buffer: ReadBuffer): Uint8Array {
  for (;;) {
    const head = buffer.buffer.subarray(buffer.index, Math.min(buffer.count, buffer.index + HEAD_SIZE));
    if (head.length === HEAD_SIZE || tryMeasureValue(head) !== 'incomplete') return head;
    if (!buffer.read()) return buffer.buffer.subarray(buffer.index, buffer.count);
  }
}

function isSmall(buffer: ReadBuffer): boolean {
  const read = lookahead(buffer);
  const cursor = new BerCursor((target, offset, count) => Math.max(0, read(target, offset, count)));
  attempt(() => cursor.read() && cursor.header.length <= MAX_SMALL && cursor.skip());
  return cursor.ancestor(0).length <= MAX_SMALL && cursor.buffer.position <= MAX_SMALL;
}

/** Editors and `echo` add one. */
function isFinalNewline(buffer: ReadBuffer): boolean {
  const isCarriageReturn = buffer.buffer[buffer.index] === 0x0d;
  const size = isCarriageReturn ? 2 : 1;
  return buffer.tryFill(size) && buffer.buffer[buffer.index + size - 1] === 0x0a && !buffer.tryFill(size + 1);
}

/** Reads ahead without consuming. Answers -1 past the limit. */
function lookahead(buffer: ReadBuffer): ReadCallback {
  let ahead = 0;
  return (target, offset, count) => {
    if (ahead > MAX_LOOKAHEAD) return -1;
    if (!buffer.tryFill(ahead + 1)) return 0;
    const start = buffer.index + ahead;
    const size = Math.min(count, buffer.count - start);
    target.set(buffer.buffer.subarray(start, start + size), offset);
    ahead += size;
    return size;
  };
}

function holdsOneValue(read: ReadCallback, pairsTags: boolean): boolean {
  let isTooLong = false;
  const buffer = new ReadBuffer((target, offset, count) => {
    const size = read(target, offset, count);
    isTooLong ||= size < 0;
    return Math.max(size, 0);
  });
  const cursor = new EmberCursor(new BerCursor(buffer, { single: true }), pairsTags);
  let items = 0;
  const broken = attempt(() => {
    while (cursor.read() && ++items < 2) cursor.skip();
  });
  const hasMore = items > 1 || (broken === undefined && buffer.tryFill(1) && !isFinalNewline(buffer));
  return !hasMore && !isTooLong && broken?.rule !== 'input/limit';
}
