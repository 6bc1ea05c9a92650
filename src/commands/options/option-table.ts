/**
 * Every option, declared once. The flags, the help, the completion, the man page, and the library's types and checks all
 * come from here. The flag of `keepGoing` is `--keep-going`, and means the same on each command that has it.
 */
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { RULE_SETS } from '../../base/rules.js';
import { CONTAINERS } from '../../input/dispatcher.js';
import { FRAMINGS } from '../../input/records/record-headers.js';
import type { CommandName } from '../catalogue.js';
import {
  ADDRESS,
  type Kind,
  MESSAGES,
  MILLISECONDS,
  NAMES,
  oneOf,
  RULE_NAMES,
  SWITCH,
  seconds,
  size,
  TEXT,
  TEXTS,
  TIME,
  whole,
} from './kinds.js';

export interface OptionRow<Value = unknown, On extends CommandName = CommandName> {
  readonly kind: Kind<Value>;
  /** What the help calls the flag's argument. */
  readonly argument: string;
  readonly on: readonly On[];
  readonly help: string;
  /** The value without the option, which the help states. */
  readonly usual?: Value;
}

const row = <Value, const On extends CommandName>(
  kind: Kind<Value>,
  argument: string,
  on: readonly On[],
  help: string,
  usual?: NoInfer<Value>,
): OptionRow<Value, On> => ({ kind, argument, on, help, usual });

const flag = <const On extends CommandName>(on: readonly On[], help: string): OptionRow<boolean, On> =>
  row(SWITCH, '', on, help);

/** The formats of each command. The first is the usual one. */
export const FORMATS: Readonly<Partial<Record<CommandName, readonly string[]>>> = {
  dump: ['text', 'json', 'jer', 'xml', 'csv', 'html'],
  tree: ['text', 'json', 'csv', 'ber', 'html'],
  log: ['text', 'json', 'csv', 'html'],
  stats: ['text', 'json', 'html'],
  check: ['text', 'json', 'csv', 'junit', 'github', 'html'],
  diff: ['text', 'json', 'csv'],
  serve: ['text', 'json'],
  set: ['text', 'json'],
  call: ['text', 'json'],
};

const FOLLOWING = ['dump', 'tree', 'log', 'stats', 'check'] as const;
const FILTERING = [...FOLLOWING, 'extract', 'diff', 'serve'] as const;
const READING = [...FILTERING, 'encode'] as const;
const WRITING = ['set', 'call'] as const;
const ALL = [...READING, ...WRITING] as const;
const SELECTING = ['dump', 'tree', 'log', 'extract', 'diff', 'serve', 'set'] as const;
const NAMING = ['dump', 'extract', 'encode', 'check', 'diff'] as const;
const WALKING = [...FILTERING, ...WRITING] as const;

/** Node cannot hold a longer string, and a value may be shown as twice its size in hex. */
const LARGEST_TEXT = 500 * 2 ** 20;
const LARGEST_BYTES = 2 ** 31 - 1;
/** A timer cannot wait for much longer. */
const THREE_WEEKS = 21 * 86_400;

/** How the result is written. The library gives objects, and takes none of these. */
export const VIEW_OPTIONS = {
  output: row(TEXT, 'file', ALL, 'write to this file instead of stdout'),
  split: row(TEXT, 'folder', ['extract'], 'write one numbered file for each message or match'),
  hex: flag(['dump'], 'in text, show the bytes of each value beside its line'),
  tlv: flag(['dump'], 'in text, give the outer and the inner tag of an Ember+ value a line each'),
  flat: flag(['tree'], 'in text, print the full name on each line, for grep'),
  full: flag(['dump', 'tree', 'log', 'stats', 'diff', 'serve', ...WRITING], 'do not shorten long values or lists'),
  color: row(oneOf('auto', 'always', 'never'), 'when', ALL, 'colour the output', 'auto'),
  ascii: flag(ALL, 'draw lines and arrows in ASCII'),
};

const OWN = {
  fields: row(NAMES, 'a,b', ['dump', 'tree', 'log', 'check', 'diff'], 'the columns of --format csv'),
  where: row(
    TEXTS,
    'condition',
    ['dump', 'extract'],
    'keep the records where FIELD =, !=, <, <=, >, >= or ~ (contains) VALUE; repeatable',
  ),
  depth: row(whole(0, 1e6), 'n', ['dump', 'tree', 'log', 'diff'], 'go at most n levels below the root'),
  frames: flag(['dump'], 'show each S101 packet with its flags and CRC'),
  writable: flag(['tree'], 'only the parameters and matrices that can be set'),
  streams: flag([...FOLLOWING, 'serve'], 'with --follow, subscribe to meters (streamed values); in a log, show them'),
  keepAlives: flag(['log', 'serve'], 'also show keep-alive requests and responses'),
  problems: flag(['log', 'serve'], 'only what went wrong: unanswered, refused, slow, damage, a broken rule, a bad end'),
  slow: row(MILLISECONDS, 'ms', ['log', 'stats', 'check', 'serve'], 'an answer that takes longer is slow', 1000),
  only: row(oneOf('structure', 'values'), 'what', ['diff'], 'only what a firmware update or an operator would change'),
  bare: flag(['extract'], 'write only the selected values, without their ancestors'),
  lengths: row(
    oneOf('definite', 'indefinite'),
    'form',
    ['extract'],
    'write the length of every container in this form',
  ),
  s101: flag(['extract', 'encode'], 'wrap each message in S101 frames, as it is sent over TCP'),
  keepGoing: flag(['tree', 'extract', 'encode'], 'save binary output even if the input is damaged or interrupted'),
  rules: row(
    oneOf(...RULE_SETS),
    'set',
    ['check', 'extract', 'encode'],
    'the rules that check applies (default: glow for Ember+, else ber); extract and encode write der',
  ),
  strict: flag(['check'], 'fail on warnings too'),
  ignore: row(RULE_NAMES, 'rule', ['check'], 'do not apply this rule; repeatable'),
  schema: row(TEXTS, 'file', ['check'], 'also apply the device schemas in this JSON file; repeatable'),
  probe: flag(['check'], 'put a live device through the requests that the specification describes; this only reads'),
  write: row(
    TEXTS,
    'selector',
    ['check'],
    'with --probe, also change these parameters and matrices, and put them back; repeatable',
  ),
  fault: row(
    TEXTS,
    'rule[=selector]',
    ['serve'],
    'break this provider/ rule, everywhere or for these elements; repeatable',
  ),
  delay: row(MILLISECONDS, 'ms', ['serve'], 'wait this long before each answer'),
  from: row(TEXT, 'file', ['set'], 'write every writable value and route that differs from this saved input'),
  raw: flag(['set'], 'take each value as the number on the wire, and not as it is displayed'),
  dryRun: flag(WRITING, 'show the plan, and send nothing'),
  yes: flag(WRITING, 'go ahead without being asked, as after a wildcard'),
  force: flag(WRITING, 'also send what the description forbids, to test the device'),
  listRules: flag(['check'], 'list all rules, and exit'),
};

const MODULES = {
  asn1: row(TEXTS, 'file', NAMING, 'an ASN.1 module, or a folder of them; repeatable'),
  type: row(TEXT, 'name', NAMING, 'the type of the top values (default: the one that fits)'),
  show: row(
    TEXTS,
    'type=form',
    NAMING,
    'show a type or field as tbcd, bcd, address, timestamp, ip, integer, text or hex; repeatable',
  ),
};

const SELECTORS = {
  copy: row(TEXTS, 'selector', SELECTING, 'keep only what matches; repeatable'),
  skip: row(TEXTS, 'selector', SELECTING, 'leave out what matches, even if --copy keeps it; repeatable'),
};

const FILTERS = {
  sender: row(
    oneOf('consumer', 'provider'),
    'role',
    FILTERING,
    'only what the control system (consumer) or the device (provider) sends',
  ),
  host: row(TEXT, 'address', [...FILTERING, 'set'], 'only connections of this IP address'),
  port: row(whole(0, 65_535), 'n', [...FILTERING, 'set'], 'only connections of this port'),
  message: row(MESSAGES, 'n[-m]', FILTERING, 'only these messages, counted from 1'),
  since: row(TIME, 'time', FILTERING, 'only from this time on: 14:03, ISO 8601, or +5m from the start'),
  until: row(TIME, 'time', [...FILTERING, 'set'], 'only up to this time'),
};

const LIVE = {
  follow: flag(FOLLOWING, 'stay connected after the tree has been read, until Ctrl-C'),
  duration: row(
    seconds(THREE_WEEKS),
    'seconds',
    [...FOLLOWING, 'extract', 'serve'],
    'end by itself after this long, with the ordinary status',
  ),
  timeout: row(seconds(), 'seconds', WALKING, 'wait this long for a connection or an answer', 5),
  settle: row(seconds(), 'seconds', WALKING, 'wait this long for more after the last answer', 1.2),
  window: row(
    whole(1, 1000),
    'n',
    WALKING,
    'requests open at once (default: 16, or 1 once the device drops some; 1 for writes)',
  ),
  retries: row(whole(0, 100), 'n', WALKING, 'repeat an unanswered GetDirectory this often', 2),
  listen: row(
    ADDRESS,
    '[host:]port',
    [...FOLLOWING, 'extract', 'serve'],
    'take control systems here: relay them to the device, or with serve answer them (default for serve: 127.0.0.1:9000)',
  ),
  record: row(TEXT, 'file', WALKING, 'write the traffic to this new pcapng file'),
};

const INPUT = {
  input: row(oneOf(...CONTAINERS), 'container', READING, 'read the input as this, instead of recognising it'),
  as: row(oneOf('ember', 'ber'), 'dialect', READING, 'read values as Ember+ or as plain BER; names and REALs differ'),
  framing: row(oneOf(...FRAMINGS), 'header', READING, 'what stands in front of each record, in a file or on TCP'),
  offset: row(whole(0), 'n', READING, 'start at this byte of the input'),
  length: row(whole(1), 'n', READING, 'read only this many bytes of it'),
};

const LIMITS = {
  maxDepth: row(whole(1, 1e7), 'n', READING, 'levels of nesting', DEFAULT_LIMITS.maxDepth),
  maxValue: row(size(LARGEST_BYTES), 'size', READING, 'the size of one value', DEFAULT_LIMITS.maxValue),
  maxMessage: row(size(LARGEST_BYTES), 'size', READING, 'the size of one S101 message', DEFAULT_LIMITS.maxMessage),
  maxText: row(
    size(LARGEST_TEXT),
    'size',
    READING,
    'the size of a text input that must be held whole',
    DEFAULT_LIMITS.maxText,
  ),
  maxExpansion: row(
    whole(1, 1e6),
    'n',
    READING,
    'how many times its own size gzip may expand to',
    DEFAULT_LIMITS.maxExpansion,
  ),
};

export const OPTIONS = { ...OWN, ...MODULES, ...SELECTORS, ...FILTERS, ...LIVE, ...INPUT, ...LIMITS };

/** As the help lists them. Those without a heading come first. */
export const OPTION_GROUPS: readonly (readonly [heading: string | undefined, Readonly<Record<string, OptionRow>>])[] = [
  [undefined, OWN],
  ['Output:', VIEW_OPTIONS],
  ['Naming any BER (certificates, keys, CMS, OCSP, timestamps, LDAP and SNMP need no module):', MODULES],
  ['Selecting by number (1.2.*.2), name ("Console/**/Mute"), tag (tag:**/description) or offset (@1234):', SELECTORS],
  ['Filtering messages (the names of elements are still taken from all of them):', FILTERS],
  ['Talking to a live device (tcp://HOST[:PORT]):', LIVE],
  ['Input:', INPUT],
  ['Limits, beyond which an input is refused:', LIMITS],
];
