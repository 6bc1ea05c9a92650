/** The block-based capture format (draft-ietf-opsawg-pcapng). */
import { uint16At, uint32At } from '../../base/bytes.js';
import { RecordReader } from './record-reader.js';

const Block = { Section: 0x0a0d0d0a, Interface: 1, ObsoletePacket: 2, SimplePacket: 3, EnhancedPacket: 6 } as const;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const Option = { End: 0, TimeResolution: 9, TimeOffset: 14 } as const;
/** JavaScript's Date ends in the year 275760, and ISO 8601's four digits in 9999. */
const LAST_MICROSECOND = 253_402_300_799e6;

interface Interface {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

export function isPcapng(head: Uint8Array): boolean {
  return uint32At(head, 0) === Block.Section && [uint32At(head, 8), uint32At(head, 8, true)].includes(BYTE_ORDER_MAGIC);
}

export class PcapngReader extends RecordReader {
  protected readonly headerSize = 12;
  private littleEndian = false;
  private interfaces: Interface[] = [];

  protected recordSize(bytes: Uint8Array, at: number): number {
    if (uint32At(bytes, at) === Block.Section) {
      if (!isPcapng(bytes.subarray(at))) this.damaged('a pcapng section has no byte-order mark');
      this.littleEndian = uint32At(bytes, at + 8) !== BYTE_ORDER_MAGIC;
    }
    const size = uint32At(bytes, at + 4, this.littleEndian);
    if (size < 12 || size % 4 !== 0) this.damaged(`a pcapng block claims the impossible length ${size}`);
    return size;
  }

  protected readRecord(bytes: Uint8Array, at: number, blockEnd: number): void {
    const { littleEndian } = this;
    const word = (offset: number): number => uint32At(bytes, at + offset, littleEndian);
    const size = blockEnd - at;
    if (word(size - 4) !== size) this.damaged('the two lengths of a pcapng block differ');
    const type = word(0);
    const interfaceCount = this.interfaces.length;
    if (type === Block.EnhancedPacket || type === Block.ObsoletePacket) {
      if (size < 32 || word(20) > size - 32) this.damaged('a packet is longer than its pcapng block');
      const interfaceId = type === Block.EnhancedPacket ? word(8) : uint16At(bytes, at + 8, littleEndian);
      const source = this.interfaceAt(interfaceId);
      const { linkType } = source;
      const time = microseconds(word(12), word(16), source);
      const [start, end] = [at + 28, at + 28 + word(20)];
      this.sink.packet({ linkType, bytes, start, end, originalSize: word(24), time, interfaceId, interfaceCount });
    } else if (type === Block.SimplePacket) {
      const { linkType, snapLength } = this.interfaceAt(0);
      const start = at + 12;
      const end = start + Math.max(0, Math.min(word(8), snapLength || size, size - 16));
      this.sink.packet({ linkType, bytes, start, end, originalSize: word(8), time: undefined, interfaceCount });
    } else if (type === Block.Interface) {
      this.readInterface(bytes.subarray(at + 8, blockEnd - 4));
    } else if (type === Block.Section) {
      this.interfaces = [];
    }
  }

  private readInterface(body: Uint8Array): void {
    if (body.length < 8) this.damaged('a pcapng interface block is too short');
    const { littleEndian } = this;
    const view = new DataView(body.buffer, body.byteOffset, body.length);
    const source: Interface = {
      linkType: view.getUint16(0, littleEndian),
      snapLength: view.getUint32(4, littleEndian),
      ticksPerSecond: 1e6,
      offsetSeconds: 0,
    };
    for (let at = 8; at + 4 <= body.length; ) {
      const [code, size] = [view.getUint16(at, littleEndian), view.getUint16(at + 2, littleEndian)];
      if (code === Option.End || at + 4 + size > body.length) break;
      if (code === Option.TimeResolution && size === 1) {
        source.ticksPerSecond = (body[at + 4] & 0x80 ? 2 : 10) ** (body[at + 4] & 0x7f);
      }
      if (code === Option.TimeOffset && size === 8)
        source.offsetSeconds = Number(view.getBigInt64(at + 4, littleEndian));
      at += 4 + Math.ceil(size / 4) * 4;
    }
    this.interfaces.push(source);
  }

  private interfaceAt(index: number): Interface {
    return (
      this.interfaces[index] ?? this.damaged(`a packet names interface ${index}, which the file does not describe`)
    );
  }
}

function microseconds(high: number, low: number, { ticksPerSecond, offsetSeconds }: Interface): number | undefined {
  // A long division in two steps, each of which is exact for the usual resolutions.
  const divisor = Math.max(1, ticksPerSecond / 1e6);
  const whole = Number.isInteger(divisor) ? Math.floor(high / divisor) : 0;
  const rest = ((high - whole * divisor) * 2 ** 32 + low) / divisor;
  const scale = Math.max(1, 1e6 / ticksPerSecond);
  const time = whole * 2 ** 32 * scale + Math.floor(rest * scale) + offsetSeconds * 1e6;
  return time >= 0 && time <= LAST_MICROSECOND ? time : undefined;
}
