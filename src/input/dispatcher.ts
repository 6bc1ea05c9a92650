import { NO_BYTES, pooledCopy } from '../base/bytes.js';
import type { Limits } from '../base/limits.js';
import { DataError, isError, type Problem } from '../base/problem.js';
import { isCardData } from '../codec/ber/card.js';
import { CARD, type Dialect, EMBER, GLOW, type Namer, PLAIN_BER, recogniseDialect } from '../codec/glow/dialect.js';
import type { InputSink, Link, LinkChange, Message, PacketCounts, Place, Side } from '../codec/message.js';
import { HeldPayload } from '../codec/payload.js';
import type { S101Packet } from '../codec/s101/decoder.js';
import type { JerEncoder } from '../formats/jer/jer-encoder.js';
import { evidenceIn, guessProvider } from './link/roles.js';
import type { RecordFraming } from './records/record-headers.js';

export const CONTAINERS = ['ber', 's101', 'pcap', 'hex', 'base64', 'xml', 'json'] as const;
export type Container = (typeof CONTAINERS)[number];

export interface InputOptions {
  readonly limits: Limits;
  readonly container?: Container | undefined;
  readonly dialect?: 'ember' | 'ber' | undefined;
  /** Returns what names the plain BER of one input. */
  readonly namer?: (() => Namer) | undefined;
  /** Whether those names are of modules that the user gave. */
  readonly hasModules?: boolean;
  /** Encodes a value of JER by those modules. With it, JSON that is no dump is taken for JER. */
  readonly jer?: JerEncoder | undefined;
  readonly framing?: RecordFraming | undefined;
  /** The part of the input that is read. */
  readonly offset?: number | undefined;
  readonly length?: number | undefined;
  /** With the dialect `ber`, the port of a capture that carries BER without S101. */
  readonly port?: number | undefined;
}

/** How much is held back, at most, until a link's roles show. */
const MAX_HELD_EVENTS = 2000;
const MAX_HELD_BYTES = 4 * 1024 * 1024;

/** Hands the events of one input to the sink in order: numbered, and with their sender's role. */
export class Dispatcher {
  messages = 0;
  errors = 0;
  private held: (() => void)[] = [];
  private heldBytes = 0;
  /** Links that events are being held for, with the sides heard on each. */
  private readonly undecided = new Map<Link, Side[]>();
  /** Whether the first value was a card's. */
  private isCard: boolean | undefined = undefined;
  readonly namer: Namer | undefined;

  constructor(
    readonly input: string,
    readonly sink: InputSink,
    readonly options: InputOptions,
  ) {
    this.namer = options.namer?.();
  }

  get wantsPackets(): boolean {
    return this.sink.packet !== undefined;
  }

  /** The dialect of the value from `start` to `end`, which others may follow up to `count`. What S101 brings is Ember+. */
  dialectOf(
    head: Uint8Array,
    origin: 'bare' | 's101' | 'ember' | 'ber',
    start = 0,
    end = head.length,
    count = end,
  ): Dialect {
    const wanted = this.options.dialect ?? origin;
    if (this.options.dialect === undefined && (origin === 'bare' || origin === 'ber')) {
      this.isCard ??= isCardData(head, start, count) && !recogniseDialect(head, start, end).isEmber;
      if (this.isCard) return CARD;
    }
    if (wanted === 'ber') return (start < count ? this.namer?.(head, start, count) : undefined) ?? PLAIN_BER;
    if (origin === 's101' && head[start] !== 0x7f) return GLOW;
    const recognised = recogniseDialect(head, start, end);
    if (wanted === 'bare') return (recognised.isEmber ? undefined : this.namer?.(head, start, count)) ?? recognised;
    if (recognised === EMBER) return EMBER;
    return recognised.isGlow || origin === 's101' || head[start] === 0x60 ? GLOW : EMBER;
  }

  /** Returns false if the message turned out to be broken. */
  message(message: Message): boolean {
    const { link, side = 0 } = message;
    if (link !== undefined && !link.isCertain) this.examine(message, link, side);
    if (!this.mustHold(link)) return this.deliver(message);
    const { bytes = NO_BYTES, dialect } = message.payload;
    const payload = new HeldPayload(pooledCopy(bytes, 0, bytes.length), dialect, this.options.limits);
    this.heldBytes += bytes.length;
    this.hold(() => this.deliver({ ...message, payload }));
    return true;
  }

  problem(problem: Problem, place: Place = { input: this.input }): void {
    if (isError(problem)) this.errors++;
    this.inTurn(place, () => this.sink.problem(problem, place));
  }

  link(change: LinkChange, place: Place): void {
    this.inTurn(place, () => this.sink.link?.(change, place));
  }

  packet(packet: S101Packet, place: Place): void {
    this.inTurn(place, () => this.sink.packet?.(packet, place));
  }

  otherPackets(packets: PacketCounts): void {
    if (packets.length > 0) this.sink.otherPackets?.(this.input, packets);
  }

  /** A live input has fallen silent. */
  idle(): void {
    this.release();
    this.sink.idle?.();
  }

  /** Guesses the roles that are still open, and hands on all that was held. */
  release(): void {
    for (const [link, speakers] of this.undecided)
      link.provider ??= link.guessProvider?.(speakers) ?? guessProvider(link, speakers);
    const { held } = this;
    this.undecided.clear();
    this.held = [];
    this.heldBytes = 0;
    for (const deliver of held) deliver();
  }

  private examine(message: Message, link: Link, side: Side): void {
    const evidence = evidenceIn(message);
    if (message.kind === 'ember' && message.damage === undefined) link.onEvidence?.(evidence?.role);
    if (evidence !== undefined && (evidence.isCertain || link.provider === undefined || link.isMixed)) {
      link.provider = evidence.role === 'provider' ? side : side === 0 ? 1 : 0;
      link.isCertain = evidence.isCertain && !link.isMixed;
      if (this.undecided.delete(link) && this.undecided.size === 0) this.release();
    } else if (link.provider === undefined && message.kind === 'ember') {
      const speakers = this.undecided.get(link) ?? [];
      this.undecided.set(link, speakers.includes(side) ? speakers : [...speakers, side]);
    }
  }

  private mustHold(link: Link | undefined): boolean {
    if (link === undefined) {
      if (this.undecided.size > 0) this.release();
    } else if (link.provider === undefined && !this.undecided.has(link)) this.undecided.set(link, []);
    return this.undecided.size > 0;
  }

  private hold(deliver: () => void): void {
    this.held.push(deliver);
    if (this.held.length >= MAX_HELD_EVENTS || this.heldBytes >= MAX_HELD_BYTES) this.release();
  }

  private inTurn(place: Place, deliver: () => void): void {
    const withSender = (): void => {
      setSender(place);
      deliver();
    };
    if (this.mustHold(place.link)) this.hold(withSender);
    else withSender();
  }

  private deliver(message: Message): boolean {
    message.number = ++this.messages;
    setSender(message);
    let problem = message.damage;
    try {
      if (problem === undefined || this.sink.showsDamaged) this.sink.message(message);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      problem ??= error.problem;
    }
    if (problem === undefined) return true;
    this.errors++;
    this.sink.problem(problem, message);
    return false;
  }
}

function setSender(place: Place): void {
  if (place.link?.provider === undefined || place.side === undefined) return;
  place.sender ??= place.side === place.link.provider ? 'provider' : 'consumer';
}
