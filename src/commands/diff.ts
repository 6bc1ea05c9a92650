import { UsageError } from '../base/problem.js';
import { counted } from '../base/words.js';
import type { InputSink } from '../codec/message.js';
import { toJson } from '../formats/escape.js';
import { differenceJson } from '../formats/json/diff-json.js';
import { differenceLine } from '../formats/text/diff-text.js';
import { Wording } from '../formats/text/wording.js';
import { type Difference, diffBranches } from '../model/compare/device-diff.js';
import { diffValues, type ValueNode, ValueReader } from '../model/compare/value-diff.js';
import { DeviceReader } from './device-reader.js';
import { nameValues } from './modules.js';
import { Exit } from './outcome.js';
import type { Input, Run } from './run.js';
import { deviceTitle } from './tree.js';

interface Side {
  readonly reader: DeviceReader;
  /** Its top-level values, for as long as it has shown no device. */
  readonly values: ValueNode[];
}

/** Anything larger that is Glow is a tree, and need not be held in case it is a lone request or result. */
const LARGEST_LONE_MESSAGE = 65_536;

async function readSide(run: Run, input: Input, valueReader: ValueReader): Promise<Side> {
  const reader = new DeviceReader(run);
  const values: ValueNode[] = [];
  let hasDevice = false;
  const sink: InputSink = {
    holds: Number.POSITIVE_INFINITY,
    message(message) {
      const { kind, payload } = message;
      reader.message(message);
      if (hasDevice || (kind !== 'ember' && kind !== 'ber') || !run.passes(message)) return;
      hasDevice = payload.dialect.isGlow && (payload.size > LARGEST_LONE_MESSAGE || reader.hasDevice);
      if (hasDevice) return;
      reader.selection.cut(message, { elements: 'rooted', values: 'bare' }, (part) =>
        valueReader.read(part.payload, values),
      );
    },
    problem: (problem, place) => run.problem(problem, place),
  };
  await run.read(input, sink);
  return { reader, values };
}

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

export async function diff(run: Run): Promise<void> {
  const { out, options, inputs } = run;
  if (inputs.length !== 2) throw new UsageError(`diff compares two inputs, and was given ${inputs.length}`);
  await nameValues(run, true);
  const valueReader = new ValueReader(run.inputOptions.hasModules);
  const sides = [await readSide(run, inputs[0], valueReader), await readSide(run, inputs[1], valueReader)];
  if (run.status !== Exit.Fine || run.interrupt.isRaised) {
    if (!run.interrupt.isRaised) run.fail('a side cannot be read whole, so nothing was compared', Exit.Trouble);
    run.finishText(false);
    return;
  }

  const wording = new Wording(run.style, options.full === true);
  let count = 0;
  const report = (difference: Difference, device?: string): void => {
    count++;
    if (options.format === 'json') out.line(toJson({ ...differenceJson(difference), provider: device }));
    else out.line(differenceLine(difference, wording) + (device === undefined ? '' : run.style.faint(`  [${device}]`)));
  };
  const hasAnyDevice = sides.some(({ reader }) => reader.hasDevice);
  if (hasAnyDevice) diffDevices(sides, report);
  // Beside a device, a side that is other BER or only requests counts as removed or added whole.
  const [before, after] = sides.map(({ values, reader }) => {
    const isCompared = !hasAnyDevice || reader.hasOtherBer || reader.requests.isNoDevice;
    return isCompared && !reader.hasDevice ? values : [];
  });
  const [asked, askedAfter] = sides.map(({ reader }) => (reader.hasOtherBer ? undefined : reader.requests.meaning));
  if (asked === undefined || asked !== askedAfter) diffValues(before, after, report);
  if (count > 0) run.raise(Exit.Invalid);
  if (count > 0 && options.format === 'text') run.hint(counted(count, 'difference'));
  run.finishText(run.checkSelectors());
}
