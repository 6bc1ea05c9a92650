import { commandName } from '../base/naming.js';
import { UsageError } from '../base/problem.js';
import { writeBer } from './extract.js';
import { isDevice } from './job/frontend.js';
import type { Job } from './job/job.js';

/** Reading a JSON or XML dump already gives its bytes, so this is `extract` without selectors. */
export function encode(job: Job): Promise<void> {
  const device = job.reader.inputs.find(isDevice);
  if (device !== undefined)
    throw new UsageError(
      `${device.name} is a device, and no dump to encode; ${commandName('tree')} saves a device, and ${commandName('set')} writes to one`,
    );
  return writeBer(job, true);
}
