/** The times of messages and events, for people. */
import { formatClock, parseTimestamp } from '../base/timestamp.js';
import { bySecond, fraction, type Moment, withinSecond } from '../results/moments.js';
import { Label, type Printer } from './printer.js';

const localTime = (time: number): number => time - new Date(time / 1000).getTimezoneOffset() * 60e6;
const localSecond = bySecond((time, hasDate) => formatClock(hasDate ? localTime(time) : time, 0));
const localLabel = bySecond((time, hasDate) => new Label(localSecond(time, hasDate)));
const localDay = bySecond((time) => new Date(localTime(time) / 1000).toISOString().slice(0, 10));

/** A capture's times are shown on the local clock, as tcpdump shows them; a log's as they were written. */
export function clockOf({ time, link }: Moment, digits: 3 | 6): string | undefined {
  return time === undefined ? undefined : localSecond(time, link?.hasDates ?? false) + fraction(time, digits);
}

/** Writes what `clockOf` returns, without making a string of it. */
export function writeClock(out: Printer, { time, link }: Moment, digits: 3 | 6): void {
  if (time === undefined) return;
  const microseconds = withinSecond(time);
  out.put(localLabel(time, link?.hasDates ?? false));
  out.digits((microseconds / 1000) | 0, 3);
  if (digits === 6) out.digits(microseconds % 1000, 3);
}

/** The local date, if the input has dates. */
export const dateOf = ({ time, link }: Moment): string | undefined =>
  time !== undefined && link?.hasDates ? localDay(time, true) : undefined;

/** The clock for a time as results give it, so many `milliseconds` later. */
export function clockAt(timestamp: string | undefined, milliseconds = 0): string | undefined {
  const { microseconds, hasDate = false } = parseTimestamp(timestamp ?? '') ?? {};
  const time = microseconds === undefined ? undefined : microseconds + Math.round(milliseconds * 1000);
  return time === undefined ? undefined : localSecond(time, hasDate) + fraction(time, 3);
}
