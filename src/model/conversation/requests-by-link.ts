/** The pending requests of all connections of an input, and the losses that cast doubt on them. */
import { isError, type Problem } from '../../base/problem.js';
import type { Ending, Link, Place } from '../../codec/message.js';
import { type GivenUp, PendingRequests } from './pending.js';

const SIDES = [0, 1] as const;
const NOT_FOLLOWED = 'too many connections were open to follow this one until the answer';

/** Why a problem may have swallowed an answer, if it may have. */
export function lossIn(problem: Problem): string | undefined {
  const { rule } = problem;
  if (rule === 'capture/snap-length') return 'the snap length cut off bytes that may have held the answer';
  if (rule === 's101/partial' || rule === 'capture/cut-off') return 'the input ends inside what may be the answer';
  if (/^(tcp|ip|capture)\//.test(rule)) return 'the capture missed bytes that may have held the answer';
  return isError(problem) ? 'a message that may have been the answer could not be read' : undefined;
}

export class RequestsByLink {
  private readonly pending = new Map<Link | undefined, PendingRequests>();
  private lastLink: Link | undefined = undefined;
  private last: PendingRequests | undefined = undefined;

  constructor(private readonly onGivenUp?: GivenUp) {}

  /** Valid until another link is asked for: most connections are owed nothing, and hand their empty list on. */
  on(link: Link | undefined): PendingRequests {
    const { last } = this;
    if (last !== undefined && this.lastLink === link) return last;
    const isEmpty = last?.size === 0;
    if (isEmpty) this.pending.delete(this.lastLink);
    this.lastLink = link;
    this.last = this.pending.get(link) ?? (isEmpty ? last : new PendingRequests(this.onGivenUp));
    this.pending.set(link, this.last);
    return this.last;
  }

  problem(problem: Problem, { link, side, time }: Place): void {
    const loss = lossIn(problem);
    if (loss === undefined) return;
    if (link !== undefined && side !== undefined) this.pending.get(link)?.lose(side, time, loss);
    // A capture file that breaks off does so for all its connections.
    if (problem.rule === 'capture/cut-off' || problem.rule === 'capture/damaged') {
      for (const pending of this.pending.values()) for (const lost of SIDES) pending.lose(lost, time, loss);
    }
  }

  close(link: Link | undefined, ending: Ending): void {
    const pending = this.pending.get(link);
    if (ending === 'limit') for (const side of SIDES) pending?.lose(side, undefined, NOT_FOLLOWED);
    pending?.giveUp();
    if (pending === this.last) this.last = undefined;
    this.pending.delete(link);
  }
}
