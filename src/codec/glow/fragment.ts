/** Naming a piece of Glow that was cut out of its document, as `extract --bare` writes it. */
import { NO_BYTES } from '../../base/bytes.js';
import { attempt } from '../../base/problem.js';
import type { Shape } from '../ber/schema.js';
import { TagClass } from '../ber/tag.js';
import { InnerNumber } from '../ember/ember-id.js';
import { EmberReader } from '../ember/ember-reader.js';
import { EMBER_SCHEMA } from '../ember/ember-schema.js';
import {
  allows,
  CONTENTS_TAG,
  containerType,
  ELEMENT_TYPES,
  GLOW_FIELDS,
  type GlowField,
  type GlowType,
  ROOT,
} from './dtd.js';

/** Enough of an unnamed container to tell which one it is. */
const SAMPLE_SIZE = 512;
const PARAMETER_CONTENTS = ELEMENT_TYPES.parameter[0].fields[CONTENTS_TAG];
/** The contents of a boolean parameter would fit a node too, as `isRoot`. */
const CANDIDATES = [PARAMETER_CONTENTS, ...GLOW_FIELDS.filter((field) => field !== ROOT)];

let sampler: EmberReader | undefined;

/** The shape of the first item, and unless its type tells all, those of the first items in it. */
function sample(bytes: Uint8Array, start: number, end: number): Shape[] {
  sampler ??= new EmberReader(NO_BYTES);
  const reader = sampler;
  const shapes: Shape[] = [];
  reader.buffer.reset(bytes, start, Math.min(end, start + SAMPLE_SIZE), 0);
  reader.begin(reader.buffer, EMBER_SCHEMA, {}, true);
  attempt(() => {
    while (reader.next() && reader.topCount === 1) {
      const { shape, depth, isContainer } = reader.item;
      if (reader.isAtEnd) continue;
      shapes.push(shape);
      if (depth === 0 && shape.innerNumber >= InnerNumber.FirstApplication) return;
      if (depth > 0 && isContainer) reader.skipContents();
    }
  });
  return shapes;
}

function holds(field: GlowField, { inner, innerNumber }: Shape): boolean {
  const type = inner.constructed ? containerType(field, innerNumber) : undefined;
  return allows(field, innerNumber, type) && (type === undefined || type.innerNumber === innerNumber);
}

function fieldIn(type: GlowType, shape: Shape): GlowField | undefined {
  const field = shape.outer?.tagClass === TagClass.Context ? type.fields[Number(shape.outer.tagNumber)] : undefined;
  return field !== undefined && holds(field, shape) ? field : undefined;
}

/** The field that the top-level value at `start` most likely is, or `undefined` if Glow has no such field. */
export function fragmentField(bytes: Uint8Array, start: number, end: number): GlowField | undefined {
  const [top, ...items] = sample(bytes, start, end);
  if (top?.outer?.tagClass !== TagClass.Context) return undefined;
  if (!top.inner.constructed) return fieldIn(PARAMETER_CONTENTS.containers[0], top);
  const startsLike = (type: GlowType): boolean => items.length > 0 && items.every((item) => fieldIn(type, item));
  return CANDIDATES.find(
    (field) =>
      field.tag === top.outer?.tagNumber &&
      holds(field, top) &&
      (top.innerNumber >= InnerNumber.FirstApplication || startsLike(field.containers[0])),
  );
}
