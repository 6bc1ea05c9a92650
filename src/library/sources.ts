/** Bytes in memory, streams and iterables as inputs of a job. */
import { UsageError } from '../base/problem.js';
import type { ByteInput } from '../commands/job/frontend.js';
import type { Interrupt } from '../commands/job/interrupt.js';
import { InputError } from '../commands/job/outcome.js';
import { type Arrivals, timedChunks } from '../commands/job/timed-chunks.js';
import type { Chunks } from '../input/chunks.js';
import type { DataSource, WebBlob, WebStream } from './data-source.js';

/** An input that holds something until it is released, whether or not it has been read. */
export interface HeldInput extends ByteInput {
  release?(): Promise<void>;
}

/** The command line gives this name to bytes that have none, and the results are the same in every key. */
const NAME = 'stdin';
/** Results are handed over between chunks, so a large array is read in pieces too. */
const CHUNK_SIZE = 65_536;

/** `instanceof` would turn down the arrays of another realm, as test runners and frames make them. */
function bytesOf(value: unknown): Uint8Array | undefined {
  if (/ArrayBuffer]$/.test(Object.prototype.toString.call(value))) return new Uint8Array(value as ArrayBuffer);
  return ArrayBuffer.isView(value) ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength) : undefined;
}

function memoryInput(bytes: Uint8Array, interrupt: Interrupt): ByteInput {
  async function* chunks(): Chunks {
    for (let at = 0; at < bytes.length && !interrupt.isRaised; at += CHUNK_SIZE)
      yield bytes.subarray(at, at + CHUNK_SIZE);
  }
  return { name: NAME, isLive: false, size: bytes.length, chunks, reread: chunks };
}

/** A File has a name. Unlike a stream, a Blob can be read again. */
function blobInput(blob: WebBlob, interrupt: Interrupt): ByteInput {
  async function* chunks(): Chunks {
    for (let at = 0; at < blob.size && !interrupt.isRaised; at += 16 * CHUNK_SIZE) {
      const piece = await blob
        .slice(at, at + 16 * CHUNK_SIZE)
        .arrayBuffer()
        .catch((cause) => {
          throw new InputError('the source failed', { cause });
        });
      yield* memoryInput(new Uint8Array(piece), interrupt).chunks();
    }
  }
  return { name: blob.name || NAME, isLive: false, size: blob.size, chunks, reread: chunks };
}

interface Puller {
  next(): Promise<{ done?: boolean | undefined; value?: unknown }>;
  close(isWaiting: boolean): Promise<unknown>;
}

function pullerOf(source: AsyncIterable<Uint8Array> | WebStream): Puller {
  if ('getReader' in source) {
    const reader = source.getReader();
    return { next: () => reader.read(), close: () => reader.cancel().finally(() => reader.releaseLock()) };
  }
  const iterator = source[Symbol.asyncIterator]();
  return {
    next: () => iterator.next(),
    close: async (isWaiting) => {
      // A generator returns only once its pending `next` has, which may be never. A stream of Node can be told.
      const returned = Promise.resolve(iterator.return?.()).catch(() => undefined);
      if ('destroy' in source && typeof source.destroy === 'function') source.destroy();
      if (!isWaiting) await returned;
    },
  };
}

/** Asks for a chunk only when the last one has been used. */
class StreamInput implements HeldInput, Arrivals {
  readonly name = NAME;
  readonly isLive = true;
  wake = (): void => undefined;
  private isWaiting = false;
  private arrived: (() => Uint8Array | null) | undefined = undefined;

  constructor(
    private readonly puller: Puller,
    private readonly interrupt: Interrupt,
  ) {}

  async *chunks(): Chunks {
    for await (const chunk of timedChunks(this, this.interrupt, 0)) {
      if (typeof chunk === 'number') yield chunk;
      else yield* memoryInput(chunk, this.interrupt).chunks();
    }
  }

  take(): Uint8Array | null | undefined {
    const { arrived } = this;
    this.arrived = undefined;
    if (arrived === undefined && !this.isWaiting) void this.pull();
    return arrived?.();
  }

  async release(): Promise<void> {
    // A source that has failed fails to close too, and its first failure has been thrown.
    await this.puller.close(this.isWaiting).catch(() => undefined);
  }

  private async pull(): Promise<void> {
    this.isWaiting = true;
    try {
      const { done, value } = await (async () => this.puller.next())();
      const bytes = done ? null : bytesOf(value);
      if (bytes === undefined) throw new UsageError(`a source must give Uint8Arrays, and gave a ${typeof value}`);
      this.arrived = () => bytes;
    } catch (error) {
      this.arrived = () => {
        throw new InputError('the source failed', { cause: error });
      };
    }
    this.isWaiting = false;
    this.wake();
  }
}

export function inputOf(source: DataSource, interrupt: Interrupt): HeldInput {
  const bytes = bytesOf(source);
  if (bytes !== undefined) return memoryInput(bytes, interrupt);
  if (typeof source === 'object' && source !== null) {
    if ('arrayBuffer' in source && 'size' in source) return blobInput(source, interrupt);
    if ('getReader' in source || Symbol.asyncIterator in source) return new StreamInput(pullerOf(source), interrupt);
  }
  throw new UsageError(
    "a source is a Uint8Array, an AsyncIterable of them, a ReadableStream, an ArrayBuffer or a Blob; 'ember-dump/node' also takes paths",
  );
}
