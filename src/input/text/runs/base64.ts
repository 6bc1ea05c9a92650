/** Base64 (RFC 4648, either alphabet): in PEM blocks (RFC 7468), and wherever else a text holds it. */
import { concat, fromBase64 } from '../../../base/bytes.js';
import { tryMeasureValue } from '../../../codec/ber/extent.js';
import { isMessageStart, isSoundBer, startsLikeBer } from '../../recognition/resemblance.js';
import type { Cut, Span } from './byte-run.js';
import { markIn } from './directions.js';
import { isMostlyHex } from './numerals.js';

const WRAPPING =
  /(?:\\{1,8}[nrt])+|&#(?:1[03]|x0?[ad]);|<br ?\/?>|%(?:25)?(?:0[ad]|20)|(%(?:25)?2b|\\{1,8}u002b|&#(?:43|x2b);)|(%(?:25)?2f|\\{1,8}\/)|(%(?:25)?3d|\\{1,8}u003d)/gi;
const WORD = /[\w+/-]+={0,2}/y;
const DIGITS = Uint8Array.from({ length: 128 }, (_, code) => (/[\w+/-]/.test(String.fromCharCode(code)) ? 1 : 0));
/** A shorter word is base64 only as the value of a field that says so, with padding, as a message, or alone in its line. */
const LONG_WORD = 16;
const FIELD = /(?:base64|b64|data|payload|bytes|raw|frame|buffer|chunk)\w{0,8}["']? ?[:=,] ?["']?$/i;
/** How a frame, a short SEQUENCE and a short Glow root start. */
const OPENINGS = /^(\/gAO|[MY]A)/;
const PADDED_END = /^=+["']?\s?$/;
const LONE_WORD = /^\s*[\w+/][\w+/-]+={0,2}\s*$/;
/** Base64 is wrapped at no fewer columns. */
const NARROWEST = 16;

/** Undoes the escapes that JSON, XML and URLs put into base64. A line break becomes a space. */
export const unescaped = (text: string): string =>
  text.replace(WRAPPING, (_, plus, slash, equals) => (plus ? '+' : slash ? '/' : equals ? '=' : ' '));

const isHexAlone = (word: string): boolean => /^([0-9a-f-]+|[0-9A-F-]+)$/.test(word) && /\d/.test(word);

/** A word below base64 that is not its last digits. */
const isLabel = (word: string): boolean =>
  /^([A-Z]?[a-z]{1,11}|[A-Z]{2,3})$/.test(word) && (word.length % 4 !== 0 || markIn(word) !== undefined);

/** Names and paths are made of the same characters, but have long stretches in lower case. */
const looksEncoded = (digits: string): boolean =>
  digits.length >= 40 &&
  /\d/.test(digits) &&
  /[A-Z]{2}/.test(digits) &&
  /[a-z]/.test(digits) &&
  digits.replace(/[a-z]{5,}/g, '').length > digits.length * 0.8;

/** Base64 that may go on in the next word or line. */
export class Base64Text {
  private readonly words: string[] = [];
  private size = 0;
  private isEnded = false;

  /** Adds the word, unless the digits so far have come to their end. */
  take(word: string): boolean {
    const previous = this.words.at(-1);
    if (
      previous !== undefined &&
      (this.isEnded || word.startsWith('--') || ((isHexAlone(word) || isLabel(word)) && !this.isUnfinished()))
    )
      return false;
    this.words.push(word);
    this.size += word.length;
    // A first line is shorter than the rest where a name stands in front of it.
    this.isEnded =
      word.endsWith('=') ||
      word.length < (previous === undefined ? 4 : Math.min(NARROWEST, previous.length)) ||
      this.missing() === 0;
    return true;
  }

  /** Adds a word of a PEM block, whose END line says where it stops. */
  add(word: string): void {
    this.words.push(word);
  }

  get isEmpty(): boolean {
    return this.words.length === 0;
  }

  /** Whether it is whole groups of digits, and unlike a word or a name. */
  get isPlausible(): boolean {
    const [word] = this.words;
    const isMixed = /[a-z]/.test(word) && word.replace(/[a-z_-]/g, '').length * 4 > word.length;
    return this.size % 4 === 0 && (word.endsWith('=') || isMixed);
  }

  get isOpen(): boolean {
    return !this.isEnded && (this.size >= NARROWEST || this.isUnfinished());
  }

  /** Several padded spans may follow each other. */
  read(): Pick<Span, 'bytes' | 'isDoubtful' | 'cut'> {
    const digits = this.words.join('');
    const spans = digits.includes('=') ? digits.replace(/={1,2}$/, '').split(/={1,2}/) : [digits];
    const bytes = concat(spans.map(fromBase64));
    const isBroken = spans.some((span) => span.length % 4 === 1);
    const cut: Cut | undefined = isBroken ? { kind: 'typo', message: 'this is not valid base64' } : undefined;
    return { bytes, cut, isDoubtful: !isMessageStart(bytes) && !looksEncoded(digits) };
  }

  private isUnfinished(): boolean {
    return (this.missing() ?? 0) > 0;
  }

  /** How many bytes the SEQUENCE or Glow root at the start still lacks, if its length says. */
  private missing(): number | undefined {
    const head = fromBase64((this.words[0].slice(0, 8) + (this.words[1]?.slice(0, 8) ?? '')).slice(0, 8));
    if ((head[0] !== 0x30 && head[0] !== 0x60) || head[1] === 0x80 || head[1] > 0x84) return undefined;
    const lengthBytes = head.subarray(2, 2 + Math.max(0, head[1] - 0x80));
    const length = head[1] < 0x80 ? head[1] : lengthBytes.reduce((sum, byte) => sum * 256 + byte, 0);
    return 2 + lengthBytes.length + length - Math.floor(this.size * 0.75);
  }
}

interface Base64Span extends Span {
  readonly text: Base64Text;
}

export const isBase64Span = (span: Span): span is Base64Span => 'text' in span;

/** Hex with a typo in it is often valid base64, so base64 that is almost all hex digits must prove itself. */
function isBase64(word: string): boolean {
  if (isHexAlone(word) || !/[a-z0-9]{2}/i.test(word)) return false;
  if (!isMostlyHex(word) || (word.endsWith('=') && word.length % 4 === 0 && /[a-z][A-Z]/.test(word))) return true;
  const bytes = fromBase64(word);
  return (
    /[g-wyz+/=]/i.test(word) &&
    (tryMeasureValue(bytes) === bytes.length || isMessageStart(bytes) || (word[0] === 'M' && startsLikeBer(bytes)))
  );
}

function isShortBase64(line: string, start: number, end: number): boolean {
  const next = line[end];
  if (line[start] === '-' || end - start < 2) return false;
  if (OPENINGS.test(line.slice(start, start + 4))) return true;
  if (next === '=' && PADDED_END.test(line.slice(end, end + 8))) return /[^a-z]/.test(line.slice(start + 1, end));
  const isValue = /^=*($|["'](?!:))/.test(line.slice(end, end + 4));
  return isValue && FIELD.test(line.slice(Math.max(0, start - 24), start));
}

/** Where the next word that may be base64 starts, or -1. A regular expression took a fifth of the time of a log. */
function nextCandidate(line: string, from: number): number {
  for (let at = from, start = from; at <= line.length; at++) {
    const code = at < line.length ? line.charCodeAt(at) : 0x22;
    if (code < 128 && DIGITS[code] === 1) {
      if (at - start + 1 === LONG_WORD) return start;
      continue;
    }
    const mayEndValue = code === 0x22 || code === 0x27 || code === 0x3d || at - start > 7;
    if (mayEndValue && isShortBase64(line, start, at)) return start;
    start = at + 1;
  }
  return -1;
}

export function base64In(line: string, isCertain: boolean): Base64Span[] {
  const spans: Base64Span[] = [];
  const isLone = LONE_WORD.test(line);
  let end = 0;
  for (let start = isLone ? line.search(/\S/) : nextCandidate(line, 0); start >= 0; start = nextCandidate(line, end)) {
    const text = new Base64Text();
    end = start;
    for (WORD.lastIndex = end; ; WORD.lastIndex = end + (/^ */.exec(line.slice(end, end + 24))?.[0].length ?? 0)) {
      const word = WORD.exec(line)?.[0];
      if (word === undefined) break;
      const isFirst = text.isEmpty;
      if (isFirst) end = WORD.lastIndex;
      // Spaces stand for line breaks only between words as long as lines.
      if (isFirst ? !isCertain && !isBase64(word) : end - start < 40) break;
      if (!text.take(word)) break;
      end = WORD.lastIndex;
    }
    if (text.isEmpty) continue;
    const { bytes, isDoubtful, cut } = text.read();
    const span = { start, end, text, bytes, isDoubtful, cut };
    if (span.isDoubtful && (isCertain || (isLone && isSoundBer(span.bytes)))) span.isDoubtful = false;
    spans.push(span);
  }
  return spans;
}
