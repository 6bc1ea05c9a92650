/** UTCTime and GeneralizedTime (X.680 46, 47), and the time types from 2008 (X.680 38.4). */
import { latin1Text } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { Universal } from './tag.js';

/** RFC 5280 4.1.2.5.1: two-digit years run from 1950 to 2049. */
const TWO_DIGIT_YEAR_MAX = 2049;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const [PLUS, COMMA, MINUS, DOT, ZULU] = [0x2b, 0x2c, 0x2d, 0x2e, 0x5a];

/** A time as it was written. A fraction of an hour or a minute has been worked into the smaller units. */
export interface Time {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  /** The digits of the fraction of a second. */
  readonly fraction: string;
  readonly zone: 'Z' | '+' | '-' | 'local';
  readonly zoneHours: number;
  readonly zoneMinutes: number;
}

export const isTimeType = (type: number): boolean => type === Universal.UtcTime || type === Universal.GeneralizedTime;

function digitsEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
  return at;
}

/** Two digits, or 0 where they were left out. */
const pairAt = (bytes: Uint8Array, at: number, end: number): number =>
  at < end ? (bytes[at] & 15) * 10 + (bytes[at + 1] & 15) : 0;

const daysIn = (year: number, month: number): number =>
  month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : DAYS_IN_MONTH[month - 1];

export function parseTime(
  type: number,
  bytes: Uint8Array,
  start: number,
  end: number,
  twoDigitYearMax = TWO_DIGIT_YEAR_MAX,
): Time | undefined {
  const isUtcTime = type === Universal.UtcTime;
  const at = start + (isUtcTime ? 2 : 4);
  const clockEnd = digitsEnd(bytes, start, end);
  const clockSize = clockEnd - at - 4;
  if (clockSize !== 6 && clockSize !== 4 && (isUtcTime || clockSize !== 2)) return undefined;
  const hasFraction = !isUtcTime && clockEnd < end && (bytes[clockEnd] === DOT || bytes[clockEnd] === COMMA);
  const zoneAt = hasFraction ? digitsEnd(bytes, clockEnd + 1, end) : clockEnd;
  const mark = zoneAt < end ? bytes[zoneAt] : -1;
  const zoneSize = end - zoneAt;
  const hasOffset = (mark === PLUS || mark === MINUS) && digitsEnd(bytes, zoneAt + 1, end) === end;
  const isZone = hasOffset ? zoneSize === 5 || (zoneSize === 3 && !isUtcTime) : mark === ZULU && zoneSize === 1;
  if (zoneAt === clockEnd + 1 || !(isZone || (zoneSize === 0 && !isUtcTime))) return undefined;

  const lead = pairAt(bytes, start, end);
  const time = {
    year: isUtcTime ? twoDigitYearMax - ((twoDigitYearMax - lead) % 100) : lead * 100 + pairAt(bytes, start + 2, end),
    month: pairAt(bytes, at, end),
    day: pairAt(bytes, at + 2, end),
    hour: pairAt(bytes, at + 4, end),
    minute: pairAt(bytes, at + 6, clockEnd),
    second: pairAt(bytes, at + 8, clockEnd),
    fraction: hasFraction ? latin1Text(bytes, clockEnd + 1, zoneAt) : '',
    zone: mark === ZULU ? 'Z' : mark === PLUS ? '+' : mark === MINUS ? '-' : 'local',
    zoneHours: pairAt(bytes, zoneAt + 1, end),
    zoneMinutes: pairAt(bytes, zoneAt + 3, end),
  } satisfies Time;
  const { year, month, day, hour, minute, second, zoneHours, zoneMinutes } = time;
  if (month < 1 || month > 12 || day < 1 || day > daysIn(year, month)) return undefined;
  if (hour > 23 || minute > 59 || second > 60 || zoneHours > 23 || zoneMinutes > 59) return undefined;
  if (clockSize === 6 || !hasFraction) return time;
  // A fraction belongs to the last unit that is written.
  const rest = minute * 60_000 + shareOf(time.fraction, clockSize === 2 ? 3_600_000 : 60_000);
  const fraction = rest % 1000 === 0 ? '' : String(rest % 1000).padStart(3, '0');
  return { ...time, minute: Math.floor(rest / 60_000), second: Math.floor(rest / 1000) % 60, fraction };
}

const shareOf = (fraction: string, unit: number): number =>
  Math.floor(Number(`0.${fraction.slice(0, 9)}`) * unit + 1e-6);

/** A time without a zone is taken as UTC. */
export function dateOf({ year, month, day, hour, minute, second, fraction, zone, zoneHours, zoneMinutes }: Time): Date {
  const date = new Date(0);
  const ahead = (zone === '-' ? -1 : 1) * (zoneHours * 60 + zoneMinutes);
  date.setUTCFullYear(year, month - 1, day);
  date.setUTCHours(hour, minute - ahead, second, shareOf(fraction, 1000));
  return date;
}

/** BER leaves out the marks that a module writes in the time types from 2008 (X.690 8.26). Other text stays as it is. */
export function encodedTime(type: number, text: string): string {
  if (type === Universal.Duration) return text.replace(/^P/, '');
  return type >= Universal.Date && type <= Universal.DateTime ? text.replace(/[-:T]/g, '') : text;
}

const TIME_MARKS = new Map<number, readonly [RegExp, string]>([
  [Universal.Date, [/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3']],
  [Universal.TimeOfDay, [/^(\d\d)(\d\d)(\d\d)$/, '$1:$2:$3']],
  [Universal.DateTime, [/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, '$1-$2-$3T$4:$5:$6']],
  [Universal.Duration, [/^(?=[\dT])/, 'P']],
]);

/** The reverse of `encodedTime`, for a type that has such marks. */
export const spellingOfTime = (type: number): ((text: string) => string) | undefined => {
  const marks = TIME_MARKS.get(type);
  return marks && ((text) => text.replace(...marks));
};

/** The canonical text of X.690 11.7 and 11.8. */
export function formatTime(type: number, date: Date, twoDigitYearMax = TWO_DIGIT_YEAR_MAX): string {
  const [first, last] = type === Universal.UtcTime ? [twoDigitYearMax - 99, twoDigitYearMax] : [0, 9999];
  const year = date.getUTCFullYear();
  if (!(year >= first && year <= last)) throw new UsageError(`this type holds the years ${first} to ${last}`);
  const digits = date.toISOString().replace(/[-:T]/g, '');
  return type === Universal.UtcTime ? `${digits.slice(2, 14)}Z` : digits.replace(/\.?0{0,3}Z$/, 'Z');
}
