// Writes a TCP connection as a pcap of Ethernet frames, for the samples, the benchmark and the tests.

export const Tcp = { Fin: 1, Syn: 2, Reset: 4, Push: 8, Ack: 16 };
const SEGMENT_SIZE = 1448;

export function pcapHeader(linkType = 1) {
  const header = Buffer.from('d4c3b2a10200040000000000000000000000040000000000', 'hex');
  header.writeUInt32LE(linkType, 20);
  return header;
}

export function pcapRecord(frame, microseconds, originalSize = frame.length) {
  const header = Buffer.alloc(16);
  for (const [index, word] of [
    Math.floor(microseconds / 1e6),
    microseconds % 1e6,
    frame.length,
    originalSize,
  ].entries()) {
    header.writeUInt32LE(word, index * 4);
  }
  return Buffer.concat([header, frame]);
}

export function tcpSegment({ from, to, sequence, acknowledged = 0, flags = Tcp.Ack, payload = [] }) {
  const header = Buffer.alloc(20);
  header.writeUInt16BE(from.port, 0);
  header.writeUInt16BE(to.port, 2);
  header.writeUInt32BE(sequence >>> 0, 4);
  header.writeUInt32BE(acknowledged >>> 0, 8);
  header.set([0x50, flags, 0xff, 0xff], 12);
  return Buffer.concat([header, Buffer.from(payload)]);
}

export function ipv4Packet({ from, to }, body, protocol = 6) {
  const header = Buffer.from([
    0x45,
    0,
    0,
    0,
    0,
    0,
    0x40,
    0,
    64,
    protocol,
    0,
    0,
    ...`${from.host}.${to.host}`.split('.').map(Number),
  ]);
  header.writeUInt16BE(20 + body.length, 2);
  return Buffer.concat([header, body]);
}

export function ethernetFrame(packet, type = '0800') {
  return Buffer.concat([Buffer.from(`020000000001020000000002${type}`, 'hex'), packet]);
}

export const tcpFrame = (segment) => ethernetFrame(ipv4Packet(segment, tcpSegment(segment)));

/** Each method gives the pcap records of one step. Side 0 is the consumer, which connects. */
export class Connection {
  constructor(
    consumer = { host: '192.0.2.20', port: 45908 },
    provider = { host: '192.0.2.10', port: 9000 },
    sequences = [1000, 5000],
  ) {
    this.ends = [consumer, provider];
    this.sequences = [...sequences];
  }

  open(time) {
    return Buffer.concat([
      this.#packet(0, Tcp.Syn, time),
      this.#packet(1, Tcp.Syn | Tcp.Ack, time + 200),
      this.#packet(0, Tcp.Ack, time + 300),
    ]);
  }

  send(side, bytes, time) {
    const records = [];
    for (let at = 0; at < bytes.length; at += SEGMENT_SIZE) {
      records.push(this.#packet(side, Tcp.Push | Tcp.Ack, time, bytes.subarray(at, at + SEGMENT_SIZE)));
    }
    return Buffer.concat(records);
  }

  close(time) {
    return Buffer.concat([0, 1].map((side) => this.#packet(side, Tcp.Fin | Tcp.Ack, time + side * 200)));
  }

  #packet(side, flags, time, payload = []) {
    const { ends, sequences } = this;
    const frame = tcpFrame({
      from: ends[side],
      to: ends[1 - side],
      sequence: sequences[side],
      acknowledged: flags & Tcp.Ack ? sequences[1 - side] : 0,
      flags,
      payload,
    });
    sequences[side] += payload.length + (flags & (Tcp.Syn | Tcp.Fin) ? 1 : 0);
    return pcapRecord(frame, time);
  }
}
