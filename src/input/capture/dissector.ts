/** Opens the layers of a packet down to TCP or UDP: the link layer, IPv4 (RFC 791), IPv6 (RFC 8200) and tunnels. */
import { uint16At, uint32At } from '../../base/bytes.js';
import type { Datagram, Fragment } from './ip-fragments.js';
import type { Packet } from './record-reader.js';
import { Segment } from './segment.js';

/** www.tcpdump.org/linktypes.html */
export const LinkType = { Loopback: 0, Ethernet: 1, RawIp: 101, LinuxSll: 113, LinuxSll2: 276 } as const;
const RAW_LINK_TYPES = [LinkType.RawIp, 12, 14, 228, 229];
const OPENBSD_LOOPBACK = 108;
const NFLOG = 239;
/** macOS writes the second number into its own files. */
const PKTAP = [258, 149];
const NFLOG_PAYLOAD = 9;

const EtherType = {
  Ipv4: 0x0800,
  Ipv6: 0x86dd,
  Bridged: 0x6558,
  Erspan: 0x88be,
  Erspan3: 0x22eb,
  Mpls: 0x8847,
  VnTag: 0x8926,
  Pppoe: 0x8864,
};
/** A smaller number is the length of an IEEE 802.3 frame. */
const LEAST_ETHERTYPE = 0x600;
const PPP_IP = [0x21, 0x57];
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const ETHERTYPE_NAMES = new Map([
  [0x0806, 'ARP'],
  [0x88cc, 'LLDP'],
  [0x88f7, 'PTP'],
]);

export const Protocol = { Ipv4: 4, Tcp: 6, Udp: 17, Ipv6: 41, Fragment: 44, Gre: 47, Authentication: 51 } as const;
/** Hop-by-hop options, routing, destination options and mobility. */
const SKIPPED_EXTENSIONS = [0, 43, 60, 135];
const PROTOCOL_NAMES: string[] = Object.assign([], { 1: 'ICMP', 2: 'IGMP', 50: 'IPsec', 58: 'ICMPv6' });

const Port = { Vxlan: 4789, LinuxVxlan: 8472, Geneve: 6081, Tzsp: 37_008 } as const;
const GreFlag = { Checksum: 0x80, Routing: 0x40, Key: 0x20, Sequence: 0x10 } as const;
const TzspTag = { Padding: 0, End: 1 } as const;
/** IP headers in one packet. A mirrored overlay network has three. */
const MAX_IP_LAYERS = 8;

export const UNKNOWN_LINK = 'unknown link type';
export const FRAGMENT = 'IP fragment';
const NOT_IP = 'non-IP';
const MALFORMED = 'malformed or cut IP';

/** A few words for what a packet holds instead of a segment. */
export type Reason = string | undefined;

/** The size that the IP header at `start` gives its packet; 0 when segmentation is left to the network card. */
export function ipPacketSize(bytes: Uint8Array, start: number): number | undefined {
  if (bytes[start] >> 4 === 4) return (bytes[start] & 15) >= 5 ? uint16At(bytes, start + 2) : undefined;
  if (bytes[start] >> 4 !== 6) return undefined;
  return uint16At(bytes, start + 4) === 0 ? 0 : 40 + uint16At(bytes, start + 4);
}

/** Each method reads one layer at an offset. It fills `segment`, or returns why it could not. */
export class Dissector {
  readonly segment = new Segment();
  /** With the addresses and the payload in `segment`, what a packet holds if the reason is `FRAGMENT`. */
  readonly fragment: Fragment = { id: 0, protocol: 0, offset: 0, isLast: false };
  /** Where the outermost IP header is. */
  ipStart = 0;
  /** Where the innermost packet ended on the wire. `segment.end` is where it ends in the capture. */
  private wireEnd = 0;
  private ipLayers = 0;

  packet({ linkType, bytes, start, end, originalSize, interfaceId, interfaceCount = 1 }: Packet): Reason {
    this.begin(bytes, end, start + originalSize, 1, 0);
    this.segment.interfaceId = interfaceCount > 1 ? interfaceId : undefined;
    if (linkType === LinkType.LinuxSll2) this.segment.interfaceId = int32At(bytes, start + 4);
    // PKTAP has the size of its header, and the link type of what follows.
    if (PKTAP.includes(linkType))
      return this.link(uint32At(bytes, start + 8, true), start + uint32At(bytes, start, true));
    return this.link(linkType, start);
  }

  /** Reads what fragments have been joined to, up to its first hole. */
  datagram({ bytes, addressSize, protocol, end, wireEnd, packets }: Datagram): Reason {
    const { segment } = this;
    this.begin(bytes, end, wireEnd, packets, 1);
    segment.addresses = segment.outerAddresses = 0;
    segment.addressSize = segment.outerAddressSize = addressSize;
    if (end < wireEnd) segment.cause = 'fragment';
    return this.transport(protocol, 2 * addressSize);
  }

  private begin(bytes: Uint8Array, end: number, wireEnd: number, packets: number, ipLayers: number): void {
    const { segment } = this;
    segment.bytes = bytes;
    segment.end = end;
    segment.packets = packets;
    segment.cause = 'snapLength';
    this.wireEnd = Math.max(wireEnd, end);
    this.ipLayers = ipLayers;
  }

  private link(type: number, at: number): Reason {
    const { bytes } = this.segment;
    if (type === LinkType.Ethernet) return this.ethernet(at);
    if (type === LinkType.LinuxSll) return this.etherType(uint16At(bytes, at + 14), at + 16);
    if (type === LinkType.LinuxSll2) return this.etherType(uint16At(bytes, at), at + 20);
    // The address family in front is in the byte order of the capturing host; the IP version after it says the same.
    if (type === LinkType.Loopback || type === OPENBSD_LOOPBACK) return this.ip(at + 4);
    if (type === NFLOG) return this.nflogAttributes(at + 4);
    return RAW_LINK_TYPES.includes(type) ? this.ip(at) : UNKNOWN_LINK;
  }

  /** They are in the byte order of the capturing host, which shows in the first type, since types are small. */
  private nflogAttributes(start: number): Reason {
    const { bytes, end } = this.segment;
    const isLittleEndian = bytes[start + 3] === 0;
    for (let at = start; at + 4 <= end; at += Math.max(4, (uint16At(bytes, at, isLittleEndian) + 3) & ~3))
      if (uint16At(bytes, at + 2, isLittleEndian) === NFLOG_PAYLOAD) return this.ip(at + 4);
    return NOT_IP;
  }

  private ethernet(at: number): Reason {
    return this.etherType(uint16At(this.segment.bytes, at + 12), at + 14);
  }

  private etherType(first: number, start: number): Reason {
    const { bytes, end } = this.segment;
    for (let type = first, at = start; at <= end; at += 4) {
      if (type === EtherType.Ipv4 || type === EtherType.Ipv6) return this.ip(at);
      // The lowest bit of an MPLS label's third byte marks the last label.
      if (type === EtherType.Mpls) type = bytes[at + 2] & 1 ? EtherType.Ipv4 : type;
      else if (VLAN_TAGS.includes(type)) type = uint16At(bytes, at + 2);
      else if (type === EtherType.Pppoe && PPP_IP.includes(uint16At(bytes, at + 6))) return this.ip(at + 8);
      // VN-Tag, and SNAP behind LLC (RFC 1042), are longer than the four bytes of each turn.
      else if (type === EtherType.VnTag) [type, at] = [uint16At(bytes, at + 4), at + 2];
      else if (type < LEAST_ETHERTYPE && int32At(bytes, at) >>> 8 === 0xaaaa03)
        [type, at] = [uint16At(bytes, at + 6), at + 4];
      else return ETHERTYPE_NAMES.get(type) ?? NOT_IP;
    }
    return NOT_IP;
  }

  private ip(at: number): Reason {
    const { segment } = this;
    const { bytes } = segment;
    const size = at < segment.end ? ipPacketSize(bytes, at) : undefined;
    if (size === undefined) return NOT_IP;
    const isVersion4 = bytes[at] >> 4 === 4;
    const next = at + (isVersion4 ? (bytes[at] & 15) * 4 : 40);
    if (size > 0) this.wireEnd = at + size;
    if (this.wireEnd < segment.end) segment.end = this.wireEnd;
    if (next > segment.end || this.ipLayers === MAX_IP_LAYERS) return MALFORMED;
    segment.addresses = at + (isVersion4 ? 12 : 8);
    segment.addressSize = isVersion4 ? 4 : 16;
    if (this.ipLayers++ === 0) {
      this.ipStart = at;
      segment.outerAddresses = segment.addresses;
      segment.outerAddressSize = segment.addressSize;
    }
    if (!isVersion4) return this.transport(bytes[at + 6], next);
    const place = uint16At(bytes, at + 6) & 0x3fff;
    if (place === 0) return this.transport(bytes[at + 9], next);
    return this.piece(uint16At(bytes, at + 4), bytes[at + 9], (place & 0x1fff) * 8, place < 0x2000, next);
  }

  private transport(first: number, start: number): Reason {
    const { bytes, end } = this.segment;
    for (let protocol = first, at = start; at + 8 <= end; ) {
      if (protocol === Protocol.Udp) return this.udp(at);
      if (protocol === Protocol.Tcp) return this.tcp(at);
      if (protocol === Protocol.Gre) return this.gre(at);
      if (protocol === Protocol.Ipv4 || protocol === Protocol.Ipv6) return this.ip(at);
      const next = bytes[at];
      if (SKIPPED_EXTENSIONS.includes(protocol)) at += (bytes[at + 1] + 1) * 8;
      else if (protocol === Protocol.Authentication) at += (bytes[at + 1] + 2) * 4;
      else if (protocol !== Protocol.Fragment) return protocolName(protocol);
      else if ((uint16At(bytes, at + 2) & 0xfff9) === 0) at += 8;
      else {
        const place = uint16At(bytes, at + 2);
        return this.piece(int32At(bytes, at + 4), next, place & 0xfff8, (place & 1) === 0, at + 8);
      }
      protocol = next;
    }
    return MALFORMED;
  }

  private piece(id: number, protocol: number, offset: number, isLast: boolean, start: number): Reason {
    Object.assign(this.fragment, { id, protocol, offset, isLast });
    this.segment.start = start;
    this.segment.missing = this.wireEnd - this.segment.end;
    return FRAGMENT;
  }

  private tcp(at: number): Reason {
    const { segment } = this;
    const { bytes } = segment;
    const start = at + (bytes[at + 12] >> 4) * 4;
    if (at + 20 > segment.end || start < at + 20 || start > this.wireEnd) return MALFORMED;
    segment.flags = bytes[at + 13];
    segment.sequence = int32At(bytes, at + 4);
    segment.acknowledged = int32At(bytes, at + 8);
    if (start > segment.end) segment.end = start;
    return this.payload(true, at, start);
  }

  /** A tunnel is known by its port and its header together, since any client may be given such a port. */
  private udp(at: number): Reason {
    const { segment } = this;
    const { bytes } = segment;
    const port = uint16At(bytes, at + 2);
    // A receiver takes no more than the length says (RFC 768). That of a jumbogram is 0 (RFC 2675 4).
    const length = uint16At(bytes, at + 4) || this.wireEnd - at;
    if (length < 8) return MALFORMED;
    segment.surplus = Math.max(0, this.wireEnd - at - length);
    this.wireEnd -= segment.surplus;
    segment.end = Math.min(segment.end, this.wireEnd);
    const { end } = segment;
    const start = at + 8;
    if (start + 8 <= end) {
      // RFC 7348 5; the first bit marks the group policy extension.
      if ((port === Port.Vxlan || port === Port.LinuxVxlan) && (bytes[start] & 0x7f) === 0x08)
        return this.ethernet(start + 8);
      // RFC 8926 3.4
      const inner = port === Port.Geneve && bytes[start] < 0x40 ? uint16At(bytes, start + 2) : undefined;
      if (inner === EtherType.Bridged) return this.ethernet(start + 8 + bytes[start] * 4);
      if (inner === EtherType.Ipv4 || inner === EtherType.Ipv6) return this.ip(start + 8 + bytes[start] * 4);
      // Version 1, a packet received or to be sent, Ethernet.
      if (port === Port.Tzsp && (int32At(bytes, start) & ~0x10000) === 0x01000001) return this.tzspTags(start + 4);
    }
    segment.flags = 0;
    return this.payload(false, at, start);
  }

  private tzspTags(start: number): Reason {
    const { bytes, end } = this.segment;
    let at = start;
    while (at < end && bytes[at] !== TzspTag.End) at += bytes[at] === TzspTag.Padding ? 1 : 2 + bytes[at + 1];
    return at < end ? this.ethernet(at + 1) : 'TZSP';
  }

  /** RFC 2784 and 2890, and the three types of draft-foschiano-erspan. */
  private gre(start: number): Reason {
    const { bytes } = this.segment;
    const flags = bytes[start];
    if (flags & GreFlag.Routing || (bytes[start + 1] & 7) !== 0) return 'GRE';
    const type = uint16At(bytes, start + 2);
    const isNumbered = (flags & GreFlag.Sequence) !== 0;
    const at = start + 4 + (flags & GreFlag.Checksum ? 4 : 0) + (flags & GreFlag.Key ? 4 : 0) + (isNumbered ? 4 : 0);
    if (type === EtherType.Bridged) return this.ethernet(at);
    // Type I has neither a sequence number nor a header of its own.
    if (type === EtherType.Erspan) return this.ethernet(isNumbered ? at + 8 : at);
    if (type !== EtherType.Erspan3) return this.etherType(type, at);
    const frameType = (bytes[at + 10] >> 2) & 0x1f;
    const frame = at + (bytes[at + 11] & 1 ? 20 : 12);
    return frameType === 0 ? this.ethernet(frame) : frameType === 2 ? this.ip(frame) : 'ERSPAN';
  }

  private payload(isTcp: boolean, header: number, start: number): Reason {
    const { segment } = this;
    segment.isTcp = isTcp;
    segment.header = header;
    segment.fromPort = uint16At(segment.bytes, header);
    segment.toPort = uint16At(segment.bytes, header + 2);
    segment.start = start;
    segment.missing = this.wireEnd - segment.end;
    return undefined;
  }
}

function protocolName(protocol: number): string {
  PROTOCOL_NAMES[protocol] ??= `IP protocol ${protocol}`;
  return PROTOCOL_NAMES[protocol];
}

function int32At(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
}
