/** Lists of numerals in a line: hex or decimal, with any prefix and any separator, as long as that stays the same. */
import { hexPairs, pooledBytes } from '../../../base/bytes.js';
import { quoted } from '../../../base/words.js';
import type { Cut, Span } from './byte-run.js';

/** A numeral is kept as up to three digits of four bits each, their count, and these flags. */
const DIGITS = 0xfff;
const WIDTH_SHIFT = 12;
const PREFIXED = 0x4000;
const NEGATIVE = 0x8000;
const NO_NUMERAL = -1;
/** Four digits or more, which are bytes in hex as they come. */
const WIDE = -2;
const MAX_GAP = 16;
const BORDERS = /^[\s|]+|[\s|]+$/g;
const MAC_SIZE = 6;
const FRACTION = /^\d\.\d{4,18}([^\w.]|$)/;

const LETTER = 16;
const OTHER = 17;
const CLASSES = Uint8Array.from({ length: 128 }, (_, code) => {
  const digit = Number.parseInt(String.fromCharCode(code), 36);
  return digit < 16 ? digit : digit >= 16 || code === 0x5f ? LETTER : OTHER;
});
/** The value of a hex digit, or else LETTER or OTHER. */
export const digitOf = (code: number): number =>
  code < 128 ? CLASSES[code] : code >= 0xc0 && code < 0x2000 ? LETTER : OTHER;

const widthOf = (numeral: number): number => (numeral >> WIDTH_SHIFT) & 3;
const asDecimal = (numeral: number): number =>
  ((numeral >> 8) & 15) * 100 + ((numeral >> 4) & 15) * 10 + (numeral & 15);

/** How much a separator looks like one inside a list: `fe-00` more than `fe 00`, and that more than `A1: 60`. */
const rankOf = (gap: string): number => (/^[-:;.]?$/.test(gap) ? 2 : /^( ?,? ?|; |\\)$/.test(gap) ? 1 : 0);
export const isListGap = (gap: string): boolean => rankOf(gap.replace(/\s+/g, ' ')) > 0;

const oddDigits = (word: string): Cut => ({
  kind: 'oddDigit',
  message: `${quoted(word, 20)} is not whole bytes: it has an odd number of hex digits`,
});
const notAByte = (word: string): Cut => ({ kind: 'typo', message: `${quoted(word)} is not a byte` });
export const typoAt = (word: string): Cut =>
  /^[0-9a-f]+$/i.test(word) ? oddDigits(word) : { kind: 'typo', message: `${quoted(word, 20)} is not hex` };

/** Hex with a typo in it, rather than a word or base64. */
export function isMostlyHex(word: string): boolean {
  let others = 0;
  for (let at = 0; at < word.length && others * 8 < word.length; at++)
    if (digitOf(word.charCodeAt(at)) >= LETTER && !'xX-'.includes(word[at])) others++;
  return others * 8 < word.length;
}

export interface List extends Span {
  /** Between its numerals, with white space as one space. A lone numeral has none. */
  readonly gap: string | undefined;
  readonly count: number;
  readonly isNumber: boolean;
}

export class NumeralScanner {
  /** Whether a bracket that an earlier line opened is still open. */
  isInBrackets = false;
  /** How the last list was written. It decides for one like `48, 13`, which may be hex or decimal. */
  last:
    | {
        readonly gap: string | undefined;
        readonly radix: 10 | 16;
        readonly isUnpadded: boolean;
        readonly isBracketed: boolean;
      }
    | undefined;
  /** The last item of an array has no comma behind it. */
  private wasArray = false;
  private line = '';
  private numerals = new Uint16Array(1024);
  private starts = new Int32Array(1024);
  /** Of the word that was read last. */
  private digitsStart = 0;
  private end = 0;

  /** The lists between the columns `from` and `to`. */
  scan(line: string, from: number, to: number, lists: Span[]): void {
    this.line = to === line.length ? line : line.slice(0, to);
    for (let at = this.nextWord(from); at < to; at = this.nextWord(this.end)) {
      const numeral = this.readWord(at);
      if (numeral === WIDE && FRACTION.test(this.line.slice(Math.max(0, at - 2), Math.min(this.end + 1, at + 20))))
        continue;
      if (numeral === WIDE) lists.push(this.wideList(at));
      else if (numeral !== NO_NUMERAL) this.readList(at, numeral, lists);
      else if (this.end - at >= 12) this.readLongWord(at, lists);
    }
  }

  private nextWord(from: number): number {
    const { line } = this;
    for (let at = from; at < line.length; at++) {
      const code = line.charCodeAt(at);
      if (digitOf(code) !== OTHER) return at;
      if (code === 0x5c && line[at + 1] === 'x') return at;
      // An escaped line ending or tab, as in a log that is itself a JSON string.
      if (code === 0x5c && 'nrt'.includes(line[at + 1])) at++;
      else if ((code === 0x24 || code === 0x25) && digitOf(line.charCodeAt(at + 1)) < LETTER) return at;
      else if (code === 0x2d && digitOf(line.charCodeAt(at + 1)) < 10 && ' \t,[({'.includes(line[at - 1] ?? ' '))
        return at;
    }
    return line.length;
  }

  private readWord(start: number): number {
    const { line } = this;
    let at = start;
    let flags = 0;
    let code = line.charCodeAt(at);
    if (code === 0x2d) [flags, code] = [NEGATIVE, line.charCodeAt(++at)];
    if (code === 0x24 || code === 0x25) [flags, at] = [PREFIXED, at + 1];
    else if ((code === 0x30 || code === 0x5c) && (line.charCodeAt(at + 1) | 0x20) === 0x78) {
      flags |= PREFIXED;
      at += 2;
    }
    const digitsStart = at;
    let digits = 0;
    let kind = OTHER;
    for (; at < line.length; at++) {
      kind = digitOf(line.charCodeAt(at));
      if (kind >= LETTER) break;
      digits = (digits << 4) | kind;
    }
    const width = at - digitsStart;
    this.digitsStart = digitsStart;
    this.end = at;
    if (kind === LETTER) {
      while (this.end < line.length && digitOf(line.charCodeAt(this.end)) !== OTHER) this.end++;
      const suffix = this.end - at <= 3 ? line.slice(at, this.end) : '';
      if (width === 2 && /^h$/i.test(suffix)) flags |= PREFIXED;
      else if (width > 3 || !(flags & PREFIXED ? /^(u|_?u8)$/i : /^_?u8$/).test(suffix)) return NO_NUMERAL;
    }
    return width === 0 ? NO_NUMERAL : width > 3 ? WIDE : digits | (width << WIDTH_SHIFT) | flags;
  }

  private gapBetween(from: number, to: number): string {
    const gap = this.line.slice(from, to);
    return gap === ' ' || gap === ', ' || gap === '-' || gap === ':' ? gap : gap.replace(/\s+/g, ' ');
  }

  private wideList(start: number): List {
    const width = this.end - this.digitsStart;
    const words = [this.line.slice(this.digitsStart, this.end)];
    let end = this.end;
    for (let at = this.nextWord(end); width % 2 === 0 && at < this.line.length; at = this.nextWord(end)) {
      if (!isListGap(this.line.slice(end, at)) || this.readWord(at) !== WIDE) break;
      if (this.end - this.digitsStart !== width) break;
      words.push(this.line.slice(this.digitsStart, this.end));
      end = this.end;
    }
    this.end = end;
    const digits = words.join('');
    const isNumber = /^[1-9]\d*$/.test(digits);
    const isDoubtful = digits.length < (isNumber ? 24 : 16) || !/\d/.test(digits);
    const cut = width % 2 === 0 ? undefined : oddDigits(digits);
    const gap = words.length > 1 ? ' ' : undefined;
    return { start, end, bytes: hexPairs(digits), isDoubtful, cut, gap, count: words.length, isNumber };
  }

  /** A long word may be hex with a label joined to it, or with a typo in it. */
  private readLongWord(start: number, lists: Span[]): void {
    const word = this.line.slice(this.digitsStart, this.end);
    const [label] = /^[a-z]{0,11}[g-z_](?=[0-9a-f]{16,}$)/i.exec(word) ?? [];
    if (label !== undefined) {
      this.digitsStart += label.length;
      lists.push(this.wideList(this.digitsStart));
      return;
    }
    const good = word.search(/[^0-9a-f]/i);
    if (!isMostlyHex(word) || good < 4) return;
    const cut = typoAt(word.slice(good & ~1));
    lists.push({ start, end: this.end, bytes: hexPairs(word.slice(0, good)), isDoubtful: false, cut });
  }

  private keep(index: number, numeral: number, start: number): void {
    if (index === this.starts.length) {
      const { numerals, starts } = this;
      this.numerals = new Uint16Array(index * 2);
      this.starts = new Int32Array(index * 2);
      this.numerals.set(numerals);
      this.starts.set(starts);
    }
    this.numerals[index] = numeral;
    this.starts[index] = start;
  }

  private readList(start: number, first: number, lists: Span[]): void {
    const { line } = this;
    this.keep(0, first, start);
    let count = 1;
    let gap: string | undefined;
    let { end } = this;
    for (let at = this.nextWord(end); at < line.length && at - end <= MAX_GAP; at = this.nextWord(end)) {
      const next = this.gapBetween(end, at);
      if (at - end > 1 && count <= 32 && this.isCharacterColumn(end, count)) break;
      const numeral = this.readWord(at);
      if (numeral < 0) break;
      gap ??= next;
      if (next !== gap) {
        // The numeral between two separators belongs to the likelier list.
        if (rankOf(next) > rankOf(gap) || (count === 2 && rankOf(next) === 1 && rankOf(gap) === 1)) count--;
        break;
      }
      this.keep(count++, numeral, at);
      if (gap.length === 1 || gap === ', ') count = this.readAlike(gap, count);
      end = this.end;
    }
    if (gap !== undefined && rankOf(gap) === 0 && count < 3) count = 1;
    this.interpret(count, count > 1 ? gap : undefined, lists);
    const list = lists[lists.length - 1];
    if (count <= 32 && this.isCharacterColumn(list.end, count)) list.end = line.length;
    this.end = list.end;
  }

  /** Keeps the plain numerals that stand between two of these gaps, in half the time. Returns the new count. */
  private readAlike(gap: string, kept: number): number {
    const { line } = this;
    const first = gap.charCodeAt(0);
    const last = gap.charCodeAt(gap.length - 1);
    let { end } = this;
    let count = kept;
    while (end + 8 < line.length && line.charCodeAt(end + gap.length - 1) === last && line.charCodeAt(end) === first) {
      const start = end + gap.length;
      const sign = last === 0x20 && line.charCodeAt(start) === 0x2d ? 1 : 0;
      let at = start + sign;
      let digits = 0;
      let code = line.charCodeAt(at);
      for (; at - start < 3 + sign && digitOf(code) < (sign ? 10 : LETTER); code = line.charCodeAt(++at))
        digits = (digits << 4) | digitOf(code);
      if (code !== first || at === start + sign) break;
      this.keep(count++, digits | ((at - start - sign) << WIDTH_SHIFT) | (sign * NEGATIVE), start);
      end = at;
    }
    this.end = end;
    return count;
  }

  /** Whether the rest of the line shows the same bytes again as characters. */
  private isCharacterColumn(from: number, count: number): boolean {
    const { line } = this;
    if (line.length - from < (count < 2 ? 9 : 3) || line.length - from > 100) return false;
    if (line[from + 1] !== ' ' || line[from] > ' ') return false;
    const column = line.slice(from).replace(BORDERS, '');
    const shown = Array.from(this.numerals.subarray(0, count), (numeral) => String.fromCharCode(numeral & DIGITS));
    const printed = shown
      .join('')
      .replace(/[^ -~]/g, '.')
      .replace(BORDERS, '');
    return column.length === printed.length && [...column].every((each, at) => each === '.' || each === printed[at]);
  }

  private endOf(index: number): number {
    this.readWord(this.starts[index]);
    return this.end;
  }

  /** Turns the numerals that were kept into bytes. One that is no byte ends a list, as a typo. */
  private interpret(count: number, gap: string | undefined, lists: Span[]): void {
    const { numerals, starts, line, last } = this;
    let letters = 0;
    let padded = 0;
    let prefixed = 0;
    let odd = 0;
    for (let index = 0; index < count; index++) {
      const numeral = numerals[index];
      if (numeral & PREFIXED) {
        prefixed++;
        continue;
      }
      // Adding 6 to each digit carries from those above 9.
      letters |= ((numeral + 0x666) ^ numeral ^ 0x666) & 0x1110;
      if (numeral >> WIDTH_SHIFT !== 2) odd++;
      else if ((numeral & 0xf0) === 0) padded++;
    }
    const before = line.slice(Math.max(0, starts[0] - 8), starts[0]);
    const isBracketed = /([[{(]|<<)\s*$/.test(before) || (this.isInBrackets && before.trim() === '');
    const hasComma = (gap ?? line[this.endOf(0)] ?? '').includes(',');
    const isArray = isBracketed && (hasComma || (this.isInBrackets && this.wasArray));
    this.wasArray = isArray;
    const isAlike = last !== undefined && (gap === undefined || gap === last.gap || this.isInBrackets);
    const isHex = letters + padded > 0 || (prefixed > 0 && !gap?.includes(',')) || (isAlike && last.isUnpadded);
    const isDecimal =
      odd + prefixed > 0 || isArray || (isAlike && last.radix === 10 && (isBracketed || !last.isBracketed));
    const radix = !isHex && isDecimal ? 10 : 16;
    const isUnpadded = radix === 16 && padded === 0 && (odd > 1 || (isAlike && last.isUnpadded));
    const isNumber = letters + padded + prefixed === 0;
    const isAddress = (gap === '.' && letters === 0) || (count === MAC_SIZE && (gap === ':' || gap === '-'));
    const isDate = count === 3 && letters === 0 && (gap === '-' || gap === '/');
    const isDoubtful = prefixed < 2 && (isAddress || isDate || count < (!isNumber ? 3 : isBracketed ? 4 : 6));
    if (!isDoubtful) this.last = { gap, radix: prefixed === count ? 16 : radix, isUnpadded, isBracketed };

    const bytes = pooledBytes(count);
    for (let index = 0, first = 0; index <= count; index++) {
      const value = index < count ? byteOf(numerals[index], radix, isUnpadded) : -1;
      if (value >= 0) bytes[index] = value;
      if (value >= 0 || (index === count && first === count)) continue;
      const end = this.endOf(Math.min(index, count - 1));
      const word = index < count ? line.slice(starts[index], end) : undefined;
      const cut = word === undefined ? undefined : radix === 16 ? typoAt(word) : notAByte(word);
      const list: List = {
        start: starts[first],
        end,
        bytes: bytes.subarray(first, index),
        isDoubtful,
        cut,
        gap,
        count: index - first,
        isNumber,
      };
      lists.push(list);
      first = index + 1;
    }
  }
}

function byteOf(numeral: number, radix: number, isUnpadded: boolean): number {
  const isHex = radix === 16 || numeral & PREFIXED;
  const width = widthOf(numeral);
  if (isHex && width !== 2 && (width === 3 || !(isUnpadded || numeral & PREFIXED))) return -1;
  const size = isHex ? numeral & DIGITS : asDecimal(numeral);
  if (numeral & NEGATIVE) return size <= 128 ? -size & 0xff : -1;
  return size <= 255 ? size : -1;
}
