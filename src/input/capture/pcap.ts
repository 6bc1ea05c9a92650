/** The classic capture format (draft-ietf-opsawg-pcap). */
import { uint32At } from '../../base/bytes.js';
import { RecordReader } from './record-reader.js';

const FILE_HEADER = 24;
const MICROSECONDS = 0xa1b2c3d4;
const NANOSECONDS = 0xa1b23c4d;
/** Old Linux tools and some routers add eight bytes to each record's header. */
const MODIFIED = 0xa1b2cd34;

const isMagic = (word: number): boolean => word === MICROSECONDS || word === NANOSECONDS || word === MODIFIED;

export function isPcap(head: Uint8Array): boolean {
  return isMagic(uint32At(head, 0)) || isMagic(uint32At(head, 0, true));
}

export class PcapReader extends RecordReader {
  protected headerSize = 16;
  private littleEndian = false;
  private magic = 0;
  private linkType = 0;

  protected recordSize(bytes: Uint8Array, at: number): number {
    // Captures joined with `cat` repeat the file header. No time stamp before 2055 reads as its magic number.
    if (this.offset === 0 || uint32At(bytes, at, this.littleEndian) === this.magic) return FILE_HEADER;
    return this.headerSize + uint32At(bytes, at + 8, this.littleEndian);
  }

  protected readRecord(bytes: Uint8Array, start: number, end: number): void {
    const { littleEndian } = this;
    const seconds = uint32At(bytes, start, littleEndian);
    if (this.offset === 0 || seconds === this.magic) {
      this.readFileHeader(bytes, start);
      return;
    }
    const fraction = uint32At(bytes, start + 4, littleEndian);
    const time = seconds * 1e6 + (this.magic === NANOSECONDS ? Math.floor(fraction / 1000) : fraction);
    const originalSize = uint32At(bytes, start + 12, littleEndian);
    this.sink.packet({ linkType: this.linkType, bytes, start: start + this.headerSize, end, originalSize, time });
  }

  private readFileHeader(bytes: Uint8Array, start: number): void {
    this.littleEndian = !isMagic(uint32At(bytes, start));
    this.magic = uint32At(bytes, start, this.littleEndian);
    if (!isMagic(this.magic)) this.damaged('this is neither a pcap nor a pcapng file');
    this.linkType = uint32At(bytes, start + 20, this.littleEndian) & 0xffff;
    this.headerSize = this.magic === MODIFIED ? 24 : 16;
  }
}
