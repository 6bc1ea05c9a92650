/** The dump as JSON Lines, with all that `encode` needs to restore the bytes. */
import type { Problem } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { type Decoded, decodedOf } from '../../codec/asn1/decoded.js';
import { Naming } from '../../codec/asn1/value-naming.js';
import { isDecodable } from '../../codec/ber/contents.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { looksLikeText } from '../../codec/ber/strings.js';
import { Universal, universalType } from '../../codec/ber/tag.js';
import type { Message, Place } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import { crc16 } from '../../codec/s101/framing.js';
import { readReal, restores } from '../../codec/scalar.js';
import { frameRecord, keysOf, senderKeysOf } from '../../results/dump-keys.js';
import { timestampOf } from '../../results/moments.js';
import { type DumpWriter, PerSender, PerShape } from '../dump-writer.js';
import { toJson } from '../escape.js';
import { Escaping, Label, LOWER_HEX, type Printer, QUOTE } from '../printer.js';
import { type Syntax, writeScalar } from '../scalar-writer.js';

export const JSON_SYNTAX: Syntax = {
  quote: new Label('"'),
  nothing: new Label('null'),
  hexPairs: LOWER_HEX,
  escaping: new Escaping((text) => toJson(text).slice(1, -1)),
  real: toJson,
};

const FIRST_ITEM = new Label('{"offset":');
const NEXT_ITEM = new Label('},{"offset":');
const CHILDREN = new Label(',"children":[');
const END_OF_NOTHING = new Label(']');
const END_OF_ITEMS = new Label('}]');
const VALUE = new Label(',"value":');
const VALUES = new Label(',"values":[');
const TEXT = new Label(',"text":"');
const TEXT_CRC = new Label('","textCrc":');
const HEX = new Label(',"hex":"');
const UNUSED_BITS = new Label(',"unusedBits":');
const NESTED_CRC = new Label(',"nestedCrc":');
const NESTED = new Label(',"nested":[');
const END_OF_MESSAGE = new Label('}\n');
const [DECODED, DISPLAY] = ['decoded', 'display'].map((name) => ({
  key: new Label(`,"${name}":`),
  crcKey: new Label(`,"${name}Crc":`),
}));
const kindLabel = remembered((kind: string) => new Label(`,"kind":"${kind}"`));

/** The keys and values of an object, to go inside another. */
const members = (object: object): string => toJson(object).slice(1, -1);

/** The label of the last item of a shape, and those of its other forms. */
class ItemLabels {
  form = -1;
  label = VALUE;
  readonly others = new Map<number, Label>();
}

export class JsonDump implements DumpWriter {
  private readonly labels = new PerShape(() => new ItemLabels());
  private readonly senders = new PerSender((message) => new Label(`,${members(senderKeysOf(message))}`));
  private readonly names = remembered((name: string) => new Label(`,"element":${toJson(name)}`));
  private fileName: string | undefined = undefined;
  private messageStart = new Label('{"message":');
  /** The first damage in the message that was read past. */
  private passed: Problem | undefined = undefined;
  /** Whether the last item still lacks its closing brace, so that notes can be added to it. */
  private isItemOpen = false;
  /** For the record and each open container, the notes that wait for its list to end. */
  private readonly waiting: (Problem[] | undefined)[] = [];
  private notes: Problem[] | undefined = undefined;

  constructor(private readonly out: Printer) {}

  file(name: string): void {
    this.fileName = name;
    this.messageStart = new Label(`{"file":${toJson(name)},"message":`);
  }

  packet(packet: S101Packet, place: Place): void {
    this.out.line(toJson(frameRecord(packet, place, this.fileName)));
  }

  begin(message: Message): void {
    const { out } = this;
    const { number, kind, s101, payload, time } = message;
    out.put(this.messageStart);
    out.integer(number);
    out.put(kindLabel(kind));
    if (time !== undefined) out.writeUtf8(`,"time":"${timestampOf(message)}"`);
    if (s101 !== undefined || message.link !== undefined) out.put(this.senders.of(message));
    if (kind === 'providerState' && payload.bytes?.length) out.writeUtf8(`,"state":${payload.bytes[0]}`);
    if (kind === 'ember' || kind === 'ber') this.startList(VALUES);
  }

  open(reader: Cursor, isOmitted: boolean): void {
    this.startItem(reader);
    if (isOmitted) this.out.writeUtf8(',"omitted":true');
    this.startList(CHILDREN);
  }

  primitive(reader: Cursor, holdsBer: boolean, elementName: string | undefined): void {
    const { out } = this;
    const { item, bytes } = reader;
    const { shape, start, end } = item;
    this.startItem(reader);
    this.writeValue(shape.universal, bytes, start, end, reader.schema.pairsTags);
    if (shape.field instanceof Naming) {
      this.writeReading(DECODED, decodedOf(shape, bytes, start, end));
      this.writeReading(DISPLAY, shape.field.displayOf?.(bytes, start, end));
    }
    if (elementName !== undefined) out.put(this.names(elementName));
    if (!holdsBer) return;
    out.put(NESTED_CRC);
    out.integer(crc16(bytes, shape.universal === Universal.BitString ? start + 1 : start, end));
    this.startList(NESTED);
  }

  close(): void {
    if (this.notes !== undefined) this.writeNotes(this.notes);
    this.out.put(this.isItemOpen ? END_OF_ITEMS : END_OF_NOTHING);
    this.isItemOpen = true;
    this.notes = this.waiting.pop();
  }

  note(problem: Problem): void {
    const last = this.waiting.length - 1;
    if (this.isItemOpen) this.notes = [...(this.notes ?? []), problem];
    else this.waiting[last] = [...(this.waiting[last] ?? []), problem];
  }

  damage(problem: Problem): void {
    this.note(problem);
    this.passed ??= problem;
  }

  end(failure: Problem | undefined): void {
    while (this.waiting.length > 0) this.close();
    const error = failure ?? this.passed;
    this.passed = undefined;
    if (error !== undefined)
      this.out.writeUtf8(`,"error":${toJson({ rule: error.rule, message: error.message, offset: error.offset })}`);
    this.out.put(END_OF_MESSAGE);
  }

  finish(): void {}

  private startList(key: Label): void {
    this.out.put(key);
    this.waiting.push(undefined);
    this.isItemOpen = false;
  }

  /** The CRC is that of `crcOfJson`, taken from the bytes as they are written. */
  private writeReading({ key, crcKey }: typeof DECODED, decoded: Decoded | undefined): void {
    if (decoded === undefined) return;
    const { out } = this;
    const json = Number.isSafeInteger(decoded) ? '' : toJson(decoded);
    out.put(key);
    out.reserve(json.length * 3 + 24);
    const start = out.count;
    if (json === '') out.integer(decoded as number);
    else out.writeUtf8(json);
    const crc = crc16(out.buffer, start, out.count);
    out.put(crcKey);
    out.integer(crc);
  }

  private writeValue(type: number, bytes: Uint8Array, start: number, end: number, isEmber: boolean): void {
    const { out } = this;
    const isOctets = (universalType(type)?.layout ?? 'octets') === 'octets';
    const hasValue = isOctets || isDecodable(type, bytes, start, end);
    if (hasValue) {
      out.put(VALUE);
      writeScalar(out, JSON_SYNTAX, type, bytes, start, end, isEmber);
    }
    if (isOctets) {
      if ((isEmber && type === Universal.OctetString) || !looksLikeText(bytes, start, end)) return;
      out.put(TEXT);
      out.text(bytes, start, end, JSON_SYNTAX.escaping);
      out.put(TEXT_CRC);
      out.integer(crc16(bytes, start, end));
      return;
    }
    if (hasValue && type === Universal.BitString) {
      out.put(UNUSED_BITS);
      out.integer(end > start ? bytes[start] : 0);
    }
    if (hasValue && restores(type, bytes, start, end, isEmber)) return;
    const exact = hasValue && type === Universal.Real ? readReal(bytes, start, end, isEmber)[1] : undefined;
    if (exact !== undefined) out.writeUtf8(`,"exact":${toJson(exact)}`);
    out.put(HEX);
    out.hex(bytes, start, end);
    out.writeByte(QUOTE);
  }

  private writeNotes(notes: readonly Problem[]): void {
    this.out.writeUtf8(`,"notes":${toJson(notes.map(({ rule, message }) => ({ rule, message })))}`);
    this.notes = undefined;
  }

  private startItem({ item, schema }: Cursor): void {
    const { out } = this;
    const labels = this.labels.of(item.shape);
    const form = item.formKey;
    if (form !== labels.form) {
      labels.form = form;
      labels.label = labels.others.get(form) ?? new Label(`,${members(keysOf(item, schema.pairsTags))}`);
      labels.others.set(form, labels.label);
    }
    if (this.notes !== undefined) this.writeNotes(this.notes);
    out.put(this.isItemOpen ? NEXT_ITEM : FIRST_ITEM);
    out.integer(item.offset);
    out.put(labels.label);
    this.isItemOpen = true;
  }
}
