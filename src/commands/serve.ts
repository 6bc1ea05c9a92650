import { refuse } from '../base/problem.js';
import { listed } from '../base/words.js';
import type { DeviceElement } from '../model/device/element.js';
import { Assignment } from '../model/plan/assignment.js';
import { misfitOf } from '../model/plan/change.js';
import { Faults } from '../model/provider/faults.js';
import { Provider } from '../model/provider/provider.js';
import { cutDownTo, RecordedCalls } from '../model/provider/served-tree.js';
import { DeviceReader, refuseSeveral } from './device-reader.js';
import { EventLog } from './event-log.js';
import { checkSelectors } from './job/ending.js';
import { forwardingTo } from './job/forwarding.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';

/** An operator may change what a consumer may only read, and not what the description rules out. */
function operate(provider: Provider, root: DeviceElement, name: string, value: string): void {
  const changes = new Assignment(name, value).resolve(root, {}).map(([, make]) => make());
  for (const change of changes) {
    const misfit = misfitOf(change);
    if (misfit !== undefined) refuse(`${change.element.name}: ${misfit}`);
  }
  for (const change of changes) provider.apply(change);
}

export async function serve(job: Job): Promise<void> {
  const { options, outcome, frontend } = job;
  const { format, listen, record, duration, streams, keepAlives, problems, slow } = options;
  const faults = new Faults(options.fault ?? []);
  const calls = new RecordedCalls();
  const source = job.part(job.reader.inputs, { ...options, listen: undefined, record: undefined, duration: undefined });
  const reader = new DeviceReader(source, undefined, ({ link }) => (link === undefined ? [] : [calls.visitorOn(link)]));
  await source.reader.readAll(reader);
  reader.endInput();
  const trees = reader.trees();
  refuseSeveral(trees, 'one device can be played, and the source has');
  const isUsable = checkSelectors(source) && outcome.status !== Exit.Trouble && !job.interrupt.isRaised;
  if (isUsable && trees.length === 0) outcome.fail(reader.whyEmpty() ?? 'nothing is selected', Exit.Invalid);
  if (!isUsable || trees.length === 0) return frontend.finish(false);

  const [[device, branches]] = trees;
  cutDownTo(device.root, branches);
  // Its values are those of the source, and no longer follow the streams that the source had.
  device.streams.clear();
  const provider = new Provider(device, calls, faults, options.delay ?? 0);
  const name = listed(
    job.reader.inputs.map((input) => input.name),
    'and',
  );
  const traffic = job.system.listen(name, provider, (address) =>
    frontend.serving?.({ ...address, set: (target, value) => operate(provider, device.root, target, String(value)) }),
  );
  const logging = job.part([traffic], { format, listen, record, duration, streams, keepAlives, problems, slow });
  const log = new EventLog(
    logging,
    await job.outlet.results(),
    undefined,
    problems ? ['consumer', 'provider'] : ['consumer'],
  );
  // What a consumer gets wrong is shown in the log, and is no failure of the device.
  await logging.reader.readAll(forwardingTo(log, { problem: (problem, place) => log.show(problem, place) }));
  log.finish();
  frontend.finish(!outcome.isSpoilt);
}
