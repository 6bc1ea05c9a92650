/** Selectors and filters, applied to the messages of an input. */
import type { Limits } from '../../base/limits.js';
import { attempt, DataError } from '../../base/problem.js';
import { canonicalHost } from '../../codec/endpoint.js';
import { itemsOf, type Message, type Place, type Role } from '../../codec/message.js';
import { Devices } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import type { GlowVisitor } from '../device/glow-walk.js';
import { isGlowMessage, mergeMessage } from '../device/merge.js';
import { type CutOptions, Cutter } from './cutter.js';
import { NameMemory } from './element-scope.js';
import { Excerpt, hold } from './excerpt.js';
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
  /** What the messages that are in memory have described. */
  readonly devices = new Devices();
  private readonly names: NameMemory;

  constructor(
    readonly selectors: readonly Selector[],
    private readonly limits: Limits,
  ) {
    this.names = new NameMemory(selectors);
  }

  /** Hands `take` each selected part of the message. Damage is thrown after all that came before it. */
  apply(message: Message, shapes: Shapes, take: (part: Message) => void): void {
    const { selectors } = this;
    if (selectors.length === 0 || (message.kind !== 'ember' && message.kind !== 'ber')) {
      if (selectors.every(({ action }) => action === 'skip')) take(message);
    } else if (this.mayLearnFrom(message)) {
      hold(message, this.limits, (held) => this.cut(held, this.learn(held), shapes, take));
    } else {
      this.cut(message, undefined, shapes, take);
    }
  }

  /** Learns the names in a message that is not shown. */
  learnFrom(message: Message): void {
    if (this.mayLearnFrom(message)) hold(message, this.limits, (held) => this.learn(held));
  }

  private mayLearnFrom(message: Message): boolean {
    const { bytes, isSmall } = message.payload;
    return (
      isGlowMessage(message) &&
      this.selectors.some(({ picksElements }) => picksElements) &&
      (bytes !== undefined || isSmall?.() === true)
    );
  }

  /** Reading a message first finds each element's name wherever it stands: later, in a template, or in another message. */
  private learn(message: Message): Map<number, DeviceElement> {
    const byOffset = new Map<number, DeviceElement>();
    const visitor: GlowVisitor = { element: (element, { offset }) => byOffset.set(offset, element) };
    attempt(() => mergeMessage(message, this.devices.of(message), { visitor }));
    return byOffset;
  }

  private cut(
    message: Message,
    known: Map<number, DeviceElement> | undefined,
    shapes: Shapes,
    take: (part: Message) => void,
  ): void {
    const { selectors, names } = this;
    const { payload, link } = message;
    const options = { ...shapes, selectors, names, known, dropsEmptied: link !== undefined };
    const { cuts, failure } = new Cutter(itemsOf(payload), options).run();
    for (const cut of cuts) {
      const isOnly = cuts.length === 1 ? message.isOnly : undefined;
      const part = { ...message, payload: new Excerpt(cut, payload.dialect, this.limits), isOnly };
      if (cut.failure === undefined) take(part);
      else attempt(() => take(part));
    }
    if (failure !== undefined) throw new DataError(failure);
  }
}
