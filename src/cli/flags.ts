/** The flags of a command, made from the table of options. */

import { InvalidArgumentError, Option } from 'commander';
import { remembered } from '../base/remember.js';
import type { CommandName } from '../commands/catalogue.js';
import { FORMATS, OPTION_GROUPS, type OptionRow } from '../commands/options/option-table.js';

function refuse(expected: string): never {
  throw new InvalidArgumentError(`Expected ${expected}.`);
}

function flagOf(name: string, { kind, argument, help, usual }: OptionRow): Option {
  const long = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}${argument && ` <${argument}>`}`;
  const stated = argument === 'size' ? `${Number(usual) / 2 ** 20}M` : usual;
  const flag = new Option(
    name === 'output' ? `-o, ${long}` : long,
    usual === undefined ? help : `${help} (default: ${stated})`,
  );
  const { choices, parse } = kind;
  if (choices !== undefined) flag.choices(choices);
  if (parse !== undefined) flag.argParser((text, earlier) => parse(text, earlier, refuse));
  return name === 'split' ? flag.conflicts('output') : flag;
}

export const flagsFor = remembered((command: CommandName): readonly Option[] => {
  const formats = FORMATS[command];
  const flags = OPTION_GROUPS.flatMap(([heading, rows]) =>
    Object.entries(rows)
      .filter(([, { on }]) => on.includes(command))
      .map(([name, row]) => (heading === undefined ? flagOf(name, row) : flagOf(name, row).helpGroup(heading))),
  );
  if (formats === undefined) return flags;
  return [new Option('--format <format>', 'the format of the output').choices(formats).default(formats[0]), ...flags];
});
