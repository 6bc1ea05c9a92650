/** Splits one line into its spans of bytes and what surrounds them. */
import { concat } from '../../../base/bytes.js';
import { counted } from '../../../base/words.js';
import { BEGIN_FRAME, END_FRAME } from '../../../codec/s101/framing.js';
import type { Container } from '../../dispatcher.js';
import { isMessageStart, isSoundBer, mayStartFrame, startsGlow } from '../../recognition/resemblance.js';
import { base64In, isBase64Span } from './base64.js';
import type { Cut, Span } from './byte-run.js';
import { markIn } from './directions.js';
import { literalsIn, spanOf } from './literals.js';
import { isListGap, type List, NumeralScanner, typoAt } from './numerals.js';

const ELISION =
  /[\s,"']{0,16}(?:(?:\.\.\.|\u2026) ?\(?(\d+) more(?: bytes?| items?)?|(?:\.\.\.(?!\.)|\u2026)|[[(<]truncated)/iy;
const COUNT_BEFORE =
  /(\b(len|length|size|count|n|seq|id|pid|port|fd|slot|offset|line|no|conn\w*|thread|session)["']? ?[:=]? ?|#)$/i;
const UNIT_AFTER = /^ ?(bytes?|octets?|bits?|B|[m\u00b5un]?s|dB|times|more)\b/;
const ENDS_LABEL = /^( +[<=-]*[<>][<>=-]*|:)\s*$/;
/** Words that belong to a spelling, and so are no label. */
const SYNTAX =
  /<Buffer|\\[nrt]|\bb(?=["'])|\b(?:Buffer\.from|bytes\.fromhex|bytearray)\(|\b(?:Uint8Array|Buffer)\(\d+\)|new byte\[\]|\[\](?:byte|uint8)|"type": ?"Buffer", ?"data":/g;

export const withoutSyntax = (text: string): string => text.replace(SYNTAX, '');

export const hasWords = (text: string): boolean => /[\p{L}\d]/u.test(text) && /[\p{L}\d]/u.test(withoutSyntax(text));
const isList = (span: Span): span is List => 'count' in span;

/** The sign that the text leaves out bytes at this column, and the column behind it. */
export function elisionAt(line: string, column: number): [Cut, number] | undefined {
  ELISION.lastIndex = column;
  const match = ELISION.exec(line);
  if (match === null) return undefined;
  if (match[1] === undefined) return [{ kind: 'ellipsis', message: 'the text leaves out the rest' }, ELISION.lastIndex];
  const message = `Node left out ${counted(Number(match[1]), 'more byte')}; print \`buffer.toString('hex')\` instead`;
  return [{ kind: 'omission', message }, ELISION.lastIndex];
}

export class SpanFinder {
  private readonly numerals = new NumeralScanner();
  /** Whether bytes have stood in a literal. */
  writesLiterals = false;

  constructor(private readonly container: Container | undefined) {}

  get hasWrittenColons(): boolean {
    return this.numerals.last?.gap === ':';
  }

  /** `goesOn` says that the line before ended in bytes. */
  spansIn(line: string, goesOn: boolean): Span[] {
    const { container } = this;
    const literals = container === 'base64' ? [] : literalsIn(line, this.writesLiterals).map(spanOf);
    const encoded = container === 'hex' || literals.length > 0 ? literals : base64In(line, container === 'base64');
    if (container === 'base64') return encoded;
    const spans: Span[] = [];
    let column = 0;
    for (const span of encoded) {
      this.numerals.scan(line, column, span.start, spans);
      column = span.start;
      // A doubtful word of base64 may as well hold hex, as `rx-fe-00-0e-00-01` does.
      const inside: Span[] = [];
      if (span.isDoubtful && literals.length === 0) this.numerals.scan(line, column, span.end, inside);
      if (inside.some(({ isDoubtful, bytes, cut }) => (!isDoubtful && cut === undefined) || isMessageStart(bytes)))
        continue;
      spans.push(span);
      column = span.end;
    }
    this.numerals.scan(line, column, line.length, spans);
    const found = joined(line, trimmed(line, spans, goesOn));
    this.writesLiterals ||= literals.some(({ isDoubtful }) => !isDoubtful);
    const bracket = /[[\]{}()](?=[^[\]{}()]*$)/.exec(line.slice(-80))?.[0];
    if (bracket !== undefined) this.numerals.isInBrackets = '[{('.includes(bracket);
    return found;
  }
}

/** The column of the numeral that follows `count` others from `start` on. */
function columnAfter(line: string, { start }: Span, count: number): number {
  return start + (new RegExp(`^(?:\\W*\\w+){${count}}\\W*`).exec(line.slice(start, start + 80))?.[0].length ?? 0);
}

/** Takes off each list the numbers at its ends that are its label's or its remark's, and finds what cuts it short. */
function trimmed(line: string, spans: readonly Span[], goesOn: boolean): Span[] {
  const kept: Span[] = [];
  for (const [index, span] of spans.entries()) {
    const isDotted = isList(span) && span.gap === '.' && span.isDoubtful && (span.isNumber || span.count === 4);
    if (isDotted || span.start < (kept.at(-1)?.end ?? 0)) continue;
    if (isList(span) && span.gap !== undefined) {
      const before = line.slice(Math.max(0, span.start - 24), span.start);
      const after = line.slice(span.end, span.end + 12);
      const isLeading = span.count === 0 && spans[index + 1] !== undefined;
      if (isLeading && (hasWords(before) || !goesOn || isMessageStart(spans[index + 1].bytes))) continue;
      if (span.count === span.bytes.length) trimLabel(line, span, before);
      if (span.cut !== undefined && /^ ?\p{L}/u.test(after) && spans[index + 1]?.start !== span.end + 1) {
        [span.cut, span.end] = [undefined, span.start + line.slice(span.start, span.end).search(/\W*\w+$/)];
      } else if (
        span.cut === undefined &&
        UNIT_AFTER.test(after) &&
        /\b[1-9]\d*$/.test(line.slice(span.end - 4, span.end))
      ) {
        span.bytes = span.bytes.subarray(0, -1);
        span.end -= /\W*\w+$/.exec(line.slice(Math.max(span.start, span.end - 8), span.end))?.[0].length ?? 0;
      } else if (span.cut === undefined) findTypo(line, span, spans[index + 1]);
    }
    const elision = span.cut !== undefined && span.bytes.length < 4 ? undefined : elisionAt(line, span.end);
    if (elision !== undefined) [span.cut, span.end] = elision;
    kept.push(span);
  }
  return kept;
}

/** A length or a serial number may stand right in front of the bytes, and look like one of them. */
function trimLabel(line: string, list: List, before: string): void {
  const { bytes } = list;
  if (list.gap !== ' ' || mayStartFrame(bytes) || bytes.length < 2 || before.endsWith('[')) return;
  const isCount = /^\d+ /.test(line.slice(list.start, list.start + 4)) && COUNT_BEFORE.test(before);
  for (let count = 1; count <= 3 && count < bytes.length && bytes[count - 1] !== END_FRAME; count++) {
    if (
      !isCount &&
      (bytes.length - count < 4 || !(mayStartFrame(bytes, count) || startsGlow(bytes, count) || count === 1))
    )
      continue;
    const column = columnAfter(line, list, count);
    const numbers = line.slice(list.start, column).trim();
    const rest = bytes.subarray(count);
    const isLength = numbers === String(rest.length) && isMessageStart(rest) && !isMessageStart(bytes);
    // The frame in front of a non-escaping one may end in any byte.
    const isOpening =
      (rest[0] === BEGIN_FRAME && mayStartFrame(rest)) || (startsGlow(rest) && /^[1-9]\d$/.test(numbers));
    const isLabel =
      isOpening &&
      (hasWords(before)
        ? /^[\d ]+$/.test(numbers) || (count === 1 && markIn(/\S*\s*$/.exec(before)?.[0] ?? '') === undefined)
        : /^[1-9]\d$/.test(numbers));
    if (!isCount && !isLength && !isLabel) continue;
    [list.start, list.bytes] = [column, rest];
    return;
  }
}

/** A word such as `6g` or `??` in the place of a byte. */
function findTypo(line: string, list: List, next: Span | undefined): void {
  const [text, word] =
    /^[\s,:-]{1,2}(?:0x)?(\d[g-z]|[g-z]\d|xx|\?\?|\*\*)(?![\w.])/i.exec(line.slice(list.end, list.end + 8)) ?? [];
  if (text === undefined || list.count < 2) return;
  const end = list.end + text.length;
  const isInside = next !== undefined && isListGap(line.slice(end, next.start));
  if (isInside || (line.slice(end).trim() === '' && list.bytes.at(-1) !== END_FRAME && !isMessageStart(list.bytes)))
    [list.cut, list.end, list.isDoubtful] = [typoAt(word), end, false];
}

/** Whether `span` goes on from `previous` behind mere punctuation, and neither is a number beside the other's bytes. */
function belongs(line: string, previous: Span, span: Span, isFirst: boolean): boolean {
  const gap = line.slice(previous.end, span.start);
  if (
    previous.cut !== undefined ||
    isBase64Span(previous) ||
    isBase64Span(span) ||
    hasWords(gap) ||
    /<-|[\s=-]>|\s<|#|\/\/|\s;|--\s/.test(gap)
  )
    return false;
  if (span.isNumber && span.bytes.length === 1 && /\s\s\W/.test(gap)) return false;
  if (isFirst && previous.isDoubtful && isList(previous)) {
    if (previous.isNumber && /[\])]:? /.test(gap)) return false;
    if (isMessageStart(concat([previous.bytes, span.bytes])) && !isMessageStart(span.bytes)) return true;
    const isBare = !hasWords(line.slice(Math.max(0, previous.start - 200), previous.start));
    if (
      isMessageStart(span.bytes) &&
      !(isBare && previous.bytes.at(-1) === END_FRAME) &&
      (!isBare || mayStartFrame(span.bytes) || previous.isNumber || !isListGap(gap))
    )
      return false;
    return isBare
      ? isListGap(gap) || (previous.count > 1 && !previous.isNumber)
      : isListGap(gap) && !previous.isNumber && previous.count > 1;
  }
  if (!span.isDoubtful || !isList(span)) return true;
  if (!isList(previous)) return false;
  // What is set apart from a whole message, as by brackets, is a remark on it.
  const isWhole = mayStartFrame(previous.bytes) ? previous.bytes.at(-1) === END_FRAME : isSoundBer(previous.bytes);
  if (isFirst && isWhole && /\s\s|[[(]/.test(gap) && !isMessageStart(span.bytes)) return false;
  const after = line.slice(span.end, span.end + 12);
  const isAside =
    span.count === 1
      ? /^ ?\p{L}/u.test(after) || (span.isNumber && !isListGap(gap) && !/^["'\s+]+$/.test(gap))
      : span.isNumber && span.gap !== ' ' && span.gap !== ', ';
  return (
    !isAside &&
    !(span.cut !== undefined && span.count <= 1 && previous.bytes.at(-1) === END_FRAME) &&
    !(span.isNumber && previous.bytes.at(-1) === END_FRAME && mayStartFrame(previous.bytes))
  );
}

function joined(line: string, spans: readonly Span[]): Span[] {
  if (spans.length < 2) return [...spans];
  const groups: Span[][] = [];
  for (const span of spans) {
    const group = groups.at(-1);
    if (group !== undefined && belongs(line, group[group.length - 1], span, group.length === 1)) group.push(span);
    else groups.push([span]);
  }
  return groups.map((group) => {
    if (group.length === 1) return group[0];
    const { end, cut } = group[group.length - 1];
    const bytes = concat(group.map((span) => span.bytes));
    const isDoubtful =
      group.every((span) => span.isDoubtful) &&
      (bytes.length < 6 || group.every((span) => isList(span) && span.isNumber));
    return { start: group[0].start, end, bytes, isDoubtful, cut };
  });
}

/** Whether a doubtful span is a number or a word in its sentence, whatever its bytes would be. */
export function isQuantity(line: string, span: Span): boolean {
  if (!isList(span)) return false;
  if (span.gap === '.' && span.isDoubtful) return true;
  const after = line.slice(span.end, span.end + 16);
  const isWord = span.count === 1 && /^[a-f]{4,}$/i.test(line.slice(span.start, span.end)) && /\w/.test(after);
  if (isWord || (span.count <= 1 && ENDS_LABEL.test(after))) return true;
  const isCounted = COUNT_BEFORE.test(line.slice(Math.max(0, span.start - 24), span.start));
  return span.count <= 1 && (isCounted || UNIT_AFTER.test(after));
}
