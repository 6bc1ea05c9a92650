/** The rules of EmBER, and those of BER that it keeps, as a schema that knows no names. */
import { contentsFault, type Fault, fault } from '../ber/contents.js';
import type { Cursor } from '../ber/cursor.js';
import { hasLegalForm } from '../ber/extent.js';
import { type Identifier, INDEFINITE } from '../ber/header.js';
import { integerPadding } from '../ber/integer.js';
import { isSpecialReal, realFault } from '../ber/real.js';
import { type Field, type NamedType, type Schema, Shape, State, type Tags, type Watcher } from '../ber/schema.js';
import { describeTag, formatTag, TagClass, Universal, universalType } from '../ber/tag.js';
import { FOREIGN, InnerNumber } from './ember-id.js';
import { isEmberForm } from './ember-real.js';

const PRIMITIVES = [1, 2, 4, 5, 9, 12, 13].reduce((mask, type) => mask | (1 << type), 0);
const MIXED_LENGTHS = fault('ember/length-form', 'one of the outer and inner length is indefinite, and one is not');

export function innerNumberOf({ tagClass, tagNumber, constructed }: Identifier): number {
  if (typeof tagNumber !== 'number') return FOREIGN;
  if (tagClass === TagClass.Application) return constructed ? InnerNumber.FirstApplication + tagNumber : FOREIGN;
  if (tagClass !== TagClass.Universal || tagNumber > Universal.Set) return FOREIGN;
  if (constructed) return tagNumber >= Universal.Sequence ? tagNumber : FOREIGN;
  if (tagNumber === Universal.Enumerated) return InnerNumber.Integer;
  return PRIMITIVES & (1 << tagNumber) ? tagNumber : FOREIGN;
}

/** Why an item is not one outer tag around one inner tag of the EmBER subset, if it is not. */
export function taggingFault({ outer, inner, sharesOuter, innerNumber }: Shape): Fault | undefined {
  if (outer !== undefined && !sharesOuter && innerNumber !== FOREIGN) return undefined;
  const name = describeTag(inner);
  if (outer === undefined) return fault('ember/tagging', `${name} is not an outer tag around one inner tag`);
  if (sharesOuter)
    return fault('ember/tagging', `${name} is a further value inside the outer tag ${describeTag(outer)}`);
  return fault('ember/type', `EmBER has no ${inner.constructed ? 'constructed' : 'primitive'} ${name}`);
}

/** The fault in the contents of a primitive, if there is one. */
export function primitiveFault(
  { innerNumber, universal }: Shape,
  bytes: Uint8Array,
  start: number,
  end: number,
): Fault | undefined {
  // Most values of a tree are one of these, and any byte is a good one.
  if (end - start === 1 && (innerNumber === InnerNumber.Integer || innerNumber === InnerNumber.Boolean))
    return undefined;
  if (start === end && innerNumber === InnerNumber.RelativeObjectIdentifier) return undefined;
  if (innerNumber === InnerNumber.Integer && end - start > 8 && end - start - integerPadding(bytes, start, end) > 8) {
    return fault('ember/integer-size', 'an integer needs more than the 64 bits that EmBER allows');
  }
  if (innerNumber === InnerNumber.Real && start < end && !isSpecialReal(bytes[start])) {
    const malformed = realFault(bytes, start, end);
    if (malformed !== undefined) return fault('ber/real', malformed);
    if (isEmberForm(bytes[start])) return undefined;
    return fault('ember/real', 'an Ember+ REAL is binary, in base 2 and unscaled; this one is read the X.690 way');
  }
  return contentsFault(universal, bytes, start, end);
}

const contentsRule = ({ item, bytes }: Cursor): Fault | undefined =>
  primitiveFault(item.shape, bytes, item.start, item.end);

const lengthRule = ({ item }: Cursor): Fault | undefined =>
  (item.outerLength === INDEFINITE) === (item.innerLength === INDEFINITE) ? undefined : MIXED_LENGTHS;

class UniqueTags implements Watcher {
  private readonly seen = new Set<string>();

  item(cursor: Cursor): void {
    const { outer, sharesOuter } = cursor.item.shape;
    if (outer !== undefined && !sharesOuter && this.seen.size === this.seen.add(formatTag(outer)).size)
      cursor.report(fault('ember/repeated-tag', `${describeTag(outer)} occurs twice in a SET`));
  }

  end(): void {}
}

/** The shape of an item with the rules of its encoding. `isKnown` says that another rule sees to repeats in it. */
export function emberShape<F extends Field, T extends NamedType>(
  tags: Tags,
  inside: State,
  isKnown = false,
): Shape<F, T> {
  const { outer, inner, sharesOuter } = tags;
  const shape = new Shape<F, T>(tags, inside);
  shape.innerNumber = innerNumberOf(inner);
  const mistagged = taggingFault(shape);
  if (mistagged !== undefined) shape.breaks(mistagged);
  if (outer !== undefined && !sharesOuter) {
    if (outer.constructed) shape.formRule = lengthRule;
    else shape.breaks(fault('ember/outer-tag', `the outer tag ${describeTag(outer)} is flagged primitive`));
  }
  if (!inner.constructed) {
    if (shape.universal === Universal.Enumerated)
      shape.breaks(fault('ember/enumerated', 'ENUMERATED stands where EmBER has INTEGER'));
    shape.checksContents = shape.innerNumber !== InnerNumber.Octetstring;
    if (shape.checksContents) shape.rules.push(contentsRule);
  } else if (shape.innerNumber === FOREIGN && universalType(shape.universal) && !hasLegalForm(inner)) {
    shape.breaks(fault('ber/form', `${describeTag(inner)} is constructed, and must be primitive`));
  } else if (shape.innerNumber === InnerNumber.Set && !isKnown) {
    shape.watch = () => new UniqueTags();
  }
  return shape;
}

const ANYWHERE: State = new State((tags) => emberShape(tags, ANYWHERE));

export const EMBER_SCHEMA: Schema = { pairsTags: true, topState: () => ANYWHERE };
