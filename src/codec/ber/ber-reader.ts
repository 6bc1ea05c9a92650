import { copyOf } from '../../base/bytes.js';
import { dataError, UsageError } from '../../base/problem.js';
import { WriteBuffer } from '../io/write-buffer.js';
import { contentsFault, type Fault, fault, isDecodable } from './contents.js';
import { BerCursor, type ByteSource, type ReaderOptions } from './cursor.js';
import { INDEFINITE } from './header.js';
import { decodeInteger } from './integer.js';
import { decodeOid, decodeRelativeOid, formatArcs } from './oid.js';
import { decodeReal } from './real.js';
import { SegmentJoiner } from './segments.js';
import { type BitString, decodeText, setBits } from './strings.js';
import {
  describeTag,
  isStringType,
  makeTag,
  type Tag,
  TagClass,
  Universal,
  universalNumber,
  universalTag,
  universalType,
} from './tag.js';
import { isTimeType, parseTime } from './time.js';

/**
 * Reads any BER, CER or DER, one header at a time. Each `read…` method decodes the current value, which must carry
 * that universal tag or an implicit one. Results are copies, and stay valid.
 */
export class BerReader {
  private readonly cursor: BerCursor;
  private isConsumed = false;

  constructor(source: ByteSource, options: ReaderOptions = {}) {
    this.cursor = new BerCursor(source, options);
  }

  /** Moves to the next value, or to the end of a container. Returns false at the end of the input. */
  read(): boolean {
    this.isConsumed = false;
    return this.cursor.read();
  }

  /** Whether the reader is at the end of a container. The other properties then describe that container. */
  get isEnd(): boolean {
    return this.current.isEnd;
  }

  get tag(): Tag {
    const { tagClass, tagNumber } = this.current.header;
    return makeTag(tagClass, tagNumber);
  }

  get constructed(): boolean {
    return this.current.header.constructed;
  }

  get offset(): number {
    return this.current.header.offset;
  }

  /** The size of the contents; `undefined` in the indefinite form. */
  get length(): number | undefined {
    const { length } = this.current.header;
    return length === INDEFINITE ? undefined : length;
  }

  get depth(): number {
    return this.current.depth;
  }

  /** Moves past the current value and all that is in it. */
  skip(): void {
    this.current.skip();
    this.isConsumed = true;
  }

  /** The whole current value as it was encoded, header included. */
  readEncodedValue(): Uint8Array {
    const encoded = new WriteBuffer();
    this.consume().copy(encoded);
    return encoded.toBytes();
  }

  readBoolean(): boolean {
    return this.contents(Universal.Boolean).some((byte) => byte !== 0);
  }

  readInteger(): bigint {
    return BigInt(this.decode(Universal.Integer, decodeInteger));
  }

  readEnumerated(): bigint {
    return BigInt(this.decode(Universal.Enumerated, decodeInteger));
  }

  readNull(): null {
    this.contents(Universal.Null);
    return null;
  }

  /** The nearest double, in X.690's reading of the exponent. */
  readReal(): number {
    return this.decode(Universal.Real, decodeReal);
  }

  readOctetString(): Uint8Array {
    return this.contents(Universal.OctetString);
  }

  readBitString(): BitString {
    const contents = this.contents(Universal.BitString);
    return { bytes: contents.subarray(1), unusedBits: contents[0] ?? 0 };
  }

  /** The numbers of the bits that are set. */
  readNamedBitList(): number[] {
    return setBits(this.readBitString());
  }

  readObjectIdentifier(): string {
    return formatArcs(this.decode(Universal.ObjectIdentifier, decodeOid));
  }

  readRelativeOid(): string {
    return formatArcs(this.decode(Universal.RelativeOid, decodeRelativeOid));
  }

  /** Any character string or time type as text. Under an implicit tag, `type` says which. */
  readString(type = universalNumber(this.current.header)): string {
    if (universalType(type)?.layout !== 'text') throw new UsageError('name the string type of this value');
    return this.decode(type, (bytes, start, end) => decodeText(type, bytes, start, end));
  }

  /** A UTCTime or GeneralizedTime. Two-digit years end at `twoDigitYearMax`, 2049 unless given. */
  readTime(type = universalNumber(this.current.header), twoDigitYearMax?: number): Date {
    if (!isTimeType(type)) throw new UsageError('name the time type of this value');
    const time = parseTime(type, this.readString(type), twoDigitYearMax);
    return time?.date ?? this.reject(fault('ber/time', `${describeTag(universalTag(type))} is malformed`));
  }

  private get current(): BerCursor {
    if (!this.cursor.isOnValue) throw new UsageError('there is no current value: read() must have returned true');
    return this.cursor;
  }

  private consume(): BerCursor {
    if (this.current.isEnd || this.isConsumed) throw new UsageError('there are no unread contents here');
    this.isConsumed = true;
    return this.cursor;
  }

  private decode<Value>(type: number, decoder: (bytes: Uint8Array, start: number, end: number) => Value): Value {
    const contents = this.contents(type);
    return decoder(contents, 0, contents.length);
  }

  private contents(type: number): Uint8Array {
    const { header } = this.current;
    const name = describeTag(universalTag(type));
    if (header.tagClass === TagClass.Universal && header.tagNumber !== type) {
      throw new UsageError(`the current value is ${describeTag(header)}, not ${name}`);
    }
    const cursor = this.consume();
    if (header.constructed && !isStringType(type)) this.reject(fault('ber/form', `${name} is constructed`));
    const start = header.constructed ? 0 : cursor.loadContents();
    const contents = header.constructed ? this.join(type) : copyOf(cursor.buffer.buffer, start, start + header.length);
    const broken = isDecodable(type, contents, 0, contents.length)
      ? undefined
      : contentsFault(type, contents, 0, contents.length);
    return broken === undefined ? contents : this.reject(broken);
  }

  private join(type: number): Uint8Array {
    const { cursor } = this;
    const joiner = new SegmentJoiner(type);
    for (const { depth } = cursor; cursor.read() && cursor.depth > depth; ) {
      const broken = cursor.isEnd ? undefined : joiner.add(cursor);
      if (broken !== undefined) this.reject(broken);
    }
    return joiner.contents;
  }

  private reject({ rule, message }: Fault): never {
    this.cursor.fail(dataError(rule, message, this.cursor.header.offset));
  }
}
