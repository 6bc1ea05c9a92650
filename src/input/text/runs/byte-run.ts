/** What the reader of lines makes of a text: blocks of bytes, each with what stood around it. */
import type { Problem } from '../../../base/problem.js';
import type { Stamp } from '../lines/timestamps.js';
import type { Mark } from './directions.js';

/** Why bytes stop early. An `ellipsis` is a fault only inside a message; the others always are. */
export interface Cut {
  readonly kind: 'ellipsis' | 'omission' | 'slip' | 'oddDigit';
  readonly message: string;
}

/** Bytes in one spelling, from column `start` of a line up to column `end`. */
export interface Run {
  start: number;
  end: number;
  bytes: Uint8Array;
  /** Whether it may as well be a number or a word, as `26` and `face` may. */
  isFaint: boolean;
  /** Whether it has only the digits 0 to 9, no prefix and no leading zero, as any number has. */
  readonly isNumber?: boolean | undefined;
  cut?: Cut | undefined;
}

export interface Origin {
  readonly line: number;
  /** The words in front of the bytes on their first line. */
  readonly label: string;
  readonly mark?: Mark | undefined;
  readonly stamp?: Stamp | undefined;
}

/** Bytes that follow each other in the text. */
export interface Block {
  origin: Origin;
  /** tcpdump's rows are a `packet`, and any other `dump` may be one. A `remark` stands in a comment. */
  readonly form: 'list' | 'dump' | 'packet' | 'base64' | 'pem' | 'remark';
  bytes: Uint8Array;
  /** For each further line: the offset of its first byte, and its number. */
  readonly breaks: number[];
  isFaint: boolean;
  isNumber: boolean;
  cut: Cut | undefined;
}

export function blockOf(origin: Origin, form: Block['form'], run: Omit<Run, 'start' | 'end'>): Block {
  const { bytes, isFaint, isNumber = false, cut } = run;
  return { origin, form, bytes, breaks: [], isFaint, isNumber, cut };
}

export const lastLineOf = ({ breaks, origin }: Block): number => breaks.at(-1) ?? origin.line;

export const onLine = (line: number, { rule, message }: Problem): Problem => ({
  rule,
  message: `line ${line}: ${message}`,
});
