/** What every kind of input is turned into. */
import type { Problem } from '../base/problem.js';
import { type Endpoint, formatEndpoint } from './endpoint.js';
import type { Payload } from './payload.js';
import type { S101Packet } from './s101/decoder.js';
import type { Framing } from './s101/framing.js';

import type { S101Kind } from './s101/s101-message.js';

export type Role = 'consumer' | 'provider';
export type MessageKind = S101Kind | 'ber';

export type Ending = 'closed' | 'reset' | 'idle' | 'limit' | 'endOfInput';

export type Side = 0 | 1;

/** Two parties that talk S101: a connection, a log, or a raw stream. */
export class Link {
  /** Which side is the provider, once that is known or has had to be guessed. */
  provider: Side | undefined = undefined;
  /** Whether the provider is beyond doubt, so that messages need no longer be examined. */
  isCertain = false;
  /** A raw stream has only side 0, and may hold the messages of both parties. */
  isMixed = false;
  /** Whether its times are of a day rather than only on a clock. */
  hasDates = true;
  /** The side of which no packet has been captured so far, as on a mirror port that copies one direction. */
  unseenSide: Side | undefined = undefined;
  /** The side that was the first to close or reset the connection, once one has. */
  closedBy: Side | undefined = undefined;
  /** The likelier provider if no message tells, where the input has a hint of its own. It is given the sides heard. */
  guessProvider: ((heard: readonly Side[]) => Side | undefined) | undefined = undefined;
  /** Told what each Ember+ message shows of its sender, for as long as the provider is not certain. */
  onEvidence: ((role: Role | undefined) => void) | undefined = undefined;
  readonly labels: readonly [string, string] | undefined;

  constructor(readonly endpoints?: readonly [Endpoint, Endpoint]) {
    this.labels = endpoints && [formatEndpoint(endpoints[0]), formatEndpoint(endpoints[1])];
  }

  labelOf(role: Role): string | undefined {
    return this.labels?.[(this.provider ?? 1) ^ (role === 'provider' ? 0 : 1)];
  }
}

/** Where in the input something was found. */
export interface Place {
  /** The name of the file or host. */
  readonly input: string;
  readonly link?: Link | undefined;
  readonly side?: Side | undefined;
  /** In microseconds. */
  readonly time?: number | undefined;
  sender?: Role | undefined;
  /** Of the message, counted from 1 in each input. */
  number?: number | undefined;
  /** Of a message that is kept as a place. */
  readonly slot?: number | undefined;
}

/** An S101 message, or a top-level value of a bare file. Its payload is valid only while it is being handled. */
export interface Message extends Place {
  number: number;
  readonly kind: MessageKind;
  readonly payload: Payload;
  readonly s101: S101Details | undefined;
  /** What is wrong with the frame or header of a message that was salvaged. Only a sink that `showsDamaged` is given one. */
  readonly damage?: Problem | undefined;
  /** Whether the input is known to hold nothing but this value. Only a sink that `asksIfOnly` is told. */
  readonly isOnly?: boolean;
  /** Whether its bytes were made from JSON or XML. */
  readonly isRebuilt?: boolean;
}

export interface S101Details {
  readonly slot: number;
  readonly glowVersion?: string | undefined;
  readonly framing?: Framing | undefined;
  /** Bytes that its frames took, where the input has them. */
  readonly wireSize?: number;
}

export type LinkChange = 'open' | Ending;

/** Packets by what they were, such as `UDP port 5004` or `ARP`, the most frequent first. */
export type PacketCounts = readonly (readonly [kind: string, packets: number])[];

/** A DataError thrown by `message` is reported as a problem of that message. */
export interface InputSink {
  readonly showsDamaged?: boolean;
  readonly asksIfOnly?: boolean;
  /** A bare value of up to this size is wanted in memory, however long it takes to come. */
  readonly holds?: number | undefined;
  message(message: Message): void;
  problem(problem: Problem, place: Place): void;
  link?(change: LinkChange, place: Place): void;
  packet?(packet: S101Packet, place: Place): void;
  /** A capture has ended, and these of its packets were other traffic. */
  otherPackets?(input: string, packets: PacketCounts): void;
  /** A live input has fallen silent, so nothing should be held back. */
  idle?(): void;
  /** A live device has been walked to its end, and what follows are changes. */
  walked?(): void;
}

/** The place alone, for keeping: a message would keep its bytes with it. */
export function placeOf(place: Place & Partial<Pick<Message, 's101'>>): Place {
  const { input, link, side, time, sender, number, slot = place.s101?.slot } = place;
  return { input, link, side, time, sender, number, slot };
}

export const senderLabel = ({ link, side = 0 }: Place): string | undefined => link?.labels?.[side];
export const receiverLabel = ({ link, side = 0 }: Place): string | undefined => link?.labels?.[1 - side];
