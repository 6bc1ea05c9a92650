/** What the judge has found: how often each duty was met, the breaches, and what it could not judge. */

import { countUnder, entryUnder } from '../../base/lists.js';
import { counted } from '../../base/words.js';
import type { Place, Role } from '../../codec/message.js';
import type { Found } from '../check/finding.js';
import { Quantiles } from '../conversation/series.js';
import type { DeviceElement } from '../device/element.js';
import { DUTIES, type DutyName, partyOf } from './duties.js';

export interface Breach {
  readonly duty: DutyName;
  /** What happened, as the first half of a sentence. */
  readonly what: string;
  /** The message that shows it: the answer, or the request if there was none. */
  readonly place: Place;
  readonly offset: number | undefined;
  readonly element: DeviceElement | undefined;
  readonly request?: Place | undefined;
  readonly answer?: Place | undefined;
}

/** Such as `#12`. */
export const numberOf = ({ number }: Place): string => `#${number}`;

/** A breach as a problem, and its place with the party that is to blame as the sender. */
export function blameFor({ duty, what, place, offset, request, answer }: Breach): [Found, Place & { sender: Role }] {
  const { rule, clause, harm } = DUTIES[duty];
  const [requestMessage, answerMessage] = [request?.number, answer?.number];
  const found = { rule, clause, duty, message: `${what}, so ${harm}`, offset, requestMessage, answerMessage };
  return [found, { ...place, sender: partyOf(DUTIES[duty]) }];
}

export class Verdicts {
  readonly met = new Map<DutyName, number>();
  readonly breaches = new Map<DutyName, number>();
  /** In milliseconds. */
  readonly answerTimes = new Map<DutyName, Quantiles>();
  /** How many duties the input left open, by the reason. */
  private readonly open = new Map<string, number>();

  constructor(private readonly onBreach: (breach: Breach) => void) {}

  broken(breach: Breach): void {
    countUnder(this.breaches, breach.duty);
    this.onBreach(breach);
  }

  meet(duty: DutyName, answerTime?: number): void {
    if (answerTime !== undefined) entryUnder(this.answerTimes, duty, () => new Quantiles()).add(answerTime);
    countUnder(this.met, duty);
  }

  leaveOpen(reason: string): void {
    countUnder(this.open, reason);
  }

  /** A breach, unless there is a `doubt` about it. */
  decide(doubt: string | undefined, breach: Breach): void {
    if (doubt === undefined) this.broken(breach);
    else this.leaveOpen(doubt);
  }

  /** A sentence for each reason why something was not judged. */
  omissions(): string[] {
    return Array.from(this.open, ([reason, count]) => `${counted(count, 'case')} not judged: ${reason}`);
  }
}
