/** The timestamps of logs. They are taken out of a line first, so that none is ever read as bytes. */
import { DAY, pastMidnight, type Timestamp } from '../../../base/timestamp.js';
import type { Link } from '../../../codec/message.js';

export interface LogTime extends Timestamp {
  /** Microseconds since midnight, as written. */
  readonly clock: number;
}

/** Not a part of `fe:00:12:01:05`, and a comma in front of other than 3 or 6 digits starts the next field. */
const CLOCK =
  /(\d\d?):([0-5]\d):([0-6]\d)(?:(?:\.|[,:](?=\d{3}(?:\d{3})?\b))(\d+))?(?: ?([AP]M\b))?(Z\b| ?(?:UTC|GMT)\b| ?[-+][01]\d:?[0-5]\d\b|[-+][01]\d\b)?(?!\w|:[0-9a-f]{2}\b)/gi;
const INSIDE_BYTES = /(\w|\b[0-9a-f]{2}:)$/i;
const ISO_DATE = /\b(\d{4})[-/.]?([01]\d)[-/.]?([0-3]\d)(?:[T_:-]|[\s,;]+)$/;
/** Day and month may stand in either order, or the year may be lacking, so only the clock of these is used. */
const OTHER_DATE =
  /(?:\b\d\d?[-/. ](?:\d\d?|[a-z]{3})[-/. ](?:\d\d){1,2}|\b\d\d[-/]\d\d|\b[IWEF]\d{4}|\b(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec) +\d\d?(?:,? \d{4})?)(?::|[\s,;]+)$/i;
/** Seconds since 1970 or a thousandth, millionth or billionth part of them: at the start, or as a field. */
const EPOCH =
  /(^[\s[(]*|(?:\b|_)(?:ts?|time\w*)["']?\s*[:=]\s*["']?)([12]\d{9})(?:\.(\d+)|((?:\d{3}){0,3}))(?=[\])"'}]|[\s,;:]+\S|,$)/i;
/** Seconds since the start: in front, as the kernel and tshark write them, or as a field. */
const UPTIME =
  /(^\s{0,16}(?:\d{1,9}\s{1,16})?[[(+]?\s{0,8}|\b(?:ts?|time\w{0,8}|elapsed)["']?\s?[:=]\s?)(?:(\d\d?):)?(\d{1,6})\.(\d{1,9})(?=[\])}]|,\s?"|s?:?\s)/i;
const LONE_DATE = /\b20\d\d([-/])[01]\d\1[0-3]\d(?![\w-])/g;
const COMPACT = /\b(20\d{6})[T_-]([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)/;

const micro = (fraction = ''): number => Number(fraction.padEnd(6, '0').slice(0, 6));

let known = { key: '', zone: '', start: 0 };

/** A date without a zone is local, so that its clock is shown as it was written. */
function startOfHour([, year, month, day]: RegExpExecArray, hour: number, zone = ''): number {
  const key = `${year}-${month}-${day}T${hour < 10 ? 0 : ''}${hour}:00`;
  if (key === known.key && zone === known.zone) return known.start;
  const offset = zone
    .trim()
    .replace(/^(UTC|GMT|z)$/i, 'Z')
    .replace(/^(.\d\d):?(\d\d)?$/, (_, h, m = '00') => `${h}:${m}`);
  known = { key, zone, start: Date.parse(key + offset) * 1000 };
  return known.start;
}

function countedStamp(line: string): [string, LogTime | undefined] {
  const uptime = line.includes('.') ? UPTIME.exec(line) : null;
  // With fewer digits, what stands in front is as likely a version or the number of a section.
  if (uptime !== null && (uptime[4].length >= 3 || /\w\W*[:=]/.test(uptime[1]))) {
    const [text, before, minutes = 0, seconds, fraction] = uptime;
    const clock = (Number(minutes) * 60 + Number(seconds)) * 1e6 + micro(fraction);
    const rest = `${line.slice(0, uptime.index)}${before.replace(/\d/g, '')} ${line.slice(uptime.index + text.length)}`;
    return [rest, { microseconds: clock, hasDate: false, clock }];
  }
  const spelled = line.replace(COMPACT, '$1T$2:$3:$4');
  if (spelled !== line) return clockStamp(spelled, false) ?? [line, undefined];
  const epoch = /[12]\d{9}/.test(line) ? EPOCH.exec(line) : null;
  if (epoch === null) return [line, undefined];
  const microseconds = Number(epoch[2]) * 1e6 + micro(epoch[3] ?? epoch[4]);
  const rest = `${line.slice(0, epoch.index)}${epoch[1]} ${line.slice(epoch.index + epoch[0].length)}`;
  return [rest, { microseconds, hasDate: true, clock: microseconds % DAY }];
}

/** A dump repeats its bytes as characters, and they may spell a clock. */
function isShownAsCharacters(line: string, { 0: clock, index }: RegExpExecArray): boolean {
  if (index < 16 || line.length - index > 40 || !/3[0-9] {0,2}3a/i.test(line.slice(-160))) return false;
  const codes = [...clock.slice(0, 7)].map((character) => character.charCodeAt(0).toString(16)).join('');
  return line.slice(-160).replaceAll(' ', '').toLowerCase().includes(codes);
}

function clockStamp(line: string, mayEndInBytes: boolean): [string, LogTime] | undefined {
  let best: LogTime | undefined;
  let [rest, taken, bestRank] = ['', 0, -1];
  CLOCK.lastIndex = 0;
  for (let match = line.includes(':') ? CLOCK.exec(line) : null; match !== null; match = CLOCK.exec(line)) {
    const [text, hours, minutes, seconds, fraction, half, zone] = match;
    const before = line.slice(Math.max(taken, match.index - 24), match.index);
    const iso = ISO_DATE.exec(before);
    const date = iso ?? OTHER_DATE.exec(before);
    const isLast = text.length === 8 && /^[:"'\]})>]*\s*$/.test(line.slice(CLOCK.lastIndex, CLOCK.lastIndex + 8));
    if (Number(hours) > 23 || (date === null && (INSIDE_BYTES.test(before) || (isLast && mayEndInBytes)))) continue;
    if (isShownAsCharacters(line, match)) continue;
    const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0);
    const inHour = (Number(minutes) * 60 + Number(seconds)) * 1e6 + micro(fraction);
    const [clock, dated] = [hour * 3600e6 + inHour, iso === null ? Number.NaN : startOfHour(iso, hour, zone) + inHour];
    const hasDate = Number.isSafeInteger(dated);
    const rank = (fraction === undefined ? 0 : 2) + (hasDate ? 1 : 0);
    if (rank > bestRank) [best, bestRank] = [{ microseconds: hasDate ? dated : clock, hasDate, clock }, rank];
    rest += `${line.slice(taken, match.index - (date?.[0].length ?? 0))} `;
    taken = CLOCK.lastIndex;
  }
  return best && [rest + line.slice(taken), best];
}

/** Returns the line without its timestamps, and the most exact of them. `mayEndInBytes` spares a last `02:01:05`. */
export const takeStamp = (line: string, mayEndInBytes: boolean): [string, LogTime | undefined] =>
  clockStamp(line, mayEndInBytes) ?? countedStamp(line.replace(LONE_DATE, ' '));

/** Turns stamps into times. The first stamp of a link says whether its times have dates. */
export class LogClock {
  private lastClock = 0;
  /** The start of the day of the last stamp that had a date, less the days that the clock had run by then. */
  private origin = 0;
  private readonly timed = new Set<Link>();

  timeOf(stamp: LogTime | undefined, link: Link | undefined): number | undefined {
    if (stamp === undefined) return undefined;
    this.lastClock = pastMidnight(stamp.clock, this.lastClock);
    if (stamp.hasDate) this.origin = stamp.microseconds - this.lastClock;
    if (link !== undefined && !this.timed.has(link)) {
      link.hasDates = stamp.hasDate;
      this.timed.add(link);
    }
    return this.lastClock + (link?.hasDates ? this.origin : 0);
  }
}
