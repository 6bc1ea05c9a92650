import { copyOf } from '../../base/bytes.js';
import { attempt, type Problem, UsageError } from '../../base/problem.js';
import { WriteBuffer } from '../io/write-buffer.js';
import { berSchema } from './ber-schema.js';
import type { EncodingRules } from './canonical.js';
import { contentsFault, fault, isDecodable } from './contents.js';
import { type ByteSource, Cursor, type ReaderOptions } from './cursor.js';
import { INDEFINITE } from './header.js';
import { decodeInteger } from './integer.js';
import type { Item } from './item.js';
import { decodeOid, decodeRelativeOid, formatArcs } from './oid.js';
import { decodeReal } from './real.js';
import { NO_SCHEMA } from './schema.js';
import { SegmentJoiner } from './segments.js';
import { type BitString, decodeText, setBits } from './strings.js';
import {
  describeTag,
  isStringType,
  makeTag,
  type Tag,
  TagClass,
  Universal,
  universalTag,
  universalType,
} from './tag.js';
import { dateOf, isTimeType, parseTime } from './time.js';

/**
 * Reads any BER, CER or DER, one header at a time. Each `read…` method decodes the current value, which must carry
 * that universal tag or an implicit one. Results are copies, and stay valid.
 */
export class BerReader extends Cursor {
  private isConsumed = false;

  /** A number in the place of the options is the `bufferSize`. */
  constructor(source: ByteSource, options: ReaderOptions | number = {}) {
    super(source, options, NO_SCHEMA);
  }

  /** Moves to the next value, or to the end of a container. Returns false at the end of the input. */
  read(): boolean {
    this.isConsumed = false;
    return this.step();
  }

  /** Whether the reader is at the end of a container. The other properties then describe that container. */
  get isEnd(): boolean {
    return this.current.isContainer && this.isAtEnd;
  }

  get tag(): Tag {
    const { tagClass, tagNumber } = this.current.shape.inner;
    return makeTag(tagClass, tagNumber);
  }

  get constructed(): boolean {
    return this.current.isContainer;
  }

  get offset(): number {
    return this.current.offset;
  }

  /** The size of the contents; `undefined` in the indefinite form. */
  get length(): number | undefined {
    const { length } = this.current;
    return length === INDEFINITE ? undefined : length;
  }

  get depth(): number {
    return this.current.depth;
  }

  /** Moves past the current value and all that is in it. */
  skip(): void {
    this.isAtEnd = this.current.isContainer;
    this.isConsumed = true;
    this.leave();
    this.consume();
  }

  /** The whole current value as it was encoded, header included. */
  readEncodedValue(): Uint8Array {
    const encoded = new WriteBuffer();
    this.record(encoded, this.take().offset);
    try {
      this.skip();
    } finally {
      this.stopRecording();
    }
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
  readString(type = this.current.shape.universal): string {
    if (universalType(type)?.layout !== 'text') throw new UsageError('name the string type of this value');
    return this.decode(type, (bytes, start, end) => decodeText(type, bytes, start, end));
  }

  /** A UTCTime or GeneralizedTime. Two-digit years end at `twoDigitYearMax`, 2049 unless given. */
  readTime(type = this.current.shape.universal, twoDigitYearMax?: number): Date {
    if (!isTimeType(type)) throw new UsageError('name the time type of this value');
    const time = this.decode(type, (bytes, start, end) => parseTime(type, bytes, start, end, twoDigitYearMax));
    return dateOf(time ?? this.fail(fault('ber/time', `${describeTag(universalTag(type))} is malformed`)));
  }

  private take(): Item {
    if (this.isEnd || this.isConsumed) throw new UsageError('there are no unread contents here');
    this.isConsumed = true;
    return this.item;
  }

  private decode<Value>(type: number, decoder: (bytes: Uint8Array, start: number, end: number) => Value): Value {
    const contents = this.contents(type);
    return decoder(contents, 0, contents.length);
  }

  private contents(type: number): Uint8Array {
    const { inner } = this.current.shape;
    const name = describeTag(universalTag(type));
    if (inner.tagClass === TagClass.Universal && inner.tagNumber !== type) {
      throw new UsageError(`the current value is ${describeTag(inner)}, not ${name}`);
    }
    const item = this.take();
    if (item.isContainer && !isStringType(type)) this.fail(fault('ber/form', `${name} is constructed`));
    if (!item.isContainer) this.load();
    const contents = item.isContainer ? this.join(type) : copyOf(this.bytes, item.start, item.end);
    const size = contents.length;
    const broken = isDecodable(type, contents, 0, size) ? undefined : contentsFault(type, contents, 0, size);
    return broken === undefined ? contents : this.fail(broken);
  }

  private join(type: number): Uint8Array {
    const joiner = new SegmentJoiner(type);
    for (const { depth } = this.item; this.step() && this.item.depth > depth; ) {
      if (!this.item.isContainer) this.load();
      const broken = this.isAtEnd ? undefined : joiner.add(this);
      if (broken !== undefined) this.fail(broken);
    }
    return joiner.contents;
  }
}

/** Everything in `source` that breaks `rules`, up to the first break in its structure. */
export function validateBer(source: ByteSource, rules: EncodingRules = 'ber', options: ReaderOptions = {}): Problem[] {
  const problems: Problem[] = [];
  const reader = new BerReader(source, options);
  reader.schema = berSchema(rules);
  reader.onFinding = (found, offset) => problems.push({ ...found, offset });
  const broken = attempt(() => {
    while (reader.next());
  });
  return broken === undefined ? problems : [...problems, broken];
}
