/** Makes a page of what a job reads. The command runs as always, and so has its usual status and complaints. */

import { UsageError } from '../../base/problem.js';
import type { WriteBuffer } from '../../codec/io/write-buffer.js';
import type { InputSink } from '../../codec/message.js';
import type { CommandName } from '../../commands/catalogue.js';
import type { Input } from '../../commands/job/frontend.js';
import type { Tap } from '../../commands/job/input-reader.js';
import type { Job } from '../../commands/job/job.js';
import { ringName } from '../../input/capture/ring.js';
import { TextReader } from '../../input/text/encoding.js';
import { RecordingWriter } from '../recording/recording-writer.js';
import emptyPage from './empty-page.part.js';
import { writePage } from './html-page.js';
import { NarrowRecorder } from './narrow-recorder.js';
import { Recorder } from './recorder.js';

const NARROWING = ['copy', 'skip', 'message', 'sender', 'host', 'port', 'since', 'until'] as const;
const QUIET = ['streams', 'keepAlives'] as const;

/** The folders of a file say something about its owner, and nothing about the fault. */
const nameOf = ({ name, isLive }: Input): string => (isLive ? name : name.replace(/^.*[/\\]/, ''));

/** Those that decide what the messages are. */
function readingFlags({ input, as, framing, offset, length, port, asn1 }: Job['options']): string[] {
  const dialect = asn1 === undefined ? as : 'ber';
  const flags = { input, as: dialect, framing, offset, length, port: dialect === 'ber' ? port : undefined };
  return Object.entries(flags).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, String(value)]));
}

export class PageTap implements Tap {
  private readonly writer = new RecordingWriter();
  private readonly recorder: Recorder;
  /** `check` may read an input twice. */
  private readonly recorded = new Set<Input>();

  constructor(
    private readonly command: CommandName,
    private readonly job: Job,
  ) {
    const { options } = job;
    if (options.depth !== undefined)
      throw new UsageError("--depth does not cut a page; leave out the lower levels with --skip, such as '*.*.*'");
    if (options.where !== undefined)
      throw new UsageError(
        '--where does not cut a page; save the records with extract --where, and make the page of those',
      );
    if (options.listRules) throw new UsageError('--list-rules has no page; choose another --format');
    const isNarrowed = NARROWING.some((name) => options[name] !== undefined);
    this.recorder = isNarrowed ? new NarrowRecorder(this.writer, job) : new Recorder(this.writer, job.limits);
  }

  before(input: Input, sink: InputSink): InputSink {
    if (this.recorded.has(input)) return sink;
    this.recorded.add(input);
    const files = input.isLive ? [] : (('files' in input && input.files) || [input]).map(nameOf);
    this.writer.begin(files.length > 1 ? ringName(files) : nameOf(input), files);
    return this.recorder.before(sink);
  }

  /** `check` reports on the inputs that it could not read, too. */
  failed(input: Input, reason: string): void {
    const message = reason.replaceAll(input.name, () => nameOf(input));
    this.writer.note({ problem: { rule: 'input/unreadable', message } }, { input: nameOf(input) });
  }

  write(out: WriteBuffer): void {
    const { command, recorder } = this;
    const { limits, options, frontend, modules } = this.job;
    const textsOf = (references: readonly string[] = [], what: string): string[] =>
      references.flatMap((path) => frontend.load(path, what)).map(({ bytes }) => new TextReader().decode(bytes, true));
    const recording = this.writer.toBytes({
      command,
      limits,
      shows: QUIET.filter((name) => options[name]),
      reading: this.job.selectors.length > 0 ? undefined : readingFlags(options),
      rules: options.rules,
      ignore: options.ignore,
      schemas: textsOf(options.schema, 'the schema'),
      show: options.show,
      modules: modules.map(({ text }) => text),
      unanswered: recorder instanceof NarrowRecorder ? recorder.unanswered : undefined,
    });
    writePage(out, emptyPage(), recording);
  }
}
