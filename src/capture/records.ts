import { concat, copyOf, NO_BYTES } from '../base/bytes.js';
import { limitError, MAX_CAPTURE_RECORD } from '../base/limits.js';
import { dataError } from '../base/problem.js';
import { byteSize } from '../base/words.js';

export interface Packet {
  readonly linkType: number;
  /** Valid only during the call. */
  readonly bytes: Uint8Array;
  /** Its size on the wire, which is more than was captured if the snap length cut it. */
  readonly originalSize: number;
  /** Microseconds since 1970. */
  readonly time: number | undefined;
}

export type PacketHandler = (packet: Packet) => void;

/** Cuts a pushed stream into the records of a capture file. A malformed file is a DataError. */
export abstract class RecordReader {
  /** The offset in the file of the record being read. */
  protected offset = 0;
  private parts: Uint8Array[] = [];
  private buffered = 0;
  private wanted = 0;

  constructor(protected readonly onPacket: PacketHandler) {}

  /** How many bytes it takes to tell the size of the next record. */
  protected abstract get headerSize(): number;
  protected abstract recordSize(bytes: Uint8Array, at: number): number;
  protected abstract readRecord(bytes: Uint8Array, start: number, end: number): void;

  push(chunk: Uint8Array): void {
    if (this.buffered + chunk.length < this.wanted) {
      this.parts.push(copyOf(chunk));
      this.buffered += chunk.length;
      return;
    }
    const bytes = this.buffered > 0 ? concat([...this.parts, chunk]) : chunk;
    let at = 0;
    for (;;) {
      this.wanted = this.headerSize;
      if (bytes.length - at < this.wanted) break;
      this.wanted = this.recordSize(bytes, at);
      if (this.wanted > MAX_CAPTURE_RECORD) {
        const what = `a capture record claims ${byteSize(this.wanted)}, past the limit of ${byteSize(MAX_CAPTURE_RECORD)}`;
        throw limitError(what, undefined, this.offset);
      }
      if (bytes.length - at < this.wanted) break;
      this.readRecord(bytes, at, at + this.wanted);
      at += this.wanted;
      this.offset += this.wanted;
    }
    this.parts = [at < bytes.length ? copyOf(bytes, at) : NO_BYTES];
    this.buffered = bytes.length - at;
  }

  end(): void {
    if (this.buffered === 0) return;
    if (this.offset === 0) throw dataError('capture/damaged', 'the capture ends inside its file header', 0);
    throw dataError('capture/cut-off', 'the capture ends inside a packet', this.offset);
  }

  protected damaged(message: string): never {
    throw dataError('capture/damaged', message, this.offset);
  }
}
