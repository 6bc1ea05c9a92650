/** Cuts a stream of BER into its top-level values, however it arrives, in time linear in its length. */
import { pooledCopy } from '../../base/bytes.js';
import { limitError } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import { byteSize, counted } from '../../base/words.js';
import { isExactValue } from '../../codec/ber/extent.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import { Extent } from './ber-extent.js';
import type { Segment } from './segment.js';

export interface ValueHandler {
  value(bytes: Uint8Array): void;
  problem(problem: Problem): void;
}

const CONSTRUCTED = 0x20;
/** A SEQUENCE that starts with an INTEGER, as every message of SNMP and LDAP does. */
const USUAL_SHAPE = 0x3002;
/** The largest value that is taken for the next message after bytes were lost. */
const MAX_CANDIDATE = 65_536;

const isTlsRecord = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] >= 0x14 && bytes[at] <= 0x17 && bytes[at + 1] === 3 && bytes[at + 2] <= 4;

/** Whether a segment holds a SEQUENCE or an application's container, and then nothing or another of its kind. */
export function startsLikeBer({ bytes, start, end, isTcp }: Segment): boolean {
  if (end - start < 4 || (bytes[start] !== 0x30 && (bytes[start] & 0xe0) !== 0x60)) return false;
  const extent = new Extent();
  const size = extent.measure(bytes, start, end);
  if (size === 'incomplete') return isTcp && extent.declared < MAX_CANDIDATE && extent.shape === USUAL_SHAPE;
  if (size === 'malformed' || size < 4 || (start + size < end && bytes[start + size] !== bytes[start])) return false;
  return isExactValue(bytes.subarray(start, start + size));
}

export class BerStream {
  private held = new WriteBuffer();
  /** Of the value that `held` starts with. */
  private extent = new Extent();
  /** The offset in the stream of the first byte held. */
  private offset = 0;
  /** Bytes still to come of a value that has been given up. */
  private unwanted = 0;
  /** Bytes passed over in search of a message. */
  private passed = 0;

  constructor(
    private readonly handler: ValueHandler,
    private readonly maxMessage: number,
    /** The first two tags of the messages so far, by which the next is found after a gap. */
    private readonly shapes: Set<number>,
    /** `inStep` if the stream is seen from its first byte. */
    private state: 'inStep' | 'searching' | 'encrypted',
  ) {}

  get isMidMessage(): boolean {
    return this.held.count > 0 || this.unwanted > 0;
  }

  push(bytes: Uint8Array, start: number, end: number): void {
    const skipped = Math.min(this.unwanted, end - start);
    this.unwanted -= skipped;
    this.offset += skipped;
    if (this.state === 'encrypted') return;
    this.held.write(bytes, start + skipped, end);
    this.cut(false);
  }

  /** The two sides of a gap are never joined. If it lies within a value of known length, the next is not missed. */
  lose(missing: number): void {
    this.cut(true);
    if (this.state === 'encrypted') return;
    const { count } = this.held;
    const rest = count > 0 ? this.extent.declared - count : this.unwanted;
    this.reportPassed();
    if (missing > rest) this.state = 'searching';
    this.unwanted = Math.max(0, rest - missing);
    this.offset += missing;
    this.consume(count);
  }

  end(): void {
    this.cut(true);
    this.reportPassed();
    if (this.held.count > 0)
      this.handler.problem({
        rule: 'capture/partial',
        message: 'the stream ends inside a message',
        offset: this.offset,
      });
  }

  /** Hands on the whole values, and keeps the start of the next. `isFinal` says that its rest will not come. */
  private cut(isFinal: boolean): void {
    const { buffer, count } = this.held;
    let at = 0;
    while (at < count) {
      if (this.state === 'searching') at = this.search(at, isFinal);
      if (this.state === 'searching') break;
      const offset = this.offset + at;
      if (at + 2 < count && isTlsRecord(buffer, at)) {
        this.state = 'encrypted';
        this.handler.problem({
          rule: 'capture/partial',
          message: 'the rest of the stream is TLS, and is passed over',
          offset,
        });
        at = count;
        break;
      }
      const size = this.extent.measure(buffer, at, count);
      const known = typeof size === 'number' ? size : Math.max(this.extent.declared, count - at);
      if (size === 'incomplete' && known <= this.maxMessage) break;
      if (size === 'malformed') {
        this.handler.problem({ rule: 'ber/length', message: 'no BER message starts here', offset });
        this.state = 'searching';
      } else if (known > this.maxMessage) {
        const what = `a message is larger than the limit of ${byteSize(this.maxMessage)}`;
        this.handler.problem(limitError(what, '--max-message', offset).problem);
        if (size === 'incomplete') this.state = 'searching';
        at += Math.min(known, count - at);
      } else {
        this.shapes.add(this.extent.shape);
        this.handler.value(pooledCopy(buffer, at, at + known));
        at += known;
      }
      this.extent = new Extent();
    }
    if (at > 0) this.consume(at, true);
  }

  /** Returns where the next message starts, or may start. A value inside a message must not be taken for one. */
  private search(from: number, isFinal: boolean): number {
    const { buffer, count } = this.held;
    const { shapes } = this;
    const tags = new Set([...shapes, USUAL_SHAPE].map((shape) => shape >> 8));
    let at = from;
    for (; at < count; at++) {
      const isFirstByte = this.offset + at === 0 && (buffer[at] & CONSTRUCTED) !== 0;
      if (!isFirstByte && !tags.has(buffer[at])) continue;
      const extent = new Extent();
      const size = extent.measure(buffer, at, Math.min(count, at + MAX_CANDIDATE));
      const { shape, declared } = extent;
      const isLikely = isFirstByte || shape === 0 || (shapes.size === 0 ? shape === USUAL_SHAPE : shapes.has(shape));
      if (!isLikely || size === 'malformed') continue;
      if (size === 'incomplete') {
        if (!isFinal && Math.max(declared, count - at) < MAX_CANDIDATE) break;
      } else if (size > 2 && (at + size === count || isFirstByte || tags.has(buffer[at + size]))) {
        if (!isExactValue(buffer.subarray(at, at + size))) continue;
        this.state = 'inStep';
        break;
      }
    }
    this.passed += at - from;
    if (this.state === 'inStep') this.reportPassed();
    return at;
  }

  private reportPassed(): void {
    if (this.passed === 0) return;
    const message = `${counted(this.passed, 'byte')} passed over, in which no whole message starts`;
    this.passed = 0;
    this.handler.problem({ rule: 'capture/partial', message });
  }

  private consume(size: number, keepsExtent = false): void {
    const { held } = this;
    held.buffer.copyWithin(0, size, held.count);
    held.count -= size;
    this.offset += size;
    if (!keepsExtent) this.extent = new Extent();
    if (held.count === 0 && held.buffer.length > MAX_CANDIDATE) this.held = new WriteBuffer();
  }
}
