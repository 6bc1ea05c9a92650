/** UTCTime and GeneralizedTime (X.680 46, 47). */
import { UsageError } from '../../base/problem.js';
import { Universal } from './tag.js';

const UTC_TIME = /^(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)?()(Z|[-+]\d{4})$/;
const GENERALIZED_TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(?:[.,](\d+))?(Z|[-+]\d\d(?:\d\d)?)?$/;
/** RFC 5280 4.1.2.5.1: two-digit years run from 1950 to 2049. */
const TWO_DIGIT_YEAR_MAX = 2049;

export interface Time {
  /** A time without a zone is taken as UTC. */
  readonly date: Date;
  /** The time as it was written, in the notation of ISO 8601. */
  readonly readable: string;
}

export const isTimeType = (type: number): boolean => type === Universal.UtcTime || type === Universal.GeneralizedTime;

export function parseTime(type: number, text: string, twoDigitYearMax = TWO_DIGIT_YEAR_MAX): Time | undefined {
  const match = (type === Universal.UtcTime ? UTC_TIME : GENERALIZED_TIME).exec(text);
  if (match === null) return undefined;
  const [written, month, day, hour, minute, second] = match.slice(1, 7).map((part) => Number(part ?? 0));
  const year = type === Universal.UtcTime ? twoDigitYearMax - ((twoDigitYearMax - written) % 100) : written;
  const [fraction = '', zone = ''] = match.slice(7);
  const [zoneHours, zoneMinutes] = [Number(zone.slice(1, 3)), Number(zone.slice(3))];
  const wall = new Date(0);
  wall.setUTCFullYear(year, month - 1, day);
  if (wall.getUTCMonth() !== month - 1 || wall.getUTCDate() !== day) return undefined;
  if (hour > 23 || minute > 59 || second > 60 || zoneHours > 23 || zoneMinutes > 59) return undefined;

  // A fraction belongs to the last unit that is written.
  const hasSeconds = match[6] !== undefined;
  const unit = hasSeconds ? 1000 : match[5] === undefined ? 3_600_000 : 60_000;
  const midnight = wall.toISOString().slice(0, 10);
  wall.setUTCHours(hour, minute, second, Math.floor(Number(`0.${fraction.slice(0, 9)}`) * unit + 1e-6));
  const clock = hasSeconds
    ? `${match[4]}:${match[5]}:${match[6]}${fraction && `.${fraction}`}`
    : wall.toISOString().slice(11, 23).replace('.000', '');
  const place = zone === 'Z' ? 'UTC' : zone === '' ? 'local time' : `${zone.slice(0, 3)}:${zone.slice(3) || '00'}`;
  const ahead = (zone[0] === '-' ? -1 : 1) * (zoneHours * 60 + zoneMinutes) * 60_000;
  return { date: new Date(wall.getTime() - ahead), readable: `${midnight} ${clock} ${place}` };
}

/** The canonical text of X.690 11.7 and 11.8. */
export function formatTime(type: number, date: Date, twoDigitYearMax = TWO_DIGIT_YEAR_MAX): string {
  const [first, last] = type === Universal.UtcTime ? [twoDigitYearMax - 99, twoDigitYearMax] : [0, 9999];
  const year = date.getUTCFullYear();
  if (!(year >= first && year <= last)) throw new UsageError(`this type holds the years ${first} to ${last}`);
  const digits = date.toISOString().replace(/[-:T]/g, '');
  return type === Universal.UtcTime ? `${digits.slice(2, 14)}Z` : digits.replace(/\.?0{0,3}Z$/, 'Z');
}
