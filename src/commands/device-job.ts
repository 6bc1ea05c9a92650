/** What `set`, `call` and the probes share: one device, and a script that talks to it. */

import { UsageError } from '../base/problem.js';
import type { Line, Script } from '../model/live/line.js';
import type { Selector } from '../model/select/selector.js';
import type { Input } from './job/frontend.js';
import { isDevice } from './job/frontend.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';

export function deviceOf({ reader: { inputs } }: Job, what: string): Input {
  const [device] = inputs;
  if (inputs.length !== 1 || !isDevice(device))
    throw new UsageError(`${what} needs one live device, such as tcp://desk`);
  return device;
}

/** Walks the device as far as the selectors need, and then hands over.  */
export async function afterWalk(
  job: Job,
  device: Input,
  selectors: readonly Selector[],
  action: (line: Line) => Promise<void>,
): Promise<void> {
  const { interrupt, outcome } = job;
  const script: Script = async (connect) => {
    const line = await connect({ selectors });
    await line.until(() => line.isWalked || interrupt.isRaised);
    if (line.loss !== undefined) outcome.fail(`${line.loss} before the walk was done; nothing was sent`, Exit.Trouble);
    else if (!interrupt.isRaised) await action(line);
  };
  // What has been done must be reported, however often Ctrl-C is pressed. Each wait is bounded by the timeout.
  interrupt.hold(true);
  await job.reader.read(device, { message: () => undefined, problem: outcome.problem }, { script });
}
