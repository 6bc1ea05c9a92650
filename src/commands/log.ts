import { commandName, optionName } from '../base/naming.js';
import { counted, listed } from '../base/words.js';
import { EventLog } from './event-log.js';
import { endResults } from './job/ending.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';
import { reachOf } from './reach.js';

export async function log(job: Job): Promise<void> {
  const events = new EventLog(job, await job.outlet.results());
  events.devices.reaches = await reachOf(job);
  await job.reader.readAll(events);
  events.finish();
  const { streams, keepAlives } = events.hidden;
  const hidden = [
    streams > 0 && `${counted(streams, 'stream entry', 'stream entries')} (${optionName('--streams')})`,
    keepAlives > 0 && `${counted(keepAlives, 'keep-alive')} (${optionName('--keep-alives')})`,
  ].filter((part) => part !== false);
  if (hidden.length > 0 && job.options.format !== 'html') job.hint(`hidden: ${listed(hidden, 'and')}`);
  if (!events.hasEmber && job.outcome.isFine && !job.interrupt.isRaised) {
    job.outcome.fail(`this is not Ember+, so it has no events; ${commandName('dump')} shows any BER`, Exit.Invalid);
  }
  endResults(job);
}
