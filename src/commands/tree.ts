import { optionName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { encodeDevice } from '../model/device/save.js';
import type { Trees } from '../results/output.js';
import { DeviceReader, refuseSeveral } from './device-reader.js';
import { EventLog } from './event-log.js';
import { checkSelectors, endBytes, endResults } from './job/ending.js';
import { forwardingTo } from './job/forwarding.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';
import { reachOf } from './reach.js';

function save(job: Job, trees: Trees, isApplied: boolean): void {
  refuseSeveral(trees, 'a Root holds one device, and the input has');
  for (const [{ root }, branches] of trees) job.outlet.bytes.write(encodeDevice(root, branches, isApplied));
}

/** The tree once the walk is done, and then a log of what changes. */
async function follow(job: Job): Promise<void> {
  const { format } = job.options;
  if (format === 'ber' || format === 'csv')
    throw new UsageError(
      `${optionName('--follow')} prints changes, which ${optionName('--format', format)} cannot hold`,
    );
  const output = await job.outlet.results();
  const log = new EventLog(
    job,
    output,
    ({ place, event }) => isWalked && (place.sender === 'provider' || event === 'close'),
  );
  let isWalked = false;
  const walked = (): void => {
    log.idle();
    output.trees(new DeviceReader(job, log.devices).trees());
    isWalked = true;
  };
  await job.reader.readAll(forwardingTo(log, { problem: job.outcome.problem, walked }));
  if (!isWalked) walked();
  output.end();
  endResults(job);
}

export async function tree(job: Job): Promise<void> {
  if (job.options.follow) return follow(job);
  const isBinary = job.options.format === 'ber';
  const output = isBinary ? undefined : await job.outlet.results();
  const reader = new DeviceReader(job);
  reader.devices.reaches = await reachOf(job);
  await job.reader.readAll(reader);
  reader.endInput();
  const isApplied = !isBinary || reader.cutsTemplates();
  const trees = reader.trees(!isApplied);
  if (isBinary) save(job, trees, isApplied);
  else output?.trees(trees);
  const why = job.outcome.isFine ? reader.whyEmpty() : undefined;
  const isWhole = checkSelectors(job);
  if ((why !== undefined && !reader.hasGlow) || (isBinary && trees.length === 0 && isWhole && job.outcome.isFine))
    job.outcome.fail(why ?? 'nothing is selected', Exit.Invalid);
  else if (why !== undefined && job.selectors.length === 0) job.hint(why);
  if (isBinary) endBytes(job, isWhole && trees.length > 0);
  else endResults(job, isWhole);
}
