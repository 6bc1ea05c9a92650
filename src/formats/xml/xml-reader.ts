/** Reads Lawo's XML: a tree, several of them, or an S101Log. */

import { SaxesParser, type SaxesTagPlain } from 'saxes';
import { fromHex, NO_BYTES } from '../../base/bytes.js';
import { depthError, type Limits, textSizeError } from '../../base/limits.js';
import { dataError, refuse, UsageError } from '../../base/problem.js';
import { parseTimestamp } from '../../base/timestamp.js';
import { quoted } from '../../base/words.js';
import { parseTag, TagClass, universalNumber, universalType } from '../../codec/ber/tag.js';
import { typeTag } from '../../codec/glow/type-names.js';
import { formatGlowVersion, MESSAGE_KINDS } from '../../codec/s101/s101-message.js';
import type { Scalar } from '../../codec/scalar.js';
import type { DumpRecord } from '../dump-record.js';
import { type Item, ItemEncoder } from '../item-encoder.js';
import { CONSTRUCTED, LAWO_COMMANDS, LAWO_DIRECTIONS, VALUES, xmlText } from './lawo.js';

/** Who sent an event of a log, and when. */
export type LogPlace = Pick<DumpRecord, 'sender' | 'side' | 'from' | 'to' | 'time'>;

export interface XmlHandler {
  /** `isOnly` if the record is the whole document. */
  record(record: DumpRecord, isOnly: boolean): void;
  /** The TCP bytes of a `RawData` event, or the BER of a `DecodedPayload`. */
  bytes(type: 'RawData' | 'DecodedPayload', bytes: Uint8Array, place: LogPlace): void;
}

type Attributes = Readonly<Record<string, string>>;
type Role = 'wrapper' | 'event' | 'field' | 'payload' | 'item' | 'ignored';

interface OpenElement {
  readonly role: Role;
  readonly name: string;
  readonly attributes: Attributes;
  text: string;
  hasChildren: boolean;
}

const is = (text: string | undefined, word: string): boolean => text?.trim().toLowerCase() === word.toLowerCase();
const spell = (type: number, value: Scalar): string => xmlText(type, universalType(type)?.layout === 'text', value);

function hexIn(text: string, element: string): Uint8Array {
  return fromHex(text) ?? refuse(`${element} must hold pairs of hex digits`);
}

function itemOf({ name, attributes, text }: OpenElement): Item {
  const isTag = parseTag(name) !== undefined;
  return {
    tag: isTag ? name : undefined,
    name: isTag ? undefined : name,
    type: attributes.type,
    value: text,
    hex: attributes.hex,
    unusedBits: Number(attributes.unusedbits ?? 0),
    sharesOuter: is(attributes.sharesouter, 'true'),
  };
}

function isContainer({ attributes: { type = '', form } }: OpenElement): boolean {
  const tag = typeTag(type);
  if (form !== undefined || tag === undefined) return is(form ?? type, CONSTRUCTED);
  return tag.tagClass !== TagClass.Universal || universalType(universalNumber(tag))?.layout === 'container';
}

function placeOf({ direction, timeutc = '', date, from, to }: Attributes): LogPlace {
  const sender = (['consumer', 'provider'] as const).find((role) => is(direction, LAWO_DIRECTIONS[role]));
  const side = is(direction, 'Send') ? 0 : is(direction, 'Receive') ? 1 : undefined;
  return { sender, side, from, to, time: parseTimestamp(date === undefined ? timeutc : `${date}T${timeutc}`) };
}

export class XmlReader {
  private readonly parser = new SaxesParser({ fragment: true, xmlns: false as const });
  private readonly open: OpenElement[] = [];
  private encoder: ItemEncoder | undefined = undefined;
  private isEmber = true;
  /** The children of the open event, by lower-case name. */
  private fields = new Map<string, string>();
  /** Characters since the last finished message, all of which may be in memory. */
  private held = 0;
  /** The first place where an edit may have been overruled. */
  private note: string | undefined = undefined;

  constructor(
    private readonly handler: XmlHandler,
    private readonly limits: Limits,
  ) {
    const { parser } = this;
    parser.on('opentag', (tag) => this.openElement(tag));
    parser.on('closetag', () => this.closeElement());
    parser.on('text', (text) => this.addText(text));
    parser.on('cdata', (text) => this.addText(text));
    parser.on('doctype', (text) => text.includes('ENTITY') && refuse('XML entities are never expanded'));
    // Several roots may stand back to back, which makes the text a fragment. One of those has no place for a doctype.
    parser.on(
      'error',
      ({ message }) => message.includes('located doctype') || refuse(message.replace(/^\d+:\d+: |\.$/g, '')),
    );
  }

  get line(): number {
    return this.parser.line;
  }

  push(text: string): void {
    this.held += text.length;
    if (this.held > this.limits.maxText) throw textSizeError(this.limits.maxText);
    this.placed(() => this.parser.write(text));
  }

  end(): void {
    if (this.open.length === 1 && this.open[0].role === 'wrapper') this.finishValue(false);
    if (!is(this.open[0]?.name, 'S101Log')) this.placed(() => this.parser.close());
    // A log that was still being written lacks its closing tag.
    else if (this.open.length > 1)
      throw dataError('s101/partial', `the log ends inside an event, at line ${this.parser.line}`);
  }

  private placed(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw dataError('input/format', `line ${this.parser.line}: ${error.message}`);
    }
  }

  private readonly doubt = (text: string): void => {
    this.note ??= `line ${this.parser.line}: ${text}`;
  };

  private addText(text: string): void {
    const element = this.open.at(-1);
    if (element === undefined) {
      if (text.trim() !== '') refuse('text stands outside the elements');
    } else if (!element.hasChildren) element.text += text;
    else if (element.role === 'item' && text.trim() !== '')
      refuse(`text stands between the children of ${element.name}`);
  }

  private roleOf(name: string, parent: OpenElement | undefined): Role {
    if (parent === undefined) return is(name, 'S101Log') || is(name, VALUES) ? 'wrapper' : 'item';
    if (parent.role === 'wrapper') return is(name, 'Event') ? 'event' : 'item';
    if (parent.role === 'event' && is(parent.attributes.type, 'Message'))
      return is(name, 'Payload') ? 'payload' : 'field';
    return parent.role === 'payload' || parent.role === 'item' ? 'item' : 'ignored';
  }

  private openElement({ name, attributes: written }: SaxesTagPlain): void {
    if (this.open.length > this.limits.maxDepth + 3) throw depthError(this.limits.maxDepth);
    const parent = this.open.at(-1);
    const role = this.roleOf(name, parent);
    const attributes = Object.fromEntries(Object.entries(written).map(([key, value]) => [key.toLowerCase(), value]));
    if (parent?.role === 'wrapper' && !is(attributes.sharesouter, 'true')) this.finishValue(false);
    if (attributes.omitted !== undefined || is(name, 'Damage')) {
      refuse('the dump is incomplete here, so its bytes cannot be restored');
    }
    if (parent?.role === 'item' && !parent.hasChildren) this.startContainer(parent);
    if (parent !== undefined) parent.hasChildren = true;
    if (role === 'event') this.fields = new Map();
    if (role === 'item' && this.encoder === undefined) {
      if (attributes.type === undefined && !is(name, 'Root'))
        refuse(`<${name}> is not Lawo's XML, which starts with <Root> or <S101Log>`);
      this.isEmber = !is(attributes.dialect, 'ber');
      this.encoder = new ItemEncoder(this.isEmber, this.limits.maxDepth, this.doubt, spell);
    }
    this.open.push({ role, name, attributes, text: '', hasChildren: false });
  }

  private startContainer(element: OpenElement): void {
    if (element.text.trim() !== '' || element.attributes.hex !== undefined)
      refuse(`${element.name} is a container, and cannot hold text or hex`);
    this.encoder?.start({ ...itemOf(element), value: undefined });
  }

  private closeElement(): void {
    const element = this.open.pop();
    if (element?.role === 'field') this.fields.set(element.name.toLowerCase(), element.text);
    if (element?.role === 'event') this.closeEvent(element);
    if (element?.role === 'wrapper') this.finishValue(false);
    if (element?.role !== 'item') return;
    if (!element.hasChildren && isContainer(element)) this.startContainer(element);
    if (element.hasChildren || isContainer(element)) this.encoder?.end();
    else this.encoder?.primitive(itemOf(element));
    if (this.open.length === 0) this.finishValue(true);
  }

  /** A top-level value in a wrapper ends only when the next begins, since that may share its outer tag. */
  private finishValue(isOnly: boolean): void {
    if (this.encoder !== undefined)
      this.handler.record(
        { kind: this.isEmber ? 'ember' : 'ber', payload: this.takePayload(), note: this.note },
        isOnly,
      );
  }

  private takePayload(): Uint8Array {
    const payload = this.encoder?.finish() ?? NO_BYTES;
    this.encoder = undefined;
    this.held = 0;
    return payload;
  }

  private closeEvent({ attributes, text }: OpenElement): void {
    const payload = this.takePayload();
    const type = (['RawData', 'DecodedPayload'] as const).find((word) => is(attributes.type, word));
    if (type !== undefined) this.handler.bytes(type, hexIn(text, type), placeOf(attributes));
    if (!is(attributes.type, 'Message')) return;

    const [word, ...rest] = (this.fields.get('command') ?? '').trim().split(/\s+/);
    const kind =
      MESSAGE_KINDS.find((known) => is(word, LAWO_COMMANDS[known])) ?? refuse(`unknown Command ${quoted(word)}`);
    const bytes = hexIn(rest.join(''), 'Command');
    const record = {
      kind,
      note: this.note,
      payload: kind === 'ember' ? payload : bytes,
      slot: hexIn(this.fields.get('slot') ?? '', 'Slot')[0] ?? 0,
      glowVersion: kind === 'ember' && bytes.length >= 3 ? formatGlowVersion(bytes[1], bytes[2]) : undefined,
    };
    this.handler.record({ ...record, ...placeOf(attributes) }, false);
  }
}
