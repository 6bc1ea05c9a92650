import type { ProblemHandler } from '../../base/problem.js';
import { tryMeasureValue } from '../../codec/ber/extent.js';
import { InnerNumber } from '../../codec/ember/ember-id.js';
import type { Message } from '../../codec/message.js';
import { schemaOf } from '../../codec/payload.js';
import type { Device } from './device.js';
import { GlowWalk } from './glow-walk.js';
import type { GlowVisitor } from './visitor.js';

const ROOT_BYTE = 0x60;
const STREAMS_BYTE = 0x66;

export const isGlowMessage = ({ kind, payload, damage }: Message): boolean =>
  kind === 'ember' && payload.dialect.isGlow && damage === undefined;

/** Whether an inner tag may stand at `at`: the outer length in front of it is indefinite or fits, or its own is long. */
const isWrapped = (bytes: Uint8Array, at: number): boolean =>
  bytes[at - 1] === 0x80 || bytes[at - 1] === bytes[at + 1] + 2 || (bytes[at + 1] > 0x80 && bytes[at + 1] < 0xa0);

/** The octets of meters hold any byte by chance. */
function isStreamsAlone(bytes: Uint8Array): boolean {
  const inner = 2 + (bytes[1] > 0x80 ? bytes[1] & 0x7f : 0);
  return bytes[0] === ROOT_BYTE && bytes[inner] === STREAMS_BYTE && tryMeasureValue(bytes) === bytes.length;
}

/** Without the byte that tags a UTF8String or a `templateReference` there is no name, as in most of a long capture. */
export function mayName({ payload: { bytes } }: Message): boolean {
  if (bytes === undefined) return true;
  if (isStreamsAlone(bytes)) return false;
  for (let at = 2; at + 1 < bytes.length; at++) {
    // The outer tag of a `path` or of `sources` is [0] or [1].
    const isReference = bytes[at] === InnerNumber.RelativeObjectIdentifier && (bytes[at - 2] | 1) !== 0xa1;
    if ((isReference || bytes[at] === InnerNumber.Utf8String) && isWrapped(bytes, at)) return true;
  }
  return false;
}

export interface MergeOptions {
  readonly visitor?: GlowVisitor;
  readonly onProblem?: ProblemHandler;
  /** Take names and descriptions from the message, and no state. */
  readonly namesOnly?: boolean;
}

/** Reads a message into its device. What a consumer sends is a request, and changes nothing. */
export function mergeMessage(
  message: Message,
  device: Device,
  { visitor, onProblem, namesOnly }: MergeOptions = {},
): void {
  const { payload, sender } = message;
  if (!isGlowMessage(message) || (sender === 'consumer' && visitor === undefined)) return;
  const effect = sender === 'consumer' ? 'look' : namesOnly ? 'names' : 'merge';
  payload.read(new GlowWalk(schemaOf(payload), device, effect, visitor, onProblem));
}
