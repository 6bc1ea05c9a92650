/** The rows of dumps with offsets: xxd, hexdump, od, Wireshark, tcpdump, openssl, gdb and those of loggers. */
import { concat, hexPairs, latin1Text, pooledBytes } from '../../../base/bytes.js';
import { ESCAPES } from './literals.js';
import { digitOf } from './numerals.js';

export interface Row {
  /** What a logger wrote in front of the offset. */
  readonly label: string;
  /** In columns. */
  readonly indent: number;
  readonly offset: string;
  readonly isAddress: boolean;
  readonly hasColon: boolean;
  readonly rest: string;
}

/** How a row spells its bytes: in hex as they come, as `od -c` does, or as numbers of `size` bytes, low byte first. */
type Spelling = 'inOrder' | 'characters' | { readonly radix: 8 | 10 | 16; readonly size: number };

/** The indentation; the offset, perhaps in bars or brackets; openssl's dash or gdb's symbol; a colon. */
const ROW = /^(\s{0,24})(?:[|[] ?)?(0x)?([0-9a-f]{4,16})(?: -(?= )|[h ](?=:)|[|\]]| <[^<>]*>(?=:))?(:|(?=\s)|$)/i;
/** Behind a label, an offset is known by its leading zero and the pairs of digits after it. */
const LABELLED_ROW = /(?<=[\s|[\]:])(0x)?(0[0-9a-f]{3,7})(?: -| (?=:)|[|\]])?(:?)(?=\s+(?:[0-9a-f]{2}){1,2}(?:\s|$))/i;
/** The cells of `od -c`, four columns each. */
const CHARACTERS = /^(?: {3}[ -~]| {2}\\[0abtnvfr\\]| [0-3][0-7]{2}){1,64} *$/;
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
  if (rest[2] === 'x' && /^(\s0x[0-9a-f]{2}){1,64}\s*$/i.test(rest)) return rest.replace(/\s0x/gi, ' ');
  return rest[24] === '-' ? rest.replace(/^((?: [0-9a-f]{2}){8})-/i, '$1 ') : rest;
}

/** `isInDump` says that rows stand above it. */
export function rowOf(line: string, isInDump: boolean): Row | undefined {
  if (line.length > 1024) return undefined;
  const plain = ROW.exec(line);
  const isRow = (rest: string): boolean => /^(\s{1,16}[0-9a-f]+\b|\s*$)/i.test(rest) || CHARACTERS.test(rest);
  if (plain !== null) {
    const [text, indent, prefix, offset, colon] = plain;
    const rest = plainGroups(line.slice(text.length));
    const width = indent === '' ? 0 : indent.replaceAll('\t', '    ').length;
    if (isRow(rest))
      return { label: '', indent: width, offset, isAddress: prefix !== undefined, hasColon: colon === ':', rest };
  }
  const labelled = isInDump || line.includes('0000') ? LABELLED_ROW.exec(line) : null;
  if (labelled === null || /(^|\s)[0-9a-f]{4}\s+$/i.test(line.slice(0, labelled.index))) return undefined;
  const [text, , offset, colon] = labelled;
  const rest = plainGroups(line.slice(labelled.index + text.length));
  return { label: line.slice(0, labelled.index), indent: 0, offset, isAddress: false, hasColon: colon === ':', rest };
}

/** Whether a row looks like an offset and groups of digits, rather than like bytes alone. */
export function startsDump({ label, offset, hasColon, rest }: Row): boolean {
  const [group] = rest.trim().split(/\s/, 1);
  if (group === '' || (label !== '' && /[^0]/.test(offset))) return false;
  return hasColon || (group.length !== offset.length && (offset.length >= 7 || offset[0] === '0'));
}

/** The groups of digits at the start of a row, however far apart they stand. */
const groupsIn = (rest: string): string[] => /^(?:\s+[0-9a-f]+(?!\S))*/i.exec(rest)?.[0].match(/\S+/g) ?? [];

/** Groups of hex digits in the order of their bytes, up to the column of characters. */
function bytesInOrder(rest: string): Uint8Array | undefined {
  const bytes = pooledBytes(rest.length >> 1);
  let size = 0;
  for (let at = 0, count = 0, firstWidth = 0; at < rest.length; count++) {
    const gapStart = at;
    while (rest.charCodeAt(at) <= 0x20) at++;
    const start = at;
    while (digitOf(rest.charCodeAt(at)) < 16) at++;
    const width = at - start;
    // Wider gaps part the halves or quarters of a row of single bytes; anywhere else they start the characters.
    const isParted = firstWidth === 2 && count % 4 === 0 && count % 16 !== 0;
    const isPastDigits = count > 0 && (start - gapStart > (isParted ? (count === 8 ? 3 : 2) : 1) || width > firstWidth);
    if (isPastDigits || width === 0 || rest.charCodeAt(at) > 0x20) break;
    if (width % 2 !== 0) return undefined;
    firstWidth ||= width;
    for (let digit = start; digit < at; digit += 2)
      bytes[size++] = (digitOf(rest.charCodeAt(digit)) << 4) | digitOf(rest.charCodeAt(digit + 1));
  }
  return bytes.subarray(0, size);
}

function characterOf(cell: string): number {
  const shown = cell.trimStart();
  if (shown.length === 3) return Number.parseInt(shown, 8);
  return shown.length === 2 ? (ESCAPES[shown[1]] ?? (shown[1] === '0' ? 0 : 0x5c)) : cell.charCodeAt(3);
}

/** Returns `undefined` if the row is not whole bytes. */
export function bytesOf(row: Row, spelling: Spelling): Uint8Array | undefined {
  if (spelling === 'characters')
    return row.rest.trim() === '' || CHARACTERS.test(row.rest)
      ? Uint8Array.from(row.rest.match(/.{4}/g) ?? [], characterOf)
      : undefined;
  if (spelling === 'inOrder') return bytesInOrder(row.rest);
  // `xxd -e` pads a last short word on its left, in the 36 columns that four words take.
  const groups = groupsIn(row.hasColon ? row.rest.slice(0, 36) : row.rest);
  const { radix, size } = spelling;
  const words: Uint8Array[] = [];
  for (const group of groups) {
    if (group.length > 16 || [...group].some((digit) => Number.parseInt(digit, 16) >= radix)) return undefined;
    const digits = BigInt(PREFIXES[radix] + group).toString(16);
    if (digits.length > size * 2) return undefined;
    words.push(hexPairs(digits.padStart(row.hasColon ? group.length : size * 2, '0')).reverse());
  }
  return concat(words);
}

const printed = (bytes: Uint8Array | undefined): string => (bytes ? latin1Text(bytes).replace(/[^ -~]/g, '.') : '\0');

export function spellingOf(rows: readonly Row[]): Spelling {
  const [first] = rows;
  if (rows.some(({ rest }) => CHARACTERS.test(rest) && /[^\d ]/.test(rest))) return 'characters';
  if (first.hasColon) {
    // Only its characters tell `xxd -e` from `xxd -g4`.
    const words = { radix: 16, size: 4 } as const;
    const shows = (spelling: Spelling): boolean => first.rest.endsWith(printed(bytesOf(first, spelling)));
    return groupsIn(first.rest)[0]?.length === 8 && !shows('inOrder') && shows(words) ? words : 'inOrder';
  }
  // Single bytes in hex stand three columns apart, and in octal or decimal four.
  if (/^\s+[0-9a-f]{2}( [0-9a-f]{2}\b|\s*$)/i.test(first.rest)) return 'inOrder';
  const widths = new Set(rows.slice(0, 200).flatMap((row) => groupsIn(row.rest).map((group) => group.length)));
  const [width] = widths;
  return widths.size > 1 ? { radix: 10, size: 1 } : (NUMBERS[width] ?? 'inOrder');
}
