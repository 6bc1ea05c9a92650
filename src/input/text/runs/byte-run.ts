/** What the reader of lines makes of a text: runs of bytes, each with what stood around it. */
import type { Problem } from '../../../base/problem.js';
import type { LogTime } from '../lines/timestamps.js';
import type { Mark } from './directions.js';

/** Why bytes stop early. An `ellipsis` is a fault only inside a message; the others always are. */
export interface Cut {
  readonly kind: 'ellipsis' | 'omission' | 'typo' | 'oddDigit';
  readonly message: string;
}

/** Bytes in one spelling, from column `start` of a line up to column `end`. */
export interface Span {
  start: number;
  end: number;
  bytes: Uint8Array;
  /** Whether it may as well be a number or a word, as `26` and `face` may. */
  isDoubtful: boolean;
  /** Whether it has only the digits 0 to 9, no prefix and no leading zero, as any number has. */
  readonly isNumber?: boolean | undefined;
  cut?: Cut | undefined;
}

export interface Origin {
  readonly line: number;
  /** The words in front of the bytes on their first line. */
  readonly label: string;
  readonly mark?: Mark | undefined;
  readonly stamp?: LogTime | undefined;
}

/** Bytes that follow each other in the text. */
export interface ByteRun {
  origin: Origin;
  /** tcpdump's rows are a `packet`, and any other `dump` may be one. A `remark` stands in a comment. */
  readonly form: 'list' | 'dump' | 'packet' | 'base64' | 'pem' | 'comment';
  bytes: Uint8Array;
  /** For each further line: the offset of its first byte, and its number. */
  readonly breaks: number[];
  isDoubtful: boolean;
  isNumber: boolean;
  cut: Cut | undefined;
}

export function runOf(origin: Origin, form: ByteRun['form'], run: Omit<Span, 'start' | 'end'>): ByteRun {
  const { bytes, isDoubtful, isNumber = false, cut } = run;
  return { origin, form, bytes, breaks: [], isDoubtful, isNumber, cut };
}

export const lastLineOf = ({ breaks, origin }: ByteRun): number => breaks.at(-1) ?? origin.line;

export const onLine = (line: number, { rule, message }: Problem): Problem => ({
  rule,
  message: `line ${line}: ${message}`,
});
