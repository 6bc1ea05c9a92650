/** Naming a piece of Glow that was cut out of its document, as `extract --bare` writes it. */
import { attempt } from '../../base/problem.js';
import { BerCursor } from '../ber/cursor.js';
import { TagClass } from '../ber/tag.js';
import { EmberCursor } from '../ember/cursor.js';
import { InnerNumber } from '../ember/ember-id.js';
import {
  allows,
  CONTENTS_TAG,
  containerType,
  contentsType,
  ELEMENT_TYPES,
  GLOW_FIELDS,
  type GlowField,
  type GlowType,
  ROOT,
} from './dtd.js';

/** Enough of an unnamed container to tell which one it is. */
const SAMPLE_SIZE = 512;

function fieldAt(type: GlowType, { outer }: EmberCursor): GlowField | undefined {
  return outer?.tagClass === TagClass.Context ? type.fields[Number(outer.tagNumber)] : undefined;
}

function holdsItem(field: GlowField, item: EmberCursor): boolean {
  const type = item.isContainer ? containerType(field, item.innerNumber) : undefined;
  return allows(field, item.innerNumber, type) && (type === undefined || type.innerNumber === item.innerNumber);
}

/** Whether the first items in the current container are all fields of `type`. */
function startsLike(type: GlowType, { ber, inner }: EmberCursor): boolean {
  const { buffer } = ber;
  const size = inner.length < 0 ? SAMPLE_SIZE : Math.min(inner.length, SAMPLE_SIZE);
  buffer.tryFill(size);
  const sample = buffer.buffer.subarray(buffer.index, Math.min(buffer.index + size, buffer.count));
  const items = new EmberCursor(new BerCursor(sample));
  let matching = 0;
  attempt(() => {
    while (matching >= 0 && items.read()) {
      const field = fieldAt(type, items);
      matching = field !== undefined && holdsItem(field, items) ? matching + 1 : -1;
      items.skip();
    }
  });
  return matching > 0;
}

/** The field that a top-level item most likely is, or `undefined` if Glow has no such field. */
export function fragmentField(item: EmberCursor): GlowField | undefined {
  const { outer, innerNumber } = item;
  if (outer?.tagClass !== TagClass.Context) return undefined;
  if (!item.isContainer) {
    const parameterContents = contentsType('parameter');
    const field = parameterContents && fieldAt(parameterContents, item);
    return field !== undefined && holdsItem(field, item) ? field : undefined;
  }
  // The contents of a boolean parameter would fit a node too, as `isRoot`.
  return [ELEMENT_TYPES.parameter[0].fields[CONTENTS_TAG], ...GLOW_FIELDS].find(
    (field) =>
      field !== ROOT &&
      field.tag === outer.tagNumber &&
      holdsItem(field, item) &&
      (innerNumber >= InnerNumber.FirstApplication || startsLike(field.containers[0], item)),
  );
}
