import { counted, grouped } from '../../base/words.js';
import { Link } from '../../codec/message.js';
import type { Dispatcher } from '../dispatcher.js';
import { Conversation } from '../duplex.js';
import { ConnectionTable, type Opening } from './connections.js';
import { decodeIp, type Segment, unpackEndpoint } from './ip.js';
import { LINK_LAYERS, NOT_IP } from './link-layers.js';
import type { Packet } from './record-reader.js';

const MAX_CENSUS_ENTRIES = 1000;
const LISTED_ENTRIES = 6;

/** Takes captured packets, and finds the Ember+ in them. */
export class Traffic {
  private readonly table = new ConnectionTable((opening) => this.open(opening));
  /** What the packets were, kept until a message shows that nobody will ask. */
  private readonly census = new Map<string, number>();
  private readonly unknownLinkTypes = new Set<number>();
  private packets = 0;
  private cutPackets = 0;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly hasDates = true,
  ) {}

  add({ linkType, bytes, originalSize, time }: Packet): void {
    this.packets++;
    const start = LINK_LAYERS.get(linkType)?.(bytes);
    if (start === undefined) {
      this.unknownLinkTypes.add(linkType);
      return;
    }
    const segment = start === NOT_IP ? 'non-IP' : decodeIp(bytes, start, originalSize);
    if (this.dispatcher.messages === 0) this.count(segment, bytes.length < originalSize);
    if (typeof segment !== 'string') this.table.add(segment, time);
  }

  wait(milliseconds: number): void {
    this.table.wait(milliseconds);
  }

  end(): void {
    const { dispatcher } = this;
    this.table.end();
    dispatcher.release();
    if (this.unknownLinkTypes.size > 0) {
      const cure = 'capture on an Ethernet or loopback interface, or with `tcpdump -i any`';
      const message = `packets of the unknown link type ${[...this.unknownLinkTypes].join(', ')} were passed over; ${cure}`;
      dispatcher.problem({ rule: 'capture/link-type', message });
    }
    if (dispatcher.messages === 0 && dispatcher.errors === 0) {
      dispatcher.problem({ rule: 'capture/no-ember', message: `no Ember+ message in this capture; ${this.summary()}` });
    }
  }

  private open({ first: { from, to }, server, time }: Opening): Conversation {
    const makeLink = (): Link => {
      const link = new Link([unpackEndpoint(from), unpackEndpoint(to)]);
      link.hasDates = this.hasDates;
      link.provider = server;
      link.isCertain = server !== undefined;
      return link;
    };
    return new Conversation(this.dispatcher, makeLink, {
      fromStart: server !== undefined,
      isUnproven: true,
      openedAt: time,
    });
  }

  private count(segment: Segment | string, isCut: boolean): void {
    const kind =
      typeof segment === 'string'
        ? segment
        : `${segment.transport.toUpperCase()} port ${Math.min(segment.from.charCodeAt(0), segment.to.charCodeAt(0))}`;
    const key = this.census.size < MAX_CENSUS_ENTRIES || this.census.has(kind) ? kind : 'other';
    this.census.set(key, (this.census.get(key) ?? 0) + 1);
    if (isCut) this.cutPackets++;
  }

  private summary(): string {
    if (this.packets === 0) return 'it holds no packets';
    const entries = [...this.census].sort((a, b) => b[1] - a[1]).map(([kind, count]) => `${kind} (${grouped(count)})`);
    const kinds = entries.slice(0, LISTED_ENTRIES).join(', ') + (entries.length > LISTED_ENTRIES ? ' and more' : '');
    const cut =
      this.cutPackets > 0 ? `; the snap length cut ${grouped(this.cutPackets)} short, so capture with \`-s 0\`` : '';
    return `it holds ${counted(this.packets, 'packet')}${kinds && ': '}${kinds}${cut}`;
  }
}
