/** Stands in front of a sink, and records for a page all that passes. */
import { spacedHex } from '../../base/bytes.js';
import type { Limits } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { InputSink, LinkChange, Message, Place } from '../../codec/message.js';
import { damagedFrames } from '../../codec/s101/decoder.js';
import { MAX_RECORDING } from '../recording/page-parts.js';
import { type RecordingWriter, TooLargeError } from '../recording/recording-writer.js';

export class Recorder {
  /** A larger message is refused before it has been read. */
  protected readonly largest: number = MAX_RECORDING;

  constructor(
    protected readonly writer: RecordingWriter,
    protected readonly limits: Limits,
  ) {}

  /** A sink that records, and then hands on to `next`. */
  before(next?: InputSink): InputSink {
    return {
      showsDamaged: true,
      holds: this.largest,
      message: (message) => {
        if (message.payload.bytes === undefined) throw new TooLargeError(MAX_RECORDING);
        this.message(message);
        if (message.damage === undefined || next?.showsDamaged) next?.message(message);
      },
      problem: (problem, place) => {
        this.problem(problem, place);
        next?.problem(problem, place);
      },
      link: (change, place) => {
        this.link(change, place);
        next?.link?.(change, place);
      },
      idle: () => next?.idle?.(),
      walked: () => next?.walked?.(),
    };
  }

  protected message(message: Message): void {
    this.writer.add(message, message.payload.bytes as Uint8Array, message.payload.offset);
  }

  /** The bytes near a fault stay out, since they may be those of any message. */
  protected problem(problem: Problem, place: Place): void {
    const { rule, message, offset } = problem;
    const frame = damagedFrames.get(problem);
    this.writer.note({ problem: { rule, message, offset }, frame: frame && spacedHex(frame) }, place);
  }

  protected link(change: LinkChange, place: Place): void {
    this.writer.note({ change }, place);
  }
}
