/** The default dump: one line an item, with offset, length, tags, names and value. */
import { NO_BYTES } from '../../base/bytes.js';
import { isError, type Problem } from '../../base/problem.js';
import { type Header, INDEFINITE } from '../../ber/header.js';
import { decodeInteger } from '../../ber/integer.js';
import { bracketTag, describeTag, Universal, universalNumber } from '../../ber/tag.js';
import type { DeviceElement } from '../../device/element.js';
import { decodeEmberReal, isPlainEmberReal } from '../../ember/real.js';
import type { GlowCursor } from '../../glow/cursor.js';
import { type Dialect, GLOW } from '../../glow/dialect.js';
import type { Message, Place } from '../../input/message.js';
import type { S101Packet } from '../../s101/decoder.js';
import { forTerminal } from '../escape.js';
import { Label, type Printer } from '../printer.js';
import type { Style } from '../style.js';
import { Gutter } from './gutter.js';
import { messageHeading, packetHeading } from './headings.js';
import { SHOWN_CHARACTERS, SHOWN_OCTETS, ValueText } from './value-text.js';
import { type DumpWriter, elementNameAt, LabelCache } from './writer.js';

export interface TextOptions {
  readonly hex: boolean;
  readonly tlv: boolean;
  readonly full: boolean;
}

const NEW_LINE = 0x0a;
const QUOTE = 0x22;

export class TextDump implements DumpWriter {
  private readonly labels = new LabelCache((cursor) => new Label(this.labelOf(cursor)));
  private readonly gutter: Gutter;
  private readonly values: ValueText;
  private readonly valueStart: Label;
  private readonly valueEnd: Label;
  private readonly booleans: readonly Label[];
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
    this.valueEnd = new Label(close);
    this.booleans = [new Label('false'), new Label('true')];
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
    if (message.s101 !== undefined) this.out.line(messageHeading(message, this.style));
  }

  open(cursor: GlowCursor, isOmitted: boolean): void {
    this.startLine(cursor, 0, 0);
    if (isOmitted && cursor.inner.length !== 0) this.out.writeUtf8(` ${this.style.faint(this.style.ellipsis)}`);
    this.endLine();
  }

  primitive(cursor: GlowCursor, start: number, holdsBer: boolean): void {
    const { out } = this;
    const { inner, ber } = cursor;
    const end = start + inner.length;
    const type = universalNumber(inner);
    this.startLine(cursor, start, holdsBer ? start + Number(type === Universal.BitString) : end);
    if (holdsBer) out.writeUtf8(this.style.faint(' (holds BER)'));
    else if (!this.writeCommonValue(cursor, type, ber.buffer.buffer, start, end)) {
      const text = this.values.of(type, ber.buffer.buffer.subarray(start, end), this.dialect);
      if (text !== '') out.writeUtf8(` ${text}`);
    }
    const name = this.root && elementNameAt(cursor, this.root);
    if (name) out.writeUtf8(` (${this.style.name(forTerminal(name))})`);
    this.endLine();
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

  private labelOf(cursor: GlowCursor): string {
    const { outer, inner, type } = cursor;
    const typeText = this.style.type(type?.name ?? describeTag(inner));
    if (outer === undefined || cursor.sharesOuter) return typeText;
    if (this.options.tlv) return type?.name ? `${bracketTag(inner)} ${typeText}` : typeText;
    const name = this.fieldName(cursor);
    return `${bracketTag(outer)} ${name && `${name}: `}${typeText}`;
  }

  /** The name of a collection's item only repeats its type. */
  private fieldName({ field }: GlowCursor): string {
    return field === undefined || field.isItem ? '' : this.style.name(field.name);
  }

  private startLine(cursor: GlowCursor, start: number, end: number): void {
    const { gutter, options } = this;
    const { outer, inner, ber } = cursor;
    let first: Header = cursor.first;
    this.depth = options.tlv ? ber.depth : cursor.depth;
    if (options.tlv && first === outer) {
      gutter.item(outer, outer, NO_BYTES, 0, 0, this.depth - 1);
      this.out.writeUtf8(`${bracketTag(outer)} ${this.fieldName(cursor)}`.trimEnd());
      this.endLine();
      first = inner;
    }
    gutter.item(first, inner, ber.buffer.buffer, start, end, this.depth);
    this.out.put(this.labels.of(cursor));
  }

  private endLine(): void {
    this.out.writeByte(NEW_LINE);
    if (this.options.hex) this.gutter.continueHex(this.depth + 1);
  }

  /** Writes the values that fill real trees straight from their bytes, which doubles the speed of a dump. */
  private writeCommonValue(
    { field }: GlowCursor,
    type: number,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean {
    const { out, dialect } = this;
    const size = end - start;
    // Nothing may be flushed while a value can still be taken back.
    out.reserve(SHOWN_CHARACTERS * 2);
    const mark = out.count;
    let symbol: string | undefined;
    out.put(this.valueStart);
    if (type === Universal.Integer && size > 0 && size <= 6) {
      const value = decodeInteger(bytes, start, end) as number;
      out.integer(value);
      symbol = field?.symbols?.get(value);
    } else if (type === Universal.Utf8String && size <= SHOWN_CHARACTERS) {
      out.writeByte(QUOTE);
      if (!out.plainText(bytes, start, end)) return this.takeBack(mark);
      out.writeByte(QUOTE);
    } else if (type === Universal.Boolean && size === 1) {
      out.put(this.booleans[bytes[start] === 0 ? 0 : 1]);
    } else if (
      type === Universal.Real &&
      dialect.isEmber &&
      !dialect.isGuess &&
      size > 1 &&
      isPlainEmberReal(bytes, start, end)
    ) {
      out.writeUtf8(String(decodeEmberReal(bytes, start, end)));
    } else if (type === Universal.OctetString && dialect.isEmber && size > 0 && size <= SHOWN_OCTETS) {
      out.hex(bytes, start, end, true);
    } else {
      if (
        field?.symbols === undefined ||
        (type !== Universal.Enumerated && type !== Universal.Integer) ||
        size === 0 ||
        size > 8
      )
        return this.takeBack(mark);
      const value = decodeInteger(bytes, start, end);
      out.writeUtf8(String(value));
      symbol = field.symbols.get(Number(value));
    }
    out.put(this.valueEnd);
    if (symbol !== undefined) out.writeUtf8(this.values.remark(symbol));
    return true;
  }

  private takeBack(mark: number): false {
    this.out.count = mark;
    return false;
  }
}
