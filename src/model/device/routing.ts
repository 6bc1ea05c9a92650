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

export const isConnect = (connection: GlowRecord): boolean => connection.get(Key.operation) === Operation.Connect;
export const isRelative = (connection: GlowRecord): boolean =>
  isConnect(connection) || connection.get(Key.operation) === Operation.Disconnect;

/**
 * The sources of a target at one moment. Connects and disconnects are only noted, and are carried out when the list is
 * asked for, so that each of a long series costs the same.
 */
export class Sources {
  private set: Set<number> | undefined = undefined;

  private constructor(
    private known: readonly number[] | undefined,
    private change: { readonly before: Sources; readonly connection: GlowRecord } | undefined,
    /** The list is no longer than this. */
    public most: number,
    /** How many more changes may be noted, which keeps their memory in proportion to the list. */
    private credit: number,
  ) {}

  static of(list: readonly number[]): Sources {
    return new Sources(list, undefined, list.length, list.length);
  }

  /** Valid until those of a later moment are asked for, which take the set over and change it. */
  get members(): ReadonlySet<number> {
    const connections: GlowRecord[] = [];
    let first: Sources = this;
    for (; first.set === undefined && first.change !== undefined; first = first.change.before)
      connections.push(first.change.connection);
    const set = first.set ?? new Set(first.known);
    for (const connection of connections.reverse())
      for (const source of sourcesOf(connection)) set[isConnect(connection) ? 'add' : 'delete'](source);
    first.set = undefined;
    this.set = set;
    return set;
  }

  /** Leaves the set with the moment before, from which the provider's next report goes on. */
  has(source: number): boolean {
    const { change } = this;
    const stated = change && sourcesOf(change.connection);
    if (change === undefined || stated === undefined || stated.length > FEW_SIGNALS) return this.members.has(source);
    return stated.includes(source) ? isConnect(change.connection) : change.before.members.has(source);
  }

  get list(): readonly number[] {
    if (this.known !== undefined) return this.known;
    const list = [...this.members];
    this.set = this.change = undefined;
    this.most = this.credit = list.length;
    this.known = list;
    return list;
  }

  static after(connection: GlowRecord, before = Sources.of([])): Sources {
    const stated = sourcesOf(connection);
    if (!isRelative(connection)) return Sources.of(stated);
    const base = before.credit > 0 ? before : Sources.of(before.list);
    return new Sources(undefined, { before: base, connection }, base.most + stated.length, base.credit - 1);
  }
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
  /** By target: routes that the provider has announced and not yet made. */
  readonly pending = new Map<number, GlowRecord>();
  private readonly records = new Map<number, GlowRecord>();
  /** By target, the sources that its record does not have yet. */
  private readonly changed = new Map<number, Sources>();

  /** By target, each with all its sources. */
  get connections(): Map<number, GlowRecord> {
    if (this.changed.size === 0) return this.records;
    for (const [target, { list }] of this.changed)
      this.records.get(target)?.set('sources', list.length > 0 ? list : undefined);
    this.changed.clear();
    return this.records;
  }

  stateOf(target: number): Sources | undefined {
    const record = this.records.get(target);
    return this.changed.get(target) ?? (record && Sources.of(sourcesOf(record)));
  }

  sourcesOf(target: number): readonly number[] | undefined {
    return this.stateOf(target)?.list;
  }

  merge(matrix: GlowRecord): void {
    this.targets = withSignals(this.targets, matrix.get(Key.targets));
    this.sources = withSignals(this.sources, matrix.get(Key.sources));
    for (const connection of recordsIn(matrix.get(Key.connections))) this.connect(connection);
  }

  private connect(connection: GlowRecord): void {
    const target = asInteger(connection.get(Key.target));
    if (target === undefined) return;
    const known = this.records.get(target);
    const before = known && sourcesOf(known);
    const after = connection.get(Key.operation) ? Sources.after(connection, this.stateOf(target)) : undefined;
    const isPending = connection.get(Key.disposition) === Disposition.Pending;
    // A record that stays in use, rather than one for each change, keeps the heap small through millions of changes.
    const whole = known === undefined || isPending ? new GlowRecord(Glow.Connection) : known;
    const { values } = connection;
    for (let tag = 0; tag < values.length; tag++) whole.values[tag] = values[tag];
    whole.unknown = connection.unknown;
    if (before?.length && sameValue(before, sourcesOf(connection))) whole.set('sources', before);
    if (after !== undefined) whole.set('operation', undefined);
    if (isPending) {
      if (after !== undefined) whole.set('sources', after.list.length > 0 ? after.list : undefined);
    } else if (after !== undefined) this.changed.set(target, after);
    else if (this.changed.size > 0) this.changed.delete(target);
    if (this.pending.size > 0) this.pending.delete(target);
    if (whole !== known) (isPending ? this.pending : this.records).set(target, whole);
  }
}

/** Whether a target with these sources is as the consumer's `request` wanted it. */
export function fulfils(sources: Sources, request: GlowRecord | undefined): boolean {
  if (request === undefined) return true;
  if (!isRelative(request)) return sameSignals(sourcesOf(request), sources.list);
  return sourcesOf(request).every((source) => sources.has(source) === isConnect(request));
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
