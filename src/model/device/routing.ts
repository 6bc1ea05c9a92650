/** The signals and routes of a matrix. */
import { Glow } from '../../codec/glow/dtd.js';
import { asInteger, asPath, GlowRecord, recordsIn } from '../../codec/glow/record.js';

export type SignalSide = 'targets' | 'sources';
export const SIGNAL_SIDES: readonly SignalSide[] = ['targets', 'sources'];

export const Operation = { Absolute: 0, Connect: 1, Disconnect: 2 } as const;
export const Disposition = { Tally: 0, Modified: 1, Pending: 2, Locked: 3 } as const;

export const sourcesOf = (connection: GlowRecord): readonly number[] => asPath(connection.get('sources')) ?? [];

export function sameSignals(a: readonly number[], b: readonly number[]): boolean {
  const [first, second] = [new Set(a), new Set(b)];
  return first.size === second.size && b.every((signal) => first.has(signal));
}

/** The sources that a target has once `connection` is carried out. */
export function sourcesAfter(connection: GlowRecord, before: readonly number[] = []): readonly number[] {
  const sources = sourcesOf(connection);
  const operation = connection.get('operation');
  if (operation === Operation.Connect) return [...new Set([...before, ...sources])];
  if (operation !== Operation.Disconnect) return sources;
  const removed = new Set(sources);
  return before.filter((source) => !removed.has(source));
}

export class Routing {
  /** By number; absent until the provider has listed some. They may arrive one a message. */
  targets: Map<number, GlowRecord> | undefined = undefined;
  sources: Map<number, GlowRecord> | undefined = undefined;
  /** By target, each with all its sources. */
  readonly connections = new Map<number, GlowRecord>();
  /** By target: routes that the provider has announced and not yet made. */
  readonly pending = new Map<number, GlowRecord>();

  sourcesOf(target: number): readonly number[] | undefined {
    const connection = this.connections.get(target);
    return connection && sourcesOf(connection);
  }

  merge(matrix: GlowRecord): void {
    for (const side of SIGNAL_SIDES) {
      if (matrix.get(side) === undefined) continue;
      const signals = this[side] ?? new Map<number, GlowRecord>();
      this[side] = signals;
      for (const signal of recordsIn(matrix.get(side))) {
        const number = asInteger(signal.get('number'));
        if (number !== undefined) signals.set(number, signal);
      }
    }
    for (const connection of recordsIn(matrix.get('connections'))) this.connect(connection);
  }

  private connect(connection: GlowRecord): void {
    const target = asInteger(connection.get('target'));
    if (target === undefined) return;
    const whole = new GlowRecord(Glow.Connection);
    whole.merge(connection);
    if (connection.get('operation')) {
      const sources = sourcesAfter(connection, this.sourcesOf(target));
      whole.set('sources', sources.length > 0 ? sources : undefined);
      whole.set('operation', undefined);
    }
    this.pending.delete(target);
    (connection.get('disposition') === Disposition.Pending ? this.pending : this.connections).set(target, whole);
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
    connection.get('disposition') === Disposition.Locked ? target : [],
  );
  return {
    pending: routing?.pending.size ? routesOf(routing.pending) : undefined,
    locked: locked.length > 0 ? locked.sort((a, b) => a - b) : undefined,
  };
}
