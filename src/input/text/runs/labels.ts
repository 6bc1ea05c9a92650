/** Gives bytes their direction and time: from their own line, the label above them, or their JSON object. */

import type { LogTime } from '../lines/timestamps.js';
import type { Origin } from './byte-run.js';
import { fieldMarkIn, type Mark, markAfter, markIn, PEER } from './directions.js';
import { hasWords, withoutSyntax } from './spans.js';

/** How far a label is looked at, back from its bytes. */
export const MAX_LABEL = 300;
export const JSON_MEMBER = /^\s*"[^"]{0,80}"\s*:/;
/** The heading of `tshark -z follow,tcp,raw,N`, below which a tab marks the second party. */
const FOLLOWED_RAW = /^Follow: (tcp|udp),raw/i;
/** The end of a line that announces bytes. */
const ANNOUNCEMENT = /(:|bytes\W{0,4}|[,{[(])\s{0,8}$/i;
/** A label that says no more than that bytes follow. */
export const NAMES_BYTES =
  /(data|hex|payload|bytes|raw|frame|packet|buffer|buf|dump|\b[bd]er|base64|from)\W{0,8}b?["']?$/i;
const HEADING = /^(#{1,6} |\*\*?\w|h\d\. )/;
const MAX_REMEMBERED = 1000;
const NOTHING: Origin = { line: 0, label: '' };

/** Whether nothing but a direction or an address stands right in front of the bytes. */
export const endsInMark = (label: string): boolean => {
  const end = /\S*\w\W*$|\S+$/.exec(withoutSyntax(label).replace(NAMES_BYTES, '').trimEnd().slice(-16))?.[0] ?? '';
  return markIn(end) !== undefined || /\d:\d+:?$/.test(end);
};

export class Labels {
  /** What the last label said, for the bytes below it. */
  private above = NOTHING;
  /** Whether bytes have taken that label already. */
  private isTaken = false;
  /** Whether the last mark stood in a heading, and so holds for the prose below it. */
  private isInSection = false;
  private isFollowed = false;
  /** The names around the first arrow that had any. */
  private names: Mark['names'] = undefined;
  /** A log has few labels, and repeats them. */
  private readonly knownMarks = new Map<string, Mark | undefined>();

  /** Takes a line without bytes. Returns what it says, or `undefined` if it does not part the bytes around it. */
  readLabel(text: string, line: number, stamp: LogTime | undefined): Origin | undefined {
    const label = text.slice(-MAX_LABEL);
    const isMember = JSON_MEMBER.test(text);
    const mark = this.remembered(label, () => (isMember ? fieldMarkIn(label) : markIn(label)));
    const isPlain = stamp === undefined && mark === undefined;
    if (isPlain && !hasWords(text)) return undefined;
    this.isFollowed ||= FOLLOWED_RAW.test(text);
    // A heading may have a second line, such as `Hex dump:`.
    const isSecondLine = line - this.above.line === 1 && /^\s|:\s{0,8}$/.test(label);
    const kept = !this.isTaken && (isMember || isSecondLine || this.isInSection) ? this.above : NOTHING;
    if (mark !== undefined || HEADING.test(text)) this.isInSection = HEADING.test(text);
    this.above = {
      line,
      label,
      mark: mark ?? (HEADING.test(text) ? undefined : kept.mark),
      stamp: stamp ?? kept.stamp,
    };
    this.isTaken = false;
    return this.above;
  }

  /** A JSON object has ended, and what its members said does not hold for the next one. */
  forget(): void {
    this.above = NOTHING;
  }

  /** The origin of the bytes between these two pieces of a line. `isStart` says that they start a message or a dump. */
  originOf(before: string, after: string, line: number, stamp: LogTime | undefined, isStart: boolean): Origin {
    const { above } = this;
    const label = hasWords(before) ? before : '';
    const mark = this.markAround(before, after);
    // A logger may put its prefix in front of each line of bytes, below the line that announces them.
    const isAnnounced =
      !this.isTaken &&
      ((isStart && stamp === undefined && line - above.line === 1) ||
        ANNOUNCEMENT.test(above.label) ||
        NAMES_BYTES.test(label));
    const isBelow =
      (label === '' && stamp === undefined) || isAnnounced || (!isStart && this.isTaken && above.line === line);
    return isBelow
      ? { line, label, mark: mark ?? above.mark, stamp: stamp ?? above.stamp }
      : { line, label, mark, stamp };
  }

  /** These are bytes beyond doubt, so any bare bytes below them have the same direction and time. */
  take(origin: Origin): void {
    const { above } = this;
    const isPrefix = origin.label !== '' && origin.mark !== undefined && origin.mark === above.mark && !this.isTaken;
    this.above = isPrefix ? { ...origin, label: above.label } : origin;
    this.isTaken = !isPrefix;
  }

  private markAround(before: string, after: string): Mark | undefined {
    if (this.isFollowed) return PEER[/^\s/.test(before) ? 1 : 0];
    if (before.length + after.length === 0) return undefined;
    // Angle brackets around the bytes are no arrow.
    const label = /^\s*>/.test(after) ? before.replace(/<{1,2}$/, '') : before;
    return this.remembered(
      `${label}\n${after}`,
      () => fieldMarkIn(after) ?? fieldMarkIn(label) ?? markIn(withoutSyntax(label)) ?? markAfter(after),
    );
  }

  private remembered(key: string, find: () => Mark | undefined): Mark | undefined {
    const { knownMarks } = this;
    const known = knownMarks.get(key);
    if (known !== undefined || knownMarks.has(key)) return known;
    if (knownMarks.size === MAX_REMEMBERED) knownMarks.clear();
    const mark = this.turned(find());
    knownMarks.set(key, mark);
    return mark;
  }

  /** `desk -> gateway` is the other way round from `gateway -> desk`. */
  private turned(mark: Mark | undefined): Mark | undefined {
    if (mark?.names === undefined) return mark;
    this.names ??= mark.names;
    const isTurned = mark.names[0] === this.names[1] && mark.names[1] === this.names[0];
    return isTurned ? { ...mark, side: mark.side === 0 ? 1 : 0 } : mark;
  }
}
