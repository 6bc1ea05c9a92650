/** Packets in text: the output of `tcpdump -x`, `-xx`, `-X` and `-XX`, and frames copied from Wireshark. */
import { concat } from '../../base/bytes.js';
import { MAX_CAPTURE_RECORD } from '../../base/limits.js';
import { parseTimestamp } from '../../base/timestamp.js';
import { decodeIp, ipPacketSize } from '../capture/ip.js';
import { LINK_LAYERS, LinkType, NOT_IP } from '../capture/link-layers.js';
import type { Packet } from '../capture/record-reader.js';
import { Traffic } from '../capture/traffic.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';

const ROW = /^\s*0x([0-9a-f]{4,5}):\s+((?:[0-9a-f]{4} ?){0,8}(?:[0-9a-f]{2})?)(?:\s\s|\s*$)/i;
const SUMMARY = /\bIP6? (\(|\S+ > \S+:)|\S > \S+: (Flags|UDP|tcp)|^tcpdump: |^listening on |^reading from file /im;
const GUESSED_LINK_TYPES = [
  LinkType.RawIp,
  LinkType.Ethernet,
  LinkType.LinuxSll2,
  LinkType.LinuxSll,
  LinkType.Loopback,
];

export const hasTcpdumpSummary = (text: string): boolean => SUMMARY.test(text);
export const hasTcpdumpRows = (text: string): boolean => /^\s*0x0000:\s\s[0-9a-f]{4} /im.test(text);

/** Text names no link type, so each is tried until one leads to an IP header whose length fits. */
export function guessPacket(bytes: Uint8Array, time: number | undefined, mayBeCut: boolean): Packet | undefined {
  for (const linkType of GUESSED_LINK_TYPES) {
    const start = LINK_LAYERS.get(linkType)?.(bytes) ?? NOT_IP;
    const size = start === NOT_IP ? undefined : ipPacketSize(bytes, start);
    if (size === undefined || typeof decodeIp(bytes, start, bytes.length) === 'string') continue;
    const padding = bytes.length - start - size;
    // Ethernet pads short frames to 60 bytes, and some captures keep the 4 of the checksum.
    const fits = padding === 0 || (padding > 0 && (bytes.length <= 64 || padding === 4));
    if (fits || (mayBeCut && (size === 0 || padding < 0)))
      return { linkType, bytes, originalSize: Math.max(bytes.length, start + size), time };
  }
  return undefined;
}

function timeIn(line: string): number | undefined {
  const epoch = /^\s*(\d{9,10})\.(\d{6})/.exec(line);
  if (epoch !== null) return Number(epoch[1] + epoch[2]) % 86_400e6;
  return parseTimestamp(/\b\d\d:\d\d:\d\d\.\d+/.exec(line.slice(0, 48))?.[0] ?? '')?.microseconds;
}

/** Reads line by line, so that `tcpdump -l -x | ember-dump` is live too. */
export function tcpdumpStage(dispatcher: Dispatcher): Stage<string> {
  const traffic = new Traffic(dispatcher, false);
  let partial = '';
  let rows: Uint8Array[] = [];
  let size = 0;
  let time: number | undefined;

  const flush = (mayBeCut: boolean): void => {
    if (size === 0) return;
    const bytes = concat(rows);
    const packet = guessPacket(bytes, time, mayBeCut);
    if (packet === undefined && !mayBeCut) return;
    traffic.add(packet ?? { linkType: LinkType.Ethernet, bytes, originalSize: size, time });
    rows = [];
    size = 0;
  };
  const readLine = (line: string): void => {
    const row = ROW.exec(line);
    if (row === null) {
      if (/^\S/.test(line)) flush(true);
      if (/^\S/.test(line)) time = timeIn(line);
      return;
    }
    const offset = Number.parseInt(row[1], 16);
    if (offset !== size || size > MAX_CAPTURE_RECORD) flush(true);
    if (offset !== size) return;
    rows.push(Buffer.from(row[2].replaceAll(' ', ''), 'hex'));
    size += rows[rows.length - 1].length;
  };

  return {
    push: (text) => {
      const lines = (partial + text).split(/\r\n?|\n/);
      // No row is this long, and the start of a summary is all that is read.
      partial = (lines.pop() ?? '').slice(0, 1024);
      for (const line of lines) readLine(line);
    },
    wait: (milliseconds) => {
      flush(false);
      traffic.wait(milliseconds);
    },
    end: () => {
      readLine(partial);
      flush(true);
      traffic.end();
    },
  };
}
