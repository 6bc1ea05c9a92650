/** S101 messages, and how they are cut into packets. */
import { concat } from '../../base/bytes.js';
import { UsageError } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { encodeFrame, type Framing } from './framing.js';

export const MESSAGE_TYPE = 0x0e;
export const VERSION = 0x01;
export const GLOW_DTD = 0x01;
export const MAX_PACKET_PAYLOAD = 1024;
export const Flag = { First: 0x80, Last: 0x40, Empty: 0x20 } as const;

/** Indexed by the command byte. */
export const MESSAGE_KINDS = ['ember', 'keepAliveRequest', 'keepAliveResponse', 'providerState'] as const;
export type S101Kind = (typeof MESSAGE_KINDS)[number];

export interface S101Message {
  readonly kind: S101Kind;
  /** 0 unless given. */
  readonly slot?: number;
  /** The EmBER of an `ember` message; the one state byte of a `providerState`. */
  readonly payload?: Uint8Array;
  /** Such as `2.50`, which it is unless given. */
  readonly glowVersion?: string;
  /** `escaping` unless given. */
  readonly framing?: Framing;
}

const versionText = remembered((word: number) => `${word >> 8}.${word & 0xff}`);

export function formatGlowVersion(minor: number, major: number): string {
  return versionText((major << 8) | minor);
}

/** The application bytes of a packet: minor, then major. */
export function glowVersionBytes(version = '2.50'): [number, number] {
  const [major, minor] = /^\d+\.\d+$/.test(version) ? version.split('.').map(Number) : [];
  if (!(major < 256 && minor < 256)) throw new UsageError(`"${version}" is not a Glow version such as 2.50`);
  return [minor, major];
}

/** The frames of one message, ready to send. */
export function encodeS101(message: S101Message): Uint8Array {
  return framesOf(message, MAX_PACKET_PAYLOAD);
}

/** The same, with so many bytes of the payload in each packet. */
export function framesOf(
  { kind, slot = 0, payload = new Uint8Array(0), glowVersion, framing }: S101Message,
  packetSize: number,
): Uint8Array {
  if ((slot & 0xff) !== slot) throw new UsageError(`${slot} is not a slot from 0 to 255`);
  const start = [slot, MESSAGE_TYPE, MESSAGE_KINDS.indexOf(kind), VERSION];
  if (kind !== 'ember') return encodeFrame(Uint8Array.of(...start, ...payload), framing);

  const version = glowVersionBytes(glowVersion);
  const frames: Uint8Array[] = [];
  for (let at = 0; at === 0 || at < payload.length; at += packetSize) {
    const piece = payload.subarray(at, at + packetSize);
    const isLast = at + packetSize >= payload.length;
    const flags = (at === 0 ? Flag.First : 0) | (isLast ? Flag.Last : 0) | (piece.length === 0 ? Flag.Empty : 0);
    frames.push(encodeFrame(concat([Uint8Array.of(...start, flags, GLOW_DTD, 2, ...version), piece]), framing));
  }
  return concat(frames);
}

export function flagNames(flags: number): string[] {
  return Object.entries(Flag).flatMap(([name, bit]) => (flags & bit ? name.toLowerCase() : []));
}
