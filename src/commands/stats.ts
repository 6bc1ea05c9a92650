import type { Problem } from '../base/problem.js';
import type { InputSink, LinkChange, Message, Place } from '../codec/message.js';
import { SKIPPER } from '../codec/payload.js';
import { forTerminal, toJson } from '../formats/escape.js';
import { statsJson } from '../formats/json/stats-json.js';
import { packetsText } from '../formats/text/packets-text.js';
import { statsLines } from '../formats/text/stats-text.js';
import { Statistics } from '../model/conversation/statistics.js';
import { Timeline } from '../model/conversation/timeline.js';
import type { Run } from './run.js';

/** Takes messages into `statistics`. Call its `idle` after the last one. */
export function statisticsSink(run: Run, statistics: Statistics): InputSink {
  const problem = (found: Problem, place: Place): void => {
    timeline.problem(found, place);
    run.problem(found, place);
  };
  const timeline = new Timeline(
    (event) => run.passes(event.place) && statistics.of(event.place).addEvent(event),
    problem,
  );

  function count(message: Message): void {
    const { payload, s101 } = message;
    try {
      timeline.message(message);
      if (payload.bytes === undefined) payload.read(SKIPPER);
    } finally {
      // A value that is read as it comes shows its size only at its end.
      if (run.passes(message))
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

export async function stats(run: Run): Promise<void> {
  const { out, options } = run;
  let isFirst = true;
  const statistics = new Statistics(
    (connection) =>
      options.format === 'json'
        ? toJson(statsJson(connection))
        : statsLines(connection, run.style, options.full === true).join('\n'),
    (summary) => {
      out.line(isFirst || options.format === 'json' ? summary : `\n${summary}`);
      isFirst = false;
    },
  );
  const sink = statisticsSink(run, statistics);
  sink.otherPackets = (input, packets) =>
    statistics.amend(input, (summary) =>
      options.format === 'json'
        ? `${summary.slice(0, -1)},"otherPackets":${toJson(Object.fromEntries(packets))}}`
        : `${summary}\n\n${run.style.strong(forTerminal(input))}: passed over ${packetsText(packets)}`,
    );
  await run.readAll(sink);
  sink.idle?.();
  statistics.finish();
  run.finishText(run.checkSelectors());
}
