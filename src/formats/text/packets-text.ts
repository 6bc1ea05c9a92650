import { counted, grouped } from '../../base/words.js';
import type { PacketCounts } from '../../codec/message.js';

const LISTED_KINDS = 6;

/** Such as `12 packets: UDP port 5004 (10), ARP (2)`. */
export function packetsText(counts: PacketCounts): string {
  const sum = (from: number): number => counts.slice(from).reduce((total, [, count]) => total + count, 0);
  const kinds = counts.slice(0, LISTED_KINDS).map(([kind, count]) => `${kind} (${grouped(count)})`);
  const rest = counts.length > LISTED_KINDS ? ` and ${grouped(sum(LISTED_KINDS))} more` : '';
  return `${counted(sum(0), 'packet')}: ${kinds.join(', ')}${rest}`;
}
