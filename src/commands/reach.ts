/** Which nodes of a very large saved tree a selection needs, so that the others can be passed over without being kept. */
import type { InputSink } from '../codec/message.js';
import { readInput } from '../input/read.js';
import { Devices, subtreeOf } from '../model/device/device.js';
import type { DeviceElement } from '../model/device/element.js';
import { mergeMessage } from '../model/device/merge.js';
import { referencesOf } from '../model/device/references.js';
import { Selection } from '../model/select/selection.js';
import { type Job, selectorsOf } from './job/job.js';
import { InputError } from './job/outcome.js';

/** A smaller tree is cheaper to keep than to read twice. */
const LARGE = 32_000_000;
/** Each reading finds the references in what the one before has added. */
const MAX_READINGS = 5;

/**
 * Labels and templates may stand in front of what refers to them, so the input is read on trial until no more
 * references turn up. `undefined` stands for all nodes.
 */
export async function reachOf(job: Job): Promise<Devices['reaches']> {
  const { inputs, options } = job.reader;
  const [input] = inputs;
  if (inputs.length > 1 || !('chunks' in input) || (input.size ?? 0) < LARGE) return undefined;
  const selection = new Selection(selectorsOf(job.options), job.limits);
  const { reread } = input;
  if (reread === undefined || !selection.hasCopy || selection.marksMessages) return undefined;
  /** The paths that are referred to, and those that lead to them. */
  const [referred, above] = [new Set<string>(), new Set<string>()];
  const isNeeded = (element: DeviceElement): boolean =>
    selection.mayKeepBelow(element) ||
    element.lineage().some(({ path, identifier }) => !identifier || referred.has(path));
  const reaches = (element: DeviceElement): boolean => isNeeded(element) || above.has(element.path);

  for (let reading = 0; reading < MAX_READINGS; reading++) {
    const devices = new Devices();
    devices.reaches = reaches;
    let isTree = true;
    const sink: InputSink = {
      message(message) {
        isTree &&= message.link === undefined;
        if (isTree) mergeMessage(message, devices.of(message));
      },
      problem: () => undefined,
    };
    async function* chunks(): ReturnType<NonNullable<typeof reread>> {
      for await (const chunk of reread?.() ?? []) {
        if (!isTree || job.interrupt.isRaised) return;
        yield chunk;
      }
    }
    await readInput({ name: input.name, isLive: false, chunks }, sink, options).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      isTree = false;
    });
    if (!isTree) return undefined;
    let isWhole = true;
    const needed = devices
      .all()
      .flatMap(({ root }) => subtreeOf(root).filter((element) => element.isInTemplate || isNeeded(element)));
    for (const path of needed.flatMap(referencesOf)) {
      const steps = path.map((_, at) => path.slice(0, at + 1).join('.'));
      isWhole &&= referred.has(path.join('.'));
      referred.add(path.join('.'));
      for (const step of steps) above.add(step);
    }
    if (isWhole) return reaches;
  }
  return undefined;
}
