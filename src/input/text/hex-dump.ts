/** Dumps with an offset in front of each row: xxd, hexdump, od and Wireshark. */
import { concat } from '../../base/bytes.js';
import { textSizeError } from '../../base/limits.js';
import { dataError } from '../../base/problem.js';

/** A run of bytes. Wireshark's "Follow TCP Stream" indents what the second party sent. */
export interface Block {
  readonly side: 0 | 1;
  /** Whether its offsets start from the beginning, as with each packet of a list. */
  readonly isStart: boolean;
  readonly bytes: Uint8Array;
}

interface Row {
  readonly line: number;
  readonly side: 0 | 1;
  readonly offset: string;
  readonly rest: string;
  /** Whether a `*` follows, for repeats of this row. */
  isRepeated: boolean;
}

const ROW = /^(\s*)(?:0x)?([0-9a-f]{4,16})(:|(?=\s)|$)(.*)$/i;

/** Whether the first row looks like an offset and groups of hex, rather than like bytes alone. */
export function isHexDump(lines: readonly string[]): boolean {
  const [, , offset, colon, rest] = lines.map((line) => ROW.exec(line)).find((match) => match !== null) ?? [];
  const group = rest === undefined ? undefined : /^\s+([0-9a-f]+)(\s|$)/i.exec(rest)?.[1];
  return (
    group !== undefined &&
    (colon === ':' ||
      (group.length !== offset.length && (/^0+$/.test(offset) || offset.length >= 7 || /^0/.test(offset))))
  );
}

function rowsOf(lines: readonly string[]): Row[] {
  const rows: Row[] = [];
  for (const [index, line] of lines.entries()) {
    const match = ROW.exec(line);
    const last = rows.at(-1);
    if (line.trim() === '*' && last !== undefined) last.isRepeated = true;
    if (match === null || !/^(\s+[0-9a-f]{2}|\s*$)/i.test(match[4])) continue;
    rows.push({
      line: index + 1,
      side: match[1].length >= 4 ? 1 : 0,
      offset: match[2],
      rest: match[4],
      isRepeated: false,
    });
  }
  return rows;
}

/** The hex groups of a row, without the column of characters behind them. */
function groupsOf(rest: string, width: number): string[] {
  const groups: string[] = [];
  let digits = 0;
  for (const [, gap, group] of rest.matchAll(/(\s+)(\S+)/gy)) {
    const isHex = /^[0-9a-f]+$/i.test(group) && group.length <= (groups[0] ?? group).length;
    // Two spaces part the halves of a row of single bytes; anywhere else they start the characters.
    const isWideGap = groups.length > 0 && gap.length > (groups[0].length === 2 && groups.length % 8 === 0 ? 2 : 1);
    if (!isHex || isWideGap || digits >= width * 2) break;
    groups.push(group);
    digits += group.length;
  }
  return groups;
}

/** `od` and plain `hexdump` print 16-bit words in little-endian order, `od` in octal; `od -b` prints octal bytes. */
function bytesOf(groups: readonly string[], areWords: boolean): Uint8Array | undefined {
  const size = groups[0]?.length ?? 2;
  if (size === 3) return Uint8Array.from(groups, (group) => Number.parseInt(group, 8));
  if (areWords && size > 2) {
    const words = groups.map((group) => Number.parseInt(group, size === 6 ? 8 : 16));
    return size > 6 ? undefined : Uint8Array.from(words.flatMap((word) => [word, word >> 8]));
  }
  const digits = groups.join('');
  return digits.length % 2 === 0 ? Buffer.from(digits, 'hex') : undefined;
}

function readRows(rows: readonly Row[], radix: number, areWords: boolean, maxSize: number): Block[] {
  const blocks: { side: 0 | 1; isStart: boolean; parts: Uint8Array[] }[] = [];
  const ends: (number | undefined)[] = [undefined, undefined];
  let total = 0;
  for (const [index, { line, side, offset: digits, rest, isRepeated }] of rows.entries()) {
    const offset = Number.parseInt(digits, radix);
    const next = rows[index + 1];
    const span = next?.side === side ? Number.parseInt(next.offset, radix) - offset : 0;
    const row = bytesOf(groupsOf(rest, span > 0 && !isRepeated ? span : 256), areWords);
    if (row === undefined) throw dataError('input/format', `line ${line}: this row of the dump is not whole bytes`);
    if (row.length === 0) continue;
    const isStart = offset === 0 || ends[side] === undefined;
    if (!isStart && offset !== ends[side]) {
      throw dataError(
        'input/format',
        `line ${line}: the offset ${digits} does not follow on from the row before; rows are missing or cut`,
      );
    }
    const size = span > 0 && (isRepeated || span < row.length) ? span : row.length;
    total += size;
    if (total > maxSize) throw textSizeError(maxSize);
    if (isStart || blocks.at(-1)?.side !== side) blocks.push({ side, isStart, parts: [] });
    blocks[blocks.length - 1].parts.push(size === row.length ? row : Buffer.alloc(size, row));
    ends[side] = offset + size;
  }
  return blocks.map(({ side, isStart, parts }) => ({ side, isStart, bytes: concat(parts) }));
}

export function readHexDump(lines: readonly string[], maxSize: number): Block[] {
  const rows = rowsOf(lines);
  const first = lines[rows[0].line - 1];
  const areWords = !/^\s*\w+:/.test(first);
  // od counts in octal unless told otherwise, and hexdump pads to the same seven digits in hex.
  const width = bytesOf(groupsOf(rows[0].rest, 256), areWords)?.length ?? 0;
  const fits = (radix: number): boolean =>
    rows.every(({ offset, isRepeated }, index) => {
      const span = Number.parseInt(rows[index + 1]?.offset ?? '0', radix) - Number.parseInt(offset, radix);
      const isLast = rows[index + 1]?.rest.trim() === '';
      const size = isLast ? (bytesOf(groupsOf(rows[index].rest, 256), areWords)?.length ?? 0) : width;
      return (
        index + 1 === rows.length || (isRepeated ? span % width === 0 : span === size || (isLast && span === size - 1))
      );
    });
  const radixes =
    rows[0].offset.length === 7
      ? [8, 16, 10].filter((radix) =>
          rows.every(({ offset }) => [...offset].every((digit) => Number.parseInt(digit, 16) < radix)),
        )
      : [];
  return readRows(rows, radixes.find(fits) ?? 16, areWords, maxSize);
}
