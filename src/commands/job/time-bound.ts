/** The times of `--since` and `--until`. All are in microseconds. */
import { DAY } from '../../base/timestamp.js';

export interface TimeBound {
  /** A time of day is on the clock that `log` prints, and so is a date without a zone. */
  readonly kind: 'moment' | 'timeOfDay' | 'fromStart';
  readonly time: number;
}

const UNITS: Readonly<Record<string, number>> = { ms: 1e3, s: 1e6, m: 60e6, h: 3600e6, d: DAY };
const MOMENT =
  /^(\d{4}-\d\d-\d\d)?(?:(?:^|[T ])([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(Z|[-+]\d\d:?\d\d)?)?$/;
/** A time of day that lies further in front of a recording's start is meant to be on the next day. */
const LONGEST_LEAD = 3 * 3600e6;

export function parseTimeBound(text: string): TimeBound | undefined {
  const [, amount, unit = 's'] = /^\+(\d*\.?\d+)(ms|s|m|h|d)?$/.exec(text) ?? [];
  if (amount !== undefined) return { kind: 'fromStart', time: Math.round(Number(amount) * UNITS[unit]) };
  const [, date, hours, minutes = '00', seconds = '0', zone = ''] = MOMENT.exec(text) ?? [];
  const inMinute = Math.round(Number(seconds) * 1e6);
  if (date === undefined)
    return hours === undefined || zone
      ? undefined
      : { kind: 'timeOfDay', time: (Number(hours) * 60 + Number(minutes)) * 60e6 + inMinute };
  const time = Date.parse(`${date}T${(hours ?? '').padStart(2, '0')}:${minutes}${zone}`) * 1000 + inMinute;
  const isDay = !Number.isNaN(time) && new Date(date).toISOString().startsWith(date);
  return isDay ? { kind: 'moment', time } : undefined;
}

/** The moment at which the clock shows `timeOfDay`, so many `days` after the day of `start`. */
function onDay(timeOfDay: number, start: number, hasDates: boolean, days: number): number {
  if (!hasDates) return (Math.floor(start / DAY) + days) * DAY + timeOfDay;
  const day = new Date(start / 1000);
  const minutes = Math.floor(timeOfDay / 60e6);
  return (
    new Date(day.getFullYear(), day.getMonth(), day.getDate() + days, 0, minutes).getTime() * 1000 + (timeOfDay % 60e6)
  );
}

/**
 * The moment that a bound means in an input that begins at `start`; a time of day is taken to come after `after`.
 * The second result is the next moment that it could have meant as well.
 */
export function resolveBound(
  { kind, time }: TimeBound,
  start: number,
  hasDates: boolean,
  after = start - LONGEST_LEAD,
): [number, number?] {
  if (kind === 'fromStart') return [start + time];
  if (kind === 'moment') return [time];
  const days = Number(onDay(time, after, hasDates, 0) < after);
  return [onDay(time, after, hasDates, days), onDay(time, after, hasDates, days + 1)];
}
