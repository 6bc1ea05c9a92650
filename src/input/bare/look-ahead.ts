import { copyOf } from '../../base/bytes.js';
import type { Chunks } from '../chunks.js';
import { Dispatcher } from '../dispatcher.js';
import { BareStage } from './bare.js';
import { ValueCounter } from './value-counter.js';

/** How far an input that cannot be read twice is read ahead. */
const MAX_LOOKAHEAD = 16 * 1024 * 1024;

/** The same chunks, once `tell` has heard whether they hold one value only. `again` gives their bytes a second time. */
export async function* lookingAhead(
  chunks: Chunks,
  again: Chunks | undefined,
  { input, options }: Dispatcher,
  tell: (isOnly: boolean) => void,
): Chunks {
  const counter = new ValueCounter();
  const stage = new BareStage(new Dispatcher(input, counter, options));
  const taken: Uint8Array[] = [];
  let size = 0;
  try {
    for (let isWhole = false; !isWhole && !stage.isDone && !counter.hasSeveral && size <= MAX_LOOKAHEAD; ) {
      const { value, done = false } = await (again ?? chunks).next();
      isWhole = done;
      if (done) stage.end();
      else if (value instanceof Uint8Array) stage.push(value);
      else stage.wait();
      if (again !== undefined || !(value instanceof Uint8Array)) continue;
      taken.push(copyOf(value));
      size += value.length;
    }
  } finally {
    // What came in front of damaged gzip data is still read.
    await again?.return();
    tell(!counter.hasSeveral && size <= MAX_LOOKAHEAD);
    yield* taken.splice(0);
  }
  yield* chunks;
}
