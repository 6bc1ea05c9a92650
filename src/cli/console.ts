/** The command line as the front end of a job: its output, and what it says on stderr. */

import { tmpdir } from 'node:os';
import { type Problem, UsageError } from '../base/problem.js';
import { byteSize, counted } from '../base/words.js';
import { recogniseDialect } from '../codec/glow/dialect.js';
import type { Place } from '../codec/message.js';
import type { CommandName } from '../commands/catalogue.js';
import type { ByteInput, Document, Frontend, Input, Serving } from '../commands/job/frontend.js';
import type { InputError } from '../commands/job/outcome.js';
import type { Options } from '../commands/options/options.js';
import { forTerminal } from '../formats/escape.js';
import { type Outlet, printingOutlet } from '../formats/outlet.js';
import { Printer } from '../formats/printer.js';
import { describeProblem } from '../formats/text/problem-text.js';
import type { Style } from '../formats/text/style.js';
import { recognise } from '../input/recognition/recognise.js';
import { FileSource, STDIN } from '../node/files/file-source.js';
import { isSameTarget, isStream, type Output, openOutput } from '../node/files/output-file.js';
import { headOf, isSameFile } from '../node/files/paths.js';
import { SplitOutput } from '../node/files/split.js';
import { Spool } from '../node/files/spool.js';
import { loadFiles } from '../node/inputs.js';
import { NODE_SYSTEM } from '../node/system.js';
import { misleadingName } from './advice.js';
import { type Host, remark } from './host.js';
import { Progress } from './progress.js';
import { SignalInterrupt } from './signals.js';

/** Problems of one file that are spelt out. A live input has no such limit, since its end may never come. */
const MAX_PROBLEMS_SHOWN = 1000;
const PROGRESS_AFTER = 65_536;
const STEADY_AFTER = 512 * 1024;

export const writesFile = ({ output = STDIN, split }: Options): boolean => output !== STDIN || split !== undefined;

const isSavedTree = (head: Uint8Array): boolean =>
  recognise(head, false) === 'ber' && recogniseDialect(head, 0, head.length).isGlow;

function refuseAsOutput(input: string): never {
  throw new UsageError(`${input} is both an input and the output, and would be harmed; name another output`);
}

export class Console implements Frontend {
  readonly out = new Printer((bytes, offset, count) => this.write(bytes, offset, count));
  readonly interrupt = new SignalInterrupt();
  readonly progress: Progress;
  readonly outlet: Outlet;
  readonly system = NODE_SYSTEM;
  serving: ((device: Serving) => void) | undefined = undefined;
  /** Given for a page, which is made of what was read. The command's own results are then dropped. */
  writePage: ((out: Printer) => void) | undefined = undefined;
  endPiece: ((extension: string) => void) | undefined = undefined;
  readonly spool = (): Spool => new Spool(tmpdir());
  /** Whether the output goes to a terminal. */
  private readonly isShown: boolean;
  private output: Output;
  /** Why the output takes no more. */
  private failure: unknown = undefined;
  private isInPlace = false;
  private isLive = false;
  private isSteady = false;
  private problems = 0;

  constructor(
    private readonly command: CommandName,
    private readonly flags: Options,
    private readonly host: Host,
    style: Style,
    private readonly errorStyle: Style,
  ) {
    this.outlet = printingOutlet(
      flags.format === 'html' ? new Printer(() => undefined) : this.out,
      style,
      flags,
      command,
    );
    this.isShown = host.stdout.isTerminal && !writesFile(flags);
    this.progress = new Progress(host.stderr.isTerminal && !this.isShown ? host.stderr : undefined);
    this.output = { write: host.stdout.write, isHeldBack: false, commit: () => undefined };
  }

  /** Sends the output where the flags say. Binary never goes to a terminal. */
  open(inputs: readonly Input[]): void {
    const { command } = this;
    const { output: path = STDIN, split, format, record } = this.flags;
    const isRewriter = command === 'extract' || command === 'encode';
    if ((isRewriter || format === 'ber') && this.isShown)
      throw new UsageError('binary output never goes to a terminal; add -o FILE');
    if (format === 'html' && this.isShown) throw new UsageError('a page is for a browser; add -o FILE.html');
    if (record !== undefined && path !== STDIN && isSameTarget(record, path))
      throw new UsageError(`--record and -o both name ${path}`);
    if (this.flags.from !== undefined && this.isOutput(this.flags.from)) refuseAsOutput(this.flags.from);
    const same = inputs.find((input) => input instanceof FileSource && this.isOutput(input.file));
    if (same !== undefined) {
      // A saved device may be saved again, but a capture holds more than its tree.
      const isRewrite = (): boolean => isRewriter || (format === 'ber' && isSavedTree(headOf(path)));
      this.isInPlace = path !== STDIN && !isStream(path) && isRewrite();
      if (!this.isInPlace) refuseAsOutput(same.name);
    }
    const mismatch = misleadingName(path, command, this.flags);
    if (mismatch !== undefined) this.hint(mismatch);
    if (split !== undefined) {
      const pieces = new SplitOutput(split);
      this.output = pieces;
      this.endPiece = (extension) => pieces.endPiece(extension);
    } else if (path !== STDIN) this.output = openOutput(path);
    this.interrupt.hold(this.output.isHeldBack);
  }

  load(reference: string, what: string, extensions?: readonly string[]): Document[] {
    const documents = loadFiles(reference, what, extensions);
    for (const { name } of documents) if (this.isOutput(name)) refuseAsOutput(`${what} ${name}`);
    return documents;
  }

  readonly confirm = async (question: string): Promise<boolean> => {
    const { host } = this;
    if (!this.isShown || !host.stderr.isTerminal || !(await host.isStdinTerminal())) return false;
    this.out.flush();
    this.progress.clear();
    remark(host.stderr, `${forTerminal(question)} [y/N] `);
    const lines = (await import('node:readline')).createInterface({ input: process.stdin });
    const stopListening = this.interrupt.listen(() => lines.close());
    const { value = '' } = await lines[Symbol.asyncIterator]().next();
    stopListening();
    lines.close();
    return /^y(es)?$/i.test(value.trim());
  };

  beginInput({ isLive }: Input): void {
    this.isLive = isLive;
    if (this.isShown) this.out.flush();
  }

  advance({ name, size, isLive }: ByteInput, taken: number): undefined {
    if (taken >= STEADY_AFTER && !this.isSteady) {
      this.isSteady = true;
      // V8 goes on doubling its nursery through a long run, up to 48 MB that a stream has no use for. It also lets
      // the rest of its heap grow to four times what is in use, as by the open connections of a capture.
      // With 100,000 of those, these flags halve the memory.
      process
        .getBuiltinModule?.('node:v8')
        .setFlagsFromString('--semi-space-growth-factor=1 --heap-growing-percent=30');
    }
    // The output of a live pipe is usually being watched, wherever it goes first.
    if (taken <= PROGRESS_AFTER || (isLive && !writesFile(this.flags))) return;
    const share = (): string => (size ? ` of ${byteSize(size)} (${Math.floor((taken / size) * 100)}%)` : '');
    this.progress.update(() => `${name}: ${byteSize(taken)}${share()}`);
  }

  flush(): void {
    this.out.flush();
  }

  endInput(): void {
    const hidden = this.isLive ? 0 : this.problems - MAX_PROBLEMS_SHOWN;
    this.problems = 0;
    if (hidden > 0) this.hint(`${counted(hidden, 'more problem')} not shown; \`ember-dump check\` counts them by kind`);
  }

  problem(problem: Problem, place: Place, isInResults: boolean): void {
    if (
      (isInResults && this.isShown && this.flags.format === 'text') ||
      (++this.problems > MAX_PROBLEMS_SHOWN && !this.isLive)
    )
      return;
    this.out.flush();
    this.say(describeProblem(problem, place, this.errorStyle));
  }

  hint(text: string): void {
    try {
      this.out.flush();
    } catch {
      // The next write, or the end of the run, throws it again.
    }
    this.say(this.errorStyle.dim(`ember-dump: ${forTerminal(text)}`));
  }

  fail(cause: InputError | string): void {
    const text = typeof cause === 'string' ? cause : cause.message;
    this.out.flush();
    this.say(`ember-dump: ${this.errorStyle.error('error')}: ${forTerminal(text)}`);
  }

  finish(isWhole: boolean, advice?: string): void {
    const { flags, output } = this;
    const name = flags.split ?? flags.output;
    if (isWhole) this.writePage?.(this.out);
    this.out.flush();
    this.progress.clear();
    if (this.failure !== undefined) throw this.failure;
    if (!output.isHeldBack) output.commit();
    else if (this.isInPlace && this.interrupt.isRaised)
      this.hint(`nothing was saved to ${name}, since its unread part would be lost`);
    else if (!isWhole) this.hint(`nothing was saved to ${name}${advice === undefined ? '' : `; ${advice}`}`);
    else {
      output.commit();
      if (this.interrupt.isRaised && !this.isLive) this.hint(`interrupted: ${name} holds only what had been read`);
    }
  }

  private isOutput(file: string | number): boolean {
    const { flags, host } = this;
    const output = writesFile(flags) ? flags.output : host.stdout.descriptor;
    return output !== undefined && isSameFile(output, file);
  }

  private write(bytes: Uint8Array, offset: number, count: number): void {
    if (this.failure !== undefined) throw this.failure;
    try {
      this.output.write(bytes, offset, count);
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  private say(text: string): void {
    this.progress.clear();
    remark(this.host.stderr, `${text}\n`);
  }
}
