/** The times of messages and events. */
import type { Place } from '../input/message.js';
import { formatClock, formatTimestamp } from '../notation/time.js';

type Moment = Pick<Place, 'time' | 'link'>;

/** Hundreds of messages share a second, and spelling one out takes longer than decoding a message. */
function bySecond(
  spell: (microseconds: number, hasDate: boolean) => string,
): (time: number, hasDate: boolean) => string {
  let [second, isDated, text] = [Number.NaN, false, ''];
  return (time, hasDate) => {
    if (Math.floor(time / 1e6) !== second || hasDate !== isDated) {
      [second, isDated] = [Math.floor(time / 1e6), hasDate];
      text = spell(second * 1e6, hasDate);
    }
    return text;
  };
}

const localSecond = bySecond((time, hasDate) =>
  formatClock(hasDate ? time - new Date(time / 1000).getTimezoneOffset() * 60e6 : time, 0),
);
const universalSecond = bySecond((time, hasDate) => formatTimestamp(time, hasDate).replace(/\d{6}Z?$/, ''));
const THREE_DIGITS = new Array<string | undefined>(1000);

function threeDigits(value: number): string {
  THREE_DIGITS[value] ??= String(value).padStart(3, '0');
  return THREE_DIGITS[value];
}

function fraction(time: number, digits: 3 | 6): string {
  const microseconds = (time - Math.floor(time / 1e6) * 1e6) | 0;
  return threeDigits((microseconds / 1000) | 0) + (digits === 6 ? threeDigits(microseconds % 1000) : '');
}

/** A capture's times are shown on the local clock, as tcpdump shows them; a log's as they were written. */
export function clockOf({ time, link }: Moment, digits: 3 | 6): string | undefined {
  return time === undefined ? undefined : localSecond(time, link?.hasDates ?? false) + fraction(time, digits);
}

/** ISO 8601 in UTC, or only the clock where the input has no date. */
export function timestampOf({ time, link }: Moment): string | undefined {
  const hasDate = link?.hasDates ?? false;
  return time === undefined ? undefined : `${universalSecond(time, hasDate)}${fraction(time, 6)}${hasDate ? 'Z' : ''}`;
}
