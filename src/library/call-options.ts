/** The options that each function of the library takes. They are its command's flags, in camelCase. */
import type { Limits } from '../base/limits.js';
import type { Problem } from '../base/problem.js';
import type { Severity } from '../base/rules.js';
import type { Role } from '../codec/message.js';
import type { Options, OptionsOf } from '../commands/options/options.js';

/** A problem, and where it was found. */
export interface ReportedProblem extends Problem {
  readonly severity: Severity;
  /** The name of the input. */
  readonly file: string;
  readonly messageNumber: number | undefined;
  readonly sender: Role | undefined;
}

export interface CallOptions extends Pick<Options, 'input' | 'as' | 'framing' | 'offset' | 'length' | keyof Limits> {
  /** Aborting it releases the source, and the call throws the reason. */
  readonly signal?: AbortSignal;
  /** Takes errors and warnings, in order with the results. Without it, the first error is thrown after the last result. */
  readonly onProblem?: (problem: ReportedProblem) => void;
  /** Takes the remarks that the command would print on stderr, such as the address on which a relay listens. */
  readonly onHint?: (text: string) => void;
}

export interface DumpOptions extends CallOptions, OptionsOf<'dump'> {}
export interface TreeOptions extends CallOptions, OptionsOf<'tree'> {}
export interface LogOptions extends CallOptions, OptionsOf<'log'> {}
export interface StatsOptions extends CallOptions, OptionsOf<'stats'> {}
export interface CheckOptions extends CallOptions, OptionsOf<'check'> {}
export interface DiffOptions extends CallOptions, OptionsOf<'diff'> {}
export interface EncodeOptions extends CallOptions, OptionsOf<'encode'> {}
export interface ExtractOptions extends CallOptions, OptionsOf<'extract'> {}
export interface ServeOptions extends CallOptions, OptionsOf<'serve'> {}
export interface SetOptions extends CallOptions, OptionsOf<'set'> {}
export interface InvokeOptions extends CallOptions, OptionsOf<'call'> {}
