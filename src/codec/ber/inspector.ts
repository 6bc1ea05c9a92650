import { attempt, type Problem, type ProblemHandler } from '../../base/problem.js';
import { CER_SEGMENT_SIZE, canonicalFault, type EncodingRules, lengthFault } from './canonical.js';
import { contentsFault, type Fault, fault } from './contents.js';
import { BerCursor, type ByteSource, type ReaderOptions } from './cursor.js';
import { SegmentJoiner } from './segments.js';
import { SetOrder } from './set-order.js';
import { describeTag, isStringType, Universal, universalNumber, universalType } from './tag.js';

interface OpenString {
  readonly depth: number;
  readonly joiner: SegmentJoiner;
  pieces: number;
  lastSize: number;
  /** Whether the pieces so far are cut as CER demands. */
  regular: boolean;
  sound: boolean;
}

/** Follows a cursor and reports what breaks X.690 in values whose structure is sound. */
export class BerInspector {
  /** At the end of a constructed text string: its pieces, joined. */
  joinedText: Uint8Array | undefined = undefined;
  private string: OpenString | undefined = undefined;
  private readonly setOrder: SetOrder | undefined;

  constructor(
    private readonly cursor: BerCursor,
    private readonly rules: EncodingRules,
    private readonly onProblem: ProblemHandler,
  ) {
    this.setOrder = rules === 'ber' ? undefined : new SetOrder();
  }

  /** Whether the current value is a piece of a constructed string. */
  get isInString(): boolean {
    return this.string !== undefined && this.cursor.depth > this.string.depth;
  }

  /** Call after each read. */
  inspect(): void {
    const { cursor, string } = this;
    const { header } = cursor;
    this.joinedText = undefined;
    if (this.setOrder?.step(cursor) === false) this.report(fault('canonical/set-order', 'a SET is not sorted'));
    if (cursor.isEnd) {
      if (string?.depth === cursor.depth) this.endString(string);
      return;
    }
    if (header.isTagPadded) this.report(fault('ber/padded-tag', `the tag ${describeTag(header)} is padded`));
    if (this.rules !== 'ber') this.report(lengthFault(header, this.rules));
    const type = universalNumber(header);
    if (string !== undefined) this.addPiece(string);
    else if (header.constructed) this.inspectConstructed(type);
    else if (type > 0) this.inspectPrimitive(type);
  }

  /** Call after the cursor has skipped a container. */
  forgetSkipped(): void {
    if (this.string?.depth === this.cursor.depth) this.string = undefined;
  }

  private inspectConstructed(type: number): void {
    const known = universalType(type);
    if (known === undefined || known.layout === 'container') return;
    if (!isStringType(type)) {
      this.report(fault('ber/form', `${known.name} is constructed, and must be primitive`));
      return;
    }
    if (this.rules === 'der') this.report(fault('canonical/string-form', `DER forbids a constructed ${known.name}`));
    const joiner = new SegmentJoiner(type, type !== Universal.OctetString);
    this.string = {
      depth: this.cursor.depth,
      joiner,
      pieces: 0,
      lastSize: CER_SEGMENT_SIZE,
      regular: true,
      sound: true,
    };
  }

  private inspectPrimitive(type: number): void {
    const { cursor } = this;
    const { length } = cursor.header;
    if (this.rules === 'cer' && length > CER_SEGMENT_SIZE && isStringType(type)) {
      this.report(fault('canonical/string-form', 'CER cuts a string of more than 1,000 bytes into pieces'));
    }
    if (type === Universal.OctetString) return;
    const start = cursor.loadContents();
    this.inspectContents(type, cursor.buffer.buffer, start, start + length);
  }

  private inspectContents(type: number, bytes: Uint8Array, start: number, end: number): void {
    const broken = contentsFault(type, bytes, start, end);
    this.report(broken ?? (this.rules === 'ber' ? undefined : canonicalFault(type, bytes, start, end)));
  }

  private addPiece(string: OpenString): void {
    const { constructed, length } = this.cursor.header;
    const broken = string.joiner.add(this.cursor);
    this.report(broken);
    string.sound &&= broken === undefined;
    string.regular &&= !constructed && string.lastSize === CER_SEGMENT_SIZE && length > 0 && length <= CER_SEGMENT_SIZE;
    string.lastSize = length;
    string.pieces++;
  }

  private endString({ joiner, pieces, regular, sound }: OpenString): void {
    this.string = undefined;
    if (this.rules === 'cer' && !(regular && pieces > 1)) {
      this.report(fault('canonical/string-form', 'CER cuts only long strings, and into pieces of 1,000 bytes'));
    }
    if (!sound) return;
    const { type, contents } = joiner;
    this.inspectContents(type, contents, 0, contents.length);
    if (universalType(type)?.layout === 'text') this.joinedText = contents;
  }

  private report(found: Fault | undefined): void {
    if (found !== undefined) this.onProblem({ ...found, offset: this.cursor.header.offset });
  }
}

/** Reads to the end, and reports everything that breaks `rules`. Broken structure is a DataError. */
export function inspectAll(cursor: BerCursor, rules: EncodingRules, onProblem: ProblemHandler): void {
  const inspector = new BerInspector(cursor, rules, onProblem);
  while (cursor.read()) inspector.inspect();
}

/** Everything in `source` that breaks `rules`, up to the first break in its structure. */
export function validateBer(source: ByteSource, rules: EncodingRules = 'ber', options?: ReaderOptions): Problem[] {
  const problems: Problem[] = [];
  const broken = attempt(() => inspectAll(new BerCursor(source, options), rules, (problem) => problems.push(problem)));
  return broken === undefined ? problems : [...problems, broken];
}
