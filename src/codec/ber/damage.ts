/** The ways in which the structure of BER can be broken, in words. */
import { copyOf } from '../../base/bytes.js';
import { type DataError, dataError, type Problem } from '../../base/problem.js';
import { counted } from '../../base/words.js';
import type { ReadBuffer } from '../io/read-buffer.js';
import { type Header, INDEFINITE } from './header.js';
import { describeTag } from './tag.js';

const NEARBY_BEFORE = 8;
const NEARBY_AFTER = 16;

/** The input ends at `end`, inside the value of `header`. */
export function cutOff(header: Header, end: number, offset = header.offset): DataError {
  const value = `the ${describeTag(header)} that starts at ${header.offset}`;
  const lack =
    header.length === INDEFINITE
      ? `before the end-of-contents marker of ${value}`
      : `${counted(header.contentOffset + header.length - end, 'byte')} before the end of ${value}`;
  return dataError('ber/truncated', `the input is cut off: it ends at ${end}, ${lack}`, offset);
}

export function badLength(header: Header, what: string): DataError {
  return dataError('ber/length', `${describeTag(header)} ${what}`, header.offset);
}

export function overrun(header: Header, bound: number): DataError {
  const excess = counted(header.contentOffset + Math.max(header.length, 0) - bound, 'byte');
  return badLength(header, `has a length that runs ${excess} past the end of the container around it`);
}

export function misplacedEnd(what: string, offset: number): DataError {
  return dataError('ber/end-of-contents', `an end-of-contents marker ${what}`, offset);
}

/** Only bytes that every way of chunking the input would have kept, so that a report never depends on it. */
export function bytesNear(buffer: ReadBuffer, offset = buffer.position): Problem['nearby'] {
  const from = Math.max(offset - NEARBY_BEFORE, buffer.position - buffer.history, buffer.origin);
  const to = from + NEARBY_BEFORE + NEARBY_AFTER;
  buffer.tryFill(to - buffer.position);
  return {
    offset: from,
    bytes: copyOf(buffer.buffer, from - buffer.origin, Math.min(to - buffer.origin, buffer.count)),
  };
}
