/** Link layers: each says where in a packet the IP header starts (www.tcpdump.org/linktypes.html). */
import { uint16At } from '../../base/bytes.js';

export const NOT_IP = -1;

const IP_ETHERTYPES = [0x0800, 0x86dd];
const VLAN_ETHERTYPES = [0x8100, 0x88a8, 0x9100];

function afterEtherType(bytes: Uint8Array, typeAt: number, payloadAt: number): number {
  let type = uint16At(bytes, typeAt);
  let start = payloadAt;
  for (; VLAN_ETHERTYPES.includes(type); start += 4) type = uint16At(bytes, start + 2);
  return IP_ETHERTYPES.includes(type) ? start : NOT_IP;
}

export const LinkType = { Loopback: 0, Ethernet: 1, RawIp: 101, LinuxSll: 113, LinuxSll2: 276 } as const;

const raw = (): number => 0;
// The address family in front is in the byte order of the capturing host; the IP version after it says the same.
const loopback = (): number => 4;

export const LINK_LAYERS: ReadonlyMap<number, (bytes: Uint8Array) => number> = new Map([
  [LinkType.Loopback, loopback],
  [LinkType.Ethernet, (bytes: Uint8Array) => afterEtherType(bytes, 12, 14)],
  [12, raw],
  [14, raw],
  [LinkType.RawIp, raw],
  [108, loopback],
  [LinkType.LinuxSll, (bytes: Uint8Array) => afterEtherType(bytes, 14, 16)],
  [228, raw],
  [229, raw],
  [LinkType.LinuxSll2, (bytes: Uint8Array) => afterEtherType(bytes, 0, 20)],
]);
