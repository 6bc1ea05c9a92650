/** The commands, with their flags and their help. */
import { Command, type Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import type { CommandName } from '../commands/catalogue.js';
import { Exit } from '../commands/job/outcome.js';
import { flagsFor } from './flags.js';

interface CommandSpec {
  readonly summary: string;
  readonly operands?: string;
  readonly examples: readonly string[];
}

export const COMMANDS: Readonly<Record<CommandName, CommandSpec>> = {
  dump: {
    summary: 'print the tags and values of every message (the default command)',
    examples: [
      'console.ember',
      '--hex --depth 3 certificate.pem',
      '--format json capture.pcap | jq .values',
      'calls.ber --asn1 calls.asn --format jer',
      'calls.cdr --asn1 calls.asn --where cause=busy --format csv --fields imsi,seconds',
    ],
  },
  tree: {
    summary: 'print the nodes and parameters of a device, with their latest values',
    examples: ['capture.pcap', 'console.ember --flat --copy "**/Mute"', 'tcp://desk --format ber -o desk.ember'],
  },
  log: {
    summary: 'print each request, answer and change on one line, with names',
    examples: ['capture.pcap', 'capture.pcap --streams --copy "Console/Channels/Ch 3"', 'tcp://desk --follow'],
  },
  stats: {
    summary: 'sum up each connection: traffic, answer times and unanswered requests',
    examples: ['capture.pcap', 'capture.pcap --format json | jq .unanswered'],
  },
  extract: {
    summary: 'copy the selected messages or subtrees into a new BER file',
    examples: [
      'console.ember --copy "Console/Channels/Ch 3" -o ch3.ember',
      'capture.pcap --skip "tag:**/StreamCollection" --s101 -o quiet.s101',
      'capture.pcap --sender provider --split fixtures',
    ],
  },
  encode: {
    summary: 'turn a JSON or XML dump, edited or not, or JER into bytes',
    examples: ['edited.json -o edited.ember', 'request.xml --s101 -o request.s101'],
  },
  check: {
    summary: 'report where files, folders or captures break the rules of BER and Ember+',
    examples: [
      'fixtures',
      'fixtures --strict --format junit -o report.xml',
      'certificate.der --rules der',
      'tcp://device --probe --strict',
    ],
  },
  diff: {
    summary: 'show what differs in meaning between two devices, files or captures',
    operands: '<a> <b>',
    examples: ['before.ember after.ember', 'golden.ember tcp://desk --skip "**/Peak"'],
  },
  serve: {
    summary: 'play a saved tree, a capture or a log as a device',
    operands: '<input...> [-- <command...>]',
    examples: ['desk.ember', 'fault.pcapng --fault "provider/no-answer=**/Ch 2/Mute" -- npm test'],
  },
  set: {
    summary: 'write values and routes to a live device, or put a saved state back',
    operands: '<device> [name=value...]',
    examples: [
      'tcp://desk "Console/Channels/Ch 1/Gain=3 dB" "Console/Router/Matrix/Air=Studio B"',
      'tcp://desk --from monday.ember --copy Console/Channels --dry-run',
    ],
  },
  call: {
    summary: 'call a function of a live device',
    operands: '<device> <name> [argument...]',
    examples: ['tcp://desk Console/Recall snapshot=12'],
  },
};

export const PURPOSE = 'Shows what is inside Ember+ and any other BER';

export const OVERVIEW = `  ember-dump console.ember                    the tags and values in a file
  tcpdump -U -w - port 9000 | ember-dump      live traffic, message by message
  ember-dump log capture.pcap                 what happened, by name
  ember-dump log capture.pcap --format html -o page.html
  ember-dump tree tcp://desk                  a live device
  ember-dump extract a.ember --copy 1.2 -o b.ember
  ember-dump check fixtures                   fail if a file in this folder is invalid
`;

export const INPUTS = `An input is a file, or tcp://HOST[:PORT] for a live device (port 9000 by default). With - or
no input, stdin is read. BER, S101, pcap, pcapng, gzip, hex, base64, PEM, XML and JSON are
recognised by their content.`;

export const STATUSES = [
  [Exit.Fine, 'success'],
  [
    Exit.Invalid,
    'the input is damaged or invalid, diff found a difference, a write was not done, or a selector matched nothing',
  ],
  [Exit.Trouble, 'the command line is wrong, or a file or host cannot be opened or written'],
  [Exit.Interrupted, 'interrupted'],
] as const;

/** The words that ask about the tool itself. A file of such a name wins. */
export const ABOUT = {
  help: 'list the commands, or explain the one that is named',
  completion: 'print the completion script for bash, zsh or fish',
  man: 'print the manual page, which `man -l -` can display',
} as const;

export const isCommand = (word: string | undefined): word is CommandName =>
  word !== undefined && Object.hasOwn(COMMANDS, word);

export const COMMAND_NAMES = Object.keys(COMMANDS).filter(isCommand);

/** Every word that may come first, with what it does. */
export const firstWords = (): (readonly [string, string])[] => [
  ...COMMAND_NAMES.map((name) => [name, COMMANDS[name].summary] as const),
  ...Object.entries(ABOUT),
];

/** All that a command takes, `--help` included. */
export function flagsOf(name: CommandName): Option[] {
  const parser = parserFor(name);
  return parser.createHelp().visibleOptions(parser);
}

const columns = (rows: readonly (readonly [string | number, string])[]): string =>
  rows.map(([term, text]) => `  ${String(term).padEnd(12)}${text}`).join('\n');

const COMMAND_GROUPS: Readonly<Record<string, readonly string[]>> = {
  'Commands that read files, captures and devices': ['dump', 'tree', 'log', 'stats', 'diff', 'check'],
  'Commands that write BER': ['extract', 'encode'],
  'Commands that change a device, or play one': ['set', 'call', 'serve'],
  'Commands about the tool': Object.keys(ABOUT),
};

const groupedCommands = (): string =>
  Object.entries(COMMAND_GROUPS)
    .map(([heading, names]) => `${heading}:\n${columns(firstWords().filter(([word]) => names.includes(word)))}`)
    .join('\n\n');

/** The parser of one command. Without a name it is `dump`, with the overview as its help. */
export function parserFor(name: CommandName | undefined): Command {
  const { summary, examples, operands = '[input...]' } = COMMANDS[name ?? 'dump'];
  const command = new Command(name === undefined ? 'ember-dump' : `ember-dump ${name}`)
    .argument('[input...]')
    .usage(`${name === undefined ? '[command] ' : ''}[options] ${operands}`)
    .version(manifest.version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .showSuggestionAfterError()
    .addHelpText('after', `\n${INPUTS}\n\nExit status:\n${columns(STATUSES)}`);
  for (const option of flagsFor(name ?? 'dump')) command.addOption(option);
  if (name !== undefined) {
    const lines = examples.map((example) => `  ember-dump ${name} ${example}\n`);
    return command
      .description(`${summary[0].toUpperCase()}${summary.slice(1)}.`)
      .addHelpText('before', `Examples:\n${lines.join('')}`);
  }
  return command
    .description(`${PURPOSE}.\n\nember-dump COMMAND --help tells more about each command.\n\n${groupedCommands()}`)
    .addHelpText('before', `Examples:\n${OVERVIEW}`);
}
