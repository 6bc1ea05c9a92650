/** Writes a value of BER again as DER (X.690 10, 11), as far as its names tell its types. */
import { compareBytes, concat, copyOf, NO_BYTES, sameBytes } from '../../base/bytes.js';
import type { Limits } from '../../base/limits.js';
import { dataError } from '../../base/problem.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { berSchema } from '../ber/ber-schema.js';
import { compareTags } from '../ber/canonical.js';
import { isDecodable } from '../ber/contents.js';
import type { Cursor } from '../ber/cursor.js';
import { integerPadding } from '../ber/integer.js';
import { nestedValueStart, readAll } from '../ber/nested.js';
import { decodeRelativeOid, encodeRelativeOid } from '../ber/oid.js';
import {
  bitLength,
  decimalText,
  encodeBinaryReal,
  encodeDecimalReal,
  encodeSpecialReal,
  isBinaryReal,
  isSpecialReal,
  splitBinaryReal,
} from '../ber/real.js';
import type { Shape } from '../ber/schema.js';
import { WholeStrings } from '../ber/segments.js';
import { Universal, universalType } from '../ber/tag.js';
import { dateOf, formatTime, isTimeType, parseTime } from '../ber/time.js';
import { HeldPayload, type Payload, schemaOf } from '../payload.js';
import { encodingOf } from './notation.js';
import { namingOf } from './value-naming.js';

function canonicalReal(contents: Uint8Array): Uint8Array {
  if (contents.length === 0 || isSpecialReal(contents[0])) return contents.subarray(0, 1);
  if (!isBinaryReal(contents[0])) {
    const text = decimalText(contents, 0, contents.length).trim().replace(',', '.');
    return encodeDecimalReal(text.replace(/^\+/, '').replace(/^(-?)\./, '$10.')) ?? contents;
  }
  const { negative, mantissa, exponent } = splitBinaryReal(contents, 0, contents.length);
  if (mantissa === 0n) return encodeSpecialReal(negative ? -0 : 0) ?? contents;
  const zeros = BigInt(bitLength(mantissa & -mantissa) - 1);
  return encodeBinaryReal({ negative, mantissa: mantissa >> zeros, exponent: exponent + zeros });
}

function canonicalBits(contents: Uint8Array, areNamed: boolean): Uint8Array {
  const bits = contents.length > 1 ? copyOf(contents) : Uint8Array.of(0);
  bits[bits.length - 1] &= 0xff << bits[0];
  if (!areNamed) return bits;
  const last = bits.findLastIndex((byte, at) => byte !== 0 || at === 0);
  bits[0] = last === 0 ? 0 : 31 - Math.clz32(bits[last] & -bits[last]);
  return bits.subarray(0, last + 1);
}

/** A local time stays as it is, since its zone is not known. So does a leap second, which a Date cannot hold. */
function canonicalTime(base: number, contents: Uint8Array): Uint8Array {
  const time = parseTime(base, contents, 0, contents.length);
  if (time === undefined || time.zone === 'local' || time.second === 60) return contents;
  const date = dateOf({ ...time, fraction: '' });
  const fraction = `.${time.fraction}`.replace(/\.?0*$/, '');
  return date.getUTCFullYear() > 9999
    ? contents
    : encodeUtf8(formatTime(base, date, date.getUTCFullYear()).replace('Z', `${fraction}Z`));
}

function canonicalContents({ base, field }: Shape, contents: Uint8Array): Uint8Array {
  const layout = universalType(base)?.layout ?? 'octets';
  if (layout === 'octets' || !isDecodable(base, contents, 0, contents.length)) return contents;
  if (layout === 'boolean') return Uint8Array.of(contents.some((byte) => byte !== 0) ? 0xff : 0);
  if (layout === 'integer') return contents.subarray(integerPadding(contents, 0, contents.length));
  if (layout === 'null') return NO_BYTES;
  if (layout === 'real') return canonicalReal(contents);
  if (layout === 'bits') return canonicalBits(contents, field?.symbols !== undefined);
  if (layout === 'oid' || layout === 'relativeOid')
    return encodeRelativeOid(decodeRelativeOid(contents, 0, contents.length));
  return isTimeType(base) ? canonicalTime(base, contents) : contents;
}

interface Member {
  readonly shape: Shape;
  readonly bytes: Uint8Array;
}

/** Without its type, a SET whose members differ in their tags is taken for no SET OF, unless it is sorted as one. */
function sorted(shape: Shape, members: Member[]): Member[] {
  if (shape.base !== Universal.Set) return members;
  const byEncoding = members.toSorted((a, b) => compareBytes(a.bytes, b.bytes));
  const byTag = members.toSorted((a, b) => compareTags(a.shape.inner, b.shape.inner));
  const kind = namingOf(shape)?.type.kind;
  const mayBeFields = byTag.every(
    (member, at) => at === 0 || compareTags(byTag[at - 1].shape.inner, member.shape.inner) < 0,
  );
  const isFields =
    kind === 'set' || (kind !== 'list' && mayBeFields && byEncoding.some((member, at) => member !== members[at]));
  return isFields ? byTag : byEncoding;
}

function write(payload: Payload): Uint8Array {
  const open: Member[][] = [[]];
  const strings = new WholeStrings();
  const add = (shape: Shape, contents: Uint8Array | Uint8Array[]): void => {
    const bytes = encodingOf(shape.inner, contents);
    const { field } = namingOf(shape) ?? {};
    const byDefault = open.length > 1 ? field?.encodeDefault?.(field.type, 'der') : undefined;
    if (byDefault === undefined || !sameBytes(bytes, byDefault)) open[open.length - 1].push({ shape, bytes });
  };
  const take = (reader: Cursor): void => {
    const { shape, isContainer, start, end } = reader.item;
    const joined = strings.take(reader);
    if (joined !== false) {
      if (joined !== true) add(shape, canonicalContents(shape, joined));
    } else if (reader.isAtEnd) {
      const parts = sorted(shape, open.pop() ?? []).map(({ bytes }) => bytes);
      add(
        shape,
        shape.inner.constructed
          ? parts
          : concat(shape.base === Universal.BitString ? [Uint8Array.of(0), ...parts] : parts),
      );
    } else {
      const prefix = shape.holdsBer ? nestedValueStart(reader) : -1;
      if (prefix >= 0) reader.enter(prefix, shape.inside);
      if (prefix >= 0 || isContainer) open.push([]);
      else add(shape, canonicalContents(shape, reader.bytes.subarray(start, end)));
    }
  };
  payload.read({
    schema: schemaOf(payload),
    begin: (reader) => {
      reader.loadsUpTo = Number.POSITIVE_INFINITY;
    },
    read: (reader) => {
      while (reader.next()) take(reader);
    },
  });
  return concat(open[0].map(({ bytes }) => bytes));
}

/** What cannot be made DER is a DataError, since the result is held to the rules as `check` would hold it. */
export function derOf(payload: Payload, limits: Limits): Uint8Array {
  const bytes = write(payload);
  const { dialect, cutFrom, offset } = payload;
  const schema = (cutFrom === undefined ? dialect.names : undefined) ?? berSchema;
  new HeldPayload(bytes, dialect, limits).read({
    schema: schema('der'),
    begin: (reader) => {
      reader.onFinding = ({ rule, message }) => {
        if (!rule.startsWith('asn1/') && rule !== 'ber/alphabet')
          throw dataError(rule, `this value cannot be written as DER: ${message}`, offset);
      };
    },
    read: readAll,
  });
  return bytes;
}
