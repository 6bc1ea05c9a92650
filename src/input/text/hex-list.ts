/** Bytes as people paste them from logs, debuggers and source code. */
import { dataError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';

const COMMENT = /\/\*[\s\S]*?(\*\/|$)|(\/\/|#|(?<!\S);|-- ).*/g;
const SEPARATORS = /[\s,:;'"`+[\]{}()<>|.-]+/;
const RULER = /^\s*[=_~]{4,}\s*$/;
const PREFIX = /^(0x|\$)/i;
const ESCAPES: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, '\\': 0x5c, "'": 0x27, '"': 0x22 };

const blanked = (text: string): string => text.replace(/[^\n]/g, '');

/** The string literals of C or Python, in which a printable byte may stand for itself. */
function literalsIn(text: string): Uint8Array | undefined {
  const literals = Array.from(
    text.matchAll(/"((?:[^"\\\n]|\\.)*)"?|'((?:[^'\\\n]|\\.)*)'?/g),
    ([, double, single]) => double ?? single,
  );
  const escaped = literals.filter((literal) => literal.includes('\\x'));
  if (escaped.length === 0) return undefined;
  const body = literals.slice(literals.indexOf(escaped[0])).join('');
  return Uint8Array.from(body.matchAll(/\\x([0-9a-f]{2})|\\(.)|[\s\S]/gi), ([all, digits, letter]) => {
    const byte = digits ? Number.parseInt(digits, 16) : letter ? ESCAPES[letter] : all.charCodeAt(0);
    if (byte === undefined || (!digits && byte > 0x7e))
      throw dataError('input/format', `${quoted(all)} in a string is not a byte`);
    return byte;
  });
}

/** What is inside each `<Buffer …>` or array, with all around it blanked out; or else the text without its comments. */
function listIn(text: string): string {
  const code = /<Buffer/i.test(text) ? text : text.replace(COMMENT, blanked).replaceAll('(byte)', '');
  const parts = code.split(/(<Buffer[^<>]*>|[[{][^[\]{}]*[\]}])/i);
  const isList = (part: string, index: number): boolean => index % 2 === 1 && (part[0] === '<' || part.includes(','));
  const list = parts.some(isList)
    ? parts.map((part, index) => (isList(part, index) ? part.replace(/^<Buffer/i, '') : blanked(part))).join(' ')
    : code;
  return list.replace(/\\x|%/gi, ' 0x');
}

/** Commas and nothing but decimal digits. Pairs of digits alone, outside brackets, are hex. */
function decimalsIn(lines: readonly string[]): Uint8Array | undefined {
  const list = lines
    .slice(
      Math.max(
        0,
        lines.findIndex((line) => line.trim() !== '' && !isProse(line)),
      ),
    )
    .join('\n');
  if (/[^\d\s,[\]{}()-]/.test(list) || !list.includes(',')) return undefined;
  const numbers = list.match(/-?\d+/g) ?? [];
  if (numbers.some((digits) => /^0\d/.test(digits))) return undefined;
  if (!/[[{(]/.test(list) && numbers.every((digits) => digits.length === 2)) return undefined;
  const wrong = numbers.find((digits) => Number(digits) > 255 || Number(digits) < -128);
  if (wrong !== undefined) throw dataError('input/format', `${quoted(wrong)} is not a byte`);
  return Uint8Array.from(numbers, Number);
}

/** The hex digits of a token such as `fe00`, `0xfe`, `0x5` or `FEh`, if they are whole bytes. */
function digitsOf(token: string): string | undefined {
  const bare = token.replace(PREFIX, '').replace(/^(..)h$/i, '$1');
  const digits = bare.length === 1 && PREFIX.test(token) ? `0${bare}` : bare;
  return digits !== '' && digits.length % 2 === 0 && !/[^0-9a-f]/i.test(digits) ? digits : undefined;
}

/** A line of words, as opposed to a line of bytes with a slip in it, which must not be passed over. */
function isProse(line: string): boolean {
  if (RULER.test(line)) return true;
  const tokens = line.split(/[\s,:]+/).filter((token) => token !== '');
  const words = tokens.filter((token) => token.length > 2 && token.length < 24 && /[g-wyz\u00c0-\uffff]/i.test(token));
  const bytes = tokens.filter((token) => /^(0x)?([0-9a-f]{2}|[0-9a-f]{12,})$/i.test(token));
  const isOneLongToken = tokens.length === 1 && /\d/.test(line) && !/[.:_-]/.test(line);
  const hasFewBytes = bytes.length <= Math.min(words.length, 3) && bytes.every((token) => token.length <= 4);
  return words.length > 0 && hasFewBytes && !isOneLongToken;
}

/** Lines of prose may stand before and after the bytes, but not among them. */
function hexIn(lines: readonly string[]): Uint8Array | string {
  const parts: string[] = [];
  let problem: string | undefined;
  for (const [index, line] of lines.entries()) {
    const tokens = line.split(SEPARATORS).filter((token) => token !== '');
    const digits = tokens.map(digitsOf);
    const wrong = tokens[digits.indexOf(undefined)];
    if (wrong !== undefined) {
      problem = `line ${index + 1}: ${quoted(wrong, 20)} ${/^[0-9a-f]+$/i.test(wrong) ? 'has an odd number of hex digits' : 'is not hex'}`;
      if (!isProse(line)) return problem;
    } else if (tokens.length > 0) {
      if (problem !== undefined && parts.length > 0) return problem;
      problem = undefined;
      parts.push(digits.join(''));
    }
  }
  return parts.length > 0 ? Buffer.from(parts.join(''), 'hex') : (problem ?? 'it holds no bytes');
}

/** The bytes, or the reason why there are none. */
export function readHexList(text: string): Uint8Array | string {
  if (/\.\.\. \d+ more (bytes?|items?)/.test(text)) {
    throw dataError(
      'input/format',
      "Node cut this buffer short (`... more bytes`); print `buffer.toString('hex')` instead",
    );
  }
  const literals = text.includes('\\x') ? literalsIn(text) : undefined;
  if (literals !== undefined) return literals;
  const lines = listIn(text).split('\n');
  return decimalsIn(lines) ?? hexIn(lines);
}
