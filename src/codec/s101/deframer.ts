/** Finds frames of either kind in a stream of bytes. Does no I/O; the result never depends on how it was chunked. */
import { concat, copyOf, NO_BYTES, uint16At } from '../../base/bytes.js';
import { limitError } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import { startsEmberPacket } from './evidence.js';
import { FrameBody } from './frame-body.js';
import { BEGIN_FRAME, BEGIN_NON_ESCAPING, crc16, END_FRAME, ESCAPE, ESCAPE_XOR, type Framing } from './framing.js';
import { MESSAGE_KINDS, MESSAGE_TYPE, VERSION } from './s101-message.js';

export interface Frame {
  readonly offset: number;
  readonly framing: Framing;
  /** The frame is `bytes[0]` up to `bytes[size - 1]`, from the slot on and without a CRC. Valid only during the call. */
  readonly bytes: Uint8Array;
  readonly size: number;
  /** Bytes that it took in the stream. */
  readonly wireSize: number;
  readonly crc: number | undefined;
  readonly expectedCrc: number | undefined;
}

export interface FrameHandler {
  frame(frame: Frame): void;
  /** A frame that cannot be used. */
  broken(problem: Problem): void;
  stray(offset: number, count: number): void;
  /** The end of an escaping frame whose start is missing. Without this method, its bytes are stray. */
  tail?: ((frame: Frame) => void) | undefined;
}

const UNDECIDED = -1;
const NO_FRAME = -2;
/** Bytes unescaped in one step. A buffer that a large frame has grown far past this is not kept. */
const STEP = 2048;
const NO_BODY = new FrameBody();
/** A deframer has a buffer only while it is inside a frame, since a capture may have tens of thousands at rest. */
let spareBody = NO_BODY;

export class Deframer {
  private body = NO_BODY;
  private state: 'between' | 'escaping' | 'escaped' | 'counted' = 'between';
  /** Whether the last thing seen was a good frame, so that what follows must be one too. */
  private inStep = false;
  /** Whether the open frame was entered without its first byte. */
  private isTail = false;
  /** Where the bytes that are being pushed end. */
  private limit = 0;
  private remaining = 0;
  /** The offset in the stream of the next byte to be looked at. */
  private position = 0;
  private frameOffset = 0;
  /** The end of the last frame; anything from here to the next one is stray. */
  private accountedTo = 0;
  /** The start of what may be a non-escaping header, kept until there is enough to tell. */
  private undecided: Uint8Array = NO_BYTES;

  constructor(
    private readonly handler: FrameHandler,
    private readonly maxFrame: number,
  ) {}

  /** The offset of the frame that is still open, if it looks like S101. */
  get openFrame(): number | undefined {
    if (this.state === 'between') return this.undecided.length > 0 && this.inStep ? this.position : undefined;
    if (this.isTail) return undefined;
    const isTrusted = this.inStep || this.state === 'counted' || startsEmberPacket(this.body.bytes, 0, this.body.size);
    return isTrusted ? this.frameOffset : undefined;
  }

  /** As much of the open frame as has come. */
  get partialFrame(): Frame | undefined {
    if (this.state === 'between' || this.openFrame === undefined) return undefined;
    return this.frameOf(this.body.size, this.frameOffset + this.body.size);
  }

  push(bytes: Uint8Array, start = 0, end = bytes.length): void {
    if (this.undecided.length > 0) {
      const joined = concat([this.undecided, bytes.subarray(start, end)]);
      this.undecided = NO_BYTES;
      this.push(joined);
      return;
    }
    const origin = this.position - start;
    let at = start;
    this.limit = end;
    while (at < end && this.undecided === NO_BYTES) {
      if (this.state === 'between') at = this.seekFrame(bytes, at, origin);
      else if (this.state === 'counted') at = this.readCounted(bytes, at, origin);
      else at = this.readEscaping(bytes, at, origin);
    }
    this.position = origin + at;
    if (this.state !== 'between' || this.body === NO_BODY) return;
    if (this.body.bytes.length <= 4 * STEP) spareBody = this.body;
    this.body = NO_BODY;
  }

  /** Forgets the open frame, because `missing` bytes of the stream were lost here. */
  lose(missing: number): void {
    this.position += this.undecided.length + missing;
    this.accountedTo = this.position;
    this.undecided = NO_BYTES;
    this.leaveFrame(false);
  }

  end(): void {
    this.reportStray(this.openFrame ?? this.position + this.undecided.length);
  }

  private seekFrame(bytes: Uint8Array, from: number, origin: number): number {
    let at = from;
    if (this.handler.tail !== undefined && bytes[at] !== BEGIN_FRAME && bytes[at] !== BEGIN_NON_ESCAPING) {
      this.enterFrame('escaping', origin + at);
      this.isTail = true;
      return at;
    }
    while (at < this.limit && bytes[at] !== BEGIN_FRAME && bytes[at] !== BEGIN_NON_ESCAPING) at++;
    if (at === this.limit) return at;
    if (bytes[at] === BEGIN_FRAME) {
      this.enterFrame('escaping', origin + at);
      return at + 1;
    }
    const length = this.countedLength(bytes, at);
    if (length === UNDECIDED) return at;
    if (length === NO_FRAME) return at + 1;
    this.enterFrame('counted', origin + at);
    this.remaining = length;
    if (length > this.maxFrame) this.refuseSize(origin + at + 1);
    return at + 2 + (bytes[at + 1] & 7);
  }

  /** With no CRC to vouch for it, a non-escaping frame is believed only if a message header follows its length. */
  private countedLength(bytes: Uint8Array, start: number): number {
    if (start + 1 === this.limit) return this.keepUndecided(bytes, start);
    const form = bytes[start + 1];
    if ((form & 7) === 0 || form >= (this.inStep ? BEGIN_NON_ESCAPING : 8)) return NO_FRAME;
    const body = start + 2 + (form & 7);
    let length = 0;
    for (let at = start + 2; at < body; at++) {
      if (at === this.limit) return this.keepUndecided(bytes, start);
      length = length * 256 + bytes[at];
    }
    if (length < 3 || length > 0xffff_ffff) return NO_FRAME;
    if (body + Math.min(length, 4) > this.limit) return this.keepUndecided(bytes, start);
    if (bytes[body + 1] !== MESSAGE_TYPE) return NO_FRAME;
    const isKnown = bytes[body + 2] < MESSAGE_KINDS.length && (length === 3 || bytes[body + 3] === VERSION);
    return isKnown || this.inStep ? length : NO_FRAME;
  }

  private keepUndecided(bytes: Uint8Array, start: number): number {
    this.undecided = copyOf(bytes, start, this.limit);
    return UNDECIDED;
  }

  private readCounted(bytes: Uint8Array, from: number, origin: number): number {
    const to = Math.min(this.limit, from + this.remaining);
    this.body.append(bytes, from, to);
    this.remaining -= to - from;
    if (this.remaining === 0) this.deliver(origin + to, undefined, undefined);
    return to;
  }

  private readEscaping(bytes: Uint8Array, from: number, origin: number): number {
    const { body } = this;
    // Out of step, the second byte tells most other data from a frame.
    const isDoubted = !this.inStep && !this.isTail && body.size < 2;
    const to = Math.min(this.limit, from + (isDoubted ? 2 - body.size : STEP), from + this.maxFrame + 1 - body.size);
    let at = from;
    if (this.state === 'escaped' && bytes[at] < BEGIN_FRAME) {
      body.add(bytes[at++] ^ ESCAPE_XOR);
      this.state = 'escaping';
    }
    at = body.unescape(bytes, at, to);
    if (body.size > this.maxFrame) this.refuseSize(origin + at);
    else if (isDoubted && body.size === 2 && body.bytes[1] !== MESSAGE_TYPE) this.state = 'between';
    if (at === to || this.state === 'between') return at;

    const byte = bytes[at];
    if (byte === ESCAPE) this.state = 'escaped';
    else if (byte === END_FRAME) this.endEscaping(origin + at + 1);
    else if (byte === BEGIN_FRAME) return this.breakOff(at, origin);
    else {
      // Some writers leave F8 to FC unescaped; the CRC will tell.
      const length = byte === BEGIN_NON_ESCAPING ? this.countedLength(bytes, at) : NO_FRAME;
      if (length === UNDECIDED) return at;
      if (length !== NO_FRAME) return this.breakOff(at, origin);
      body.add(byte);
    }
    return at + 1;
  }

  private breakOff(at: number, origin: number): number {
    if (!this.isTail && this.looksLikeMessage()) {
      this.reject({ rule: 's101/frame', message: 'a frame is broken off by the start of the next one' }, origin + at);
    } else {
      this.state = 'between';
    }
    return at;
  }

  private endEscaping(end: number): void {
    const { bytes, size } = this.body;
    if (this.isTail) {
      if (size > 2) {
        this.reportStray(this.frameOffset);
        this.accountedTo = end;
        this.handler.tail?.(this.frameOf(size - 2, end));
      }
      this.leaveFrame(false);
      return;
    }
    const found = size >= 2 ? uint16At(bytes, size - 2, true) : -1;
    const expected = this.body.isSound ? found : crc16(bytes, 0, size - 2);
    const isSound = found === expected && (this.inStep ? size > 2 : size >= 5 && bytes[1] === MESSAGE_TYPE);
    if (isSound || this.looksLikeMessage() || (this.inStep && size >= 5)) this.deliver(end, found, expected);
    else this.state = 'between';
  }

  /** Out of step, an FE is far more often a byte of some other data than the start of a damaged frame. */
  private looksLikeMessage(): boolean {
    const { bytes, size } = this.body;
    if (this.inStep) return size >= 2 && bytes[1] === MESSAGE_TYPE;
    const isKeepAlive = size === 6 && bytes[1] === MESSAGE_TYPE && bytes[2] <= 2 && bytes[3] === VERSION;
    return startsEmberPacket(bytes, 0, size) || (isKeepAlive && this.frameOffset === 0);
  }

  private deliver(end: number, crc: number | undefined, expectedCrc: number | undefined): void {
    this.reportStray(this.frameOffset);
    this.accountedTo = end;
    this.handler.frame(this.frameOf(this.body.size - (crc === undefined ? 0 : 2), end, crc, expectedCrc));
    this.leaveFrame(true);
  }

  private frameOf(size: number, end: number, crc?: number, expectedCrc?: number): Frame {
    const { frameOffset: offset, body } = this;
    const framing = this.state === 'counted' ? 'nonEscaping' : 'escaping';
    return { offset, framing, bytes: body.bytes, size, wireSize: end - offset, crc, expectedCrc };
  }

  private refuseSize(end: number): void {
    const what = `an S101 frame is larger than the limit of ${byteSize(this.maxFrame)}`;
    if (this.openFrame !== undefined) this.reject(limitError(what, '--max-message').problem, end);
    this.leaveFrame(false);
  }

  private reject(problem: Problem, end: number): void {
    this.reportStray(this.frameOffset);
    this.accountedTo = end;
    this.handler.broken({ ...problem, offset: this.frameOffset });
    this.leaveFrame(this.inStep);
  }

  private reportStray(upTo: number): void {
    if (upTo > this.accountedTo) this.handler.stray(this.accountedTo, upTo - this.accountedTo);
    this.accountedTo = upTo;
  }

  private enterFrame(state: 'escaping' | 'counted', offset: number): void {
    this.state = state;
    this.isTail = false;
    this.frameOffset = offset;
    if (this.body === NO_BODY) {
      this.body = spareBody === NO_BODY ? new FrameBody() : spareBody;
      spareBody = NO_BODY;
    }
    this.body.clear();
  }

  private leaveFrame(inStep: boolean): void {
    this.state = 'between';
    this.inStep = inStep;
  }
}
