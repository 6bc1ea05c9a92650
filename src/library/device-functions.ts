/** The functions that play a device and write to one. They act when they are called, whether or not a result is read. */
import { DataError, dataError } from '../base/problem.js';
import type { Serving } from '../commands/job/frontend.js';
import type { LogEvent, WriteResult } from '../results/types.js';
import { type Platform, resultsOf } from './call.js';
import type { InvokeOptions, ReportedProblem, ServeOptions, SetOptions } from './call-options.js';

type Spelt = string | number | boolean;
/** A list in order, or values by name. */
type Values = readonly Spelt[] | Readonly<Record<string, Spelt>>;

/** Past this many events, the older half is dropped. */
const MAX_EVENTS = 200_000;

export interface ServedDevice extends AsyncDisposable {
  readonly url: string;
  readonly host: string;
  readonly port: number;
  /** What has happened so far. `for await` also waits for what comes, until the device is closed. */
  readonly events: readonly LogEvent[] & AsyncIterable<LogEvent>;
  /** Plays the operator at the front panel. The name and the value are as `set` takes them. */
  set(name: string, value: Spelt): void;
  close(): Promise<void>;
}

export interface DeviceFunctions<Source> {
  /** Plays the source as a device, on a free port of loopback unless `listen` says otherwise. */
  readonly serve: (source: Source, options?: ServeOptions) => Promise<ServedDevice>;
  /** Writes `NAME=VALUE` assignments, or with the option `from` a saved state. Look at the `outcome` of each. */
  readonly set: (
    device: string,
    assignments?: string | Values,
    options?: SetOptions,
  ) => Promise<WriteResult[]> & AsyncIterable<WriteResult>;
  /** Gives the `result` event, or the `unanswered` one. With `dryRun` there is none. */
  readonly call: (
    device: string,
    name: string,
    values?: Values,
    options?: InvokeOptions,
  ) => Promise<Extract<LogEvent, { event: 'result' | 'unanswered' }> | undefined>;
}

const operandsOf = (values: string | Values): string[] =>
  typeof values === 'string' || Array.isArray(values)
    ? [values].flat().map(String)
    : Object.entries(values).map(([name, value]) => `${name}=${value}`);

async function all<Result>(results: AsyncIterable<Result>): Promise<Result[]> {
  const list: Result[] = [];
  try {
    for await (const result of results) list.push(result);
  } catch (error) {
    // What was done to the device matters more than damage on the way, which shows in the outcomes.
    if (list.length === 0 || !(error instanceof DataError)) throw error;
  }
  return list;
}

async function play<Source>(
  platform: Platform<Source>,
  source: Source,
  { signal, ...options }: ServeOptions,
): Promise<ServedDevice> {
  const closing = new AbortController();
  const refuseDamage = (problem: ReportedProblem): void => {
    if (problem.severity === 'error' && device === undefined) throw new DataError(problem);
  };
  const given = { listen: 0, onProblem: refuseDamage, ...options, signal: closing.signal };
  signal?.throwIfAborted();
  signal?.addEventListener('abort', () => closing.abort(signal.reason), { signal: closing.signal });
  const results = resultsOf<Source, LogEvent | Serving>(platform, 'serve', [source], given);
  let device: Serving | undefined;
  device = (await results.next()).value as Serving | undefined;
  if (device === undefined) throw dataError('input/empty', 'the source holds no device to serve');
  const events: LogEvent[] = [];
  const waiting: (() => void)[] = [];
  let [dropped, isOver] = [0, false];
  const wake = (): unknown => waiting.splice(0).map((resolve) => resolve());
  const ended = (async (): Promise<void> => {
    try {
      for await (const event of results) {
        if (events.push(event as LogEvent) > MAX_EVENTS) dropped += events.splice(0, MAX_EVENTS / 2).length;
        wake();
      }
    } catch (error) {
      if (!given.signal.aborted) throw error;
    } finally {
      isOver = true;
      wake();
    }
  })();
  ended.catch(() => undefined);
  async function* following(): AsyncGenerator<LogEvent, void> {
    for (let next = 0; next < dropped + events.length || !isOver; ) {
      next = Math.max(next, dropped);
      if (next < dropped + events.length) yield events[next++ - dropped];
      else await new Promise<void>((resolve) => waiting.push(resolve));
    }
  }
  const close = (): Promise<void> => {
    closing.abort();
    return ended;
  };
  Object.defineProperty(events, Symbol.asyncIterator, { value: following });
  return { ...device, events: events as LogEvent[] & AsyncIterable<LogEvent>, close, [Symbol.asyncDispose]: close };
}

/** @internal */
export function deviceFunctionsFor<Source>(platform: Platform<Source | string>): DeviceFunctions<Source> {
  return {
    serve: (source, options = {}) => play(platform, source, options),
    set(device, assignments = [], options) {
      const results = all<WriteResult>(resultsOf(platform, 'set', [device], options, operandsOf(assignments)));
      return Object.assign(results, {
        async *[Symbol.asyncIterator]() {
          yield* await results;
        },
      });
    },
    call: async (device, name, values = [], options) =>
      (
        await all<Extract<LogEvent, { event: 'result' | 'unanswered' }>>(
          resultsOf(platform, 'call', [device], options, [name, ...operandsOf(values)]),
        )
      )[0],
  };
}
