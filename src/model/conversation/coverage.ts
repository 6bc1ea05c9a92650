/** What an input shows of one connection. Nobody is blamed for a message that the input could have missed. */
import { isError, type Problem } from '../../base/problem.js';
import type { Link, Place, Role, Side } from '../../codec/message.js';

/** The specification sets no time limit. Nothing that is younger than this many microseconds counts as overdue. */
const LEAST_PATIENCE = 1e6;

/** Bytes of one side that were not seen, or could not be read. */
interface Loss {
  /** The number of the last message in front of it. */
  readonly after: number;
  readonly time: number | undefined;
  readonly reason: string;
}

/** Why a problem may have swallowed an answer, if it may have. */
export function lossIn(problem: Problem): string | undefined {
  const { rule } = problem;
  if (rule === 'capture/snap-length') return 'the snap length cut off bytes that may have held the answer';
  if (rule === 's101/partial' || rule === 'capture/cut-off') return 'the input ends inside what may be the answer';
  if (/^(tcp|ip|capture)\//.test(rule)) return 'the capture missed bytes that may have held the answer';
  return isError(problem) ? 'a message that may have been the answer could not be read' : undefined;
}

/** The side that owes an answer to what was sent at `place`, or that `place` answers. */
export const otherSide = ({ link, side = 0 }: Place): Side => (link?.isMixed ? side : side === 0 ? 1 : 0);

/** A key for a path or a stream. Each slot of a connection is a device of its own. */
export const inSlot = ({ slot = 0 }: Place, subject: string | number): string => `${slot} ${subject}`;

/** Microseconds from one place to another. An input without times takes none. */
export const timeBetween = (from: Place, to: Pick<Place, 'time'>): number =>
  from.time === undefined || to.time === undefined ? 0 : to.time - from.time;

export class Coverage {
  /** Whether the input shows how the connection was opened. */
  isFromStart = false;
  /** Whether a GetDirectory has asked for only some fields. */
  hasFieldMasks = false;
  /** The longest that an answer has taken, in microseconds. */
  slowest = 0;
  /** Set once the input shows no more of the connection. */
  end: { readonly time: number | undefined; readonly isClosed: boolean } | undefined = undefined;
  private readonly losses: (Loss | undefined)[] = [undefined, undefined];
  /** For each side, the number of the latest request that it has answered. */
  private readonly answered = [0, 0];
  private hasConsumer = false;
  private hasProvider = false;

  constructor(readonly link: Link | undefined) {}

  /** Microseconds after which a message that this connection's parties owe is overdue. */
  get patience(): number {
    return Math.max(LEAST_PATIENCE, 2 * this.slowest);
  }

  sideOf(role: Role): Side {
    const { provider = 1, isMixed } = this.link ?? {};
    return isMixed ? 0 : role === 'provider' ? provider : provider === 0 ? 1 : 0;
  }

  noteMessage({ sender }: Place): void {
    this.hasConsumer ||= sender === 'consumer';
    this.hasProvider ||= sender === 'provider';
  }

  noteAnswer(request: Place, answer: Place): void {
    const { side = 0 } = answer;
    this.answered[side] = Math.max(this.answered[side], request.number ?? 0);
  }

  noteLoss(side: Side, loss: Loss): void {
    this.losses[side] = loss;
  }

  /** Whether the input holds all that this party has sent since the connection was opened. */
  showsAllOf(role: Role): boolean {
    const side = this.sideOf(role);
    return this.isFromStart && this.losses[side] === undefined && !this.lacks(side);
  }

  /** Why the input may lack something that `side` sent after `since`. */
  lossAfter(since: Place, side: Side): string | undefined {
    if (this.lacks(side)) return 'the input lacks the direction in which the answer would come';
    const loss = this.losses[side];
    if (loss === undefined || loss.after < (since.number ?? 0)) return undefined;
    // A hole is reported once it is certain not to be filled, which may be after later requests.
    return timeBetween(since, loss) < 0 ? undefined : loss.reason;
  }

  /**
   * Why what `side` has owed since `since` may still have been on its way at the end. It is overdue when the patience has
   * run out, or when that side `isPast` it: it has answered a later request, and has had its usual time.
   */
  earlyEnd(since: Place, side: Side, isPast = this.hasAnsweredAfter(since, side)): string | undefined {
    const { end, slowest } = this;
    if (end === undefined) return undefined;
    const waited = timeBetween(since, end);
    if (waited >= this.patience || (isPast && (waited > slowest || since.time === undefined))) return undefined;
    return `${end.isClosed ? 'the connection was closed' : 'the input ends'} before the answer was due`;
  }

  hasAnsweredAfter(since: Place, side: Side): boolean {
    return this.answered[side] > (since.number ?? 0);
  }

  /** A raw stream is one direction, unless it shows both parties. */
  private lacks(side: Side): boolean {
    return this.link?.isMixed ? !(this.hasConsumer && this.hasProvider) : this.link?.unseenSide === side;
  }
}
