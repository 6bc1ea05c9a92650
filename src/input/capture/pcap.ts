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
  private littleEndian = false;
  private magic = 0;
  private linkType = 0;

  protected get headerSize(): number {
    return this.magic === MODIFIED ? 24 : 16;
  }

  protected recordSize(bytes: Uint8Array, at: number): number {
    // Captures joined with `cat` repeat the file header. No time stamp before 2055 reads as its magic number.
    if (this.offset === 0 || uint32At(bytes, at, this.littleEndian) === this.magic) return FILE_HEADER;
    return this.headerSize + uint32At(bytes, at + 8, this.littleEndian);
  }

  protected readRecord(bytes: Uint8Array, start: number, end: number): void {
    const word = (index: number): number => uint32At(bytes, start + index * 4, this.littleEndian);
    if (this.offset === 0 || word(0) === this.magic) {
      this.littleEndian = !isMagic(uint32At(bytes, start));
      this.magic = word(0);
      if (!isMagic(this.magic)) this.damaged('this is neither a pcap nor a pcapng file');
      this.linkType = word(5) & 0xffff;
      return;
    }
    this.onPacket({
      linkType: this.linkType,
      bytes: bytes.subarray(start + this.headerSize, end),
      originalSize: word(3),
      time: word(0) * 1e6 + (this.magic === NANOSECONDS ? Math.floor(word(1) / 1000) : word(1)),
    });
  }
}
