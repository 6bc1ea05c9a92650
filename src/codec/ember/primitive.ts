import { copyOf, sameBytes } from '../../base/bytes.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { isDecodable } from '../ber/contents.js';
import { decodeInteger, encodeInteger, type Integer } from '../ber/integer.js';
import { decodeRelativeOid, encodeRelativeOid } from '../ber/oid.js';
import { encodeText } from '../ber/strings.js';
import { InnerNumber } from './ember-id.js';
import { decodeEmberReal, encodeEmberReal, isShortEmberReal } from './ember-real.js';

/** A REAL, kept apart from an INTEGER of the same size. */
export class Real {
  constructor(readonly value: number) {}
}

/** A primitive EmBER value that remembers its type. */
export type Primitive = boolean | Integer | Real | string | Uint8Array | readonly number[] | null;

export function isTrue(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] !== 0) return true;
  return false;
}

/** Returns `undefined` for a foreign type, or malformed contents. */
export function decodePrimitive(
  innerNumber: number,
  bytes: Uint8Array,
  start: number,
  end: number,
): Primitive | undefined {
  switch (innerNumber) {
    case InnerNumber.Integer:
      return end > start ? decodeInteger(bytes, start, end) : undefined;
    case InnerNumber.Utf8String:
      return decodeUtf8(bytes, start, end);
    case InnerNumber.Boolean:
      return end > start ? isTrue(bytes, start, end) : undefined;
    case InnerNumber.Real:
      return isShortEmberReal(bytes, start, end) || isDecodable(InnerNumber.Real, bytes, start, end)
        ? new Real(decodeEmberReal(bytes, start, end))
        : undefined;
    case InnerNumber.Octetstring:
      return copyOf(bytes, start, end);
    case InnerNumber.Null:
      return null;
    case InnerNumber.RelativeObjectIdentifier: {
      const arcs = isDecodable(innerNumber, bytes, start, end) ? decodeRelativeOid(bytes, start, end) : undefined;
      return arcs?.every((arc) => typeof arc === 'number') ? arcs : undefined;
    }
    default:
      return undefined;
  }
}

/** The inner number and the contents of a value. */
export function encodePrimitive(value: Primitive): [number, Uint8Array] {
  if (typeof value === 'boolean') return [InnerNumber.Boolean, Uint8Array.of(value ? 0xff : 0)];
  if (typeof value === 'number' || typeof value === 'bigint') return [InnerNumber.Integer, encodeInteger(value)];
  if (typeof value === 'string') return [InnerNumber.Utf8String, encodeText(InnerNumber.Utf8String, value)];
  if (value === null) return [InnerNumber.Null, new Uint8Array(0)];
  if (value instanceof Real) return [InnerNumber.Real, encodeEmberReal(value.value)];
  if (value instanceof Uint8Array) return [InnerNumber.Octetstring, value];
  return [InnerNumber.RelativeObjectIdentifier, encodeRelativeOid(value)];
}

/** The size of an INTEGER or a REAL. */
export function numeric(value: unknown): number | bigint | undefined {
  if (value instanceof Real) return value.value;
  return typeof value === 'number' || typeof value === 'bigint' ? value : undefined;
}

/** Whether two values mean the same. An INTEGER and a REAL of one size do. */
export function sameValue(a: Primitive | undefined, b: Primitive | undefined): boolean {
  const x = numeric(a);
  const y = numeric(b);
  if (x !== undefined && y !== undefined) return Object.is(x, y) || (x <= y && x >= y);
  if (a instanceof Uint8Array && b instanceof Uint8Array) return sameBytes(a, b);
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((arc, index) => arc === b[index]);
  return a === b;
}
