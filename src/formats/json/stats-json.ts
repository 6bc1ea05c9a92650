/** The figures of a connection as JSON. */
import type { ConnectionStats, SideStats } from '../../model/conversation/statistics.js';
import { timestampOf } from '../clock.js';
import { BUSIEST } from '../text/stats-text.js';
import { addSubject } from './log-json.js';
import type { ConnectionSummary, SideSummary } from './results.js';

export function statsJson(stats: ConnectionStats): Record<Exclude<keyof ConnectionSummary, 'otherPackets'>, unknown> {
  const { link, sides, start, end, answerTimes, silence, traffic } = stats;
  const sideJson = ({
    messages,
    bytes,
    kinds,
    glowVersions,
    framings,
  }: SideStats): Record<keyof SideSummary, unknown> => ({
    messages,
    bytes,
    kinds: Object.fromEntries(Array.from(kinds, ([kind, volume]) => [kind, { ...volume }])),
    glowVersions: [...glowVersions],
    framings: [...framings],
  });
  return {
    file: stats.input,
    consumer: link?.labelOf('consumer'),
    provider: link?.labelOf('provider'),
    messages: sides.consumer.messages + sides.provider.messages,
    bytes: sides.consumer.bytes + sides.provider.bytes,
    start: timestampOf({ time: start, link }),
    durationMs: start === undefined || end === undefined ? undefined : (end - start) / 1000,
    fromConsumer: sideJson(sides.consumer),
    fromProvider: sideJson(sides.provider),
    events: Object.fromEntries(stats.events),
    answerMs:
      answerTimes.count === 0
        ? undefined
        : {
            count: answerTimes.count,
            median: answerTimes.at(0.5),
            p99: answerTimes.at(0.99),
            worst: answerTimes.worst,
          },
    paired: stats.isPaired,
    unanswered: stats.unanswered.map((request) => ({ ...addSubject({}, request), time: timestampOf(request.place) })),
    unansweredCount: stats.unansweredCount,
    uncertain: stats.uncertain.map(({ request, reason }) => ({
      ...addSubject({}, request),
      time: timestampOf(request.place),
      reason,
    })),
    uncertainCount: stats.uncertainCount,
    longestSilenceMs: silence && silence.length / 1000,
    damage: Object.fromEntries(stats.damage),
    busiest: stats.busiest(BUSIEST).map(([{ path, name }, count]) => ({ path, name, count })),
    traffic: traffic.sums.length === 0 ? undefined : { spanMs: traffic.span / 1000, bytes: traffic.sums },
  };
}
