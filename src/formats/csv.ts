/** Rows of RFC 4180 that a spreadsheet opens rightly, and in which text from the data stays text. */
import { forTerminal, toJson } from './escape.js';
import type { Printer } from './printer.js';

/** Without it, Excel reads a file in the code page of the system. */
const BYTE_ORDER_MARK = '\ufeff';
/** A spreadsheet runs a cell that begins with one of these as a formula. */
const FORMULA = /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;
/** A number with its unit, such as `-6.5 dB`, is no formula, and stays as it reads. */
const MEASURE = /^-\d+(\.\d+)?( ?[\p{L}%\u00b0]{1,8})?$/u;
/** A spreadsheet keeps 15 digits, drops leading zeros, and takes the path `1.10` for 1.1. */
const MISREAD_DIGITS = /^(-?\d{12,}|0\d+|\d+[eE]\d+)$/;
const MISREAD_PATH = /^\d+\.\d*0$/;

function textCell(text: string, isPath: boolean): string {
  const safe = text.toWellFormed().replace(/[^ -~\n]+/g, forTerminal);
  const isMisread = (FORMULA.test(safe) && !MEASURE.test(safe)) || (isPath ? MISREAD_PATH : MISREAD_DIGITS).test(safe);
  const cell = isMisread ? `'${safe}` : safe;
  return /[",;\n]|^ | $/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

/** A list or an object is given as JSON. */
function cellOf(value: unknown, isPath: boolean): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'boolean' || (typeof value === 'number' && Math.abs(value) < 1e15)) return String(value);
  return textCell(typeof value === 'object' ? toJson(value) : String(value), isPath);
}

export class CsvWriter {
  /** Writes the header. */
  constructor(
    private readonly out: Printer,
    private readonly columns: readonly string[],
  ) {
    out.writeUtf8(BYTE_ORDER_MARK);
    this.row(columns);
  }

  row(values: readonly unknown[]): void {
    this.out.line(`${values.map((value, index) => cellOf(value, this.columns[index] === 'path')).join(',')}\r`);
  }
}
