/** The types that an option can have: how each is spelt on a command line, and what the library takes for it. */
import { isRuleName, RULES, type RuleName } from '../../base/rules.js';
import { listed } from '../../base/words.js';
import { nearestTo } from '../../model/select/suggestions.js';
import { parseRanges } from '../job/message-filter.js';
import { parseTimeBound } from '../job/time-bound.js';

export interface Kind<Value> {
  /** What the library takes, to follow "must be". A caller in JavaScript has no compiler to tell it. */
  readonly expected: string;
  accepts(value: unknown): value is Value;
  /** Reads the argument of a flag, or calls `refuse` with what it expects. A switch has no argument. */
  parse?(text: string, earlier: Value | undefined, refuse: (expected: string) => never): Value;
  readonly choices?: readonly string[];
}

const isText = (value: unknown): value is string => typeof value === 'string';

export const SWITCH: Kind<boolean> = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };
export const TEXT: Kind<string> = { expected: 'a string', accepts: isText, parse: (text) => text };

export const TEXTS: Kind<readonly string[]> = {
  expected: 'a list of strings',
  accepts: (value) => Array.isArray(value) && value.every(isText),
  parse: (text, earlier = []) => [...earlier, text],
};

/** On a command line, these may also stand between commas. */
export const NAMES: Kind<readonly string[]> = {
  ...TEXTS,
  parse: (text, earlier = []) => [...earlier, ...text.split(',').map((name) => name.trim())],
};

export const RULE_NAMES: Kind<readonly RuleName[]> = {
  expected: 'a list of the names of rules',
  accepts: (value) => Array.isArray(value) && value.every(isRuleName),
  parse: (text, earlier = [], refuse) => [
    ...earlier,
    ...text.split(',').map((spelt) => {
      const name = spelt.trim();
      return isRuleName(name)
        ? name
        : refuse(`a rule of --list-rules, such as ${nearestTo(name, Object.keys(RULES))[0]}`);
    }),
  ],
};

export const oneOf = <const Choice extends string>(...choices: readonly Choice[]): Kind<Choice> => ({
  expected: listed(
    choices.map((choice) => `'${choice}'`),
    'or',
  ),
  accepts: (value): value is Choice => choices.some((choice) => choice === value),
  choices,
});

/** Only a command line is held to `most`, which catches a typo. */
export const whole = (least: number, most = Number.MAX_SAFE_INTEGER): Kind<number> => ({
  expected: `a whole number from ${least}`,
  accepts: (value): value is number => Number.isSafeInteger(value) && Number(value) >= least,
  parse: (text, _, refuse) =>
    /^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) >= least && Number(text) <= most
      ? Number(text)
      : refuse(`a whole number from ${least} to ${most}`),
});

export const size = (most: number): Kind<number> => ({
  ...whole(1),
  parse: (text, _, refuse) => {
    const [, digits, unit] =
      /^(\d+) ?([kmg]?)(?:i?b)?$/i.exec(text) ?? refuse('a size such as 500000, 64k, 128M or 1G');
    const bytes = Number(digits) * 1024 ** ' kmg'.indexOf(unit.toLowerCase() || ' ');
    return bytes > 0 && bytes <= most ? bytes : refuse(`a size from 1 to ${most} bytes`);
  },
});

const MILLISECONDS_IN = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 } as const;

/** A number alone is in `unit`. */
function span(unit: 's' | 'ms', name: string, most: number, examples: string): Kind<number> {
  return {
    expected: `0 to ${most} ${name}`,
    accepts: (value): value is number => typeof value === 'number' && value >= 0 && value <= most,
    parse: (text, _, refuse) => {
      const [, digits, given = unit] = /^(\d*\.?\d+)(ms|s|m|h)?$/.exec(text) ?? refuse(`${name}, such as ${examples}`);
      const value = (Number(digits) * MILLISECONDS_IN[given as keyof typeof MILLISECONDS_IN]) / MILLISECONDS_IN[unit];
      return value <= most ? value : refuse(`at most ${most} ${name}`);
    },
  };
}

export const seconds = (most = 86_400): Kind<number> => span('s', 'seconds', most, '5, 0.5 or 200ms');
export const MILLISECONDS = span('ms', 'milliseconds', 86_400_000, '250 or 2s');

const TIME_FORMS = 'a time such as 14:03:20, 2024-05-17T14:03:20Z, or +90s from the start';
export const TIME: Kind<string> = {
  expected: TIME_FORMS,
  accepts: (value): value is string => isText(value) && parseTimeBound(value) !== undefined,
  parse: (text, _, refuse) => (parseTimeBound(text) === undefined ? refuse(TIME_FORMS) : text),
};

export const MESSAGES: Kind<number | string | readonly (number | string)[]> = {
  expected: "a number from 1, a range such as '7-12', or a list of those",
  accepts: (value): value is string => parseRanges(String(value)) !== undefined,
  parse: (text, earlier, refuse) =>
    parseRanges(text) === undefined
      ? refuse('a number from 1 such as 7, or a range such as 7-12 with the smaller first')
      : [earlier ?? [], text].flat(),
};

export const ADDRESS: Kind<string | number> = {
  expected: 'a port, or HOST:PORT',
  accepts: (value): value is string | number => isText(value) || Number.isInteger(value),
  parse: (text) => text,
};
