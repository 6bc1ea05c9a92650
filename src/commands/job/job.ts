/** One use of a command: its options, and the parts that it works with. The command line and the library share all of it. */

import { DEFAULT_LIMITS, type Limits } from '../../base/limits.js';
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import type { ModuleText } from '../../codec/asn1/syntax.js';
import type { Outlet } from '../../formats/outlet.js';
import { Selector } from '../../model/select/selector.js';
import type { CommandName } from '../catalogue.js';
import type { Options } from '../options/options.js';
import type { Frontend, Input, System } from './frontend.js';
import { isDevice } from './frontend.js';
import { InputReader } from './input-reader.js';
import type { Interrupt } from './interrupt.js';
import { MessageFilter } from './message-filter.js';
import { Outcome } from './outcome.js';

export type Command = (job: Job) => Promise<void>;

export const selectorsOf = ({ copy = [], skip = [], asn1 = [] }: Options): Selector[] => [
  ...copy.map((text) => new Selector('copy', text, asn1.length > 0)),
  ...skip.map((text) => new Selector('skip', text, asn1.length > 0)),
];

/** `serve` has a listener of its own, to which these options apply. */
export function checkLiveOptions(command: CommandName, { reader: { inputs }, options }: Job): void {
  if (command === 'serve') return;
  const { follow, listen, record, duration } = options;
  const devices = inputs.filter(isDevice).length;
  const refuse = (flag: string, need: string): never => {
    throw new UsageError(`${optionName(flag)} needs ${need}, such as tcp://desk`);
  };
  if (follow && devices === 0) refuse('--follow', 'a live device');
  if (duration !== undefined && (inputs.length > 1 || !inputs[0]?.isLive))
    refuse('--duration', 'a live input as the only one');
  if (record !== undefined && devices !== 1) refuse('--record', 'exactly one live device');
  if (listen !== undefined && (devices !== 1 || inputs.length > 1))
    refuse('--listen', 'a live device as the only input');
}

export class Job {
  readonly limits: Limits;
  readonly selectors: readonly Selector[];
  readonly filter: MessageFilter;
  readonly reader: InputReader;
  readonly outcome: Outcome;
  readonly outlet: Outlet;
  readonly interrupt: Interrupt;
  /** Those of `--asn1`, once they have been read. */
  modules: readonly ModuleText[] = [];

  constructor(
    inputs: readonly Input[],
    readonly options: Options,
    readonly frontend: Frontend,
    /** What follows the device on the command line of `set` and `call`. */
    readonly operands: readonly string[] = [],
    outcome?: Outcome,
  ) {
    const { maxDepth, maxValue, maxMessage, maxText, maxExpansion } = { ...DEFAULT_LIMITS, ...options };
    this.limits = { maxDepth, maxValue, maxMessage, maxText, maxExpansion };
    this.selectors = selectorsOf(options);
    this.filter = new MessageFilter(options, this.hint);
    this.reader = new InputReader(inputs, this);
    this.outcome = outcome ?? new Outcome(frontend, (place) => this.filter.passes(place));
    this.outlet = frontend.outlet;
    this.interrupt = frontend.interrupt;
    if (options.fields !== undefined && options.format !== 'csv')
      throw new UsageError(`${optionName('--fields')} names the columns of ${optionName('--format', 'csv')}`);
  }

  get system(): System {
    if (this.frontend.system === undefined)
      throw new UsageError("this needs sockets and files, which 'ember-dump/node' has");
    return this.frontend.system;
  }

  /** A job for other inputs, whose failures are this one's. */
  part(inputs: readonly Input[], options: Options): Job {
    return new Job(inputs, options, this.frontend, [], this.outcome);
  }

  /** A remark that is no result and no problem. It gets through even if the output has been closed. */
  readonly hint = (text: string): void => this.frontend.hint(text);
}
