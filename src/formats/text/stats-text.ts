/** The figures of a connection, for people. */
import { byteSize, counted, duration, grouped } from '../../base/words.js';
import type { ConnectionSummary, LogEvent, OpenRequest, SideSummary } from '../../results/types.js';
import { clockAt } from '../clock.js';
import { forTerminal } from '../escape.js';
import { packetsText } from './packets-text.js';
import type { Paint, Style } from './style.js';

const REQUESTS_SHOWN = { usually: 20, inFull: 1000 };

const tally = (counts: Readonly<Record<string, number>>): string =>
  Object.entries(counts)
    .map(([name, count]) => `${grouped(count)} ${name}`)
    .join(', ');

function sideLine({ messages, bytes, kinds, glowVersions, framings }: SideSummary): string {
  if (messages === 0) return 'nothing';
  const byKind = Object.entries(kinds).map(
    ([kind, volume], _, all) =>
      `${grouped(volume.messages)} ${kind}${all.length > 1 ? ` in ${byteSize(volume.bytes)}` : ''}`,
  );
  const framing = framings.map((name) => (name === 'escaping' ? name : 'non-escaping')).join(' and ');
  const parts = [
    `${counted(messages, 'message')}, ${byteSize(bytes)} (${byKind.join(', ')})`,
    glowVersions.length > 0 && `Glow ${glowVersions.join(' and ')}`,
    framing && `${framing} frames`,
  ];
  return parts.filter((part) => part).join('; ');
}

function sparkline(sums: readonly number[], spanMs: number, style: Style): string {
  const peak = Math.max(...sums);
  const bars = sums.map((sum) => (sum === 0 ? ' ' : style.sparks[Math.ceil((sum / peak) * style.sparks.length) - 1]));
  return `${style.value(bars.join(''))}  ${style.dim(`at most ${byteSize(peak)} in ${duration(spanMs)}`)}`;
}

/** A line of a figure, with the message and the element that it is about. */
export interface FigureLine {
  readonly text: string;
  readonly message?: number;
  readonly path?: string;
}

type Happening = Pick<OpenRequest, 'time' | 'path' | 'name' | 'message'> & Pick<LogEvent, 'event'>;

function refusalOf(answer: LogEvent): string {
  if (answer.event === 'value')
    return `asked for ${JSON.stringify(answer.requested)}, got ${JSON.stringify(answer.value)}`;
  if (answer.event !== 'connection') return 'failed';
  return `target ${answer.target}: asked for [${answer.requested}], got [${answer.sources}]`;
}

export const titleOf = ({ consumer, provider, file }: ConnectionSummary, style: Style): string =>
  forTerminal(consumer === undefined ? file : `${consumer} ${style.to} ${provider}`);

export function statsLines(summary: ConnectionSummary, style: Style, isFull: boolean): string[] {
  const { file, otherPackets } = summary;
  const figures = Array.from(figuresOf(summary, style, isFull), ([label, lines]) =>
    lines.map(({ text }, index) => `  ${style.dim((index === 0 ? label : '').padEnd(16))}${text}`),
  );
  const others =
    otherPackets && `\n${style.strong(forTerminal(file))}: passed over ${packetsText(Object.entries(otherPackets))}`;
  return [style.strong(titleOf(summary, style)), ...figures.flat(), ...(others ? [others] : [])];
}

/** The lines of each figure, by its label. */
export function figuresOf(summary: ConnectionSummary, style: Style, isFull: boolean): Map<string, FigureLine[]> {
  const { start, durationMs, ending, closedBy, answerMs, longestSilenceMs, repeated, busiest, traffic } = summary;
  const figures = new Map<string, FigureLine[]>();
  const add = (label: string, ...lines: (string | FigureLine)[]): void => {
    if (lines.length > 0)
      figures.set(
        label,
        lines.map((line) => (typeof line === 'string' ? { text: line } : line)),
      );
  };
  const subject = (path: string, name = ''): string => (path ? `${path}  ${style.name(forTerminal(name))}` : '(root)');
  const lineOf = ({ time, event, path, name, message }: Happening, remark = ''): FigureLine => {
    const parts = [clockAt(time), event, path !== undefined && subject(path, name), style.dim(forTerminal(remark))];
    return { text: parts.filter((part) => part).join('  '), message, path };
  };
  const addRequests = (label: string, count: number, paint: Paint, lines: readonly FigureLine[]): void => {
    const shown = lines.slice(0, isFull ? REQUESTS_SHOWN.inFull : REQUESTS_SHOWN.usually);
    const more = count > shown.length ? [`${style.ellipsis} and ${grouped(count - shown.length)} more`] : [];
    if (count > 0) add(label, paint(counted(count, 'request')), ...shown, ...more);
  };

  if (durationMs !== undefined) {
    const end = ending === undefined ? '' : `; ${ending}${closedBy === undefined ? '' : ` by the ${closedBy}`}`;
    add('duration', `${duration(durationMs)}, from ${clockAt(start)} to ${clockAt(start, durationMs)}${end}`);
  }
  add('consumer sent', sideLine(summary.fromConsumer));
  add('provider sent', sideLine(summary.fromProvider));
  if (tally(summary.events)) add('events', tally(summary.events));
  if (answerMs !== undefined) {
    const [median, high, worst] = [answerMs.median, answerMs.p99, answerMs.worst].map(duration);
    add(
      'answer times',
      `median ${median}, 99th percentile ${high}, worst ${worst}, of ${counted(answerMs.count, 'answer')}`,
    );
  }
  addRequests(
    'slow',
    summary.slowCount,
    style.warning,
    summary.slowest.map((each) => lineOf(each, duration(each.answerMs))),
  );
  add('unanswered', summary.paired ? 'none' : 'not checked: requests are paired only in an Ember+ conversation');
  if (summary.paired)
    addRequests(
      'unanswered',
      summary.unansweredCount,
      style.error,
      summary.unanswered.map((each) => lineOf(each)),
    );
  addRequests(
    'uncertain',
    summary.uncertainCount,
    style.warning,
    summary.uncertain.map((each) => lineOf(each, each.reason)),
  );
  addRequests(
    'refused',
    summary.refusedCount,
    style.warning,
    summary.refused.map((each) => lineOf(each, refusalOf(each))),
  );
  add(
    'repeated',
    ...repeated.map((each) =>
      lineOf(
        each,
        `${grouped(each.count)} times${each.everyMs === undefined ? '' : `, every ${duration(each.everyMs)}`}`,
      ),
    ),
  );
  if (longestSilenceMs !== undefined) {
    const excuse = summary.asksNothing ? '; the consumer has asked for nothing, so the device owes it no reports' : '';
    add('longest silence', `${duration(longestSilenceMs)}, from ${clockAt(summary.longestSilenceFrom)}${excuse}`);
  }
  add('damage', style.error(tally(summary.damage)) || 'none');
  const width = grouped(busiest[0]?.count ?? 0).length;
  add(
    'busiest',
    ...busiest.map(({ path, name, count }) => ({
      text: `${grouped(count).padStart(width)} ${style.times}  ${subject(path, name)}`,
      path,
    })),
  );
  if (traffic !== undefined && traffic.bytes.length > 1)
    add('traffic', sparkline(traffic.bytes, traffic.spanMs, style));
  return figures;
}
