/** The default dump: one line an item, with offset, length, tags, names and value. */

import { isError, type Problem } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { namingOf } from '../../codec/asn1/value-naming.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { INDEFINITE } from '../../codec/ber/header.js';
import type { Shape } from '../../codec/ber/schema.js';
import { bracketTag, Universal } from '../../codec/ber/tag.js';
import { type Dialect, GLOW } from '../../codec/glow/dialect.js';
import type { Message, Place } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import { type DumpWriter, PerShape } from '../dump-writer.js';
import { forTerminal } from '../escape.js';
import { Label, LINE_FEED, labelsAround, type Printer, printed } from '../printer.js';
import { Gutter } from './gutter.js';
import { Headings, packetHeading } from './headings.js';
import { fieldText, shapeText, typeText } from './shape-text.js';
import type { Style } from './style.js';
import { ValueText } from './value-text.js';

export interface TextOptions {
  readonly hex: boolean;
  readonly tlv: boolean;
  readonly full: boolean;
}

/** The text of one kind of item, ready to be copied. */
interface Line {
  /** For a container, with the end of the line. */
  readonly text: Label;
  /** The line of the outer tag, where that has one of its own. */
  readonly outer: Label | undefined;
  /** By the one byte of contents, which half of all values have: the value and the end of the line. */
  readonly endings: (Label | undefined)[];
}

export class TextDump implements DumpWriter {
  private readonly lines = new PerShape((shape) => this.lineOf(shape));
  private readonly gutter: Gutter;
  private readonly values: ValueText;
  private readonly headings: Headings;
  private readonly names: (name: string) => Label;
  private readonly aroundName: readonly [Label, Label];
  private readonly omitted: Label;
  private readonly holdsBer: Label;
  private readonly endOfContents: Label;
  private dialect: Dialect = GLOW;
  /** The indentation of the last item, under which a note goes. */
  private depth = 0;
  private hasFiles = false;
  /** Whether the containers that end next have lost their end markers among bytes that are not BER. */
  private lacksMarkers = false;

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
    private readonly options: TextOptions,
  ) {
    this.gutter = new Gutter(out, style, options.hex, options.full);
    this.values = new ValueText(style, options.full);
    this.headings = new Headings(out, style);
    this.names = remembered((name) => new Label(this.values.remark(style.name(forTerminal(name)))));
    this.aroundName = labelsAround(this.values.remark(style.name('\0')));
    this.omitted = new Label(` ${style.dim(style.ellipsis)}\n`);
    this.holdsBer = new Label(`${style.dim(' (holds BER)')}\n`);
    this.endOfContents = new Label(`${this.gutter.colourEnd}${style.dim('end of contents')}\n`);
  }

  file(name: string): void {
    this.out.line(`${this.hasFiles ? '\n' : ''}${this.style.strong(`==> ${forTerminal(name)} <==`)}`);
    this.hasFiles = true;
  }

  packet(packet: S101Packet, place: Place): void {
    this.out.line(packetHeading(packet, place, this.style));
  }

  begin(message: Message): void {
    this.dialect = message.payload.dialect;
    if (message.s101 !== undefined || message.link !== undefined) this.headings.write(message);
  }

  open(reader: Cursor, isOmitted: boolean): void {
    this.startLine(reader, reader.item.start);
    if (isOmitted) {
      this.out.count--;
      this.out.put(this.omitted);
    }
    this.gutter.continueHex(this.depth + 1);
  }

  primitive(reader: Cursor, holdsBer: boolean, elementName: string | undefined): void {
    const { out } = this;
    const { item, bytes } = reader;
    const { shape, start, end } = item;
    const { endings } = this.startLine(
      reader,
      holdsBer ? start + Number(shape.universal === Universal.BitString) : end,
    );
    if (holdsBer) {
      out.put(this.holdsBer);
    } else if (end - start === 1 && elementName === undefined) {
      out.put(endings[bytes[start]] ?? this.addEnding(endings, reader));
    } else {
      this.writeValue(out, reader);
      if (elementName !== undefined) out.put(this.names(elementName));
      out.writeByte(LINE_FEED);
    }
    this.gutter.continueHex(this.depth + 1);
  }

  close(reader: Cursor): void {
    const { item } = reader;
    const joinedText = item.watcher?.joinedText;
    this.depth = this.options.tlv ? item.tlvDepth : item.depth;
    if (joinedText !== undefined && !item.shape.isPiece)
      this.remark(`= ${this.values.of(item.shape.base, joinedText, this.dialect)}`);
    if (!this.options.hex) return;
    if (item.innerLength !== INDEFINITE) this.lacksMarkers = false;
    else if (!this.lacksMarkers) this.writeEndMarkers(reader);
  }

  note(problem: Problem): void {
    const paint = isError(problem) ? this.style.error : this.style.warning;
    this.remark(paint(`! ${forTerminal(problem.message)}`));
  }

  damage(problem: Problem): void {
    this.note(problem);
    this.lacksMarkers = true;
  }

  end(): void {
    this.lacksMarkers = false;
  }

  finish(): void {}

  private remark(text: string): void {
    this.gutter.blank(this.depth + 1);
    this.out.line(this.gutter.colourEnd + text);
  }

  private lineOf(shape: Shape): Line {
    const { outer, inner, sharesOuter, type } = shape;
    const { style } = this;
    const { colourEnd } = this.gutter;
    const lineOf = (text: string, outerText?: string): Line => ({
      text: new Label(colourEnd + text + (inner.constructed ? '\n' : '')),
      outer: outerText === undefined ? undefined : new Label(`${colourEnd}${outerText.trimEnd()}\n`),
      endings: new Array(inner.constructed ? 0 : 256).fill(undefined),
    });
    if (outer === undefined || sharesOuter || !this.options.tlv) return lineOf(shapeText(shape, style));
    const innerText = `${type?.name ? `${bracketTag(inner)} ` : ''}${typeText(shape, style)}`;
    return lineOf(innerText, `${bracketTag(outer)} ${fieldText(shape, style)}`);
  }

  /** Beside the line stand the item's bytes up to `shownEnd`. */
  private startLine({ item, bytes }: Cursor, shownEnd: number): Line {
    const { out, gutter, options } = this;
    const line = this.lines.of(item.shape);
    const origin = item.contentOffset - item.start;
    let { offset, length } = item;
    this.depth = options.tlv ? item.tlvDepth : item.depth;
    if (line.outer !== undefined) {
      if (options.hex) gutter.show(bytes, offset - origin, item.innerOffset - origin, item.innerOffset - origin);
      gutter.write(offset, length, this.depth - 1);
      out.put(line.outer);
      gutter.continueHex(this.depth);
      offset = item.innerOffset;
      length = item.innerLength;
    }
    if (options.hex) gutter.show(bytes, offset - origin, item.start, shownEnd);
    gutter.write(offset, length, this.depth);
    out.put(line.text);
    return line;
  }

  private writeValue(out: Printer, { item, bytes }: Cursor): void {
    const { shape, start, end } = item;
    this.values.write(out, shape.base, bytes, start, end, this.dialect, shape.field?.symbols);
    const display = namingOf(shape)?.displayOf?.(bytes, start, end);
    if (display === undefined) return;
    out.put(this.aroundName[0]);
    out.writeUtf8(forTerminal(display));
    out.put(this.aroundName[1]);
  }

  private addEnding(endings: Line['endings'], reader: Cursor): Label {
    const ending = new Label(`${printed((out) => this.writeValue(out, reader))}\n`);
    endings[reader.bytes[reader.item.start]] = ending;
    return ending;
  }

  private writeEndMarkers({ item, position, buffer }: Cursor): void {
    const at = position - buffer.origin;
    const isOuterOpen = item.shape.outer !== undefined && item.outerLength === INDEFINITE;
    const endsOuter = isOuterOpen && at < buffer.count && buffer.buffer[at] === 0;
    this.gutter.endMarker(position - 2, endsOuter ? 4 : 2, this.depth + 1);
    this.out.put(this.endOfContents);
  }
}
