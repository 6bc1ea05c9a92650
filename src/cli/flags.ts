/** Every flag, defined once so that it means the same on each command that has it. */
import { InvalidArgumentError, Option } from 'commander';
import { DEFAULT_LIMITS } from '../base/limits.js';
import { isRuleName, RULE_SETS, RULES } from '../base/rules.js';
import { DEFAULT_SETTLE, DEFAULT_TIMEOUT, type Options, parseRanges, type Ranges } from '../commands/options.js';
import { CONTAINERS } from '../input/dispatcher.js';
import { nearestTo } from '../model/select/suggestions.js';

/** The options, and the flags that only a command line has. */
export interface Flags extends Options {
  readonly output?: string;
  readonly split?: string;
  readonly color: 'auto' | 'always' | 'never';
  readonly ascii?: boolean;
}

/** Node cannot hold a longer string, and a value may be shown as twice its size in hex. */
const LARGEST_TEXT = 500 * 2 ** 20;
const LARGEST_BYTES = 2 ** 31 - 1;

function invalid(expected: string): never {
  throw new InvalidArgumentError(`Expected ${expected}.`);
}

const whole =
  (least: number, most: number) =>
  (text: string): number =>
    /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most
      ? Number(text)
      : invalid(`a whole number from ${least} to ${most}`);

const byteCount =
  (least: number) =>
  (text: string): number =>
    whole(least, Number.MAX_SAFE_INTEGER)(/^0x[\da-f]+$/i.test(text) ? String(Number(text)) : text);

const size =
  (most: number) =>
  (text: string): number => {
    const [, digits, unit = ''] =
      /^(\d+) ?([kmg]?)(?:i?b)?$/i.exec(text) ?? invalid('a size such as 500000, 64k, 128M or 1G');
    const bytes = Number(digits) * 1024 ** ' kmg'.indexOf(unit.toLowerCase() || ' ');
    return bytes > 0 && bytes <= most ? bytes : invalid(`a size from 1 to ${most} bytes`);
  };

function seconds(text: string): number {
  const [, digits, unit] = /^(\d*\.?\d+)(s|ms)?$/.exec(text) ?? invalid('seconds, such as 5, 0.5 or 200ms');
  const value = Number(digits) / (unit === 'ms' ? 1000 : 1);
  return value <= 86_400 ? value : invalid('at most 86400 seconds');
}

const ranges = (text: string, earlier: Ranges = []): Ranges => [
  ...earlier,
  ...(parseRanges(text) ?? invalid('a number from 1 such as 7, or a range such as 7-12 with the smaller first')),
];

const repeated = (text: string, earlier: readonly string[] = []): string[] => [...earlier, text];

function ruleNames(text: string, earlier: readonly string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim());
  const unknown = names.find((name) => !isRuleName(name));
  if (unknown === undefined) return [...earlier, ...names];
  return invalid(`a rule of --list-rules, such as ${nearestTo(unknown, Object.keys(RULES))[0]}`);
}

const option = (flags: string, description: string): Option => new Option(flags, description);
const inGroup = (heading: string, options: Option[]): Option[] => options.map((each) => each.helpGroup(heading));

export const formatFlag = (...formats: string[]): Option =>
  option('--format <format>', 'the format of the output').choices(formats).default(formats[0]);
export const outputFlag = (): Option => option('-o, --output <file>', 'write to this file instead of stdout');
export const fullFlag = (): Option => option('--full', 'do not shorten long values or lists');
export const depthFlag = (): Option =>
  option('--depth <n>', 'go at most n levels below the root').argParser(whole(0, 1e6));
export const s101Flag = (): Option => option('--s101', 'wrap each message in S101 frames, as it is sent over TCP');
export const streamsFlag = (description = 'with --follow, subscribe to meters (streamed values)'): Option =>
  option('--streams', description);

export const dumpFlags = (): Option[] => [
  option('--hex', 'in text, show the bytes of each value beside its line'),
  option('--tlv', 'in text, give the outer and the inner tag of an Ember+ value a line each'),
  option('--frames', 'show each S101 packet with its flags and CRC'),
];

export const treeFlags = (): Option[] => [option('--flat', 'in text, print the full name on each line, for grep')];
export const logFlags = (): Option[] => [option('--keep-alives', 'also show keep-alive requests and responses')];

export const extractFlags = (): Option[] => [
  option('--bare', 'write only the selected values, without their ancestors'),
  option('--split <folder>', 'write one numbered file for each message or match').conflicts('output'),
  option('--lengths <form>', 'write the length of every container in this form').choices(['definite', 'indefinite']),
];

export const keepGoingFlag = (): Option =>
  option('--keep-going', 'save binary output even if the input is damaged or interrupted');

export const checkFlags = (): Option[] => [
  option('--rules <set>', 'the rules to apply, by default glow for Ember+ and ber for the rest').choices(RULE_SETS),
  option('--strict', 'fail on warnings too'),
  option('--ignore <rule>', 'do not apply this rule; repeatable').argParser(ruleNames),
  option('--schema <file>', 'also apply the device schemas in this JSON file; repeatable').argParser(repeated),
  option('--list-rules', 'list all rules, and exit'),
];

export const moduleFlags = (): Option[] =>
  inGroup('Naming any BER (certificates, keys, CMS, OCSP, timestamps and LDAP need no module):', [
    option('--asn1 <file>', 'an ASN.1 module, or a folder of them; repeatable').argParser(repeated),
    option('--type <name>', 'the type of the top values (default: the one that fits)'),
  ]);

export const selectorFlags = (): Option[] =>
  inGroup('Selecting by number (1.2.*.2), name ("Console/**/Mute"), tag (tag:**/description) or offset (@1234):', [
    option('--copy <selector>', 'keep only what matches; repeatable').argParser(repeated),
    option('--skip <selector>', 'leave out what matches, even if --copy keeps it; repeatable').argParser(repeated),
  ]);

export const filterFlags = (): Option[] =>
  inGroup('Filtering messages (the names of elements are still taken from all of them):', [
    option('--sender <role>', 'only what the control system (consumer) or the device (provider) sends').choices([
      'consumer',
      'provider',
    ]),
    option('--host <address>', 'only connections of this IP address'),
    option('--port <n>', 'only connections of this port').argParser(whole(0, 65_535)),
    option('--message <n[-m]>', 'only these messages, counted from 1').argParser(ranges),
  ]);

export const liveFlags = (canFollow: boolean, canListen = true): Option[] =>
  inGroup('Reading a live device (tcp://HOST[:PORT]); ember-dump itself never changes one:', [
    ...(canFollow ? [option('--follow', 'stay connected after the tree has been read, until Ctrl-C')] : []),
    option(
      '--timeout <seconds>',
      `wait this long for a connection or an answer (default: ${DEFAULT_TIMEOUT})`,
    ).argParser(seconds),
    option(
      '--settle <seconds>',
      `wait this long for more after the last answer (default: ${DEFAULT_SETTLE})`,
    ).argParser(seconds),
    option('--window <n>', 'requests open at once (default: 16, or 1 once the device drops some)').argParser(
      whole(1, 1000),
    ),
    option('--retries <n>', 'repeat an unanswered request this often (default: 2)').argParser(whole(0, 100)),
    ...(canListen
      ? [option('--listen <[host:]port>', 'relay control systems to the device and read their traffic, until Ctrl-C')]
      : []),
    option('--record <file>', 'write the traffic to this new pcapng file'),
  ]);

export const commonFlags = (): Option[] => [
  ...inGroup('Input and terminal:', [
    option('--input <container>', 'read the input as this, instead of recognising it').choices(CONTAINERS),
    option('--as <dialect>', 'read values as Ember+ or as plain BER; names and REALs differ').choices(['ember', 'ber']),
    option('--offset <n>', 'start at this byte of a binary input').argParser(byteCount(0)),
    option('--length <n>', 'read only this many bytes of it').argParser(byteCount(1)),
    option('--color <when>', 'colour the output').choices(['auto', 'always', 'never']).default('auto'),
    option('--ascii', 'draw lines and arrows in ASCII'),
  ]),
  ...inGroup('Limits, beyond which an input is refused:', [
    option('--max-depth <n>', `levels of nesting (default: ${DEFAULT_LIMITS.maxDepth})`).argParser(whole(1, 1e7)),
    option('--max-value <size>', `the size of one value (default: ${DEFAULT_LIMITS.maxValue / 2 ** 20}M)`).argParser(
      size(LARGEST_BYTES),
    ),
    option(
      '--max-message <size>',
      `the size of one S101 message (default: ${DEFAULT_LIMITS.maxMessage / 2 ** 20}M)`,
    ).argParser(size(LARGEST_BYTES)),
    option(
      '--max-text <size>',
      `the size of a text input that must be held whole (default: ${DEFAULT_LIMITS.maxText / 2 ** 20}M)`,
    ).argParser(size(LARGEST_TEXT)),
    option(
      '--max-expansion <n>',
      `how many times its own size gzip may expand to (default: ${DEFAULT_LIMITS.maxExpansion})`,
    ).argParser(whole(1, 1e6)),
  ]),
];
