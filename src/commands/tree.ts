import { optionName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { listed } from '../base/words.js';
import type { InputSink } from '../codec/message.js';
import { forTerminal, toJson } from '../formats/escape.js';
import { elementJson } from '../formats/json/tree-json.js';
import { TreeText } from '../formats/text/tree-text.js';
import { Wording } from '../formats/text/wording.js';
import { type Branch, forEachBranch } from '../model/device/branch.js';
import type { Device } from '../model/device/device.js';
import { encodeDevice } from '../model/device/save.js';
import { DeviceReader } from './device-reader.js';
import { EventLog } from './log.js';
import { Exit } from './outcome.js';
import type { Run } from './run.js';

type Trees = readonly (readonly [Device, readonly Branch[]])[];

export const deviceTitle = ({ address, slot }: Device): string =>
  `${address ?? 'provider'}${slot === 0 ? '' : ` slot ${slot}`}`;

function print(run: Run, trees: Trees): void {
  const { out, style, options } = run;
  for (const [index, [device, branches]] of trees.entries()) {
    if (options.format === 'json') {
      const origin = { provider: device.address, slot: device.slot || undefined };
      forEachBranch(branches, (branch) => out.line(toJson(Object.assign(elementJson(branch), origin))));
      continue;
    }
    if (trees.length > 1)
      out.line(`${index > 0 ? '\n' : ''}${style.strong(`==> ${forTerminal(deviceTitle(device))} <==`)}`);
    new TreeText(out, new Wording(style, options.full === true), options.flat === true).write(branches);
  }
}

function save(run: Run, trees: Trees, isApplied: boolean): void {
  if (trees.length > 1) {
    const titles = listed(
      trees.slice(0, 5).map(([device]) => deviceTitle(device)),
      'and',
    );
    throw new UsageError(
      `a Root holds one device, and the input has ${trees.length}: ${titles}; pick one with ${optionName('--host')}, ${optionName('--port')} or ${optionName('--message')}`,
    );
  }
  for (const [{ root }, branches] of trees) run.out.write(encodeDevice(root, branches, isApplied));
}

/** The tree once the walk is done, and then a log of what changes. */
async function follow(run: Run): Promise<void> {
  if (run.options.format === 'ber')
    throw new UsageError(
      `${optionName('--follow')} prints changes, which ${optionName('--format', 'ber')} cannot hold`,
    );
  const log = new EventLog(run, ({ place, event }) => isWalked && (place.sender === 'provider' || event === 'close'));
  let isWalked = false;
  const walked = (): void => {
    log.idle();
    print(run, new DeviceReader(run, log.devices).trees());
    isWalked = true;
  };
  const sink: InputSink = {
    message: (message) => log.message(message),
    problem: (problem, place) => run.problem(problem, place),
    link: (change, place) => log.link(change, place),
    idle: () => log.idle(),
    walked,
  };
  await run.readAll(sink);
  if (!isWalked) walked();
  run.finishText(run.checkSelectors());
}

export async function tree(run: Run): Promise<void> {
  if (run.options.follow) return follow(run);
  const isBinary = run.options.format === 'ber';
  const reader = new DeviceReader(run);
  await run.readAll(reader);
  reader.endInput();
  const isApplied = !isBinary || reader.cutsTemplates();
  const trees = reader.trees(!isApplied);
  if (isBinary) save(run, trees, isApplied);
  else print(run, trees);
  const why = run.status === Exit.Fine ? reader.whyEmpty() : undefined;
  const isWhole = run.checkSelectors();
  if ((why !== undefined && !reader.hasGlow) || (isBinary && trees.length === 0 && isWhole && run.status === Exit.Fine))
    run.fail(why ?? 'nothing is selected', Exit.Invalid);
  else if (why !== undefined && run.selectors.length === 0) run.hint(why);
  if (isBinary) run.finishBinary(isWhole && trees.length > 0);
  else run.finishText(isWhole);
}
