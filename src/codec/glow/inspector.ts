import type { ProblemHandler } from '../../base/problem.js';
import { listed } from '../../base/words.js';
import { type Fault, fault } from '../ber/contents.js';
import type { Integer } from '../ber/integer.js';
import { describeTag } from '../ber/tag.js';
import { FOREIGN, InnerNumber, innerTag } from '../ember/ember-id.js';
import { EmberInspector } from '../ember/inspector.js';
import type { GlowCursor } from './cursor.js';
import { allows, GLOW_TYPES, Glow, type GlowField, type GlowType, ROOT } from './dtd.js';

const INT32_MAX = 0x7fff_ffff;

/** For each type, a bit for the tag of each required field. */
const REQUIRED = GLOW_TYPES.map((type) =>
  type.fields.reduce((bits, { required, tag }) => bits | (+required << tag), 0),
);

export const requiredBits = (type: GlowType): number => REQUIRED[type.id];

/** For a field that is not `wide`. */
export function integerFault(field: GlowField, value: Integer): Fault | undefined {
  if (typeof value !== 'number' || (value | 0) !== value)
    return fault('glow/integer-range', `${field.name} needs more than the 32 bits that Glow allows`);
  if (value < 0 && field.nonNegative)
    return fault('glow/negative-number', `${field.name} is ${value}, and may not be negative`);
  if (field.symbols === undefined || field.symbols.has(value)) return undefined;
  return fault('glow/enum-range', `${field.name} is ${value}, which has no meaning in Glow 2.50`);
}

const typeName = (type: GlowType): string => type.name ?? describeTag(innerTag(type.innerNumber));

/** Follows a cursor and reports what breaks the DTD, on top of EmBER. What needs the device's state is in check/. */
export class GlowInspector extends EmberInspector {
  /** For each open container, a bit for the tag of each field met so far. */
  private readonly seen: number[] = [];
  private readonly offsets: number[] = [];
  private documents = 0;

  /** With `isMessage`, the input must be exactly one Root. */
  constructor(
    protected override readonly cursor: GlowCursor,
    onProblem: ProblemHandler,
    private readonly isMessage: boolean,
  ) {
    super(cursor, onProblem);
  }

  override inspect(): void {
    const { cursor } = this;
    const { field, depth } = cursor;
    if (cursor.isEnd) {
      this.inspectRequired();
      return;
    }
    this.inspectEncoding();
    if (cursor.isContainer) {
      this.seen[depth] = 0;
      this.offsets[depth] = cursor.first.offset;
    }
    const parentType = cursor.parent?.type;
    // Where Glow has no names, only EmBER's rule on SETs is left.
    if (depth > 0 && parentType === undefined) this.inspectSetMember();
    if (cursor.isContainer && cursor.type === undefined) this.openSet();
    if (depth === 0) this.inspectDocument();
    else if (parentType !== undefined) this.inspectPlace(parentType, field);
    if (field !== undefined && cursor.innerNumber !== FOREIGN) this.inspectType(field, parentType);
  }

  private inspectDocument(): void {
    if (!this.isMessage) return;
    const { field, first } = this.cursor;
    if (field !== ROOT) this.report(fault('glow/root', `the message starts with ${describeTag(first)}, not with Root`));
    if (++this.documents === 2) this.report(fault('ember/several-roots', 'the message holds more than one document'));
  }

  private inspectPlace(parentType: GlowType, field: GlowField | undefined): void {
    const { outer, depth } = this.cursor;
    if (field === undefined) {
      if (outer === undefined) return;
      const owner = parentType.name ?? this.cursor.parent?.field?.name;
      this.report(fault('glow/unknown-field', `${owner} has no field ${describeTag(outer)} in Glow 2.50`));
      return;
    }
    if (parentType.isCollection) return;
    const seen = this.seen[depth - 1];
    const bit = 1 << field.tag;
    this.seen[depth - 1] = seen | bit;
    if (seen & bit) {
      this.report(fault('glow/repeated-field', `${field.name} occurs twice`));
    } else if (seen > bit && parentType.innerNumber !== InnerNumber.Set) {
      this.report(fault('glow/field-order', `${field.name} comes after a later field of ${parentType.name}`));
    }
  }

  private inspectType(field: GlowField, parentType: GlowType | undefined): void {
    const { innerNumber, type, isContainer, inner } = this.cursor;
    if (allows(field, innerNumber, type) && (type === undefined || type.innerNumber === innerNumber)) {
      if (!isContainer) this.inspectValue(field);
    } else if (field === ROOT && type === Glow.StreamCollection) {
      this.report(fault('glow/stream-collection-tag', 'StreamCollection is tagged APPLICATION 5; the DTD says 6'));
    } else if (type?.isQualified && field.containers.some((allowed) => allowed.kind === type.kind)) {
      this.report(fault('glow/misplaced-qualified', `${type.name} is legal only directly below the root`));
    } else if (type === undefined && innerNumber >= InnerNumber.FirstApplication && parentType?.isCollection) {
      this.report(fault('glow/unknown-field', `Glow 2.50 has no type ${describeTag(inner)}`));
    } else {
      const allowed = [
        ...field.primitives.map((number) => describeTag(innerTag(number))),
        ...field.containers.map(typeName),
      ];
      const actual = type?.name ?? describeTag(inner);
      this.report(fault('glow/field-type', `${field.name} is ${actual}; Glow allows ${listed(allowed, 'or')}`));
    }
  }

  private inspectValue(field: GlowField): void {
    const { cursor } = this;
    const { innerNumber } = cursor;
    if (innerNumber === InnerNumber.RelativeObjectIdentifier) this.inspectPath(field);
    if (innerNumber !== InnerNumber.Integer || field.wide) return;
    const value = cursor.value();
    if (typeof value === 'number' || typeof value === 'bigint') this.report(integerFault(field, value));
  }

  private inspectPath(field: GlowField): void {
    const arcs = this.cursor.value();
    if (!Array.isArray(arcs) || arcs.some((arc) => arc > INT32_MAX)) {
      this.report(fault('glow/integer-range', `${field.name} is not a list of numbers below 2^31`));
    } else if (arcs.length === 0 && field.name === 'path') {
      this.report(fault('glow/empty-path', 'the path of a qualified element is empty'));
    }
  }

  private inspectRequired(): void {
    const { type, depth } = this.cursor;
    if (type === undefined) return;
    const missing = requiredBits(type) & ~this.seen[depth];
    if (missing === 0) return;
    const names = type.fields.filter(({ tag }) => missing & (1 << tag)).map(({ name }) => name);
    const rule =
      type.name === 'Label' && names.join() === 'description' ? 'glow/label-description' : 'glow/missing-field';
    this.report(fault(rule, `${type.name} lacks its ${listed(names, 'and')}`), this.offsets[depth]);
  }
}
