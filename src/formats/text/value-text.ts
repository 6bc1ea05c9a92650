/** Primitive values as a person reads them. */
import { spacedHex } from '../../base/bytes.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { counted } from '../../base/words.js';
import { isDecodable } from '../../codec/ber/contents.js';
import { decodeInteger, formatInteger } from '../../codec/ber/integer.js';
import { decodeOid, decodeRelativeOid, formatArcs } from '../../codec/ber/oid.js';
import { formatReal } from '../../codec/ber/real.js';
import { decodeText, setBits } from '../../codec/ber/strings.js';
import { universalType } from '../../codec/ber/tag.js';
import { isTimeType, parseTime } from '../../codec/ber/time.js';
import { isTrue } from '../../codec/ember/primitive.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import { readReal } from '../../codec/scalar.js';
import { inQuotes } from '../escape.js';
import { oidName } from './oid-names.js';
import type { Style } from './style.js';

export const SHOWN_CHARACTERS = 160;
export const SHOWN_OCTETS = 32;
/** Integers longer than a certificate's serial number are keys, which people compare in hex. */
const LONGEST_DECIMAL = 20;
const LONGEST_BIT_LIST = 4;

/** The contents as text, if they are printable ASCII, as the implicitly tagged strings of most protocols are. */
export function printable(bytes: Uint8Array, start: number, end: number): string | undefined {
  for (let at = start; at < end; at++) if (bytes[at] < 0x20 || bytes[at] > 0x7e) return undefined;
  return end > start ? decodeUtf8(bytes, start, end) : undefined;
}

export class ValueText {
  constructor(
    private readonly style: Style,
    private readonly isFull: boolean,
  ) {}

  /** `type` is a universal number, or -1. Contents that cannot be decoded are shown in hex. */
  of(type: number, bytes: Uint8Array, dialect: Dialect): string {
    const { style } = this;
    const size = bytes.length;
    const layout = universalType(type)?.layout ?? 'octets';
    if (layout !== 'octets' && !isDecodable(type, bytes, 0, size)) return this.octets(bytes);
    switch (layout) {
      case 'boolean':
        return style.value(String(isTrue(bytes, 0, size)));
      case 'integer':
        return this.integer(bytes);
      case 'real':
        return this.real(bytes, dialect);
      case 'text':
        return this.text(type, bytes);
      case 'null':
        return size === 0 ? '' : this.octets(bytes);
      case 'oid': {
        const dotted = formatArcs(decodeOid(bytes, 0, size));
        return this.cut(dotted, size) + this.remark(oidName(dotted));
      }
      case 'relativeOid':
        return size === 0 ? style.faint('(empty)') : this.cut(formatArcs(decodeRelativeOid(bytes, 0, size)), size);
      case 'bits':
        return this.bits(bytes);
      default:
        return dialect.isEmber && type > 0 ? this.octets(bytes) : this.opaque(bytes);
    }
  }

  remark(text: string | undefined): string {
    return text === undefined ? '' : ` (${text})`;
  }

  private cut(text: string, size: number, wrap = (shown: string): string => shown): string {
    if (this.isFull || text.length <= SHOWN_CHARACTERS) return this.style.value(wrap(text));
    const shown = text.slice(0, SHOWN_CHARACTERS).replace(/[\ud800-\udbff]$/, '');
    return this.style.value(wrap(shown)) + this.rest(size);
  }

  /** Says that a value of `size` bytes was cut. */
  rest(size: number): string {
    return this.style.faint(`${this.style.ellipsis} (${counted(size, 'byte')})`);
  }

  private octets(bytes: Uint8Array): string {
    if (bytes.length === 0) return this.style.faint('(empty)');
    if (this.isFull || bytes.length <= SHOWN_OCTETS) return this.style.value(spacedHex(bytes));
    return `${this.style.value(spacedHex(bytes, 0, SHOWN_OCTETS))} ${this.rest(bytes.length)}`;
  }

  /** A few printable bytes may as well be a number, so they are shown both ways. */
  private opaque(bytes: Uint8Array): string {
    const text = printable(bytes, 0, bytes.length);
    if (text === undefined) return this.octets(bytes);
    return this.cut(text, bytes.length, inQuotes) + this.remark(bytes.length <= 4 ? spacedHex(bytes) : undefined);
  }

  private integer(bytes: Uint8Array): string {
    const value = decodeInteger(bytes, 0, bytes.length);
    const hex = value < 0 ? `-0x${(-value).toString(16)}` : `0x${value.toString(16)}`;
    if (bytes.length > LONGEST_DECIMAL && typeof value === 'bigint') return this.cut(hex, bytes.length);
    return this.style.value(formatInteger(value)) + this.remark(hex.length > 19 ? hex : undefined);
  }

  private real(bytes: Uint8Array, { isEmber, isGuess }: Dialect): string {
    const [own, other] = (isGuess ? [isEmber, !isEmber] : [isEmber]).map((asEmber) => {
      const [nearest, exact] = readReal(bytes, 0, bytes.length, asEmber);
      if (exact === undefined) return formatReal(nearest);
      return nearest === 0 || !Number.isFinite(nearest) ? exact : `${exact} (about ${nearest})`;
    });
    const differs = other !== undefined && other !== own && other.length <= SHOWN_CHARACTERS;
    return (
      this.cut(own, bytes.length) +
      this.remark(differs ? `${other} if read as ${isEmber ? 'X.690' : 'Ember+'}` : undefined)
    );
  }

  private text(type: number, bytes: Uint8Array): string {
    const text = decodeText(type, bytes, 0, bytes.length);
    return (
      this.cut(text, bytes.length, inQuotes) +
      this.remark(isTimeType(type) ? parseTime(type, text)?.readable : undefined)
    );
  }

  private bits(contents: Uint8Array): string {
    const [unusedBits = 0] = contents;
    const bytes = contents.subarray(1);
    const set = bytes.length <= LONGEST_BIT_LIST ? setBits({ bytes, unusedBits }) : [];
    const remarks = [unusedBits > 0 && counted(unusedBits, 'unused bit'), set.length > 0 && `set: ${set.join(', ')}`];
    return this.octets(bytes) + this.remark(remarks.filter((remark) => remark).join('; ') || undefined);
  }
}
