import type { Readable } from 'node:stream';
import type { Chunks } from '../input/chunks.js';
import type { Interrupt } from './interrupt.js';

/** Silence is reported soon, so that what is held back appears well within 100 ms, and then ever more rarely. */
const FIRST_TICK = 20;
const LONGEST_TICK = 100;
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
    for (let tick = FIRST_TICK; Date.now() < deadline; ) {
      const bytes: Uint8Array | null = stream.read();
      if (bytes !== null) {
        tick = FIRST_TICK;
        yield bytes;
        continue;
      }
      if (isOver) break;
      beforeWait();
      const isSilent = await new Promise<boolean>((resolve) => {
        const timer = setTimeout(resolve, tick, true);
        wake = () => {
          clearTimeout(timer);
          resolve(false);
        };
      });
      if (!isSilent) continue;
      yield tick;
      tick = Math.min(tick * 2, LONGEST_TICK);
    }
    if (failure !== undefined) throw failure;
  } finally {
    stopListening();
  }
}
