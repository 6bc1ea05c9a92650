/** The one place that spells an encoded value for a person. */
import { remembered } from '../../base/remember.js';
import { prefixEnd } from '../../base/utf8.js';
import { counted } from '../../base/words.js';
import { isDecodable } from '../../codec/ber/contents.js';
import { decodeInteger, SHORT_INTEGER } from '../../codec/ber/integer.js';
import { formatReal } from '../../codec/ber/real.js';
import type { Field } from '../../codec/ber/schema.js';
import { isReadAsUtf8, looksLikeText, recodeText, setBits } from '../../codec/ber/strings.js';
import { universalType } from '../../codec/ber/tag.js';
import { isTimeType, parseTime, type Time } from '../../codec/ber/time.js';
import { isTrue } from '../../codec/ember/primitive.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import { readReal } from '../../codec/scalar.js';
import { forQuotes } from '../escape.js';
import { LongInteger } from '../long-integer.js';
import { Escaping, Label, LOWER_HEX, labelsAround, type Printer, printed, QUOTE, storePair } from '../printer.js';
import { oidName } from './oid-names.js';
import type { Style } from './style.js';

const SHOWN_CHARACTERS = 160;
const SHOWN_OCTETS = 32;
/** Integers longer than a certificate's serial number are keys, which people compare in hex. */
const LONGEST_SERIAL = 20;
const LONGEST_BIT_LIST = 4;
const IN_QUOTES = new Escaping(forQuotes);
const [REMARK_START, REMARK_END] = labelsAround(' (\0)');
const [FALSE, TRUE, UTC, LOCAL_TIME] = ['false', 'true', ' UTC', ' local time'].map((text) => new Label(text));
const [SET, AND_SET, COMMA] = ['set: ', '; set: ', ', '].map((text) => new Label(text));
const UNUSED_BITS = [1, 2, 3, 4, 5, 6, 7].map((count) => new Label(counted(count, 'unused bit')));
const [SPACE, DASH, COLON] = [0x20, 0x2d, 0x3a];
const remarkLabel = remembered((text: string) => new Label(` (${text})`));

function spellReal([nearest, exact]: ReturnType<typeof readReal>): string {
  if (exact === undefined) return formatReal(nearest);
  return nearest === 0 || !Number.isFinite(nearest) ? exact : `${exact} (about ${nearest})`;
}

function isAscii(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] >= 0x80) return false;
  return true;
}

/** Each value is written with a space in front of it. */
export class ValueText {
  private readonly open: Label;
  private readonly close: Label;
  private readonly empty: Label;
  /** Says that a value of this many bytes was cut. */
  private readonly rest: (size: number) => Label;

  constructor(
    style: Style,
    private readonly isFull: boolean,
  ) {
    [this.open, this.close] = labelsAround(` ${style.value('\0')}`);
    this.empty = new Label(` ${style.dim('(empty)')}`);
    this.rest = remembered((size) => new Label(style.dim(`${style.ellipsis} (${counted(size, 'byte')})`)));
  }

  /** `type` is a universal number, or -1. Contents that cannot be decoded are shown in hex. */
  write(
    out: Printer,
    type: number,
    bytes: Uint8Array,
    start: number,
    end: number,
    dialect: Dialect,
    symbols?: Field['symbols'],
  ): void {
    const layout = universalType(type)?.layout ?? 'octets';
    if (layout === 'octets') {
      if ((dialect.isEmber && type > 0) || !looksLikeText(bytes, start, end)) this.octets(out, bytes, start, end);
      else this.likelyText(out, bytes, start, end);
    } else if (!isDecodable(type, bytes, start, end)) this.octets(out, bytes, start, end);
    else if (layout === 'text') this.text(out, type, bytes, start, end);
    else if (layout === 'integer') this.integer(out, bytes, start, end, symbols);
    else if (layout === 'real') this.real(out, bytes, start, end, dialect);
    else if (layout === 'boolean') this.boolean(out, isTrue(bytes, start, end));
    else if (layout === 'bits') this.bits(out, bytes, start, end, symbols);
    else if (layout !== 'null') this.arcs(out, bytes, start, end, layout === 'oid');
    else if (end > start) this.octets(out, bytes, start, end);
  }

  /** What `write` prints, without the space. */
  of(type: number, bytes: Uint8Array, dialect: Dialect, symbols?: Field['symbols']): string {
    return printed((out) => this.write(out, type, bytes, 0, bytes.length, dialect, symbols)).slice(1);
  }

  remark(text: string | undefined): string {
    return text === undefined ? '' : ` (${text})`;
  }

  /** For the few remarks that come over and over, such as the name of a number. */
  writeRemark(out: Printer, text: string | undefined): void {
    if (text !== undefined) out.put(remarkLabel(text));
  }

  /** Starts ASCII that may have to be cut. Returns where it starts, which holds since there is room for all of it. */
  private startCut(out: Printer, room: number): number {
    out.reserve(room + 64);
    out.put(this.open);
    return out.count;
  }

  private endCut(out: Printer, mark: number, size: number): void {
    const isCut = !this.isFull && out.count > mark + SHOWN_CHARACTERS;
    if (isCut) out.count = mark + SHOWN_CHARACTERS;
    out.put(this.close);
    if (isCut) out.put(this.rest(size));
  }

  private boolean(out: Printer, value: boolean): void {
    out.put(this.open);
    out.put(value ? TRUE : FALSE);
    out.put(this.close);
  }

  private octets(out: Printer, bytes: Uint8Array, start: number, end: number): void {
    if (end <= start) {
      out.put(this.empty);
      return;
    }
    const shownEnd = this.isFull ? end : Math.min(end, start + SHOWN_OCTETS);
    out.put(this.open);
    out.hex(bytes, start, shownEnd, LOWER_HEX, true);
    out.count--;
    out.put(this.close);
    if (shownEnd === end) return;
    out.writeByte(SPACE);
    out.put(this.rest(end - start));
  }

  /** A few such bytes may as well be a number, so they are shown both ways. */
  private likelyText(out: Printer, bytes: Uint8Array, start: number, end: number): void {
    this.quoted(out, bytes, start, end, end - start);
    if (end - start > 8 || (end - start > 4 && isAscii(bytes, start, end))) return;
    out.put(REMARK_START);
    out.hex(bytes, start, end, LOWER_HEX, true);
    out.count--;
    out.put(REMARK_END);
  }

  private quoted(out: Printer, text: Uint8Array, start: number, end: number, size: number): void {
    const shownEnd = this.isFull ? end : prefixEnd(text, start, end, SHOWN_CHARACTERS);
    out.put(this.open);
    out.writeByte(QUOTE);
    out.text(text, start, shownEnd, IN_QUOTES);
    out.writeByte(QUOTE);
    out.put(this.close);
    if (shownEnd < end) out.put(this.rest(size));
  }

  private text(out: Printer, type: number, bytes: Uint8Array, start: number, end: number): void {
    const recoded = isReadAsUtf8(type, bytes, start, end) ? undefined : recodeText(type, bytes, start, end);
    if (recoded === undefined) this.quoted(out, bytes, start, end, end - start);
    else this.quoted(out, recoded, 0, recoded.length, end - start);
    const time = isTimeType(type) ? parseTime(type, bytes, start, end) : undefined;
    if (time === undefined) return;
    out.put(REMARK_START);
    writeTime(out, time);
    out.put(REMARK_END);
  }

  private integer(out: Printer, bytes: Uint8Array, start: number, end: number, symbols: Field['symbols']): void {
    this.digits(out, bytes, start, end);
    this.writeRemark(out, symbols?.get(decodeInteger(bytes, start, end)));
  }

  private digits(out: Printer, bytes: Uint8Array, start: number, end: number): void {
    const size = end - start;
    if (size <= SHORT_INTEGER) {
      out.put(this.open);
      out.integer(decodeInteger(bytes, start, end) as number);
      out.put(this.close);
      return;
    }
    const integer = new LongInteger(bytes, start, end);
    const isKey = size > LONGEST_SERIAL && !integer.isSafe;
    const mark = this.startCut(out, size * 3);
    if (isKey) integer.writeHex(out);
    else integer.write(out);
    this.endCut(out, mark, size);
    // What fits 64 bits and a little more is a count, and its hex says nothing.
    if (isKey || integer.hexSize <= 19) return;
    out.put(REMARK_START);
    integer.writeHex(out);
    out.put(REMARK_END);
  }

  private real(out: Printer, bytes: Uint8Array, start: number, end: number, { isEmber, isGuess }: Dialect): void {
    const own = readReal(bytes, start, end, isEmber);
    const mark = this.startCut(out, own[1] === undefined ? 96 : own[1].length * 3 + 128);
    if (own[1] === undefined) out.number(own[0]);
    else out.writeUtf8(spellReal(own));
    this.endCut(out, mark, end - start);
    if (!isGuess) return;
    const other = readReal(bytes, start, end, !isEmber);
    const text = Object.is(other[0], own[0]) && other[1] === own[1] ? '' : spellReal(other);
    if (text !== '' && text.length <= SHOWN_CHARACTERS)
      out.writeUtf8(this.remark(`${text} if read as ${isEmber ? 'X.690' : 'Ember+'}`));
  }

  private arcs(out: Printer, bytes: Uint8Array, start: number, end: number, isAbsolute: boolean): void {
    if (end === start) {
      out.put(this.empty);
      return;
    }
    const mark = this.startCut(out, (end - start) * 8);
    out.arcs(bytes, start, end, isAbsolute);
    const name = isAbsolute ? oidName(out.buffer, mark, out.count) : undefined;
    this.endCut(out, mark, end - start);
    this.writeRemark(out, name);
  }

  private bits(out: Printer, bytes: Uint8Array, start: number, end: number, symbols: Field['symbols']): void {
    this.octets(out, bytes, start + 1, end);
    const unusedBits = end > start ? bytes[start] : 0;
    const isShort = end - start - 1 <= (symbols === undefined ? LONGEST_BIT_LIST : SHOWN_OCTETS);
    const set = isShort ? setBits({ bytes, unusedBits }, start + 1, end) : [];
    if (set.length === 0 && unusedBits === 0) return;
    out.put(REMARK_START);
    if (unusedBits > 0) out.put(UNUSED_BITS[unusedBits - 1]);
    for (let index = 0; index < set.length; index++) {
      const symbol = symbols?.get(set[index]);
      out.put(index > 0 ? COMMA : unusedBits > 0 ? AND_SET : SET);
      if (symbol === undefined) out.integer(set[index]);
      else out.writeUtf8(symbol);
    }
    out.put(REMARK_END);
  }
}

/** In the notation of ISO 8601. */
function writeTime(out: Printer, time: Time): void {
  const { fraction, zone } = time;
  out.digits(time.year, 4);
  out.reserve(15);
  const { view } = out;
  let at = storePair(view, out.count, DASH, time.month);
  at = storePair(view, at, DASH, time.day);
  at = storePair(view, at, SPACE, time.hour);
  at = storePair(view, at, COLON, time.minute);
  out.count = storePair(view, at, COLON, time.second);
  if (fraction !== '') out.writeUtf8(`.${fraction}`);
  if (zone === 'Z' || zone === 'local') {
    out.put(zone === 'Z' ? UTC : LOCAL_TIME);
    return;
  }
  out.writeByte(SPACE);
  out.reserve(6);
  at = storePair(out.view, out.count, zone.charCodeAt(0), time.zoneHours);
  out.count = storePair(out.view, at, COLON, time.zoneMinutes);
}
