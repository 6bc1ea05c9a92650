/** What the three formats of `dump` have in common. */
import type { Problem } from '../base/problem.js';
import type { Cursor } from '../codec/ber/cursor.js';
import type { Shape } from '../codec/ber/schema.js';
import type { Link, Message, Place } from '../codec/message.js';
import type { S101Packet } from '../codec/s101/decoder.js';

/** The calls come in the order of the input, each with the reader on its item. */
export interface DumpWriter {
  /** Called before each of several inputs. */
  file(name: string): void;
  packet(packet: S101Packet, place: Place): void;
  begin(message: Message): void;
  /** A container. If it `isOmitted` it has items, which do not follow. Either way `close` is called for it. */
  open(reader: Cursor, isOmitted: boolean): void;
  /** If it `holdsBer`, its items and a call of `close` follow. `elementName` is what a path or a number stands for. */
  primitive(reader: Cursor, holdsBer: boolean, elementName: string | undefined): void;
  close(reader: Cursor): void;
  /** Something is wrong with the item that was last opened, written or closed. */
  note(problem: Problem): void;
  /** The last item was bytes that are not BER, and the reading goes on behind them. */
  damage(problem: Problem): void;
  /** Ends the message, and all containers that `failure` left open. */
  end(failure: Problem | undefined): void;
  finish(): void;
}

/** What a writer makes once for each kind of item, such as its labels. */
export class PerShape<Cached> {
  private readonly known = new WeakMap<Shape, Cached>();

  constructor(private readonly make: (shape: Shape) => Cached) {}

  of(shape: Shape): Cached {
    return shape.cachedBy === this ? (shape.cached as Cached) : this.claim(shape);
  }

  /** Shapes outlive a dump, and two dumps may take turns. */
  private claim(shape: Shape): Cached {
    const cached = this.known.get(shape) ?? this.make(shape);
    this.known.set(shape, cached);
    shape.cachedBy = this;
    shape.cached = cached;
    return cached;
  }
}

/** A capture may have tens of thousands of connections open, and few of them busy. */
const MAX_KNOWN_LINKS = 500;

/** What a heading says about one direction of a connection, made again only when that changes. */
export class PerSender<Cached> {
  private readonly known = new Map<
    Link,
    ({ readonly like: Pick<Message, 'sender' | 's101'>; readonly cached: Cached } | undefined)[]
  >();

  constructor(private readonly make: (message: Message) => Cached) {}

  of(message: Message): Cached {
    const { link, side = 0, sender, s101 } = message;
    if (link === undefined) return this.make(message);
    const sides = this.known.get(link) ?? [];
    const { like, cached } = sides[side] ?? {};
    const was = like?.s101;
    const isSame =
      like?.sender === sender &&
      was?.slot === s101?.slot &&
      was?.glowVersion === s101?.glowVersion &&
      was?.framing === s101?.framing;
    if (cached !== undefined && isSame) return cached;
    const details = s101 && { slot: s101.slot, glowVersion: s101.glowVersion, framing: s101.framing };
    const made = this.make(message);
    sides[side] = { like: { sender, s101: details }, cached: made };
    if (this.known.size >= MAX_KNOWN_LINKS) this.known.clear();
    this.known.set(link, sides);
    return made;
  }
}
