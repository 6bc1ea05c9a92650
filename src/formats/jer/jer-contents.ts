/** The contents of a primitive value from its JER (X.697 20 to 40). One that does not fit its type is a UsageError. */
import { fromHex } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { listed, quoted } from '../../base/words.js';
import type { AsnType } from '../../codec/asn1/asn-type.js';
import { encodeInteger } from '../../codec/ber/integer.js';
import { encodeBinaryReal, encodeDecimalReal } from '../../codec/ber/real.js';
import { bitStringOf, encodeBitString, setBits } from '../../codec/ber/strings.js';
import { Universal, universalType } from '../../codec/ber/tag.js';
import { encodedTime } from '../../codec/ber/time.js';
import { fromScalar, type Scalar } from '../../codec/scalar.js';
import { fixedSizeOf } from './jer-value.js';

/** A JSON number as it was written, since a double would round it. */
export class Digits {
  constructor(readonly text: string) {}
}

export type JerObject = Readonly<Record<string, unknown>>;

export const isObject = (json: unknown): json is JerObject =>
  typeof json === 'object' && json !== null && !Array.isArray(json) && !(json instanceof Digits);

/** The value of the one member of an object, if it has that name. */
export const memberOf = (json: unknown, name: string): unknown =>
  isObject(json) && Object.keys(json).length === 1 ? json[name] : undefined;

export function expected(what: string, json: unknown): never {
  const found =
    json instanceof Digits
      ? json.text
      : typeof json === 'string'
        ? quoted(json)
        : Array.isArray(json)
          ? 'a list'
          : isObject(json)
            ? 'an object'
            : json;
  throw new UsageError(`expected ${what}, and found ${found}`);
}

export const octetsOf = (json: unknown): Uint8Array =>
  (typeof json === 'string' && fromHex(json)) || expected('pairs of hex digits in quotes', json);

function bitsOf(type: Partial<AsnType>, json: unknown): Uint8Array {
  const bytes = octetsOf(isObject(json) ? json.value : json);
  const given = isObject(json) && json.length instanceof Digits ? Number(json.length.text) : undefined;
  const length = isObject(json) ? given : fixedSizeOf(type.sizes);
  if (length === undefined) return expected('{"value": HEX, "length": BITS}', json);
  const unusedBits = bytes.length * 8 - length;
  if (!Number.isInteger(unusedBits) || unusedBits < 0 || unusedBits > 7)
    throw new UsageError(`${length} bits take ${Math.ceil(length / 8) * 2} hex digits`);
  // Zeros at the end of named bits mean nothing, and only the fixed size has put them there (X.680 22.7).
  return encodeBitString(
    type.names && !isObject(json) ? bitStringOf(setBits({ bytes, unusedBits })) : { bytes, unusedBits },
  );
}

function realOf({ isDecimal }: Partial<AsnType>, json: unknown): Uint8Array {
  const base10 = memberOf(json, 'base10Value');
  const value = base10 ?? json;
  const text = value instanceof Digits ? value.text : typeof value === 'string' ? value : expected('a number', value);
  const [, sign, mantissa, exponent] = /^(-?)(\d+|0x[\da-f]+)\*2\^(-?\d{1,7})$/.exec(text) ?? [];
  if (mantissa !== undefined)
    return encodeBinaryReal({ negative: sign === '-', mantissa: BigInt(mantissa), exponent: BigInt(exponent) });
  // A number in quotes is one that no double holds.
  const decimal = base10 !== undefined || isDecimal || value === text ? encodeDecimalReal(text) : undefined;
  return decimal ?? fromScalar(Universal.Real, text, 0, false);
}

function integerOf({ base, names = new Map() }: Partial<AsnType>, json: unknown): Uint8Array {
  const named = [...names].find(([, name]) => name === json)?.[0];
  if (named !== undefined) return encodeInteger(named);
  const text = json instanceof Digits ? json.text : json;
  if (typeof text === 'string' && /^-?(\d+|0x[\da-f]+)$/i.test(text) && (json !== text || text.includes('x')))
    return fromScalar(Universal.Integer, text, 0, false);
  return expected(
    base === Universal.Enumerated && names.size > 0 ? listed([...names.values()].slice(0, 20), 'or') : 'a whole number',
    json,
  );
}

export function contentsOf(type: Pick<AsnType, 'base'> & Partial<AsnType>, json: unknown): Uint8Array {
  const { base } = type;
  const layout = universalType(base)?.layout ?? 'octets';
  const malformed = memberOf(json, 'malformed');
  if (malformed !== undefined || layout === 'octets') return octetsOf(malformed ?? json);
  if (layout === 'bits') return bitsOf(type, json);
  if (layout === 'real') return realOf(type, json);
  if (layout === 'integer') return integerOf(type, json);
  if (layout === 'boolean' && typeof json !== 'boolean') expected('true or false', json);
  if (layout === 'null' && json !== null) expected('null', json);
  if (layout !== 'boolean' && layout !== 'null' && typeof json !== 'string') expected('text in quotes', json);
  return fromScalar(base, typeof json === 'string' ? encodedTime(base, json) : (json as Scalar), 0, false);
}
