/** The dump as JSON Lines, with all that `encode` needs to restore the bytes. */
import { toHex } from '../../base/bytes.js';
import type { Problem } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import { type Header, INDEFINITE } from '../../codec/ber/header.js';
import { decodeInteger } from '../../codec/ber/integer.js';
import { formatTag, Universal, universalNumber, universalType } from '../../codec/ber/tag.js';
import { decodeEmberReal, isShortEmberReal } from '../../codec/ember/ember-real.js';
import { isCommonValue } from '../../codec/ember/primitive.js';
import type { GlowCursor, ItemShape } from '../../codec/glow/cursor.js';
import { isShortPath, type Tape } from '../../codec/glow/tape.js';
import { type Message, type Place, receiverLabel, senderLabel } from '../../codec/message.js';
import type { S101Packet } from '../../codec/s101/decoder.js';
import { crc16 } from '../../codec/s101/framing.js';
import { readReal, restores, toScalar } from '../../codec/scalar.js';
import type { DeviceElement } from '../../model/device/element.js';
import { timestampOf } from '../clock.js';
import { type DumpWriter, elementNameAt, LabelCache, nameOfPath, PerSender } from '../dump-writer.js';
import { toJson } from '../escape.js';
import { Label, type Printer } from '../printer.js';
import { flagNames } from '../text/headings.js';
import { printable } from '../text/value-text.js';

const FIRST_ITEM = new Label('{"offset":');
const NEXT_ITEM = new Label('},{"offset":');
const CHILDREN = new Label(',"children":[');
const INDEFINITE_CHILDREN = new Label(',"indefinite":true,"outerIndefinite":true,"children":[');
const END_OF_NOTHING = new Label(']');
const VALUE = new Label(',"value":');
const END_OF_ITEMS = new Label('}]');
const [FALSE, TRUE] = [new Label('false'), new Label('true')];
const QUOTE = 0x22;

/** The keys and values of an object, to go inside another. */
const members = (object: object): string => toJson(object).slice(1, -1);

function labelOf({ outer, inner, field, type, innerNumber, pairsTags }: ItemShape): Label {
  const universal = universalType(universalNumber(inner));
  const glowName = type?.innerNumber === innerNumber ? type.name : undefined;
  const typeName = universal?.name ?? (outer === undefined ? undefined : (glowName ?? formatTag(inner)));
  const bare = (pairsTags && outer === undefined && inner.tagClass !== 0) || undefined;
  return new Label(`,${members({ tag: formatTag(outer ?? inner), name: outer && field?.name, type: typeName, bare })}`);
}

const isShortest = (header: Header): boolean =>
  header.contentOffset - header.offset === 2
    ? header.length !== INDEFINITE
    : !header.isLengthPadded && !header.isTagPadded && header.length !== INDEFINITE;

function formOf(header: Header, [indefinite, lengthSize, tagSize]: readonly string[]): string {
  return (
    (header.length === INDEFINITE ? `,"${indefinite}":true` : '') +
    (header.isLengthPadded ? `,"${lengthSize}":${header.lengthSize}` : '') +
    (header.isTagPadded ? `,"${tagSize}":${header.tagSize}` : '')
  );
}

function placeOf(place: Place): object {
  return { time: timestampOf(place), from: senderLabel(place), to: receiverLabel(place), sender: place.sender };
}

export class JsonDump implements DumpWriter {
  readonly takesTape = true;
  private readonly labels = new LabelCache(labelOf);
  private readonly senders = new PerSender(({ s101, ...message }) => {
    const framed = { slot: s101?.slot, glowVersion: s101?.glowVersion, framing: s101?.framing };
    return new Label(`,${members({ ...placeOf(message), time: undefined, ...framed })}`);
  });
  private readonly names = remembered((name: string) => new Label(`,"element":${toJson(name)}`));
  private fileName: string | undefined = undefined;
  private root: DeviceElement | undefined = undefined;
  /** Whether the last item still lacks its closing brace, so that notes can be added to it. */
  private isItemOpen = false;
  /** For the record and each open container, the notes that wait for its list to end. */
  private readonly waiting: (Problem[] | undefined)[] = [];
  private notes: Problem[] | undefined = undefined;

  constructor(private readonly out: Printer) {}

  file(name: string): void {
    this.fileName = name;
  }

  packet({ flags, ...packet }: S101Packet, place: Place): void {
    const rest = {
      ...packet,
      command: packet.kind,
      kind: 'frame',
      flags: flags === undefined ? undefined : flagNames(flags),
    };
    this.out.line(toJson({ file: this.fileName, ...placeOf(place), ...rest }));
  }

  begin(message: Message, root: DeviceElement | undefined): void {
    const { out } = this;
    const { number, kind, s101, payload, time } = message;
    this.root = root;
    out.writeUtf8(
      `{${this.fileName === undefined ? '' : `"file":${toJson(this.fileName)},`}"message":${number},"kind":"${kind}"`,
    );
    if (time !== undefined) out.writeUtf8(`,"time":"${timestampOf(message)}"`);
    if (s101 !== undefined) out.put(this.senders.of(message));
    if (kind === 'providerState' && payload.bytes?.length) out.writeUtf8(`,"state":${payload.bytes[0]}`);
    if (kind !== 'ember' && kind !== 'ber') return;
    this.out.writeUtf8(',"values":[');
    this.startList();
  }

  open(cursor: GlowCursor, isOmitted: boolean): void {
    this.startItem(cursor);
    if (isOmitted && cursor.inner.length !== 0) this.out.writeUtf8(',"omitted":true');
    this.out.put(CHILDREN);
    this.startList();
  }

  primitive(cursor: GlowCursor, start: number, holdsBer: boolean): void {
    const { out, root } = this;
    const { inner, ber } = cursor;
    const [bytes, end, type] = [ber.buffer.buffer, start + inner.length, universalNumber(inner)];
    this.startItem(cursor);
    this.writeValue(type, bytes, start, end, cursor.pairsTags, root && elementNameAt(cursor, start, root));
    if (!holdsBer) return;
    out.writeUtf8(`,"nestedCrc":${crc16(bytes, type === Universal.BitString ? start + 1 : start, end)},"nested":[`);
    this.startList();
  }

  items({ count, bytes, origin, shapes, starts, contents, lengths, levels }: Tape): void {
    const { out, labels, root } = this;
    let open = 0;
    for (let index = 0; index < count; index++) {
      const shape = shapes[index];
      for (; open > levels[index]; open--) this.closeList();
      out.put(this.isItemOpen ? NEXT_ITEM : FIRST_ITEM);
      out.integer(origin + starts[index]);
      out.put(labels.ofShape(shape));
      this.isItemOpen = shape.type === undefined;
      if (shape.type === undefined) {
        const start = contents[index];
        const end = start + lengths[index];
        this.writeValue(shape.innerNumber, bytes, start, end, true, root && nameOfPath(shape, bytes, start, end, root));
      } else {
        out.put(lengths[index] === INDEFINITE ? INDEFINITE_CHILDREN : CHILDREN);
        open++;
      }
    }
    for (; open > 0; open--) this.closeList();
  }

  close(): void {
    this.writeNotes();
    this.closeList();
    this.notes = this.waiting.pop();
  }

  note(problem: Problem): void {
    const last = this.waiting.length - 1;
    if (this.isItemOpen) this.notes = [...(this.notes ?? []), problem];
    else this.waiting[last] = [...(this.waiting[last] ?? []), problem];
  }

  end(failure: Problem | undefined): void {
    while (this.waiting.length > 0) this.close();
    const error = failure && { rule: failure.rule, message: failure.message, offset: failure.offset };
    this.out.line(error === undefined ? '}' : `,"error":${toJson(error)}}`);
  }

  finish(): void {}

  private startList(): void {
    this.waiting.push(undefined);
    this.isItemOpen = false;
  }

  private closeList(): void {
    this.out.put(this.isItemOpen ? END_OF_ITEMS : END_OF_NOTHING);
    this.isItemOpen = true;
  }

  private writeValue(
    type: number,
    bytes: Uint8Array,
    start: number,
    end: number,
    isEmber: boolean,
    elementName: string | undefined,
  ): void {
    const { out } = this;
    const isPath = type === Universal.RelativeOid && isShortPath(bytes, start, end);
    if (isPath || isCommonValue(type, bytes, start, end, isEmber)) this.writeCommonValue(type, bytes, start, end);
    else if (type === Universal.Real && isEmber && isShortEmberReal(bytes, start, end)) {
      this.writeCommonValue(type, bytes, start, end);
      out.writeUtf8(`,"hex":"${toHex(bytes, start, end)}"`);
    } else out.writeUtf8(`,${members(detailsOf(type, bytes.subarray(start, end), isEmber))}`);
    if (elementName) out.put(this.names(elementName));
  }

  private writeNotes(): void {
    if (this.notes === undefined) return;
    this.out.writeUtf8(`,"notes":${toJson(this.notes.map(({ rule, message }) => ({ rule, message })))}`);
    this.notes = undefined;
  }

  private startItem(cursor: GlowCursor): void {
    const { out } = this;
    const { outer, inner, sharesOuter } = cursor;
    this.writeNotes();
    out.put(this.isItemOpen ? NEXT_ITEM : FIRST_ITEM);
    out.integer(cursor.first.offset);
    out.put(this.labels.of(cursor));
    this.isItemOpen = true;
    if (!isShortest(inner)) out.writeUtf8(formOf(inner, ['indefinite', 'lengthSize', 'tagSize']));
    if (outer === undefined) return;
    if (sharesOuter) out.writeUtf8(',"sharesOuter":true');
    if (!isShortest(outer)) out.writeUtf8(formOf(outer, ['outerIndefinite', 'outerLengthSize', 'outerTagSize']));
    if (!outer.constructed) out.writeUtf8(',"outerPrimitive":true');
  }

  private writeCommonValue(type: number, bytes: Uint8Array, start: number, end: number): void {
    const { out } = this;
    out.put(VALUE);
    if (type === Universal.Integer) out.integer(decodeInteger(bytes, start, end) as number);
    else if (type === Universal.Boolean) out.put(bytes[start] === 0 ? FALSE : TRUE);
    else if (type === Universal.Real) out.number(decodeEmberReal(bytes, start, end));
    else {
      out.writeByte(QUOTE);
      if (type === Universal.OctetString) out.hex(bytes, start, end);
      else if (type === Universal.RelativeOid) out.path(bytes, start, end);
      else if (!out.plainText(bytes, start, end))
        out.writeUtf8(toJson(toScalar(type, bytes, start, end, true)).slice(1, -1));
      out.writeByte(QUOTE);
    }
  }
}

function detailsOf(type: number, contents: Uint8Array, isEmber: boolean): object {
  const value = toScalar(type, contents, 0, contents.length, isEmber);
  const isOpaque = (universalType(type)?.layout ?? 'octets') === 'octets';
  return {
    value,
    unusedBits: type === Universal.BitString && value !== undefined ? (contents[0] ?? 0) : undefined,
    exact:
      type === Universal.Real && value !== undefined ? readReal(contents, 0, contents.length, isEmber)[1] : undefined,
    text: isOpaque ? printable(contents, 0, contents.length) : undefined,
    hex: restores(type, value, contents, isEmber) ? undefined : toHex(contents),
  };
}
