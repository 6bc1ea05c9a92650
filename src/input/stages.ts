/** The binary containers that are pushed: captures and raw S101. */
import { attempt } from '../base/problem.js';
import { Link } from '../codec/message.js';
import { readerFor } from './capture/readers.js';
import { Traffic } from './capture/traffic.js';
import type { Dispatcher } from './dispatcher.js';
import { Conversation } from './link/conversation.js';

export interface Stage<Input> {
  /** Whether it wants no more. */
  readonly isDone?: boolean;
  push(input: Input): void;
  /** A live input has been silent for this long. */
  wait?(milliseconds: number): void;
  /** Called once, also after `push` has thrown; `isBroken` says so. */
  end(isBroken: boolean): void;
}

export function captureStage(head: Uint8Array, dispatcher: Dispatcher): Stage<Uint8Array> {
  const traffic = new Traffic(dispatcher);
  const reader = readerFor(head, traffic);
  return {
    push: (bytes) => reader.push(bytes),
    wait: (milliseconds) => traffic.wait(milliseconds),
    end: (isBroken) => {
      const cutOff = isBroken ? undefined : attempt(() => reader.end());
      if (cutOff !== undefined) dispatcher.problem(cutOff);
      traffic.end();
    },
  };
}

export function s101Stage(dispatcher: Dispatcher): Stage<Uint8Array> {
  const link = new Link();
  link.isMixed = true;
  const conversation = new Conversation(dispatcher, () => link, { fromStart: false, isUnproven: false });
  return {
    push: (bytes) => conversation.streams[0].data(bytes, undefined),
    end: () => conversation.end('endOfInput', undefined),
  };
}
