/** A caller in JavaScript has no compiler to tell it of a wrong option, and one that is ignored gives a wrong result. */
import { UsageError } from '../../base/problem.js';
import { isRuleName, RULE_SETS } from '../../base/rules.js';
import { listed } from '../../base/words.js';
import { CONTAINERS } from '../../input/dispatcher.js';
import { type Options, parseRanges } from '../options.js';

type Check = readonly [expected: string, accepts: (value: unknown) => boolean];

const isText = (value: unknown): value is string => typeof value === 'string';
const SWITCH: Check = ['true or false', (value) => typeof value === 'boolean'];
const TEXT: Check = ['a string', isText];
const TEXTS: Check = ['a list of strings', (value) => Array.isArray(value) && value.every(isText)];
const SECONDS: Check = ['0 to 86400 seconds', (value) => typeof value === 'number' && value >= 0 && value <= 86_400];
const whole = (least: number): Check => [
  `a whole number from ${least}`,
  (value) => Number.isSafeInteger(value) && Number(value) >= least,
];
const oneOf = (...choices: string[]): Check => [
  listed(
    choices.map((choice) => `'${choice}'`),
    'or',
  ),
  (value) => isText(value) && choices.includes(value),
];

const CHECKS: Readonly<Record<keyof Options, Check>> = {
  input: oneOf(...CONTAINERS),
  as: oneOf('ember', 'ber'),
  offset: whole(0),
  length: whole(1),
  maxDepth: whole(1),
  maxValue: whole(1),
  maxMessage: whole(1),
  maxText: whole(1),
  maxExpansion: whole(1),
  asn1: TEXTS,
  type: TEXT,
  copy: TEXTS,
  skip: TEXTS,
  sender: oneOf('consumer', 'provider'),
  host: TEXT,
  port: whole(0),
  message: ["a number from 1, a range such as '7-12', or a list of those", (value) => !!parseRanges(String(value))],
  follow: SWITCH,
  timeout: SECONDS,
  settle: SECONDS,
  window: whole(1),
  retries: whole(0),
  listen: ['a port, or HOST:PORT', (value) => isText(value) || Number.isInteger(value)],
  record: TEXT,
  depth: whole(0),
  frames: SWITCH,
  streams: SWITCH,
  keepAlives: SWITCH,
  bare: SWITCH,
  s101: SWITCH,
  lengths: oneOf('definite', 'indefinite'),
  keepGoing: SWITCH,
  rules: oneOf(...RULE_SETS),
  strict: SWITCH,
  ignore: ['a list of the names of rules', (value) => Array.isArray(value) && value.every(isRuleName)],
  schema: TEXTS,
  listRules: SWITCH,
  format: oneOf('json'),
  hex: SWITCH,
  tlv: SWITCH,
  full: SWITCH,
  flat: SWITCH,
};

/** The options of a run, from those that a function was given. */
export function checkOptions(given: object): Options {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(CHECKS, name)) throw new UsageError(`there is no option ${name}`);
    const [expected, accepts] = CHECKS[name as keyof Options];
    if (!accepts(value)) throw new UsageError(`the option ${name} must be ${expected}`);
  }
  const { message, ...options } = Object.fromEntries(entries);
  return { format: 'json', ...options, message: message === undefined ? undefined : parseRanges(String(message)) };
}
