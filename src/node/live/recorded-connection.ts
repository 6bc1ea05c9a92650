/** Writes connections as pcapng. The bytes and their times are real; the IP and TCP headers around them are made up. */
import type { Side } from '../../codec/message.js';
import { CONSUMER, type Ends, PROVIDER } from './addresses.js';

const Tcp = { Fin: 1, Syn: 2, Reset: 4, Push: 8, Ack: 16 } as const;
const Block = { Section: 0x0a0d0d0a, Interface: 1, Packet: 6 } as const;
const LINKTYPE_RAW = 101;
const PROTOCOL_TCP = 6;
const MAX_SEGMENT = 32_768;
/** A window scale of 14 (RFC 7323), so that no reader takes the window for full. */
const SYN_OPTIONS = Buffer.of(1, 3, 3, 14);
const NOTHING = Buffer.alloc(0);

function block(type: number, words: readonly number[], data: Uint8Array = NOTHING): Buffer {
  const size = 12 + 4 * words.length + 4 * Math.ceil(data.length / 4);
  const bytes = Buffer.alloc(size);
  for (const [index, word] of [type, size, ...words].entries()) bytes.writeUInt32LE(word, 4 * index);
  bytes.set(data, 8 + 4 * words.length);
  bytes.writeUInt32LE(size, size - 4);
  return bytes;
}

/** A section of version 1.0 and unknown length, and one interface with no snap length and times in microseconds. */
export const recordingHeader = (): Buffer =>
  Buffer.concat([
    block(Block.Section, [0x1a2b3c4d, 1, 0xffffffff, 0xffffffff]),
    block(Block.Interface, [LINKTYPE_RAW, 0]),
  ]);

/** An IPv4 address takes the mapped form where the other end has IPv6. */
function addressBytes(host: string, isIpv6: boolean): Buffer {
  if (!host.includes(':')) {
    const octets = Buffer.from(host.split('.').map(Number));
    return isIpv6 ? Buffer.concat([Buffer.alloc(10), Buffer.of(0xff, 0xff), octets]) : octets;
  }
  const [head, tail = []] = host
    .replace(/%.*/, '')
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

/** RFC 1071. */
function checksum(bytes: Uint8Array, start: number): number {
  let sum = start;
  for (let at = 0; at < bytes.length; at++) sum += at & 1 ? bytes[at] : bytes[at] << 8;
  while (sum > 0xffff) sum = (sum & 0xffff) + Math.floor(sum / 0x10000);
  return sum ^ 0xffff;
}

/** One connection. Each call of `write` is given whole blocks. Times are in microseconds. */
export class RecordedConnection {
  private readonly isIpv6: boolean;
  private readonly addresses: readonly Buffer[];
  private readonly sequences: number[];
  private readonly hasEnded = [false, false];

  constructor(
    private readonly ends: Ends,
    private readonly write: (bytes: Uint8Array) => void,
    time: number,
  ) {
    this.isIpv6 = ends.some(({ host }) => host.includes(':'));
    this.addresses = ends.map(({ host }) => addressBytes(host, this.isIpv6));
    // From the clock, as in RFC 793, so that a port that is used again is a new connection.
    this.sequences = [time >>> 0, ~time >>> 0];
    this.segment(CONSUMER, Tcp.Syn, time);
    this.segment(PROVIDER, Tcp.Syn | Tcp.Ack, time);
    this.segment(CONSUMER, Tcp.Ack, time);
  }

  data(side: Side, bytes: Uint8Array, time: number): void {
    for (let at = 0; at < bytes.length; at += MAX_SEGMENT)
      this.segment(side, Tcp.Push | Tcp.Ack, time, bytes.subarray(at, at + MAX_SEGMENT));
  }

  /** This side sends no more. */
  end(side: Side, time: number): void {
    if (!this.hasEnded[side]) this.segment(side, Tcp.Fin | Tcp.Ack, time);
    this.hasEnded[side] = true;
  }

  reset(side: Side, time: number): void {
    if (this.hasEnded.includes(false)) this.segment(side, Tcp.Reset | Tcp.Ack, time);
    this.hasEnded.fill(true);
  }

  private segment(side: Side, flags: number, time: number, payload: Uint8Array = NOTHING): void {
    const { ends, sequences, isIpv6 } = this;
    const options = flags & Tcp.Syn ? SYN_OPTIONS : NOTHING;
    const addresses = Buffer.concat([this.addresses[side], this.addresses[1 - side]]);
    const packet = Buffer.concat([Buffer.alloc(isIpv6 ? 8 : 12), addresses, Buffer.alloc(20), options, payload]);
    const tcp = packet.subarray(isIpv6 ? 40 : 20);
    tcp.writeUInt16BE(ends[side].port, 0);
    tcp.writeUInt16BE(ends[1 - side].port, 2);
    tcp.writeUInt32BE(sequences[side], 4);
    tcp.writeUInt32BE(flags & Tcp.Ack ? sequences[1 - side] : 0, 8);
    tcp.set([(20 + options.length) << 2, flags, 0xff, 0xff], 12);
    tcp.writeUInt16BE(checksum(tcp, checksum(addresses, PROTOCOL_TCP + tcp.length) ^ 0xffff), 16);
    if (isIpv6) {
      packet.set([0x60, 0, 0, 0, tcp.length >> 8, tcp.length, PROTOCOL_TCP, 64]);
    } else {
      packet.set([0x45, 0, packet.length >> 8, packet.length, 0, 0, 0x40, 0, 64, PROTOCOL_TCP]);
      packet.writeUInt16BE(checksum(packet.subarray(0, 20), 0), 10);
    }
    sequences[side] = (sequences[side] + payload.length + (flags & (Tcp.Syn | Tcp.Fin) ? 1 : 0)) >>> 0;
    const words = [0, Math.floor(time / 2 ** 32), time >>> 0, packet.length, packet.length];
    this.write(block(Block.Packet, words, packet));
  }
}
