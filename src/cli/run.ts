/** One run of a command: its inputs, its output, what it has to say on stderr, and its exit status. */
import type { Limits } from '../base/limits.js';
import { isError, type Problem, UsageError } from '../base/problem.js';
import { counted, quoted } from '../base/words.js';
import type { InputSink, Place } from '../codec/message.js';
import { forTerminal } from '../formats/escape.js';
import { Printer } from '../formats/printer.js';
import { describeProblem } from '../formats/text/problem-text.js';
import type { Style } from '../formats/text/style.js';
import { readInput } from '../input/read.js';
import { type MessageFilter, passes } from '../model/select/selection.js';
import { Selector } from '../model/select/selector.js';
import { Exit, InputError } from '../node/failure.js';
import { FileSource, type Reading, STDIN } from '../node/files/file-source.js';
import { type Output, openOutput } from '../node/files/output.js';
import { isAddress, isSameFile } from '../node/files/paths.js';
import { Interrupt } from '../node/interrupt.js';
import type { LiveOptions } from '../node/live/tcp.js';
import { DEFAULT_SETTLE, DEFAULT_TIMEOUT, type Flags, limitsOf } from './flags.js';
import { type Host, writeText } from './host.js';
import { Progress } from './progress.js';

/** Problems of one file that are spelt out. A live input has no such limit, since its end may never come. */
const MAX_PROBLEMS_SHOWN = 1000;

const selectorsOf = ({ copy = [], skip = [] }: Flags): Selector[] => [
  ...copy.map((text) => new Selector('copy', text)),
  ...skip.map((text) => new Selector('skip', text)),
];

export class Run implements Reading {
  status: number = Exit.Fine;
  readonly out = new Printer((bytes, offset, count) => this.output.write(bytes, offset, count));
  readonly interrupt = new Interrupt();
  readonly progress: Progress;
  readonly limits: Limits;
  readonly selectors: readonly Selector[];
  /** Whether the output goes to a terminal. */
  readonly isShown: boolean;
  readonly savesOutput: boolean;
  private readonly filter: MessageFilter;
  private output: Output;
  private isLive = false;
  private problems = 0;
  private hasSeenMessage = false;
  private hasPassedMessage = false;

  constructor(
    readonly inputs: readonly string[],
    readonly flags: Flags,
    private readonly host: Host,
    readonly style: Style,
    private readonly errorStyle: Style,
  ) {
    this.limits = limitsOf(flags);
    this.selectors = selectorsOf(flags);
    this.filter = { ...flags, messages: flags.message };
    this.savesOutput = writesFile(flags);
    this.isShown = host.stdout.isTerminal && !this.savesOutput;
    this.progress = new Progress(host.stderr.isTerminal && !this.isShown ? host.stderr : undefined);
    this.output = { write: host.stdout.write, commit: () => undefined };
    if (flags.follow && !inputs.some(isAddress))
      throw new UsageError('--follow needs a live device, such as tcp://desk');
  }

  /** Sends the output where the flags say. Text never replaces an input, and binary never goes to a terminal. */
  open(content: 'text' | 'binary', output?: Output): void {
    const path = this.flags.output ?? STDIN;
    if (content === 'binary' && this.isShown)
      throw new UsageError('binary output never goes to a terminal; add -o FILE');
    if (content === 'text' && path !== STDIN && this.inputs.some((input) => isSameFile(input, path))) {
      throw new UsageError(`${path} is an input, and would be lost; name another output`);
    }
    this.output = output ?? (path === STDIN ? this.output : openOutput(path));
  }

  /** Reads each input in turn. One that cannot be opened is reported, and the next is read. */
  async readAll(sink: InputSink, before?: (input: string) => void): Promise<void> {
    for (const input of this.inputs) {
      if (this.interrupt.isRaised) return;
      const failure = await this.read(input, sink, () => before?.(input));
      if (failure !== undefined) this.fail(failure, Exit.Trouble);
    }
  }

  /** Answers why the input could not be read, if it could not. */
  async read(input: string, sink: InputSink, onOpen?: () => void): Promise<string | undefined> {
    const { flags, limits, host } = this;
    const options = { limits, container: flags.input, dialect: flags.as };
    let file: FileSource | undefined;
    try {
      if (input === STDIN && (await host.isStdinTerminal()))
        this.hint('reading from the terminal: paste hex or base64, then press Ctrl-D');
      if (!isAddress(input) && !(input === STDIN && host.stdin)) file = new FileSource(input, this);
      const source = file ?? (input === STDIN ? host.stdin : undefined);
      this.isLive = source?.isLive ?? true;
      onOpen?.();
      if (source !== undefined) await readInput(source, sink, options);
      else
        await (await import('../node/live/tcp.js')).readDevice(
          input,
          sink,
          { ...options, ...this.liveOptions() },
          this,
        );
      return undefined;
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    } finally {
      file?.close();
      const hidden = this.isLive ? 0 : this.problems - MAX_PROBLEMS_SHOWN;
      this.problems = 0;
      if (hidden > 0)
        this.hint(`${counted(hidden, 'more problem')} not shown; \`ember-dump check\` counts them by kind`);
    }
  }

  flush(): void {
    this.out.flush();
  }

  /** Whether the message filters let this through. */
  passes(place: Place): boolean {
    const isPassed = passes(this.filter, place);
    this.hasSeenMessage ||= place.number !== undefined;
    this.hasPassedMessage ||= isPassed && place.number !== undefined;
    return isPassed;
  }

  /** Takes a problem into the exit status and, unless it `isPrinted` in the output on a terminal, onto stderr. */
  problem(problem: Problem, place: Place, isPrinted = false): void {
    if (!passes(this.filter, place)) return;
    if (isError(problem)) this.raise(Exit.Invalid);
    if ((isPrinted && this.isShown) || (++this.problems > MAX_PROBLEMS_SHOWN && !this.isLive)) return;
    this.say(describeProblem(problem, place, this.errorStyle));
  }

  hint(text: string): void {
    this.say(this.errorStyle.faint(`ember-dump: ${forTerminal(text)}`));
  }

  fail(text: string, status: number): void {
    this.raise(status);
    this.say(`ember-dump: ${this.errorStyle.error('error')}: ${forTerminal(text)}`);
  }

  raise(status: number): void {
    this.status = Math.max(this.status, status);
  }

  /** Reports the selectors that matched nothing, and answers whether all matched. */
  checkSelectors(): boolean {
    const missed =
      this.status === Exit.Trouble || this.interrupt.isRaised
        ? []
        : this.selectors.filter(({ isMatched }) => !isMatched);
    if (this.hasSeenMessage && !this.hasPassedMessage) this.hint('no message passes the filters');
    for (const { action, text, isMatched, hasMetUnknown } of this.selectors) {
      if (action === 'skip' && isMatched && hasMetUnknown)
        this.hint(
          `--skip ${quoted(text, 200)} may have missed elements whose name or number was not known yet; a path of numbers needs no names`,
        );
    }
    for (const selector of missed) this.fail(selector.describeMiss(), Exit.Invalid);
    return missed.length === 0;
  }

  /** Ends text output. Ctrl-C is how a live input ends, but it leaves a file unread. */
  finishText(isWhole = true): void {
    this.finish(isWhole && this.status !== Exit.Trouble && (this.isLive || !this.interrupt.isRaised));
  }

  /** Ends binary output, which other programs will trust: by default it is saved only if nothing at all went wrong. */
  finishBinary(isWhole: boolean): void {
    const isSound = this.status === Exit.Fine && !this.interrupt.isRaised;
    const isUsable = isWhole && this.status !== Exit.Trouble;
    this.finish(
      isUsable && (isSound || this.flags.keepGoing === true),
      isUsable ? '; --keep-going saves what is intact' : '',
    );
  }

  finish(isSaved: boolean, advice = ''): void {
    this.out.flush();
    this.progress.clear();
    if (isSaved) this.output.commit();
    else if (this.savesOutput) this.hint(`nothing was saved to ${this.flags.split ?? this.flags.output}${advice}`);
  }

  private say(text: string): void {
    this.out.flush();
    this.progress.clear();
    writeText(this.host.stderr, `${text}\n`);
  }

  private liveOptions(): LiveOptions {
    const { flags } = this;
    return {
      // The walk has selectors of its own, so that its matches are not taken for the command's.
      selectors: selectorsOf(flags),
      limits: this.limits,
      depth: flags.depth ?? Number.POSITIVE_INFINITY,
      timeout: (flags.timeout ?? DEFAULT_TIMEOUT) * 1000,
      settle: (flags.settle ?? DEFAULT_SETTLE) * 1000,
      follow: flags.follow === true,
      subscribesToStreams: flags.follow === true && flags.streams === true,
    };
  }
}

export const writesFile = ({ output = STDIN, split }: Flags): boolean => output !== STDIN || split !== undefined;
