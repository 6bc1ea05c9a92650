/** The commands as functions. The two entries of the package differ only in what a source may be. */
import type { CommandName } from '../commands/catalogue.js';
import type {
  CheckFinding,
  ConnectionSummary,
  DiffEntry,
  DumpFrame,
  DumpMessage,
  LogEvent,
  RuleDescription,
  TreeElement,
} from '../results/types.js';
import { joined, linesOf, type Platform, resultsOf } from './call.js';
import type * as Given from './call-options.js';

type Results<Result> = AsyncGenerator<Result, void>;
/** The options of a call that gives the bytes of a file in this format. */
type As<Options, Format> = Options & { readonly format: Format };

export interface Functions<Source> {
  /** Each message with its tagged tree. With `frames`, each S101 packet too. */
  readonly dump: {
    (source: Source, options: As<Given.DumpOptions, 'jer'>): Results<string>;
    (source: Source, options: As<Given.DumpOptions, 'csv'>): Promise<Uint8Array>;
    (source: Source, options?: Given.DumpOptions & { readonly frames?: false }): Results<DumpMessage>;
    (source: Source, options: Given.DumpOptions): Results<DumpMessage | DumpFrame>;
  };
  /** Each element of the device, with all its messages merged. With `follow`, the changes come after them. */
  readonly tree: {
    (source: Source, options: As<Given.TreeOptions, 'ber' | 'csv'>): Promise<Uint8Array>;
    (source: Source, options?: Given.TreeOptions & { readonly follow?: false }): Results<TreeElement>;
    (source: Source, options: Given.TreeOptions): Results<TreeElement | LogEvent>;
  };
  /** Each event, with names. */
  readonly log: {
    (source: Source, options: As<Given.LogOptions, 'csv'>): Promise<Uint8Array>;
    (source: Source, options?: Given.LogOptions): Results<LogEvent>;
  };
  /** The figures of each connection. */
  readonly stats: (source: Source, options?: Given.StatsOptions) => Results<ConnectionSummary>;
  /** Each way in which the input breaks a rule. Damage is a finding like any other, and is not thrown. */
  readonly check: {
    (source: Source, options: As<Given.CheckOptions, 'csv'>): Promise<Uint8Array>;
    (source: Source, options: Given.CheckOptions & { readonly listRules: true }): Results<RuleDescription>;
    (source: Source, options?: Given.CheckOptions): Results<CheckFinding>;
  };
  /** Each difference in meaning. It throws if a side cannot be read whole. */
  readonly diff: {
    (a: Source, b: Source, options: As<Given.DiffOptions, 'csv'>): Promise<Uint8Array>;
    (a: Source, b: Source, options?: Given.DiffOptions): Results<DiffEntry>;
  };
  /** What the selectors keep, in its original bytes. */
  readonly extract: (source: Source, options?: Given.ExtractOptions) => Promise<Uint8Array>;
  /** The bytes of a JSON or XML dump. */
  readonly encode: (source: Source, options?: Given.EncodeOptions) => Promise<Uint8Array>;
}

/** @internal */
export function functionsFor<Source>(platform: Platform<Source>): Functions<Source> {
  // Each overload above is one of the three forms that this gives.
  const call = (
    command: CommandName,
    sources: Source[],
    options?: Given.CallOptions & { readonly format?: string },
  ): never => {
    const results = resultsOf<Source, Uint8Array>(platform, command, sources, options);
    const isFile =
      command === 'extract' || command === 'encode' || options?.format === 'ber' || options?.format === 'csv';
    return (isFile ? joined(results) : options?.format === 'jer' ? linesOf(results) : results) as never;
  };
  const of =
    (command: CommandName) =>
    (source: Source, options?: Given.CallOptions): never =>
      call(command, [source], options);
  return {
    dump: of('dump'),
    tree: of('tree'),
    log: of('log'),
    stats: of('stats'),
    check: of('check'),
    diff: (a: Source, b: Source, options?: Given.CallOptions) => call('diff', [a, b], options),
    extract: of('extract'),
    encode: of('encode'),
  };
}
