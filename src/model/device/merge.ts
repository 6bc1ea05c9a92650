import type { ProblemHandler } from '../../base/problem.js';
import type { Message } from '../../codec/message.js';
import { schemaOf } from '../../codec/payload.js';
import type { Device } from './device.js';
import { GlowWalk } from './glow-walk.js';
import type { GlowVisitor } from './visitor.js';

export const isGlowMessage = ({ kind, payload, damage }: Message): boolean =>
  kind === 'ember' && payload.dialect.isGlow && damage === undefined;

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
