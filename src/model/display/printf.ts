/** The C-style `format` of a parameter (C17 7.21.6.1), with one conversion in it. */

import { decimals } from '../../base/words.js';
import { narrow } from '../../codec/ber/tag.js';

export interface Display {
  readonly text: string;
  /** Whether the raw value cannot be read off the text. */
  readonly hidesRaw: boolean;
}

export type Format = (value: number | bigint) => Display | undefined;

const CONVERSION = /%%|%([-+ #0]{0,8})(\d*)(?:\.(\d*))?(?:hh?|ll?|L|I64)?([a-zA-Z])/g;
/** A wider field or more digits than this is no format that a person was meant to read. */
const MAX_WIDTH = 64;
const MAX_LENGTH = 1000;
const RADIXES: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, x: 16, o: 8 };

/** C rounds a tie to the even digit, where `toFixed` rounds it up. */
function fixed(magnitude: number, digits: number): string {
  if (magnitude >= 1e21) return `${BigInt(magnitude)}${(0).toFixed(digits).slice(1)}`;
  const halves = magnitude * (digits < 30 ? 2 << digits : 2 ** (digits + 1));
  const isTie = Number.isInteger(halves) && halves % 2 === 1;
  const down = isTie ? magnitude.toFixed(digits + 1).replace(/\.?5$/, '') : undefined;
  return down !== undefined && Number(down.at(-1)) % 2 === 0 ? down : decimals(magnitude, digits);
}

/** So does `toExponential`. Only all the digits tell a tie from a number that is near one. */
function scientific(magnitude: number, digits: number): string {
  const [exact, exponent] = magnitude.toExponential(100).split('e');
  const isTieDown = /^[02468]50*$/.test(exact.replace('.', '').slice(digits));
  const text = isTieDown
    ? `${exact.slice(0, digits === 0 ? 1 : digits + 2)}e${exponent}`
    : magnitude.toExponential(digits);
  return text.replace(/e([-+])(\d)$/, 'e$10$2');
}

function general(magnitude: number, digits: number): string {
  const exponent = Number(magnitude.toExponential(digits - 1).split('e')[1]);
  const text =
    exponent < -4 || exponent >= digits ? scientific(magnitude, digits - 1) : fixed(magnitude, digits - 1 - exponent);
  return text.replace(
    /(\.\d*?)0*(e|$)/,
    (_, fraction: string, rest: string) => (fraction === '.' ? '' : fraction) + rest,
  );
}

function digitsOf(value: number | bigint, letter: string, precision: number | undefined): string | undefined {
  const magnitude = Math.abs(Number(value));
  if (letter === 'f')
    return typeof value === 'bigint'
      ? `${value < 0 ? -value : value}${fixed(0, precision ?? 6).slice(1)}`
      : fixed(magnitude, precision ?? 6);
  if (letter === 'e') return scientific(magnitude, precision ?? 6);
  if (letter === 'g') return general(magnitude, precision === undefined ? 6 : Math.max(precision, 1));
  const radix = RADIXES[letter];
  // What C prints for a negative number here depends on the provider's word size.
  if (radix === undefined || (value < 0 && letter !== 'd' && letter !== 'i')) return undefined;
  if (typeof value === 'number' && !Number.isInteger(value)) return radix === 10 ? String(magnitude) : undefined;
  return BigInt(value < 0 ? -value : value)
    .toString(radix)
    .padStart(precision ?? 1, '0');
}

/** Whether the digits are the whole of the magnitude. Reading them back is slow, so a few decimals are worked out. */
function shows(digits: string, magnitude: number, places: number | undefined): boolean {
  const scale = places === 0 ? 1 : places === 1 ? 10 : places === 2 ? 100 : 0;
  return scale > 0 && magnitude < 1e9
    ? Math.round(magnitude * scale) / scale === magnitude
    : Number(digits) === magnitude;
}

/** In `%.1f°dB` the degree sign only marks where the unit starts. In `%2.1f °C`, and alone, it is the unit. */
function spacedUnit(text: string): string {
  return text.replace(/^\u00b0(?![CF]?$)\s*/, ' ').replace(/\s*[\r\n]\s*/g, ' ');
}

/** What a format puts around the number. */
export const unitIn = (format: string): string =>
  spacedUnit(format.slice(0, MAX_LENGTH).replace(CONVERSION, (all) => (all === '%%' ? '%' : ''))).trim();

export function compileFormat(text: string): Format | undefined {
  const conversions = text.length > MAX_LENGTH ? [] : [...text.matchAll(CONVERSION)].filter(([all]) => all !== '%%');
  if (conversions.length !== 1) return undefined;
  const [match] = conversions;
  const [all, flags, widthDigits, precisionDigits, conversion] = match;
  const width = Number(widthDigits);
  const precision = precisionDigits === undefined ? undefined : Number(precisionDigits);
  if (width > MAX_WIDTH || (precision ?? 0) > MAX_WIDTH) return undefined;
  const before = text.slice(0, match.index).replaceAll('%%', '%').trimStart();
  const after = spacedUnit(text.slice(match.index + all.length).replaceAll('%%', '%')).trimEnd();
  const letter = conversion.toLowerCase();
  const plus = flags.includes('+') ? '+' : '';
  const prefix = flags.includes('#') && letter === 'x' ? '0x' : '';
  const zerosTo = flags.includes('0') && !flags.includes('-') ? width : 0;

  // Spaces that pad to a width line up a column on the device's panel, and are left out.
  return (value) => {
    if (letter === 's' || !Number.isFinite(Number(value)))
      return { text: `${before}${value}${after}`, hidesRaw: false };
    const digits = digitsOf(value, letter, precision);
    if (digits === undefined) return undefined;
    const lead = (value < 0 ? '-' : plus) + prefix;
    const number = lead + (zerosTo > 0 ? digits.padStart(zerosTo - lead.length, '0') : digits);
    const hidesRaw =
      letter === 'x' ||
      letter === 'o' ||
      !shows(digits, Math.abs(Number(value)), letter === 'f' ? (precision ?? 6) : undefined);
    return { text: before + (conversion === letter ? number : number.toUpperCase()) + after, hidesRaw };
  };
}

/** The number that a text shows under this format. The unit may be left out. Large integers are kept exact. */
export function numberIn(text: string, format = ''): number | bigint | undefined {
  const squeezed = (part: string): string =>
    part.replace(/\s+/g, '').replaceAll('%%', '%').replace('\u2212', '-').toLowerCase();
  const match = [...format.slice(0, MAX_LENGTH).matchAll(CONVERSION)].find(([all]) => all !== '%%');
  const [before, after] = match
    ? [format.slice(0, match.index), spacedUnit(format.slice(match.index + match[0].length))].map(squeezed)
    : ['', ''];
  let digits = squeezed(text);
  if (digits.startsWith(before)) digits = digits.slice(before.length);
  if (digits.endsWith(after)) digits = digits.slice(0, digits.length - after.length);
  const letter = match?.[4].toLowerCase();
  if (letter === 'x' || digits.startsWith('0x'))
    return /^(0x)?[\da-f]+$/.test(digits) ? narrow(BigInt(`0x${digits.replace('0x', '')}`)) : undefined;
  if (letter === 'o') return /^[0-7]+$/.test(digits) ? narrow(BigInt(`0o${digits}`)) : undefined;
  if (/^[-+]?\d+$/.test(digits)) return narrow(BigInt(digits));
  return /^[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|infinity)$/.test(digits)
    ? Number(digits.replace('inf', 'Inf'))
    : undefined;
}
