import { concat, copyOf, hexByte, NO_BYTES, pooledCopy } from '../../base/bytes.js';
import { DEFAULT_LIMITS, limitError } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { RuleName } from '../../base/rules.js';
import { byteSize, counted } from '../../base/words.js';
import { Deframer, type Frame } from './deframer.js';
import type { Framing } from './framing.js';
import {
  Flag,
  formatGlowVersion,
  GLOW_DTD,
  MAX_PACKET_PAYLOAD,
  MESSAGE_KINDS,
  MESSAGE_TYPE,
  type S101Kind,
  type S101Message,
} from './s101-message.js';

export interface ReceivedMessage extends S101Message {
  readonly slot: number;
  readonly payload: Uint8Array;
  readonly framing: Framing;
  /** Bytes that its frames took in the stream. */
  readonly wireSize: number;
  /** What is wrong with a message that was salvaged. Its payload may lack its start or its end. */
  readonly damage?: Problem;
}

/** One frame, as `--frames` shows it. */
export interface S101Packet {
  readonly offset: number;
  readonly framing: Framing;
  readonly slot: number;
  readonly kind: S101Kind | undefined;
  readonly flags: number | undefined;
  readonly payloadSize: number;
  readonly crc: number | undefined;
  readonly expectedCrc: number | undefined;
}

export interface S101Handler {
  message(message: ReceivedMessage): void;
  problem(problem: Problem): void;
  packet?: ((packet: S101Packet) => void) | undefined;
}

export interface S101Options {
  /** Bytes of one message; 64 MiB unless given. */
  readonly maxMessage?: number;
  /** Set this if the stream is known to be seen from its first byte, so that nothing can be a message's tail. */
  readonly fromStart?: boolean;
  /** Set this to be given what is left of a damaged message, with its `damage`, in place of the problem alone. */
  readonly salvage?: boolean;
  /** @internal Set this if a payload need be valid only during the call, which saves copying it. */
  readonly lend?: boolean;
}

interface OpenMessage {
  readonly slot: number;
  readonly offset: number;
  readonly glowVersion: string | undefined;
  readonly framing: Framing;
  /** Absent until a packet that is not the last has come. */
  parts: Uint8Array[] | undefined;
  size: number;
  wireSize: number;
  damage: Problem | undefined;
}

const NONE_OPEN: readonly OpenMessage[] = [];
/** Slot, type, command, version, flags, DTD, and the count of application bytes. */
const EMBER_HEADER = 7;
/** Charged for each packet held, so that a flood of tiny ones meets the limit too. */
const PART_OVERHEAD = 16;

/** As it stands in the frame: low byte first. */
export const formatCrc = (crc: number): string => `${hexByte(crc & 0xff)} ${hexByte(crc >> 8)}`;

/** By its problem, the start of a frame whose CRC is wrong, without its escapes. */
export const damagedFrames = new WeakMap<Problem, Uint8Array>();
const LONGEST_SHOWN = 1100;

/** Turns one direction of an S101 stream into messages. Does no I/O. Payloads are copies, and stay valid. */
export class S101Decoder {
  /** @internal With `frame`, `broken` and `stray`, this is what the deframer calls. */
  readonly tail: ((frame: Frame) => void) | undefined;
  private readonly deframer: Deframer;
  private readonly maxMessage: number;
  private readonly salvages: boolean;
  private readonly lends: boolean;
  /** At most one for each slot. */
  private open = NONE_OPEN;
  private held = 0;
  /** Why the next packets may lack their first one: the input began late, or damage has been reported already. */
  private gapCause: 'lateStart' | 'damage' | undefined;

  constructor(
    private readonly handler: S101Handler,
    options: S101Options = {},
  ) {
    this.maxMessage = options.maxMessage ?? DEFAULT_LIMITS.maxMessage;
    this.salvages = options.salvage === true;
    this.lends = options.lend === true;
    this.gapCause = options.fromStart ? undefined : 'lateStart';
    this.tail = this.salvages ? this.readTail : undefined;
    this.deframer = new Deframer(this, this.maxMessage + EMBER_HEADER + 257);
  }

  /** Whether the bytes so far end inside a message. */
  get isMidMessage(): boolean {
    return this.open.length > 0 || this.deframer.openFrame !== undefined;
  }

  push(bytes: Uint8Array, start = 0, end = bytes.length): void {
    this.deframer.push(bytes, start, end);
  }

  /** Call when `missing` bytes of the stream were lost: the two sides of a gap are never joined. A `cause` is reported. */
  lose(missing: number, cause?: Problem): void {
    if (cause !== undefined) this.broken(cause);
    this.deframer.lose(missing);
    this.dropOpenMessages();
  }

  end(): void {
    const offset = this.open.at(0)?.offset ?? this.deframer.openFrame;
    this.deframer.end();
    if (offset !== undefined && this.salvages)
      this.broken({ rule: 's101/frame', message: 'the message is cut short', offset });
    else if (offset !== undefined) this.report('s101/partial', 'the stream ends inside a message', offset);
    this.lose(0);
  }

  /** @internal */
  stray(offset: number, count: number): void {
    if (this.gapCause === 'lateStart') {
      this.report('s101/partial', `${counted(count, 'byte')} in front of the first frame passed over`, offset);
      this.gapCause = 'damage';
    } else if (this.gapCause === undefined || this.salvages) {
      this.report('s101/stray-bytes', `${counted(count, 'stray byte')} between frames`, offset);
      // What is long enough to be a frame that lost its first byte may be a missing part of an open message.
      if (count > EMBER_HEADER + 3 && this.open.length > 0) {
        this.damaged({ rule: 's101/frame', message: 'a message is dropped: a packet of it may be among them', offset });
      }
    }
  }

  private readTail({ bytes, size, offset, framing, wireSize }: Frame): void {
    const damage: Problem = { rule: 's101/frame', message: 'the start of the frame is missing', offset };
    const payload = copyOf(bytes, 0, size);
    if (this.open.length > 0) this.damaged({ ...damage, message: 'the message is cut short' });
    this.handler.message({ kind: 'ember', slot: 0, payload, glowVersion: undefined, framing, wireSize, damage });
  }

  /** @internal The open frame will get no more bytes. */
  broken(problem: Problem): void {
    const frame = this.salvages && problem.rule !== 'input/limit' ? this.deframer.partialFrame : undefined;
    if (frame !== undefined && kindOf(frame) === 'ember' && frame.size > emberPayloadStart(frame))
      this.readEmberPacket(frame, emberPayloadStart(frame), frame.bytes[4] & ~Flag.Last);
    this.damaged(problem);
  }

  /** @internal */
  frame(frame: Frame): void {
    const { bytes, size, offset, framing, crc, expectedCrc, wireSize } = frame;
    const slot = bytes[0];
    const kind = kindOf(frame);
    const payloadStart = kind === 'ember' ? emberPayloadStart(frame) : 4;
    const flags = kind === 'ember' && size > 4 ? bytes[4] : undefined;
    const payloadSize = Math.max(0, size - payloadStart);
    this.handler.packet?.({ offset, framing, slot, kind, flags, payloadSize, crc, expectedCrc });

    if (crc !== undefined && expectedCrc !== undefined && crc !== expectedCrc) {
      const message = `bad CRC: expected ${formatCrc(expectedCrc)}, found ${formatCrc(crc)}`;
      if (this.salvages && flags !== undefined && payloadSize > 0)
        this.readEmberPacket(frame, payloadStart, flags, { rule: 's101/crc', message, offset });
      else {
        const problem: Problem = { rule: 's101/crc', message: `${message}; the frame is dropped`, offset };
        damagedFrames.set(problem, Uint8Array.from(bytes.subarray(0, Math.min(size, LONGEST_SHOWN))));
        this.damaged(problem);
      }
    } else if (size < 3 || (kind === 'ember' && size < payloadStart && !isBareEmptyPacket(frame))) {
      this.damaged({
        rule: 's101/frame',
        message: `a frame of ${counted(size, 'byte')} ends inside its header`,
        offset,
      });
    } else if (kind === undefined) {
      this.report('s101/unknown-message', `unknown type ${hexByte(bytes[1])} or command ${hexByte(bytes[2])}`, offset);
    } else if (kind !== 'ember') {
      const payload = size > payloadStart ? copyOf(bytes, payloadStart, size) : NO_BYTES;
      this.handler.message({ kind, slot, payload, glowVersion: undefined, framing, wireSize });
    } else {
      this.readEmberPacket(frame, Math.min(payloadStart, size), bytes[4]);
    }
  }

  private readEmberPacket(frame: Frame, payloadStart: number, flags: number, damage?: Problem): void {
    const { bytes, size, offset, framing, wireSize } = frame;
    const slot = bytes[0];
    const payloadSize = size - payloadStart;
    if (payloadSize > 0 && bytes[5] !== GLOW_DTD) {
      this.report('s101/unknown-message', `the DTD is ${hexByte(bytes[5])}, and is read as Glow (01)`, offset);
    }
    if (payloadSize > MAX_PACKET_PAYLOAD && framing === 'escaping') {
      this.report(
        's101/packet-size',
        `a packet carries ${counted(payloadSize, 'byte')} instead of at most 1,024`,
        offset,
      );
    }
    let message = this.openIn(slot);
    if (flags & Flag.First || (this.salvages && message === undefined && payloadSize > 0)) {
      if (message !== undefined) {
        if (this.salvages) this.deliver(message, lacking('last', message.offset));
        else this.report('s101/flag-order', 'a message has no last packet, and is dropped', message.offset);
        this.release(message);
      }
      const glowVersion = payloadStart >= EMBER_HEADER + 2 ? formatGlowVersion(bytes[7], bytes[8]) : undefined;
      message = { slot, offset, glowVersion, framing, parts: undefined, size: 0, wireSize: 0, damage: undefined };
      if (!(flags & Flag.First)) message.damage = lacking('first', offset);
      this.gapCause = undefined;
    } else if (message === undefined) {
      if (payloadSize > 0) this.readOrphan(offset);
      if (flags & Flag.Last) this.gapCause = undefined;
      return;
    }
    if (this.held + payloadSize > this.maxMessage) {
      const what = `an S101 message is larger than the limit of ${byteSize(this.maxMessage)}`;
      this.damaged(limitError(what, '--max-message', message.offset).problem);
      return;
    }
    const isLent = this.lends && (flags & Flag.Last) !== 0;
    const part = isLent ? bytes.subarray(payloadStart, size) : pooledCopy(bytes, payloadStart, size);
    message.parts?.push(part);
    message.wireSize += wireSize;
    if (damage !== undefined) this.mark(message, damage);
    if (flags & Flag.Last) {
      if (message.size > 0) this.release(message);
      this.deliver(message, undefined, part);
    } else {
      if (message.size === 0) this.open = [...this.open, message];
      message.parts ??= [part];
      message.size += payloadSize + PART_OVERHEAD;
      this.held += payloadSize + PART_OVERHEAD;
    }
  }

  private openIn(slot: number): OpenMessage | undefined {
    for (let index = 0; index < this.open.length; index++) if (this.open[index].slot === slot) return this.open[index];
    return undefined;
  }

  /** A message carries its first fault, and any further one is reported by itself. */
  private mark(message: OpenMessage, damage: Problem): void {
    if (message.damage === undefined) message.damage = damage;
    else this.handler.problem(damage);
  }

  private deliver(message: OpenMessage, fault?: Problem, onlyPart: Uint8Array = NO_BYTES): void {
    if (fault !== undefined) this.mark(message, fault);
    const { slot, parts, glowVersion, framing, wireSize, damage } = message;
    const payload = parts === undefined ? onlyPart : concat(parts);
    const whole = { kind: 'ember', slot, payload, glowVersion, framing, wireSize } as const;
    this.handler.message(damage === undefined ? whole : { ...whole, damage });
  }

  private readOrphan(offset: number): void {
    if (this.gapCause === 'lateStart') this.report('s101/partial', 'the stream starts inside a message', offset);
    if (this.gapCause === undefined)
      this.report('s101/flag-order', 'a message has no first packet, and is dropped', offset);
    this.gapCause = 'damage';
  }

  private release(message: OpenMessage): void {
    this.held -= message.size;
    this.open = this.open.filter((other) => other !== message);
  }

  private damaged(problem: Problem): void {
    if (!this.salvages || this.open.length === 0 || problem.rule === 'input/limit') this.handler.problem(problem);
    else for (const message of this.open) this.deliver(message, problem);
    this.dropOpenMessages();
  }

  private dropOpenMessages(): void {
    this.open = NONE_OPEN;
    this.held = 0;
    this.gapCause = 'damage';
  }

  private report(rule: RuleName, message: string, offset: number): void {
    this.handler.problem({ rule, message, offset });
  }
}

const kindOf = ({ bytes, size }: Frame): S101Kind | undefined =>
  size > 2 && bytes[1] === MESSAGE_TYPE ? MESSAGE_KINDS[bytes[2]] : undefined;

const emberPayloadStart = ({ bytes, size }: Frame): number =>
  EMBER_HEADER + (size < EMBER_HEADER ? 0 : bytes[EMBER_HEADER - 1]);

function lacking(packet: 'first' | 'last', offset: number): Problem {
  return { rule: 's101/flag-order', message: `the message has no ${packet} packet`, offset };
}

/** An empty last packet may stop right after its flags. */
function isBareEmptyPacket({ bytes, size }: Frame): boolean {
  return size > 4 && (bytes[4] & Flag.Empty) !== 0;
}
