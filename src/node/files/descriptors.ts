/** Blocking reads and writes, also on descriptors that another program has left non-blocking. */
import { readSync, writeSync } from 'node:fs';
import { ClosedOutput, codeOf } from '../failure.js';

const sleeper = new Int32Array(new SharedArrayBuffer(4));
const LONGEST_PAUSE = 10;

function pause(attempts: number): void {
  Atomics.wait(sleeper, 0, 0, Math.min(0.05 * 2 ** attempts, LONGEST_PAUSE));
}

export function readSome(
  descriptor: number,
  buffer: Uint8Array,
  offset: number,
  count: number,
  position: number | null = null,
): number {
  for (let attempts = 0; ; attempts++) {
    try {
      return readSync(descriptor, buffer, offset, count, position);
    } catch (error) {
      // Windows reports the end of a pipe as an error.
      if (codeOf(error) === 'EOF') return 0;
      if (codeOf(error) !== 'EAGAIN' && codeOf(error) !== 'EINTR') throw error;
      pause(attempts);
    }
  }
}

export function writeAll(
  descriptor: number,
  bytes: Uint8Array,
  offset = 0,
  count = bytes.length,
  position?: number,
): void {
  for (let done = 0, attempts = 0; done < count; ) {
    try {
      done += writeSync(
        descriptor,
        bytes,
        offset + done,
        count - done,
        position === undefined ? null : position + done,
      );
      attempts = 0;
    } catch (error) {
      if (['EPIPE', 'EOF', 'ECONNRESET'].includes(codeOf(error) ?? '')) throw new ClosedOutput();
      if (codeOf(error) !== 'EAGAIN') throw error;
      pause(attempts++);
    }
  }
}
