/** Cuts a stream of BER into its top-level values, however it arrives, in time linear in its length. */
import { pooledCopy } from '../../base/bytes.js';
import { type Limits, limitError } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import { byteSize, counted } from '../../base/words.js';
import { isExactValue, statedEnd, tryMeasureValue } from '../../codec/ber/extent.js';
import { CONSTRUCTED_BIT } from '../../codec/ber/header.js';
import { Column, Stop, Tokenizer } from '../../codec/ber/tokenizer.js';
import { ReadBuffer } from '../../codec/io/read-buffer.js';
import type { Segment } from './segment.js';

export interface ValueHandler {
  value(bytes: Uint8Array): void;
  problem(problem: Problem): void;
}

/** A SEQUENCE that starts with an INTEGER, as every message of SNMP and LDAP does. */
const USUAL_SHAPE = 0x3002;
/** The largest value that is taken for the next message after bytes were lost. */
const MAX_CANDIDATE = 65_536;

const isTlsRecord = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] >= 0x14 && bytes[at] <= 0x17 && bytes[at + 1] === 3 && bytes[at + 2] <= 4;

const oneRow = new Tokenizer(1);

/** The first byte of a value and the first of its contents; 0 until both are there. */
function shapeOf(bytes: Uint8Array, start: number, end: number): number {
  const { buffer, rows } = oneRow;
  buffer.reset(bytes, start, end, 0);
  oneRow.begin(buffer, 1);
  oneRow.scan();
  return rows[Column.Tag] >= 0 && rows[Column.Contents] < end ? (bytes[start] << 8) | bytes[rows[Column.Contents]] : 0;
}

/** Whether a segment holds a SEQUENCE or an application's container, and then nothing or another of its kind. */
export function startsLikeBer({ bytes, start, end, isTcp }: Segment): boolean {
  if (end - start < 4 || (bytes[start] !== 0x30 && (bytes[start] & 0xe0) !== 0x60)) return false;
  const size = tryMeasureValue(bytes.subarray(start, end));
  if (size === 'incomplete')
    return isTcp && statedEnd(bytes, start, end) - start < MAX_CANDIDATE && shapeOf(bytes, start, end) === USUAL_SHAPE;
  if (size === 'malformed' || size < 4 || (start + size < end && bytes[start + size] !== bytes[start])) return false;
  return isExactValue(bytes, start, start + size);
}

export class BerStream {
  private state: 'inStep' | 'searching' | 'encrypted' = 'inStep';
  private held = ReadBuffer.appendable();
  /** Finds the end of the first value held, if its header does not say. */
  private tokenizer: Tokenizer | undefined = undefined;
  /** Bytes still to come of a value that has been given up. */
  private unwanted = 0;
  /** Bytes passed over in search of a message. */
  private passed = 0;

  constructor(
    private readonly handler: ValueHandler,
    private readonly limits: Limits,
    /** The first two tags of the messages so far, by which the next is found after a gap. */
    private readonly shapes: Set<number>,
  ) {}

  get isMidMessage(): boolean {
    return this.held.index < this.held.count || this.unwanted > 0;
  }

  startLate(): void {
    this.state = 'searching';
  }

  push(bytes: Uint8Array, start: number, end: number): void {
    if (this.state === 'encrypted') return;
    const skipped = Math.min(this.unwanted, end - start);
    this.unwanted -= skipped;
    this.held.append(bytes, start, end);
    this.held.index += skipped;
    this.cut(false);
  }

  /** The two sides of a gap are never joined. If it lies within a value of known length, the next is not missed. */
  lose(missing: number): void {
    this.cut(true);
    if (this.state === 'encrypted') return;
    const { buffer, index, count, origin } = this.held;
    const rest = index < count ? statedEnd(buffer, index, count) - count : this.unwanted;
    this.reportPassed();
    if (missing > rest) this.state = 'searching';
    this.unwanted = Math.max(0, rest - missing);
    this.held = ReadBuffer.appendable(origin + count + missing);
    this.tokenizer = undefined;
  }

  end(): void {
    this.cut(true);
    this.reportPassed();
    if (this.held.index < this.held.count) this.reportPartial('the stream ends inside a message', this.held.position);
  }

  /** Hands on the whole values, and keeps the start of the next. `isFinal` says that its rest will not come. */
  private cut(isFinal: boolean): void {
    const { held } = this;
    while (held.index < held.count) {
      if (this.state === 'searching' && !this.search(isFinal)) return;
      if (!this.take()) return;
      this.tokenizer = undefined;
    }
    if (held.buffer.length > MAX_CANDIDATE) this.held = ReadBuffer.appendable(held.position);
  }

  /** Returns false if the first value needs more bytes. */
  private take(): boolean {
    const { held, handler, limits } = this;
    const { buffer, index, count, position } = held;
    if (index + 2 < count && isTlsRecord(buffer, index)) {
      this.state = 'encrypted';
      this.reportPartial('the rest of the stream is TLS, and is passed over', position);
      held.index = count;
      return true;
    }
    const stated = statedEnd(buffer, index, count);
    const end = stated >= 0 ? stated : this.measure();
    const damage = this.tokenizer?.damage;
    if (damage !== undefined) {
      handler.problem(damage);
      this.state = 'searching';
      this.passed++;
      held.index++;
    } else if ((end ?? count) - index > limits.maxMessage) {
      const what = `a message is larger than the limit of ${byteSize(limits.maxMessage)}`;
      handler.problem(limitError(what, '--max-message', position).problem);
      if (end === undefined || end > count) this.state = 'searching';
      held.index = Math.min(end ?? count, count);
    } else if (end === undefined || end > count) {
      return false;
    } else {
      this.shapes.add(shapeOf(buffer, index, end));
      held.index = end;
      handler.value(pooledCopy(buffer, index, end));
    }
    return true;
  }

  /** Returns the index at which the first value ends, if that is in sight. */
  private measure(): number | undefined {
    const { held } = this;
    if (this.tokenizer === undefined) {
      this.tokenizer = new Tokenizer(16);
      this.tokenizer.begin(held, this.limits.maxDepth);
    }
    let stop = Stop.Full;
    while (stop === Stop.Full) stop = this.tokenizer.scan();
    return stop === Stop.ValueEnd ? this.tokenizer.position - held.origin : undefined;
  }

  /** Moves to where the next message may start, and returns whether it does. A value inside a message is none. */
  private search(isFinal: boolean): boolean {
    const { held, shapes } = this;
    const { buffer, count, origin } = held;
    const tags = new Set([...shapes, USUAL_SHAPE].map((shape) => shape >> 8));
    let at = held.index;
    for (; at < count; at++) {
      const isFirstByte = origin + at === 0 && (buffer[at] & CONSTRUCTED_BIT) !== 0;
      if (!isFirstByte && !tags.has(buffer[at])) continue;
      const shape = shapeOf(buffer, at, count);
      const isLikely = isFirstByte || shape === 0 || (shapes.size === 0 ? shape === USUAL_SHAPE : shapes.has(shape));
      const size = isLikely && tryMeasureValue(buffer.subarray(at, Math.min(count, at + MAX_CANDIDATE)));
      if (size === 'incomplete' && !isFinal && Math.max(statedEnd(buffer, at, count), count) - at < MAX_CANDIDATE)
        break;
      if (typeof size !== 'number' || size <= 2) continue;
      if ((at + size === count || isFirstByte || tags.has(buffer[at + size])) && isExactValue(buffer, at, at + size)) {
        this.state = 'inStep';
        break;
      }
    }
    this.passed += at - held.index;
    held.index = at;
    if (this.state === 'inStep') this.reportPassed();
    return this.state === 'inStep';
  }

  private reportPassed(): void {
    const { passed } = this;
    this.passed = 0;
    if (passed > 0) this.reportPartial(`${counted(passed, 'byte')} passed over, in which no whole message starts`);
  }

  private reportPartial(message: string, offset?: number): void {
    this.handler.problem({ rule: 'capture/partial', message, offset });
  }
}
