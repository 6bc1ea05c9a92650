/** The capture format of Solaris and of some appliances (RFC 1761). */
import { startsWith, uint32At } from '../../base/bytes.js';
import { LinkType } from './dissector.js';
import { RecordReader } from './record-reader.js';

const MAGIC = [0x73, 0x6e, 0x6f, 0x6f, 0x70, 0, 0, 0];
const FILE_HEADER = 16;
const RECORD_HEADER = 24;
/** IEEE 802.3 and Ethernet. */
const ETHERNET_TYPES = [0, 4];

export const isSnoop = (head: Uint8Array): boolean => startsWith(head, MAGIC);

export class SnoopReader extends RecordReader {
  protected readonly headerSize = FILE_HEADER;

  protected recordSize(bytes: Uint8Array, at: number): number {
    if (this.offset === 0) return FILE_HEADER;
    const size = uint32At(bytes, at + 8);
    if (size < RECORD_HEADER + uint32At(bytes, at + 4)) this.damaged('a packet is longer than its snoop record');
    return size;
  }

  protected readRecord(bytes: Uint8Array, at: number): void {
    if (this.offset > 0) {
      const time = uint32At(bytes, at + 16) * 1e6 + uint32At(bytes, at + 20);
      const originalSize = uint32At(bytes, at);
      const start = at + RECORD_HEADER;
      const end = start + uint32At(bytes, at + 4);
      this.sink.packet({ linkType: LinkType.Ethernet, bytes, start, end, originalSize, time });
    } else if (uint32At(bytes, at + 8) !== 2 || !ETHERNET_TYPES.includes(uint32At(bytes, at + 12))) {
      this.damaged('only Ethernet in version 2 of snoop is read; convert it with `editcap FILE out.pcapng`');
    }
  }
}
