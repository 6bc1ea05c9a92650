/** What was probably meant by a command line that is wrong. */
import { existsSync } from 'node:fs';
import { UsageError } from '../base/problem.js';
import { listed } from '../base/words.js';
import type { CommandName } from '../commands/catalogue.js';
import type { Options } from '../commands/options/options.js';
import { COMMAND_NAMES, firstWords, flagsOf } from './program.js';

/** Throws if `word` names no file, and is a typo away from a command or the start of one. */
export async function refuseMistyped(word: string | undefined): Promise<void> {
  if (word === undefined || !/^[a-z]{2,}$/i.test(word) || existsSync(word)) return;
  const { distance } = await import('fastest-levenshtein');
  const typed = word.toLowerCase();
  const sorted = (text: string): string => [...text].sort().join('');
  const typosFrom = (name: string): number =>
    name.startsWith(typed) || sorted(name) === sorted(typed) ? 1 : distance(typed, name);
  const [meant] = firstWords()
    .map(([name]) => name)
    .filter((name) => typosFrom(name) <= (name.length > 5 ? 2 : 1))
    .sort((a, b) => distance(typed, a) - distance(typed, b));
  if (meant !== undefined && meant !== word)
    throw new UsageError(`there is no command or file named ${word}; did you mean ${meant}?`);
}

/** Commander offers the nearest spelling for any unknown flag, which misleads if another command has that very flag. */
export function explainFlag(complaint: string, command: CommandName | undefined): string {
  const [, flag] = /^error: unknown option '([^=']+)/.exec(complaint) ?? [];
  if (flag === undefined) return complaint;
  const owners = COMMAND_NAMES.filter((name) => flagsOf(name).some(({ long }) => long === flag));
  if (owners.length > 0)
    return `error: ${command ?? 'dump, the default command,'} has no ${flag}; it is a flag of ${listed(owners, 'and')}\n`;
  if (complaint.includes('Did you mean')) return complaint;
  return `${complaint.trimEnd()}; \`ember-dump ${command === undefined ? '' : `${command} `}--help\` lists the flags\n`;
}

const MISTAKES: readonly (readonly [RegExp, string])[] = [
  [
    /^(?!tcp:)[a-z]{2,}:\/\/|^[\d.]{7,15}$|^[^/\\]{2,}:\d+$/i,
    'a live device is written as tcp://HOST or tcp://HOST:PORT',
  ],
  [/^([\da-f]{2} ?){2,}$/i, 'hex is read from a file or from stdin, as in `echo 02 01 2a | ember-dump`'],
];

/** The advice for inputs that are no files, and look like something else. */
export function adviceOnInputs(paths: readonly string[], firstWord: string): string[] {
  const missing = paths.filter((path) => !existsSync(path));
  const advice = MISTAKES.filter(([pattern]) => missing.some((path) => pattern.test(path))).map(([, text]) => text);
  const isCommandLike = missing.includes(firstWord) && /^[a-z]+$/.test(firstWord);
  return isCommandLike ? [`${firstWord} is no command either; \`ember-dump --help\` lists them`] : advice;
}

/** What a file name promises, by its extension, and how to get that. */
const PROMISES: readonly (readonly [extension: RegExp, holds: string, cure?: string])[] = [
  [/\.(pcap|pcapng|cap)$/i, 'a capture', '--record writes one of a live device'],
  [/\.(ber|der|ember)$/i, 'ber'],
  [/\.s101$/i, 's101', '--s101 frames it'],
  [/\.(jsonl?|jer)$/i, 'json'],
  [/\.xml$/i, 'xml'],
  [/\.html?$/i, 'html'],
  [/\.csv$/i, 'csv'],
  [/\.(gz|zip|pem|hex|b64|txt|xlsx?)$/i, 'text'],
];

/** A remark if the name of the output promises another format than is written. */
export function misleadingName(path: string, command: CommandName, { format, s101 }: Options): string | undefined {
  const isBytes = command === 'extract' || command === 'encode';
  const written = isBytes ? (s101 ? 's101' : 'ber') : format === 'jer' ? 'json' : format === 'junit' ? 'xml' : format;
  const [, holds, cure] = PROMISES.find(([extension]) => extension.test(path)) ?? [];
  if (holds === undefined || holds === written || (holds === 'text' && written !== 'ber' && written !== 's101'))
    return undefined;
  const name = written === 'text' || written === 'github' ? 'text' : written?.toUpperCase();
  const advice = isBytes ? cure : holds === 'a capture' ? cure : '--format chooses what is written';
  return `${path} will hold ${name}, whatever its name says${advice === undefined ? '' : `; ${advice}`}`;
}
