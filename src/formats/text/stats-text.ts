/** The figures of a connection, for people. */
import { byteSize, counted, duration, grouped } from '../../base/words.js';
import type { DeviceEvent } from '../../model/conversation/event.js';
import type { ConnectionStats, SideStats } from '../../model/conversation/statistics.js';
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
  const framing = [...framings].map((name) => (name === 'escaping' ? name : 'non-escaping')).join(' and ');
  const parts = [
    `${counted(messages, 'message')}, ${byteSize(bytes)} (${byKind.join(', ')})`,
    glowVersions.size > 0 && `Glow ${[...glowVersions].join(' and ')}`,
    framing && `${framing} frames`,
  ];
  return parts.filter((part) => part).join('; ');
}

function sparkline({ traffic: { sums, span } }: ConnectionStats, style: Style): string {
  const peak = Math.max(...sums);
  const bars = sums.map((sum) => (sum === 0 ? ' ' : style.sparks[Math.ceil((sum / peak) * style.sparks.length) - 1]));
  return `${style.value(bars.join(''))}  ${style.faint(`at most ${byteSize(peak)} in ${duration(span / 1000)}`)}`;
}

export function statsLines(stats: ConnectionStats, style: Style, isFull: boolean): string[] {
  const { link, start, end, answerTimes, silence, unanswered, unansweredCount, uncertain, uncertainCount, damage } =
    stats;
  const clock = (time: number | undefined): string | undefined => clockOf({ time, link }, 3);
  const title = link?.labels ? `${link.labelOf('consumer')} ${style.to} ${link.labelOf('provider')}` : stats.input;
  const lines = [style.strong(forTerminal(title))];
  const add = (label: string, ...texts: string[]): void => {
    for (const [index, text] of texts.entries())
      lines.push(`  ${style.faint((index === 0 ? label : '').padEnd(16))}${text}`);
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
  const requestLine = ({ event, place, element }: DeviceEvent, reason?: string): string => {
    const subject =
      element && (element.depth === 0 ? '(root)' : `${element.path}  ${style.name(forTerminal(element.name))}`);
    return [clock(place.time), event, subject, reason && style.faint(reason)].filter((part) => part).join('  ');
  };
  const addRequests = (label: string, count: number, paint: Paint, shown: readonly string[]): void => {
    const more = count > shown.length ? [`${style.ellipsis} and ${grouped(count - shown.length)} more`] : [];
    add(label, count === 0 ? 'none' : paint(counted(count, 'request')), ...shown, ...more);
  };
  const most = isFull ? REQUESTS_SHOWN.inFull : REQUESTS_SHOWN.usually;
  const missing = unanswered.slice(0, most).map((request) => requestLine(request));
  const doubtful = uncertain.slice(0, most).map(({ request, reason }) => requestLine(request, reason));
  addRequests('unanswered', unansweredCount, style.error, missing);
  if (uncertainCount > 0) addRequests('uncertain', uncertainCount, style.warning, doubtful);
  if (silence !== undefined) add('longest silence', `${duration(silence.length / 1000)}, from ${clock(silence.from)}`);
  add('damage', damage.size === 0 ? 'none' : style.error(tally(damage)));
  const busiest = stats.busiest(BUSIEST);
  const width = grouped(busiest[0]?.[1] ?? 0).length;
  add(
    'busiest',
    ...busiest.map(
      ([{ path, name }, count]) =>
        `${grouped(count).padStart(width)} ${style.times}  ${path}  ${style.name(forTerminal(name))}`,
    ),
  );
  if (stats.traffic.sums.length > 1) add('traffic', sparkline(stats, style));
  return lines;
}
