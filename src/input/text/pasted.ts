/** Text that holds bytes: cuts it into lines for the reader, whose runs go to the player. */

import { concat } from '../../base/bytes.js';
import { textSizeError } from '../../base/limits.js';
import { DataError, dataError } from '../../base/problem.js';
import type { Dispatcher, InputOptions } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { TextReader } from './encoding.js';
import { MessageReader } from './messages/messages.js';
import { lastLineOf, onLine } from './runs/byte-run.js';
import { RunReader } from './runs/run-reader.js';

const TCPDUMP_SUMMARY =
  /\bIP6? (\(|\S+ > \S+:)|\S > \S+: (Flags|UDP|tcp)|^tcpdump: |^listening on |^reading from file /im;
export const TCPDUMP_PACKET = /Flags \[|UDP, /;
/** How long a live tcpdump may print summaries without bytes before the user is told. */
const SUMMARY_PATIENCE = 500;

function refusal(sample: string, container: string | undefined): string {
  if (TCPDUMP_SUMMARY.test(sample))
    return "this is tcpdump's summary, without the packets' bytes; add `-w -`: tcpdump -U -w - | ember-dump";
  const spellings = container === 'hex' || container === 'base64' ? container : 'hex, base64, PEM, JSON or XML';
  return `this text is not ${spellings}: no line of it holds bytes`;
}

/** `sample` is the start of the text, which is pushed all the same. */
export function pastedStage(dispatcher: Dispatcher, sample: string): Stage<string> {
  const { container, limits } = dispatcher.options;
  const player = new MessageReader(dispatcher);
  let hasBytes = false;
  const reader = new RunReader((run) => {
    hasBytes ||= !run.isDoubtful;
    player.play(run);
  }, dispatcher.options);
  let partial = '';
  let isAfterReturn = false;
  let size = 0;
  let waited = 0;
  reader.preview(sample);
  return {
    push: (text) => {
      const { packets } = player;
      size += text.length;
      if (size > limits.maxText) throw textSizeError(limits.maxText);
      if (text === '') return;
      const lines = text
        .slice(isAfterReturn && text[0] === '\n' ? 1 : 0)
        .split(text.includes('\r') ? /\r\n?|\n/ : '\n');
      isAfterReturn = text.endsWith('\r');
      lines[0] = partial + lines[0];
      partial = lines.pop() ?? '';
      for (const line of lines) reader.read(line);
      // Like a capture, the text of one may go on for ever.
      if (player.packets > packets) size = 0;
    },
    wait: (milliseconds) => {
      reader.pause();
      player.wait(milliseconds);
      waited += milliseconds;
      if (!hasBytes && waited > SUMMARY_PATIENCE && TCPDUMP_PACKET.test(sample) && !/0x0000:/.test(sample))
        throw dataError('input/format', refusal(sample, container));
    },
    end: (isBroken) => {
      if (!isBroken) {
        reader.read(partial);
        reader.end();
      }
      if (!player.end() && !isBroken && sample.trim() !== '')
        throw dataError('input/format', refusal(sample, container));
    },
  };
}

/** All the bytes that a text spells, in one piece, for the options that count them. `undefined` if it spells none, or packets. */
export function bytesIn(text: Uint8Array, options: InputOptions): Uint8Array | undefined {
  const runs: Uint8Array[] = [];
  let isCapture = false;
  const reader = new RunReader((run) => {
    isCapture ||= run.form === 'packet';
    if (run.cut !== undefined)
      throw new DataError(onLine(lastLineOf(run), { rule: 'input/format', message: run.cut.message }));
    if (run.form !== 'comment' && (!run.isDoubtful || run.origin.label === '')) runs.push(run.bytes);
  }, options);
  const decoded = new TextReader().decode(text, true);
  if (/^\s*[<{]/.test(decoded)) return undefined;
  reader.preview(decoded.slice(0, 65_536));
  for (const line of decoded.split(/\r\n?|\n/)) reader.read(line);
  reader.end();
  return runs.length > 0 && !isCapture ? concat(runs) : undefined;
}
