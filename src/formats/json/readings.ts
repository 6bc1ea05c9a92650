/**
 * An item of a JSON dump may show its contents again beside its `value`, as `text` or as `decoded`. Each of these comes
 * with a CRC, which tells an edit of it from an edit of the `value`.
 */
import { fromHex, sameBytes, toHex } from '../../base/bytes.js';
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { Universal } from '../../codec/ber/tag.js';
import { crc16 } from '../../codec/s101/framing.js';
import { readReal, type Scalar, toScalar } from '../../codec/scalar.js';
import { toJson } from '../escape.js';
import { overruled } from '../item-encoder.js';

export type JsonObject = Readonly<Record<string, unknown>>;

/** Of the JSON text of a `decoded`. */
export const crcOfJson = (json: string): number => crc16(encodeUtf8(json));

export function disagree(first: string, second: string): never {
  throw new UsageError(`"${first}" and "${second}" disagree; delete the one that is out of date`);
}

/** `undefined` if there is no CRC to tell. */
const isTextEdited = ({ text, textCrc }: JsonObject): boolean | undefined =>
  textCrc === undefined ? undefined : typeof text === 'string' && crc16(encodeUtf8(text)) !== textCrc;

export const isDecodedEdited = ({ decoded, decodedCrc }: JsonObject): boolean | undefined =>
  decodedCrc === undefined ? undefined : decoded !== undefined && crcOfJson(toJson(decoded)) !== decodedCrc;

/** Whether only a module can tell the contents of this item. */
export const isOnlyDecoded = (item: JsonObject): boolean =>
  item.decoded !== undefined && item.value === undefined && item.hex === undefined && !isTextEdited(item);

/** The `value` that counts, which is the `text` in hex if only that was edited. */
export function valueAfterText(
  item: JsonObject,
  value: Scalar | undefined,
  doubt: (text: string) => void,
): Scalar | undefined {
  const { text, textCrc } = item;
  if (text === undefined || isOnlyDecoded(item)) return value;
  if (typeof text !== 'string') throw new UsageError('"text" must be a string');
  const bytes = encodeUtf8(text);
  const isEdited = isTextEdited(item);
  if (value === undefined) return item.hex === undefined || isEdited ? toHex(bytes) : value;
  const written = fromHex(String(value));
  if (isEdited === false || (written !== undefined && sameBytes(written, bytes))) return value;
  if (isEdited) return written !== undefined && crc16(written) === textCrc ? toHex(bytes) : disagree('value', 'text');
  doubt(overruled('value', 'text'));
  return value;
}

/** Without the module, `decoded` can only be held against each type that it might be. */
export function checkDecoded(item: JsonObject, value: Scalar | undefined, doubt: (text: string) => void): void {
  const { decoded, type } = item;
  const isEdited = isDecodedEdited(item);
  if (decoded === undefined || isEdited === false) return;
  const bytes = type === undefined || type === 'OCTET STRING' ? fromHex(String(value)) : undefined;
  if (bytes && Object.values(Universal).some((base) => toScalar(base, bytes, 0, bytes.length, false) === decoded))
    return;
  const cure = `give ${optionName('--asn1')} and delete "value", or edit "value" alone`;
  if (isEdited) throw new UsageError(`"decoded" was edited, and only a module tells its bytes; ${cure}`);
  const mayBeName = Array.isArray(decoded) || (typeof decoded === 'string' && /^[A-Za-z][\w-]*$/.test(decoded));
  if (!mayBeName) doubt(`"value" and "decoded" disagree, and "value" was taken; to have "decoded", ${cure}`);
}

/** `exact` spells out the `hex` of a REAL, and is not read back. */
export function checkExact({ exact, hex, value }: JsonObject, doubt: (text: string) => void): void {
  const bytes = exact !== undefined && typeof hex === 'string' ? fromHex(hex) : undefined;
  const says = (isEmber: boolean): boolean =>
    bytes !== undefined &&
    toScalar(Universal.Real, bytes, 0, bytes.length, isEmber) !== undefined &&
    readReal(bytes, 0, bytes.length, isEmber)[1] === exact;
  if (exact === undefined || says(true) || says(false)) return;
  if (bytes !== undefined && value !== undefined)
    throw new UsageError('"exact" cannot be edited; edit "value" or "hex", and delete "exact"');
  doubt('"exact" was not read; a REAL comes from its "value" or its "hex"');
}
