/** Times are microseconds since 1970, or since midnight where a log gives no date. */

export interface Timestamp {
  readonly microseconds: number;
  readonly hasDate: boolean;
}

export const DAY = 86_400e6;

/** A clock without dates that jumps back by half a day from the `previous` time has passed midnight. */
export const pastMidnight = (clock: number, previous: number): number =>
  clock + Math.max(0, Math.round((previous - clock) / DAY)) * DAY;

const pad = (value: number, width: number): string => String(value).padStart(width, '0');

/** `HH:mm:ss` and `digits` decimals. */
export function formatClock(microseconds: number, digits: number): string {
  const inDay = ((microseconds % DAY) + DAY) % DAY;
  const seconds = Math.floor(inDay / 1e6);
  const clock = `${pad(Math.floor(seconds / 3600), 2)}:${pad(Math.floor(seconds / 60) % 60, 2)}:${pad(seconds % 60, 2)}`;
  return `${clock}.${pad(inDay % 1e6, 6).slice(0, digits)}`;
}

/** ISO 8601 in UTC. */
export function formatTimestamp(microseconds: number, hasDate: boolean): string {
  const clock = formatClock(microseconds, 6);
  return hasDate ? `${new Date(microseconds / 1000).toISOString().slice(0, 11)}${clock}Z` : clock;
}

export function parseTimestamp(text: string): Timestamp | undefined {
  const match = /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))?(?:Z|([-+]\d\d):?(\d\d))?$/.exec(
    text.trim(),
  );
  if (match === null) return undefined;
  const [, date, hours, minutes, seconds, fraction = '', zoneHours = '+00', zoneMinutes = '00'] = match;
  const midnight = date === undefined ? 0 : Date.parse(`${date}T00:00${zoneHours}:${zoneMinutes}`) * 1000;
  const sinceMidnight = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1e6;
  const microseconds = midnight + sinceMidnight + Number(fraction.padEnd(6, '0').slice(0, 6));
  return Number.isNaN(microseconds) ? undefined : { microseconds, hasDate: date !== undefined };
}
