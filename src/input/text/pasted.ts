/** Text that holds bytes, and is read whole: PEM, hex in any dress, and base64. */
import { concat, fromHex } from '../../base/bytes.js';
import { dataError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import { tryMeasureValue } from '../../codec/ber/extent.js';
import { readBare } from '../bare.js';
import { guessPacket } from '../capture/link-guess.js';
import { Traffic } from '../capture/traffic.js';
import type { Dispatcher } from '../dispatcher.js';
import { HEAD_SIZE, recognise } from '../recognise.js';
import { captureStage, plainConversation, s101Stage } from '../stages.js';
import { isPem, readBase64, readPem } from './base64.js';
import { type Block, isHexDump, readHexDump } from './hex-dump.js';
import { readHexList } from './hex-list.js';
import { hasTcpdumpSummary } from './tcpdump.js';

/** The heading of `tshark -z follow,tcp,raw,N`. */
const FOLLOWED_RAW = /^Follow: (tcp|udp),raw/im;

export function readPasted(text: string, dispatcher: Dispatcher): void {
  const { container, limits } = dispatcher.options;
  const lines = text.replaceAll('\x1a', '').split(/\r\n?|\n/);
  if (container !== 'hex' && isPem(lines)) {
    const hasSiblings = text.split(/-----BEGIN /i, 3).length > 2;
    for (const bytes of readPem(lines)) readBytes(bytes, dispatcher, hasSiblings);
  } else if (container !== 'base64' && isHexDump(lines)) {
    readBlocks(readHexDump(lines, limits.maxText), dispatcher);
  } else if (container !== 'base64' && FOLLOWED_RAW.test(text.slice(0, HEAD_SIZE))) {
    readBlocks(followedSegments(lines), dispatcher);
  } else if (text.trim() !== '') {
    readBlocks([{ side: 0, isStart: true, bytes: bytesIn(lines, container) }], dispatcher);
  }
}

/** A line of hex for each segment, with a tab in front of those of the second party. */
function followedSegments(lines: readonly string[]): Block[] {
  const first = lines.findIndex((line) => FOLLOWED_RAW.test(line));
  return lines.flatMap((line, index) => {
    if (index < first || /^\s*(=*\s*$|(Follow|Filter|Node \d):)/i.test(line)) return [];
    const bytes = fromHex(line);
    if (bytes === undefined)
      throw dataError('input/format', `line ${index + 1}: ${quoted(line.trim(), 20)} is not whole bytes in hex`);
    return { side: /^\s/.test(line) ? 1 : 0, isStart: false, bytes };
  });
}

function bytesIn(lines: readonly string[], container: string | undefined): Uint8Array {
  const text = lines.join('\n');
  if (hasTcpdumpSummary(text.slice(0, HEAD_SIZE))) {
    throw dataError(
      'input/format',
      "this is tcpdump's summary, without the packets' bytes; add `-w -`: tcpdump -U -w - | ember-dump",
    );
  }
  const hex = container === 'base64' ? 'the text is not base64' : readHexList(text);
  if (typeof hex !== 'string') return hex;
  // Hex with a slip in it is often valid base64, so base64 that is almost all hex digits must prove itself.
  const isMostlyHex = container === undefined && text.replace(/[0-9a-f\s:x-]/gi, '').length * 8 < text.trim().length;
  const base64 = container === 'hex' ? undefined : readBase64(lines);
  if (base64 !== undefined && (!isMostlyHex || tryMeasureValue(base64) === base64.length)) return base64;
  const lead = container === undefined && !isMostlyHex ? 'this text is not hex, base64, PEM, JSON or XML: ' : '';
  throw dataError('input/format', lead + hex);
}

function readBlocks(blocks: readonly Block[], dispatcher: Dispatcher): void {
  const packets = blocks.map(({ isStart, bytes }) => (isStart ? guessPacket(bytes, undefined, false) : undefined));
  if (packets.some((packet) => packet !== undefined)) {
    const traffic = new Traffic(dispatcher);
    for (const [index, { bytes }] of blocks.entries()) {
      const packet = packets[index] ?? guessPacket(bytes, undefined, true);
      if (packet !== undefined) traffic.add(packet);
    }
    traffic.end();
  } else if (blocks.some(({ side }) => side !== blocks[0].side)) {
    const conversation = plainConversation(dispatcher, false);
    for (const { side, bytes } of blocks) conversation.streams[side].data(bytes, undefined);
    conversation.end('endOfInput', undefined);
  } else if (blocks.length > 0) {
    readBytes(concat(blocks.map(({ bytes }) => bytes)), dispatcher, false);
  }
}

function readBytes(bytes: Uint8Array, dispatcher: Dispatcher, hasSiblings: boolean): void {
  const format = recognise(bytes.subarray(0, HEAD_SIZE), bytes.length <= HEAD_SIZE);
  if (format !== 'pcap' && format !== 's101') {
    readBare(bytes, dispatcher, { hasSiblings });
    return;
  }
  const stage = format === 'pcap' ? captureStage(bytes, dispatcher) : s101Stage(dispatcher);
  stage.push(bytes);
  stage.end(false);
}
