/** The manual page, made from the definitions of the commands. */
import { Help, type Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { listed } from '../base/words.js';
import { ABOUT, COMMAND_NAMES, COMMANDS, flagsOf, INPUTS, OVERVIEW, PURPOSE, parserFor, STATUSES } from './program.js';

const ENVIRONMENT = [
  ['NO_COLOR, FORCE_COLOR', 'turn colour off or on, unless --color decides'],
  ['LC_ALL, LC_CTYPE, LANG', 'a locale that is not UTF-8 has the effect of --ascii'],
  ['TZ', 'the zone in which text shows the times of a capture'],
] as const;

/** A line that starts with a dot or an apostrophe would be a request, and a bare `-` may be set as a hyphen. */
const roff = (text: string): string => text.replaceAll('\\', '\\e').replaceAll('-', '\\-').replace(/^[.']/gm, '\\&$&');
const sentence = (text: string): string => roff(`${text[0].toUpperCase()}${text.slice(1)}.`);
const item = ([term, text]: readonly [string | number, string]): string =>
  `.TP\n\\fB${roff(String(term))}\\fR\n${sentence(text)}`;
const example = (lines: string): string => `.nf\n${roff(lines.trimEnd())}\n.fi`;
const flagItem = (flag: Option): string => item([flag.flags, new Help().optionDescription(flag).replaceAll('"', '')]);

/** Flags under a heading are the same on each command that has them, and are listed once. */
function sharedSections(): string[] {
  const groups = new Map<string, Map<string, [Option, string[]]>>();
  for (const name of COMMAND_NAMES)
    for (const flag of flagsOf(name)) {
      const heading = flag.helpGroupHeading;
      if (heading === undefined) continue;
      const group = groups.get(heading) ?? new Map<string, [Option, string[]]>();
      groups.set(heading, group.set(flag.flags, [flag, [...(group.get(flag.flags)?.[1] ?? []), name]]));
    }
  return [...groups].flatMap(([heading, group]) => [
    `.SS "${roff(heading.slice(0, -1)).replaceAll('"', '\\(dq')}"`,
    ...[...group.values()].map(([flag, names]) => {
      const lacking = COMMAND_NAMES.filter((name) => !names.includes(name));
      return lacking.length === 0 ? flagItem(flag) : `${flagItem(flag)}\nNot for ${listed(lacking, 'or')}.`;
    }),
  ]);
}

export function manPage(): string {
  const commands = COMMAND_NAMES.flatMap((name) => [
    `.SS ${roff(`ember-dump ${name} ${parserFor(name).usage()}`)}`,
    sentence(COMMANDS[name].summary),
    '.PP',
    example(COMMANDS[name].examples.map((each) => `  ember-dump ${name} ${each}`).join('\n')),
    ...flagsOf(name)
      .filter(
        ({ helpGroupHeading, long }) => helpGroupHeading === undefined && long !== '--help' && long !== '--version',
      )
      .map(flagItem),
  ]);
  return `${[
    `.TH EMBER-DUMP 1 "" "ember-dump ${manifest.version}" "User Commands"\n.nh\n.ad l`,
    `.SH NAME\nember\\-dump \\- ${PURPOSE[0].toLowerCase()}${PURPOSE.slice(1)}`,
    `.SH SYNOPSIS\n.B ember\\-dump\n${roff(parserFor(undefined).usage())}`,
    `.SH DESCRIPTION\n${roff(INPUTS)}\n.PP\n${example(OVERVIEW)}`,
    '.SH COMMANDS',
    ...commands,
    '.SS About the tool',
    ...Object.entries(ABOUT).map(([word, text]) => item([`ember-dump ${word}`, text])),
    item(['ember-dump COMMAND --help', 'print the flags of a command, with examples']),
    item(['ember-dump --version', 'print the version']),
    '.SH SHARED OPTIONS',
    ...sharedSections(),
    '.SH EXIT STATUS',
    ...STATUSES.map(item),
    '.SH ENVIRONMENT',
    ...ENVIRONMENT.map(item),
    '.SH SEE ALSO\nThe full manual is in the folder docs of the package.',
  ].join('\n')}\n`;
}
