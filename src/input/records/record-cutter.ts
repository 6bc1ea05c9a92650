/**
 * Cuts a file or a TCP stream into the records behind their headers. A header and the BER behind it both state a length,
 * so where they disagree the next place at which they agree is found, and damage costs one record.
 */
import { concat, copyOf, NO_BYTES } from '../../base/bytes.js';
import { type Limits, limitError } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import { byteSize, counted } from '../../base/words.js';
import { statedEnd } from '../../codec/ber/extent.js';
import { CONSTRUCTED_BIT } from '../../codec/ber/header.js';
import { ReadBuffer } from '../../codec/io/read-buffer.js';
import type { HeaderReader, RecordHeader } from './record-headers.js';

export interface RecordHandler {
  /** The bytes are valid only during the call. */
  record(bytes: Uint8Array, offset: number, damage: Problem | undefined): void;
  problem(problem: Problem): void;
}

/** Enough for the tag and the length of any real value. */
const LONGEST_TLV_HEADER = 12;

const disagreement = (size: number, offset: number): Problem => ({
  rule: 'record/header',
  message: `the header states ${counted(size, 'byte')}, and the record's own length is another`,
  offset,
});

export class RecordCutter {
  /** Those that were met, whether or not they could be read. */
  records = 0;
  private held = ReadBuffer.appendable();
  /** While the next record is sought: where the search began, and whether that was at a damaged header. */
  private search: { readonly from: number; readonly isDamage: boolean } | undefined = undefined;
  /** The first bytes of the records so far. A value inside a record may look like one, and seldom has such a tag. */
  private readonly tags = new Set<number>();
  private pieces: Uint8Array[] = [];
  private piecesSize = 0;
  private hasToldEncoding = false;

  constructor(
    private readonly readHeader: HeaderReader,
    private readonly handler: RecordHandler,
    private readonly limits: Limits,
    offset = 0,
  ) {
    this.held.restart(offset);
  }

  get isMidMessage(): boolean {
    return this.held.index < this.held.count || this.pieces.length > 0;
  }

  startLate(): void {
    this.search = { from: this.held.position, isDamage: false };
  }

  push(bytes: Uint8Array, start: number, end: number): void {
    this.held.append(bytes, start, end);
    this.cut(false);
  }

  /** The two sides of a gap are never joined. */
  lose(missing: number): void {
    this.end();
    this.held = ReadBuffer.appendable(this.held.position + missing);
    this.startLate();
  }

  end(): void {
    this.cut(true);
    this.endSearch();
    if (this.pieces.length > 0) this.deliver(NO_BYTES, this.held.position);
  }

  /** `isFinal` says that no more bytes will come. */
  private cut(isFinal: boolean): void {
    const { held } = this;
    while (held.index < held.count) if (!(this.search ? this.seek(isFinal) : this.take(isFinal))) return;
  }

  /** Whether a header stands at `at`, and its length is that of its BER; `undefined` until that can be told. */
  private agreesAt(at: number, isFinal: boolean): boolean | undefined {
    const { buffer, count } = this.held;
    const header = this.readHeader(buffer, at, count);
    const unknown = isFinal ? false : undefined;
    if (typeof header === 'string') return header === 'invalid' ? false : unknown;
    const { start, end } = header;
    if (Math.min(end, start + LONGEST_TLV_HEADER) > count) return unknown;
    const stated = statedEnd(buffer, start, Math.min(end, count));
    if (stated >= 0 || !(buffer[start] & CONSTRUCTED_BIT) || end - start > this.limits.maxMessage)
      return stated === end;
    if (!buffer.subarray(start + 1, start + 4).includes(0x80)) return false;
    return end > count ? unknown : buffer[end - 2] === 0 && buffer[end - 1] === 0;
  }

  /** Whether the header is right although its record is damaged, or holds several values, or is the start of one. */
  private leadsOn({ end }: RecordHeader, isFinal: boolean): boolean | undefined {
    const { buffer, count } = this.held;
    if (end === count) return isFinal || undefined;
    const next = this.readHeader(buffer, end, count);
    if (next === 'invalid') return false;
    if (next === 'incomplete' || next.start >= count) return isFinal ? false : undefined;
    return this.tags.has(buffer[next.start]) || this.agreesAt(end, isFinal);
  }

  /** Whether the record is whole values, and then nothing but fill. */
  private fills({ start, end }: RecordHeader): boolean {
    const { buffer, count } = this.held;
    const isFill = (from: number): boolean => buffer.subarray(from, end).every((byte) => byte === 0 || byte === 0xff);
    let at = start;
    do at = statedEnd(buffer, at, count);
    while (at >= 0 && at < end && !(buffer[at] === buffer[end - 1] && isFill(at)));
    return at >= 0 && at <= end;
  }

  /** Returns false if it needs more bytes. */
  private take(isFinal: boolean): boolean {
    const { held, limits } = this;
    const { buffer, index, count, origin, position } = held;
    const header = this.readHeader(buffer, index, count);
    if (header === 'incomplete' && !isFinal) return false;
    if (typeof header === 'string') return this.giveUp();
    const { start, end, holds } = header;
    if (end - start + this.piecesSize > limits.maxMessage) {
      const what = `a record is larger than the limit of ${byteSize(limits.maxMessage)}`;
      this.handler.problem(limitError(what, '--max-message', position).problem);
      return this.giveUp();
    }
    if (end > count && !isFinal) return false;
    const isCutOff = end > count && statedEnd(buffer, start, count) === end;
    const isSound = holds !== 'ber' || this.pieces.length > 0 || this.agreesAt(index, true) || this.fills(header);
    const isTrusted = isCutOff || (end <= count && (isSound || this.leadsOn(header, isFinal)));
    // If the header is wrong, the record's own length may be right.
    const own = isTrusted === false ? statedEnd(buffer, start, count) : end;
    const isBounded =
      isTrusted === false
        ? own > 0 && (own >= count ? isFinal && own === count : this.agreesAt(own, isFinal))
        : isTrusted;
    if (isBounded === undefined) return false;
    if (!isBounded) return this.giveUp();
    held.index = Math.min(own, count);
    const bytes = buffer.subarray(start, held.index);
    if (holds === 'piece') {
      this.pieces.push(copyOf(bytes));
      this.piecesSize += bytes.length;
    } else if (holds === 'ber') {
      const damage = isSound ? undefined : disagreement(end - start, position);
      this.deliver(bytes, origin + start, damage);
    } else if (holds !== 'control') this.passOver(holds, position);
    return true;
  }

  private deliver(last: Uint8Array, offset: number, damage?: Problem): void {
    const { piecesSize } = this;
    const bytes = piecesSize > 0 ? concat([...this.pieces, last]) : last;
    if (piecesSize > 0) [this.pieces, this.piecesSize] = [[], 0];
    this.records++;
    if (damage === undefined) this.tags.add(bytes[0]);
    if (bytes.length > 0) this.handler.record(bytes, offset - piecesSize, damage);
  }

  private passOver(encoding: string, offset: number): void {
    const message = `the header says that this record is in ${encoding}, which is not read; nor are later ones like it`;
    if (!this.hasToldEncoding) this.handler.problem({ rule: 'record/header', message, offset });
    this.hasToldEncoding = true;
    this.records++;
  }

  private giveUp(): true {
    this.search = { from: this.held.position, isDamage: true };
    this.held.index++;
    [this.pieces, this.piecesSize] = [[], 0];
    return true;
  }

  /** Returns false if it needs more bytes. */
  private seek(isFinal: boolean): boolean {
    const { held, tags } = this;
    for (; held.index < held.count; held.index++) {
      const header = this.readHeader(held.buffer, held.index, held.count);
      const agrees = this.agreesAt(held.index, isFinal);
      if (agrees === undefined) return false;
      if (!agrees || typeof header === 'string') continue;
      const tag = held.buffer[header.start];
      if (!tags.has(tag)) {
        if (header.end - header.start > this.limits.maxMessage) continue;
        const isFollowed =
          header.end > held.count
            ? isFinal
              ? false
              : undefined
            : header.end === held.count || this.agreesAt(header.end, isFinal);
        if (isFollowed === undefined) return false;
        const nextTag = held.buffer[header.end + header.start - held.index];
        if (!isFollowed || !(tag & CONSTRUCTED_BIT || tags.has(nextTag))) continue;
      }
      this.endSearch();
      return true;
    }
    return false;
  }

  private endSearch(): void {
    const { from: offset = this.held.position, isDamage } = this.search ?? {};
    const passed = counted(this.held.position - offset, 'byte');
    this.search = undefined;
    if (offset === this.held.position) return;
    if (isDamage) this.records++;
    this.handler.problem(
      isDamage
        ? {
            rule: 'record/header',
            message: `the header of a record is damaged or cut off, and ${passed} were passed over`,
            offset,
          }
        : { rule: 'capture/partial', message: `${passed} passed over, in which no whole message starts` },
    );
  }
}
