/** The signals and routes of a matrix. */
import { sameValue } from '../../codec/ember/primitive.js';
import { Glow, Key } from '../../codec/glow/dtd.js';
import { asInteger, asPath, GlowRecord, type GlowValue, recordsIn } from '../../codec/glow/record.js';

export type SignalSide = 'targets' | 'sources';
type Signals = Map<number, GlowRecord>;
export const SIGNAL_SIDES: readonly SignalSide[] = ['targets', 'sources'];

export const Operation = { Absolute: 0, Connect: 1, Disconnect: 2 } as const;
export const Disposition = { Tally: 0, Modified: 1, Pending: 2, Locked: 3 } as const;

/** Up to this many, searching a list beats building a set. */
const FEW_SIGNALS = 16;

/** Whether this mention of a matrix lists targets or sources. */
export const listsSignals = (matrix: GlowRecord): boolean =>
  matrix.get(Key.targets) !== undefined || matrix.get(Key.sources) !== undefined;

export const sourcesOf = (connection: GlowRecord): readonly number[] => asPath(connection.get(Key.sources)) ?? [];

export function sameSignals(a: readonly number[], b: readonly number[]): boolean {
  if (a.length === b.length && a.every((signal, at) => signal === b[at])) return true;
  if (a.length + b.length <= FEW_SIGNALS)
    return a.every((signal) => b.includes(signal)) && b.every((signal) => a.includes(signal));
  const [first, second] = [new Set(a), new Set(b)];
  return first.size === second.size && b.every((signal) => first.has(signal));
}

/** The sources that a target has once `connection` is carried out. */
export function sourcesAfter(connection: GlowRecord, before: readonly number[] = []): readonly number[] {
  const sources = sourcesOf(connection);
  const operation = connection.get(Key.operation);
  if (operation === Operation.Connect) return [...new Set([...before, ...sources])];
  if (operation !== Operation.Disconnect) return sources;
  const removed = new Set(sources);
  return before.filter((source) => !removed.has(source));
}

function withSignals(known: Signals | undefined, listed: GlowValue | undefined): Signals | undefined {
  if (listed === undefined) return known;
  const signals = known ?? new Map<number, GlowRecord>();
  for (const signal of recordsIn(listed)) {
    const number = asInteger(signal.get('number'));
    if (number !== undefined) signals.set(number, signal);
  }
  return signals;
}

export class Routing {
  /** By number; absent until the provider has listed some. They may arrive one a message. */
  targets: Signals | undefined = undefined;
  sources: Signals | undefined = undefined;
  /** By target, each with all its sources. */
  readonly connections = new Map<number, GlowRecord>();
  /** By target: routes that the provider has announced and not yet made. */
  readonly pending = new Map<number, GlowRecord>();

  sourcesOf(target: number): readonly number[] | undefined {
    const connection = this.connections.get(target);
    return connection && sourcesOf(connection);
  }

  merge(matrix: GlowRecord): void {
    this.targets = withSignals(this.targets, matrix.get(Key.targets));
    this.sources = withSignals(this.sources, matrix.get(Key.sources));
    for (const connection of recordsIn(matrix.get(Key.connections))) this.connect(connection);
  }

  private connect(connection: GlowRecord): void {
    const target = asInteger(connection.get(Key.target));
    if (target === undefined) return;
    const known = this.connections.get(target);
    const before = known && sourcesOf(known);
    const isPending = connection.get(Key.disposition) === Disposition.Pending;
    // A record that stays in use, rather than one for each change, keeps the heap small through millions of changes.
    const whole = known === undefined || isPending ? new GlowRecord(Glow.Connection) : known;
    const { values } = connection;
    for (let tag = 0; tag < values.length; tag++) whole.values[tag] = values[tag];
    whole.unknown = connection.unknown;
    if (before?.length && sameValue(before, sourcesOf(connection))) whole.set('sources', before);
    if (connection.get(Key.operation)) {
      const sources = sourcesAfter(connection, before);
      whole.set('sources', sources.length > 0 ? sources : undefined);
      whole.set('operation', undefined);
    }
    if (this.pending.size > 0) this.pending.delete(target);
    if (whole !== known) (isPending ? this.pending : this.connections).set(target, whole);
  }
}

/** Whether a target with these sources is as the consumer's `request` wanted it. */
export function fulfils(sources: readonly number[], request: GlowRecord | undefined): boolean {
  if (request === undefined) return true;
  return sameSignals(sourcesAfter(request, sources), sources);
}

export const routesOf = (connections: ReadonlyMap<number, GlowRecord>): Record<number, readonly number[]> =>
  Object.fromEntries(Array.from(connections, ([target, connection]) => [target, sourcesOf(connection)]));

/** The routes that are announced and the targets that are locked, each only if there are any. */
export function statesOf(routing: Routing | undefined): {
  pending?: Record<number, readonly number[]>;
  locked?: number[];
} {
  const locked = [...(routing?.connections ?? [])].flatMap(([target, connection]) =>
    connection.get(Key.disposition) === Disposition.Locked ? target : [],
  );
  return {
    pending: routing?.pending.size ? routesOf(routing.pending) : undefined,
    locked: locked.length > 0 ? locked.sort((a, b) => a - b) : undefined,
  };
}
