/** The rules of X.690 for values whose structure is sound, as a schema that knows only the universal types. */
import { remembered } from '../../base/remember.js';
import { CER_SEGMENT_SIZE, canonicalFault, type EncodingRules } from './canonical.js';
import { contentsFault, type Fault, fault } from './contents.js';
import type { Cursor } from './cursor.js';
import { INDEFINITE } from './header.js';
import { type Schema, Shape, State, type Tags, type Watcher } from './schema.js';
import { SegmentJoiner } from './segments.js';
import { watchAnySet } from './set-order.js';
import { describeTag, isStringType, Universal, universalType } from './tag.js';
import { RowFlag } from './tokenizer.js';

function valueFault(
  type: number,
  rules: EncodingRules,
  bytes: Uint8Array,
  start: number,
  end: number,
): Fault | undefined {
  return (
    contentsFault(type, bytes, start, end) ?? (rules === 'ber' ? undefined : canonicalFault(type, bytes, start, end))
  );
}

/** Follows the pieces of a constructed string, at any depth, and judges the whole at its end. */
class StringWatcher implements Watcher {
  joinedText: Uint8Array | undefined = undefined;
  private readonly joiner: SegmentJoiner;
  private pieces = 0;
  private lastSize = CER_SEGMENT_SIZE;
  /** Whether the pieces so far are cut as CER demands. */
  private isRegular = true;
  private isSound = true;

  constructor(
    type: number,
    private readonly rules: EncodingRules,
  ) {
    this.joiner = new SegmentJoiner(type, type !== Universal.OctetString);
  }

  item(cursor: Cursor): void {
    const { item } = cursor;
    const { isContainer, length } = item;
    const broken = this.joiner.add(cursor);
    cursor.report(broken);
    this.isSound &&= broken === undefined;
    this.isRegular &&= !isContainer && this.lastSize === CER_SEGMENT_SIZE && length > 0 && length <= CER_SEGMENT_SIZE;
    this.lastSize = length;
    this.pieces++;
    if (isContainer) item.watcher = this;
  }

  end(cursor: Cursor): void {
    if (cursor.item.shape.isPiece) return;
    if (this.rules === 'cer' && !(this.isRegular && this.pieces > 1))
      cursor.report(fault('canonical/string-form', 'CER cuts only long strings, and into pieces of 1,000 bytes'));
    if (!this.isSound) return;
    const { type, contents } = this.joiner;
    cursor.report(valueFault(type, this.rules, contents, 0, contents.length));
    if (universalType(type)?.layout === 'text') this.joinedText = contents;
  }
}

/** X.690 8.1.2, 9.1 and 10.1. */
function addHeaderRules(shape: Shape, rules: EncodingRules): void {
  const name = describeTag(shape.inner);
  if (shape.inner.isPadded) shape.breaks(fault('ber/padded-tag', `the tag ${name} is padded`));
  if (rules === 'ber') return;
  const [indefinite, definite, padded] = [
    'an indefinite length, which DER forbids',
    'a definite length, which CER forbids',
    'a length in more bytes than it needs',
  ].map((what) => fault('canonical/length', `${name} has ${what}`));
  if (rules === 'cer' && shape.inner.constructed) {
    shape.rules.push(({ item }) => (item.length === INDEFINITE ? undefined : definite));
  } else {
    shape.formRule = ({ item }) => (item.innerFlags & RowFlag.Indefinite ? indefinite : padded);
  }
}

function pieceState(rules: EncodingRules, isOctets: boolean): State {
  const state: State = new State((tags) => {
    const shape = new Shape(tags, state);
    shape.isPiece = true;
    shape.checksContents = !isOctets;
    addHeaderRules(shape, rules);
    return shape;
  });
  return state;
}

/**
 * The shape of a value with the rules of the universal `type`, which is another than its tag's where that is implicit.
 * Its children are in the state `inside`, unless they are the pieces of a string.
 */
export function berShape(tags: Tags, inside: State, rules: EncodingRules, type?: number): Shape {
  const shape = new Shape(tags, inside);
  const base = type ?? shape.universal;
  const known = universalType(base);
  shape.base = base;
  addHeaderRules(shape, rules);
  if (known === undefined) return shape;
  if (!tags.inner.constructed) {
    if (rules === 'cer' && isStringType(base)) {
      const tooLong = fault('canonical/string-form', 'CER cuts a string of more than 1,000 bytes into pieces');
      shape.rules.push(({ item }) => (item.length > CER_SEGMENT_SIZE ? tooLong : undefined));
    }
    shape.checksContents = base !== Universal.OctetString;
    if (shape.checksContents)
      shape.rules.push(({ bytes, item }) => valueFault(base, rules, bytes, item.start, item.end));
  } else if (isStringType(base)) {
    if (rules === 'der') shape.breaks(fault('canonical/string-form', `DER forbids a constructed ${known.name}`));
    shape.inside = pieceState(rules, base === Universal.OctetString);
    shape.watch = () => new StringWatcher(base, rules);
  } else if (known.layout !== 'container') {
    shape.breaks(fault('ber/form', `${known.name} is constructed, and must be primitive`));
  } else if (base === Universal.Set && rules !== 'ber') {
    shape.watch = (cursor) => watchAnySet(cursor, rules);
  }
  return shape;
}

/** The state of any value that no module names. */
export const berState = remembered((rules: EncodingRules): State => {
  const state: State = new State((tags) => berShape(tags, state, rules));
  return state;
});

export const berSchema = remembered((rules: EncodingRules): Schema => {
  const state = berState(rules);
  return { pairsTags: false, topState: () => state };
});
