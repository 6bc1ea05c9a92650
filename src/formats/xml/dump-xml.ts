/** The dump in the XML of Lawo's EmberConverter, and of Glow Analyzer Proxy's logs. */
import { hexByte, spacedHex } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { isDecodable } from '../../codec/ber/contents.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import type { Shape } from '../../codec/ber/schema.js';
import { decodeText, isReadAsUtf8 } from '../../codec/ber/strings.js';
import { formatTag, TagClass, Universal, universalType } from '../../codec/ber/tag.js';
import { LAWO_TYPES } from '../../codec/glow/type-names.js';
import { type Message, type Place, receiverLabel, senderLabel } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import { GLOW_DTD, glowVersionBytes } from '../../codec/s101/s101-message.js';
import { readReal, restores } from '../../codec/scalar.js';
import { timestampOf } from '../../results/moments.js';
import { type DumpWriter, PerSender, PerShape } from '../dump-writer.js';
import { forXml, forXmlLine } from '../escape.js';
import { Escaping, Label, type Printer, Repeated, UPPER_HEX } from '../printer.js';
import { type Syntax, writeScalar } from '../scalar-writer.js';
import { packetHeading } from '../text/headings.js';
import { makeStyle } from '../text/style.js';
import { CONSTRUCTED, isXmlText, LAWO_COMMANDS, LAWO_DIRECTIONS, PRIMITIVE, VALUES, xmlText } from './lawo.js';

interface Tags {
  /** The start tag without its `>`. */
  readonly start: Label;
  readonly end: Label;
}

const NOTHING = new Label('');
const XML_SYNTAX: Syntax = {
  quote: NOTHING,
  nothing: NOTHING,
  hexPairs: UPPER_HEX,
  escaping: new Escaping((text) => forXml(xmlText(Universal.Utf8String, true, text.toWellFormed()))),
  real: (text) => xmlText(Universal.Real, false, text),
};
const OPENED = new Label('>\n');
const EMPTY = new Label(' />\n');
const PLAIN_BER = new Label(' dialect="ber"');
const GREATER = 0x3e;

function tagsOf({ outer, inner, field, type, isNamedType, sharesOuter, universal: number }: Shape): Tags {
  const universal = universalType(number);
  const form = inner.constructed ? CONSTRUCTED : PRIMITIVE;
  const name = (outer && field?.name) ?? formatTag(outer ?? inner);
  const glowName = isNamedType ? type?.name : undefined;
  const isOneTag = outer === undefined && universal === undefined;
  const typeName = isOneTag ? form : (LAWO_TYPES.get(number) ?? universal?.name ?? glowName ?? formatTag(inner));
  const isContainerType = inner.tagClass !== TagClass.Universal || universal?.layout === 'container';
  const attributes =
    (isOneTag || isContainerType === inner.constructed ? '' : ` form="${form}"`) +
    (sharesOuter ? ' sharesOuter="true"' : '');
  return { start: new Label(`<${name} type="${typeName}"${attributes}`), end: new Label(`</${name}>\n`) };
}

/** Whether the text of an element gives this value back. Lawo's form has structure and values, not encodings. */
function fitsText(type: number, bytes: Uint8Array, start: number, end: number, isEmber: boolean): boolean {
  if (type === Universal.Real) return readReal(bytes, start, end, isEmber)[1] === undefined;
  if (universalType(type)?.layout !== 'text') return true;
  let at = start;
  if (isReadAsUtf8(type, bytes, start, end)) while (at < end && bytes[at] >= 0x20 && bytes[at] < 0xef) at++;
  if (!restores(type, bytes, start, end, isEmber)) return false;
  const rest = at === end ? '' : decodeText(type, bytes, at, end);
  return isXmlText(rest);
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
  private readonly tags = new PerShape(tagsOf);
  private readonly openTags: Tags[] = [];
  private readonly spaces = new Repeated('  ');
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
    this.wrap(s101 !== undefined ? 'S101Log' : this.wrapper === undefined && message.isOnly ? '' : VALUES);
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

  open(reader: Cursor, isOmitted: boolean): void {
    if (this.nestedDepth > 0) {
      this.nestedDepth++;
      return;
    }
    this.openTags.push(this.startElement(reader));
    if (isOmitted) this.out.writeUtf8(' omitted="true"');
    this.isStartOpen = true;
  }

  primitive(reader: Cursor, holdsBer: boolean): void {
    if (this.nestedDepth === 0) {
      const { shape, start, end } = reader.item;
      const tags = this.startElement(reader);
      this.writeValue(shape.universal, reader.bytes, start, end, reader.schema.pairsTags);
      this.out.put(tags.end);
    }
    if (holdsBer) this.nestedDepth++;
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

  damage({ rule, offset, message }: Problem): void {
    this.indent();
    this.out.line(`<Damage${attributesOf({ rule, offset })}>${forXmlLine(message)}</Damage>`);
  }

  end(failure: Problem | undefined): void {
    this.nestedDepth = 0;
    if (failure !== undefined && (this.openTags.length > 0 || this.wrapper !== '' || !this.hasElement))
      this.damage(failure);
    while (this.openTags.length > 0) this.close();
    if (this.eventEnd !== '') this.out.writeUtf8(this.eventEnd);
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
    this.spaces.write(this.out, this.baseDepth + this.openTags.length);
  }

  private startElement({ item, schema }: Cursor): Tags {
    const tags = this.tags.of(item.shape);
    this.indent();
    this.out.put(tags.start);
    this.hasElement = true;
    if (item.depth === 0 && !schema.pairsTags) this.out.put(PLAIN_BER);
    return tags;
  }

  private writeValue(type: number, bytes: Uint8Array, start: number, end: number, isEmber: boolean): void {
    const { out } = this;
    const hasValue = universalType(type) === undefined || isDecodable(type, bytes, start, end);
    if (hasValue && type === Universal.BitString && end > start && bytes[start] > 0)
      out.writeUtf8(` unusedBits="${bytes[start]}"`);
    if (!hasValue || !fitsText(type, bytes, start, end, isEmber)) {
      out.writeUtf8(' hex="');
      out.hex(bytes, start, end, UPPER_HEX);
      out.writeUtf8('"');
    }
    out.writeByte(GREATER);
    if (hasValue) writeScalar(out, XML_SYNTAX, type, bytes, start, end, isEmber);
  }
}
