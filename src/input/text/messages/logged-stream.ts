/** One direction of the traffic in a text, which knows the line of each of its bytes. */
import { concat, NO_BYTES } from '../../../base/bytes.js';
import type { Problem } from '../../../base/problem.js';
import { isExactValue, tryMeasureValue } from '../../../codec/ber/extent.js';
import type { Link, Side } from '../../../codec/message.js';
import { END_FRAME } from '../../../codec/s101/framing.js';
import type { Conversation } from '../../link/conversation.js';
import { isMessageStart, splitValues, startsGlow } from '../../recognition/resemblance.js';
import { type ByteRun, lastLineOf, type Origin, onLine } from '../runs/byte-run.js';

/** The decoder believes in a frame only once it has seen this much of it. */
const FRAME_HEADER = 12;
/** Lines that are remembered behind the end of a message. */
const KEPT_LINES = 4096;
/** A value in the indefinite form is measured after each of its first runs, and then whenever its size has doubled. */
const EAGER_RUNS = 64;

/** BER without framing, whose last value may go on in a later run. */
export class OpenValue {
  private readonly parts: Uint8Array[] = [];
  private size = 0;
  private measuredSize = 0;

  constructor(readonly origin: Origin) {}

  get bytes(): Uint8Array {
    return concat(this.parts);
  }

  /** Whether these bytes are a message of their own rather than the rest: one like this, where it would not fit. */
  isFollowedBy(bytes: Uint8Array): boolean {
    return bytes[0] === this.parts[0][0] && isMessageStart(bytes) && (startsGlow(bytes) || !this.mayHold(bytes));
  }

  isCompletedBy(bytes: Uint8Array): boolean {
    return this.parts.length <= EAGER_RUNS && isExactValue(concat([...this.parts, bytes]));
  }

  /** Returns false while the value is known to lack bytes. */
  add(bytes: Uint8Array): boolean {
    this.parts.push(bytes);
    this.size += bytes.length;
    if (this.parts.length > EAGER_RUNS && this.size < this.measuredSize * 2) return false;
    this.measuredSize = this.size;
    const [, rest] = splitValues(this.bytes);
    return rest.length === 0 || tryMeasureValue(rest) !== 'incomplete' || !this.mayGoOn(rest);
  }

  /** Behind whole values, a few bytes such as a status word are not the start of another. */
  private mayGoOn(rest: Uint8Array): boolean {
    return rest.length === this.size || rest[0] === this.parts[0][0];
  }

  private mayHold(bytes: Uint8Array): boolean {
    return (
      this.parts.length > EAGER_RUNS ||
      this.isCompletedBy(bytes) ||
      tryMeasureValue(concat([...this.parts, bytes])) === 'incomplete'
    );
  }
}

export class LoggedStream {
  value: OpenValue | undefined = undefined;
  hasFrames = false;
  /** Whether a message, or a part of one, has been handed on. */
  isHeard = false;
  /** Of its last run. */
  label = '';
  time: number | undefined = undefined;
  /** Pairs of an offset in the stream and the line that starts there. */
  private lines: number[] = [];
  private size = 0;
  /** How much has come of a frame that the decoder may not yet believe in. */
  private opening = 0;

  constructor(
    private readonly conversation: Conversation,
    readonly link: Link,
    readonly side: Side,
  ) {}

  get isInFrame(): boolean {
    return (this.opening > 0 && this.opening < FRAME_HEADER) || this.conversation.isMidMessage(this.side);
  }

  pushFrames(run: ByteRun, time: number | undefined): void {
    const { bytes, breaks, origin, cut } = run;
    if (this.lines.length > KEPT_LINES * 4 && !this.isInFrame) this.lines = this.lines.slice(-KEPT_LINES * 2);
    this.lines.push(this.size, origin.line);
    if (run.form !== 'base64')
      for (let at = 0; at < breaks.length; at += 2) this.lines.push(this.size + breaks[at], breaks[at + 1]);
    this.size += bytes.length;
    this.opening = bytes.at(-1) === END_FRAME ? 0 : (this.isInFrame ? this.opening : 0) + bytes.length;
    this.hasFrames = true;
    this.isHeard = true;
    this.time = time;
    this.conversation.streams[this.side].data(bytes, time);
    if (cut === undefined || (cut.kind === 'ellipsis' && !this.isInFrame)) return;
    this.lines.push(this.size, lastLineOf(run));
    this.lose({ rule: cut.kind === 'typo' || cut.kind === 'oddDigit' ? 'input/format' : 's101/frame', ...cut });
  }

  /** Whatever message is open will get no more bytes. */
  endFrames(): void {
    if (this.conversation.isMidMessage(this.side))
      this.lose({ rule: 's101/frame', message: 'the message is cut short' });
  }

  /** Puts the line in place of an offset in the stream, which the user has no way to count. */
  locate(problem: Problem): Problem {
    const { lines } = this;
    const offset = problem.offset ?? this.size;
    let [low, high] = [0, lines.length / 2];
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if (lines[middle * 2] <= offset) low = middle;
      else high = middle;
    }
    return onLine(lines[low * 2 + 1], problem);
  }

  private lose(cause: Problem): void {
    // The other side may have spoken since, and the message has the time of its own last bytes.
    this.conversation.streams[this.side].data(NO_BYTES, this.time);
    this.conversation.lose(this.side, 0, cause);
    this.opening = 0;
  }
}
