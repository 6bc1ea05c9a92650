/** The figures of a connection as a result. */
import { answerTime } from '../model/conversation/event.js';
import type { ConnectionStats, SideStats } from '../model/conversation/statistics.js';
import { eventRecord, requestRecord } from './event-record.js';
import { timestampOf } from './moments.js';
import type { ConnectionSummary, SideSummary } from './types.js';

const BUSIEST = 5;

const sideRecord = ({ messages, bytes, kinds, glowVersions, framings }: SideStats): SideSummary => ({
  messages,
  bytes,
  kinds: Object.fromEntries(Array.from(kinds, ([kind, volume]) => [kind, { ...volume }])),
  glowVersions: [...glowVersions],
  framings: [...framings],
});

export function summaryRecord(stats: ConnectionStats): ConnectionSummary {
  const { link, sides, start, end, answerTimes, silence, traffic, troubles } = stats;
  const { count, worst } = answerTimes;
  return {
    file: stats.input,
    consumer: link?.labelOf('consumer'),
    provider: link?.labelOf('provider'),
    messages: sides.consumer.messages + sides.provider.messages,
    bytes: sides.consumer.bytes + sides.provider.bytes,
    start: timestampOf({ time: start, link }),
    durationMs: start === undefined || end === undefined ? undefined : (end - start) / 1000,
    ending: stats.ending,
    closedBy: stats.closedBy,
    fromConsumer: sideRecord(sides.consumer),
    fromProvider: sideRecord(sides.provider),
    events: Object.fromEntries(stats.events),
    answerMs: count === 0 ? undefined : { count, median: answerTimes.at(0.5), p99: answerTimes.at(0.99), worst },
    slowCount: troubles.slowCount,
    slowest: troubles.slowest.map((answer) => ({
      ...requestRecord(answer.request),
      answerMs: answerTime(answer) ?? 0,
    })),
    paired: stats.isPaired,
    unanswered: stats.unanswered.map(requestRecord),
    unansweredCount: stats.unansweredCount,
    uncertain: stats.uncertain.map(({ request, reason }) => ({ ...requestRecord(request), reason })),
    uncertainCount: stats.uncertainCount,
    refused: troubles.refused.map(eventRecord),
    refusedCount: troubles.refusedCount,
    repeated: troubles
      .loops()
      .map(({ first, count: times, everyMs }) => ({ ...requestRecord(first), count: times, everyMs })),
    longestSilenceMs: silence && silence.length / 1000,
    asksNothing: stats.asksNothing || undefined,
    longestSilenceFrom: timestampOf({ time: silence?.from, link }),
    damage: Object.fromEntries(stats.damage),
    busiest: stats.busiest(BUSIEST).map(([{ path, name }, changes]) => ({ path, name, count: changes })),
    traffic: traffic.sums.length === 0 ? undefined : { spanMs: traffic.span / 1000, bytes: traffic.sums },
  };
}
