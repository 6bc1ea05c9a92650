import { RULES, type RuleName } from './rules.js';

/** A fault in the input, as data. `dump` and `check` report the same objects. */
export interface Problem {
  readonly rule: RuleName;
  readonly message: string;
  /** Counted from the start of the BER data, or of the stream for a framing fault. */
  readonly offset?: number;
  /** The values around the fault, outermost first, such as `Root > Node > contents`. */
  readonly inside?: string;
  /** The bytes around the fault, and the offset of the first of them. */
  readonly nearby?: { readonly offset: number; readonly bytes: Uint8Array };
}

export type ProblemHandler = (problem: Problem) => void;

export function isError(problem: Problem): boolean {
  return RULES[problem.rule].severity === 'error';
}

/** The data is at fault. */
export class DataError extends Error {
  override readonly name = 'DataError';

  constructor(readonly problem: Problem) {
    super(problem.offset === undefined ? problem.message : `${problem.message} (at offset ${problem.offset})`);
  }

  get offset(): number | undefined {
    return this.problem.offset;
  }
}

/** The caller is at fault: a method called in the wrong state, or an argument that makes no sense. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
}

export function dataError(rule: RuleName, message: string, offset?: number): DataError {
  return new DataError({ rule, message, offset });
}

/** Runs `action`, and gives back the problem if the data was at fault. Any other error is passed on. */
export function attempt(action: () => void): Problem | undefined {
  try {
    action();
    return undefined;
  } catch (error) {
    if (error instanceof DataError) return error.problem;
    throw error;
  }
}

export function refuse(why: string): never {
  throw new UsageError(why);
}

/** What `action` gives, or nothing if it throws a UsageError. Any other error is passed on. */
export function unlessRefused<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
