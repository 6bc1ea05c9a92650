/** The times of messages and events. */

import { formatClock, formatTimestamp } from '../base/timestamp.js';
import type { Place } from '../codec/message.js';
import { Label, type Printer } from './printer.js';

type Moment = Pick<Place, 'time' | 'link'>;

/** Hundreds of messages share a second, and spelling one out takes longer than decoding a message. */
function bySecond<Text>(
  spell: (microseconds: number, hasDate: boolean) => Text,
): (time: number, hasDate: boolean) => Text {
  let last: { readonly second: number; readonly hasDate: boolean; readonly text: Text } | undefined;
  return (time, hasDate) => {
    const second = Math.floor(time / 1e6);
    if (last?.second !== second || last.hasDate !== hasDate)
      last = { second, hasDate, text: spell(second * 1e6, hasDate) };
    return last.text;
  };
}

const localSecond = bySecond((time, hasDate) =>
  formatClock(hasDate ? time - new Date(time / 1000).getTimezoneOffset() * 60e6 : time, 0),
);
const localLabel = bySecond((time, hasDate) => new Label(localSecond(time, hasDate)));
const universalSecond = bySecond((time, hasDate) => formatTimestamp(time, hasDate).replace(/\d{6}Z?$/, ''));
const THREE_DIGITS = new Array<string | undefined>(1000);

function threeDigits(value: number): string {
  THREE_DIGITS[value] ??= String(value).padStart(3, '0');
  return THREE_DIGITS[value];
}

const withinSecond = (time: number): number => (time - Math.floor(time / 1e6) * 1e6) | 0;

function fraction(time: number, digits: 3 | 6): string {
  const microseconds = withinSecond(time);
  return threeDigits((microseconds / 1000) | 0) + (digits === 6 ? threeDigits(microseconds % 1000) : '');
}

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

/** ISO 8601 in UTC, or only the clock where the input has no date. */
export function timestampOf({ time, link }: Moment): string | undefined {
  const hasDate = link?.hasDates ?? false;
  return time === undefined ? undefined : `${universalSecond(time, hasDate)}${fraction(time, 6)}${hasDate ? 'Z' : ''}`;
}
