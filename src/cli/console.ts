/** The command line as the front end of a run: its output, and what it says on stderr. */
import { type Problem, UsageError } from '../base/problem.js';
import { byteSize, counted } from '../base/words.js';
import type { Place } from '../codec/message.js';
import type { InputError } from '../commands/outcome.js';
import type { ByteInput, Frontend, Input } from '../commands/run.js';
import { forTerminal } from '../formats/escape.js';
import { Printer } from '../formats/printer.js';
import { describeProblem } from '../formats/text/problem-text.js';
import type { Style } from '../formats/text/style.js';
import { ClosedOutput } from '../node/failure.js';
import { STDIN } from '../node/files/file-source.js';
import { type Output, openOutput } from '../node/files/output.js';
import { isSameFile } from '../node/files/paths.js';
import { SplitOutput } from '../node/files/split.js';
import { loadFiles } from '../node/inputs.js';
import type { Flags } from './flags.js';
import { type Host, writeText } from './host.js';
import { Progress } from './progress.js';
import { SignalInterrupt } from './signals.js';

/** Problems of one file that are spelt out. A live input has no such limit, since its end may never come. */
const MAX_PROBLEMS_SHOWN = 1000;
const PROGRESS_AFTER = 65_536;
const STEADY_AFTER = 8 * 1024 * 1024;

export const writesFile = ({ output = STDIN, split }: Flags): boolean => output !== STDIN || split !== undefined;

export class Console implements Frontend {
  readonly out = new Printer((bytes, offset, count) => this.output.write(bytes, offset, count));
  readonly interrupt = new SignalInterrupt();
  readonly progress: Progress;
  readonly load = loadFiles;
  endPiece: ((extension: string) => void) | undefined = undefined;
  /** Whether the output goes to a terminal. */
  private readonly isShown: boolean;
  private output: Output;
  private isLive = false;
  private isSteady = false;
  private problems = 0;

  constructor(
    private readonly flags: Flags,
    private readonly host: Host,
    readonly style: Style,
    private readonly errorStyle: Style,
  ) {
    this.isShown = host.stdout.isTerminal && !writesFile(flags);
    this.progress = new Progress(host.stderr.isTerminal && !this.isShown ? host.stderr : undefined);
    this.output = { write: host.stdout.write, commit: () => undefined };
  }

  /** Sends the output where the flags say. Text never replaces an input, and binary never goes to a terminal. */
  open(isBinary: boolean, inputs: readonly string[]): void {
    const { output: path = STDIN, split } = this.flags;
    if (isBinary && this.isShown) throw new UsageError('binary output never goes to a terminal; add -o FILE');
    if (this.flags.format === 'html' && this.isShown) throw new UsageError('a page is for a browser; add -o FILE.html');
    if (!isBinary && path !== STDIN && inputs.some((input) => isSameFile(input, path))) {
      throw new UsageError(`${path} is an input, and would be lost; name another output`);
    }
    if (split !== undefined) {
      const pieces = new SplitOutput(split);
      this.output = pieces;
      this.endPiece = (extension) => pieces.endPiece(extension);
    } else if (path !== STDIN) this.output = openOutput(path);
    this.interrupt.hold(writesFile(this.flags));
  }

  beginInput({ isLive }: Input): void {
    this.isLive = isLive;
    if (this.isShown) this.out.flush();
  }

  advance({ name, size, isLive }: ByteInput, taken: number): undefined {
    if (taken >= STEADY_AFTER && !this.isSteady) {
      this.isSteady = true;
      // V8 goes on doubling its nursery through a long run, up to 48 MB that a stream has no use for.
      process.getBuiltinModule?.('node:v8').setFlagsFromString('--semi-space-growth-factor=1');
    }
    // The output of a live pipe is usually being watched, wherever it goes first.
    if (taken <= PROGRESS_AFTER || (isLive && !writesFile(this.flags))) return;
    const share = (): string => (size ? ` of ${byteSize(size)} (${Math.floor((taken / size) * 100)}%)` : '');
    this.progress.update(() => `${name}: ${byteSize(taken)}${share()}`);
  }

  endInput(): void {
    const hidden = this.isLive ? 0 : this.problems - MAX_PROBLEMS_SHOWN;
    this.problems = 0;
    if (hidden > 0) this.hint(`${counted(hidden, 'more problem')} not shown; \`ember-dump check\` counts them by kind`);
  }

  problem(problem: Problem, place: Place, isPrinted: boolean): void {
    if ((isPrinted && this.isShown) || (++this.problems > MAX_PROBLEMS_SHOWN && !this.isLive)) return;
    this.say(describeProblem(problem, place, this.errorStyle));
  }

  hint(text: string): void {
    try {
      this.out.flush();
    } catch (error) {
      if (!(error instanceof ClosedOutput)) throw error;
    }
    this.say(this.errorStyle.faint(`ember-dump: ${forTerminal(text)}`));
  }

  fail(cause: InputError | string): void {
    const text = typeof cause === 'string' ? cause : cause.message;
    this.say(`ember-dump: ${this.errorStyle.error('error')}: ${forTerminal(text)}`);
  }

  finish(isWhole: boolean, advice?: string): void {
    const { flags } = this;
    this.out.flush();
    this.progress.clear();
    if (isWhole) this.output.commit();
    else if (writesFile(flags))
      this.hint(`nothing was saved to ${flags.split ?? flags.output}${advice === undefined ? '' : `; ${advice}`}`);
  }

  private say(text: string): void {
    this.out.flush();
    this.progress.clear();
    writeText(this.host.stderr, `${text}\n`);
  }
}
