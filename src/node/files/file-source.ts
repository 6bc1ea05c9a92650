/** Files, pipes and standard input as sources of bytes. */
import { closeSync, constants, createReadStream, fstatSync, openSync, type Stats } from 'node:fs';
import type { Readable } from 'node:stream';
import { commandName } from '../../base/naming.js';
import type { ByteInput } from '../../commands/job/frontend.js';
import type { Interrupt } from '../../commands/job/interrupt.js';
import { InputError } from '../../commands/job/outcome.js';
import type { Chunks } from '../../input/chunks.js';
import { codeOf, reasonOf, systemCall } from '../failure.js';
import { liveChunks } from '../live-chunks.js';
import { readSome } from './descriptors.js';
import { statsOf } from './paths.js';
import { windowsDevice } from './windows-names.js';

export const STDIN = '-';
const CHUNK_SIZE = 65_536;
/** Reads between two turns of the event loop, in which an interrupt can be heard. Small files count together. */
const READS_PER_TURN = 16;
let reads = 0;

/** Node passes Ctrl-Z on from a Windows console as a character. Ctrl-D is taken too, for those who are used to it. */
export async function* untilEndKey(chunks: Chunks): Chunks {
  for await (const chunk of chunks) {
    const end = typeof chunk === 'number' ? -1 : chunk.findIndex((byte) => byte === 0x1a || byte === 0x04);
    yield typeof chunk === 'number' || end < 0 ? chunk : chunk.subarray(0, end);
    if (end >= 0) return;
  }
}

/** A file is open only while its chunks are being read, so that a run may have thousands. */
export class FileSource implements ByteInput {
  readonly name: string;
  /** Its path, or the descriptor of stdin. */
  readonly file: string | number;
  readonly isLive: boolean;
  readonly size: number | undefined;
  readonly reread: (() => Chunks) | undefined;
  private readonly stats: Stats | undefined;

  constructor(
    path: string,
    private readonly interrupt: Interrupt,
  ) {
    this.name = path === STDIN ? 'stdin' : path;
    this.file = path === STDIN ? 0 : (windowsDevice(path) ?? path);
    this.stats = statsOf(this.file);
    this.isLive = this.stats !== undefined && !this.stats.isFile() && !this.stats.isDirectory();
    this.size = path !== STDIN && this.stats?.isFile() ? this.stats.size : undefined;
    this.reread = this.size === undefined ? undefined : () => this.chunks();
  }

  async *chunks(): Chunks {
    const { name, file, stats } = this;
    if (stats?.isDirectory())
      throw new InputError(`cannot read ${name}: it is a folder; only ${commandName('check')} takes folders`);
    // Opening a named pipe would wait for its writer, deaf to any interrupt.
    const mode = constants.O_RDONLY | (stats?.isFIFO() ? constants.O_NONBLOCK : 0);
    const descriptor =
      typeof file === 'number' ? file : systemCall(`cannot open ${name}`, () => openSync(file, mode), InputError);
    try {
      yield* this.isLive ? this.streamed(descriptor) : this.stored(descriptor);
    } catch (error) {
      throw codeOf(error) === undefined ? error : new InputError(`cannot read ${name}: ${reasonOf(error)}`);
    }
  }

  private async *stored(descriptor: number): Chunks {
    const { interrupt } = this;
    const buffer = new Uint8Array(CHUNK_SIZE);
    const stopListening = fstatSync(descriptor).size > CHUNK_SIZE * READS_PER_TURN ? interrupt.listen() : undefined;
    try {
      while (!interrupt.isRaised) {
        const size = readSome(descriptor, buffer, 0, buffer.length);
        if (size === 0) break;
        yield buffer.subarray(0, size);
        if (++reads % READS_PER_TURN === 0) await new Promise(setImmediate);
      }
    } finally {
      stopListening?.();
      if (descriptor !== 0) closeSync(descriptor);
    }
  }

  private async *streamed(fd: number): Chunks {
    const stream = await this.streamOf(fd);
    try {
      const chunks = liveChunks(stream, this.interrupt);
      yield* process.platform === 'win32' && fd === 0 && process.stdin.isTTY ? untilEndKey(chunks) : chunks;
    } finally {
      stream.destroy();
    }
  }

  private async streamOf(fd: number): Promise<Readable> {
    if (fd === 0) return process.stdin;
    if (this.stats?.isFIFO() || this.stats?.isSocket())
      return new (await import('node:net')).Socket({ fd, writable: false });
    // A serial line is a terminal. Read as a file, it would keep a thread waiting that no interrupt can end.
    const { isatty, ReadStream } = await import('node:tty');
    return isatty(fd) ? new ReadStream(fd) : createReadStream('', { fd });
  }
}
