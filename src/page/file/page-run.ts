/**
 * A run with `--format html`. The command runs as always, and so has its usual status and complaints. What it prints is
 * dropped, and what it has read becomes the page.
 */
import { UsageError } from '../../base/problem.js';
import type { InputSink } from '../../codec/message.js';
import type { CommandName } from '../../commands/catalogue.js';
import type { Options } from '../../commands/options.js';
import { type Frontend, type Input, Run } from '../../commands/run.js';
import { Printer } from '../../formats/printer.js';
import { TextReader } from '../../input/text/encoding.js';
import { RecordingWriter } from '../recording/recording-writer.js';
import emptyPage from './empty-page.part.js';
import { writePage } from './html-page.js';
import { NarrowRecorder } from './narrow-recorder.js';
import { Recorder } from './recorder.js';

const NARROWING = ['copy', 'skip', 'message', 'sender', 'host', 'port'] as const;
const QUIET = ['streams', 'keepAlives'] as const;

export class PageRun extends Run {
  override readonly out = new Printer(() => undefined);
  private readonly writer = new RecordingWriter();
  private readonly recorder: Recorder;
  /** `check` may read an input twice. */
  private readonly recorded = new Set<Input>();

  constructor(
    private readonly command: CommandName,
    inputs: readonly Input[],
    options: Options,
    frontend: Frontend,
  ) {
    super(inputs, { ...options, format: command === 'check' ? 'text' : options.format }, frontend);
    if (options.depth !== undefined)
      throw new UsageError("--depth does not cut a page; leave out the lower levels with --skip, such as '*.*.*'");
    if (options.listRules) throw new UsageError('--list-rules has no page; choose another --format');
    const isNarrowed = NARROWING.some((name) => options[name] !== undefined);
    this.recorder = isNarrowed ? new NarrowRecorder(this.writer, this) : new Recorder(this.writer, this.limits);
  }

  override async read(input: Input, sink: InputSink, onOpen?: () => void): Promise<string | undefined> {
    if (this.recorded.has(input)) return super.read(input, sink, onOpen);
    this.recorded.add(input);
    // The folders of a file say something about its owner, and nothing about the fault.
    const name = input.isLive ? input.name : input.name.replace(/^.*[/\\]/, '');
    this.writer.begin(name);
    const failure = await super.read(input, this.recorder.before(sink), onOpen);
    // `check` reports on the inputs that it could not read, too.
    const message = failure?.replaceAll(input.name, () => name);
    if (message !== undefined) this.writer.note({ problem: { rule: 'input/unreadable', message } }, { input: name });
    return failure;
  }

  override finish(isWhole: boolean): void {
    const { command, limits, options, recorder, frontend } = this;
    const textsOf = (references: readonly string[] = [], what: string): string[] =>
      references.flatMap((path) => frontend.load(path, what)).map(({ bytes }) => new TextReader().decode(bytes, true));
    const recording = this.writer.toBytes({
      command,
      limits,
      shows: QUIET.filter((name) => options[name]),
      rules: options.rules,
      ignore: options.ignore,
      schemas: textsOf(options.schema, 'the schema'),
      modules: this.modules.map(({ text }) => text),
      unanswered: recorder instanceof NarrowRecorder ? recorder.unanswered : undefined,
    });
    if (isWhole) writePage(frontend.out, emptyPage(), recording);
    super.finish(isWhole);
  }
}
