/** Joins the rows of a dump into runs, and holds their offsets to account. */
import { concat, NO_BYTES } from '../../../base/bytes.js';
import { textSizeError } from '../../../base/limits.js';
import { guessPacket } from '../../capture/link-guess.js';
import { areWholeMessages, isMessageStart } from '../../recognition/resemblance.js';
import { type ByteRun, type Cut, type Origin, runOf } from './byte-run.js';
import { PEER } from './directions.js';
import { bytesOf, type Row, rowOf, spellingOf, startsDump } from './dump-rows.js';

interface PlacedRow extends Row {
  readonly origin: Origin;
  /** Whether a `*` follows, for repeats of this row. */
  isRepeated: boolean;
}

/** The second party's rows stand four columns or a tab further in. A paste may lose the indentation of its first row. */
function sidesOf(rows: readonly Row[]): (0 | 1)[] {
  const goesOn = rows.length > 1 && /^0+$/.test(rows[0].offset) && /[^0]/.test(rows[1].offset);
  const indents = rows.map(({ indent }, index) => (index === 0 && goesOn ? Math.max(indent, rows[1].indent) : indent));
  const least = indents.reduce((a, b) => Math.min(a, b));
  return indents.map((indent) => (indent >= least + 4 ? 1 : 0));
}

const NOT_A_DIGIT: Readonly<Record<number, RegExp>> = { 8: /[^0-7]/, 10: /\D/ };

const offsetOf = ({ offset }: Row, radix: number): number =>
  NOT_A_DIGIT[radix]?.test(offset) ? Number.NaN : Number.parseInt(offset, radix);

/** Offsets may be in hex, octal or decimal, and are in the one in which most add up. Returns them, and how many do. */
function offsetsOf(rows: readonly PlacedRow[], bytes: readonly Uint8Array[], isOd: boolean): [number[], number] {
  let best: [number[], number] = [[], -1];
  for (const radix of isOd ? [8, 16, 10] : [16, 8, 10]) {
    const offsets = rows.map((row) => offsetOf(row, radix));
    const fits = ({ isRepeated }: PlacedRow, index: number): boolean => {
      const span = offsets[index + 1] - offsets[index];
      return span > 0 && (isRepeated ? span % bytes[index].length === 0 : span === bytes[index].length);
    };
    const fitting = offsets.includes(Number.NaN) ? -1 : rows.filter(fits).length;
    if (fitting > best[1]) best = [offsets, fitting];
    if (fitting === rows.length - 1) break;
  }
  return best;
}

export class HexDump {
  private rows: PlacedRow[] = [];
  /** Bytes that `*` lines have stood for. */
  private repeated = 0;

  constructor(
    private readonly onRun: (run: ByteRun) => void,
    private readonly maxSize: number,
  ) {}

  /** The row that this line is. Below a line of plain bytes, only an offset of zero or a colon makes one. */
  rowIn(line: string, isBelowBytes: boolean): Row | undefined {
    const last = this.rows.at(-1);
    if (last !== undefined && /^\s*\*\s*$/.test(line)) last.isRepeated = true;
    const row = rowOf(line, last !== undefined);
    if (row === undefined) return undefined;
    if (last !== undefined && row.offset.length === last.offset.length && /\d/.test(row.offset)) return row;
    return startsDump(row) && (!isBelowBytes || row.hasColon || !/[^0]/.test(row.offset)) ? row : undefined;
  }

  /** Whether the line starts with an offset like that of the last row. */
  isContinuedBy(line: string): boolean {
    const last = this.rows.at(-1);
    if (last?.label !== '') return false;
    const offset = /^[\s|[]{0,24}(?:0x)?([0-9a-f]{4,16})[:|\]]?\s+[0-9a-f]{2}(?:[0-9a-f]{2})?\s/i.exec(line)?.[1];
    return offset?.length === last.offset.length;
  }

  add(row: Row, origin: Origin): void {
    const last = this.rows.at(-1);
    // Only where nothing stands between two dumps may their indentation say who sent them.
    const isApart = origin.line - (last?.origin.line ?? 0) > 1 || origin.mark !== undefined;
    if (
      isApart &&
      !/[^0]/.test(row.offset) &&
      (origin.mark !== undefined ||
        origin.stamp !== undefined ||
        (row.indent === last?.indent && this.rows[0].indent === row.indent && row.isAddress))
    )
      this.close();
    const { label, indent, offset, isAddress, hasColon, rest } = row;
    this.rows.push({ label, indent, offset, isAddress, hasColon, rest, origin, isRepeated: false });
  }

  /** A live input has fallen silent. A packet is whole once it is as long as its header says, and a dump ends with a short row. */
  pause(): void {
    const { rows } = this;
    if (rows.length === 0 || spellingOf(rows) !== 'inOrder') return;
    const parts = rows.map((row) => bytesOf(row, 'inOrder') ?? NO_BYTES);
    const bytes = concat(parts);
    const isShort = parts[parts.length - 1].length < (parts.length > 1 ? parts[0].length : 16);
    // Whose rows are further in shows only beside those of the other party.
    const isOwn = rows[0].origin.mark !== undefined || rows[0].origin.stamp !== undefined;
    if (guessPacket(bytes, false) !== undefined || (isShort && isOwn && areWholeMessages(bytes))) this.close();
  }

  close(): void {
    const { rows } = this;
    if (rows.length === 0) return;
    this.rows = [];
    const spelling = spellingOf(rows);
    const read = rows.map((row) => bytesOf(row, spelling));
    const bytes = read.map((row) => row ?? NO_BYTES);
    // od counts in octal unless told otherwise, and hexdump, whose words are hex, pads to the same seven digits in hex.
    const isOd = rows[0].offset.length === 7 && (typeof spelling === 'string' || spelling.radix !== 16);
    const [offsets, fitting] = offsetsOf(rows, bytes, isOd);
    // What adds up nowhere is a serial number, a process or a clock.
    const isNumbered = fitting <= 0 && !rows[0].isAddress && (offsets[0] !== 0 || offsets[1] === 1);
    const sides = sidesOf(rows);
    const hasSides = sides.includes(1);
    const ends: (number | undefined)[] = [undefined, undefined];
    let run: ByteRun | undefined;
    let parts: Uint8Array[] = [];
    let size = 0;
    const finish = (): void => {
      if (run !== undefined) {
        run.bytes = concat(parts);
        this.onRun(run);
      }
      [run, parts, size] = [undefined, [], 0];
    };

    for (const [index, row] of rows.entries()) {
      const mark = row.origin.mark ?? (hasSides ? PEER[sides[index]] : undefined);
      const [side, offset, { line }] = [mark?.side ?? 0, offsets[index], row.origin];
      const end = ends[side];
      const isStart = offset === 0 || end === undefined || isNumbered;
      if (run !== undefined && (read[index] === undefined || (!isStart && offset !== end))) {
        const message =
          read[index] === undefined
            ? 'this row of the dump is not whole bytes'
            : `the offset ${row.offset} does not follow on from the row before; rows are missing or cut`;
        run.breaks.push(size, line);
        run.cut = { kind: 'typo', message };
      }
      const span = sides[index + 1] === sides[index] ? offsets[index + 1] - offset : 0;
      const part = this.stretched(
        bytes[index],
        span,
        row.isRepeated,
        bytes[index + 1]?.length === 0,
        spelling === 'characters',
      );
      ends[side] = read[index] === undefined ? undefined : offset + part.length;
      if (part.length === 0 && (run !== undefined || read[index] !== undefined)) continue;
      if (run === undefined || isStart || run.cut !== undefined || run.origin.mark !== mark) {
        finish();
        const isPacket = offset === 0 && row.isAddress && /^ {2}[0-9a-f]{4} /i.test(row.rest) && !isMessageStart(part);
        const cut: Cut | undefined =
          read[index] === undefined ? { kind: 'typo', message: 'this row of the dump is not whole bytes' } : undefined;
        run = runOf({ line, label: row.origin.label, mark, stamp: row.origin.stamp }, isPacket ? 'packet' : 'dump', {
          bytes: NO_BYTES,
          isDoubtful: false,
          cut,
        });
      } else run.breaks.push(size, line);
      parts.push(part);
      size += part.length;
    }
    finish();
  }

  /** The bytes that a row stands for, given the `span` up to the next offset. */
  private stretched(
    row: Uint8Array,
    span: number,
    isRepeated: boolean,
    isLast: boolean,
    isCharacters: boolean,
  ): Uint8Array {
    if (!(span > 0) || span === row.length) return row;
    // The last number of a dump is padded to its full size, and the closing offset tells by how much.
    if (span < row.length)
      return isLast && row.subarray(span).every((byte) => byte === 0) ? row.subarray(0, span) : row;
    // An editor trims the blanks that `od -c` shows for spaces.
    if (isCharacters && span <= 16) return concat([row, new Uint8Array(span - row.length).fill(0x20)]);
    if (!isRepeated || span % row.length !== 0) return row;
    this.repeated += span;
    if (this.repeated > this.maxSize) throw textSizeError(this.maxSize);
    const repeats = new Uint8Array(span);
    repeats.set(row);
    for (let size = row.length; size < span; size *= 2) repeats.copyWithin(size, 0, size);
    return repeats;
  }
}
