/** Telling what an input is from its first bytes. */
import { startsWith } from '../../base/bytes.js';
import { attempt } from '../../base/problem.js';
import { BerReader } from '../../codec/ber/ber-reader.js';
import { isExactValue, tryMeasureValue } from '../../codec/ber/extent.js';
import { CONSTRUCTED_BIT } from '../../codec/ber/header.js';
import { Universal } from '../../codec/ber/tag.js';
import { Deframer } from '../../codec/s101/deframer.js';
import { BEGIN_FRAME, BEGIN_NON_ESCAPING } from '../../codec/s101/framing.js';
import { MESSAGE_TYPE } from '../../codec/s101/s101-message.js';
import { isPcap } from '../capture/pcap.js';
import { isPcapng } from '../capture/pcapng.js';
import { isText } from '../text/encoding.js';
import { isSoundBer } from './resemblance.js';

export type Format = 'gzip' | 'pcap' | 's101' | 'ber' | 'records' | 'text' | 'textOrBer';

/** No more than this is looked at, so that the answer does not depend on how the input was chunked. */
export const HEAD_SIZE = 65_536;

export const isGzip = (head: Uint8Array): boolean => startsWith(head, [0x1f, 0x8b, 0x08]);

/** The offset of the first S101 frame, whether or not its CRC is right. */
export function firstFrame(head: Uint8Array): number | undefined {
  if (!head.includes(BEGIN_FRAME) && !head.includes(BEGIN_NON_ESCAPING)) return undefined;
  let first: number | undefined;
  const found = ({ offset }: { readonly offset?: number }): void => {
    first ??= offset;
  };
  const deframer = new Deframer({ frame: found, broken: found, stray: () => undefined }, Number.MAX_SAFE_INTEGER);
  deframer.push(head);
  return first ?? deframer.openFrame;
}

/** Whether `head` is sound BER as far as it goes, so that any frame in it is merely the contents of a string. */
function readsAsBer(head: Uint8Array, isWhole: boolean): boolean {
  const cursor = new BerReader(head);
  const broken = attempt(() => {
    while (cursor.read()) cursor.skip();
  });
  const isContainer = (head[0] & CONSTRUCTED_BIT) !== 0;
  return broken === undefined
    ? isContainer || head[0] === Universal.OctetString
    : broken.rule === 'ber/truncated' && !isWhole && isContainer;
}

/** Whether `head` is S101 rather than BER that happens to hold a frame. */
export function holdsFrames(head: Uint8Array, isWhole: boolean): boolean {
  const frame = firstFrame(head);
  const startsLikeFrame = head[0] === BEGIN_FRAME && head[2] === MESSAGE_TYPE;
  return (
    (frame !== undefined && frame <= 1) || ((frame !== undefined || startsLikeFrame) && !readsAsBer(head, isWhole))
  );
}

/** Whether what would pass for text starts as no text does: with a long length, a UTF8String, or a value and fill. */
function isPlainlyBer(head: Uint8Array): boolean {
  if (head[0] < 0x80 && head[1] >= 0x80 && head[1] <= 0x84) return true;
  const size = tryMeasureValue(head);
  if (typeof size !== 'number' || !isExactValue(head.subarray(0, size))) return false;
  const isFilled = size > 2 && (head[size] === 0xff || head[size] === 0x90);
  return isFilled || (head[0] === Universal.Utf8String && (size + 2 >= head.length || head[size] === head[0]));
}

/** `isWhole` says that the input ends with `head`. */
export function recognise(head: Uint8Array, isWhole: boolean): Format {
  if (isGzip(head)) return 'gzip';
  if (isPcap(head) || isPcapng(head)) return 'pcap';
  // A stream that begins on the last byte of a frame begins like UTF-16: FF FE.
  const frame = firstFrame(head);
  if (frame !== undefined && frame <= 1) return 's101';
  if (isText(head, frame === undefined) && !isPlainlyBer(head))
    return isWhole && isSoundBer(head) ? 'textOrBer' : 'text';
  return holdsFrames(head, isWhole) ? 's101' : 'ber';
}

/** For a live input, which may fall silent: the format, if these first bytes leave no real doubt. */
export function recogniseEarly(head: Uint8Array): Format | undefined {
  const format = recognise(head, false);
  if (format === 'text') return head.length >= 64 && head.includes(0x0a) ? format : undefined;
  if (format === 's101') return firstFrame(head) === undefined ? undefined : format;
  if (format !== 'ber') return format;
  const size = tryMeasureValue(head);
  const isDocument = [0x30, 0x60, 0x7f].includes(head[0]) && typeof size === 'number';
  return isDocument && (size === head.length || head[size] === head[0]) ? format : undefined;
}
