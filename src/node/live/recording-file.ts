/** The file of a recording. It is always a new one, and grows as the traffic passes. */

import { closeSync, fstatSync, openSync, unlinkSync } from 'node:fs';
import { UsageError } from '../../base/problem.js';
import { SystemError } from '../../commands/job/outcome.js';
import { codeOf, reasonOf } from '../failure.js';
import { writeAll } from '../files/descriptors.js';
import { recordingHeader } from './recorded-connection.js';

export class RecordingFile {
  readonly descriptor: number;
  private failure: string | undefined = undefined;

  constructor(
    private readonly path: string,
    private readonly hint: (text: string) => void,
  ) {
    if (path === '-') throw new UsageError('a recording goes to a file, not to stdout');
    try {
      this.descriptor = openSync(path, 'wx');
    } catch (error) {
      const reason = codeOf(error) === 'EEXIST' ? 'it exists, and a recording never overwrites a file' : undefined;
      throw new SystemError(`cannot record to ${path}: ${reason ?? reasonOf(error)}`);
    }
    try {
      writeAll(this.descriptor, recordingHeader());
    } catch (error) {
      this.close(true);
      throw new SystemError(`cannot record to ${path}: ${reasonOf(error)}`);
    }
  }

  readonly write = (bytes: Uint8Array): void => {
    try {
      if (this.failure === undefined) writeAll(this.descriptor, bytes);
    } catch (error) {
      this.stop(reasonOf(error));
    }
  };

  /** The traffic goes on without a recording. */
  stop(reason: string, hint = this.hint): void {
    this.failure = `the recording ${this.path} ends early: ${reason}`;
    hint(this.failure);
  }

  /** Returns why the recording is incomplete, if it is. An empty one of a failed run would only block the next try. */
  close(hasFailed: boolean): string | undefined {
    const isEmpty = fstatSync(this.descriptor).size <= recordingHeader().length;
    closeSync(this.descriptor);
    if (hasFailed && isEmpty) unlinkSync(this.path);
    return this.failure;
  }
}
