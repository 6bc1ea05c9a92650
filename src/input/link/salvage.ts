/** Finding the EmBER in what is left of a damaged message. */
import { concat, NO_BYTES } from '../../base/bytes.js';
import { isExactValue, tryMeasureValue } from '../../codec/ber/extent.js';
import { GLOW, recogniseDialect } from '../../codec/glow/dialect.js';

const ROOT_BYTE = 0x60;
/** A larger container gives way to its children, so that the search stays linear. */
const MAX_PIECE = 4096;

/** The whole tagged values among bytes that start and end anywhere. */
export function wholeValuesIn(bytes: Uint8Array): Uint8Array {
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at++) {
    if (bytes[at] >> 5 !== 0b101 && bytes[at] !== ROOT_BYTE) continue;
    const size = tryMeasureValue(bytes.subarray(at, at + MAX_PIECE));
    if (typeof size !== 'number' || size < 4 || !isExactValue(bytes.subarray(at, at + size))) continue;
    pieces.push(bytes.subarray(at, at + size));
    at += size - 1;
  }
  return pieces.length > 0 ? concat(pieces) : NO_BYTES;
}

/** A payload that has its start is read as far as it goes, without any CRC behind it. */
export function readablePart(payload: Uint8Array): Uint8Array {
  const hasStart =
    payload[0] === 0x7f || (payload[0] === ROOT_BYTE && recogniseDialect(payload, 0, payload.length) === GLOW);
  if (!hasStart) return wholeValuesIn(payload);
  const size = tryMeasureValue(payload);
  return typeof size === 'number' && payload.length - size <= 2 ? payload.subarray(0, size) : payload;
}
