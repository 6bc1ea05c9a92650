import type { Problem } from '../base/problem.js';
import type { InputSink, LinkChange, Message, Place } from '../codec/message.js';
import { SKIPPER } from '../codec/payload.js';
import { Statistics } from '../model/conversation/statistics.js';
import { Timeline } from '../model/conversation/timeline.js';
import { summaryRecord } from '../results/summary-record.js';
import type { ConnectionSummary } from '../results/types.js';
import { endResults } from './job/ending.js';
import type { Job } from './job/job.js';
import { numberOf } from './options/options.js';

/** Takes messages into `statistics`. Call its `idle` after the last one. */
function statisticsSink(job: Job, statistics: Statistics<ConnectionSummary>): InputSink {
  const problem = (found: Problem, place: Place): void => {
    timeline.problem(found, place);
    job.outcome.problem(found, place);
  };
  const timeline = new Timeline(
    (event) => job.filter.passes(event.place) && statistics.of(event.place).addEvent(event),
    problem,
  );

  function count(message: Message): void {
    const { payload, s101 } = message;
    try {
      timeline.message(message);
      if (payload.bytes === undefined) payload.read(SKIPPER);
    } finally {
      // A value that is read as it comes shows its size only at its end.
      if (job.filter.passes(message))
        payload.whenRead(() => statistics.of(message).addMessage(message, s101?.wireSize ?? payload.size));
    }
  }

  function link(change: LinkChange, place: Place): void {
    timeline.link(change, place);
    timeline.idle();
    if (change !== 'open' && place.link !== undefined) statistics.close(place.link);
  }

  return { message: count, problem, link, idle: () => timeline.idle() };
}

export async function stats(job: Job): Promise<void> {
  const output = await job.outlet.results();
  const statistics = new Statistics(summaryRecord, (summary) => output.summary(summary), numberOf(job.options, 'slow'));
  const sink = statisticsSink(job, statistics);
  sink.otherPackets = (input, packets) =>
    statistics.amend(input, (summary) => ({ ...summary, otherPackets: Object.fromEntries(packets) }));
  await job.reader.readAll(sink);
  sink.idle?.();
  statistics.finish();
  endResults(job);
}
