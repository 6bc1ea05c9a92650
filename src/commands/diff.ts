import { hashOf } from '../base/bytes.js';
import { UsageError } from '../base/problem.js';
import { counted } from '../base/words.js';
import { type Difference, diffBranches } from '../model/compare/device-diff.js';
import { diffRecords, Records } from '../model/compare/record-diff.js';
import { deviceTitle } from '../results/output.js';
import { DeviceReader } from './device-reader.js';
import { endResults } from './job/ending.js';
import type { Input } from './job/frontend.js';
import type { Job } from './job/job.js';
import type { FilteredSink } from './job/message-filter.js';
import { Exit } from './job/outcome.js';
import { nameValues } from './modules.js';

interface Side {
  readonly reader: DeviceReader;
  /** Its top-level values, for as long as it has shown no device. */
  readonly values: Records;
  /** Of its bytes, unless they came over a link or were made from text. */
  readonly hash: number | undefined;
}

/** Anything larger that is Glow is a tree, and need not be held in case it is a lone request or result. */
const LARGEST_LONE_MESSAGE = 65_536;

async function readSide(job: Job, input: Input): Promise<Side> {
  const reader = new DeviceReader(job);
  const values = new Records(job.limits);
  let hash: number | undefined = 0;
  let hasDevice = false;
  const sink: FilteredSink = {
    holds: Number.POSITIVE_INFINITY,
    message(message) {
      const { kind, payload } = message;
      reader.message(message);
      hash =
        hash === undefined || message.link || message.isRebuilt || !payload.bytes
          ? undefined
          : hashOf(payload.bytes, 0, payload.size, hash);
      if (hasDevice || (kind !== 'ember' && kind !== 'ber')) return;
      hasDevice = payload.dialect.isGlow && (payload.size > LARGEST_LONE_MESSAGE || reader.hasDevice);
      if (hasDevice) return;
      reader.selection.cut(message, { elements: 'rooted', values: 'bare' }, (part) => values.add(part.payload));
    },
    leftOut: (message) => reader.leftOut(message),
    problem: job.outcome.problem,
  };
  await job.reader.read(input, sink);
  return { reader, values, hash };
}

/** What an operator changes: the value of a parameter or of a field of a record, or a route. All else is structure. */
const isOfValue = ({ change, field, target }: Difference): boolean =>
  target !== undefined ||
  field === 'value' ||
  field === 'pending' ||
  field === 'locked' ||
  (field === undefined && change === 'changed');

/** Devices are paired by address, and those that are left in the order in which they appear. */
function diffDevices(sides: readonly Side[], report: (difference: Difference, device?: string) => void): void {
  const [before, after] = sides.map(({ reader }) => (reader.hasDevice ? reader.trees() : []));
  const isSeveral = before.length > 1 || after.length > 1;
  const titles = new Set(before.map(([device]) => deviceTitle(device)));
  const byTitle = new Map(after.map(([device, branches]) => [deviceTitle(device), branches]));
  const spare = after.filter(([device]) => !titles.has(deviceTitle(device)));
  for (const [device, branches] of before) {
    const title = deviceTitle(device);
    diffBranches(branches, byTitle.get(title) ?? spare.shift()?.[1] ?? [], (difference) =>
      report(difference, isSeveral ? title : undefined),
    );
  }
  for (const [device, branches] of spare) {
    diffBranches([], branches, (difference) => report(difference, isSeveral ? deviceTitle(device) : undefined));
  }
}

export async function diff(job: Job): Promise<void> {
  const { options } = job;
  const { inputs } = job.reader;
  if (inputs.length !== 2) throw new UsageError(`diff compares two inputs, and was given ${inputs.length}`);
  const output = await job.outlet.results();
  await nameValues(job, true);
  const sides = [await readSide(job, inputs[0]), await readSide(job, inputs[1])];
  if (!job.outcome.isFine || job.interrupt.isRaised) {
    if (!job.interrupt.isRaised) job.outcome.fail('a side cannot be read whole, so nothing was compared', Exit.Trouble);
    endResults(job, false);
    return;
  }

  let count = 0;
  const report = (difference: Difference, device?: string): void => {
    if (options.only !== undefined && isOfValue(difference) !== (options.only === 'values')) return;
    count++;
    output.difference(difference, device);
  };
  const hasAnyDevice = sides.some(({ reader }) => reader.hasDevice);
  if (hasAnyDevice) diffDevices(sides, report);
  // Beside a device, a side that is other BER or only requests counts as removed or added whole.
  const [before, after] = sides.map(({ values, reader }) => {
    const isCompared = !hasAnyDevice || reader.hasOtherBer || reader.requests.isNoDevice;
    return isCompared && !reader.hasDevice ? values : new Records(job.limits);
  });
  const [asked, askedAfter] = sides.map(({ reader }) => (reader.hasOtherBer ? undefined : reader.requests.meaning));
  if (asked === undefined || asked !== askedAfter) diffRecords(before, after, job.reader.options.hasModules, report);
  const [hash, otherHash] = sides.map((side) => side.hash);
  const isWhole = job.selectors.length === 0 && (options.only ?? options.depth) === undefined;
  if (count === 0 && isWhole && hash !== undefined && otherHash !== undefined && hash !== otherHash)
    job.hint('the values are the same, and the bytes differ only in how they encode them');
  if (count > 0) job.outcome.raise(Exit.Invalid);
  if (count > 0 && options.format === 'text') job.hint(counted(count, 'difference'));
  endResults(job);
}
