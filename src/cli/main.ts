/** From the command line to an exit status. Nothing escapes from here as a stack trace. */
import { CommanderError } from 'commander';
import { nameAsOnCommandLine } from '../base/naming.js';
import { DataError, UsageError } from '../base/problem.js';
import { COMMAND_LOADERS, type CommandName } from '../commands/catalogue.js';
import type { Input } from '../commands/job/frontend.js';
import { checkLiveOptions, Job } from '../commands/job/job.js';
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

interface CommandLine {
  readonly name: CommandName;
  readonly paths: readonly string[];
  /** What `set` and `call` take behind the device, and the command that `serve` runs. */
  readonly operands: readonly string[];
  readonly flags: Options;
}

async function parse(args: readonly string[], host: Host): Promise<CommandLine> {
  const wantsHelp = args.length === 0 ? await host.isStdinTerminal() : aboutWord(args) === 'help';
  const [name, rest] = splitCommand(wantsHelp ? [...args.slice(1, 2), '--help'] : args);
  if (name === undefined) await refuseMistyped(rest[0]);
  const child = name === 'serve' && rest.includes('--') ? rest.splice(rest.indexOf('--')).slice(1) : undefined;
  if (child?.length === 0) throw new UsageError('a command must follow --');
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
  const flags = parser.opts<Options>();
  if (name === 'set' || name === 'call')
    return { name, paths: parser.args.slice(0, 1), operands: parser.args.slice(1), flags };
  const paths = parser.args.length > 0 || name === 'diff' ? parser.args.flatMap(expandWildcards) : [STDIN];
  if (name === 'diff' && paths.length === 2 && paths.every((path) => path === STDIN))
    throw new UsageError('only one side can be stdin');
  return { name: name ?? 'dump', paths, operands: child ?? [], flags: child ? { listen: 0, ...flags } : flags };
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
    const { name, paths, operands, flags } = await parse(args, host);
    const child =
      name === 'serve' && operands.length > 0 ? new (await import('./child.js')).Child(operands, host) : undefined;
    // The standard output is the child's.
    const own = child ? { ...host, stdout: host.stderr } : host;
    const style = await styleFor(flags, host, own.stdout.isTerminal && !writesFile(flags));
    frontend = new Console(name, flags, own, style, await styleFor(flags, host, host.stderr.isTerminal));
    const { interrupt } = frontend;
    const inputsAt = name === 'check' ? (await import('../node/files/folder.js')).inputsAt : inputAt;
    const inputs = paths.flatMap((path): Input | Input[] =>
      path === STDIN && host.stdin ? host.stdin : inputsAt(path, interrupt),
    );
    job = new Job(inputs, flags, frontend, operands);
    checkLiveOptions(name, job);
    if (child !== undefined) frontend.serving = (device) => child.start(device, interrupt);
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
    if (flags.streams && !flags.follow && name !== 'log' && name !== 'serve' && flags.format !== 'html')
      job.hint(`--streams changes nothing in ${name} without --follow; \`ember-dump log --streams\` lists meters`);
    await (await COMMAND_LOADERS[name]())(job).finally(() => child?.stop());
    const childStatus = await child?.status;
    if (childStatus !== undefined)
      return childStatus || (job.outcome.status === Exit.Trouble ? Exit.Trouble : Exit.Fine);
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
