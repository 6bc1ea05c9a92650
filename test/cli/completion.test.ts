/** The generated scripts and the manual page, in the programs that read them. */
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMAND_NAMES } from '../../src/cli/program.js';
import { folder, run } from '../support/cli.js';
import { needsProgram } from '../support/needs.js';

const script = (name: string) => resolve('dist/completions', name);

/** For each shell, a command that prints what it offers for each line in its arguments, with a `#` after each. */
const SHELLS = {
  bash: [
    '-c',
    `source '${script('ember-dump.bash')}'
    for line; do
      read -ra COMP_WORDS <<< "$line"; [[ $line == *' ' ]] && COMP_WORDS+=('')
      COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _ember_dump; printf '%s\\n' "\${COMPREPLY[@]}" '#'
    done`,
    'bash',
  ],
  fish: [
    '--no-config',
    '-c',
    `source '${script('ember-dump.fish')}'; for line in $argv; complete -C "$line" | cut -f1; echo '#'; end`,
  ],
  // Zsh completes only in a line editor, so it runs on a terminal of its own, and each match is caught as it is added.
  zsh: [
    '-fc',
    `zmodload zsh/zpty; zpty editor zsh -fi
    zpty -w editor 'PS1=; autoload compinit; compinit -uD; source "${script('_ember-dump')}"
      compadd() { local found; [[ " $* " == *\\ -[ODA]\\ * ]] || { builtin compadd -O found "$@"; print -rl -- $found >> .offers }; builtin compadd "$@" }
      offer() { zle complete-word; print "#" >> .offers; BUFFER= }; zle -N offer; bindkey "^T" offer; print RE""ADY'
    zpty -r editor seen '*READY*'
    for line; do zpty -wn editor "$line"$'\\C-t'; done
    zpty -w editor exit; zpty -r editor > /dev/null; cat .offers`,
    'zsh',
  ],
};

const OFFERS = {
  tr: ['tree'],
  'tree --fl': ['--flat'],
  '--he': ['--help', '--hex'],
  'tree --he': ['--help'],
  'check --format j': ['json', 'junit'],
  'diff --format ': ['csv', 'json', 'text'],
  'check --ignore ber/for': ['ber/form'],
  'log --sender p': ['provider'],
  'log de': ['desk.pcap'],
  'log -o de': ['desk.pcap'],
  'help st': ['stats'],
  'completion z': ['zsh'],
};

describe.skipIf(process.platform === 'win32')('completion', () => {
  for (const [shell, args] of Object.entries(SHELLS))
    test(`${shell} offers commands, flags, their values and files`, needsProgram(shell), () => {
      const at = folder({ 'desk.pcap': '' });
      const lines = Object.keys(OFFERS);
      const { stdout, stderr } = spawnSync(shell, [...args, ...lines.map((line) => `ember-dump ${line}`)], {
        cwd: at(),
        encoding: 'utf8',
        env: { PATH: process.env.PATH, HOME: folder()(), TERM: 'xterm' },
        timeout: 60_000,
      });
      const offers = stdout.split('#\n').map((text) => [...new Set(text.match(/\S+/g))].sort());
      expect([Object.fromEntries(lines.map((line, index) => [line, offers[index]])), stderr]).toEqual([OFFERS, '']);
    });
});

test('the manual page is sound roff, and has every command and flag', needsProgram('groff'), async () => {
  const { stdout, stderr } = spawnSync('groff', ['-man', '-ww', '-Tascii', '-P-cbou', 'dist/man/ember-dump.1'], {
    encoding: 'utf8',
  });
  expect(stderr).toBe('');
  for (const name of COMMAND_NAMES) {
    const flags = (await run(`${name} --help`)).stdout.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm);
    expect([`ember-dump ${name} [options]`, ...flags].filter((words) => !stdout.includes(words))).toEqual([]);
  }
});
