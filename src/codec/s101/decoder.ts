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
  packet?(packet: S101Packet): void;
}

export interface S101Options {
  /** Bytes of one message; 64 MiB unless given. */
  readonly maxMessage?: number;
  /** Set this if the stream is known to be seen from its first byte, so that nothing can be a message's tail. */
  readonly fromStart?: boolean;
}

interface OpenMessage {
  readonly offset: number;
  readonly glowVersion: string | undefined;
  readonly parts: Uint8Array[];
  size: number;
  wireSize: number;
}

/** Slot, type, command, version, flags, DTD, and the count of application bytes. */
const EMBER_HEADER = 7;
/** Charged for each packet held, so that a flood of tiny ones meets the limit too. */
const PART_OVERHEAD = 16;

/** As it stands in the frame: low byte first. */
export const formatCrc = (crc: number): string => `${hexByte(crc & 0xff)} ${hexByte(crc >> 8)}`;

/** Turns one direction of an S101 stream into messages. Does no I/O. Payloads are copies, and stay valid. */
export class S101Decoder {
  private readonly deframer: Deframer;
  private readonly maxMessage: number;
  /** By slot. */
  private readonly open = new Map<number, OpenMessage>();
  private held = 0;
  /** Why the next packets may lack their first one: the input began late, or damage has been reported already. */
  private excuse: 'lateStart' | 'damage' | undefined;

  constructor(
    private readonly handler: S101Handler,
    options: S101Options = {},
  ) {
    this.maxMessage = options.maxMessage ?? DEFAULT_LIMITS.maxMessage;
    this.excuse = options.fromStart ? undefined : 'lateStart';
    this.deframer = new Deframer(
      {
        frame: (frame) => this.readFrame(frame),
        broken: (problem) => this.damaged(problem),
        stray: (offset, count) => this.readStray(offset, count),
      },
      this.maxMessage + EMBER_HEADER + 257,
    );
  }

  /** Whether the bytes so far end inside a message. */
  get isMidMessage(): boolean {
    return this.open.size > 0 || this.deframer.openFrame !== undefined;
  }

  push(bytes: Uint8Array): void {
    this.deframer.push(bytes);
  }

  /** Call when `missing` bytes of the stream were lost: the two sides of a gap are never joined. */
  lose(missing: number): void {
    this.deframer.lose(missing);
    this.dropOpenMessages();
  }

  end(): void {
    const [first] = this.open.values();
    const offset = first?.offset ?? this.deframer.openFrame;
    this.deframer.end();
    if (offset !== undefined) this.report('s101/partial', 'the stream ends inside a message', offset);
    this.lose(0);
  }

  private readStray(offset: number, count: number): void {
    if (this.excuse === 'lateStart') {
      this.report('s101/partial', `${counted(count, 'byte')} in front of the first frame passed over`, offset);
      this.excuse = 'damage';
    } else if (this.excuse === undefined) {
      this.report('s101/stray-bytes', `${counted(count, 'stray byte')} between frames`, offset);
      // What is long enough to be a frame that lost its first byte may be a missing part of an open message.
      if (count > EMBER_HEADER + 3 && this.open.size > 0) {
        this.damaged({ rule: 's101/frame', message: 'a message is dropped: a packet of it may be among them', offset });
      }
    }
  }

  private readFrame(frame: Frame): void {
    const { bytes, size, offset, framing, crc, expectedCrc, wireSize } = frame;
    const slot = bytes[0];
    const kind: S101Kind | undefined = size > 2 && bytes[1] === MESSAGE_TYPE ? MESSAGE_KINDS[bytes[2]] : undefined;
    const payloadStart = kind !== 'ember' ? 4 : EMBER_HEADER + (size < EMBER_HEADER ? 0 : bytes[EMBER_HEADER - 1]);
    const flags = kind === 'ember' && size > 4 ? bytes[4] : undefined;
    const payloadSize = Math.max(0, size - payloadStart);
    this.handler.packet?.({ offset, framing, slot, kind, flags, payloadSize, crc, expectedCrc });

    if (crc !== undefined && expectedCrc !== undefined && crc !== expectedCrc) {
      const message = `bad CRC: expected ${formatCrc(expectedCrc)}, found ${formatCrc(crc)}; the frame is dropped`;
      this.damaged({ rule: 's101/crc', message, offset });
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
      this.readEmberPacket(frame, Math.min(payloadStart, size));
    }
  }

  private readEmberPacket({ bytes, size, offset, framing, wireSize }: Frame, payloadStart: number): void {
    const slot = bytes[0];
    const flags = bytes[4];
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
    let message = this.open.size > 0 ? this.open.get(slot) : undefined;
    if (flags & Flag.First) {
      if (message !== undefined) {
        this.report('s101/flag-order', 'a message has no last packet, and is dropped', message.offset);
        this.release(slot, message);
      }
      const glowVersion = payloadStart >= EMBER_HEADER + 2 ? formatGlowVersion(bytes[7], bytes[8]) : undefined;
      message = { offset, glowVersion, parts: [], size: 0, wireSize: 0 };
      this.excuse = undefined;
    } else if (message === undefined) {
      if (payloadSize > 0) this.readOrphan(offset);
      if (flags & Flag.Last) this.excuse = undefined;
      return;
    }
    if (this.held + payloadSize > this.maxMessage) {
      const what = `an S101 message is larger than the limit of ${byteSize(this.maxMessage)}`;
      this.damaged(limitError(what, '--max-message', message.offset).problem);
      return;
    }
    message.parts.push(pooledCopy(bytes, payloadStart, size));
    message.wireSize += wireSize;
    if (flags & Flag.Last) {
      if (message.size > 0) this.release(slot, message);
      const { parts, glowVersion } = message;
      this.handler.message({
        kind: 'ember',
        slot,
        payload: concat(parts),
        glowVersion,
        framing,
        wireSize: message.wireSize,
      });
    } else {
      message.size += payloadSize + PART_OVERHEAD;
      this.held += payloadSize + PART_OVERHEAD;
      this.open.set(slot, message);
    }
  }

  private readOrphan(offset: number): void {
    if (this.excuse === 'lateStart') this.report('s101/partial', 'the stream starts inside a message', offset);
    if (this.excuse === undefined)
      this.report('s101/flag-order', 'a message has no first packet, and is dropped', offset);
    this.excuse = 'damage';
  }

  private release(slot: number, message: OpenMessage): void {
    this.held -= message.size;
    this.open.delete(slot);
  }

  private damaged(problem: Problem): void {
    this.handler.problem(problem);
    this.dropOpenMessages();
  }

  private dropOpenMessages(): void {
    this.open.clear();
    this.held = 0;
    this.excuse = 'damage';
  }

  private report(rule: RuleName, message: string, offset: number): void {
    this.handler.problem({ rule, message, offset });
  }
}

/** An empty last packet may stop right after its flags. */
function isBareEmptyPacket({ bytes, size }: Frame): boolean {
  return size > 4 && (bytes[4] & Flag.Empty) !== 0;
}
