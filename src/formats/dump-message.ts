/** Walks a message item by item for a DumpWriter, with the notes that belong to each. */
import { attempt, DataError, isError, type Problem, type ProblemHandler } from '../base/problem.js';
import { nestedValueStart } from '../codec/ber/extent.js';
import { BerInspector } from '../codec/ber/inspector.js';
import { EmberInspector } from '../codec/ember/inspector.js';
import type { GlowCursor } from '../codec/glow/cursor.js';
import { GlowInspector } from '../codec/glow/inspector.js';
import { tape } from '../codec/glow/tape.js';
import { itemsOf, type Message } from '../codec/message.js';
import type { DeviceElement } from '../model/device/element.js';
import type { DumpWriter } from './dump-writer.js';

export interface DumpOptions {
  /** Containers at this depth are shown, and their contents are not. The top level is 0. */
  readonly depth: number;
  /** Hears of values whose contents cannot be read. */
  readonly onDamage: ProblemHandler;
}

/** Padding changes no value, and real peers write it everywhere. */
const isHarmless = ({ rule }: Problem): boolean =>
  rule === 'ber/padded-integer' || rule === 'ber/padded-tag' || rule === 'ember/length-form';

/** Text that is not valid, or is no time, is still shown byte for byte. */
const isDamage = (problem: Problem): boolean =>
  problem.rule.startsWith('ber/') &&
  isError(problem) &&
  problem.rule !== 'ber/invalid-text' &&
  problem.rule !== 'ber/time';

/** Broken structure is thrown, after all that was readable has been written. */
export function dumpMessage(
  message: Message,
  root: DeviceElement | undefined,
  writer: DumpWriter,
  options: DumpOptions,
): void {
  writer.begin(message, root);
  const hasValues = message.kind === 'ember' || message.kind === 'ber';
  const broken = hasValues ? attempt(() => dumpValues(message, root !== undefined, writer, options)) : undefined;
  const failure = message.damage ?? broken;
  writer.end(failure);
  if (failure !== undefined) throw new DataError(failure);
}

function inspectorFor(
  { payload, s101 }: Message,
  cursor: GlowCursor,
  onProblem: ProblemHandler,
): BerInspector | EmberInspector {
  const { isEmber, isGlow } = payload.dialect;
  if (isGlow) return new GlowInspector(cursor, onProblem, s101 !== undefined && payload.cutFrom === undefined);
  return isEmber ? new EmberInspector(cursor, onProblem) : new BerInspector(cursor.ber, 'ber', onProblem);
}

function dumpValues(message: Message, hasNames: boolean, writer: DumpWriter, { depth, onDamage }: DumpOptions): void {
  const cursor = itemsOf(message.payload);
  const notes: Problem[] = [];
  const inspector = inspectorFor(message, cursor, (problem) => isHarmless(problem) || notes.push(problem));
  const plain = inspector instanceof BerInspector ? inspector : undefined;
  /** The depth of the string that the cursor has entered. That it holds BER is a guess, so nothing in it is a fault. */
  let guessedAt = -1;
  const takesTape = writer.takesTape && depth === Number.POSITIVE_INFINITY && !message.payload.dialect.isGuess;

  while (cursor.read()) {
    if (guessedAt < 0) inspector.inspect();
    if (cursor.isEnd) {
      writer.close(cursor, plain?.joinedText);
      if (cursor.depth === guessedAt) guessedAt = -1;
    } else if (cursor.isContainer) {
      writer.open(cursor, cursor.depth >= depth);
    } else {
      const prefix =
        plain !== undefined && cursor.depth < depth && !plain.isInString ? nestedValueStart(cursor.ber) : -1;
      writer.primitive(cursor, cursor.ber.loadContents(), prefix >= 0);
      if (prefix >= 0 && guessedAt < 0) guessedAt = cursor.depth;
      if (prefix >= 0) cursor.enter(prefix);
    }
    if (notes.length > 0) {
      for (const note of notes.splice(0)) {
        writer.note(note);
        if (isDamage(note)) onDamage(cursor.ber.locate(note));
      }
    }
    if (cursor.isContainer && cursor.depth >= depth) {
      cursor.skip();
      plain?.forgetSkipped();
      writer.close(cursor, undefined);
    } else if (cursor.isContainer && takesTape && tape.read(cursor, !hasNames)) {
      writer.items(tape, cursor.depth);
      writer.close(cursor, undefined);
    }
  }
}
