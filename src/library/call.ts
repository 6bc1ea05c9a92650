/** A call of a library function as the front end of a job. It takes the results as they are. */
import { concat, copyOf } from '../base/bytes.js';
import { optionName } from '../base/naming.js';
import { DataError, dataError, type Problem } from '../base/problem.js';
import { RULES } from '../base/rules.js';
import type { Place } from '../codec/message.js';
import { COMMAND_LOADERS, type CommandName } from '../commands/catalogue.js';
import type { Frontend, Input, Serving, System } from '../commands/job/frontend.js';
import { Interrupt } from '../commands/job/interrupt.js';
import { checkLiveOptions, Job } from '../commands/job/job.js';
import { Exit, type InputError } from '../commands/job/outcome.js';
import type { Options } from '../commands/options/options.js';
import { type Outlet, printingOutlet } from '../formats/outlet.js';
import { Printer } from '../formats/printer.js';
import { makeStyle } from '../formats/text/style.js';
import { plain } from '../results/plain.js';
import type { CallOptions, ReportedProblem } from './call-options.js';
import { checkOptions } from './option-checks.js';

/** What an entry of the package makes of a source, and of an option that refers to a document. */
export interface Platform<Source> {
  inputs(source: Source, interrupt: Interrupt, command: CommandName): (Input & { release?(): Promise<void> })[];
  readonly load: Frontend['load'];
  readonly system?: System;
}

/** Results and problems wait in one queue, so that they keep their order. */
type Part = { readonly result: unknown } | ReportedProblem;

class Call implements Frontend {
  private readonly out = new Printer((bytes, offset, count) =>
    this.add({ result: copyOf(bytes, offset, offset + count) }),
  );
  readonly outlet: Outlet;
  isWhole = false;
  /** Why there is no result, or only a part of it, whatever the caller makes of problems. */
  failure: unknown = undefined;
  private input = '';
  private queue: Part[] = [];
  private isOver = false;
  private wakeReader = (): void => undefined;
  private wakeJob = (): void => undefined;

  constructor(
    readonly interrupt: Interrupt,
    readonly load: Frontend['load'],
    readonly system: System | undefined,
    readonly hint: Frontend['hint'],
    command: CommandName,
    options: Options,
  ) {
    const emit = (result: unknown): void => this.add({ result });
    this.interrupt.listen(() => this.wakeJob());
    const printing = printingOutlet(this.out, makeStyle(undefined, false), options, command);
    this.outlet =
      options.format === 'json'
        ? {
            ...printing,
            results: async () =>
              new (await import('../results/record-output.js')).RecordOutput(
                (record) => emit(plain(record)),
                options.writable,
              ),
            items: async () => new (await import('../formats/json/dump-objects.js')).ObjectDump(emit),
          }
        : printing;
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

  /** The device is the first result of `serve`. */
  serving(device: Serving): void {
    this.add({ result: device });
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
      this.wakeJob = resolve;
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

  async *parts(): AsyncGenerator<Part, void> {
    while (this.queue.length > 0 || !this.isOver) {
      if (this.queue.length > 0) yield* this.queue.splice(0);
      else
        await new Promise<void>((resolve) => {
          this.wakeReader = resolve;
          this.wakeJob();
        });
    }
  }

  private add(part: Part): void {
    if (this.interrupt.isUntimely) return;
    this.queue.push(part);
    this.wakeReader();
  }
}

type Given = CallOptions & Pick<Options, 'keepGoing' | 'format'>;

/** The results of a command as they come. Nothing is opened before the first is asked for. */
export async function* resultsOf<Source, Result>(
  platform: Platform<Source>,
  command: CommandName,
  sources: readonly Source[],
  { signal, onProblem, onHint, ...given }: Given = {},
  operands: readonly string[] = [],
): AsyncGenerator<Result, void> {
  const hint = (text: string): void => onHint?.(text);
  const isBinary = command === 'extract' || command === 'encode' || given.format === 'ber';
  const keepGoing = given.keepGoing ?? (isBinary && onProblem !== undefined);
  const interrupt = new Interrupt();
  const stop = (): void => interrupt.raise();
  const inputs: ReturnType<Platform<Source>['inputs']> = [];
  let running: Promise<void> | undefined;
  let damage: DataError | undefined;
  signal?.addEventListener('abort', stop);
  try {
    for (const source of sources) for (const input of platform.inputs(source, interrupt, command)) inputs.push(input);
    signal?.throwIfAborted();
    const options = { ...checkOptions(command, given, hint), keepGoing };
    const call = new Call(interrupt, platform.load, platform.system, hint, command, options);
    const job = new Job(inputs, options, call, operands);
    checkLiveOptions(command, job);
    running = (await COMMAND_LOADERS[command]())(job).finally(() => call.end());
    running.catch(() => undefined);
    for await (const part of call.parts()) {
      signal?.throwIfAborted();
      if ('result' in part) yield part.result as Result;
      else {
        if (part.severity === 'error') damage ??= new DataError(part);
        onProblem?.(part);
      }
    }
    signal?.throwIfAborted();
    await running;
    if (call.failure !== undefined) throw call.failure instanceof DataError ? (damage ?? call.failure) : call.failure;
    // Bytes have no way to say that they are only a part, so they are given only if the command would save them.
    const isAccepted = isBinary ? call.isWhole || (onProblem !== undefined && keepGoing) : onProblem !== undefined;
    if (damage !== undefined && !isAccepted) throw damage;
    if (damage !== undefined && keepGoing && given.keepGoing === undefined)
      hint(
        `the bytes hold only what is intact, since onProblem turns on ${optionName('--keep-going')}; set that to false to have an error`,
      );
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
    await running?.catch(() => undefined);
    await Promise.all(inputs.map((input) => input.release?.()));
  }
}

/** JER is given as text, since its integers may be larger than a number can hold. */
export async function* linesOf(pieces: AsyncIterable<Uint8Array>): AsyncGenerator<string, void> {
  const decoder = new TextDecoder();
  let begun = '';
  for await (const bytes of pieces) {
    const lines = decoder.decode(bytes, { stream: true }).split('\n');
    lines[0] = begun + lines[0];
    begun = lines.pop() ?? '';
    yield* lines;
  }
}

export async function joined(pieces: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for await (const bytes of pieces) parts.push(bytes);
  const whole = concat(parts);
  return whole.length === whole.buffer.byteLength ? whole : copyOf(whole);
}
