/** IPv4 (RFC 791), IPv6 (RFC 8200), and the TCP or UDP header behind them. */
import { uint16At, uint32At } from '../../base/bytes.js';
import { canonicalHost, type Endpoint } from '../../codec/endpoint.js';

export const TcpFlag = { Fin: 1, Syn: 2, Reset: 4, Ack: 16 } as const;

export interface Segment {
  readonly transport: 'tcp' | 'udp';
  /** Each an address and a port, packed into the characters of a string so that it can be a key. */
  readonly from: string;
  readonly to: string;
  readonly flags: number;
  readonly sequence: number;
  readonly acknowledged: number;
  readonly payload: Uint8Array;
  /** Payload bytes that were on the wire, and are not in the capture. */
  readonly missing: number;
}

const Protocol = { Tcp: 6, Udp: 17, Fragment: 44, Authentication: 51 } as const;
/** Hop-by-hop options, routing, destination options and mobility. */
const SKIPPED_EXTENSIONS = [0, 43, 60, 135];
const PROTOCOL_NAMES = new Map([
  [1, 'ICMP'],
  [2, 'IGMP'],
  [47, 'GRE'],
  [50, 'IPsec'],
  [58, 'ICMPv6'],
]);
const MALFORMED = 'malformed or cut IP';
const FRAGMENT = 'IP fragment';

/** The size that the IP header at `start` gives its packet; 0 when segmentation is left to the network card. */
export function ipPacketSize(bytes: Uint8Array, start: number): number | undefined {
  if (bytes[start] >> 4 === 4) return (bytes[start] & 15) >= 5 ? uint16At(bytes, start + 2) : undefined;
  if (bytes[start] >> 4 !== 6) return undefined;
  return uint16At(bytes, start + 4) === 0 ? 0 : 40 + uint16At(bytes, start + 4);
}

/** The segment in a packet, or else a few words for what it holds instead. */
export function decodeIp(bytes: Uint8Array, start: number, originalSize: number): Segment | string {
  const size = ipPacketSize(bytes, start);
  if (size === undefined) return 'non-IP';
  const end = size === 0 ? Math.max(originalSize, bytes.length) : start + size;
  if (bytes[start] >> 4 === 4) {
    if (uint16At(bytes, start + 6) & 0x1fff) return FRAGMENT;
    return decodeTransport(bytes, bytes[start + 9], start + 12, 4, start + (bytes[start] & 15) * 4, end);
  }
  let protocol = bytes[start + 6];
  let at = start + 40;
  while (at + 8 <= bytes.length) {
    const next = bytes[at];
    if (SKIPPED_EXTENSIONS.includes(protocol)) at += (bytes[at + 1] + 1) * 8;
    else if (protocol === Protocol.Authentication) at += (bytes[at + 1] + 2) * 4;
    else if (protocol !== Protocol.Fragment) break;
    else if (uint16At(bytes, at + 2) & 0xfff8) return FRAGMENT;
    else at += 8;
    protocol = next;
  }
  return decodeTransport(bytes, protocol, start + 8, 16, at, end);
}

function decodeTransport(
  bytes: Uint8Array,
  protocol: number,
  addresses: number,
  addressSize: number,
  start: number,
  wireEnd: number,
): Segment | string {
  const isTcp = protocol === Protocol.Tcp;
  if (!isTcp && protocol !== Protocol.Udp) return PROTOCOL_NAMES.get(protocol) ?? `IP protocol ${protocol}`;
  const leastHeader = isTcp ? 20 : 8;
  if (start + leastHeader > bytes.length) return MALFORMED;
  const payloadStart = start + (isTcp ? (bytes[start + 12] >> 4) * 4 : 8);
  if (payloadStart < start + leastHeader || payloadStart > wireEnd) return MALFORMED;
  const payload = bytes.subarray(payloadStart, wireEnd);
  return {
    transport: isTcp ? 'tcp' : 'udp',
    from: packEndpoint(bytes, addresses, addressSize, start),
    to: packEndpoint(bytes, addresses + addressSize, addressSize, start + 2),
    flags: isTcp ? bytes[start + 13] : 0,
    sequence: isTcp ? uint32At(bytes, start + 4) : 0,
    acknowledged: isTcp ? uint32At(bytes, start + 8) : 0,
    payload,
    missing: wireEnd - payloadStart - payload.length,
  };
}

function packEndpoint(bytes: Uint8Array, address: number, addressSize: number, port: number): string {
  let packed = String.fromCharCode(uint16At(bytes, port), uint16At(bytes, address), uint16At(bytes, address + 2));
  for (let at = 4; at < addressSize; at += 2) packed += String.fromCharCode(uint16At(bytes, address + at));
  return packed;
}

export function unpackEndpoint(packed: string): Endpoint {
  const [port, high, low] = [packed.charCodeAt(0), packed.charCodeAt(1), packed.charCodeAt(2)];
  if (packed.length === 3) return { host: `${high >> 8}.${high & 0xff}.${low >> 8}.${low & 0xff}`, port };
  const words = Array.from({ length: 8 }, (_, index) => packed.charCodeAt(index + 1).toString(16));
  return { host: canonicalHost(words.join(':')), port };
}
