/** Dumps with an offset in front of each row: xxd, hexdump, od, Wireshark, openssl and gdb. */
import { concat } from '../../base/bytes.js';
import { textSizeError } from '../../base/limits.js';
import { DataError, dataError } from '../../base/problem.js';

/** A run of bytes. Wireshark's "Follow TCP Stream" indents what the second party sent. */
export interface Block {
  readonly side: 0 | 1;
  /** Whether its offsets start from the beginning, as with each packet of a list. */
  readonly isStart: boolean;
  readonly bytes: Uint8Array;
}

interface Row {
  readonly line: number;
  /** In columns. */
  readonly indent: number;
  readonly offset: string;
  readonly hasColon: boolean;
  readonly rest: string;
  /** Whether a `*` follows, for repeats of this row. */
  isRepeated: boolean;
}

/** How the groups of a row spell its bytes: in hex as they come, or as numbers of `size` bytes, low byte first. */
type Spelling = 'inOrder' | { readonly radix: 8 | 10 | 16; readonly size: number };

/** Indentation or a mail's quote marks; the offset; openssl's dash or gdb's symbol; a colon; the rest. */
const ROW = /^([\s>]{0,16})(?:0x)?([0-9a-f]{4,16})(?: -(?= )| <[^<>]*>(?=:))?(:|(?=\s)|$)(.*)$/i;
/** Between the rows of `tshark -V -x`, such as `0000 00.. = Differentiated Services`. */
const BIT_FIELD = /^[\s>]{0,16}[01.]{4}( [01.]{4}){0,15} = /;
const PREFIXES = { 8: '0o', 10: '', 16: '0x' };
/** What od and hexdump mean by a group of so many digits. */
const NUMBERS: Readonly<Record<number, Spelling>> = {
  3: { radix: 8, size: 1 },
  4: { radix: 16, size: 2 },
  5: { radix: 10, size: 2 },
  6: { radix: 8, size: 2 },
  8: { radix: 16, size: 4 },
  16: { radix: 16, size: 8 },
};

/** gdb writes `0x` in front of each byte, and openssl a dash between the halves of a row. */
function plainGroups(rest: string): string {
  if (/^(\s0x[0-9a-f]{2}){1,64}\s*$/i.test(rest)) return rest.replace(/\s0x/gi, ' ');
  return rest.replace(/^((?: [0-9a-f]{2}){8})-/i, '$1 ');
}

function rowsOf(lines: readonly string[]): Row[] {
  const rows: Row[] = [];
  for (const [index, line] of lines.entries()) {
    const [, indent, offset, colon, groups = ''] = (BIT_FIELD.test(line) ? null : ROW.exec(line)) ?? [];
    const rest = plainGroups(groups);
    const last = rows.at(-1);
    if (/^[\s>]*\*\s*$/.test(line) && last !== undefined) last.isRepeated = true;
    if (offset === undefined || !/^(\s{1,16}[0-9a-f]+\b|\s*$)/i.test(rest)) continue;
    rows.push({
      line: index + 1,
      indent: indent.replaceAll('\t', '    ').length,
      offset,
      hasColon: colon === ':',
      rest,
      isRepeated: false,
    });
  }
  return rows;
}

/** The second party's rows stand four columns or a tab further in. A paste may lose the indentation of its first row. */
function sidesOf(rows: readonly Row[]): (0 | 1)[] {
  const goesOn = rows.length > 1 && /^0+$/.test(rows[0].offset) && /[^0]/.test(rows[1].offset);
  const indents = rows.map(({ indent }, index) => (index === 0 && goesOn ? Math.max(indent, rows[1].indent) : indent));
  const least = indents.reduce((a, b) => Math.min(a, b));
  return indents.map((indent) => (indent >= least + 4 ? 1 : 0));
}

/** Whether the first row looks like an offset and groups of digits, rather than like bytes alone. */
export function isHexDump(lines: readonly string[]): boolean {
  const [row] = rowsOf(lines.slice(0, 200));
  const [group] = row?.rest.trim().split(/\s/, 1) ?? [];
  return (
    Boolean(group) &&
    (row.hasColon || (group.length !== row.offset.length && (row.offset.length >= 7 || row.offset[0] === '0')))
  );
}

/** The groups of a row, without the column of characters behind them. */
function groupsOf({ rest }: Row, hasWideGaps: boolean): string[] {
  const groups: string[] = [];
  for (const [, gap, group] of rest.matchAll(/(\s+)(\S+)/gy)) {
    // Two spaces part the halves of a row of single bytes; anywhere else they start the characters.
    const widestGap = groups[0]?.length === 2 && groups.length % 16 === 8 ? 2 : 1;
    const isPastDigits =
      !hasWideGaps && groups.length > 0 && (gap.length > widestGap || group.length > groups[0].length);
    if (isPastDigits || !/^[0-9a-f]+$/i.test(group)) break;
    groups.push(group);
  }
  return groups;
}

function bytesOf(row: Row, spelling: Spelling): Uint8Array {
  // `xxd -e` pads a last short word on its left, in the 36 columns that four words take.
  const isXxdWords = spelling !== 'inOrder' && row.hasColon;
  const groups = groupsOf(isXxdWords ? { ...row, rest: row.rest.slice(0, 36) } : row, spelling !== 'inOrder');
  const fail = (): never => {
    throw dataError('input/format', `line ${row.line}: this row of the dump is not whole bytes`);
  };
  if (spelling === 'inOrder')
    return groups.some((group) => group.length % 2) ? fail() : Buffer.from(groups.join(''), 'hex');
  const { radix, size } = spelling;
  const words = groups.map((group) => {
    const digits =
      [...group].every((digit) => Number.parseInt(digit, 16) < radix) && group.length <= 16
        ? BigInt(PREFIXES[radix] + group).toString(16)
        : fail();
    return digits.length > size * 2
      ? fail()
      : Buffer.from(digits.padStart(row.hasColon ? group.length : size * 2, '0'), 'hex').reverse();
  });
  return Buffer.concat(words);
}

const printed = (bytes: Uint8Array): string =>
  Buffer.from(bytes)
    .toString('latin1')
    .replace(/[^ -~]/g, '.');

function spellingOf(rows: readonly Row[]): Spelling {
  const [first] = rows;
  if (first.hasColon) {
    // Only its characters tell `xxd -e` from `xxd -g4`.
    const words = { radix: 16, size: 4 } as const;
    const shows = (spelling: Spelling): boolean => first.rest.endsWith(printed(bytesOf(first, spelling)));
    return groupsOf(first, false)[0]?.length === 8 && !shows('inOrder') && shows(words) ? words : 'inOrder';
  }
  // Single bytes in hex stand three columns apart, and in octal or decimal four.
  if (/^\s+[0-9a-f]{2}( [0-9a-f]{2}\b|\s*$)/i.test(first.rest)) return 'inOrder';
  const widths = new Set(rows.slice(0, 200).flatMap((row) => groupsOf(row, true).map((group) => group.length)));
  const [width] = widths;
  return widths.size > 1 ? { radix: 10, size: 1 } : (NUMBERS[width] ?? 'inOrder');
}

function readRows(rows: readonly Row[], bytes: readonly Uint8Array[], radix: number, maxSize: number): Block[] {
  const blocks: { side: 0 | 1; isStart: boolean; parts: Uint8Array[] }[] = [];
  const ends: (number | undefined)[] = [undefined, undefined];
  const sides = sidesOf(rows);
  let total = 0;
  for (const [index, { line, offset: digits, isRepeated }] of rows.entries()) {
    const side = sides[index];
    const [offset, row, next] = [Number.parseInt(digits, radix), bytes[index], rows[index + 1]];
    const isStart = offset === 0 || ends[side] === undefined;
    if ((!isStart && offset !== ends[side]) || [...digits].some((digit) => Number.parseInt(digit, 16) >= radix)) {
      throw dataError(
        'input/format',
        `line ${line}: the offset ${digits} does not follow on from the row before; rows are missing or cut`,
      );
    }
    if (row.length === 0) continue;
    const span = sides[index + 1] === side ? Number.parseInt(next.offset, radix) - offset : 0;
    // The last number of a dump is padded to its full size, and the closing offset tells by how much.
    const isPadded =
      span > 0 && span < row.length && bytes[index + 1].length === 0 && row.subarray(span).every((byte) => byte === 0);
    const size = isPadded || (isRepeated && span > 0 && span % row.length === 0) ? span : row.length;
    total += size;
    if (total > maxSize) throw textSizeError(maxSize);
    if (isStart || blocks.at(-1)?.side !== side) blocks.push({ side, isStart, parts: [] });
    blocks[blocks.length - 1].parts.push(size === row.length ? row : Buffer.alloc(size, row));
    ends[side] = offset + size;
  }
  return blocks.map(({ side, isStart, parts }) => ({ side, isStart, bytes: concat(parts) }));
}

/** Offsets may be in hex, octal or decimal, and are in the one in which they add up. */
export function readHexDump(lines: readonly string[], maxSize: number): Block[] {
  const rows = rowsOf(lines);
  const spelling = spellingOf(rows);
  const bytes = rows.map((row) => bytesOf(row, spelling));
  // od counts in octal unless told otherwise, and hexdump, whose words are hex, pads to the same seven digits in hex.
  const isOd = rows[0].offset.length === 7 && (spelling === 'inOrder' || spelling.radix !== 16);
  let failure: unknown;
  for (const radix of isOd ? [8, 16, 10] : [16, 8, 10]) {
    try {
      return readRows(rows, bytes, radix, maxSize);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      failure ??= error;
    }
  }
  throw failure;
}
