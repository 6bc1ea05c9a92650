import type { Readable } from 'node:stream';
import type { Interrupt } from '../commands/job/interrupt.js';
import { type Arrivals, timedChunks } from '../commands/job/timed-chunks.js';

/** The writer of a pipe gets Ctrl-C too, and may have last words. */
const DRAIN_MILLISECONDS = 100;

/** The bytes of a pipe or socket as they come, and its silences. `beforeWait` is called whenever nothing is ready. */
export function liveChunks<Item = Uint8Array>(
  stream: Readable,
  interrupt: Interrupt,
  beforeWait?: () => void,
): AsyncGenerator<Item | number, void> {
  let failure: Error | undefined;
  let isOver = false;
  const arrivals: Arrivals<Item> = {
    wake: () => undefined,
    take: () => {
      const bytes: Item | null = stream.read();
      if (bytes !== null) return bytes;
      if (failure !== undefined) throw failure;
      if (isOver) return null;
      beforeWait?.();
      return undefined;
    },
  };
  const end = (error?: unknown): void => {
    failure ??= error instanceof Error ? error : undefined;
    isOver = true;
    arrivals.wake();
  };
  stream
    .on('readable', () => arrivals.wake())
    .on('end', end)
    .on('close', end)
    .on('error', end);
  return timedChunks(arrivals, interrupt, DRAIN_MILLISECONDS);
}
