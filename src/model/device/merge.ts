import type { ProblemHandler } from '../../base/problem.js';
import { everyPrimitive } from '../../codec/ber/extent.js';
import { Universal } from '../../codec/ber/tag.js';
import type { Message } from '../../codec/message.js';
import { schemaOf } from '../../codec/payload.js';
import type { Device } from './device.js';
import { GlowWalk } from './glow-walk.js';
import type { GlowVisitor } from './visitor.js';

export const isGlowMessage = ({ kind, payload, damage }: Message): boolean =>
  kind === 'ember' && payload.dialect.isGlow && damage === undefined;

/** A `path` is [0], and `sources` is [1]. Under any other outer tag, a RELATIVE-OID may refer to a template. */
const isNameless = (tag: number, outer: number): boolean =>
  tag === Universal.RelativeOid ? (outer | 1) === 0xa1 : tag <= Universal.Enumerated;

/** Most of a long capture is numbers and meters. Merging those too makes its dump take a quarter longer. */
export const mayName = ({ payload: { bytes } }: Message): boolean =>
  bytes === undefined || !everyPrimitive(bytes, isNameless);

export interface MergeOptions {
  readonly visitors?: readonly GlowVisitor[];
  readonly onProblem?: ProblemHandler;
  /** Take names and descriptions from the message, and no state. */
  readonly namesOnly?: boolean;
}

/** Reads a message into its device. What a consumer sends is a request, and changes nothing. */
export function mergeMessage(
  message: Message,
  device: Device,
  { visitors = [], onProblem, namesOnly }: MergeOptions = {},
): void {
  const { payload, sender } = message;
  if (!isGlowMessage(message) || (sender === 'consumer' && visitors.length === 0)) return;
  const effect = sender === 'consumer' ? 'look' : namesOnly ? 'names' : 'merge';
  payload.read(new GlowWalk(schemaOf(payload), device, effect, visitors, onProblem));
}
