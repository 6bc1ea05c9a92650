/** The figures of a connection, for people. */
import { byteSize, counted, duration, grouped } from '../../base/words.js';
import type { DeviceEvent } from '../../model/conversation/event.js';
import type { ConnectionStats, SideStats } from '../../model/conversation/statistics.js';
import type { DeviceElement } from '../../model/device/element.js';
import { clockOf } from '../clock.js';
import { forTerminal } from '../escape.js';
import type { Paint, Style } from './style.js';

export const BUSIEST = 5;
const REQUESTS_SHOWN = { usually: 20, inFull: 1000 };
const ROLES = ['consumer', 'provider'] as const;

const tally = (counts: Iterable<readonly [string, number]>): string =>
  Array.from(counts, ([name, count]) => `${grouped(count)} ${name}`).join(', ');

function sideLine({ messages, bytes, kinds, glowVersions, framings }: SideStats): string {
  if (messages === 0) return 'nothing';
  const byKind = Array.from(
    kinds,
    ([kind, volume]) => `${grouped(volume.messages)} ${kind}${kinds.size > 1 ? ` in ${byteSize(volume.bytes)}` : ''}`,
  );
  const framing = framings.map((name) => (name === 'escaping' ? name : 'non-escaping')).join(' and ');
  const parts = [
    `${counted(messages, 'message')}, ${byteSize(bytes)} (${byKind.join(', ')})`,
    glowVersions.length > 0 && `Glow ${glowVersions.join(' and ')}`,
    framing && `${framing} frames`,
  ];
  return parts.filter((part) => part).join('; ');
}

function sparkline({ traffic: { sums, span } }: ConnectionStats, style: Style): string {
  const peak = Math.max(...sums);
  const bars = sums.map((sum) => (sum === 0 ? ' ' : style.sparks[Math.ceil((sum / peak) * style.sparks.length) - 1]));
  return `${style.value(bars.join(''))}  ${style.faint(`at most ${byteSize(peak)} in ${duration(span / 1000)}`)}`;
}

/** A line of a figure, with the request or the element that it is about. */
export interface FigureLine {
  readonly text: string;
  readonly request?: DeviceEvent;
  readonly element?: DeviceElement;
}

export function titleOf({ link, input }: ConnectionStats, style: Style): string {
  return forTerminal(link?.labels ? `${link.labelOf('consumer')} ${style.to} ${link.labelOf('provider')}` : input);
}

export function statsLines(stats: ConnectionStats, style: Style, isFull: boolean): string[] {
  const figures = Array.from(figuresOf(stats, style, isFull), ([label, lines]) =>
    lines.map(({ text }, index) => `  ${style.faint((index === 0 ? label : '').padEnd(16))}${text}`),
  );
  return [style.strong(titleOf(stats, style)), ...figures.flat()];
}

/** The lines of each figure, by its label. */
export function figuresOf(stats: ConnectionStats, style: Style, isFull: boolean): Map<string, FigureLine[]> {
  const { link, start, end, answerTimes, silence, unanswered, unansweredCount, uncertain, uncertainCount, damage } =
    stats;
  const clock = (time: number | undefined): string | undefined => clockOf({ time, link }, 3);
  const figures = new Map<string, FigureLine[]>();
  const add = (label: string, ...lines: (string | FigureLine)[]): void => {
    if (lines.length > 0)
      figures.set(
        label,
        lines.map((line) => (typeof line === 'string' ? { text: line } : line)),
      );
  };
  if (start !== undefined && end !== undefined) {
    add(
      'duration',
      `${duration((end - start) / 1000)}, from ${clock(start)} to ${clock(end)}${stats.ending ? `; ${stats.ending}` : ''}`,
    );
  }
  for (const role of ROLES) add(`${role} sent`, sideLine(stats.sides[role]));
  if (stats.events.size > 0) add('events', tally(stats.events));
  if (answerTimes.count > 0) {
    const [median, high, worst] = [answerTimes.at(0.5), answerTimes.at(0.99), answerTimes.worst].map(duration);
    add(
      'answer times',
      `median ${median}, 99th percentile ${high}, worst ${worst}, of ${counted(answerTimes.count, 'answer')}`,
    );
  }
  const requestLine = (request: DeviceEvent, reason?: string): FigureLine => {
    const { event, place, element } = request;
    const subject =
      element && (element.depth === 0 ? '(root)' : `${element.path}  ${style.name(forTerminal(element.name))}`);
    const parts = [clock(place.time), event, subject, reason && style.faint(reason)];
    return { text: parts.filter((part) => part).join('  '), request };
  };
  const addRequests = (label: string, count: number, paint: Paint, shown: readonly FigureLine[]): void => {
    const more = count > shown.length ? [`${style.ellipsis} and ${grouped(count - shown.length)} more`] : [];
    add(label, count === 0 ? 'none' : paint(counted(count, 'request')), ...shown, ...more);
  };
  const most = isFull ? REQUESTS_SHOWN.inFull : REQUESTS_SHOWN.usually;
  const missing = unanswered.slice(0, most).map((request) => requestLine(request));
  const doubtful = uncertain.slice(0, most).map(({ request, reason }) => requestLine(request, reason));
  if (stats.isPaired) addRequests('unanswered', unansweredCount, style.error, missing);
  else add('unanswered', 'not checked: requests are paired only in an Ember+ conversation');
  if (uncertainCount > 0) addRequests('uncertain', uncertainCount, style.warning, doubtful);
  if (silence !== undefined) add('longest silence', `${duration(silence.length / 1000)}, from ${clock(silence.from)}`);
  add('damage', damage.size === 0 ? 'none' : style.error(tally(damage)));
  const busiest = stats.busiest(BUSIEST);
  const width = grouped(busiest[0]?.[1] ?? 0).length;
  add(
    'busiest',
    ...busiest.map(([element, count]) => ({
      text: `${grouped(count).padStart(width)} ${style.times}  ${element.path}  ${style.name(forTerminal(element.name))}`,
      element,
    })),
  );
  if (stats.traffic.sums.length > 1) add('traffic', sparkline(stats, style));
  return figures;
}
