/** The commands, with their flags and their help. */
import { Command, type Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import type { CommandName } from '../commands/catalogue.js';
import * as flag from './flags.js';

interface CommandSpec {
  readonly summary: string;
  readonly examples: readonly string[];
  readonly flags: () => Option[];
}

const selecting = (canFollow: boolean, canListen = true): Option[] => [
  ...flag.selectorFlags(),
  ...flag.filterFlags(),
  ...flag.liveFlags(canFollow, canListen),
];

const COMMANDS: Readonly<Record<CommandName, CommandSpec>> = {
  dump: {
    summary: 'print the tagged tree of every message (the default)',
    examples: ['console.ember', '--hex --depth 3 certificate.pem', '--format json capture.pcap | jq .values'],
    flags: () => [
      flag.formatFlag('text', 'json', 'xml', 'html'),
      flag.outputFlag(),
      ...flag.dumpFlags(),
      flag.depthFlag(),
      flag.fullFlag(),
      flag.streamsFlag(),
      ...selecting(true),
    ],
  },
  tree: {
    summary: 'print the device, with all its messages merged',
    examples: ['capture.pcap', 'console.ember --flat --copy "**/Mute"', 'tcp://desk --format ber -o desk.ember'],
    flags: () => [
      flag.formatFlag('text', 'json', 'ber', 'html'),
      flag.outputFlag(),
      ...flag.treeFlags(),
      flag.depthFlag(),
      flag.fullFlag(),
      flag.streamsFlag(),
      flag.keepGoingFlag(),
      ...selecting(true),
    ],
  },
  log: {
    summary: 'print one line for each event, with names',
    examples: ['capture.pcap', 'capture.pcap --streams --copy "Console/Channels/Ch 3"', 'tcp://desk --follow'],
    flags: () => [
      flag.formatFlag('text', 'json', 'html'),
      flag.outputFlag(),
      flag.streamsFlag(),
      ...flag.logFlags(),
      flag.depthFlag(),
      flag.fullFlag(),
      ...selecting(true),
    ],
  },
  stats: {
    summary: 'who talked, how much, how fast, and what went unanswered',
    examples: ['capture.pcap', 'capture.pcap --format json | jq .unanswered'],
    flags: () => [
      flag.formatFlag('text', 'json', 'html'),
      flag.outputFlag(),
      flag.fullFlag(),
      flag.streamsFlag(),
      ...flag.filterFlags(),
      ...flag.liveFlags(true),
    ],
  },
  extract: {
    summary: 'copy or skip subtrees into a new BER file',
    examples: [
      'console.ember --copy "Console/Channels/Ch 3" -o ch3.ember',
      'capture.pcap --skip "tag:**/StreamCollection" --s101 -o quiet.s101',
      'capture.pcap --sender provider --split fixtures',
    ],
    flags: () => [
      flag.outputFlag(),
      ...flag.extractFlags(),
      flag.s101Flag(),
      flag.keepGoingFlag(),
      ...selecting(false),
    ],
  },
  encode: {
    summary: 'turn a JSON or XML dump, edited or not, back into bytes',
    examples: ['edited.json -o edited.ember', 'request.xml --s101 -o request.s101'],
    flags: () => [flag.outputFlag(), flag.s101Flag(), flag.keepGoingFlag()],
  },
  check: {
    summary: 'hold files, folders and captures to the rules, for CI',
    examples: ['fixtures', 'fixtures --strict --format junit -o report.xml', 'certificate.der --rules der'],
    flags: () => [
      flag.formatFlag('text', 'json', 'junit', 'github', 'html'),
      flag.outputFlag(),
      ...flag.checkFlags(),
      ...flag.filterFlags(),
      ...flag.liveFlags(true),
    ],
  },
  diff: {
    summary: 'compare two devices, files or captures by meaning',
    examples: ['before.ember after.ember', 'golden.ember tcp://desk --skip "**/Peak"'],
    flags: () => [
      flag.formatFlag('text', 'json'),
      flag.outputFlag(),
      flag.depthFlag(),
      flag.fullFlag(),
      ...selecting(false, false),
    ],
  },
};

const OVERVIEW = `Examples:
  ember-dump console.ember                    the tagged tree of a file
  tcpdump -U -w - port 9000 | ember-dump      live traffic, message by message
  ember-dump log capture.pcap                 what happened, by name
  ember-dump log capture.pcap --format html -o page.html
  ember-dump tree tcp://desk                  a live device
  ember-dump extract a.ember --copy 1.2 -o b.ember
  ember-dump check fixtures                   a gate for CI
`;

const FOOTNOTE = `
An input is a file, - or nothing for stdin, or tcp://HOST[:PORT]. BER, S101, pcap,
pcapng, gzip, hex, base64, PEM, XML and JSON are recognised by their content.

Exit status: 0 fine; 1 damaged, invalid, different, or a selector matched nothing;
2 wrong usage, or a file or host that cannot be opened; 130 interrupted.`;

/** The parser of one command. Without a name it is `dump`, with the overview as its help. */
export function parserFor(name: CommandName | undefined): Command {
  const { summary, examples, flags } = COMMANDS[name ?? 'dump'];
  const command = new Command(name === undefined ? 'ember-dump' : `ember-dump ${name}`)
    .argument('[input...]')
    .usage(`${name === undefined ? '[command] ' : ''}[options] ${name === 'diff' ? '<a> <b>' : '[input...]'}`)
    .version(manifest.version)
    .showSuggestionAfterError()
    .addHelpText('after', FOOTNOTE);
  for (const option of [...flags(), ...flag.commonFlags()]) command.addOption(option);
  if (name !== undefined) {
    const lines = examples.map((example) => `  ember-dump ${name} ${example}\n`);
    return command
      .description(`${summary[0].toUpperCase()}${summary.slice(1)}.`)
      .addHelpText('before', `Examples:\n${lines.join('')}`);
  }
  const list = Object.entries(COMMANDS).map(([each, spec]) => `  ${each.padEnd(9)}${spec.summary}`);
  return command
    .description(
      `Shows what is inside Ember+ and any other BER.\n\nCommands, each with its own --help:\n${list.join('\n')}`,
    )
    .addHelpText('before', OVERVIEW);
}
