/** The commands as functions. The two entries of the package differ only in what a source may be. */
import type {
  CheckFinding,
  ConnectionSummary,
  DiffEntry,
  DumpFrame,
  DumpMessage,
  LogEvent,
  RuleDescription,
  TreeElement,
} from '../../formats/json/results.js';
import { bytesOfCall, type Platform, resultsOf } from './call.js';
import type * as Given from './call-options.js';

type Results<Result> = AsyncGenerator<Result, void>;

export interface Functions<Source> {
  /** Each message with its tagged tree. With `frames`, each S101 packet too. */
  readonly dump: {
    (source: Source, options?: Given.DumpOptions & { readonly frames?: false }): Results<DumpMessage>;
    (source: Source, options: Given.DumpOptions): Results<DumpMessage | DumpFrame>;
  };
  /** Each element of the device, with all its messages merged. With `follow`, the changes come after them. */
  readonly tree: {
    (source: Source, options?: Given.TreeOptions & { readonly follow?: false }): Results<TreeElement>;
    (source: Source, options: Given.TreeOptions): Results<TreeElement | LogEvent>;
  };
  /** Each event, with names. */
  readonly log: (source: Source, options?: Given.LogOptions) => Results<LogEvent>;
  /** The figures of each connection. */
  readonly stats: (source: Source, options?: Given.StatsOptions) => Results<ConnectionSummary>;
  /** Each way in which the input breaks a rule. Damage is a finding like any other, and is not thrown. */
  readonly check: {
    (source: Source, options: Given.CheckOptions & { readonly listRules: true }): Results<RuleDescription>;
    (source: Source, options?: Given.CheckOptions): Results<CheckFinding>;
  };
  /** Each difference in meaning. It throws if a side cannot be read whole. */
  readonly diff: (a: Source, b: Source, options?: Given.DiffOptions) => Results<DiffEntry>;
  /** What the selectors keep, in its original bytes. */
  readonly extract: (source: Source, options?: Given.ExtractOptions) => Promise<Uint8Array>;
  /** The bytes of a JSON or XML dump. */
  readonly encode: (source: Source, options?: Given.EncodeOptions) => Promise<Uint8Array>;
}

/** @internal */
export function functionsFor<Source>(platform: Platform<Source>): Functions<Source> {
  const generator =
    (command: 'dump' | 'tree' | 'log' | 'stats' | 'check') =>
    <Result>(source: Source, options?: Given.CallOptions): Results<Result> =>
      resultsOf(platform, command, [source], options);
  return {
    dump: generator('dump'),
    tree: generator('tree'),
    log: generator('log'),
    stats: generator('stats'),
    check: generator('check'),
    diff: (a, b, options) => resultsOf(platform, 'diff', [a, b], options),
    extract: (source, options) => bytesOfCall(platform, 'extract', source, options),
    encode: (source, options) => bytesOfCall(platform, 'encode', source, options),
  };
}
