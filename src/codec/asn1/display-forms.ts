/** Values as people read them, where the module gives only octets or a number. */

import { hexByte, toHex } from '../../base/bytes.js';
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import { decodeUtf8, validUtf8End } from '../../base/utf8.js';
import { listed, quoted } from '../../base/words.js';
import { decodeUnsigned } from '../ber/integer.js';
import { Universal } from '../ber/tag.js';
import { canonicalHost } from '../endpoint.js';
import type { AsnType } from './asn-type.js';

/** Each gives `undefined` for bytes that are not of its form. */
export type Reading = (bytes: Uint8Array, start: number, end: number) => string | undefined;

/** Longer contents are no number, address or time. */
const LONGEST = 256;
/** 3GPP TS 29.002 17.7.8. The last is the filler. */
const TBCD_DIGITS = '0123456789*#abcf';
const TBCD_PAIRS = Array.from({ length: 256 }, (_, byte) => TBCD_DIGITS[byte & 15] + TBCD_DIGITS[byte >> 4]);
const TWO_DIGITS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));
const AFTER_COLON = TWO_DIGITS.map((digits) => `:${digits}`);
const TIME_STAMP = /^\d{4}-(0[1-9]|1[0-2])-[0-3]\dT[0-2]\d:[0-5]\d:[0-6]\d.[0-2]\d:[0-5]\d$/;
const INTERNATIONAL_E164 = 0x11;

function withoutFiller(digits: string): string | undefined {
  const end = digits.indexOf('f');
  return end < 0 ? digits : /^f+$/.test(digits.slice(end)) ? digits.slice(0, end) : undefined;
}

const tbcd: Reading = (bytes, start, end) => {
  let digits = '';
  for (let at = start; at < end; at++) digits += TBCD_PAIRS[bytes[at]];
  return withoutFiller(digits);
};

const unsigned: Reading = (bytes, start, end) => String(decodeUnsigned(bytes, start, end));

const READINGS = {
  tbcd,
  bcd: (bytes, start, end) => withoutFiller(toHex(bytes, start, end)),
  // Without its extension bit, the first octet is followed by one on presentation (3GPP TS 24.008 10.5.4.9).
  address: (bytes, start, end) => {
    const digits = tbcd(bytes, start + (bytes[start] & 0x80 ? 1 : 2), end);
    return digits && (bytes[start] & 0x7f) === INTERNATIONAL_E164 ? `+${digits}` : digits;
  },
  // YYMMDDhhmmss in BCD, an ASCII sign, and the zone (3GPP TS 32.298).
  timestamp: (bytes, start, end) => {
    const sign = String.fromCharCode(bytes[start + 6]);
    if (end - start !== 9 || (sign !== '+' && sign !== '-')) return undefined;
    const pair = (at: number): string => hexByte(bytes[start + at]);
    const text = `20${pair(0)}-${pair(1)}-${pair(2)}T${pair(3)}:${pair(4)}:${pair(5)}${sign}${pair(7)}:${pair(8)}`;
    return TIME_STAMP.test(text) ? text : undefined;
  },
  ip: (bytes, start, end) =>
    end - start === 4
      ? bytes.subarray(start, end).join('.')
      : end - start === 16
        ? canonicalHost(toHex(bytes, start, end).replace(/.{4}(?!$)/g, '$&:'))
        : undefined,
  integer: unsigned,
  text: (bytes, start, end) => (validUtf8End(bytes, start, end) === end ? decodeUtf8(bytes, start, end) : undefined),
  hex: toHex,
  // Some agents leave out the zero in front of a large counter.
  counter: (bytes, start, end) => (bytes[start] >= 0x80 ? unsigned(bytes, start, end) : undefined),
  // Hundredths of a second (RFC 2578 7.1.8).
  ticks: (bytes, start, end) => {
    let ticks = 0;
    for (let at = start; at < end; at++) ticks = ticks * 256 + bytes[at];
    if (ticks >= 2 ** 32) return undefined;
    const seconds = (ticks / 100) | 0;
    const minutes = (seconds / 60) | 0;
    const hours = (minutes / 60) | 0;
    const clock = TWO_DIGITS[hours % 24] + AFTER_COLON[minutes % 60] + AFTER_COLON[seconds % 60];
    return `${(hours / 24) | 0} d ${clock}.${TWO_DIGITS[(ticks - seconds * 100) | 0]}`;
  },
} satisfies Record<string, Reading>;

export type DisplayForm = keyof typeof READINGS;

/** Those that can be asked for. */
const SHOWN_FORMS: readonly DisplayForm[] = ['tbcd', 'bcd', 'address', 'timestamp', 'ip', 'integer', 'text', 'hex'];

/** Reads each `NAME=FORM`. */
export const shownForms = (texts: readonly string[] = []): Map<string, DisplayForm> =>
  new Map(
    texts.map((text) => {
      const [name, word] = text.split('=').map((part) => part.trim());
      const form = SHOWN_FORMS.find((each) => each === word);
      if (form === undefined)
        throw new UsageError(
          `${optionName('--show')} ${quoted(text)} is not a type or a field, "=", and one of ${listed(SHOWN_FORMS, 'or')}`,
        );
      return [name, form];
    }),
  );

const STANDARD_NAMES: readonly (readonly [RegExp, base: number, DisplayForm])[] = [
  [/^(TBCD-?String|TBCD-?STRING|IMSI|IMEI)$/, Universal.OctetString, 'tbcd'],
  [/^BCDString$/, Universal.OctetString, 'bcd'],
  [/^((ISDN-)?AddressString|BCDDirectoryNumber)$/, Universal.OctetString, 'address'],
  [/^TimeStamp$/, Universal.OctetString, 'timestamp'],
  [/^(IpAddress|IPBinV[46]Address)$/, Universal.OctetString, 'ip'],
  [/^(Counter32|Gauge32|Counter64)$/, Universal.Integer, 'counter'],
  [/^TimeTicks$/, Universal.Integer, 'ticks'],
];

/** The form of a type that the standards know by this name, unless it has one from the type that it rests on. */
export const standardForm = (name: string, { base, form }: AsnType): DisplayForm | undefined =>
  form === undefined ? STANDARD_NAMES.find(([names, ofBase]) => base === ofBase && names.test(name))?.[2] : undefined;

/** How contents of this form are read. */
export function readingOf(form: DisplayForm): Reading {
  const reading: Reading = READINGS[form];
  const longest = form === 'text' || form === 'hex' ? Number.POSITIVE_INFINITY : LONGEST;
  return (bytes, start, end) => (start < end && end - start <= longest ? reading(bytes, start, end) : undefined);
}
