/** Packets and tunnels written from their specifications, with none of the code under test. */
import { ethernetFrame, ipv4Packet, pcapHeader, pcapRecord } from '../../scripts/lib/pcap.js';
import { cat } from './bytes.js';

export const u16 = (value: number) => value.toString(16).padStart(4, '0');

export const udpDatagram = ({ from, to }, payload) =>
  cat(u16(from.port), u16(to.port), u16(8 + payload.length), '0000', payload);
export const udpFrame = (ends, payload) => ethernetFrame(ipv4Packet(ends, udpDatagram(ends, payload), 17));

/** From 2001:db8::20 to 2001:db8::10. */
export const ipv6Packet = (next: string, body: Buffer) =>
  cat('60000000', u16(body.length), next, '40', `20010db8${'00'.repeat(11)}20`, `20010db8${'00'.repeat(11)}10`, body);

/** The frames of a little-endian pcap, each with its microseconds. */
export function recordsOf(pcap: Buffer): [Buffer, number][] {
  const records = [];
  for (let at = 24; at < pcap.length; at += 16 + pcap.readUInt32LE(at + 8)) {
    const time = pcap.readUInt32LE(at) * 1e6 + pcap.readUInt32LE(at + 4);
    records.push([pcap.subarray(at + 16, at + 16 + pcap.readUInt32LE(at + 8)), time]);
  }
  return records;
}

export const fileOf = (records) => cat(pcapHeader(), ...records.map(([frame, time]) => pcapRecord(frame, time)));

/** A capture of one datagram, whose IP packet goes on with `surplus`. */
export function udpCaptureOf(payload: Buffer, surplus: Buffer | string = '') {
  const ends = { from: { host: '192.0.2.20', port: 50_000 }, to: { host: '192.0.2.10', port: 9000 } };
  return fileOf([[ethernetFrame(ipv4Packet(ends, cat(udpDatagram(ends, payload), surplus), 17)), 0]]);
}

/** An Ethernet frame of IPv4 as fragments of at most `size` bytes, a multiple of 8 (RFC 791 3.2). */
export function fragmentsOf(frame: Buffer, size: number, id = 1) {
  const fragments = [];
  for (let at = 34; at < frame.length; at += size) {
    const fragment = cat(frame.subarray(0, 34), frame.subarray(at, at + size));
    fragment.writeUInt16BE(fragment.length - 14, 16);
    fragment.writeUInt16BE(id, 18);
    fragment.writeUInt16BE((at - 34) / 8 + (at + size < frame.length ? 0x2000 : 0), 20);
    fragments.push(fragment);
  }
  return fragments;
}

const tap = (port = 0) => ({ from: { host: '198.51.100.1', port: 49_152 }, to: { host: '198.51.100.2', port } });
const inIp = (protocol: number, ...parts) => ethernetFrame(ipv4Packet(tap(), cat(...parts), protocol));
const inUdp = (port: number, ...parts) => udpFrame(tap(port), cat(...parts));
const packetOf = (frame: Buffer) => frame.subarray(14);

/** Each wraps an Ethernet frame of IPv4. */
export const TUNNELS = {
  VXLAN: (frame) => inUdp(4789, '08000000 00002a00', frame),
  'VXLAN with a group policy': (frame) => inUdp(4789, '88000007 00002a00', frame),
  'VXLAN on the port of Linux': (frame) => inUdp(8472, '08000000 00002a00', frame),
  'VXLAN over IPv6': (frame) =>
    ethernetFrame(ipv6Packet('11', udpDatagram(tap(4789), cat('08000000 00002a00', frame))), '86dd'),
  'Geneve with an option': (frame) => inUdp(6081, '02006558 00002a00 ffff0101 00000000', frame),
  TZSP: (frame) => inUdp(37_008, '01000001 01', frame),
  'TZSP with tags': (frame) => inUdp(37_008, '01000001 00 2804 01010101 00 01', frame),
  'GRE of IP': (frame) => inIp(47, '00000800', packetOf(frame)),
  'GRE of Ethernet with checksum, key and sequence': (frame) => inIp(47, 'b0006558 00000000 0000002a 00000001', frame),
  'ERSPAN I': (frame) => inIp(47, '000088be', frame),
  'ERSPAN II': (frame) => inIp(47, '100088be 00000001 1000002a 00000000', frame),
  'ERSPAN III': (frame) => inIp(47, '100022eb 00000001 2000002a 00000000 00000000', frame),
  'ERSPAN III with a platform header': (frame) =>
    inIp(47, '100022eb 00000001 2000002a 00000000 00000001 0c000000 00000000', frame),
  'IP in IP': (frame) => inIp(4, packetOf(frame)),
  'two MPLS labels': (frame) => ethernetFrame(cat('00064040 00065140', packetOf(frame)), '8847'),
  'VN-Tag': (frame) => ethernetFrame(cat('00010002 0800', packetOf(frame)), '8926'),
  PPPoE: (frame) => ethernetFrame(cat('11000001', u16(packetOf(frame).length + 2), '0021', packetOf(frame)), '8864'),
  SNAP: (frame) =>
    ethernetFrame(cat('aaaa03 000000 0800', packetOf(frame)), u16(Math.min(packetOf(frame).length + 8, 1500))),
  'IP in Geneve': (frame) => inUdp(6081, '00000800 00002a00', packetOf(frame)),
  'VXLAN in ERSPAN': (frame) => TUNNELS['ERSPAN II'](TUNNELS.VXLAN(frame)),
};
