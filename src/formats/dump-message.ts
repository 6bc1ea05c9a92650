/** Reads a message item by item for a DumpWriter, with the notes that belong to each. */
import { MAX_PATH_LENGTH } from '../base/limits.js';
import { isError, type Problem } from '../base/problem.js';
import { namingOf } from '../codec/asn1/value-naming.js';
import type { Fault } from '../codec/ber/contents.js';
import type { Cursor } from '../codec/ber/cursor.js';
import { holdsOneValue, nestedValueStart } from '../codec/ber/nested.js';
import { NO_SCHEMA, UNCHECKED } from '../codec/ber/schema.js';
import { InnerNumber } from '../codec/ember/ember-id.js';
import { decodePrimitive } from '../codec/ember/primitive.js';
import { isElement, numbersOf } from '../codec/glow/identity.js';
import type { Message } from '../codec/message.js';
import { type ItemHandler, schemaOf } from '../codec/payload.js';
import type { DeviceElement } from '../model/device/element.js';
import type { DumpWriter } from './dump-writer.js';

export interface DumpOptions {
  /** Containers at this depth are shown, and their contents are not. The top level is 0. */
  readonly depth: number;
  /** Whether a string that only seems to hold BER is entered. */
  readonly guesses: boolean;
  /** Hears of values whose contents cannot be read. */
  readonly onDamage: (problem: Problem, message: Message) => void;
}

/** Padding changes no value, and real peers write it everywhere. That no type fits, or that one is missing, has been said once. */
const isHarmless = ({ rule }: Fault): boolean =>
  rule === 'ber/padded-integer' ||
  rule === 'ber/padded-tag' ||
  rule === 'ember/length-form' ||
  rule === 'asn1/top-type' ||
  rule === 'asn1/undefined';

/** What a selector may cause by leaving values out. */
const mayComeOfGap = ({ rule }: Fault): boolean => rule === 'asn1/missing-field' || rule === 'asn1/size';

/** Text that is not valid, or is no time, is still shown byte for byte. */
const isDamage = (problem: Problem): boolean =>
  problem.rule.startsWith('ber/') &&
  isError(problem) &&
  problem.rule !== 'ber/invalid-text' &&
  problem.rule !== 'ber/time';

/** JER enters a BIT STRING CONTAINING under an implicit tag too, where the other formats have no place for its first byte. */
const isTaggedContaining = (reader: Cursor): boolean =>
  (namingOf(reader.item.shape)?.type.containing?.().kind ?? 'open') !== 'open' && holdsOneValue(reader);

/** Of the current primitive: the name of the element that a path leads to, or the identifier that a number has. */
function elementNameAt({ item, bytes }: Cursor, root: DeviceElement): string | undefined {
  const { field, innerNumber } = item.shape;
  const name = field?.name;
  if (name === 'number' && isElement(item.parent)) {
    const numbers = numbersOf(item.parent);
    const isKnown = numbers.length <= MAX_PATH_LENGTH && numbers.every((number) => number !== undefined);
    return isKnown ? root.descend(numbers).identifier || undefined : undefined;
  }
  if (innerNumber !== InnerNumber.RelativeObjectIdentifier) return undefined;
  if (name !== 'path' && name !== 'basePath' && name !== 'templateReference') return undefined;
  const path = decodePrimitive(innerNumber, bytes, item.start, item.end);
  if (!Array.isArray(path) || path.length > MAX_PATH_LENGTH) return undefined;
  const element = root.descend(path);
  return element.identifier || element.lineage().some(({ identifier }) => identifier) ? element.name : undefined;
}

/** Dumps one message after another. */
export class Dumper implements ItemHandler {
  schema = NO_SCHEMA;
  private message: Message | undefined = undefined;
  private root: DeviceElement | undefined = undefined;
  /** What the reader has found in its last step, and of that, the damage which it has read past. */
  private readonly notes: Problem[] = [];
  private readonly passed = new Set<Problem>();

  constructor(
    private readonly writer: DumpWriter,
    private readonly options: DumpOptions,
  ) {}

  /** `root` is that of the message's device, where names are known from other messages. */
  dump(message: Message, root: DeviceElement | undefined): void {
    const { kind, payload, s101 } = message;
    this.message = message;
    this.root = root;
    this.schema = schemaOf(payload, s101 !== undefined && message.damage === undefined);
    this.writer.begin(message);
    if (kind === 'ember' || kind === 'ber') payload.read(this);
    else this.writer.end(message.damage);
  }

  begin(reader: Cursor): void {
    reader.loadsUpTo = Number.POSITIVE_INFINITY;
    reader.onFinding = this.onFinding;
    if (!this.schema.pairsTags) reader.onDamage = this.onPassed;
  }

  read(reader: Cursor): void {
    const { writer, notes, root } = this;
    const { depth, guesses } = this.options;
    const mayNest = !this.schema.pairsTags;
    while (reader.next()) {
      const { item } = reader;
      if (reader.isAtEnd) {
        writer.close(reader);
      } else if (item.isContainer) {
        writer.open(reader, item.depth >= depth && item.innerLength !== 0);
        if (item.depth >= depth) reader.skipContents();
      } else {
        const { holdsBer, isPiece, inside } = item.shape;
        const isKnown = holdsBer || (!guesses && isTaggedContaining(reader));
        const isSought = mayNest && (guesses || isKnown) && item.depth < depth && !isPiece;
        const prefix = !isSought ? -1 : isKnown === holdsBer ? nestedValueStart(reader) : 1;
        writer.primitive(reader, prefix >= 0, root === undefined ? undefined : elementNameAt(reader, root));
        // Unless a schema says that a string holds BER, that is a guess, and nothing in it is a fault.
        if (prefix >= 0) reader.enter(prefix, isKnown ? inside : UNCHECKED);
      }
      if (notes.length > 0) this.writeNotes(reader);
    }
  }

  end(failure: Problem | undefined, reader: Cursor): void {
    if (this.notes.length > 0) this.writeNotes(reader);
    this.writer.end(this.message?.damage ?? failure);
  }

  private readonly onFinding = (fault: Fault, offset: number): void => {
    if (isHarmless(fault) || (this.message?.payload.hasGaps && mayComeOfGap(fault))) return;
    this.notes.push({ rule: fault.rule, message: fault.message, offset });
  };

  private readonly onPassed = (problem: Problem): void => {
    this.notes.push(problem);
    this.passed.add(problem);
  };

  private writeNotes(reader: Cursor): void {
    const { writer, message } = this;
    for (const note of this.notes.splice(0)) {
      const isPassed = this.passed.delete(note);
      if (isPassed) writer.damage(note);
      else writer.note(note);
      if (message !== undefined && isDamage(note))
        this.options.onDamage(isPassed ? note : reader.locate(note), message);
    }
  }
}
