import type { ProblemHandler } from '../base/problem.js';
import { FOREIGN, InnerNumber } from '../ember/id.js';
import { itemFault } from '../ember/inspector.js';
import type { Primitive } from '../ember/value.js';
import { GlowCursor } from '../glow/cursor.js';
import type { Message } from '../input/message.js';
import type { Device } from './device.js';
import { type GlowVisitor, walkGlow } from './walk.js';

/** Reports the values that cannot be decoded, which would otherwise be left out in silence. */
class CarefulCursor extends GlowCursor {
  onProblem: ProblemHandler | undefined = undefined;

  override value(): Primitive | undefined {
    const value = super.value();
    const fault = value === undefined && this.innerNumber !== FOREIGN ? itemFault(this) : undefined;
    if (fault !== undefined) this.onProblem?.(this.ber.locate({ ...fault, offset: this.first.offset }));
    return value;
  }
}

export const isGlowMessage = ({ kind, payload }: Message): boolean => kind === 'ember' && payload.dialect.isGlow;

export interface MergeOptions {
  readonly visitor?: GlowVisitor;
  readonly onProblem?: ProblemHandler;
  /** Take nothing but identifiers from the message. */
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
  // Without the tag of a UTF8String there is no identifier, as in nearly all of a long capture.
  if (namesOnly && payload.bytes?.includes(InnerNumber.Utf8String) === false) return;
  const cursor = new CarefulCursor(payload.open(), payload.dialect, payload.cutFrom);
  cursor.onProblem = onProblem;
  walkGlow(cursor, device, sender === 'consumer' ? 'look' : namesOnly ? 'names' : 'merge', visitor);
}
