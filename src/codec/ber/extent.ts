/** Questions about bytes that may or may not be BER, settled on the tokenizer's rows without decoding a value. */
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { DataError } from '../../base/problem.js';
import { isDecodable } from './contents.js';
import { bytesNear } from './damage.js';
import { CONSTRUCTED_BIT, type Identifier, identifierOf } from './header.js';
import { describeTag, isStringType, TagClass, Universal, universalNumber, universalType } from './tag.js';
import { Column, RowFlag, Stop, Tokenizer } from './tokenizer.js';

const tokenizer = new Tokenizer(256);

function begin(bytes: Uint8Array, start: number, end: number, maxDepth = DEFAULT_LIMITS.maxDepth): void {
  tokenizer.buffer.reset(bytes, start, end, 0);
  tokenizer.begin(tokenizer.buffer, maxDepth);
}

/** Where the value at `start` ends if its header says so, which may be past `end`; otherwise -1. */
export function statedEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start + 1;
  if ((bytes[start] & 0x1f) === 0x1f) while (at < end && bytes[at++] >= 0x80);
  if (at >= end || bytes[at] === 0x80 || bytes[at] === 0xff || (bytes[start] & ~CONSTRUCTED_BIT) === 0) return -1;
  if (bytes[at] < 0x80) return at + 1 + bytes[at];
  const contents = at + 1 + (bytes[at] & 0x7f);
  let length = 0;
  while (++at < contents) length = length * 256 + bytes[at];
  return contents <= end && length <= Number.MAX_SAFE_INTEGER ? contents + length : -1;
}

/** Like `measureValue`, for bytes that may be anything. */
export function tryMeasureValue(bytes: Uint8Array, maxDepth?: number): number | 'incomplete' | 'malformed' {
  const end = statedEnd(bytes, 0, bytes.length);
  if (end >= 0) return end <= bytes.length ? end : 'incomplete';
  begin(bytes, 0, bytes.length, maxDepth);
  let stop = tokenizer.scan();
  while (stop === Stop.Full) stop = tokenizer.scan();
  if (stop === Stop.ValueEnd) return tokenizer.position;
  return stop === Stop.InputEnd || tokenizer.damage?.rule === 'ber/truncated' ? 'incomplete' : 'malformed';
}

/** How many bytes the value at the start of `bytes` takes. Malformed structure is a DataError. */
export function measureValue(
  bytes: Uint8Array,
  options: { readonly maxDepth?: number; readonly maxValue?: number } = {},
): number | 'incomplete' {
  const size = tryMeasureValue(bytes, options.maxDepth);
  const { damage, buffer } = tokenizer;
  if (size !== 'malformed' || damage === undefined) return size as number | 'incomplete';
  const inside = tokenizer.openTags(0).map(identifierOf).map(describeTag).join(' > ') || undefined;
  throw new DataError({ ...damage, inside, nearby: bytesNear(buffer, damage.offset) });
}

/** Whether the bytes are one value in which each primitive passes a test of its tag and of the tag in front of it. */
export function everyPrimitive(bytes: Uint8Array, test: (tag: number, before: number) => boolean): boolean {
  const { rows } = tokenizer;
  begin(bytes, 0, bytes.length);
  let stop = Stop.Full;
  for (let before = 0; stop === Stop.Full; ) {
    stop = tokenizer.scan();
    for (let row = 0; rows[row] >= 0; row += Column.Count) {
      const tag = rows[row + Column.Tag];
      if (tag > 0 && (tag & CONSTRUCTED_BIT) === 0 && !test(tag, before)) return false;
      before = tag;
    }
  }
  return stop === Stop.ValueEnd && tokenizer.position === bytes.length;
}

/** Whether a universal tag is known, and is constructed or primitive as its type allows. Other tags always are. */
export function hasLegalForm(identifier: Identifier): boolean {
  if (identifier.tagClass !== TagClass.Universal) return true;
  const type = universalNumber(identifier);
  const layout = universalType(type)?.layout;
  return layout !== undefined && (isStringType(type) || identifier.constructed === (layout === 'container'));
}

/** Whether the bytes are one value and no more, with every universal type in it readable. */
export function isExactValue(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  const stated = statedEnd(bytes, start, end);
  if (stated >= 0 && stated !== end) return false;
  const { rows } = tokenizer;
  begin(bytes, start, end);
  for (;;) {
    const stop = tokenizer.scan();
    if (stop !== Stop.Full && (stop !== Stop.ValueEnd || tokenizer.position !== end)) return false;
    for (let row = 0; rows[row] >= 0; row += Column.Count) {
      if (rows[row] === 0 || (rows[row] & 0xc0) !== 0) continue;
      const identifier = identifierOf(rows[row + Column.Flags] & RowFlag.Wide ? tokenizer.tagAt(row) : rows[row]);
      if (!hasLegalForm(identifier)) return false;
      if (identifier.constructed) continue;
      const type = universalNumber(identifier);
      const contents = rows[row + Column.Contents];
      const length = rows[row + Column.Length];
      if (type === Universal.Null ? length > 0 : !isDecodable(type, bytes, contents, contents + length)) return false;
    }
    if (stop === Stop.ValueEnd) return true;
  }
}
