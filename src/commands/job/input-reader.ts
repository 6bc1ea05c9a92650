/** Reads the inputs of a job into a sink, through its filter. */

import type { InputSink } from '../../codec/message.js';
import type { Chunks } from '../../input/chunks.js';
import type { InputOptions } from '../../input/dispatcher.js';
import { readInput, type Source } from '../../input/read.js';
import type { Script } from '../../model/live/line.js';
import type { ByteInput, Input } from './frontend.js';
import type { Job } from './job.js';
import type { FilteredSink } from './message-filter.js';
import { Exit, InputError } from './outcome.js';

/** Sees all that an input holds, in front of the filter. A page is made of that. */
export interface Tap {
  /** Returns the sink to read into, which must pass everything on. */
  before(input: Input, sink: InputSink): InputSink;
  failed(input: Input, reason: string): void;
}

export class InputReader {
  options: InputOptions;
  tap: Tap | undefined = undefined;
  /** The failure of the live input that is being read. */
  private breakOff: InputError | undefined = undefined;

  constructor(
    public inputs: readonly Input[],
    private readonly job: Job,
  ) {
    const { input: container, as: dialect } = job.options;
    this.options = { ...job.options, limits: job.limits, container, dialect };
  }

  /** Makes one input of captures that continue one another, in the place of the first of them that was given. */
  async joinCaptures(): Promise<void> {
    const { container = 'pcap', offset, length, limits } = this.options;
    const files = this.inputs.filter((input): input is ByteInput => 'chunks' in input);
    if (files.length < 2 || container !== 'pcap' || offset !== undefined || length !== undefined) return;
    const { findRings, readRing, ringName } = await import('../../input/capture/ring.js');
    const joined = new Map<Input, Input>();
    for (const ring of await findRings(files, limits)) {
      const sources = ring.map((file) => this.sourceOf(file));
      const size = ring.reduce((sum, file) => sum + (file.size ?? 0), 0);
      const read = (sink: InputSink): Promise<void> => readRing(sources, sink, this.options);
      const input = { name: ringName(ring.map(({ name }) => name)), isLive: false, size, read, files: ring };
      for (const file of ring) joined.set(file, input);
    }
    if (joined.size > 0) this.inputs = [...new Set(this.inputs.map((input) => joined.get(input) ?? input))];
  }

  /** Reads each input in turn. One that cannot be opened is reported, and the next is read. */
  async readAll(sink: FilteredSink, onOpen?: (name: string) => void): Promise<void> {
    await this.joinCaptures();
    for (const input of this.inputs) {
      if (this.job.interrupt.isRaised) return;
      await this.read(input, sink, { onOpen: () => onOpen?.(input.name) });
    }
  }

  /** If the input cannot be read, reports that and returns why. */
  async read(
    input: Input,
    target: FilteredSink,
    { onOpen, script }: { onOpen?: () => void; script?: Script } = {},
  ): Promise<string | undefined> {
    const { frontend, filter, outcome, interrupt, options } = this.job;
    const filtered = filter.before(target);
    const sink = this.tap?.before(input, filtered) ?? filtered;
    const cancelEnd = input.isLive ? interrupt.raiseAfter(options.duration) : undefined;
    frontend.beginInput?.(input);
    try {
      if ('read' in input) {
        onOpen?.();
        await input.read(sink, this.job, script);
      } else {
        await readInput(this.sourceOf(input, onOpen), sink, this.options);
      }
      if (this.breakOff !== undefined) throw this.breakOff;
      return undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      outcome.fail(error, Exit.Trouble, error !== this.breakOff);
      this.tap?.failed(input, error.message);
      return error.message;
    } finally {
      cancelEnd?.();
      this.breakOff = undefined;
      frontend.endInput?.(input);
    }
  }

  private sourceOf(input: ByteInput, onOpen?: () => void): Source {
    const { name, isLive, reread } = input;
    return { name, isLive, reread, chunks: () => this.chunksOf(input, onOpen) };
  }

  private async *chunksOf(input: ByteInput, onOpen: (() => void) | undefined): Chunks {
    const { frontend } = this.job;
    let taken = 0;
    let isOpen = false;
    try {
      for await (const chunk of input.chunks()) {
        if (!isOpen) onOpen?.();
        isOpen = true;
        yield chunk;
        if (typeof chunk !== 'number') taken += chunk.length;
        if (input.isLive) frontend.flush?.();
        await frontend.advance?.(input, taken);
      }
    } catch (error) {
      if (!(error instanceof InputError && input.isLive && taken > 0)) throw error;
      this.breakOff = error;
    }
    if (!isOpen) onOpen?.();
  }
}
