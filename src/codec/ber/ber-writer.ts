import { compareBytes, concat, copyOf } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import { BerReader } from './ber-reader.js';
import { BerBuilder, type ByteTarget } from './builder.js';
import { CER_SEGMENT_SIZE, compareTags, type EncodingRules } from './canonical.js';
import { contentsFault } from './contents.js';
import { measureValue } from './extent.js';
import { encodeInteger, type Integer } from './integer.js';
import { encodeOid, encodeRelativeOid, parseArcs } from './oid.js';
import { encodeReal } from './real.js';
import { type BitString, bitStringOf, encodeBitString, encodeText } from './strings.js';
import { isStringType, type Tag, Universal, universalTag, universalType } from './tag.js';
import { formatTime } from './time.js';

export interface BerWriterOptions {
  /** `der` and `cer` sort sets; `cer` also cuts long strings. `ber` unless given. */
  readonly rules?: EncodingRules;
  /** Containers of indefinite length, which can be streamed. Only `ber` leaves the choice. */
  readonly indefinite?: boolean;
}

interface Member {
  readonly tag: Tag;
  readonly encoded: Uint8Array;
}

function sorter(order: (a: Member, b: Member) => number): (contents: Uint8Array) => void {
  return (contents) => {
    const members: Member[] = [];
    for (const reader = new BerReader(contents); reader.read(); )
      members.push({ tag: reader.tag, encoded: reader.readEncodedValue() });
    contents.set(concat(members.sort(order).map((member) => member.encoded)));
  };
}

const BY_TAG = sorter((a, b) => compareTags(a.tag, b.tag)); // X.690 10.3
const BY_ENCODING = sorter((a, b) => compareBytes(a.encoded, b.encoded)); // X.690 11.6

function arcsOf(text: string): Integer[] {
  const arcs = parseArcs(text);
  if (arcs === undefined) throw new UsageError(`${quoted(text)} is not numbers with dots between them`);
  return arcs;
}

/** Writes BER, CER or DER. Each method takes an implicit tag in place of the universal one. */
export class BerWriter {
  private readonly builder: BerBuilder;
  private readonly rules: EncodingRules;
  private readonly indefinite: boolean;

  /** Without a target, the bytes are kept for `toBytes`. */
  constructor(target?: ByteTarget, options: BerWriterOptions = {}) {
    this.builder = new BerBuilder(target);
    this.rules = options.rules ?? 'ber';
    this.indefinite = this.rules === 'cer' || (this.rules === 'ber' && options.indefinite === true);
  }

  writeBoolean(value: boolean, tag?: Tag): void {
    this.write(Universal.Boolean, Uint8Array.of(value ? 0xff : 0), tag);
  }

  writeInteger(value: number | bigint, tag?: Tag): void {
    this.write(Universal.Integer, encodeInteger(value), tag);
  }

  writeEnumerated(value: number | bigint, tag?: Tag): void {
    this.write(Universal.Enumerated, encodeInteger(value), tag);
  }

  writeNull(tag?: Tag): void {
    this.write(Universal.Null, new Uint8Array(0), tag);
  }

  writeReal(value: number, tag?: Tag): void {
    this.write(Universal.Real, encodeReal(value), tag);
  }

  writeOctetString(value: Uint8Array, tag?: Tag): void {
    this.write(Universal.OctetString, value, tag);
  }

  writeBitString(value: BitString, tag?: Tag): void {
    const contents = encodeBitString(value);
    if (this.rules !== 'ber') contents[contents.length - 1] &= 0xff << value.unusedBits;
    this.write(Universal.BitString, contents, tag);
  }

  writeNamedBitList(bits: readonly number[], tag?: Tag): void {
    this.writeBitString(bitStringOf(bits), tag);
  }

  writeObjectIdentifier(value: string, tag?: Tag): void {
    this.write(Universal.ObjectIdentifier, encodeOid(arcsOf(value)), tag);
  }

  writeRelativeOid(value: string, tag?: Tag): void {
    this.write(Universal.RelativeOid, encodeRelativeOid(arcsOf(value)), tag);
  }

  /** `type` is a string or time type from `Universal`. */
  writeString(type: number, value: string, tag?: Tag): void {
    if (universalType(type)?.layout !== 'text') throw new UsageError(`universal ${type} is not a string type`);
    const contents = encodeText(type, value);
    const broken = contentsFault(type, contents, 0, contents.length);
    if (broken !== undefined) throw new UsageError(broken.message);
    this.write(type, contents, tag);
  }

  writeUtcTime(value: Date, tag?: Tag, twoDigitYearMax?: number): void {
    this.writeString(Universal.UtcTime, formatTime(Universal.UtcTime, value, twoDigitYearMax), tag);
  }

  writeGeneralizedTime(value: Date, tag?: Tag): void {
    this.writeString(Universal.GeneralizedTime, formatTime(Universal.GeneralizedTime, value), tag);
  }

  writeEncodedValue(encoded: Uint8Array): void {
    if (measureValue(encoded) !== encoded.length) throw new UsageError('the bytes are not exactly one value');
    this.builder.write(encoded);
  }

  /** Opens a SEQUENCE; with a tag, any constructed value, such as an explicit tag. */
  startSequence(tag = universalTag(Universal.Sequence)): void {
    this.builder.start(tag, { indefinite: this.indefinite });
  }

  startSet(tag = universalTag(Universal.Set)): void {
    this.builder.start(tag, { indefinite: this.indefinite }, true, this.rules === 'ber' ? undefined : BY_TAG);
  }

  startSetOf(tag = universalTag(Universal.Set)): void {
    this.builder.start(tag, { indefinite: this.indefinite }, true, this.rules === 'ber' ? undefined : BY_ENCODING);
  }

  endContainer(): void {
    this.builder.end();
  }

  flush(): void {
    this.builder.flush();
  }

  /** Flushes. */
  [Symbol.dispose](): void {
    this.flush();
  }

  toBytes(): Uint8Array {
    return this.builder.toBytes();
  }

  private write(type: number, contents: Uint8Array, tag = universalTag(type)): void {
    if (this.rules !== 'cer' || contents.length <= CER_SEGMENT_SIZE || !isStringType(type)) {
      this.builder.primitive(tag, contents);
      return;
    }
    // Each piece of a BIT STRING spends one of its bytes on its own count of unused bits.
    const prefix = type === Universal.BitString ? 1 : 0;
    this.startSequence(tag);
    for (let at = prefix; at < contents.length; at += CER_SEGMENT_SIZE - prefix) {
      const piece = copyOf(contents, at - prefix, at - prefix + CER_SEGMENT_SIZE);
      if (prefix) piece[0] = at - prefix + CER_SEGMENT_SIZE >= contents.length ? contents[0] : 0;
      this.builder.primitive(universalTag(prefix ? type : Universal.OctetString), piece);
    }
    this.endContainer();
  }
}
