/** Selectors and filters, applied to the messages of an input. */
import type { Limits } from '../base/limits.js';
import { attempt, DataError } from '../base/problem.js';
import { canonicalHost } from '../capture/ip.js';
import { deviceKey } from '../device/device.js';
import { itemsOf, type Message, type Place } from '../input/message.js';
import type { Role } from '../notation/record.js';
import { type CutOptions, Cutter } from './cutter.js';
import { NameMemory } from './element-scope.js';
import { Excerpt } from './excerpt.js';
import type { Selector } from './selector.js';

export interface MessageFilter {
  readonly sender?: Role | undefined;
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  /** The first and last number of each range. */
  readonly messages?: readonly (readonly [number, number])[] | undefined;
}

/** What has no sender or no number of its own, such as a connection opening, is not held to that part of the filter. */
export function passes({ sender, host, port, messages }: MessageFilter, place: Place): boolean {
  const { number, link } = place;
  if (sender !== undefined && (place.sender ?? (number === undefined ? sender : undefined)) !== sender) return false;
  if (
    messages !== undefined &&
    number !== undefined &&
    !messages.some(([first, last]) => number >= first && number <= last)
  )
    return false;
  if (host === undefined && port === undefined) return true;
  if (link === undefined && number === undefined) return true;
  const ends = link?.endpoints ?? [];
  return (
    (host === undefined || ends.some((end) => end.host === canonicalHost(host))) &&
    (port === undefined || ends.some((end) => end.port === port))
  );
}

export type Shapes = Pick<CutOptions, 'elements' | 'values'>;

export class Selection {
  private readonly names = new Map<string, NameMemory>();

  constructor(
    readonly selectors: readonly Selector[],
    private readonly limits: Limits,
  ) {}

  /** Hands `take` each selected part of the message. Damage is thrown after all that came before it. */
  apply(message: Message, shapes: Shapes, take: (part: Message) => void): void {
    const { selectors } = this;
    const { payload, kind, link } = message;
    if (selectors.length === 0 || (kind !== 'ember' && kind !== 'ber')) {
      if (selectors.every(({ action }) => action === 'skip')) take(message);
      return;
    }
    const key = deviceKey(message);
    const names = this.names.get(key) ?? new NameMemory(selectors, link !== undefined);
    this.names.set(key, names);
    const options = { ...shapes, selectors, names, dropsEmptied: link !== undefined };
    const { cuts, failure } = new Cutter(itemsOf(payload), options).run();
    for (const cut of cuts) {
      const isOnly = cuts.length === 1 ? message.isOnly : undefined;
      const part = { ...message, payload: new Excerpt(cut, payload.dialect, this.limits), isOnly };
      if (cut.failure === undefined) take(part);
      else attempt(() => take(part));
    }
    if (failure !== undefined) throw new DataError(failure);
  }

  /** Learns the names in a message that is not shown. */
  learnFrom(message: Message): void {
    if (!this.selectors.some(({ form }) => form === 'names')) return;
    const matched = this.selectors.map(({ isMatched }) => isMatched);
    attempt(() => this.apply(message, { elements: 'bare', values: 'bare' }, () => undefined));
    for (const [index, selector] of this.selectors.entries()) selector.isMatched = matched[index];
  }
}
