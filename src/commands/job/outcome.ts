/** What has gone wrong in a job, and the exit status that follows from it. */
import { isError, type Problem } from '../../base/problem.js';
import type { Place } from '../../codec/message.js';

export const Exit = { Fine: 0, Invalid: 1, Trouble: 2, Interrupted: 130 } as const;

/** A file or host cannot be opened, read or written. */
export class SystemError extends Error {
  override readonly name = 'SystemError';
}

/** The failure of one input, after which the next can still be read. */
export class InputError extends SystemError {}

interface Listener {
  problem(problem: Problem, place: Place, isInResults: boolean): void;
  fail(cause: InputError | string, status: number): void;
}

export class Outcome {
  status: number = Exit.Fine;
  /** Whether something that was asked for is missing, so that the output must not replace a file. */
  isSpoilt = false;

  constructor(
    private readonly listener: Listener,
    private readonly isWanted: (place: Place) => boolean,
  ) {}

  get isFine(): boolean {
    return this.status === Exit.Fine;
  }

  /** Takes a problem into the status, and passes it on. `isInResults` says that the results show it too. */
  readonly problem = (problem: Problem, place: Place, isInResults = false): void => {
    if (!this.isWanted(place)) return;
    if (isError(problem)) this.raise(Exit.Invalid);
    this.listener.problem(problem, place, isInResults);
  };

  /** What came before a live input broke off cannot be had again, so that failure `spoils` nothing. */
  fail(cause: InputError | string, status: number, spoils = status === Exit.Trouble): void {
    this.raise(status);
    this.isSpoilt ||= spoils;
    this.listener.fail(cause, status);
  }

  raise(status: number): void {
    this.status = Math.max(this.status, status);
  }
}
