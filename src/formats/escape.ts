/** Keeps text from the data text: nothing in it may move a cursor, turn a line around, or close a quote. */
import { hexByte } from '../base/bytes.js';
import { rawByteOf } from '../base/utf8.js';

/** Controls, line separators, direction marks and other invisible formatting, and bytes that were not UTF-8. */
const UNSAFE =
  '\\0-\\x1f\\x7f-\\x9f\\u{d800}-\\u{dfff}\\u061c\\u200b\\u200e\\u200f\\u2028-\\u202e\\u2060-\\u2069\\ufeff\\ufff9-\\ufffb';

/** Whether a format may have to escape the character that starts with these two bytes of UTF-8. */
export const mayBeUnsafe = (lead: number, next: number): boolean =>
  lead === 0xc2 ? next < 0xa0 : lead === 0xe2 ? next < 0x82 : lead === 0xd8 || lead === 0xef;

const BEYOND_ASCII = /[^ -~]/;
const ANY_UNSAFE = new RegExp(`[${UNSAFE}]`, 'gu');
const UNSAFE_IN_QUOTES = new RegExp(`[${UNSAFE}"\\\\]`, 'gu');
const UNSAFE_IN_XML = new RegExp(`[${UNSAFE}"&<>]`, 'gu');
const SHORT_ESCAPES: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '"': '\\"',
  '\\': '\\\\',
};
const XML_ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

function escapeOne(character: string): string {
  const code = character.charCodeAt(0);
  const byte = code < 0x80 ? code : rawByteOf(code);
  return SHORT_ESCAPES[character] ?? (byte === undefined ? unicodeEscape(character) : `\\x${hexByte(byte)}`);
}

export const forTerminal = (text: string): string =>
  BEYOND_ASCII.test(text) ? text.replace(ANY_UNSAFE, escapeOne) : text;
export const forQuotes = (text: string): string => text.replace(UNSAFE_IN_QUOTES, escapeOne);
export const inQuotes = (text: string): string => `"${forQuotes(text)}"`;

/** One line of JSON that is also safe to print. */
export function toJson(value: unknown): string {
  const json = JSON.stringify(value);
  const valid = json.includes('\\ud')
    ? JSON.stringify(value, (_, part) => (typeof part === 'string' ? part.toWellFormed() : part))
    : json;
  return BEYOND_ASCII.test(valid) ? valid.replace(ANY_UNSAFE, unicodeEscape) : valid;
}

/** For text that XML can hold. A carriage return must be a reference, or a parser would drop it. */
export function forXml(text: string): string {
  return text.replace(UNSAFE_IN_XML, (character) =>
    character === '\n' || character === '\t' || character === '"'
      ? character
      : (XML_ESCAPES[character] ?? `&#x${character.charCodeAt(0).toString(16).toUpperCase()};`),
  );
}

/** For any text, in a value or an attribute, on one line. */
export function forXmlLine(text: string): string {
  return forTerminal(text).replace(
    /["&<>\ufffe\uffff]/g,
    (character) => XML_ESCAPES[character] ?? unicodeEscape(character),
  );
}
