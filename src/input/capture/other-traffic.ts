/** Counts the packets that were passed over, each under what it was. */
import { countUnder } from '../../base/lists.js';
import { optionNames } from '../../base/naming.js';
import { counted, grouped } from '../../base/words.js';
import type { PacketCounts } from '../../codec/message.js';
import { packetsText } from '../../formats/text/packets-text.js';
import { startsLikeBer } from './ber-stream.js';
import type { Segment } from './segment.js';

const PORTS = 65_536;

const indexOf = (isTcp: boolean, port: number): number => (isTcp ? port : PORTS + port);
const nameOf = (index: number): string => `${index < PORTS ? 'TCP' : 'UDP'} port ${index % PORTS}`;

export class OtherTraffic {
  packets = 0;
  cutPackets = 0;
  /** Whether BER on other ports is still worth pointing out. */
  seeksBer = true;
  private readonly byPort = new Float64Array(2 * PORTS);
  private readonly ports: number[] = [];
  private readonly berPorts = new Set<number>();
  private readonly byReason = new Map<string, number>();

  add(reason: string, packets: number): void {
    countUnder(this.byReason, reason, packets);
  }

  addPort(isTcp: boolean, port: number, packets: number): void {
    const index = indexOf(isTcp, port);
    if (this.byPort[index] === 0 && packets > 0) this.ports.push(index);
    this.byPort[index] += packets;
  }

  addSegment(segment: Segment): void {
    this.addPort(segment.isTcp, segment.servicePort, segment.packets);
    this.examine(segment);
  }

  examine(segment: Segment): void {
    if (this.seeksBer && startsLikeBer(segment)) this.berPorts.add(indexOf(segment.isTcp, segment.servicePort));
  }

  get counts(): PacketCounts {
    const ports = this.ports.map((index) => [nameOf(index), this.byPort[index]] as const);
    return [...ports, ...this.byReason].sort((a, b) => b[1] - a[1]);
  }

  /** What the capture holds and what to try, for one in which nothing was found on `triedPort`, or on any. */
  explain(triedPort: number | undefined): string {
    if (this.packets === 0) return 'it holds no packets';
    const { counts } = this;
    const parts = [`it holds ${counts.length > 0 ? packetsText(counts) : counted(this.packets, 'packet')}`];
    if (this.cutPackets > 0)
      parts.push(`the snap length cut ${grouped(this.cutPackets)} short, so capture with \`-s 0\``);
    const [busiest] = [...this.berPorts]
      .filter((index) => index % PORTS !== triedPort)
      .sort((a, b) => this.byPort[b] - this.byPort[a]);
    if (busiest !== undefined) {
      const options = optionNames(['--as', 'ber'], ['--port', busiest % PORTS]);
      parts.push(`${nameOf(busiest)} carries BER, which \`${options}\` shows`);
    }
    return parts.join('; ');
  }
}
