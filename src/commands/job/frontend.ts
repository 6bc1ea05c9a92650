/** What a command needs from whoever started it: the command line, or a function of the library. */

import type { Problem } from '../../base/problem.js';
import type { Spool } from '../../codec/ber/builder.js';
import type { InputSink, Place } from '../../codec/message.js';
import type { Outlet } from '../../formats/outlet.js';
import type { Source } from '../../input/read.js';
import type { Script } from '../../model/live/line.js';
import type { Provider } from '../../model/provider/provider.js';
import type { Interrupt } from './interrupt.js';
import type { Job } from './job.js';
import type { InputError } from './outcome.js';

/** Bytes. Nothing is opened until they are asked for, and `chunks` throws an InputError if that fails. */
export interface ByteInput extends Source {
  /** Known only where `chunks` may be called again. */
  readonly size?: number | undefined;
}

/** An input that makes its messages itself, as a live device does. */
export interface MessageInput {
  /** The captures that it joins, if it does. */
  readonly files?: readonly Input[];
  readonly name: string;
  readonly isLive: boolean;
  /** Known only where it may be read again. */
  readonly size?: number | undefined;
  /** Only a device takes a `script`. */
  read(sink: InputSink, job: Job, script?: Script): Promise<void>;
}

export type Input = (ByteInput | MessageInput) & {
  /** On the first input of a folder: how many of the folder's files hold nothing to read. */
  leftOut?: number;
};

export const isDevice = (input: Input): boolean => 'read' in input && input.isLive;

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

/** A device that is being played. */
export interface Serving {
  readonly host: string;
  readonly port: number;
  readonly url: string;
  /** Plays the operator at the front panel. The name and the value are as `set` takes them. */
  set(name: string, value: string | number | boolean): void;
}

/** What only Node can do for a command. */
export interface System {
  /** The conversations of the provider with whoever connects, as an input. */
  listen(name: string, provider: Provider, onListening: (address: Omit<Serving, 'set'>) => void): MessageInput;
  /** Saves the bytes in a new file, which lasts until it is removed. */
  stash(bytes: Uint8Array): { readonly name: string; remove(): void };
  inputAt(path: string, interrupt: Interrupt): Input;
}

export interface Frontend {
  readonly system?: System | undefined;
  /** Given where someone can answer. */
  readonly confirm?: ((question: string) => Promise<boolean>) | undefined;
  serving?(device: Serving): void;
  readonly outlet: Outlet;
  readonly interrupt: Interrupt;
  readonly progress?: Progress;
  /** Given if the output is wanted in pieces. It makes one of what has been written since the last. */
  readonly endPiece?: ((extension: string) => void) | undefined;
  /** Gives room outside memory for a large value whose length is not known yet. */
  readonly spool?: (() => Spool) | undefined;
  /** `what` is for messages, such as "the schema". A folder stands for its files that have one of the `extensions`. */
  load(reference: string, what: string, extensions?: readonly string[]): Document[];
  /** `isInResults` says that the results show it too. */
  problem(problem: Problem, place: Place, isInResults: boolean): void;
  hint(text: string): void;
  /** The command could not do what was asked. An InputError is about one input; a text is about the data as a whole. */
  fail(cause: InputError | string, status: number): void;
  beginInput?(input: Input): void;
  /** Called after each chunk, with the bytes so far. Reading waits for the result. */
  advance?(input: ByteInput, taken: number): Promise<void> | undefined;
  /** Called before waiting for a live input. */
  flush?(): void;
  /** An input that has no end waits for this, so that its results do not pile up. */
  outputTaken?(): Promise<void> | undefined;
  endInput?(input: Input): void;
  /** Called last. Output that `isWhole` is fit to be kept; if it is not, `advice` may say how to have it anyway. */
  finish(isWhole: boolean, advice?: string): void;
}
