import { NO_BYTES, uint16At } from '../../base/bytes.js';
import { canonicalHost, type Endpoint } from '../../codec/endpoint.js';

export const TcpFlag = { Fin: 1, Syn: 2, Reset: 4, Push: 8, Ack: 16 } as const;
const TcpOption = { End: 0, Padding: 1, WindowScale: 3 } as const;
/** Differs from run to run, so that no capture can make all of its connections collide. */
const SEED = (Math.random() * 2 ** 31) | 0;

/**
 * A TCP segment or UDP datagram, as offsets into the bytes of its packet. One object serves every packet in turn, so
 * that foreign traffic allocates nothing.
 */
export class Segment {
  bytes: Uint8Array = NO_BYTES;
  /** Where the source address is. The destination follows it. */
  addresses = 0;
  addressSize = 0;
  /** The same of the outermost IP header, which differs in a tunnel. */
  outerAddresses = 0;
  outerAddressSize = 0;
  isTcp = false;
  /** Where the TCP or UDP header is. */
  header = 0;
  fromPort = 0;
  toPort = 0;
  flags = 0;
  /** As signed 32-bit numbers; only their differences matter. */
  sequence = 0;
  acknowledged = 0;
  /** The payload, as far as it was captured. */
  start = 0;
  end = 0;
  /** Payload bytes that were on the wire and are not in the capture, and why. */
  missing = 0;
  cause: 'snapLength' | 'fragment' = 'snapLength';
  /** Bytes of the IP packet behind the length that its UDP header gives. */
  surplus = 0;
  /** The interface that it was seen on, in a capture of several. */
  interfaceId: number | undefined = undefined;
  /** How many captured packets it was made from. */
  packets = 1;

  /** Of the two ports, the likelier to name the service. */
  get servicePort(): number {
    return Math.min(this.fromPort, this.toPort);
  }

  get window(): number {
    return uint16At(this.bytes, this.header + 14);
  }

  /** The shift that a SYN offers for its sender's windows (RFC 7323 2.2). */
  get windowScale(): number | undefined {
    const { bytes, start } = this;
    for (let at = this.header + 20; at + 3 <= start && bytes[at] !== TcpOption.End; ) {
      if (bytes[at] === TcpOption.WindowScale) return Math.min(bytes[at + 2], 14);
      at += bytes[at] === TcpOption.Padding ? 1 : Math.max(bytes[at + 1], 2);
    }
    return undefined;
  }

  /** A hash of the sender (0) or the receiver (1). */
  hashOf(end: 0 | 1): number {
    const { bytes, addressSize } = this;
    let hash = SEED ^ (end === 0 ? this.fromPort : this.toPort) ^ (this.isTcp ? 0 : 0x10000);
    for (let at = this.addresses + end * addressSize, last = at + addressSize; at < last; at += 2) {
      hash = Math.imul(hash, 0x9e3779b1);
      hash ^= (hash >>> 15) ^ (bytes[at] << 8) ^ bytes[at + 1];
    }
    return Math.imul(hash, 0x85ebca6b) >> 3;
  }

  /** The port and the address of the sender (0) or the receiver (1), as the characters of a string. */
  pack(end: 0 | 1): string {
    const { bytes, addresses, addressSize } = this;
    return packWords(bytes, addresses + end * addressSize, addressSize, [end === 0 ? this.fromPort : this.toPort]);
  }

  /** Whether `pack(end)` would return `packed`. */
  hasEnd(end: 0 | 1, packed: string): boolean {
    const { bytes, addressSize } = this;
    if (packed.charCodeAt(0) !== (end === 0 ? this.fromPort : this.toPort)) return false;
    let at = this.addresses + end * addressSize;
    for (let index = 1; index < packed.length; index++, at += 2)
      if (packed.charCodeAt(index) !== ((bytes[at] << 8) | bytes[at + 1])) return false;
    return packed.length === 1 + addressSize / 2;
  }
}

export function packWords(bytes: Uint8Array, start: number, size: number, words: number[] = []): string {
  for (let at = start; at < start + size; at += 2) words.push(uint16At(bytes, at));
  return String.fromCharCode(...words);
}

export function unpackEndpoint(packed: string): Endpoint {
  const [port, high, low] = [packed.charCodeAt(0), packed.charCodeAt(1), packed.charCodeAt(2)];
  if (packed.length === 3) return { host: `${high >> 8}.${high & 0xff}.${low >> 8}.${low & 0xff}`, port };
  const words = Array.from({ length: 8 }, (_, index) => packed.charCodeAt(index + 1).toString(16));
  return { host: canonicalHost(words.join(':')), port };
}
