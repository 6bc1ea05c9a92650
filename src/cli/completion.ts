/** Completion scripts, made from the definitions of the commands. Before a command is typed, they offer `dump`'s flags. */

import type { Option } from 'commander';
import { UsageError } from '../base/problem.js';
import { RULES } from '../base/rules.js';
import { listed, shellQuoted } from '../base/words.js';
import { COMMAND_NAMES, firstWords, flagsOf } from './program.js';

/** What follows a flag: one of some words, which may be none that we know, or a path. */
type Value = readonly string[] | 'file' | 'folder';

function argumentOf({ flags, argChoices }: Option): Value {
  if (flags.includes('<rule[')) return Object.keys(RULES).filter((rule) => rule.startsWith('provider/'));
  if (flags.includes('<rule>')) return Object.keys(RULES);
  return argChoices ?? (flags.includes('<folder>') ? 'folder' : /<(file|path)/.test(flags) ? 'file' : []);
}

const namesOf = ({ short, long }: Option): string[] => [short, long].filter((name) => name !== undefined);
const COMMAND_LIST = COMMAND_NAMES.join(' ');

/** It runs on bash 3.2 too, which macOS has. */
function bash(): string {
  const action = (value: Value): string =>
    value === 'file' ? '-f' : value === 'folder' ? '-d' : `-W ${shellQuoted(value.join(' '))}`;
  const values = COMMAND_NAMES.flatMap((name) =>
    flagsOf(name)
      .filter(({ required }) => required)
      .map((flag) => {
        const patterns = namesOf(flag).map((each) => `${name}:${each}`);
        return `    ${patterns.join('|')}) offer=(${action(argumentOf(flag))}) ;;`;
      }),
  );
  const flags = COMMAND_NAMES.map((name) => `    ${name}:*:-*) offer=(${action(flagsOf(name).flatMap(namesOf))}) ;;`);
  return `_ember_dump() {
  local word=\${COMP_WORDS[COMP_CWORD]} before=\${COMP_WORDS[COMP_CWORD-1]} command=dump offer line
  # Bash makes a word of the = in --format=json.
  [[ $before == = ]] && before=\${COMP_WORDS[COMP_CWORD-2]}
  [[ $word == = ]] && word=
  ((COMP_CWORD > 1)) && [[ ' ${COMMAND_LIST} help completion ' == *" \${COMP_WORDS[1]} "* ]] && command=\${COMP_WORDS[1]}
  case $command:$before in
${values.join('\n')}
    help:help) offer=(${action(COMMAND_NAMES)}) ;;
    completion:completion) offer=(${action(shells())}) ;;
  esac
  [[ $offer ]] || case $command:$COMP_CWORD:$word in
${flags.join('\n')}
    *:1:*) offer=(-f ${action(firstWords().map(([name]) => name))}) ;;
    *) offer=(-f) ;;
  esac
  COMPREPLY=()
  while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen "\${offer[@]}" -- "$word")
}
complete -o filenames -F _ember_dump ember-dump
`;
}

function zsh(): string {
  const action = (value: Value): string =>
    value === 'file' ? '_files' : value === 'folder' ? '_files -/' : value.length > 0 ? `(${value.join(' ')})` : ' ';
  const specs = (flag: Option): string[] =>
    namesOf(flag).map((name) => {
      const repeat = flag.description.includes('repeatable') ? '*' : '';
      const described = `[${flag.description.replace(/[[\]:\\]/g, '\\$&')}]`;
      const value = `${name === flag.long ? '=' : '+'}${described}:${flag.name()}:${action(argumentOf(flag))}`;
      return shellQuoted(`${repeat}${name}${flag.required ? value : described}`);
    });
  const flags = COMMAND_NAMES.map(
    (name) => `    ${name}) flags=(\n      ${flagsOf(name).flatMap(specs).join('\n      ')}\n    ) ;;`,
  );
  const commands = firstWords().map(([name, summary]) => shellQuoted(`${name}:${summary}`));
  return `#compdef ember-dump
_ember-dump() {
  local command=dump flags commands=(
    ${commands.join('\n    ')}
  )
  if ((CURRENT == 2)); then
    [[ $PREFIX == -* ]] || _describe command commands
  elif [[ ' ${COMMAND_LIST} help completion ' == *" $words[2] "* ]]; then
    command=$words[2]
    shift words
    ((CURRENT--))
  fi
  case $command in
${flags.join('\n')}
    help) _arguments ':command:${action(COMMAND_NAMES)}'; return ;;
    completion) _arguments ':shell:${action(shells())}'; return ;;
  esac
  _arguments -S : $flags '*:input:_files'
}
if [[ $funcstack[1] == _ember-dump ]]; then _ember-dump "$@"; else compdef _ember-dump ember-dump; fi
`;
}

function fish(): string {
  const action = (value: Value): string =>
    value === 'file'
      ? '-r -F'
      : `-x -a ${shellQuoted(value === 'folder' ? '(__fish_complete_directories)' : value.join(' '))}`;
  const on = (name: string): string => `complete -c ember-dump -n '__ember_dump_is ${name}'`;
  const flags = COMMAND_NAMES.flatMap((name) =>
    flagsOf(name).map((flag) => {
      const names = namesOf(flag).map((each) => each.replace(/^--/, '-l ').replace(/^-(?=\w$)/, '-s '));
      return [
        on(name),
        ...names,
        ...(flag.required ? [action(argumentOf(flag))] : []),
        '-d',
        shellQuoted(flag.description),
      ].join(' ');
    }),
  );
  const commands = firstWords().map(
    ([name, summary]) =>
      `complete -c ember-dump -n 'test (count (commandline -opc)) = 1' -a ${name} -d ${shellQuoted(summary)}`,
  );
  return `function __ember_dump_is
    set -l word (commandline -opc)[2]
    contains -- "$word" ${COMMAND_LIST} help completion; or set word dump
    test $word = $argv[1]
end
${[...commands, ...flags].join('\n')}
${on('help')} -f -a '${COMMAND_LIST}'
${on('completion')} -f -a '${shells().join(' ')}'
`;
}

const SCRIPTS: Readonly<Record<string, () => string>> = { bash, zsh, fish };
const shells = (): string[] => Object.keys(SCRIPTS);

export function completionFor(shell: string | undefined): string {
  if (shell !== undefined && shells().includes(shell)) return SCRIPTS[shell]();
  throw new UsageError(`name the shell: ember-dump completion ${listed(shells(), 'or')}`);
}
