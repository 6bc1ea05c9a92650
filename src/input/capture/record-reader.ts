import { limitError, MAX_CAPTURE_RECORD } from '../../base/limits.js';
import { dataError } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';

export interface Packet {
  readonly linkType: number;
  /** The packet lies between `start` and `end` of these bytes, which are valid only during the call. */
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
  /** Its size on the wire, which is more than was captured if the snap length cut it. */
  readonly originalSize: number;
  /** Microseconds since 1970. */
  readonly time: number | undefined;
  /** Which of the interfaces of a pcapng it came from, and how many there are. */
  readonly interfaceId?: number;
  readonly interfaceCount?: number;
}

export interface PacketSink {
  packet(packet: Packet): void;
}

/** Cuts a pushed stream into the records of a capture file. A malformed file is a DataError. */
export abstract class RecordReader {
  /** The offset in the file of the record being read. */
  protected offset = 0;
  /** The start of a record that the next chunk goes on with. */
  private readonly partial = new WriteBuffer();
  private wanted = 0;

  constructor(protected readonly sink: PacketSink) {}

  /** How many bytes it takes to tell the size of the next record. */
  protected abstract headerSize: number;
  protected abstract recordSize(bytes: Uint8Array, at: number): number;
  protected abstract readRecord(bytes: Uint8Array, start: number, end: number): void;

  push(chunk: Uint8Array): void {
    const { partial } = this;
    let at = 0;
    while (partial.count > 0 && at < chunk.length) {
      const end = Math.min(chunk.length, at + this.wanted - partial.count);
      partial.write(chunk, at, end);
      at = end;
      if (this.readWhole(partial.buffer, 0, partial.count) > 0) partial.count = 0;
    }
    if (partial.count === 0) partial.write(chunk, this.readWhole(chunk, at, chunk.length), chunk.length);
  }

  end(): void {
    if (this.partial.count === 0) return;
    if (this.offset === 0) throw dataError('capture/damaged', 'the capture ends inside its file header', 0);
    throw dataError('capture/cut-off', 'the capture ends inside a packet', this.offset);
  }

  /** Reads the records that lie whole between `start` and `end`, and returns where the first other one starts. */
  private readWhole(bytes: Uint8Array, start: number, end: number): number {
    for (let at = start; ; at += this.wanted) {
      this.wanted = this.headerSize;
      if (end - at < this.wanted) return at;
      this.wanted = this.recordSize(bytes, at);
      if (this.wanted > MAX_CAPTURE_RECORD) {
        const what = `a capture record claims ${byteSize(this.wanted)}, past the limit of ${byteSize(MAX_CAPTURE_RECORD)}`;
        throw limitError(what, undefined, this.offset);
      }
      if (end - at < this.wanted) return at;
      this.readRecord(bytes, at, at + this.wanted);
      this.offset += this.wanted;
    }
  }

  protected damaged(message: string): never {
    throw dataError('capture/damaged', message, this.offset);
  }
}
