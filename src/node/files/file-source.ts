/** Files, pipes and standard input as sources of bytes. */
import { closeSync, createReadStream, fstatSync, openSync, type Stats } from 'node:fs';
import type { Readable } from 'node:stream';
import { byteSize } from '../../base/words.js';
import type { ReadCallback } from '../../codec/io/read-buffer.js';
import type { Chunks } from '../../input/chunks.js';
import type { Source } from '../../input/read.js';
import { codeOf, InputError, plainly, reasonOf } from '../failure.js';
import type { Interrupt } from '../interrupt.js';
import { liveChunks } from '../live-chunks.js';
import { readSome } from './descriptors.js';

export const STDIN = '-';
const STEADY_AFTER = 8 * 1024 * 1024;
const CHUNK_SIZE = 65_536;
/** Chunks of a file between two turns of the event loop, in which Ctrl-C can be heard. */
const CHUNKS_PER_TURN = 16;

/** Where long work says how far it has come. */
export interface Progress {
  update(describe: () => string): void;
  clear(): void;
}

/** What a source needs from the command that reads it. */
export interface Reading {
  readonly interrupt: Interrupt;
  readonly progress: Progress;
  readonly savesOutput: boolean;
  /** Called before waiting for input. */
  flush(): void;
}

/** V8 goes on doubling its nursery through a long run, up to 48 MB that a stream has no use for. */
function holdYoungHeap(): void {
  process.getBuiltinModule?.('node:v8').setFlagsFromString('--semi-space-growth-factor=1');
}

export class FileSource implements Source {
  readonly name: string;
  readonly isLive: boolean;
  readonly reread: (() => Chunks) | undefined;
  private readonly descriptor: number;
  private readonly stats: Stats;
  private stream: Readable | undefined = undefined;
  private taken = 0;
  /** A terminal ends its input once, and would wait for a second Ctrl-D. */
  private hasEnded = false;

  constructor(
    path: string,
    private readonly reading: Reading,
  ) {
    this.name = path === STDIN ? 'stdin' : path;
    this.descriptor = path === STDIN ? 0 : plainly(`cannot open ${path}`, () => openSync(path, 'r'), InputError);
    this.stats = plainly(`cannot open ${this.name}`, () => fstatSync(this.descriptor), InputError);
    if (this.stats.isDirectory()) {
      this.close();
      throw new InputError(`cannot read ${this.name}: it is a folder; only \`check\` takes folders`);
    }
    this.isLive = !this.stats.isFile();
    this.reread = this.isLive || path === STDIN ? undefined : () => this.fromStart();
  }

  private readonly read: ReadCallback = (buffer, offset, count) => {
    const { name, stats, reading } = this;
    if (this.hasEnded) return 0;
    if (this.isLive) reading.flush();
    const size = plainly(`cannot read ${name}`, () => readSome(this.descriptor, buffer, offset, count), InputError);
    if (this.taken < STEADY_AFTER && this.taken + size >= STEADY_AFTER) holdYoungHeap();
    this.taken += size;
    this.hasEnded = size === 0;
    this.showProgress(stats.isFile() ? stats.size : 0);
    return size;
  };

  async *chunks(): Chunks {
    const { interrupt } = this.reading;
    if (this.hasEnded) return;
    if (this.isLive) {
      yield* this.liveRest();
      return;
    }
    const buffer = new Uint8Array(CHUNK_SIZE);
    const stopListening = this.stats.size > CHUNK_SIZE * CHUNKS_PER_TURN ? interrupt.listen() : undefined;
    try {
      for (let count = 1; !interrupt.isRaised; count++) {
        const size = this.read(buffer, 0, buffer.length);
        if (size === 0) break;
        yield buffer.subarray(0, size);
        if (count % CHUNKS_PER_TURN === 0) await new Promise(setImmediate);
      }
    } finally {
      stopListening?.();
    }
  }

  close(): void {
    if (this.stream !== undefined) this.stream.destroy();
    else if (this.descriptor !== 0) closeSync(this.descriptor);
  }

  private async *liveRest(): Chunks {
    const { descriptor: fd, stats, reading } = this;
    if (fd === 0) this.stream = process.stdin;
    else if (stats.isFIFO() || stats.isSocket())
      this.stream = new (await import('node:net')).Socket({ fd, writable: false });
    else this.stream = createReadStream('', { fd });
    try {
      for await (const chunk of liveChunks(this.stream, reading.interrupt, () => reading.flush())) {
        if (typeof chunk !== 'number') this.taken += chunk.length;
        this.showProgress(0);
        yield chunk;
      }
    } catch (error) {
      throw codeOf(error) === undefined ? error : new InputError(`cannot read ${this.name}: ${reasonOf(error)}`);
    }
  }

  private showProgress(total: number): void {
    // The output of a live pipe is usually being watched, wherever it goes first.
    if (this.taken <= CHUNK_SIZE || (this.isLive && !this.reading.savesOutput)) return;
    const share = (): string =>
      total > 0 ? ` of ${byteSize(total)} (${Math.floor((this.taken / total) * 100)}%)` : '';
    this.reading.progress.update(() => `${this.name}: ${byteSize(this.taken)}${share()}`);
  }

  private async *fromStart(): Chunks {
    const buffer = new Uint8Array(CHUNK_SIZE);
    for (let position = 0; ; ) {
      const read = (): number => readSome(this.descriptor, buffer, 0, buffer.length, position);
      const size = plainly(`cannot read ${this.name}`, read, InputError);
      if (size === 0) return;
      position += size;
      yield buffer.subarray(0, size);
    }
  }
}
