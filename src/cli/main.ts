/** From the command line to an exit status. Nothing escapes from here as a stack trace. */
import { CommanderError } from 'commander';
import { nameAsOnCommandLine } from '../base/naming.js';
import { DataError, UsageError } from '../base/problem.js';
import { COMMAND_LOADERS, type CommandName } from '../commands/catalogue.js';
import type { Input } from '../commands/job/frontend.js';
import { Job } from '../commands/job/job.js';
import { Exit, SystemError } from '../commands/job/outcome.js';
import type { Options } from '../commands/options/options.js';
import { forTerminal } from '../formats/escape.js';
import { ClosedOutput, codeOf } from '../node/failure.js';
import { STDIN } from '../node/files/file-source.js';
import { expandWildcards } from '../node/files/wildcards.js';
import { inputAt } from '../node/inputs.js';
import { adviceOnInputs, explainFlag, refuseMistyped } from './advice.js';
import { aboutWord, splitCommand } from './command-word.js';
import { Console, writesFile } from './console.js';
import { type Host, remark, writeText } from './host.js';
import { parserFor } from './program.js';
import { styleFor } from './terminal.js';

/** The line feeds that commander puts into a complaint. Any other is from the command line, and is escaped. */
const OWN_LINE_ENDS = /\n(?=\(Did you mean [-\w, ]+\?\)\n$|$)/;

async function parse(args: readonly string[], host: Host): Promise<[CommandName, string[], Options]> {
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
  return [name ?? 'dump', paths, parser.opts<Options>()];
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
  let job: Job | undefined;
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
    frontend = new Console(name, flags, host, style, await styleFor(flags, host, host.stderr.isTerminal));
    const { interrupt } = frontend;
    const inputsAt = name === 'check' ? (await import('../node/files/folder.js')).inputsAt : inputAt;
    const inputs = paths.flatMap((path): Input | Input[] =>
      path === STDIN && host.stdin ? host.stdin : inputsAt(path, interrupt),
    );
    job = new Job(inputs, flags, frontend);
    if (flags.format === 'html') {
      const page = new (await import('../page/file/page-tap.js')).PageTap(name, job);
      job.reader.tap = page;
      frontend.writePage = (out) => page.write(out);
    }
    frontend.open(inputs);
    if (paths.includes(STDIN) && !flags.listRules && (await host.isStdinTerminal()))
      job.hint(
        `reading from the terminal: paste hex or base64, then press ${host.platform === 'win32' ? 'Ctrl-Z and Enter' : 'Ctrl-D'}`,
      );
    if (flags.streams && !flags.follow && name !== 'log' && flags.format !== 'html')
      job.hint(`--streams changes nothing in ${name} without --follow; \`ember-dump log --streams\` lists meters`);
    await (await COMMAND_LOADERS[name]())(job);
    if (job.outcome.status === Exit.Trouble) for (const advice of adviceOnInputs(paths, args[0])) job.hint(advice);
    return interrupt.isUntimely ? Exit.Interrupted : job.outcome.status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? Exit.Fine : Exit.Trouble;
    if (error instanceof ClosedOutput) return job?.outcome.status ?? Exit.Fine;
    frontend?.progress.clear();
    remark(host.stderr, `ember-dump: error: ${forTerminal(describe(error))}\n`);
    return error instanceof DataError && splitCommand(args)[0] !== 'diff' ? Exit.Invalid : Exit.Trouble;
  } finally {
    frontend?.interrupt.hold(false);
    nameAsOnCommandLine(false);
  }
}
