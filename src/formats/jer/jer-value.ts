/** Primitive values in the JSON Encoding Rules (X.697 20 to 40), where those differ from the `value` of a JSON dump. */

import { copyOf } from '../../base/bytes.js';
import { remembered } from '../../base/remember.js';
import { validUtf8End } from '../../base/utf8.js';
import type { AsnType } from '../../codec/asn1/asn-type.js';
import type { Naming } from '../../codec/asn1/value-naming.js';
import { isDecodable } from '../../codec/ber/contents.js';
import { decodeInteger, LONGEST_DECIMAL, SHORT_INTEGER } from '../../codec/ber/integer.js';
import { decimalText, exactReal } from '../../codec/ber/real.js';
import { decodeText, isReadAsUtf8, setBits } from '../../codec/ber/strings.js';
import { Universal, universalType } from '../../codec/ber/tag.js';
import { spellingOfTime } from '../../codec/ber/time.js';
import { toJson } from '../escape.js';
import { JSON_SYNTAX } from '../json/dump-json.js';
import { LongInteger } from '../long-integer.js';
import { Label, type Printer, QUOTE, UPPER_HEX } from '../printer.js';
import { type Syntax, writeScalar } from '../scalar-writer.js';

export type ValueWriter = (out: Printer, bytes: Uint8Array, start: number, end: number) => void;

/** Decimal digits take more than linear time, and no key has more bytes than this. A longer one is a string in hex. */
const LONGEST_NUMBER = 4096;
const JER_SYNTAX: Syntax = {
  ...JSON_SYNTAX,
  hexPairs: UPPER_HEX,
  real: (text) => toJson(/^-0(\.0)?$/.test(text) ? '-0' : text.replace('Infinity', 'INF')),
};

export const writeHex: ValueWriter = (out, bytes, start, end) => {
  out.writeByte(QUOTE);
  out.hex(bytes, start, end, UPPER_HEX);
  out.writeByte(QUOTE);
};

/** Contents that are not of their type must not pass for a value of it. */
export const writeMalformed: ValueWriter = (out, bytes, start, end) => {
  out.writeUtf8('{"malformed":');
  writeHex(out, bytes, start, end);
  out.writeUtf8('}');
};

/** Only an enumeration goes by name; the named numbers of an INTEGER do not (X.697 21, 22). */
function integerWriter(base: number, naming: Naming | undefined): ValueWriter {
  const names = base === Universal.Enumerated ? naming?.symbols : undefined;
  const labelOf = remembered((name: string) => new Label(`"${name}"`));
  return (out, bytes, start, end) => {
    const size = end - start;
    const name = size > 0 ? names?.get(decodeInteger(bytes, start, end)) : undefined;
    if (name !== undefined) out.put(labelOf(name));
    else if (size === 0) writeMalformed(out, bytes, start, end);
    else if (size <= SHORT_INTEGER) out.integer(decodeInteger(bytes, start, end) as number);
    else if (size <= LONGEST_DECIMAL) new LongInteger(bytes, start, end).write(out);
    else if (size <= LONGEST_NUMBER) out.writeUtf8(String(decodeInteger(bytes, start, end)));
    else writeScalar(out, JER_SYNTAX, base, bytes, start, end, false);
  };
}

export function fixedSizeOf(sizes: AsnType['sizes']): number | undefined {
  const [[least, most] = [], other] = sizes ?? [];
  return typeof least === 'number' && least === most && other === undefined ? least : undefined;
}

/** A type of one size needs no length (X.697 24.2). Named bits have that size whatever zeros BER has at their end (X.680 22.7). */
function bitsWriter(naming: Naming | undefined): ValueWriter {
  const size = fixedSizeOf(naming?.type.sizes);
  return (out, bytes, start, end) => {
    if (!isDecodable(Universal.BitString, bytes, start, end)) return writeMalformed(out, bytes, start, end);
    const length = start === end ? 0 : (end - start - 1) * 8 - bytes[start];
    const value = copyOf(bytes, Math.min(start + 1, end), end);
    value[value.length - 1] &= 0xff << bytes[start];
    const isPadded =
      size !== undefined &&
      size <= LONGEST_NUMBER &&
      naming?.symbols !== undefined &&
      setBits({ bytes: value, unusedBits: 0 }).every((bit) => bit < size);
    const shown = isPadded ? Uint8Array.from({ length: Math.ceil(size / 8) }, (_, at) => value[at] ?? 0) : value;
    const isFixed = isPadded || length === size;
    if (!isFixed) out.writeUtf8('{"value":');
    writeHex(out, shown, 0, shown.length);
    if (!isFixed) out.writeUtf8(`,"length":${length}}`);
  };
}

/** A decimal value is given with all its digits, and says that it is one unless its type does (X.697 23.4). */
function decimalJer(bytes: Uint8Array, start: number, end: number, naming: Naming | undefined): string | undefined {
  if (start === end || bytes[start] > 3) return undefined;
  const [, sign, whole, fraction, exponent] =
    /^ *\+?(-?)0*(\d*)[.,]?(\d*)(.*)$/.exec(decimalText(bytes, start, end)) ?? [];
  const number = `${sign}${whole || 0}${fraction && `.${fraction}`}${exponent}`;
  if (!/[1-9]/.test(whole + fraction)) return undefined;
  const shortest = exactReal(bytes, start, end) === undefined ? String(Number(number)) : number;
  return naming?.type.isDecimal ? shortest : `{"base10Value":${shortest}}`;
}

/** `base` is the number of a universal type, or -1. */
export function valueWriter(base: number, naming: Naming | undefined): ValueWriter {
  const layout = universalType(base)?.layout ?? 'octets';
  if (layout === 'octets') return writeHex;
  if (layout === 'integer') return integerWriter(base, naming);
  if (layout === 'bits') return bitsWriter(naming);
  const spell = spellingOfTime(base);
  return (out, bytes, start, end) => {
    // Which code page other bytes are in cannot be told, and U+FFFD in their place would lose them.
    const isForeign =
      layout === 'text' && validUtf8End(bytes, start, end) < end && isReadAsUtf8(base, bytes, start, end);
    if (!isDecodable(base, bytes, start, end) || isForeign) return writeMalformed(out, bytes, start, end);
    const text =
      layout === 'real'
        ? decimalJer(bytes, start, end, naming)
        : spell && toJson(spell(decodeText(base, bytes, start, end)));
    if (text === undefined) writeScalar(out, JER_SYNTAX, base, bytes, start, end, false);
    else out.writeUtf8(text);
  };
}
