/** The asynchronous edge: an input as a series of chunks. */
import { copyOf } from '../base/bytes.js';
import { type Limits, limitError } from '../base/limits.js';
import { dataError } from '../base/problem.js';
import { grouped } from '../base/words.js';

/** Bytes, valid until the next chunk is asked for; or the milliseconds that a live input has been waited for. */
export type Chunk = Uint8Array | number;
export type Chunks = AsyncGenerator<Chunk, void>;

/** Output below this size is never refused, however well it was packed. */
const FREE_EXPANSION = 32 * 1024 * 1024;

/** Small pieces bound what one step can unpack to: deflate expands at most 1,032 times. */
const PACKED_PIECE = 16_384;

export async function* prepend<Part>(first: Part, rest: AsyncIterable<Part>): AsyncGenerator<Part, void> {
  yield first;
  yield* rest;
}

/** The bytes from `offset` on, `length` of them at most. */
export async function* partOf(chunks: Chunks, offset: number, length = Number.POSITIVE_INFINITY): Chunks {
  let position = 0;
  for await (const chunk of chunks) {
    if (typeof chunk === 'number') {
      yield chunk;
      continue;
    }
    const part = chunk.subarray(Math.max(0, offset - position), offset + length - position);
    position += chunk.length;
    if (part.length > 0) yield part;
    if (position >= offset + length) return;
  }
  if (position > offset && length === Number.POSITIVE_INFINITY) return;
  const what = position > offset ? 'before the end of the part that was asked for' : `and has nothing at ${offset}`;
  throw dataError('input/format', `the input ends at ${position}, ${what}`);
}

export async function* gunzip(chunks: Chunks, { maxExpansion }: Limits): Chunks {
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const ready: Uint8Array[] = [];
  let [packed, unpacked] = [0, 0];
  let failure: Error | undefined;
  const ignore = (): void => undefined;

  // A stream drops what it still holds when it fails, so its output is taken as soon as there is any.
  async function drain(): Promise<void> {
    for (let part = await reader.read(); !part.done; part = await reader.read())
      // Under a test runner such as Jest, the stream's arrays are of another realm, and fail `instanceof`.
      ready.push(new Uint8Array(part.value.buffer, part.value.byteOffset, part.value.length));
  }
  const drained = drain().catch((error: Error) => {
    failure = error.cause instanceof Error ? error.cause : error;
  });

  function* takeReady(): Generator<Uint8Array> {
    for (let bytes = ready.shift(); bytes !== undefined; bytes = ready.shift()) {
      unpacked += bytes.length;
      if (unpacked > FREE_EXPANSION && unpacked > packed * maxExpansion)
        throw limitError(
          `the gzip data expands more than the limit of ${grouped(maxExpansion)} times`,
          '--max-expansion',
        );
      yield bytes;
    }
    if (failure !== undefined) throw dataError('input/format', `the gzip data is damaged: ${failure.message}`);
  }

  try {
    for await (const chunk of chunks) {
      for (let at = 0; typeof chunk !== 'number' && at < chunk.length; at += PACKED_PIECE) {
        const piece = copyOf(chunk, at, at + PACKED_PIECE);
        packed += piece.length;
        await writer.write(piece).catch(() => drained);
        yield* takeReady();
      }
      yield* takeReady();
      if (typeof chunk === 'number') yield chunk;
    }
    writer.close().catch(ignore);
    await drained;
    yield* takeReady();
  } finally {
    reader.cancel().catch(ignore);
  }
}
