/** The options that each function of the library takes. */
import type { Problem } from '../../base/problem.js';
import type { Severity } from '../../base/rules.js';
import type { Role } from '../../codec/message.js';
import type {
  DeviceOptions,
  FilterOptions,
  ModuleOptions,
  OwnOptions,
  ReadingOptions,
  SelectorOptions,
} from '../options.js';

/** A problem, and where it was found. */
export interface ReportedProblem extends Problem {
  readonly severity: Severity;
  /** The name of the input. */
  readonly file: string;
  readonly messageNumber: number | undefined;
  readonly sender: Role | undefined;
}

export interface CallOptions extends ReadingOptions {
  /** Aborting it releases the source, and the call throws the reason. */
  readonly signal?: AbortSignal;
  /** Takes errors and warnings, in order with the results. Without it, the first error is thrown after the last result. */
  readonly onProblem?: (problem: ReportedProblem) => void;
  /** Takes the remarks that the command would print on stderr, such as the address on which a relay listens. */
  readonly onHint?: (text: string) => void;
}

interface Filtering extends CallOptions, FilterOptions, Omit<DeviceOptions, 'follow'> {
  /** Only these messages, counted from 1: `7`, `'7-12'`, or a list of those. */
  readonly message?: number | string | readonly (number | string)[];
}

interface Following extends Filtering, DeviceOptions, Pick<OwnOptions, 'streams'> {}

export interface DumpOptions extends Following, ModuleOptions, SelectorOptions, Pick<OwnOptions, 'depth' | 'frames'> {}
export interface TreeOptions extends Following, SelectorOptions, Pick<OwnOptions, 'depth'> {}
export interface LogOptions extends Following, SelectorOptions, Pick<OwnOptions, 'depth' | 'keepAlives'> {}
export interface StatsOptions extends Following {}
export interface CheckOptions
  extends Following,
    ModuleOptions,
    Pick<OwnOptions, 'rules' | 'strict' | 'ignore' | 'schema'> {}
export interface DiffOptions extends Filtering, ModuleOptions, SelectorOptions, Pick<OwnOptions, 'depth'> {}
export interface EncodeOptions extends CallOptions, ModuleOptions, Pick<OwnOptions, 's101' | 'keepGoing'> {}
export interface ExtractOptions
  extends Filtering,
    ModuleOptions,
    SelectorOptions,
    Pick<OwnOptions, 'bare' | 'lengths' | 's101' | 'keepGoing'> {}
