/** The dump in the XML of Lawo's EmberConverter, and of Glow Analyzer Proxy's logs. */
import { hexByte, spacedHex, toHex } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { decodeInteger } from '../../codec/ber/integer.js';
import { formatTag, TagClass, Universal, universalNumber, universalType } from '../../codec/ber/tag.js';
import { decodeEmberReal, isShortEmberReal } from '../../codec/ember/ember-real.js';
import { isCommonValue } from '../../codec/ember/primitive.js';
import type { GlowCursor, ItemShape } from '../../codec/glow/cursor.js';
import { isShortPath, type Tape } from '../../codec/glow/tape.js';
import { LAWO_TYPES } from '../../codec/glow/type-names.js';
import { type Message, type Place, receiverLabel, senderLabel } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import { GLOW_DTD, glowVersionBytes } from '../../codec/s101/s101-message.js';
import { readReal, restores, toScalar } from '../../codec/scalar.js';
import { timestampOf } from '../clock.js';
import { type DumpWriter, LabelCache, PerSender } from '../dump-writer.js';
import { forXml, forXmlLine } from '../escape.js';
import { Label, type Printer, UPPER_HEX } from '../printer.js';
import { packetHeading } from '../text/headings.js';
import { makeStyle } from '../text/style.js';
import { CONSTRUCTED, LAWO_COMMANDS, LAWO_DIRECTIONS, PRIMITIVE, VALUES, xmlText } from './lawo.js';

interface Tags {
  /** The start tag without its `>`. */
  readonly start: Label;
  readonly end: Label;
}

const OPENED = new Label('>\n');
const EMPTY = new Label(' />\n');
const [FALSE, TRUE] = [new Label('false'), new Label('true')];
const GREATER = 0x3e;

function tagsOf({ outer, inner, field, type, innerNumber, sharesOuter }: ItemShape): Tags {
  const number = universalNumber(inner);
  const universal = universalType(number);
  const form = inner.constructed ? CONSTRUCTED : PRIMITIVE;
  const name = (outer && field?.name) ?? formatTag(outer ?? inner);
  const glowName = type?.innerNumber === innerNumber ? type.name : undefined;
  const isOneTag = outer === undefined && universal === undefined;
  const typeName = isOneTag ? form : (LAWO_TYPES.get(number) ?? universal?.name ?? glowName ?? formatTag(inner));
  const isContainerType = inner.tagClass !== TagClass.Universal || universal?.layout === 'container';
  const attributes =
    (isOneTag || isContainerType === inner.constructed ? '' : ` form="${form}"`) +
    (sharesOuter ? ' sharesOuter="true"' : '');
  return { start: new Label(`<${name} type="${typeName}"${attributes}`), end: new Label(`</${name}>\n`) };
}

function attributesOf(attributes: Readonly<Record<string, string | number | undefined>>): string {
  return Object.entries(attributes)
    .map(([name, value]) => (value === undefined ? '' : ` ${name}="${forXmlLine(String(value))}"`))
    .join('');
}

function commandOf({ kind, s101, payload }: Message): string {
  if (kind !== 'ember' && kind !== 'ber')
    return `${LAWO_COMMANDS[kind]} ${spacedHex(payload.bytes ?? new Uint8Array(0)).toUpperCase()}`.trimEnd();
  const bytes = [GLOW_DTD, ...(s101?.glowVersion === undefined ? [] : glowVersionBytes(s101.glowVersion))];
  return `${LAWO_COMMANDS.ember} ${spacedHex(Uint8Array.from(bytes)).toUpperCase()}`;
}

/** The rest of an event's start tag, its slot and its command. */
function eventHead(message: Message): string {
  const { sender, s101 } = message;
  const parties = attributesOf({
    direction: sender && LAWO_DIRECTIONS[sender],
    from: senderLabel(message),
    to: receiverLabel(message),
  });
  return `${parties}>\n    <Slot>${hexByte(s101?.slot ?? 0).toUpperCase()}</Slot>\n    <Command>${commandOf(message)}</Command>\n`;
}

export class XmlDump implements DumpWriter {
  private readonly senders = new PerSender((message) => new Label(eventHead(message)));
  readonly takesTape = true;
  private readonly tags = new LabelCache(tagsOf);
  private readonly openTags: Tags[] = [];
  private spaces = new Label('');
  /** The document element, once it has been started; empty if the one value is the document. */
  private wrapper: string | undefined = undefined;
  private hasElement = false;
  private baseDepth = 0;
  /** Whether the last start tag still lacks its `>`, in case the element is empty. */
  private isStartOpen = false;
  private eventEnd = '';
  /** XML has no place for the second reading of a string that holds BER, so its items are passed over. */
  private nestedDepth = 0;

  constructor(private readonly out: Printer) {}

  file(name: string): void {
    this.wrap(VALUES);
    this.comment(name);
  }

  packet(packet: S101Packet, place: Place): void {
    this.wrap('S101Log');
    this.comment(packetHeading(packet, place, makeStyle(undefined, true)));
  }

  begin(message: Message): void {
    const { s101, number, kind } = message;
    this.wrap(s101 !== undefined ? 'S101Log' : this.wrapper === undefined && message.isOnly?.() ? '' : VALUES);
    if (s101 === undefined) return;
    const stamp = timestampOf(message);
    const time =
      stamp === undefined
        ? ''
        : stamp.endsWith('Z')
          ? ` timeUtc="${stamp.slice(-16, -1)}" date="${stamp.slice(0, -17)}"`
          : ` timeUtc="${stamp}"`;
    this.out.writeUtf8(`  <Event type="Message"${time} number="${number}"`);
    if (kind === 'ember') this.out.put(this.senders.of(message));
    else this.out.writeUtf8(eventHead(message));
    const hasPayload = kind === 'ember' || kind === 'ber';
    if (hasPayload) this.out.line('    <Payload>');
    this.eventEnd = `${hasPayload ? '    </Payload>\n' : ''}  </Event>\n`;
    this.baseDepth = 3;
  }

  open(cursor: GlowCursor, isOmitted: boolean): void {
    if (this.nestedDepth > 0) {
      this.nestedDepth++;
      return;
    }
    this.openTags.push(this.startElement(cursor));
    if (isOmitted && cursor.inner.length !== 0) this.out.writeUtf8(' omitted="true"');
    this.isStartOpen = true;
  }

  primitive(cursor: GlowCursor, start: number, holdsBer: boolean): void {
    const { inner, ber, pairsTags } = cursor;
    if (this.nestedDepth === 0) {
      const tags = this.startElement(cursor);
      this.writeContents(universalNumber(inner), ber.buffer.buffer, start, start + inner.length, pairsTags);
      this.out.put(tags.end);
    }
    if (holdsBer) this.nestedDepth++;
  }

  items({ count, bytes, shapes, contents, lengths, levels }: Tape): void {
    const { out, openTags } = this;
    const base = openTags.length;
    for (let index = 0; index < count; index++) {
      const shape = shapes[index];
      const tags = this.tags.ofShape(shape);
      while (openTags.length > base + levels[index]) this.close();
      this.indent();
      out.put(tags.start);
      if (shape.type === undefined) {
        this.writeContents(shape.innerNumber, bytes, contents[index], contents[index] + lengths[index], true);
        out.put(tags.end);
      } else {
        openTags.push(tags);
        this.isStartOpen = true;
      }
    }
    while (openTags.length > base) this.close();
  }

  close(): void {
    if (this.nestedDepth > 0) {
      this.nestedDepth--;
      return;
    }
    const tags = this.openTags.pop();
    if (!this.isStartOpen) this.indent();
    this.out.put(this.isStartOpen || tags === undefined ? EMPTY : tags.end);
    this.isStartOpen = false;
  }

  note({ message }: Problem): void {
    this.comment(message);
  }

  end(failure: Problem | undefined): void {
    this.nestedDepth = 0;
    if (failure !== undefined && (this.openTags.length > 0 || this.wrapper !== '' || !this.hasElement)) {
      this.indent();
      this.out.line(
        `<Damage${attributesOf({ rule: failure.rule, offset: failure.offset })}>${forXmlLine(failure.message)}</Damage>`,
      );
    }
    while (this.openTags.length > 0) this.close();
    this.out.writeUtf8(this.eventEnd);
    this.eventEnd = '';
    this.baseDepth = this.wrapper ? 1 : 0;
  }

  finish(): void {
    if (this.wrapper !== '') this.out.line(this.wrapper === undefined ? `<${VALUES} />` : `</${this.wrapper}>`);
  }

  private wrap(name: string): void {
    if (this.wrapper !== undefined) return;
    this.wrapper = name;
    this.baseDepth = name ? 1 : 0;
    if (name) this.out.line(`<${name}>`);
  }

  private comment(text: string): void {
    this.indent();
    this.out.line(`<!-- ${forXmlLine(text).replace(/-(?=-)/g, '- ')} -->`);
  }

  private indent(): void {
    if (this.isStartOpen) this.out.put(OPENED);
    this.isStartOpen = false;
    const size = (this.baseDepth + this.openTags.length) * 2;
    if (size > this.spaces.size) this.spaces = new Label(' '.repeat(size * 2));
    this.out.put(this.spaces, size);
  }

  private startElement(cursor: GlowCursor): Tags {
    const tags = this.tags.of(cursor);
    this.indent();
    this.out.put(tags.start);
    this.hasElement = true;
    if (cursor.depth === 0 && !cursor.pairsTags) this.out.writeUtf8(' dialect="ber"');
    return tags;
  }

  private writeContents(type: number, bytes: Uint8Array, start: number, end: number, isEmber: boolean): void {
    const isCommon =
      type === Universal.RelativeOid
        ? isShortPath(bytes, start, end)
        : type === Universal.Real
          ? isEmber && isShortEmberReal(bytes, start, end)
          : type !== Universal.Utf8String && isCommonValue(type, bytes, start, end, isEmber);
    if (isCommon) this.writeCommonValue(type, bytes, start, end);
    else if (type !== Universal.Utf8String || !this.writePlainText(bytes, start, end))
      this.writeValue(type, bytes.subarray(start, end), isEmber);
  }

  private writeCommonValue(type: number, bytes: Uint8Array, start: number, end: number): void {
    const { out } = this;
    out.writeByte(GREATER);
    if (type === Universal.Integer) out.integer(decodeInteger(bytes, start, end) as number);
    else if (type === Universal.Boolean) out.put(bytes[start] === 0 ? FALSE : TRUE);
    else if (type === Universal.Real) out.number(decodeEmberReal(bytes, start, end));
    else if (type === Universal.RelativeOid) out.path(bytes, start, end);
    else out.hex(bytes, start, end, UPPER_HEX);
  }

  private writePlainText(bytes: Uint8Array, start: number, end: number): boolean {
    const { out } = this;
    out.reserve(Math.min(end - start, 4096) * 2 + 1);
    out.writeByte(GREATER);
    if (out.plainText(bytes, start, end, false)) return true;
    out.count--;
    return false;
  }

  /** Lawo's form has structure and values, not encodings. `hex` is added only where the text cannot hold the value. */
  private writeValue(type: number, contents: Uint8Array, isEmber: boolean): void {
    const value = toScalar(type, contents, 0, contents.length, isEmber);
    const isText = universalType(type)?.layout === 'text';
    const text = value === undefined ? '' : xmlText(type, isText, value);
    const isInexact =
      type === Universal.Real &&
      value !== undefined &&
      readReal(contents, 0, contents.length, isEmber)[1] !== undefined;
    const isLossy = value === undefined || isInexact || (isText && !restores(type, text, contents, isEmber));
    const unusedBits = type === Universal.BitString && value !== undefined ? contents[0] || undefined : undefined;
    this.out.writeUtf8(
      `${attributesOf({ unusedBits, hex: isLossy ? toHex(contents).toUpperCase() : undefined })}>${forXml(text)}`,
    );
  }
}
