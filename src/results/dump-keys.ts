/** The keys of a dump that do not depend on an item's contents. */
import { namingOf } from '../codec/asn1/value-naming.js';
import type { HeaderForm, Identifier } from '../codec/ber/header.js';
import type { Item } from '../codec/ber/item.js';
import { formatTag, universalType } from '../codec/ber/tag.js';
import { type Message, type Place, receiverLabel, senderLabel } from '../codec/message.js';
import type { S101Packet } from '../codec/s101/decoder.js';
import { flagNames } from '../codec/s101/s101-message.js';
import { timestampOf } from './moments.js';
import type { DumpFrame, DumpItem, DumpMessage } from './types.js';

function formOf(
  { isPadded }: Identifier,
  { indefinite, lengthSize = 1, tagSize }: HeaderForm,
): [true?, number?, number?] {
  return [indefinite || undefined, lengthSize > 1 ? lengthSize : undefined, isPadded ? tagSize : undefined];
}

/** All that an item's tags and the form of its lengths say. */
export function keysOf({ shape, innerForm, outerForm }: Item, pairsTags: boolean): Omit<DumpItem, 'offset'> {
  const { outer, inner, field, type, isNamedType } = shape;
  const naming = namingOf(shape);
  const glowName = isNamedType ? type?.name : undefined;
  const [indefinite, lengthSize, tagSize] = formOf(inner, innerForm);
  const [outerIndefinite, outerLengthSize, outerTagSize] = outer === undefined ? [] : formOf(outer, outerForm);
  return {
    tag: formatTag(outer ?? inner),
    name: naming === undefined ? (outer || !pairsTags ? field?.name : undefined) : naming.name || undefined,
    alternative: naming?.names.slice(1).join('.') || undefined,
    definedType: naming?.definedType,
    type: universalType(shape.universal)?.name ?? (outer && (glowName ?? formatTag(inner))),
    bare: (pairsTags && outer === undefined && inner.tagClass !== 0) || undefined,
    indefinite,
    lengthSize,
    tagSize,
    sharesOuter: shape.sharesOuter || undefined,
    outerIndefinite,
    outerLengthSize,
    outerTagSize,
    outerPrimitive: outer?.constructed === false || undefined,
  };
}

const partiesOf = (place: Place): Pick<DumpMessage, 'from' | 'to' | 'sender'> => ({
  from: senderLabel(place),
  to: receiverLabel(place),
  sender: place.sender,
});

/** The keys that the messages of one sender share. */
export const senderKeysOf = ({ s101, ...message }: Message): Partial<DumpMessage> => ({
  ...partiesOf(message),
  slot: s101?.slot,
  glowVersion: s101?.glowVersion,
  framing: s101?.framing,
});

export const frameRecord = ({ flags, ...packet }: S101Packet, place: Place, file: string | undefined): DumpFrame => ({
  file,
  time: timestampOf(place),
  ...partiesOf(place),
  ...packet,
  command: packet.kind,
  kind: 'frame',
  flags: flags === undefined ? undefined : flagNames(flags),
});
