/**
 * The nodes that hold a matrix's parameters, where `parametersLocation` is one number (Ember+ 2.50, Matrix Extensions).
 * No directory lists them, so their paths are worked out from the signals, and a provider need not have each.
 */
import { counted, listed } from '../../base/words.js';
import type { DeviceElement } from '../device/element.js';
import { signalCount, signalsOf } from '../device/matrix.js';
import { type SignalSide, sourcesOf } from '../device/routing.js';

const Branch = { Targets: 1, Sources: 2, Connections: 3 } as const;
/** A series ends when so many of its nodes in a row are silent. */
const BATCH_SIZE = 16;
const MAX_SIGNALS = 100_000;
/** A larger matrix is asked only about the crosspoints that are connected. */
const MAX_CROSSPOINTS = 1024;
const MAX_NAMED = 5;

interface Series {
  readonly list: () => Iterable<number[]>;
  rest: Iterator<number[]> | undefined;
  batch: string[];
  isGivenUp: boolean;
}

export class InlineParameters {
  /** By path, whether each node that was asked has answered. */
  private readonly asked = new Map<string, boolean>();
  private readonly series: Series[] = [
    () => this.signals('targets').map((target) => [Branch.Targets, target]),
    () => this.signals('sources').map((source) => [Branch.Sources, source]),
    () => this.connected(),
    () => this.crosspoints(),
  ].map((list) => ({ list, rest: undefined, batch: [], isGivenUp: false }));

  constructor(
    private readonly matrix: DeviceElement,
    readonly location: number,
    private readonly isWanted: (node: DeviceElement) => boolean,
  ) {}

  has(path: string): boolean {
    return this.asked.has(path);
  }

  /** Whether this is a node that was asked, or the location as the first step on the way to one. */
  covers({ path, parent }: DeviceElement): boolean {
    return this.asked.has(path) || (parent === this.matrix && this.asked.size > 0);
  }

  answer(path: string): void {
    if (this.asked.has(path)) this.asked.set(path, true);
  }

  /** Call when the signals or routes may have changed. */
  refresh(): void {
    for (const series of this.series) series.rest = undefined;
  }

  /** Returns the nodes to ask next. Call when those before are answered or given up. */
  next(): DeviceElement[] {
    return this.series.flatMap((series) => {
      series.isGivenUp ||= series.batch.length === BATCH_SIZE && !series.batch.some((path) => this.asked.get(path));
      const nodes = series.isGivenUp ? [] : this.take(series);
      series.batch = nodes.map(({ path }) => path);
      return nodes;
    });
  }

  /** Returns a sentence for each way in which the parameters may be incomplete. */
  omissions(): string[] {
    const subject = `${this.matrix.path} (${this.matrix.name})`;
    const silent = [...this.asked].flatMap(([path, isAnswered]) => (isAnswered ? [] : path));
    const named =
      silent.length > MAX_NAMED ? [...silent.slice(0, MAX_NAMED), counted(silent.length - MAX_NAMED, 'other')] : silent;
    const rest = this.series.some(({ isGivenUp }) => isGivenUp) ? '; more of their kind were not asked' : '';
    return [
      silent.length > 0 && `${subject} gave no inline parameters for ${listed(named, 'and')}${rest}`,
      this.asked.size > 0 &&
        this.isLarge &&
        `${subject} is large, so only its connected crosspoints were asked for parameters`,
    ].filter((sentence) => sentence !== false);
  }

  private get isLarge(): boolean {
    const count = (side: SignalSide): number => this.signals(side).length || (signalCount(this.matrix, side) ?? 0);
    return count('targets') * count('sources') > MAX_CROSSPOINTS;
  }

  private take(series: Series): DeviceElement[] {
    const nodes: DeviceElement[] = [];
    series.rest ??= series.list()[Symbol.iterator]();
    while (nodes.length < BATCH_SIZE) {
      const step = series.rest.next();
      if (step.done) break;
      const node = this.matrix.descend([this.location, ...step.value]);
      if (this.asked.has(node.path) || step.value.some((number) => number < 0) || !this.isWanted(node)) continue;
      this.asked.set(node.path, false);
      nodes.push(node);
    }
    return nodes;
  }

  private signals(side: SignalSide): number[] {
    return signalsOf(this.matrix, side, MAX_SIGNALS) ?? [];
  }

  private *connected(): Iterable<number[]> {
    for (const [target, connection] of this.matrix.routing?.connections ?? [])
      for (const source of sourcesOf(connection)) yield [Branch.Connections, target, source];
  }

  private *crosspoints(): Iterable<number[]> {
    const sources = this.signals('sources');
    for (const target of this.isLarge ? [] : this.signals('targets'))
      for (const source of sources) yield [Branch.Connections, target, source];
  }
}
