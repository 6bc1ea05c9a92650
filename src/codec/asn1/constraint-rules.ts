/** The rules that come of a type's constraints and enumerations. */
import { counted, quoted } from '../../base/words.js';
import { type Fault, fault } from '../ber/contents.js';
import type { Cursor } from '../ber/cursor.js';
import { decodeInteger, formatInteger, type Integer } from '../ber/integer.js';
import type { Shape, Watcher } from '../ber/schema.js';
import { decodeText, isDecodableText } from '../ber/strings.js';
import { Universal, universalType } from '../ber/tag.js';
import type { AsnType } from './asn-type.js';
import { allows, formatIntervals, type Intervals } from './intervals.js';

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

/** Hears of the elements of a list or the pieces of a string, beside the watcher that X.690 may need there. */
class PartsWatcher implements Watcher {
  private size = 0;

  constructor(
    private readonly other: Watcher | undefined,
    private readonly measure: Measure,
    private readonly judge: (size: number, joinedText: Uint8Array | undefined) => Fault | undefined,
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
    if (!cursor.item.shape.isPiece) cursor.report(this.judge(this.size, this.joinedText));
  }
}

function numberFault({ base, names, isExtensible, values }: AsnType, label: string, value: Integer): Fault | undefined {
  if (base === Universal.Enumerated && !isExtensible && !names?.has(value))
    return fault('asn1/enumeration', `${label} is ${formatInteger(value)}, which its enumeration does not name`);
  if (values === undefined || allows(values, value)) return undefined;
  return fault('asn1/range', `${label} is ${formatInteger(value)}; the module allows ${formatIntervals(values)}`);
}

function addAlphabetRule(shape: Shape, base: number, alphabet: Intervals, label: string): void {
  const spell = (code: Integer): string =>
    code < 0 || code > 0x10ffff ? String(code) : `"${String.fromCodePoint(Number(code))}"`;
  const allowed = formatIntervals(alphabet, spell);
  const judge = (bytes: Uint8Array, start = 0, end = bytes.length): Fault | undefined => {
    for (const character of isDecodableText(base, bytes, start, end) ? decodeText(base, bytes, start, end) : '')
      if (!allows(alphabet, character.codePointAt(0) as number))
        return fault('asn1/alphabet', `${label} holds ${quoted(character)}; the module allows ${allowed}`);
    return undefined;
  };
  const { watch } = shape;
  if (!shape.inner.constructed) shape.rules.push(({ bytes, item }) => judge(bytes, item.start, item.end));
  else
    shape.watch = (cursor) =>
      new PartsWatcher(
        watch?.(cursor),
        () => 0,
        (_, text) => text && judge(text),
      );
}

/** The bits up to the last that is set. */
function usedBits({ bytes, item: { start, end } }: Cursor): number {
  let at = end - 1;
  const byteAt = (): number => (at === end - 1 ? bytes[at] & (0xff << bytes[start]) : bytes[at]);
  while (at > start && byteAt() === 0) at--;
  return at > start ? (at - start) * 8 - (31 - Math.clz32(byteAt() & -byteAt())) : 0;
}

function addSizeRule(shape: Shape, type: AsnType, sizes: Intervals, label: string): void {
  const [unit, measure] = unitOf(type);
  const judge = (size: number): Fault | undefined =>
    allows(sizes, size)
      ? undefined
      : fault('asn1/size', `${label} has ${counted(size, unit)}; the module allows ${formatIntervals(sizes)}`);
  const { watch } = shape;
  if (type.names === undefined) {
    if (shape.inner.constructed) shape.watch = (cursor) => new PartsWatcher(watch?.(cursor), measure, judge);
    else shape.rules.push((cursor) => judge(measure(cursor)));
  } else if (!shape.inner.constructed) {
    // An encoder may add or drop trailing zeros where bits have names (X.680 22.7).
    const most = sizes.at(-1)?.[1] ?? 0;
    shape.rules.push((cursor) => (usedBits(cursor) > most ? judge(usedBits(cursor)) : undefined));
  }
}

export function addConstraintRules(shape: Shape, type: AsnType, label: string): void {
  const { kind, sizes, values, alphabet, base } = type;
  const layout = universalType(base)?.layout;
  if (layout === 'integer' && (values !== undefined || (base === Universal.Enumerated && !type.isExtensible)))
    shape.rules.push(({ bytes, item: { start, end } }) =>
      start < end ? numberFault(type, label, decodeInteger(bytes, start, end)) : undefined,
    );
  if (sizes !== undefined && (kind === 'list' || (kind === 'primitive' && layout !== 'integer')))
    addSizeRule(shape, type, sizes, label);
  if (alphabet !== undefined && layout === 'text') addAlphabetRule(shape, base, alphabet, label);
}
