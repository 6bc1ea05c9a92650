/** The `decoded` of a JSON item: what a module adds to its `value`, in both directions. */
import { UsageError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import type { Integer } from '../ber/integer.js';
import type { Shape } from '../ber/schema.js';
import { bitStringOf, encodeBitString, setBits } from '../ber/strings.js';
import { Universal } from '../ber/tag.js';
import { fromScalar, type Scalar, toScalar } from '../scalar.js';
import { namingOf } from './value-naming.js';

export type Decoded = Scalar | (string | number)[];

/** No module names more bits than these bytes hold, and a list of all that are set could be huge. */
const LONGEST_NAMED_BITS = 256;

/** The bits that are set, by name or else by number, if the type names any. */
function bitNames(shape: Shape, bytes: Uint8Array, start: number, end: number): (string | number)[] | undefined {
  const symbols = shape.field?.symbols;
  if (symbols === undefined || shape.base !== Universal.BitString || end - start > LONGEST_NAMED_BITS) return undefined;
  const bits = { bytes: bytes.subarray(start + 1, end), unusedBits: start < end ? bytes[start] : 0 };
  return setBits(bits).map((bit) => symbols.get(bit) ?? bit);
}

/** `undefined` if the tag tells all, or the contents are malformed. */
export function decodedOf(shape: Shape, bytes: Uint8Array, start: number, end: number): Decoded | undefined {
  const naming = namingOf(shape);
  const { base, universal } = shape;
  if (naming === undefined || (base === universal && naming.symbols === undefined)) return undefined;
  const scalar = toScalar(base, bytes, start, end, false);
  if (scalar === undefined) return undefined;
  const named = base === Universal.Enumerated ? naming.symbolOf(bytes, start, end) : bitNames(shape, bytes, start, end);
  return named ?? (base === universal ? undefined : scalar);
}

/** The contents that `decoded` stands for. One that does not fit the type is a UsageError. */
export function fromDecoded({ base, field }: Shape, decoded: unknown): Uint8Array {
  const numberOf = (name: unknown): Integer | undefined =>
    [...(field?.symbols ?? [])].find(([, symbol]) => symbol === name)?.[0];
  if (base === Universal.BitString && Array.isArray(decoded)) {
    const bits = decoded.map((each) => {
      const bit = numberOf(each) ?? each;
      if (Number.isInteger(bit) && bit >= 0 && bit < LONGEST_NAMED_BITS * 8) return bit;
      throw new UsageError(`the module has no bit ${quoted(String(each))}`);
    });
    return encodeBitString(bitStringOf(bits));
  }
  if (typeof decoded === 'object' && decoded !== null) throw new UsageError('expected a single value');
  const number = base === Universal.BitString ? undefined : numberOf(decoded);
  return fromScalar(base, number === undefined ? (decoded as Scalar) : String(number), 0, false);
}
