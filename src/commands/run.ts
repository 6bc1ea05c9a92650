/** One run of a command: its inputs, its options and its outcome. The command line and the library share all of it. */
import { DEFAULT_LIMITS, type Limits } from '../base/limits.js';
import { optionName } from '../base/naming.js';
import { isError, type Problem, UsageError } from '../base/problem.js';
import { quoted } from '../base/words.js';
import type { ModuleText } from '../codec/asn1/syntax.js';
import type { Spool } from '../codec/ber/builder.js';
import type { InputSink, Place } from '../codec/message.js';
import type { Printer } from '../formats/printer.js';
import type { Style } from '../formats/text/style.js';
import type { Chunks } from '../input/chunks.js';
import type { InputOptions } from '../input/dispatcher.js';
import { readInput, type Source } from '../input/read.js';
import { type MessageFilter, passes } from '../model/select/message-filter.js';
import { Selector } from '../model/select/selector.js';
import type { Interrupt } from './interrupt.js';
import type { Options } from './options.js';
import { Exit, InputError } from './outcome.js';

export type Command = (run: Run) => Promise<void>;

/** Bytes. Nothing is opened until they are asked for, and `chunks` throws an InputError if that fails. */
export interface ByteInput extends Source {
  /** Known only where `chunks` may be called again. */
  readonly size?: number | undefined;
}

/** An input that makes its messages itself, as a live device does. */
export interface MessageInput {
  readonly name: string;
  readonly isLive: boolean;
  /** Known only where it may be read again. */
  readonly size?: number | undefined;
  read(sink: InputSink, run: Run): Promise<void>;
}

export type Input = (ByteInput | MessageInput) & {
  /** On the first input of a folder: how many of the folder's files hold nothing to read. */
  leftOut?: number;
};

/** What an option such as `schema` refers to. */
export interface Document {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** Where long work says how far it has come. */
export interface Progress {
  update(describe: () => string): void;
  clear(): void;
}

/** Whoever started the run: the command line, a function of the library, or the page. */
export interface Frontend {
  readonly out: Printer;
  readonly style: Style;
  readonly interrupt: Interrupt;
  readonly progress?: Progress;
  /** Given if the output is wanted in pieces. It makes one of what has been written since the last. */
  readonly endPiece?: ((extension: string) => void) | undefined;
  /** Gives room outside memory for a large value whose length is not known yet. */
  readonly spool?: (() => Spool) | undefined;
  /** `what` is for messages, such as "the schema". A folder stands for its files that have one of the `extensions`. */
  load(reference: string, what: string, extensions?: readonly string[]): Document[];
  /** `isPrinted` says that the output shows it too. */
  problem(problem: Problem, place: Place, isPrinted: boolean): void;
  hint(text: string): void;
  /** The run could not do what was asked. An InputError is about one input; a text is about the data as a whole. */
  fail(cause: InputError | string, status: number): void;
  beginInput?(input: Input): void;
  /** Called after each chunk, with the bytes so far. Reading waits for the result. */
  advance?(input: ByteInput, taken: number): Promise<void> | undefined;
  /** Given if writing to `out` does not itself wait for whoever takes the output. */
  outputTaken?(): Promise<void> | undefined;
  endInput?(input: Input): void;
  /** Called last. Output that `isWhole` is fit to be kept; if it is not, `advice` may say how to have it anyway. */
  finish(isWhole: boolean, advice?: string): void;
}

export const selectorsOf = ({ copy = [], skip = [], asn1 = [] }: Options): Selector[] => [
  ...copy.map((text) => new Selector('copy', text, asn1.length > 0)),
  ...skip.map((text) => new Selector('skip', text, asn1.length > 0)),
];

function checkDevices(inputs: readonly Input[], { follow, listen, record }: Options): void {
  const devices = inputs.filter((input) => 'read' in input && input.isLive).length;
  const refuse = (flag: string, need: string): never => {
    throw new UsageError(`${optionName(flag)} needs ${need}, such as tcp://desk`);
  };
  if (follow && devices === 0) refuse('--follow', 'a live device');
  if (record !== undefined && devices !== 1) refuse('--record', 'exactly one live device');
  if (listen !== undefined && (devices !== 1 || inputs.length > 1))
    refuse('--listen', 'a live device as the only input');
}

export class Run {
  status: number = Exit.Fine;
  readonly out: Printer;
  readonly style: Style;
  readonly interrupt: Interrupt;
  readonly progress: Progress;
  readonly limits: Limits;
  inputOptions: InputOptions;
  /** Those of `--asn1`, once they have been read. */
  modules: readonly ModuleText[] = [];
  readonly selectors: readonly Selector[];
  private readonly filter: MessageFilter;
  private hasSeenMessage = false;
  private hasPassedMessage = false;
  /** Whether something that was asked for is missing, so that the output must not replace a file. */
  private isSpoilt = false;
  /** The failure of the live input that is being read. What came before it cannot be had again, and is kept. */
  private breakOff: InputError | undefined = undefined;

  constructor(
    public inputs: readonly Input[],
    readonly options: Options,
    readonly frontend: Frontend,
  ) {
    const { maxDepth, maxValue, maxMessage, maxText, maxExpansion } = { ...DEFAULT_LIMITS, ...options };
    this.out = frontend.out;
    this.style = frontend.style;
    this.interrupt = frontend.interrupt;
    this.progress = frontend.progress ?? { update: () => undefined, clear: () => undefined };
    this.limits = { maxDepth, maxValue, maxMessage, maxText, maxExpansion };
    const { port, offset, length } = options;
    this.inputOptions = { limits: this.limits, container: options.input, dialect: options.as, port, offset, length };
    this.selectors = selectorsOf(options);
    this.filter = { ...options, messages: options.message };
    checkDevices(inputs, options);
  }

  /** Makes one input of captures that continue one another, in the place of the first of them that was given. */
  async joinCaptures(): Promise<void> {
    const files = this.inputs.filter((input): input is ByteInput => 'chunks' in input);
    if (files.length < 2 || (this.options.input ?? 'pcap') !== 'pcap') return;
    if (this.options.offset !== undefined || this.options.length !== undefined) return;
    const { findRings, readRing, ringName } = await import('../input/capture/ring.js');
    const joined = new Map<Input, Input>();
    for (const ring of await findRings(files, this.limits)) {
      const sources = ring.map((file) => this.sourceOf(file));
      const size = ring.reduce((sum, file) => sum + (file.size ?? 0), 0);
      const read = (sink: InputSink): Promise<void> => readRing(sources, sink, this.inputOptions);
      const input = { name: ringName(ring), isLive: false, size, read };
      for (const file of ring) joined.set(file, input);
    }
    if (joined.size > 0) this.inputs = [...new Set(this.inputs.map((input) => joined.get(input) ?? input))];
  }

  /** Reads each input in turn. One that cannot be opened is reported, and the next is read. */
  async readAll(sink: InputSink, before?: (name: string) => void): Promise<void> {
    await this.joinCaptures();
    for (const input of this.inputs) {
      if (this.interrupt.isRaised) return;
      await this.read(input, sink, () => before?.(input.name));
    }
  }

  /** If the input cannot be read, reports that and returns why. */
  async read(input: Input, sink: InputSink, onOpen?: () => void): Promise<string | undefined> {
    this.frontend.beginInput?.(input);
    try {
      if ('read' in input) {
        onOpen?.();
        await input.read(sink, this);
      } else {
        await readInput(this.sourceOf(input, onOpen), sink, this.inputOptions);
      }
      if (this.breakOff !== undefined) throw this.breakOff;
      return undefined;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error === this.breakOff) this.status = Exit.Trouble;
      else this.raise(Exit.Trouble);
      this.frontend.fail(error, Exit.Trouble);
      return error.message;
    } finally {
      this.breakOff = undefined;
      this.frontend.endInput?.(input);
    }
  }

  /** Called before waiting for input. */
  flush(): void {
    this.out.flush();
  }

  /** An input that has no end waits for this, so that its output does not pile up. */
  outputTaken(): Promise<void> | undefined {
    return this.frontend.outputTaken?.();
  }

  /** Whether the message filters let this through. */
  passes(place: Place): boolean {
    const isPassed = passes(this.filter, place);
    this.hasSeenMessage ||= place.number !== undefined;
    this.hasPassedMessage ||= isPassed && place.number !== undefined;
    return isPassed;
  }

  /** Takes a problem into the status, and passes it on. `isPrinted` says that the output shows it too. */
  problem(problem: Problem, place: Place, isPrinted = false): void {
    if (!passes(this.filter, place)) return;
    if (isError(problem)) this.raise(Exit.Invalid);
    this.frontend.problem(problem, place, isPrinted);
  }

  /** A remark that is no result and no problem. It gets through even if the output has been closed. */
  hint(text: string): void {
    this.frontend.hint(text);
  }

  fail(cause: InputError | string, status: number): void {
    this.raise(status);
    this.frontend.fail(cause, status);
  }

  raise(status: number): void {
    this.status = Math.max(this.status, status);
    this.isSpoilt ||= status === Exit.Trouble;
  }

  /** Reports the selectors that matched nothing, and returns whether all matched. */
  checkSelectors(): boolean {
    const missed =
      this.status === Exit.Trouble || this.interrupt.isRaised
        ? []
        : this.selectors.filter(({ isMatched }) => !isMatched);
    if (this.hasSeenMessage && !this.hasPassedMessage) this.hint('no message passes the filters');
    for (const { action, text, isMatched, hasMetUnknown, hasForgottenNames } of this.selectors) {
      if (hasForgottenNames || (action === 'skip' && isMatched && hasMetUnknown))
        this.hint(
          `${optionName(`--${action}`)} ${quoted(text, 200)} may have missed elements whose name or number was not known yet; a path of numbers needs no names`,
        );
    }
    for (const selector of missed) this.fail(selector.describeMiss(), Exit.Invalid);
    return missed.length === 0;
  }

  /** Ends text output. After an interrupt it holds what had been read, and is kept. */
  finishText(isWhole = true): void {
    this.finish(isWhole && !this.isSpoilt);
  }

  /** Ends the output, which is fit to be kept if it `isWhole`. */
  finish(isWhole: boolean): void {
    this.frontend.finish(isWhole);
  }

  /** Ends binary output, which other programs will trust: by default it is kept only if nothing at all went wrong. */
  finishBinary(isWhole: boolean): void {
    // An interrupt is the only end that a relay has.
    const isSound = this.status === Exit.Fine && (!this.interrupt.isRaised || this.options.listen !== undefined);
    const isUsable = isWhole && !this.isSpoilt;
    this.frontend.finish(
      isUsable && (isSound || this.options.keepGoing === true),
      isUsable ? `${optionName('--keep-going')} saves what is intact` : undefined,
    );
  }

  private sourceOf(input: ByteInput, onOpen?: () => void): Source {
    const { name, isLive, reread } = input;
    return { name, isLive, reread, chunks: () => this.chunksOf(input, onOpen) };
  }

  private async *chunksOf(input: ByteInput, onOpen: (() => void) | undefined): Chunks {
    let taken = 0;
    let isOpen = false;
    try {
      for await (const chunk of input.chunks()) {
        if (!isOpen) onOpen?.();
        isOpen = true;
        yield chunk;
        if (typeof chunk !== 'number') taken += chunk.length;
        if (input.isLive) this.flush();
        await this.frontend.advance?.(input, taken);
      }
    } catch (error) {
      if (!(error instanceof InputError && input.isLive && taken > 0)) throw error;
      this.breakOff = error;
    }
    if (!isOpen) onOpen?.();
  }
}
