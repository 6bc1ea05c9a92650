import { Dissector, FRAGMENT, ipPacketSize, LinkType } from './dissector.js';
import type { Packet } from './record-reader.js';

const GUESSED_LINK_TYPES = [
  LinkType.RawIp,
  LinkType.Ethernet,
  LinkType.LinuxSll2,
  LinkType.LinuxSll,
  LinkType.Loopback,
];

/** Text names no link type, so each is tried until one leads to an IP header whose length fits. */
export function guessPacket(bytes: Uint8Array, mayBeCut: boolean): Packet | undefined {
  const dissector = new Dissector();
  for (const linkType of GUESSED_LINK_TYPES) {
    const packet = { linkType, bytes, start: 0, end: bytes.length, originalSize: bytes.length, time: undefined };
    const reason = dissector.packet(packet);
    const start = dissector.ipStart;
    const size = ipPacketSize(bytes, start);
    if (size === undefined || (reason !== undefined && reason !== FRAGMENT)) continue;
    const padding = bytes.length - start - size;
    // Ethernet pads short frames to 60 bytes, and some captures keep the 4 of the checksum.
    const fits = padding === 0 || (padding > 0 && (bytes.length <= 64 || padding === 4));
    if (fits || (mayBeCut && reason === undefined && (size === 0 || padding < 0)))
      return { ...packet, originalSize: Math.max(bytes.length, start + size) };
  }
  return undefined;
}
