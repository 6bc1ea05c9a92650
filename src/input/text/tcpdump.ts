/** Packets in text: the output of `tcpdump -x`, `-xx`, `-X` and `-XX`, and frames copied from Wireshark. */
import { concat } from '../../base/bytes.js';
import { MAX_CAPTURE_RECORD } from '../../base/limits.js';
import { parseTimestamp } from '../../base/timestamp.js';
import { LinkType } from '../capture/dissector.js';
import { guessPacket } from '../capture/link-guess.js';
import { Traffic } from '../capture/traffic.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';

const ROW = /^\s*0x([0-9a-f]{4,5}):\s+((?:[0-9a-f]{4} ?){0,8}(?:[0-9a-f]{2})?)(?:\s\s|\s*$)/i;
const SUMMARY = /\bIP6? (\(|\S+ > \S+:)|\S > \S+: (Flags|UDP|tcp)|^tcpdump: |^listening on |^reading from file /im;

export const hasTcpdumpSummary = (text: string): boolean => SUMMARY.test(text);
export const hasTcpdumpRows = (text: string): boolean => /^\s*0x0000:\s\s[0-9a-f]{4} /im.test(text);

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
