import { Link } from '../../codec/message.js';
import { startsFrame } from '../../codec/s101/evidence.js';
import type { Dispatcher } from '../dispatcher.js';
import { Conversation } from '../link/conversation.js';
import { BerConversation } from './ber-conversation.js';
import { type Application, type ConnectionHandler, ConnectionTable, type Opening } from './connections.js';
import { Dissector, FRAGMENT, Protocol, UNKNOWN_LINK } from './dissector.js';
import type { StreamHandler } from './flow.js';
import { Interleaver } from './interleaver.js';
import { type Datagram, Reassembler } from './ip-fragments.js';
import { OtherTraffic } from './other-traffic.js';
import type { Packet, PacketSink } from './record-reader.js';
import { type Segment, unpackEndpoint } from './segment.js';

const INCOMPLETE = 'IP fragment of an incomplete datagram';

/** Takes captured packets, and finds the Ember+ in them, or the BER of the port that was asked for. */
export class Traffic implements PacketSink, Application {
  private readonly otherTraffic = new OtherTraffic();
  private readonly table = new ConnectionTable(this, this.otherTraffic);
  private readonly dissector = new Dissector();
  private readonly interleaver = new Interleaver((packet) => this.read(packet));
  private readonly fragments = new Reassembler(
    (datagram) => this.lose(datagram, () => this.table.streamsOn(datagram.route)),
    () => this.otherTraffic.add('repeated IP fragment', 1),
  );
  private readonly unknownLinkTypes = new Set<number>();
  /** The ports of the datagrams that have been claimed. */
  private readonly udpPorts = new Set<number>();
  private readonly berShapes = new Set<number>();
  private hasFragments = false;
  private readonly berPort: number | undefined;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly hasDates = true,
  ) {
    this.berPort = dispatcher.options.dialect === 'ber' ? dispatcher.options.port : undefined;
  }

  packet(packet: Packet): void {
    const { otherTraffic, dissector } = this;
    otherTraffic.packets++;
    otherTraffic.seeksBer = this.dispatcher.messages === 0;
    if (packet.end - packet.start < packet.originalSize) otherTraffic.cutPackets++;
    if ((packet.interfaceCount ?? 1) > 1 && this.isForeignUdp(packet)) otherTraffic.addSegment(dissector.segment);
    else this.interleaver.add(packet);
  }

  /** Audio and video need no place in the order of time, and holding them would treble the time of a mirror port. */
  private isForeignUdp(packet: Packet): boolean {
    const { segment } = this.dissector;
    const reason = this.dissector.packet(packet);
    // The first datagram of a flow may be in fragments, whose ports show only when they are joined.
    this.hasFragments ||= reason === FRAGMENT;
    if (reason !== undefined || segment.isTcp || this.hasFragments) return false;
    if (this.claims(segment)) this.udpPorts.add(segment.fromPort).add(segment.toPort);
    return !this.udpPorts.has(segment.fromPort);
  }

  private read(packet: Packet): void {
    const { linkType, time } = packet;
    const { otherTraffic, dissector, fragments } = this;
    const { segment } = dissector;
    fragments.expire(time);
    let reason = dissector.packet(packet);
    let datagram: Datagram | undefined;
    while (reason === FRAGMENT) {
      datagram = fragments.add(segment, dissector.fragment, time);
      if (datagram === undefined) return;
      reason = dissector.datagram(datagram);
    }
    if (reason === undefined) {
      if (!segment.isTcp && fragments.isWaiting) this.overtake(segment, datagram);
      this.table.add(segment, time);
    } else {
      otherTraffic.add(reason, segment.packets);
      if (reason === UNKNOWN_LINK) this.unknownLinkTypes.add(linkType);
    }
  }

  wait(milliseconds: number): void {
    const { dissector, table } = this;
    const isEarly = (packet: Packet): boolean =>
      dissector.packet(packet) === undefined && table.isEarly(dissector.segment);
    this.interleaver.wait(milliseconds, isEarly);
    table.wait(milliseconds);
  }

  end(): void {
    const { dispatcher, berPort } = this;
    this.interleaver.flush();
    this.fragments.end();
    this.table.end();
    dispatcher.release();
    dispatcher.otherPackets(this.otherTraffic.counts);
    if (this.unknownLinkTypes.size > 0) {
      const cure = 'capture on an Ethernet or loopback interface, or with `tcpdump -i any`';
      const message = `packets of the unknown link type ${[...this.unknownLinkTypes].join(', ')} were passed over; ${cure}`;
      dispatcher.problem({ rule: 'capture/link-type', message });
    }
    if (dispatcher.messages === 0 && dispatcher.errors === 0) {
      const wanted = berPort === undefined ? 'Ember+ message in' : `BER message on port ${berPort} of`;
      const message = `no ${wanted} this capture; ${this.otherTraffic.explain(berPort)}`;
      dispatcher.problem({ rule: 'capture/no-ember', message });
    }
  }

  claims({ bytes, start, end, fromPort, toPort }: Segment): boolean {
    return fromPort === this.berPort || toPort === this.berPort || startsFrame(bytes, start, end);
  }

  open({ ends, server, time, first }: Opening): ConnectionHandler {
    const makeLink = (): Link => {
      const link = new Link([unpackEndpoint(ends[0]), unpackEndpoint(ends[1])]);
      link.hasDates = this.hasDates;
      link.provider = server;
      link.isCertain = server !== undefined;
      return link;
    };
    const options = { fromStart: server !== undefined, isUnproven: true, openedAt: time };
    const ember = new Conversation(this.dispatcher, makeLink, options);
    // Of an incomplete datagram, no bytes will reach the conversation.
    if (first.cause === 'fragment' && startsFrame(first.bytes, first.start, first.end)) ember.prove();
    if (first.fromPort !== this.berPort && first.toPort !== this.berPort) return ember;
    return new BerConversation(ember, first.toPort === this.berPort ? 1 : 0, first.isTcp, this.berShapes);
  }

  /** UDP has no sequence numbers, so a datagram that goes on from an incomplete one must not wait for its time to run out. */
  private overtake(segment: Segment, whole: Datagram | undefined): void {
    const follower = this.table.followerOf(segment);
    if (follower === undefined) return;
    const [handler, side] = follower;
    const passed = this.fragments.passedBy(segment, whole);
    if (passed.length === 0 || !handler.continues(side, segment)) return;
    for (const datagram of passed) {
      this.fragments.forget(datagram);
      this.lose(datagram, () => [handler.streams[side]]);
    }
  }

  /** Tells the stream that an incomplete datagram was of, or else those that it may have been of. */
  private lose(datagram: Datagram, suspects: () => StreamHandler[]): void {
    const dissector = new Dissector();
    const { segment } = dissector;
    const isKnown = dissector.datagram(datagram) === undefined;
    if (isKnown && (segment.isTcp || this.claims(segment) || this.table.followerOf(segment) !== undefined)) {
      this.table.add(segment, datagram.time);
      return;
    }
    this.otherTraffic.add(INCOMPLETE, datagram.packets);
    if (isKnown || datagram.protocol === Protocol.Tcp) return;
    for (const stream of suspects()) stream.gap(datagram.wireEnd - datagram.end, 'fragment', datagram.time);
  }
}
