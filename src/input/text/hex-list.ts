/** Bytes as people paste them from logs, debuggers and source code. */
import { dataError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';

const COMMENT = /\/\*[\s\S]*?(\*\/|$)|(\/\/|#|;|-- ).*/g;
const SEPARATORS = /[\s,:;'"`+[\]{}()<>|.-]+/;
const HEX_TOKEN = /^(?:(?:0x|\\x|\$|%)([0-9a-f]+)|([0-9a-f]{2})h|((?:[0-9a-f]{2})+))$/i;

const keepLineBreaks = (text: string): string => text.replace(/[^\n]/g, '');

/** What is inside `<Buffer …>` or the brackets of an array, with the declaration around it blanked out. */
function listIn(text: string): string {
  if (/\.\.\. \d+ more (bytes?|items?)/.test(text)) {
    throw dataError(
      'input/format',
      "Node cut this buffer short (`... more bytes`); print `buffer.toString('hex')` instead",
    );
  }
  const buffers = [...text.matchAll(/<Buffer([^<>]*)>/gi)];
  if (buffers.length > 0) return buffers.map(([, bytes]) => bytes).join('\n');
  const code = text.replace(COMMENT, keepLineBreaks).replaceAll('(byte)', '');
  const open = Math.max(code.lastIndexOf('['), code.lastIndexOf('{'));
  const isDeclared = open >= 0 && /[=(:a-z]/i.test(code.slice(0, open).replace(/0x[0-9a-f]+/gi, ''));
  const list = isDeclared ? keepLineBreaks(code.slice(0, open)) + code.slice(open).replace(/[\]}][\s\S]*/, '') : code;
  return list.replace(/\bb(?=['"])/g, '').replace(/\\x|%/gi, ' 0x');
}

/** Commas and nothing but decimal digits. Pairs of digits alone, outside brackets, are hex. */
function decimalsIn(list: string): Uint8Array | undefined {
  if (/[^\d\s,[\]{}()-]/.test(list) || !list.includes(',')) return undefined;
  const numbers = list.match(/-?\d+/g) ?? [];
  if (numbers.some((digits) => /^0\d/.test(digits))) return undefined;
  if (!/[[{(]/.test(list) && numbers.every((digits) => digits.length === 2)) return undefined;
  const wrong = numbers.find((digits) => Number(digits) > 255 || Number(digits) < -128);
  if (wrong !== undefined) throw dataError('input/format', `${quoted(wrong)} is not a byte`);
  return Uint8Array.from(numbers, Number);
}

function digitsOf(token: string): string | undefined {
  if (token.length > 64)
    return token.length % 2 === 0 && !/[^0-9a-f]/i.test(token.replace(/^0x/i, ''))
      ? token.replace(/^0x/i, '')
      : undefined;
  const [, prefixed, suffixed, plain] = HEX_TOKEN.exec(token) ?? [];
  if (prefixed === undefined) return suffixed ?? plain;
  return prefixed.length === 1 ? `0${prefixed}` : prefixed.length % 2 === 0 ? prefixed : undefined;
}

/** The bytes, or the reason why there are none. Lines of prose may stand before and after them. */
export function readHexList(text: string): Uint8Array | string {
  const list = listIn(text);
  const lines = list.split('\n');
  const decimals =
    decimalsIn(list) ??
    decimalsIn(
      lines
        .slice(1)
        .join('\n')
        .replace(/^[^\d[{]*/, isProse(lines[0]) ? '' : 'x'),
    );
  if (decimals !== undefined) return decimals;

  const parts: string[] = [];
  let problem: string | undefined;
  for (const [index, line] of lines.entries()) {
    const tokens = line.split(SEPARATORS).filter((token) => token !== '');
    const digits = tokens.map(digitsOf);
    const wrong = tokens[digits.indexOf(undefined)];
    if (wrong === undefined && tokens.length > 0 && problem !== undefined && parts.length > 0) return problem;
    if (wrong === undefined) {
      if (tokens.length > 0) problem = undefined;
      if (tokens.length > 0) parts.push(digits.join(''));
      continue;
    }
    problem = `line ${index + 1}: ${quoted(wrong, 20)} ${/^[0-9a-f]+$/i.test(wrong) ? 'has an odd number of hex digits' : 'is not hex'}`;
    if (!isProse(line)) return problem;
  }
  return parts.length > 0 ? Buffer.from(parts.join(''), 'hex') : (problem ?? 'it holds no bytes');
}

/** A line of words, as opposed to a line of bytes with a slip in it, which must not be passed over. */
export function isProse(line: string): boolean {
  const tokens = line.split(/[\s,:]+/).filter((token) => token !== '');
  const words = tokens.filter((token) => token.length < 24 && /[g-wyz\u00c0-\uffff]/i.test(token) && token.length > 2);
  const bytes = tokens.filter((token) => /^(0x)?([0-9a-f]{2}|[0-9a-f]{12,})$/i.test(token) && token.length !== 0);
  const isOneLongToken = tokens.length === 1 && /\d/.test(line) && !/[.:_-]/.test(line);
  return (
    words.length > 0 &&
    bytes.length <= Math.min(words.length, 3) &&
    !bytes.some((token) => token.length > 4) &&
    !isOneLongToken
  );
}
