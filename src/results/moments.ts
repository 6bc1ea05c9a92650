/** The times of messages and events, as results spell them. */
import { formatTimestamp } from '../base/timestamp.js';
import type { Place } from '../codec/message.js';

export type Moment = Pick<Place, 'time' | 'link'>;

/** Hundreds of messages share a second, and spelling one out takes longer than decoding a message. */
export function bySecond<Text>(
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

const universalSecond = bySecond((time, hasDate) => formatTimestamp(time, hasDate).replace(/\d{6}Z?$/, ''));
const THREE_DIGITS = new Array<string | undefined>(1000);

function threeDigits(value: number): string {
  THREE_DIGITS[value] ??= String(value).padStart(3, '0');
  return THREE_DIGITS[value];
}

export const withinSecond = (time: number): number => (time - Math.floor(time / 1e6) * 1e6) | 0;

export function fraction(time: number, digits: 3 | 6): string {
  const microseconds = withinSecond(time);
  return threeDigits((microseconds / 1000) | 0) + (digits === 6 ? threeDigits(microseconds % 1000) : '');
}

/** ISO 8601 in UTC, or only the clock where the input has no date. */
export function timestampOf({ time, link }: Moment): string | undefined {
  const hasDate = link?.hasDates ?? false;
  return time === undefined ? undefined : `${universalSecond(time, hasDate)}${fraction(time, 6)}${hasDate ? 'Z' : ''}`;
}
