/** The asynchronous edge: an input as a series of chunks. */
import { concat, copyOf } from '../base/bytes.js';
import { type Limits, limitError, textSizeError } from '../base/limits.js';
import { dataError } from '../base/problem.js';
import { grouped } from '../base/words.js';

/** Bytes, valid until the next chunk is asked for; or the milliseconds that a live input has been waited for. */
export type Chunk = Uint8Array | number;
export type Chunks = AsyncGenerator<Chunk, void>;

/** Output below this size is never refused, however well it was packed. */
const FREE_EXPANSION = 32 * 1024 * 1024;

export async function* prepend<Part>(first: Part, rest: AsyncIterable<Part>): AsyncGenerator<Part, void> {
  yield first;
  yield* rest;
}

export async function gather(chunks: Chunks, limits: Limits): Promise<Uint8Array> {
  const parts: Uint8Array[] = [new Uint8Array(0)];
  let size = 0;
  for await (const chunk of chunks) {
    if (typeof chunk === 'number') continue;
    size += chunk.length;
    if (size > limits.maxText) throw textSizeError(limits.maxText);
    parts.push(copyOf(chunk));
  }
  return concat(parts);
}

export async function* gunzip(chunks: Chunks, { maxExpansion }: Limits): Chunks {
  const inflater = (await import('node:zlib')).createGunzip({ chunkSize: 65_536 });
  const ready: Uint8Array[] = [];
  let [packed, unpacked] = [0, 0];
  let failure: Error | undefined;
  let wake = (): void => undefined;
  inflater.on('data', (bytes: Uint8Array) => ready.push(bytes));
  inflater.on('error', (error) => {
    failure = error;
  });
  inflater.on('close', () => wake());

  // Small pieces bound what one step can unpack to: deflate expands at most 1,032 times.
  async function* step(piece: Uint8Array | undefined): Chunks {
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (inflater.closed) resolve();
      else if (piece === undefined) inflater.end();
      else inflater.write(piece, () => resolve());
    });
    packed += piece?.length ?? 0;
    for (const bytes of ready.splice(0)) {
      unpacked += bytes.length;
      if (unpacked > FREE_EXPANSION && unpacked > packed * maxExpansion) {
        throw limitError(
          `the gzip data expands more than the limit of ${grouped(maxExpansion)} times`,
          '--max-expansion',
        );
      }
      yield bytes;
    }
    if (failure !== undefined) throw dataError('input/format', `the gzip data is damaged: ${failure.message}`);
  }

  try {
    for await (const chunk of chunks) {
      if (typeof chunk === 'number') yield chunk;
      else for (let at = 0; at < chunk.length; at += 16_384) yield* step(chunk.subarray(at, at + 16_384));
    }
    yield* step(undefined);
  } finally {
    inflater.destroy();
  }
}
