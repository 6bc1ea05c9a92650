/** Compares long runs of values record by record. Equal bytes are passed over, and only the rest becomes nodes. */

import { hashOf, sameBytes } from '../../base/bytes.js';
import type { Limits } from '../../base/limits.js';
import { countUnder, entryUnder } from '../../base/lists.js';
import { namingOf, stepOf } from '../../codec/asn1/value-naming.js';
import { BerBuilder } from '../../codec/ber/builder.js';
import type { Shape } from '../../codec/ber/schema.js';
import { WholeStrings } from '../../codec/ber/segments.js';
import { formatTag, isStringType, Universal } from '../../codec/ber/tag.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import { WriteBuffer } from '../../codec/io/write-buffer.js';
import { HeldPayload, type Payload, schemaOf } from '../../codec/payload.js';
import { Rewriter } from '../select/rewrite.js';
import type { Difference } from './device-diff.js';
import { diffValues, type Indexed, type Parent, type ValueNode, ValueReader } from './value-diff.js';

/** Up to this many records are compared as a whole, which also finds a change of their order. */
const FEW = 16;
/** So many are made into nodes at a time. A container of more bytes than LARGE is a run of records itself. */
const BATCH = 256;
const LARGE = 65_536;
const MAX_LEVELS = 16;

/** What records of one shape share. `words` are their steps of a `tag:` selector, by tag and by name. */
interface Kind extends Pick<Payload, 'dialect' | 'cutFrom'> {
  readonly shape: Shape;
  readonly words: readonly [string, string];
  count: number;
}

/** Values that follow each other: those at the top of an input, or those in one container. */
export class Records {
  private readonly kinds: Kind[] = [];
  private readonly bounds = [0];
  private readonly byShape = new Map<Shape, Kind>();
  /** How many records in front of `counted` have each word. */
  private readonly earlier = [new Map<string, number>(), new Map<string, number>()];
  private counted = 0;

  constructor(
    private readonly limits: Limits,
    private readonly store = new WriteBuffer(),
  ) {}

  get length(): number {
    return this.kinds.length;
  }

  /** Keeps the top values of a payload. Damage to their structure is thrown. */
  add(given: Payload): void {
    const { store } = this;
    const { dialect, cutFrom, bytes } = given;
    const start = store.count;
    if (bytes === undefined) given.read(new Rewriter(given, new BerBuilder(store), {}));
    else store.write(bytes);
    const payload = new HeldPayload(store.buffer.subarray(start, store.count), dialect, this.limits, given.offset);
    payload.cutFrom = cutFrom;
    this.list(bytes === undefined ? payload : given, 0, start - given.offset);
  }

  bytesOf(index: number): Uint8Array {
    return this.store.buffer.subarray(this.bounds[index], this.bounds[index + 1]);
  }

  /** The records inside one, if it is large and their order counts. */
  inside(index: number): Records | undefined {
    const { shape, dialect } = this.kinds[index];
    const isList =
      shape.inner.constructed && shape.base !== Universal.Set && !isStringType(shape.base) && !dialect.isEmber;
    if (!isList || this.bounds[index + 1] - this.bounds[index] <= LARGE) return undefined;
    const inner = new Records(this.limits, this.store);
    inner.list(this.payloadOf(index), 1, this.bounds[index]);
    return inner;
  }

  tagOf(index: number): string {
    return this.kinds[index].words[0];
  }

  /** Call with ascending indexes. */
  stepsOf(index: number): [string, string] {
    for (; this.counted < index; this.counted++)
      for (const [way, word] of this.kinds[this.counted].words.entries()) countUnder(this.earlier[way], word);
    const stepBy = (way: number): string => {
      const { words, count } = this.kinds[index];
      const isOnly =
        count === 1 &&
        [...this.byShape.values()].every((kind) => kind === this.kinds[index] || kind.words[way] !== words[way]);
      return isOnly ? words[way] : `${words[way]}[${this.earlier[way].get(words[way]) ?? 0}]`;
    };
    return [stepBy(0), stepBy(1)];
  }

  nodes(from: number, to: number, reader: ValueReader): Indexed[] {
    const indexed: Indexed[] = [];
    for (let index = from; index < to; index++) {
      const nodes: ValueNode[] = [];
      reader.read(this.payloadOf(index), nodes);
      for (const node of nodes) indexed.push([node, ...this.stepsOf(index)]);
    }
    return indexed;
  }

  private payloadOf(index: number): Payload {
    const { dialect, cutFrom } = this.kinds[index];
    const payload = new HeldPayload(this.bytesOf(index), dialect, this.limits);
    payload.cutFrom = cutFrom;
    return payload;
  }

  /** Notes the values at `depth`. `shift` turns their offsets into places in the store. */
  private list(payload: Payload, depth: number, shift: number): void {
    const { kinds, bounds } = this;
    const { dialect } = payload;
    const strings = new WholeStrings();
    payload.read({
      schema: schemaOf(payload),
      read: (reader) => {
        while (reader.next()) {
          const { item, isAtEnd } = reader;
          strings.take(reader, dialect.typeIndex === undefined ? item.shape.universal : item.shape.base);
          if (item.depth !== depth) continue;
          // An outer tag of Ember+ may hold several values, and ends behind them.
          if (!isAtEnd && !item.shape.sharesOuter) {
            const kind = this.kindOf(item.shape, dialect, depth === 0 ? payload.cutFrom : item.shape);
            bounds[kinds.length] = item.offset + shift;
            kinds.push(kind);
            kind.count++;
          }
          if (isAtEnd || !item.isContainer)
            bounds[kinds.length] = shift + (isAtEnd ? reader.position : item.contentOffset + item.innerLength);
        }
      },
    });
    if (depth === 0) bounds[kinds.length] = shift + payload.offset + payload.size;
  }

  private kindOf(shape: Shape, dialect: Dialect, cutFrom: Shape | undefined): Kind {
    return entryUnder(this.byShape, shape, () => {
      const tag = formatTag(shape.first);
      return { shape, dialect, cutFrom, words: [tag, namingOf(shape) ? stepOf(shape) : tag], count: 0 };
    });
  }
}

type Range = readonly [from: number, to: number];

/** The nearest pair of equal records in two ranges that start with different ones, or else their ends. */
function nextEqual(a: Records, b: Records, [i, aEnd]: Range, [j, bEnd]: Range): readonly [number, number] {
  const [inA, inB] = [new Map<number, number>(), new Map<number, number>()];
  const isEqual = (x = aEnd, y = bEnd): boolean => x < aEnd && y < bEnd && sameBytes(a.bytesOf(x), b.bytesOf(y));
  for (let [x, y] = [i, j]; x < aEnd || y < bEnd; x++, y++) {
    if (isEqual(x, y)) return [x, y];
    const [ofA, ofB] = [x < aEnd ? hashOf(a.bytesOf(x)) : -1, y < bEnd ? hashOf(b.bytesOf(y)) : -1];
    if (isEqual(x, inB.get(ofA))) return [x, inB.get(ofA) as number];
    if (isEqual(inA.get(ofB), y)) return [inA.get(ofB) as number, y];
    if (!inA.has(ofA)) inA.set(ofA, x);
    if (!inB.has(ofB)) inB.set(ofB, y);
  }
  return [aEnd, bEnd];
}

export function diffRecords(
  a: Records,
  b: Records,
  hasModules: boolean | undefined,
  report: (difference: Difference) => void,
  parent: Parent = ['', ''],
  level = 0,
): void {
  const compare = ([i, aEnd]: Range, [j, bEnd]: Range): void => {
    const flush = (x: number, y: number): void => {
      const reader = new ValueReader(hasModules);
      diffValues(a.nodes(i, x, reader), b.nodes(j, y, reader), report, parent);
      [i, j] = [x, y];
    };
    for (let [x, y] = [i, j]; x < aEnd || y < bEnd; ) {
      const isPair = x < aEnd && y < bEnd && level < MAX_LEVELS && a.tagOf(x) === b.tagOf(y);
      const first = isPair ? a.inside(x) : undefined;
      const second = first && b.inside(y);
      if (first && second) {
        flush(x, y);
        const [step, namedStep] = a.stepsOf(x);
        diffRecords(
          first,
          second,
          hasModules,
          report,
          [`${parent[0]}${step}/`, `${parent[1]}${namedStep}/`],
          level + 1,
        );
        [i, j] = [x + 1, y + 1];
      }
      [x, y] = [Math.min(x + 1, aEnd), Math.min(y + 1, bEnd)];
      if (Math.max(x - i, y - j) >= BATCH) flush(x, y);
    }
    flush(aEnd, bEnd);
  };
  let [i, j, aEnd, bEnd] = [0, 0, a.length, b.length];
  const passEqual = (): void => {
    for (; i < aEnd && j < bEnd && sameBytes(a.bytesOf(i), b.bytesOf(j)); i++) j++;
  };
  passEqual();
  for (; i < aEnd && j < bEnd && sameBytes(a.bytesOf(aEnd - 1), b.bytesOf(bEnd - 1)); aEnd--) bEnd--;
  const isFew = Math.max(aEnd - i, bEnd - j) <= FEW;
  for (; i < aEnd || j < bEnd; passEqual()) {
    const [x, y] = isFew ? [aEnd, bEnd] : nextEqual(a, b, [i, aEnd], [j, bEnd]);
    compare([i, x], [j, y]);
    [i, j] = [x, y];
  }
}
