import type { ProblemHandler } from '../../base/problem.js';
import { contentsFault, type Fault, fault } from '../ber/contents.js';
import { hasLegalForm } from '../ber/extent.js';
import { INDEFINITE } from '../ber/header.js';
import { integerPadding } from '../ber/integer.js';
import { isSpecialReal, realFault } from '../ber/real.js';
import { describeTag, formatTag, Universal, universalNumber, universalType } from '../ber/tag.js';
import type { EmberCursor } from './cursor.js';
import { FOREIGN, InnerNumber } from './ember-id.js';
import { isEmberForm } from './ember-real.js';

/** Why the current item is not one outer tag around one inner tag of the EmBER subset, if it is not. */
export function shapeFault({ outer, inner, sharesOuter, innerNumber }: EmberCursor): Fault | undefined {
  if (outer !== undefined && !sharesOuter && innerNumber !== FOREIGN) return undefined;
  const name = describeTag(inner);
  if (outer === undefined) return fault('ember/tagging', `${name} is not an outer tag around one inner tag`);
  if (sharesOuter)
    return fault('ember/tagging', `${name} is a further value inside the outer tag ${describeTag(outer)}`);
  return fault('ember/type', `EmBER has no ${inner.constructed ? 'constructed' : 'primitive'} ${name}`);
}

/** The fault in the contents of the current primitive item, if there is one. */
export function itemFault({ ber, inner, innerNumber }: EmberCursor): Fault | undefined {
  if (innerNumber === InnerNumber.Octetstring) return undefined;
  const start = ber.loadContents();
  return primitiveFault(innerNumber, universalNumber(inner), ber.buffer.buffer, start, start + inner.length);
}

/** `type` is the universal number, which for ENUMERATED and foreign types is not the inner number. */
export function primitiveFault(
  innerNumber: number,
  type: number,
  bytes: Uint8Array,
  start: number,
  end: number,
): Fault | undefined {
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
  return contentsFault(type, bytes, start, end);
}

/** Follows a cursor and reports what breaks the rules of EmBER, and those of BER that EmBER keeps. */
export class EmberInspector {
  /** The outer tags met so far in each open SET. */
  private readonly setTags: (Set<string> | undefined)[] = [];

  constructor(
    protected readonly cursor: EmberCursor,
    private readonly onProblem: ProblemHandler,
  ) {}

  /** Call after each read. */
  inspect(): void {
    if (this.cursor.isEnd) return;
    this.inspectEncoding();
    this.inspectSetMember();
    if (this.cursor.isContainer) this.openSet();
  }

  protected inspectEncoding(): void {
    const { cursor } = this;
    const { outer, inner } = cursor;
    this.report(shapeFault(cursor));
    if (outer !== undefined && !cursor.sharesOuter) {
      if (!outer.constructed) {
        this.report(fault('ember/outer-tag', `the outer tag ${describeTag(outer)} is flagged primitive`));
      } else if ((outer.length === INDEFINITE) !== (inner.length === INDEFINITE)) {
        this.report(fault('ember/length-form', 'one of the outer and inner length is indefinite, and one is not'));
      }
    }
    if (!cursor.isContainer) {
      if (universalNumber(inner) === Universal.Enumerated) {
        this.report(fault('ember/enumerated', 'ENUMERATED stands where EmBER has INTEGER'));
      }
      this.report(itemFault(cursor));
    } else if (cursor.innerNumber === FOREIGN && universalType(universalNumber(inner)) && !hasLegalForm(inner)) {
      this.report(fault('ber/form', `${describeTag(inner)} is constructed, and must be primitive`));
    }
  }

  protected inspectSetMember(): void {
    const { outer, depth, sharesOuter } = this.cursor;
    const siblings = depth > 0 ? this.setTags[depth - 1] : undefined;
    if (siblings !== undefined && outer !== undefined && !sharesOuter) {
      const tag = formatTag(outer);
      if (siblings.has(tag)) this.report(fault('ember/repeated-tag', `${describeTag(outer)} occurs twice in a SET`));
      siblings.add(tag);
    }
  }

  protected openSet(): void {
    const { depth, innerNumber } = this.cursor;
    this.setTags[depth] = innerNumber === InnerNumber.Set ? new Set() : undefined;
  }

  protected report(found: Fault | undefined, offset?: number): void {
    if (found === undefined) return;
    this.onProblem({ rule: found.rule, message: found.message, offset: offset ?? this.cursor.first.offset });
  }
}
