/** Joins the fragments of IPv4 (RFC 791 3.2) and IPv6 (RFC 8200 4.5) datagrams. */

import { NO_BYTES, uint16At } from '../../base/bytes.js';
import { MAX_FRAGMENT_BYTES } from '../../base/limits.js';
import { entryUnder } from '../../base/lists.js';
import { Protocol } from './dissector.js';
import { packWords, type Segment } from './segment.js';

export interface Fragment {
  id: number;
  protocol: number;
  offset: number;
  isLast: boolean;
}

/** As long as Linux waits. */
const LIFETIME_MICROSECONDS = 30e6;
/** A mirror port may copy a packet twice, but not this far apart. */
const REPEAT_MICROSECONDS = 1e6;
/** Charged for each datagram, so that a flood of tiny ones meets the limit too. */
const OVERHEAD = 1024;
/** The UDP header, and the longest start of a frame. */
const TELLING_SIZE = 24;

export class Datagram {
  /** The two addresses, and then the payload. */
  bytes: Uint8Array = NO_BYTES;
  /** Where the first hole is. */
  end = 0;
  protocol = 0;
  packets = 0;
  private isPresent: Uint8Array = NO_BYTES;
  private highest = 0;
  private hasLast = false;

  constructor(
    readonly key: string,
    /** The two addresses, packed. */
    readonly route: string,
    readonly addressSize: number,
    readonly time: number | undefined,
    readonly serial: number,
  ) {}

  /** Where it ended on the wire, as far as is known. */
  get wireEnd(): number {
    return this.hasLast ? this.highest : this.highest + 1;
  }

  get isWhole(): boolean {
    return this.hasLast && this.end === this.highest;
  }

  get cost(): number {
    return OVERHEAD + 2 * this.bytes.length;
  }

  /** Whether a fragment can be part of it. One that contradicts it is of a later datagram with the same number. */
  fits({ bytes, start, end, missing }: Segment, { offset, isLast }: Fragment): boolean {
    const first = 2 * this.addressSize + offset;
    const reached = first + end - start + missing;
    if ((this.hasLast && reached > this.highest) || (isLast && reached < this.highest)) return false;
    for (let from = start, at = first; from < end && at < this.bytes.length; from++, at++)
      if (this.isPresent[at] === 1 && this.bytes[at] !== bytes[from]) return false;
    return true;
  }

  add({ bytes, addresses, start, end, missing, packets }: Segment, { offset, isLast, protocol }: Fragment): void {
    const first = 2 * this.addressSize + offset;
    if (this.packets === 0) this.put(0, bytes.subarray(addresses, addresses + 2 * this.addressSize));
    if (this.packets === 0 || offset === 0) this.protocol = protocol;
    this.put(first, bytes.subarray(start, end));
    this.highest = Math.max(this.highest, first + end - start + missing);
    this.hasLast ||= isLast;
    this.packets += packets;
  }

  /** Fragments of two datagrams that share a number may fit together, and only the checksum tells (RFC 4963). */
  hasWrongChecksum(): boolean {
    const { bytes, end, protocol } = this;
    const header = 2 * this.addressSize;
    if (protocol !== Protocol.Tcp && protocol !== Protocol.Udp) return false;
    if (uint16At(bytes, header + (protocol === Protocol.Tcp ? 16 : 6)) === 0) return false;
    let sum = protocol + end - header;
    for (let at = 0; at < end; at += 2) sum += uint16At(bytes, at);
    return sum % 0xffff !== 0;
  }

  /** Keeps only what says whose it was. */
  discard(): void {
    this.end = Math.min(this.end, 2 * this.addressSize + (this.protocol === Protocol.Udp ? TELLING_SIZE : 0));
    this.hasLast = false;
  }

  private put(at: number, piece: Uint8Array): void {
    if (at + piece.length > this.bytes.length) {
      const size = Math.max(at + piece.length, 2 * this.bytes.length);
      [this.bytes, this.isPresent] = [grown(this.bytes, size), grown(this.isPresent, size)];
    }
    this.bytes.set(piece, at);
    this.isPresent.fill(1, at, at + piece.length);
    const hole = this.isPresent.indexOf(0, this.end);
    this.end = hole < 0 ? this.bytes.length : hole;
  }
}

function grown(bytes: Uint8Array, size: number): Uint8Array {
  const larger = new Uint8Array(size);
  larger.set(bytes);
  return larger;
}

export class Reassembler {
  /** Oldest first. Whole ones stay a moment, so that a repeated fragment is known as one. */
  private readonly datagrams = new Map<string, Datagram>();
  /** By route, the incomplete ones that no later datagram has passed. */
  private readonly awaited = new Map<string, Set<Datagram>>();
  private held = 0;
  private serial = 0;
  private nextSweep = 0;

  constructor(
    private readonly onIncomplete: (datagram: Datagram) => void,
    private readonly onRepeat: () => void,
  ) {}

  get isWaiting(): boolean {
    return this.awaited.size > 0;
  }

  /** Returns the datagram that this fragment completes. */
  add(segment: Segment, fragment: Fragment, time: number | undefined): Datagram | undefined {
    const { bytes, addresses, addressSize } = segment;
    const route = packWords(bytes, addresses, 2 * addressSize);
    const key = `${route}${fragment.id} ${addressSize === 4 ? fragment.protocol : ''}`;
    let datagram = this.datagrams.get(key);
    if (datagram !== undefined && (isOverdue(datagram, time) || !datagram.fits(segment, fragment))) {
      this.drop(datagram);
      datagram = undefined;
    }
    if (datagram?.isWhole) return void this.onRepeat();
    if (datagram === undefined) {
      datagram = new Datagram(key, route, addressSize, time, this.serial++);
      this.datagrams.set(key, datagram);
      entryUnder(this.awaited, route, () => new Set()).add(datagram);
    } else {
      this.held -= datagram.cost;
    }
    datagram.add(segment, fragment);
    this.held += datagram.cost;
    if (datagram.isWhole && datagram.hasWrongChecksum()) {
      const hasOthers = datagram.packets > segment.packets;
      datagram.discard();
      this.drop(datagram);
      return hasOthers ? this.add(segment, fragment, time) : undefined;
    }
    if (datagram.isWhole) this.stopAwaiting(datagram);
    if (this.held > MAX_FRAGMENT_BYTES) this.dropWhile(() => this.held > MAX_FRAGMENT_BYTES * 0.75);
    return datagram.isWhole ? datagram : undefined;
  }

  /** Returns, once each, the incomplete datagrams between the hosts of `segment` that were begun before `whole`. */
  passedBy({ bytes, addresses, addressSize, outerAddresses, outerAddressSize }: Segment, whole?: Datagram): Datagram[] {
    const routes = [
      packWords(bytes, addresses, 2 * addressSize),
      packWords(bytes, outerAddresses, 2 * outerAddressSize),
    ];
    const passed = [...new Set(routes)]
      .flatMap((route) => [...(this.awaited.get(route) ?? [])])
      .filter(({ serial }) => serial < (whole?.serial ?? this.serial));
    for (const datagram of passed) this.stopAwaiting(datagram);
    return passed;
  }

  expire(time: number | undefined): void {
    if (this.held === 0 || time === undefined || time < this.nextSweep) return;
    this.nextSweep = time + REPEAT_MICROSECONDS;
    this.dropWhile((datagram) => isOverdue(datagram, time));
  }

  end(): void {
    this.dropWhile(() => true);
  }

  /** Lets go of a datagram without a report. */
  forget(datagram: Datagram): void {
    this.datagrams.delete(datagram.key);
    this.stopAwaiting(datagram);
    this.held -= datagram.cost;
  }

  private dropWhile(isDue: (oldest: Datagram) => boolean): void {
    for (const datagram of this.datagrams.values()) {
      if (!isDue(datagram)) return;
      this.drop(datagram);
    }
  }

  private drop(datagram: Datagram): void {
    this.forget(datagram);
    if (!datagram.isWhole) this.onIncomplete(datagram);
  }

  private stopAwaiting(datagram: Datagram): void {
    const awaited = this.awaited.get(datagram.route);
    if (awaited?.delete(datagram) && awaited.size === 0) this.awaited.delete(datagram.route);
  }
}

function isOverdue({ time, isWhole }: Datagram, now: number | undefined): boolean {
  return Math.abs((now ?? 0) - (time ?? 0)) > (isWhole ? REPEAT_MICROSECONDS : LIFETIME_MICROSECONDS);
}
