import type { Readable } from 'node:stream';
import type { Chunks } from '../input/chunks.js';
import type { Interrupt } from './interrupt.js';

/** Waiting is reported in such steps, so that what is held back appears well within 100 ms, however busy the input. */
const TICK = 20;
/** The writer of a pipe gets Ctrl-C too, and may have last words. */
const DRAIN_MILLISECONDS = 100;

/** The bytes of a pipe or socket as they come, and its silences. `beforeWait` is called whenever nothing is ready. */
export async function* liveChunks(stream: Readable, interrupt: Interrupt, beforeWait: () => void): Chunks {
  let wake = (): void => undefined;
  let failure: Error | undefined;
  let isOver = false;
  let deadline = Number.POSITIVE_INFINITY;
  const end = (error?: unknown): void => {
    failure ??= error instanceof Error ? error : undefined;
    isOver = true;
    wake();
  };
  stream
    .on('readable', () => wake())
    .on('end', end)
    .on('close', end)
    .on('error', end);
  const stopListening = interrupt.listen(() => {
    deadline = Date.now() + DRAIN_MILLISECONDS;
  });
  try {
    for (let waited = 0; Date.now() < deadline; ) {
      const bytes: Uint8Array | null = stream.read();
      if (bytes !== null) {
        yield bytes;
        continue;
      }
      if (isOver) break;
      beforeWait();
      const since = performance.now();
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, TICK - waited);
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
      // A pipe that a file is poured into is empty for moments too, and those must not add up to a silence.
      waited += Math.floor(performance.now() - since);
      if (waited < TICK) continue;
      yield waited;
      waited = 0;
    }
    if (failure !== undefined) throw failure;
  } finally {
    stopListening();
  }
}
