import type { Interrupt } from './interrupt.js';

/** Waiting is reported in such steps, so that what is held back appears well within 100 ms, however busy the input. */
const TICK = 20;

/** Bytes that come in their own time. */
export interface Arrivals<Item = Uint8Array> {
  /** Returns `undefined` if nothing is ready, and `null` at the end. */
  take(): Item | null | undefined;
  /** Called when `take` has something new to return or to throw. */
  wake: () => void;
}

/** The bytes as they come, and the silences between them. Reading goes on for `grace` milliseconds after an interrupt. */
export async function* timedChunks<Item>(
  arrivals: Arrivals<Item>,
  interrupt: Interrupt,
  grace: number,
): AsyncGenerator<Item | number, void> {
  let deadline = Number.POSITIVE_INFINITY;
  const stopListening = interrupt.listen(() => {
    deadline = Date.now() + grace;
    arrivals.wake();
  });
  // One timer serves many waits. It cannot ring while a source gives chunk after chunk without the event loop.
  let timer: ReturnType<typeof setTimeout> | undefined;
  const ring = (): void => {
    timer = undefined;
    arrivals.wake();
  };
  try {
    for (let waited = 0; Date.now() < deadline; ) {
      const bytes = arrivals.take();
      if (bytes === null) break;
      if (bytes !== undefined) {
        yield bytes;
        continue;
      }
      const since = performance.now();
      timer ??= setTimeout(ring, Math.max(TICK - waited, 1));
      await new Promise<void>((resolve) => {
        arrivals.wake = resolve;
      });
      // A pipe that a file is poured into is empty for moments too, and those must not add up to a silence.
      waited += Math.floor(performance.now() - since);
      if (waited < TICK || timer !== undefined) continue;
      yield waited;
      waited = 0;
    }
  } finally {
    clearTimeout(timer);
    stopListening();
  }
}
