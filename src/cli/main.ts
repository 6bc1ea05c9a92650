/** From the command line to an exit status. Nothing escapes from here as a stack trace. */
import { CommanderError } from 'commander';
import { nameAsOnCommandLine } from '../base/naming.js';
import { DataError, UsageError } from '../base/problem.js';
import { COMMAND_LOADERS, type CommandName } from '../commands/catalogue.js';
import { Exit, SystemError } from '../commands/outcome.js';
import { type Input, Run } from '../commands/run.js';
import { forTerminal } from '../formats/escape.js';
import { ClosedOutput, codeOf } from '../node/failure.js';
import { STDIN } from '../node/files/file-source.js';
import { expandWildcards } from '../node/files/wildcards.js';
import { inputAt } from '../node/inputs.js';
import { adviceOnInputs, explainFlag, refuseMistyped } from './advice.js';
import { aboutWord, splitCommand } from './command-word.js';
import { Console, writesFile } from './console.js';
import type { Flags } from './flags.js';
import { type Host, remark, writeText } from './host.js';
import { parserFor } from './program.js';
import { styleFor } from './terminal.js';

/** The line feeds that commander puts into a complaint. Any other is from the command line, and is escaped. */
const OWN_LINE_ENDS = /\n(?=\(Did you mean [-\w, ]+\?\)\n$|$)/;

async function parse(args: readonly string[], host: Host): Promise<[CommandName, string[], Flags]> {
  const wantsHelp = args.length === 0 ? await host.isStdinTerminal() : aboutWord(args) === 'help';
  const [name, rest] = splitCommand(wantsHelp ? [...args.slice(1, 2), '--help'] : args);
  if (name === undefined) await refuseMistyped(rest[0]);
  const parser = parserFor(name)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => writeText(host.stdout, text),
      writeErr: (text) => remark(host.stderr, text),
      outputError: (text, write) =>
        write(`ember-dump: ${explainFlag(text, name).split(OWN_LINE_ENDS).map(forTerminal).join('\n')}`),
      getOutHelpWidth: () => 100,
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    })
    .parse(rest, { from: 'user' });
  if (name === undefined) await refuseMistyped(parser.args[0]);
  const paths = parser.args.length > 0 || name === 'diff' ? parser.args.flatMap(expandWildcards) : [STDIN];
  if (name === 'diff' && paths.length === 2 && paths.every((path) => path === STDIN))
    throw new UsageError('only one side can be stdin');
  return [name ?? 'dump', paths, parser.opts<Flags>()];
}

function describe(error: unknown): string {
  const isOurs = error instanceof UsageError || error instanceof SystemError || error instanceof DataError;
  if (isOurs) return error.message;
  if (error instanceof RangeError && error.message.includes('call stack')) {
    return "values nest deeper than Node's stack can follow";
  }
  if (error instanceof RangeError || codeOf(error) === 'ERR_STRING_TOO_LONG') {
    return `the input is too large for Node itself (${(error as Error).message}); lower the limits that were raised`;
  }
  return `internal error, which is a bug in ember-dump: ${error instanceof Error ? error.message : error}`;
}

export async function main(args: readonly string[], host: Host): Promise<number> {
  let run: Run | undefined;
  let frontend: Console | undefined;
  nameAsOnCommandLine(true);
  try {
    const about = aboutWord(args);
    if (about === 'completion' || about === 'man') {
      writeText(
        host.stdout,
        about === 'man'
          ? (await import('./man-page.js')).manPage()
          : (await import('./completion.js')).completionFor(args[1]),
      );
      return Exit.Fine;
    }
    const [name, paths, flags] = await parse(args, host);
    const style = await styleFor(flags, host, host.stdout.isTerminal && !writesFile(flags));
    frontend = new Console(flags, host, style, await styleFor(flags, host, host.stderr.isTerminal));
    const { interrupt } = frontend;
    const inputsAt = name === 'check' ? (await import('../node/files/folder.js')).inputsAt : inputAt;
    const inputs = paths.flatMap((path): Input | Input[] =>
      path === STDIN && host.stdin ? host.stdin : inputsAt(path, interrupt),
    );
    const page = flags.format === 'html' ? await import('../page/file/page-run.js') : undefined;
    run = page ? new page.PageRun(name, inputs, flags, frontend) : new Run(inputs, flags, frontend);
    frontend.open(name, inputs);
    if (paths.includes(STDIN) && !flags.listRules && (await host.isStdinTerminal()))
      run.hint(
        `reading from the terminal: paste hex or base64, then press ${host.platform === 'win32' ? 'Ctrl-Z and Enter' : 'Ctrl-D'}`,
      );
    if (flags.streams && !flags.follow && name !== 'log' && flags.format !== 'html')
      run.hint(`--streams changes nothing in ${name} without --follow; \`ember-dump log --streams\` lists meters`);
    await (await COMMAND_LOADERS[name]())(run);
    if (run.status === Exit.Trouble) for (const advice of adviceOnInputs(paths, args[0])) run.hint(advice);
    return interrupt.isRaised ? Exit.Interrupted : run.status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.Fine : Exit.Trouble;
    if (error instanceof ClosedOutput) return run?.status ?? Exit.Fine;
    run?.progress.clear();
    remark(host.stderr, `ember-dump: error: ${forTerminal(describe(error))}\n`);
    return error instanceof DataError && splitCommand(args)[0] !== 'diff' ? Exit.Invalid : Exit.Trouble;
  } finally {
    frontend?.interrupt.hold(false);
    nameAsOnCommandLine(false);
  }
}
