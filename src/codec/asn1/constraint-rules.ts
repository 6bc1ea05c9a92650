/** The rules that come of a type's constraints and enumerations. */
import { counted } from '../../base/words.js';
import { type Fault, fault } from '../ber/contents.js';
import type { Cursor } from '../ber/cursor.js';
import { decodeInteger, formatInteger, type Integer } from '../ber/integer.js';
import type { Shape, Watcher } from '../ber/schema.js';
import { Universal } from '../ber/tag.js';
import type { AsnType } from './asn-type.js';
import { allows, formatIntervals } from './intervals.js';

type Measure = (cursor: Cursor) => number;

function utf8Characters({ bytes, item }: Cursor): number {
  let count = 0;
  for (let at = item.start; at < item.end; at++) if ((bytes[at] & 0xc0) !== 0x80) count++;
  return count;
}

/** What SIZE counts (X.680 51.5), and how many of those the current item adds. */
function unitOf({ kind, base }: AsnType): [string, Measure] {
  if (kind === 'list') return ['element', () => 1];
  if (base === Universal.BitString)
    return ['bit', ({ bytes, item }) => (item.length > 1 ? (item.length - 1) * 8 - bytes[item.start] : 0)];
  if (base === Universal.Utf8String) return ['character', utf8Characters];
  const width = base === Universal.BmpString ? 2 : base === Universal.UniversalString ? 4 : 1;
  return [base === Universal.OctetString ? 'byte' : 'character', ({ item }) => item.length / width];
}

/** Adds up the elements of a list or the pieces of a string, beside the watcher that X.690 may need there. */
class SizeWatcher implements Watcher {
  private size = 0;

  constructor(
    private readonly other: Watcher | undefined,
    private readonly measure: Measure,
    private readonly judge: (size: number) => Fault | undefined,
  ) {}

  get joinedText(): Uint8Array | undefined {
    return this.other?.joinedText;
  }

  item(cursor: Cursor): void {
    const { item } = cursor;
    this.other?.item(cursor);
    if (item.isContainer && item.shape.isPiece) item.watcher = this;
    else this.size += this.measure(cursor);
  }

  end(cursor: Cursor): void {
    this.other?.end(cursor);
    if (!cursor.item.shape.isPiece) cursor.report(this.judge(this.size));
  }
}

function numberFault({ base, names, isExtensible, values }: AsnType, label: string, value: Integer): Fault | undefined {
  if (base === Universal.Enumerated && !isExtensible && !names?.has(value))
    return fault('asn1/enumeration', `${label} is ${formatInteger(value)}, which its enumeration does not name`);
  if (values === undefined || allows(values, value)) return undefined;
  return fault('asn1/range', `${label} is ${formatInteger(value)}; the module allows ${formatIntervals(values)}`);
}

export function addConstraintRules(shape: Shape, type: AsnType, label: string): void {
  const { sizes, values, base, names } = type;
  if (values !== undefined || (base === Universal.Enumerated && !type.isExtensible))
    shape.rules.push(({ bytes, item: { start, end } }) =>
      start < end ? numberFault(type, label, decodeInteger(bytes, start, end)) : undefined,
    );
  // An encoder may add or drop trailing zeros where bits have names (X.680 22.7).
  if (sizes === undefined || names !== undefined) return;
  const [unit, measure] = unitOf(type);
  const judge = (size: number): Fault | undefined =>
    allows(sizes, size)
      ? undefined
      : fault('asn1/size', `${label} has ${counted(size, unit)}; the module allows ${formatIntervals(sizes)}`);
  const { watch } = shape;
  if (shape.inner.constructed) shape.watch = (cursor) => new SizeWatcher(watch?.(cursor), measure, judge);
  else shape.rules.push((cursor) => judge(measure(cursor)));
}
