/** Which word of the command line is the command. Any other word may be a file to dump. */
import { existsSync } from 'node:fs';
import type { CommandName } from '../commands/catalogue.js';
import { ABOUT, COMMAND_NAMES, flagsOf, isCommand } from './program.js';

export const aboutWord = ([word]: readonly string[]): keyof typeof ABOUT | undefined =>
  Object.hasOwn(ABOUT, word) && !existsSync(word) ? (word as keyof typeof ABOUT) : undefined;

const takesValue = (word: string): boolean =>
  COMMAND_NAMES.flatMap(flagsOf).some(({ long, short, required }) => required && (word === long || word === short));

/** The command is the first word; flags in front of it are forgiven, unless a file has its name. */
export function splitCommand(args: readonly string[]): [CommandName | undefined, string[]] {
  const isAfterFlags = (word: string, index: number): boolean =>
    args[0].startsWith('-') && !existsSync(word) && !takesValue(args[index - 1]);
  const at = args.findIndex((word, index) => isCommand(word) && (index === 0 || isAfterFlags(word, index)));
  return at < 0 ? [undefined, [...args]] : [args[at] as CommandName, args.toSpliced(at, 1)];
}
