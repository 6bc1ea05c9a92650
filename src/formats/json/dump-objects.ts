/** The dump as the objects that its JSON spells. That is written straight to bytes, which is ten times as fast. */
import { toHex } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { decodedOf } from '../../codec/asn1/decoded.js';
import { Naming, namingOf } from '../../codec/asn1/value-naming.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { looksLikeText } from '../../codec/ber/strings.js';
import { Universal, universalType } from '../../codec/ber/tag.js';
import type { Message, Place } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import { crc16 } from '../../codec/s101/framing.js';
import { readReal, restores, toScalar } from '../../codec/scalar.js';
import { frameRecord, keysOf, senderKeysOf } from '../../results/dump-keys.js';
import { timestampOf } from '../../results/moments.js';
import { plain } from '../../results/plain.js';
import type { DumpFrame, DumpItem, DumpMessage } from '../../results/types.js';
import { type DumpWriter, PerShape } from '../dump-writer.js';
import { toJson } from '../escape.js';
import { crcOfJson } from './readings.js';

function addContents(into: DumpItem, { item: { shape, start, end }, bytes, schema }: Cursor): void {
  const [type, isEmber] = [shape.universal, schema.pairsTags];
  const value = toScalar(type, bytes, start, end, isEmber);
  if (value !== undefined) into.value = value;
  if ((universalType(type)?.layout ?? 'octets') === 'octets') {
    if ((isEmber && type === Universal.OctetString) || !looksLikeText(bytes, start, end)) return;
    [into.text, into.textCrc] = [decodeUtf8(bytes, start, end).toWellFormed(), crc16(bytes, start, end)];
    return;
  }
  if (value !== undefined && type === Universal.BitString) into.unusedBits = end > start ? bytes[start] : 0;
  if (value !== undefined && restores(type, bytes, start, end, isEmber)) return;
  const exact = value !== undefined && type === Universal.Real ? readReal(bytes, start, end, isEmber)[1] : undefined;
  if (exact !== undefined) into.exact = exact;
  into.hex = toHex(bytes, start, end);
}

export class ObjectDump implements DumpWriter {
  private readonly keys = new PerShape(() => new Map<number, Omit<DumpItem, 'offset'>>());
  private fileName: string | undefined = undefined;
  private record: DumpMessage = { message: 0, kind: 'ber' };
  /** The items of the message, and of each open container. */
  private lists: DumpItem[][] = [];

  constructor(private readonly emit: (record: DumpMessage | DumpFrame) => void) {}

  file(name: string): void {
    this.fileName = name;
  }

  packet(packet: S101Packet, place: Place): void {
    this.emit(plain(frameRecord(packet, place, this.fileName)));
  }

  begin(message: Message): void {
    const { number, kind, payload, s101, link } = message;
    const state = kind === 'providerState' ? payload.bytes?.[0] : undefined;
    const sender = (s101 ?? link) && senderKeysOf(message);
    this.record = plain({ file: this.fileName, message: number, kind, time: timestampOf(message), ...sender, state });
    if (kind === 'ember' || kind === 'ber') this.record.values = [];
    this.lists = [this.record.values ?? []];
  }

  open(reader: Cursor, isOmitted: boolean): void {
    const item = this.add(reader);
    if (isOmitted) item.omitted = true;
    item.children = [];
    this.lists.push(item.children);
  }

  primitive(reader: Cursor, holdsBer: boolean, elementName: string | undefined): void {
    const { shape, start, end } = reader.item;
    const item = this.add(reader);
    addContents(item, reader);
    const decoded = shape.field instanceof Naming ? decodedOf(shape, reader.bytes, start, end) : undefined;
    if (decoded !== undefined) [item.decoded, item.decodedCrc] = [plain(decoded), crcOfJson(toJson(decoded))];
    const display = namingOf(shape)?.displayOf?.(reader.bytes, start, end);
    if (display !== undefined) [item.display, item.displayCrc] = [display, crcOfJson(toJson(display))];
    if (elementName !== undefined) item.element = elementName.toWellFormed();
    if (!holdsBer) return;
    item.nestedCrc = crc16(reader.bytes, shape.universal === Universal.BitString ? start + 1 : start, end);
    item.nested = [];
    this.lists.push(item.nested);
  }

  close(): void {
    this.lists.pop();
  }

  note({ rule, message }: Problem): void {
    const item = this.lists.at(-1)?.at(-1) ?? this.lists.at(-2)?.at(-1);
    if (item !== undefined) item.notes = [...(item.notes ?? []), plain({ rule, message })];
  }

  damage(problem: Problem): void {
    this.note(problem);
    this.record.error ??= problem;
  }

  end(failure: Problem | undefined): void {
    const { record } = this;
    const error = failure ?? record.error;
    if (error !== undefined) record.error = plain({ rule: error.rule, message: error.message, offset: error.offset });
    this.emit(record);
  }

  finish(): void {}

  private add({ item, schema }: Cursor): DumpItem {
    const known = this.keys.of(item.shape);
    const keys = known.get(item.formKey) ?? plain(keysOf(item, schema.pairsTags));
    const added = { offset: item.offset, ...keys };
    known.set(item.formKey, keys);
    this.lists.at(-1)?.push(added);
    return added;
  }
}
