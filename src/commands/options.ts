/** The options of the commands. Each is a flag in camelCase, and means the same on every command that has it. */
import type { Limits } from '../base/limits.js';
import type { RuleName, RuleSet } from '../base/rules.js';
import type { Role } from '../codec/message.js';
import type { Container } from '../input/dispatcher.js';
import type { Lengths } from '../model/select/rewrite.js';

export const DEFAULT_TIMEOUT = 5;
export const DEFAULT_SETTLE = 1.2;

export interface ReadingOptions extends Partial<Limits> {
  /** Overrides what the input is taken for. */
  readonly input?: Container;
  /** Overrides the names, and how a REAL reads. */
  readonly as?: 'ember' | 'ber';
  /** Where in a binary input to start, and how many bytes to read. Offsets shown stay those of the input. */
  readonly offset?: number;
  readonly length?: number;
}

export interface SelectorOptions {
  /** Selectors of what to keep, such as `1.2.*` or `Console/Channels`. */
  readonly copy?: readonly string[];
  /** Selectors of what to leave out. They win over `copy`. */
  readonly skip?: readonly string[];
}

export interface ModuleOptions {
  /** ASN.1 modules: paths of files or folders for `ember-dump/node`, and the texts themselves for `ember-dump`. */
  readonly asn1?: readonly string[];
  /** The type of the top values, as `Type` or `Module.Type`. Without it, the one that fits is taken. */
  readonly type?: string;
}

/** Which messages count. Names are still learnt from the others. */
export interface FilterOptions {
  readonly sender?: Role;
  /** An IP address at either end of the connection. */
  readonly host?: string;
  readonly port?: number;
}

/** For a `tcp://` input. */
export interface DeviceOptions {
  /** Stay connected after the walk. */
  readonly follow?: boolean;
  /** Seconds to wait for a connection or an answer. */
  readonly timeout?: number;
  /** Seconds to wait for more after the last answer. */
  readonly settle?: number;
  /** Requests that are open at once. */
  readonly window?: number;
  /** How often a request is repeated. */
  readonly retries?: number;
  /** `[HOST:]PORT` on which to relay consumers to the device. */
  readonly listen?: string | number;
  /** The file to which the traffic is written as pcapng. */
  readonly record?: string;
}

/** The options that only some commands have. */
export interface OwnOptions {
  /** Stop this many levels below the root. */
  readonly depth?: number;
  /** Also give each S101 packet. */
  readonly frames?: boolean;
  /** With `follow`, subscribe to meters. Where events are given, give theirs too. */
  readonly streams?: boolean;
  readonly keepAlives?: boolean;
  /** Only the selected values, without their ancestors. */
  readonly bare?: boolean;
  /** Frame the output as S101. */
  readonly s101?: boolean;
  /** Convert the lengths of containers. */
  readonly lengths?: Lengths;
  /** Keep what is intact of a damaged input. */
  readonly keepGoing?: boolean;
  readonly rules?: RuleSet;
  readonly strict?: boolean;
  /** Rules to leave out. */
  readonly ignore?: readonly RuleName[];
  /** Device schemas in JSON: paths for `ember-dump/node`, and the texts themselves for `ember-dump`. */
  readonly schema?: readonly string[];
  /** Give the rules in place of findings. */
  readonly listRules?: boolean;
}

/** How the result is written. */
export interface ViewOptions {
  readonly format?: string;
  readonly hex?: boolean;
  readonly tlv?: boolean;
  readonly full?: boolean;
  readonly flat?: boolean;
}

/** The first and last number of each range of messages. */
export type Ranges = readonly (readonly [number, number])[];

/** All options, as a run has them. */
export interface Options
  extends ReadingOptions,
    ModuleOptions,
    SelectorOptions,
    FilterOptions,
    DeviceOptions,
    OwnOptions,
    ViewOptions {
  readonly message?: Ranges;
}

/** Reads `7`, `7-12`, `7-`, or several of those between commas. Anything else gives `undefined`. */
export function parseRanges(text: string): Ranges | undefined {
  const ranges = text.split(',').map((range): [number, number] => {
    const [, first, dash, last] = /^(\d+)(-?)(\d*)$/.exec(range.trim()) ?? [];
    return [Number(first), dash === '' ? Number(first) : last === '' ? Number.POSITIVE_INFINITY : Number(last)];
  });
  return ranges.every(([first, last]) => first >= 1 && last >= first) ? ranges : undefined;
}
