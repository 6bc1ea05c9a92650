import { isPcap, PcapReader } from './pcap.js';
import { isPcapng, PcapngReader } from './pcapng.js';
import type { PacketSink, RecordReader } from './record-reader.js';
import { isSnoop, SnoopReader } from './snoop.js';

export const isCapture = (head: Uint8Array): boolean => isPcap(head) || isPcapng(head) || isSnoop(head);

export function readerFor(head: Uint8Array, sink: PacketSink): RecordReader {
  return new (isPcapng(head) ? PcapngReader : isSnoop(head) ? SnoopReader : PcapReader)(sink);
}
