/** The string literals of C, Python, Go and strace, in which a printable byte stands for itself. */
import { quoted } from '../../../base/words.js';
import type { Cut, Span } from './byte-run.js';

export const ESCAPES: Readonly<Record<string, number>> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, e: 27 };
const PIECE = /\\x([0-9a-f]{2})|\\u00([0-9a-f]{2})|\\([0-3][0-7]{2}|[0-7]{1,2})|\\(.)|[\s\S]/gi;
const BYTE_ESCAPE = /\\(x[0-9a-f]{2}|[0-3][0-7]{2}|0|u00[01][0-9a-f])/i;
/** Without quotes, a literal shows by octal escapes, or by a letter or digit between two escapes in hex. */
const UNQUOTED = /(\\[0-3][0-7]{2}){3}|\\x[0-9a-f]{2}\w\\x/i;

/** Hex or base64, rather than the bytes themselves. */
const SPELLED = /^(([0-9a-f]{2}[ :-]?){6,}|[\w+/]{24,}=*)$/i;
/** As strace shows one. */
const SYSTEM_CALL = /\w\(\d+, $/;
/** Unicode's noncharacters, which no text holds. */
const STAND_INS = { first: 0xfdd0, count: 32, pattern: /[\ufdd0-\ufdef]/g } as const;

/** What stands between the quotes, and the columns of the whole. */
interface Literal {
  readonly body: string;
  readonly start: number;
  readonly end: number;
}

function closingQuote(line: string, open: number): number {
  let at = open + 1;
  while (at < line.length && line[at] !== line[open]) at += line[at] === '\\' ? 2 : 1;
  return Math.min(at, line.length);
}

export function spanOf({ body, start, end }: Literal): Span {
  const bytes = new Uint8Array(body.length);
  let size = 0;
  for (const [all, hex, unit, octal, letter] of body.matchAll(PIECE)) {
    const digits = hex ?? unit ?? octal;
    const plain = /^[ -~]$/.test(all) || /^\\\W$/.test(all) ? all.charCodeAt(all.length - 1) : ESCAPES[letter];
    const byte = digits === undefined ? plain : Number.parseInt(digits, octal === undefined ? 16 : 8);
    if (byte === undefined) {
      const cut: Cut = { kind: 'typo', message: `${quoted(all)} in a string is not a byte` };
      return { start, end, bytes: bytes.subarray(0, size), isDoubtful: size < 3, cut };
    }
    bytes[size++] = byte;
  }
  return { start, end, bytes: bytes.subarray(0, size), isDoubtful: !BYTE_ESCAPE.test(body) };
}

/** The literals that hold bytes. One without an escape does only if the log `writesLiterals`, since `b'3000'` may be hex. */
export function literalsIn(line: string, writesLiterals: boolean): Literal[] {
  const spans: Literal[] = [];
  if (!line.includes('\\') && !line.includes("b'") && !writesLiterals) return spans;
  const python = line.search(/\bb['"]/);
  const isPython = python >= 0 && !BYTE_ESCAPE.test(line.slice(0, python));
  const opener = isPython ? /\bb['"]/g : /(?<!\w)["']/g;
  for (let match = opener.exec(line); match !== null; match = opener.exec(line)) {
    const close = closingQuote(line, opener.lastIndex - 1);
    const written = line.slice(opener.lastIndex, close);
    // A literal that was logged inside another string has its backslashes doubled.
    const isNested = /\\\\x[0-9a-f]{2}/i.test(written) && !/(?<!\\)\\[x0-3]/.test(written);
    const body = isNested ? written.replaceAll('\\\\', '\\') : written;
    const isNext =
      /^[\s+]*$/.test(line.slice(Math.max(spans.at(-1)?.end ?? 0, match.index - 80), match.index)) &&
      !/^[\s,]*\S/.test(line.slice(close + 1, close + 2).replace(/[);"']/, ''));
    const isCall = SYSTEM_CALL.test(line.slice(Math.max(0, match.index - 16), match.index));
    const isExpected = (writesLiterals || spans.length > 0) && (isPython || isNext || isCall);
    const isPlain = (isExpected || (isPython && /[^\w+/=]/.test(body))) && !SPELLED.test(body);
    if (BYTE_ESCAPE.test(body) || isPlain || (isPython && body.includes('\\')))
      spans.push({ body, start: match.index, end: Math.min(close + 1, line.length) });
    opener.lastIndex = close + 1;
  }
  const first = spans.length === 0 && UNQUOTED.test(line) ? line.indexOf('\\') : -1;
  if (first >= 0) {
    const start = first - (/[^\s:=]*$/.exec(line.slice(Math.max(0, first - 16), first))?.[0].length ?? 0);
    spans.push({ body: line.slice(start).trimEnd(), start, end: line.length });
  }
  return spans;
}

/** Hides the literals of a line, whose bytes may spell a clock or a comment. The function puts them back. */
export function withoutLiterals(line: string, literals: readonly Literal[]): [string, (text: string) => string] {
  const hidden = literals.slice(0, STAND_INS.count);
  const shown = hidden.map(
    ({ start }, index) => line.slice(hidden[index - 1]?.end ?? 0, start) + String.fromCharCode(STAND_INS.first + index),
  );
  const restored = (standIn: string): string => {
    const literal = hidden[standIn.charCodeAt(0) - STAND_INS.first];
    return literal === undefined ? standIn : line.slice(literal.start, literal.end);
  };
  return [shown.join('') + line.slice(hidden.at(-1)?.end), (text) => text.replace(STAND_INS.pattern, restored)];
}
