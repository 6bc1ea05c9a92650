import type { ProblemHandler } from '../../base/problem.js';
import { tryMeasureValue } from '../../codec/ber/extent.js';
import { FOREIGN, InnerNumber } from '../../codec/ember/ember-id.js';
import { itemFault } from '../../codec/ember/inspector.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { GlowCursor } from '../../codec/glow/cursor.js';
import type { GlowRecord } from '../../codec/glow/record.js';
import type { Message } from '../../codec/message.js';
import type { Device } from './device.js';
import { type GlowVisitor, walkGlow } from './glow-walk.js';

const ROOT_BYTE = 0x60;
const STREAMS_BYTE = 0x66;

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

export const isGlowMessage = ({ kind, payload, damage }: Message): boolean =>
  kind === 'ember' && payload.dialect.isGlow && damage === undefined;

function hasReference(bytes: Uint8Array): boolean {
  const tag = InnerNumber.RelativeObjectIdentifier;
  // The outer tag of a `path` or of `sources` is [0] or [1].
  for (let at = bytes.indexOf(tag); at >= 0; at = bytes.indexOf(tag, at + 1))
    if (bytes[at - 2] !== 0xa0 && bytes[at - 2] !== 0xa1) return true;
  return false;
}

/** The octets of meters hold any byte by chance. */
function isStreamsAlone(bytes: Uint8Array): boolean {
  const inner = 2 + (bytes[1] > 0x80 ? bytes[1] & 0x7f : 0);
  return bytes[0] === ROOT_BYTE && bytes[inner] === STREAMS_BYTE && tryMeasureValue(bytes) === bytes.length;
}

/** Without the byte that tags a UTF8String or a `templateReference` there is no name, as in most of a long capture. */
export function mayName({ payload: { bytes } }: Message): boolean {
  if (bytes === undefined) return true;
  return !isStreamsAlone(bytes) && (bytes.includes(InnerNumber.Utf8String) || hasReference(bytes));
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
  const cursor = new CarefulCursor(payload.open(), payload.dialect, payload.cutFrom);
  cursor.onProblem = onProblem;
  const onUnplaced = ({ type, offset }: GlowRecord): void =>
    onProblem?.({
      rule: 'glow/missing-field',
      message: `a ${type.name} has no usable ${type.fields[0].name}, and is left out`,
      offset,
    });
  walkGlow(cursor, device, sender === 'consumer' ? 'look' : namesOnly ? 'names' : 'merge', visitor, onUnplaced);
}
