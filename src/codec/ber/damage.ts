/** The ways in which the structure of BER can be broken, in words. */
import { copyOf } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { counted } from '../../base/words.js';
import type { ReadBuffer } from '../io/read-buffer.js';
import { identifierOf, type TagKey } from './header.js';
import { describeTag } from './tag.js';

const NEARBY_BEFORE = 8;
export const NEARBY_SIZE = 24;

/** The input ends at `inputEnd`, inside the value that starts at `start` and should end at `end`. */
export function cutOff(tag: TagKey, start: number, end: number, inputEnd: number, offset = start): Problem {
  const value = `the ${describeTag(identifierOf(tag))} that starts at ${start}`;
  const lack = Number.isFinite(end)
    ? `${counted(end - inputEnd, 'byte')} before the end of ${value}`
    : `before the end-of-contents marker of ${value}`;
  return { rule: 'ber/truncated', message: `the input is cut off: it ends at ${inputEnd}, ${lack}`, offset };
}

export function cutInHeader(offset: number): Problem {
  return { rule: 'ber/truncated', message: 'the input is cut off: it ends inside a tag or a length', offset };
}

export function badLength(tag: TagKey, what: string, offset: number): Problem {
  return { rule: 'ber/length', message: `${describeTag(identifierOf(tag))} ${what}`, offset };
}

export function overrun(tag: TagKey, excess: number, offset: number): Problem {
  return badLength(
    tag,
    `has a length that runs ${counted(excess, 'byte')} past the end of the container around it`,
    offset,
  );
}

export function misplacedEnd(what: string, offset: number): Problem {
  return { rule: 'ber/end-of-contents', message: `an end-of-contents marker ${what}`, offset };
}

/** Only bytes that every way of chunking the input would have kept, so that a report never depends on it. */
export function bytesNear(buffer: ReadBuffer, offset = buffer.position, position = buffer.position): Problem['nearby'] {
  const from = Math.max(offset - NEARBY_BEFORE, position - buffer.history, buffer.origin);
  const to = from + NEARBY_SIZE;
  buffer.tryFill(to - buffer.position);
  return {
    offset: from,
    bytes: copyOf(buffer.buffer, from - buffer.origin, Math.min(to - buffer.origin, buffer.count)),
  };
}
