/** JSON and XML dumps as inputs. */

import type { DumpRecord } from '../../formats/dump-record.js';
import { readJsonRecord } from '../../formats/json/json-reader.js';
import { JsonSplitter } from '../../formats/json/json-stream.js';
import { XmlReader } from '../../formats/xml/xml-reader.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { onlyUnicode } from '../text/encoding.js';
import { LogPlayer } from './lawo-log.js';
import { RecordPlayer } from './record-player.js';

export function jsonStage(dispatcher: Dispatcher): Stage<string> {
  const { maxDepth, maxText } = dispatcher.options.limits;
  const player = new RecordPlayer(dispatcher);
  // The first record waits until it is known whether it is the only one.
  let first: DumpRecord | undefined;
  let count = 0;
  const playFirst = (isOnly: boolean): void => {
    if (first !== undefined) player.play(first, isOnly);
    first = undefined;
  };
  const splitter = new JsonSplitter((json, line) => {
    for (const [index, value] of Array.isArray(json) ? json.entries() : [[undefined, json] as const]) {
      const record = readJsonRecord(
        value,
        index === undefined ? `line ${line}` : `line ${line}, record ${index + 1}`,
        maxDepth,
        dispatcher.options.hasModules ? dispatcher.namer : undefined,
      );
      if (record === undefined) continue;
      playFirst(false);
      if (count++ === 0) first = record;
      else player.play(record, false);
    }
  }, maxText);
  return {
    push: onlyUnicode((text) => splitter.push(text)),
    wait: () => playFirst(false),
    end: (isBroken) => {
      playFirst(true);
      player.end();
      if (!isBroken) splitter.end();
    },
  };
}

/** An excerpt is events without the log around them. */
export function xmlStage(dispatcher: Dispatcher, isExcerpt: boolean): Stage<string> {
  const player: LogPlayer = new LogPlayer(dispatcher, isExcerpt ? () => reader.line : undefined);
  const reader = new XmlReader(player, dispatcher.options.limits);
  if (isExcerpt) reader.push('<S101Log>');
  return {
    push: onlyUnicode((text) => reader.push(text)),
    end: (isBroken) => {
      player.end();
      if (!isBroken) reader.end();
    },
  };
}
