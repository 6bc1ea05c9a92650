/** The headers that stand in front of records, in files and on TCP. */
import { uint16At, uint32At } from '../../base/bytes.js';

export const FRAMINGS = ['length:1', 'length:2', 'length:3', 'length:4', 'tpkt', '32.297'] as const;
export type RecordFraming = (typeof FRAMINGS)[number];

export interface RecordHeader {
  /** Indexes of the record's first byte, and of the byte behind it. */
  readonly start: number;
  readonly end: number;
  /** A `piece` goes on in the next record, and `control` holds no data. The others are encodings that are not read. */
  readonly holds: 'ber' | 'piece' | 'control' | 'PER' | 'XER';
}

/** Reads the header at `at`, of which the bytes up to `count` have come. */
export type HeaderReader = (bytes: Uint8Array, at: number, count: number) => RecordHeader | 'incomplete' | 'invalid';

const lengthOf =
  (size: number): HeaderReader =>
  (bytes, at, count) => {
    const start = at + size;
    if (start > count) return 'incomplete';
    const length = bytes.subarray(at, start).reduce((sum, byte) => sum * 256 + byte, 0);
    return { start, end: start + length, holds: length === 0 ? 'control' : 'ber' };
  };

/** The codes of X.224 13.1 for data, and for connection request, confirm, disconnect and error. */
const COTP_DATA = 0xf0;
const COTP_CONTROL = [0xe0, 0xd0, 0x80, 0x70];

/** RFC 1006 6. The header of X.224 that usually follows is passed over too. */
const tpkt: HeaderReader = (bytes, at, count) => {
  if (bytes[at] !== 3) return 'invalid';
  const end = at + uint16At(bytes, at + 2);
  if (at + 4 > count || Math.min(end, at + 7) > count) return 'incomplete';
  if (bytes[at + 1] !== 0 || end < at + 4) return 'invalid';
  const [size, code, last] = bytes.subarray(at + 4, Math.min(end, at + 7));
  if (size === 2 && code === COTP_DATA && last !== undefined)
    return { start: at + 7, end, holds: last & 0x80 ? 'ber' : 'piece' };
  const isControl =
    size === undefined ||
    (at + 5 + size === end && COTP_CONTROL.includes(code & 0xf0) && bytes[at + 6] !== undefined && code > size);
  return { start: at + 4, end, holds: isControl ? 'control' : 'ber' };
};

const CDR_FORMATS = [undefined, 'ber', 'PER', 'PER', 'XER'] as const;
/** A release beyond 9 is told in one more byte. */
const hasReleaseExtension = (byte: number): boolean => byte >> 5 === 7;

/** 3GPP TS 32.297 6.1.2. */
const cdr: HeaderReader = (bytes, at, count) => {
  if (at + 4 > count) return 'incomplete';
  const start = at + 4 + Number(hasReleaseExtension(bytes[at + 2]));
  const holds = CDR_FORMATS[bytes[at + 3] >> 5];
  return holds === undefined ? 'invalid' : { start, end: start + uint16At(bytes, at), holds };
};

export const headerReaderOf = (framing: RecordFraming): HeaderReader =>
  framing === 'tpkt' ? tpkt : framing === '32.297' ? cdr : lengthOf(Number(framing.slice(-1)));

export interface CdrFileHeader {
  readonly size: number;
  /** Absent where the file was not closed in order. */
  readonly fileSize: number | undefined;
  readonly records: number | undefined;
  /** Whether the node says that it lost records before it could write them. */
  readonly hasLost: boolean;
}

/** Up to the length of the routeing filter. */
export const CDR_FIXED_HEADER = 50;
const UNSET = 0xffff_ffff;

/** 3GPP TS 32.297 6.1.1, if the lengths at the start of the bytes add up to such a header. */
export function cdrFileHeader(bytes: Uint8Array): CdrFileHeader | undefined {
  if (bytes.length < CDR_FIXED_HEADER || bytes[4] !== 0) return undefined;
  const [fileSize, size, records] = [0, 4, 18].map((field) => uint32At(bytes, field));
  const filterEnd = CDR_FIXED_HEADER + uint16At(bytes, 48);
  const extensionEnd = filterEnd + 2 + uint16At(bytes, filterEnd);
  // Up to two bytes on the releases follow.
  if (![filterEnd, extensionEnd].some((end) => size >= end && size <= end + 2)) return undefined;
  return {
    size,
    fileSize: fileSize === UNSET ? undefined : fileSize,
    records: records === UNSET ? undefined : records,
    hasLost: bytes[47] !== 0,
  };
}
