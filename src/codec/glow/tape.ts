/**
 * A shortcut through faultless Glow. The cursors take several calls for each item; here one loop lists all items of a
 * container that is in memory, which makes dumping and checking three times as fast. It never judges: at anything but
 * the plainest correct encoding it gives up, and the cursors read the container as if it had never looked.
 */
import { decodeUtf8 } from '../../base/utf8.js';
import { CONSTRUCTED_BIT, Header, INDEFINITE, LONG_TAG } from '../ber/header.js';
import { decodeInteger } from '../ber/integer.js';
import { innerNumberOf } from '../ember/cursor.js';
import { InnerNumber } from '../ember/ember-id.js';
import { primitiveFault } from '../ember/inspector.js';
import { isCommonValue } from '../ember/primitive.js';
import type { GlowCursor, ItemShape } from './cursor.js';
import { allows, containerType, GLOW_TYPES, type GlowField, type GlowType } from './dtd.js';
import { integerFault, requiredBits } from './inspector.js';

/** One kind of item that the DTD allows: a field with one of its types. */
export interface Shape extends ItemShape {
  /** Counts from 0, for tables indexed by shape. */
  readonly id: number;
  readonly field: GlowField;
  /** Whether it is the `number` of an element. */
  readonly isNumber: boolean;
  /** Most values are one byte. 1 for each that has been found sound. */
  readonly soundBytes: Uint8Array;
}

const CAPACITY = 2048;
const MAX_LEVELS = 32;
const FIRST_CONTEXT_BYTE = 0xa0;
const OPEN_END = -1;

/** For each type, by context tag and the first byte of the inner tag. `null` where the DTD allows nothing. */
const SHAPES: (Shape | null | undefined)[][] = GLOW_TYPES.map(() => []);
let shapeCount = 0;

function shapesOf({ id, fields }: GlowType): (Shape | null | undefined)[] {
  if (SHAPES[id].length === 0) SHAPES[id] = new Array(fields.length << 7).fill(undefined);
  return SHAPES[id];
}

function headerOf(firstByte: number): Header {
  const header = new Header();
  header.start(firstByte, 0);
  return header;
}

function makeShape(parent: GlowType, tag: number, innerByte: number): Shape | null {
  const [field, outer, inner] = [parent.fields[tag], headerOf(FIRST_CONTEXT_BYTE + tag), headerOf(innerByte)];
  const innerNumber = innerNumberOf(inner);
  const type = inner.constructed ? containerType(field, innerNumber) : undefined;
  const isExact = inner.constructed ? type?.innerNumber === innerNumber : innerNumber === innerByte;
  if ((innerByte & LONG_TAG) === LONG_TAG || !isExact || !allows(field, innerNumber, type)) return null;
  const isNumber = parent.kind !== undefined && field.name === 'number';
  const soundBytes = new Uint8Array(256);
  return {
    id: shapeCount++,
    field,
    type,
    outer,
    inner,
    innerNumber,
    sharesOuter: false,
    pairsTags: true,
    isNumber,
    soundBytes,
  };
}

export class Tape {
  count = 0;
  /** What `starts` and `contents` are indexes into, and the offset of its first byte. */
  bytes: Uint8Array = new Uint8Array(0);
  origin = 0;
  /** For each item. */
  readonly shapes: Shape[] = [];
  readonly starts = new Int32Array(CAPACITY);
  readonly contents = new Int32Array(CAPACITY);
  /** Of the outer and of the inner tag; -1 for both in the indefinite form. */
  readonly outerLengths = new Int32Array(CAPACITY);
  readonly lengths = new Int32Array(CAPACITY);
  /** 0 for the items of the container itself. */
  readonly levels = new Uint8Array(CAPACITY);
  /** Tests turn the shortcut off, to compare it with the cursors. */
  isEnabled = true;

  /** For each open container. */
  private readonly types: GlowType[] = [];
  private readonly ends = new Int32Array(MAX_LEVELS);
  private readonly seen = new Int32Array(MAX_LEVELS);
  /** How far the last scan came. */
  private at = 0;

  /**
   * Lists the items of the container that the cursor has just opened, and moves the cursor to its end. Answers false,
   * leaving the cursor alone, if the container is not all in memory, or has a fault.
   */
  read(cursor: GlowCursor, takesNumbers = true): boolean {
    const { ber, inner, type } = cursor;
    const { buffer } = ber;
    if (type === undefined || !this.isEnabled || type.innerNumber !== cursor.innerNumber || ber.maxValue < 0x10000)
      return false;
    const limit = ber.plainEnd(MAX_LEVELS * 2) - buffer.origin;
    const end = inner.length === INDEFINITE ? OPEN_END : buffer.index + inner.length;
    // A container around the place where a scan gave up would only come to that place again.
    const isHopeless =
      buffer.position <= cursor.stumbledAt && (end === OPEN_END || buffer.origin + end > cursor.stumbledAt);
    if (end > limit || isHopeless || end - buffer.index > 0xffff) return false;
    this.bytes = buffer.buffer;
    this.origin = buffer.origin;
    if (!this.scan(type, buffer.index, end, end === OPEN_END ? limit : end, cursor.allowsPadding, takesNumbers)) {
      cursor.stumbledAt = buffer.origin + this.at;
      return false;
    }
    // A template goes by the identifier of the element in it.
    if (cursor.field?.name === 'contents' || cursor.field?.name === 'element') this.identify(cursor);
    buffer.index = this.at;
    cursor.skip();
    return true;
  }

  /** The cursor names the place of any later damage by the identifiers that it has passed. */
  private identify({ element }: GlowCursor): void {
    const { shapes, contents, lengths } = this;
    for (let index = 0; index < this.count && element !== undefined; index++) {
      const { name } = shapes[index].field;
      if (name === 'children') return;
      if (name === 'identifier')
        element.identifier = decodeUtf8(this.bytes, contents[index], contents[index] + lengths[index]);
    }
  }

  private scan(
    top: GlowType,
    start: number,
    topEnd: number,
    limit: number,
    allowsPadding: boolean,
    takesNumbers: boolean,
  ): boolean {
    const { bytes, types, ends, seen, shapes, starts, contents, outerLengths, lengths, levels } = this;
    let at = start;
    let count = 0;
    let level = 0;
    let type = top;
    let end = topEnd;
    let fields = 0;
    let known = shapesOf(type);
    for (;;) {
      this.at = at;
      if (at === end || (end === OPEN_END && bytes[at] === 0)) {
        if ((requiredBits(type) & ~fields) !== 0) return false;
        if (level === 0) break;
        if (end === OPEN_END && (at + 4 > limit || bytes[at + 1] !== 0 || bytes[at + 2] !== 0 || bytes[at + 3] !== 0))
          return false;
        if (end === OPEN_END) at += 4;
        level--;
        type = types[level];
        known = SHAPES[type.id];
        end = ends[level];
        fields = seen[level];
        continue;
      }
      const tag = bytes[at] - FIRST_CONTEXT_BYTE;
      if (count === CAPACITY || at + 4 > limit || tag < 0 || tag >= type.fields.length) return false;
      let innerAt = at + 2;
      let outerLength = bytes[at + 1];
      let content = at + 4;
      let length = bytes[at + 3];
      if ((outerLength | length) >= 0x80) {
        innerAt += sizeAfter(outerLength);
        outerLength = lengthAt(bytes, at + 1);
        content = innerAt + 2 + sizeAfter(bytes[innerAt + 1]);
        if (content > limit) return false;
        length = lengthAt(bytes, innerAt + 1);
      }
      const innerByte = bytes[innerAt];
      const isIndefinite =
        outerLength === INDEFINITE && length === INDEFINITE && end === OPEN_END && (innerByte & CONSTRUCTED_BIT) !== 0;
      const fills =
        length >= 0 &&
        innerAt + outerLength === content + length &&
        content + length <= (end === OPEN_END ? limit : end);
      if (!(fills || isIndefinite) || innerByte >= 0x80) return false;

      let shape = known[(tag << 7) | innerByte];
      if (shape === undefined) shape = known[(tag << 7) | innerByte] = makeShape(type, tag, innerByte);
      if (shape === null || (shape.isNumber && !takesNumbers)) return false;
      if (type.isCollection === false) {
        if (type.innerNumber === InnerNumber.Set ? (fields >> tag) & 1 : fields >> tag) return false;
        fields |= 1 << tag;
      }
      shapes[count] = shape;
      starts[count] = at;
      contents[count] = content;
      outerLengths[count] = outerLength;
      lengths[count] = length;
      levels[count++] = level;
      if (shape.type === undefined) {
        at = content + length;
        if (length === 1 && shape.soundBytes[bytes[content]] === 1) continue;
        if (!isSound(shape, bytes, content, at, allowsPadding)) return false;
        if (length === 1) shape.soundBytes[bytes[content]] = 1;
        continue;
      }
      if (level + 1 === MAX_LEVELS) return false;
      types[level] = type;
      ends[level] = end;
      seen[level++] = fields;
      type = shape.type;
      known = shapesOf(type);
      end = isIndefinite ? OPEN_END : content + length;
      fields = 0;
      at = content;
    }
    this.count = count;
    return end !== OPEN_END || (at + 2 <= limit && bytes[at + 1] === 0);
  }
}

/** How many bytes follow the first one of a length. */
const sizeAfter = (first: number): number => (first > 0x80 ? first & 0x7f : 0);

/** A length of up to three bytes in its shortest form, -1 for the indefinite one, and -2 for any other. */
function lengthAt(bytes: Uint8Array, at: number): number {
  const first = bytes[at];
  if (first <= 0x80) return first === 0x80 ? INDEFINITE : first;
  if (first === 0x81) return bytes[at + 1] >= 0x80 ? bytes[at + 1] : -2;
  return first === 0x82 && bytes[at + 1] > 0 ? (bytes[at + 1] << 8) | bytes[at + 2] : -2;
}

function isSound(
  { field, innerNumber }: Shape,
  bytes: Uint8Array,
  start: number,
  end: number,
  allowsPadding: boolean,
): boolean {
  if (innerNumber === InnerNumber.RelativeObjectIdentifier) return isShortPath(bytes, start, end);
  const fault = isCommonValue(innerNumber, bytes, start, end, true)
    ? undefined
    : primitiveFault(innerNumber, innerNumber, bytes, start, end);
  if (fault !== undefined && !(allowsPadding && fault.rule === 'ber/padded-integer')) return false;
  return (
    innerNumber !== InnerNumber.Integer ||
    field.wide ||
    integerFault(field, decodeInteger(bytes, start, end)) === undefined
  );
}

/** Whether these are one or more numbers below 2^28, with no padding. */
export function isShortPath(bytes: Uint8Array, start: number, end: number): boolean {
  let run = 0;
  for (let at = start; at < end; at++) {
    if (run === 3 ? bytes[at] >= 0x80 : run === 0 && bytes[at] === 0x80) return false;
    run = bytes[at] < 0x80 ? 0 : run + 1;
  }
  return end > start && run === 0;
}

/** There is one, since a tape is used up before the next is read. */
export const tape = new Tape();
