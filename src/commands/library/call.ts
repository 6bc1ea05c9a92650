/** A call of a library function as the front end of a run. Its results are the very lines that the command prints. */
import { concat, copyOf } from '../../base/bytes.js';
import { DataError, dataError, type Problem } from '../../base/problem.js';
import { RULES } from '../../base/rules.js';
import type { Place } from '../../codec/message.js';
import { Printer } from '../../formats/printer.js';
import { makeStyle } from '../../formats/text/style.js';
import { COMMAND_LOADERS, type CommandName } from '../catalogue.js';
import { Interrupt } from '../interrupt.js';
import { Exit, type InputError } from '../outcome.js';
import { type Frontend, type Input, Run } from '../run.js';
import type { CallOptions, ReportedProblem } from './call-options.js';
import { checkOptions } from './option-checks.js';

/** What an entry of the package makes of a source, and of an option that refers to a document. */
export interface Platform<Source> {
  inputs(source: Source, interrupt: Interrupt, command: CommandName): (Input & { release?(): Promise<void> })[];
  readonly load: Frontend['load'];
}

const LINE_FEED = 0x0a;

class Call implements Frontend {
  readonly out = new Printer((bytes, offset, count) => this.add(copyOf(bytes, offset, offset + count)));
  readonly style = makeStyle(undefined, false);
  readonly interrupt = new Interrupt();
  isWhole = false;
  /** Why there is no result, or only a part of it, whatever the caller makes of problems. */
  failure: unknown = undefined;
  private input = '';
  private queue: (Uint8Array | ReportedProblem)[] = [];
  private isOver = false;
  private wakeReader = (): void => undefined;
  private wakeRun = (): void => undefined;

  constructor(
    readonly load: Frontend['load'],
    readonly hint: Frontend['hint'],
  ) {
    this.interrupt.listen(() => this.wakeRun());
  }

  problem(problem: Problem, { input, number, sender }: Place): void {
    this.out.flush();
    this.add({ ...problem, severity: RULES[problem.rule].severity, file: input, messageNumber: number, sender });
  }

  fail(cause: InputError | string, status: number): void {
    // The failure of the caller's own source goes back to the caller as it is.
    if (typeof cause !== 'string') this.failure ??= cause.cause ?? cause;
    else if (status === Exit.Trouble) this.failure ??= dataError('input/unreadable', cause);
    else this.problem({ rule: 'input/empty', message: cause }, { input: this.input });
  }

  beginInput({ name }: Input): void {
    this.input = name;
  }

  advance(): Promise<void> | undefined {
    return this.outputTaken();
  }

  /** Holds the reading back until the caller has taken all that there is, and asks for more. */
  outputTaken(): Promise<void> | undefined {
    this.out.flush();
    if (this.queue.length === 0) return undefined;
    return new Promise((resolve) => {
      this.wakeRun = resolve;
      if (this.interrupt.isRaised) resolve();
    });
  }

  finish(isWhole: boolean): void {
    this.isWhole = isWhole;
  }

  end(): void {
    this.out.flush();
    this.isOver = true;
    this.wakeReader();
  }

  async *parts(): AsyncGenerator<Uint8Array | ReportedProblem, void> {
    while (this.queue.length > 0 || !this.isOver) {
      if (this.queue.length > 0) yield* this.queue.splice(0);
      else
        await new Promise<void>((resolve) => {
          this.wakeReader = resolve;
          this.wakeRun();
        });
    }
  }

  private add(part: Uint8Array | ReportedProblem): void {
    if (this.interrupt.isRaised) return;
    this.queue.push(part);
    this.wakeReader();
  }
}

/** The output of a command as it is written. Nothing is opened before the first part is asked for. */
async function* outputOf<Source>(
  platform: Platform<Source>,
  command: CommandName,
  sources: readonly Source[],
  { signal, onProblem, onHint, ...given }: CallOptions & { readonly keepGoing?: boolean },
): AsyncGenerator<Uint8Array, void> {
  const call = new Call(platform.load, (text) => onHint?.(text));
  const stop = (): void => call.interrupt.raise();
  const inputs: ReturnType<Platform<Source>['inputs']> = [];
  let running: Promise<void> | undefined;
  let damage: DataError | undefined;
  signal?.addEventListener('abort', stop);
  try {
    for (const source of sources)
      for (const input of platform.inputs(source, call.interrupt, command)) inputs.push(input);
    signal?.throwIfAborted();
    const run = new Run(inputs, checkOptions(given), call);
    running = (await COMMAND_LOADERS[command]())(run).finally(() => call.end());
    running.catch(() => undefined);
    for await (const part of call.parts()) {
      signal?.throwIfAborted();
      if (part instanceof Uint8Array) yield part;
      else {
        if (part.severity === 'error') damage ??= new DataError(part);
        onProblem?.(part);
      }
    }
    signal?.throwIfAborted();
    await running;
    if (call.failure !== undefined) throw call.failure instanceof DataError ? (damage ?? call.failure) : call.failure;
    // Bytes have no way to say that they are only a part, so they are given only if the command would save them.
    const isBinary = command === 'extract' || command === 'encode';
    const isAccepted = isBinary
      ? call.isWhole || (onProblem !== undefined && given.keepGoing === true)
      : onProblem !== undefined;
    if (damage !== undefined && !isAccepted) throw damage;
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
    await running?.catch(() => undefined);
    await Promise.all(inputs.map((input) => input.release?.()));
  }
}

export async function* resultsOf<Source, Result>(
  platform: Platform<Source>,
  command: CommandName,
  sources: readonly Source[],
  options: CallOptions = {},
): AsyncGenerator<Result, void> {
  const decoder = new TextDecoder();
  let begun: Uint8Array[] = [];
  for await (const bytes of outputOf(platform, command, sources, options)) {
    let start = 0;
    for (let end = bytes.indexOf(LINE_FEED); end >= 0; end = bytes.indexOf(LINE_FEED, start)) {
      const line = concat([...begun, bytes.subarray(start, end)]);
      [begun, start] = [[], end + 1];
      options.signal?.throwIfAborted();
      yield JSON.parse(decoder.decode(line));
    }
    if (start < bytes.length) begun.push(bytes.subarray(start));
  }
}

export async function bytesOfCall<Source>(
  platform: Platform<Source>,
  command: CommandName,
  source: Source,
  options: CallOptions & { readonly keepGoing?: boolean } = {},
): Promise<Uint8Array> {
  const keepGoing = options.keepGoing ?? options.onProblem !== undefined;
  const parts: Uint8Array[] = [];
  for await (const bytes of outputOf(platform, command, [source], { ...options, keepGoing })) parts.push(bytes);
  const joined = concat(parts);
  return joined.length === joined.buffer.byteLength ? joined : copyOf(joined);
}
