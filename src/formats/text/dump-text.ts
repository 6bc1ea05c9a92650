/** The default dump: one line an item, with offset, length, tags, names and value. */
import { NO_BYTES } from '../../base/bytes.js';
import { isError, type Problem } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { type Header, INDEFINITE } from '../../codec/ber/header.js';
import { decodeInteger } from '../../codec/ber/integer.js';
import { bracketTag, describeTag, Universal, universalNumber } from '../../codec/ber/tag.js';
import { InnerNumber } from '../../codec/ember/ember-id.js';
import { decodeEmberReal, isShortEmberReal } from '../../codec/ember/ember-real.js';
import type { GlowCursor, ItemShape } from '../../codec/glow/cursor.js';
import { type Dialect, GLOW } from '../../codec/glow/dialect.js';
import { isShortPath, type Tape } from '../../codec/glow/tape.js';
import type { Message, Place } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import type { DeviceElement } from '../../model/device/element.js';
import { type DumpWriter, elementNameAt, LabelCache, nameOfPath } from '../dump-writer.js';
import { forTerminal } from '../escape.js';
import { Label, LOWER_HEX, type Printer } from '../printer.js';
import { Gutter } from './gutter.js';
import { Headings, packetHeading } from './headings.js';
import type { Style } from './style.js';
import { SHOWN_CHARACTERS, SHOWN_OCTETS, ValueText } from './value-text.js';

export interface TextOptions {
  readonly hex: boolean;
  readonly tlv: boolean;
  readonly full: boolean;
}

const QUOTE = 0x22;
const NOTHING = new Label('');
/** Lines deeper than this are rare, and their starts too long to keep. */
const CACHED_DEPTH = 64;

/** The text of one kind of item, ready to be copied. */
class Line {
  /** By depth: the indentation and the text, and for a container the end of the line. */
  readonly starts: (Label | undefined)[] = new Array(CACHED_DEPTH).fill(undefined);
  /** By the one byte of contents: the value and the end of the line. */
  endings: (Label | undefined)[] | undefined = undefined;

  constructor(readonly text: string) {}
}

export class TextDump implements DumpWriter {
  private readonly lines = new LabelCache((cursor) => new Line(this.labelOf(cursor)));
  private readonly gutter: Gutter;
  private readonly values: ValueText;
  private readonly valueStart: Label;
  private readonly valueEnd: Label;
  private readonly nameEnd: (name: string) => Label;
  private readonly cutEnd: (size: number) => Label;
  private readonly headings: Headings;
  /** True if a line is just offset, length and item. */
  readonly takesTape: boolean;
  private dialect: Dialect = GLOW;
  private root: DeviceElement | undefined = undefined;
  /** The indentation of the last item, under which a note goes. */
  private depth = 0;
  private hasFiles = false;

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
    private readonly options: TextOptions,
  ) {
    this.gutter = new Gutter(out, style, options.hex, options.full);
    this.values = new ValueText(style, options.full);
    const [open, close] = style.value('\0').split('\0');
    this.valueStart = new Label(` ${open}`);
    this.valueEnd = new Label(`${close}\n`);
    this.nameEnd = remembered((name) => new Label(`${close} (${style.name(forTerminal(name))})\n`));
    this.cutEnd = remembered((size) => new Label(`${close} ${this.values.rest(size)}\n`));
    this.headings = new Headings(out, style);
    this.takesTape = !options.hex && !options.tlv;
  }

  file(name: string): void {
    this.out.line(`${this.hasFiles ? '\n' : ''}${this.style.strong(`==> ${forTerminal(name)} <==`)}`);
    this.hasFiles = true;
  }

  packet(packet: S101Packet, place: Place): void {
    this.out.line(packetHeading(packet, place, this.style));
  }

  begin(message: Message, root: DeviceElement | undefined): void {
    this.dialect = message.payload.dialect;
    this.root = root;
    if (message.s101 !== undefined) this.headings.write(message);
  }

  open(cursor: GlowCursor, isOmitted: boolean): void {
    if (this.takesTape === true && isOmitted === false) this.startPlainLine(cursor, this.lines.of(cursor));
    else
      this.writeLine(
        cursor,
        NO_BYTES,
        isOmitted && cursor.inner.length !== 0 ? ` ${this.style.faint(this.style.ellipsis)}` : '',
      );
  }

  primitive(cursor: GlowCursor, start: number, holdsBer: boolean): void {
    const { inner, ber } = cursor;
    const bytes = ber.buffer.buffer;
    const end = start + inner.length;
    const name = this.root === undefined ? undefined : elementNameAt(cursor, start, this.root);
    if (this.takesTape === true && holdsBer === false) {
      const line = this.lines.of(cursor);
      this.startPlainLine(cursor, line);
      this.endLine(cursor, line, bytes, start, end, name);
    } else if (holdsBer) {
      const prefix = bytes.subarray(start, start + Number(inner.tagNumber === Universal.BitString));
      this.writeLine(cursor, prefix, this.style.faint(' (holds BER)'));
    } else {
      this.writeLine(cursor, bytes.subarray(start, end), this.valueText(cursor, bytes.subarray(start, end), name));
    }
  }

  items({ count, bytes, origin, shapes, starts, contents, outerLengths, lengths, levels }: Tape, depth: number): void {
    const { gutter, lines, root } = this;
    for (let index = 0; index < count; index++) {
      const shape = shapes[index];
      const line = lines.ofShape(shape);
      const isContainer = shape.type !== undefined;
      gutter.numbers(
        origin + starts[index],
        outerLengths[index],
        this.startOf(line, depth + 1 + levels[index], isContainer),
      );
      if (isContainer) continue;
      const start = contents[index];
      const end = start + lengths[index];
      this.endLine(
        shape,
        line,
        bytes,
        start,
        end,
        root === undefined ? undefined : nameOfPath(shape, bytes, start, end, root),
      );
    }
  }

  close(cursor: GlowCursor, joinedText: Uint8Array | undefined): void {
    const { inner, ber } = cursor;
    this.depth = this.options.tlv ? ber.depth : cursor.depth;
    if (joinedText !== undefined) this.remark(`= ${this.values.of(universalNumber(inner), joinedText, this.dialect)}`);
    if (!this.options.hex || inner.length !== INDEFINITE) return;
    const { buffer } = ber;
    const endsOuter = cursor.outer?.length === INDEFINITE && ber.peek() === 0;
    this.gutter.endMarker(buffer.position - 2, endsOuter ? 4 : 2, this.depth + 1);
    this.out.line(this.style.faint('end of contents'));
  }

  note(problem: Problem): void {
    const paint = isError(problem) ? this.style.error : this.style.warning;
    this.remark(paint(`! ${forTerminal(problem.message)}`));
  }

  end(): void {}

  finish(): void {}

  private remark(text: string): void {
    this.gutter.blank(this.depth + 1);
    this.out.line(text);
  }

  private labelOf(cursor: ItemShape): string {
    const { outer, inner, type } = cursor;
    const typeText = this.style.type(type?.name ?? describeTag(inner));
    if (outer === undefined || cursor.sharesOuter) return typeText;
    if (this.options.tlv) return type?.name ? `${bracketTag(inner)} ${typeText}` : typeText;
    const name = this.fieldName(cursor);
    return `${bracketTag(outer)} ${name && `${name}: `}${typeText}`;
  }

  /** The name of a collection's item only repeats its type. */
  private fieldName({ field }: ItemShape): string {
    return field === undefined || field.isItem ? '' : this.style.name(field.name);
  }

  /** All that follows the type on the line of a primitive. */
  private valueText({ inner, field, innerNumber }: ItemShape, contents: Uint8Array, elementName?: string): string {
    const { values } = this;
    const text = values.of(universalNumber(inner), contents, this.dialect);
    const isNumbered = field?.symbols !== undefined && innerNumber === InnerNumber.Integer && contents.length > 0;
    const symbol = isNumbered ? field.symbols?.get(Number(decodeInteger(contents, 0, contents.length))) : undefined;
    return (
      (text && ` ${text}`) +
      values.remark(symbol ?? (elementName ? this.style.name(forTerminal(elementName)) : undefined))
    );
  }

  private writeLine(cursor: GlowCursor, contents: Uint8Array, rest: string): void {
    const { outer, inner, first, ber } = cursor;
    const isApart = this.options.tlv && first === outer;
    this.depth = this.options.tlv ? ber.depth : cursor.depth;
    if (isApart)
      this.writeHeaders(
        outer,
        outer,
        NO_BYTES,
        this.depth - 1,
        `${bracketTag(outer)} ${this.fieldName(cursor)}`.trimEnd(),
      );
    this.writeHeaders(isApart ? inner : first, inner, contents, this.depth, this.lines.of(cursor).text + rest);
  }

  private writeHeaders(first: Header, inner: Header, contents: Uint8Array, depth: number, text: string): void {
    const { gutter, options } = this;
    gutter.numbers(first.offset, first.length, NOTHING);
    if (options.hex) gutter.firstRow(first, inner, contents);
    this.out.line(gutter.indentation(depth) + text);
    if (options.hex) gutter.continueHex(depth + 1);
  }

  private startPlainLine({ first, depth, isContainer }: GlowCursor, line: Line): void {
    this.depth = depth;
    this.gutter.numbers(first.offset, first.length, this.startOf(line, depth, isContainer));
  }

  private startOf({ starts, text }: Line, depth: number, isWhole: boolean): Label {
    const known = depth < CACHED_DEPTH ? starts[depth] : undefined;
    if (known !== undefined) return known;
    const start = new Label(this.gutter.indentation(depth) + text + (isWhole ? '\n' : ''));
    if (depth < CACHED_DEPTH) starts[depth] = start;
    return start;
  }

  private endLine(
    shape: ItemShape,
    line: Line,
    bytes: Uint8Array,
    start: number,
    end: number,
    elementName: string | undefined,
  ): void {
    if (
      shape.innerNumber === InnerNumber.RelativeObjectIdentifier &&
      end - start < SHOWN_OCTETS &&
      isShortPath(bytes, start, end)
    ) {
      this.out.put(this.valueStart);
      this.out.path(bytes, start, end);
      this.out.put(elementName === undefined ? this.valueEnd : this.nameEnd(elementName));
      return;
    }
    if (elementName === undefined && this.writeCommonValue(shape, line, bytes, start, end)) return;
    this.out.line(this.valueText(shape, bytes.subarray(start, end), elementName));
  }

  /** Ends the line of a value that fills real trees straight from its bytes, which is three times as fast as `valueText`. */
  private writeCommonValue(cursor: ItemShape, line: Line, bytes: Uint8Array, start: number, end: number): boolean {
    const { out, dialect } = this;
    const type = cursor.inner.firstByte;
    const size = end - start;
    if (size === 1 && type <= Universal.Integer) {
      line.endings ??= new Array(256).fill(undefined);
      line.endings[bytes[start]] ??= new Label(`${this.valueText(cursor, bytes.subarray(start, end))}\n`);
      out.put(line.endings[bytes[start]] ?? NOTHING);
      return true;
    }
    if (type === Universal.OctetString && size > SHOWN_OCTETS && dialect.isEmber && !this.options.full) {
      out.put(this.valueStart);
      out.hex(bytes, start, start + SHOWN_OCTETS, LOWER_HEX, true);
      out.count--;
      out.put(this.cutEnd(size));
      return true;
    }
    if (size === 0 || size > SHOWN_CHARACTERS) return false;
    // Nothing may be flushed while a value can still be taken back.
    out.reserve(SHOWN_CHARACTERS * 3);
    const mark = out.count;
    out.put(this.valueStart);
    if (type === Universal.Utf8String) {
      out.buffer[out.count++] = QUOTE;
      if (!out.plainText(bytes, start, end)) return this.takeBack(mark);
      out.buffer[out.count++] = QUOTE;
    } else if (type === Universal.Integer && size <= 6 && cursor.field?.symbols === undefined) {
      out.integer(decodeInteger(bytes, start, end) as number);
    } else if (type === Universal.Real && dialect.isEmber && !dialect.isGuess && isShortEmberReal(bytes, start, end)) {
      out.number(decodeEmberReal(bytes, start, end));
    } else {
      return this.takeBack(mark);
    }
    out.put(this.valueEnd);
    return true;
  }

  private takeBack(mark: number): false {
    this.out.count = mark;
    return false;
  }
}
