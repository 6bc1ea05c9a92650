import { latin1Text } from '../../base/bytes.js';
import type { Segment } from './segment.js';

/** How far apart two interfaces may see one datagram, in time and in other datagrams. */
const WINDOW = { microseconds: 1e6, datagrams: 256 } as const;

/** UDP has no sequence numbers, so a datagram that a second interface saw too is known by its bytes. */
export class RecentDatagrams {
  private readonly seen = new Map<string, { readonly interfaceId: number; readonly time: number }>();

  /** The same bytes on the same interface were sent again, and are no copy. */
  isCopy(datagram: Segment, time: number): boolean {
    const { bytes, start, end, interfaceId } = datagram;
    if (interfaceId === undefined) return false;
    const key = datagram.pack(0) + datagram.pack(1) + latin1Text(bytes, start, end);
    const first = this.seen.get(key);
    if (first && first.interfaceId !== interfaceId && Math.abs(time - first.time) < WINDOW.microseconds) return true;
    this.seen.delete(key);
    this.seen.set(key, { interfaceId, time });
    if (this.seen.size > WINDOW.datagrams) this.seen.delete(this.seen.keys().next().value ?? '');
    return false;
  }
}
