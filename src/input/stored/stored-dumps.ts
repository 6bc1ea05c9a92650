/** JSON and XML dumps as inputs. */

import type { DumpRecord } from '../../formats/dump-record.js';
import { glowXmlReader, toolTreeIn } from '../../formats/foreign/tool-trees.js';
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
    const tree = toolTreeIn(json, `line ${line}`);
    if (tree !== undefined) return player.play(tree, false);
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

export function glowXmlStage(dispatcher: Dispatcher): Stage<string> {
  const player = new RecordPlayer(dispatcher);
  const reader = glowXmlReader((record) => player.play(record, false), dispatcher.options.limits);
  return { push: onlyUnicode(reader.push), end: (isBroken) => void (isBroken || reader.end()) };
}

/** Gives `stage` the text up to the end of a markdown fence. What a bug report says behind it is no part of the dump. */
export function upToFence(stage: Stage<string>, dispatcher: Dispatcher): Stage<string> {
  let [tail, fences] = ['', 0];
  return {
    push(more) {
      const [body, ...behind] = (tail + more).split(/\n *(?:```|~~~)/);
      tail = /\n *[`~]{0,2}$/.exec((behind.at(-1) ?? body).slice(-20))?.[0] ?? '';
      if (fences === 0) stage.push(behind.length > 0 ? body : body.slice(0, body.length - tail.length));
      fences += behind.length;
    },
    wait: stage.wait?.bind(stage),
    end(isBroken) {
      stage.end(isBroken);
      if (fences > 1)
        dispatcher.problem({
          rule: 'input/ambiguous',
          message: 'the text has several code blocks, and only that of the first dump was read',
        });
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
