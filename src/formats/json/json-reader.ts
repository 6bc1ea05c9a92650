/** Reads one record of `dump --format json`, as it was written or as a person has edited it. */

import { fromHex, NO_BYTES, sameBytes, toHex } from '../../base/bytes.js';
import { MAX_TAG_BYTES } from '../../base/limits.js';
import { commandName, optionName } from '../../base/naming.js';
import { dataError, refuse, UsageError } from '../../base/problem.js';
import { parseTimestamp } from '../../base/timestamp.js';
import { listed, quoted } from '../../base/words.js';
import type { HeaderForm } from '../../codec/ber/header.js';
import type { Namer } from '../../codec/glow/dialect.js';
import { crc16 } from '../../codec/s101/framing.js';
import { glowVersionBytes, MESSAGE_KINDS } from '../../codec/s101/s101-message.js';
import type { Scalar } from '../../codec/scalar.js';
import type { DumpRecord } from '../dump-record.js';
import { toJson } from '../escape.js';
import { type Item, ItemEncoder } from '../item-encoder.js';
import { settleDecoded } from './decoded-edits.js';
import {
  checkDecoded,
  checkExact,
  crcOfJson,
  disagree,
  isOnlyDecoded,
  type JsonObject,
  valueAfterText,
} from './readings.js';

/** What an item may have that has neither "tag", "name" nor "type". Any other key shows JSON of some other program. */
const UNNAMED_ITEM_KEY =
  /^(offset|value|children|hex|decoded|definedType|alternative|text|exact|element|notes|unusedBits|nested\w*|bare|sharesOuter|indefinite|\w+Size|outer\w+)$/;

const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function text(object: JsonObject, key: string): string | undefined {
  const value = object[key] ?? undefined;
  return value === undefined || typeof value === 'string' ? value : refuse(`"${key}" must be a string`);
}

function whole(object: JsonObject, key: string, least: number, most: number): number | undefined {
  const value = object[key] ?? undefined;
  if (
    value === undefined ||
    (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most)
  ) {
    return value;
  }
  return refuse(`"${key}" must be a whole number from ${least} to ${most}`);
}

function oneOf<Word extends string>(object: JsonObject, key: string, words: readonly Word[]): Word | undefined {
  const value = text(object, key);
  const word = words.find((candidate) => candidate.toLowerCase() === value?.toLowerCase());
  return value === undefined ? undefined : (word ?? refuse(`"${key}" is ${quoted(value)}, not ${listed(words, 'or')}`));
}

function list(object: JsonObject, key: string): readonly unknown[] | undefined {
  const value = object[key];
  return value === undefined || Array.isArray(value) ? value : refuse(`"${key}" must be a list`);
}

function formOf(object: JsonObject, [indefinite, lengthSize, tagSize]: readonly string[]): HeaderForm {
  return {
    indefinite: object[indefinite] === true,
    lengthSize: whole(object, lengthSize, 1, 127),
    tagSize: whole(object, tagSize, 1, MAX_TAG_BYTES),
  };
}

function scalarOf({ value }: JsonObject): Scalar | undefined {
  if (Array.isArray(value) && value.every((arc) => typeof arc === 'number')) return value.join('.');
  return typeof value === 'object' && value !== null ? refuse('"value" cannot be an object') : (value as Scalar);
}

/** Keeps the JSON path of the item being encoded, for the message if it is wrong. */
class RecordEncoder {
  readonly path: string[] = [];

  /** Whether an item that has only a `decoded` gets stand-in contents for now. */
  private isDraft = false;
  /** Whether the modules have judged each `decoded`. */
  private isSettled = false;
  /** The first place where an edit may have been overruled. */
  note: string | undefined = undefined;

  constructor(
    private readonly place: string,
    private readonly maxDepth: number,
    private readonly modules: Namer | undefined,
  ) {}

  placed(text: string): string {
    return `${this.place}${this.path.length > 0 ? ', ' : ''}${this.path.join('')}: ${text}`;
  }

  private readonly doubt = (text: string): void => {
    this.note ??= this.placed(text);
  };

  encodeValues(items: readonly unknown[], isEmber: boolean): Uint8Array {
    if (this.modules !== undefined && !isEmber && items.length > 0) {
      this.isDraft = true;
      const draft = this.encodeAll(items, 'values', false);
      this.isDraft = false;
      const names = this.modules(draft, 0, draft.length)?.names;
      if (names !== undefined) settleDecoded(items, draft, names, this.path, this.doubt);
      this.isSettled = names !== undefined;
    }
    return this.encodeAll(items, 'values', isEmber);
  }

  private encodeAll(items: readonly unknown[], key: string, isEmber: boolean): Uint8Array {
    const encoder = new ItemEncoder(isEmber, this.maxDepth - this.path.length, this.doubt);
    this.encodeList(items, key, encoder);
    return encoder.finish();
  }

  private encodeList(items: readonly unknown[], key: string, encoder: ItemEncoder): void {
    const open = [{ items, next: 0 }];
    for (;;) {
      const level = open[open.length - 1];
      if (level.next < level.items.length) {
        this.path.push(`.${open.length === 1 ? key : 'children'}[${level.next}]`);
        const item = level.items[level.next++];
        const children = this.startItem(isObject(item) ? item : refuse('an item must be an object'), encoder);
        if (children === undefined) this.path.pop();
        else open.push({ items: children, next: 0 });
        continue;
      }
      open.pop();
      if (open.length === 0) return;
      encoder.end();
      this.path.pop();
    }
  }

  /** Returns the children of a container, which is left open. */
  private startItem(object: JsonObject, encoder: ItemEncoder): readonly unknown[] | undefined {
    if (object.omitted)
      refuse(`${optionName('--depth')} left out what is in this value, so its bytes cannot be restored`);
    const isNamed = object.tag !== undefined || object.name !== undefined || object.type !== undefined;
    const foreign = isNamed ? undefined : Object.keys(object).find((key) => !UNNAMED_ITEM_KEY.test(key));
    if (foreign !== undefined)
      refuse(`this is not an item that ${commandName('dump')} gives in JSON: none has the key ${quoted(foreign)}`);
    const children = list(object, 'children');
    const needsModule = isOnlyDecoded(object);
    if (needsModule && !this.isDraft)
      refuse(`an item needs a "value", unless ${optionName('--asn1')} tells the type of its "decoded"`);
    const value = valueAfterText(object, scalarOf(object), this.doubt);
    const isJudged = (this.isDraft || this.isSettled) && object.nested === undefined;
    if (!needsModule && !isJudged) checkDecoded(object, value, this.doubt);
    checkExact(object, this.doubt);
    if (
      object.display !== undefined &&
      object.displayCrc !== undefined &&
      crcOfJson(toJson(object.display)) !== object.displayCrc
    )
      refuse('"display" cannot be edited; edit "value", and delete "display"');
    const item: Item = {
      tag: text(object, 'tag'),
      name: text(object, 'name'),
      type: text(object, 'type'),
      value: object.nested === undefined ? value : this.nestedValue(object, value),
      hex: needsModule ? '00' : text(object, 'hex'),
      unusedBits: whole(object, 'unusedBits', 0, 7),
      form: formOf(object, ['indefinite', 'lengthSize', 'tagSize']),
      outerForm: formOf(object, ['outerIndefinite', 'outerLengthSize', 'outerTagSize']),
      outerPrimitive: object.outerPrimitive === true,
      sharesOuter: object.sharesOuter === true,
      bare: object.bare === true,
    };
    if (children === undefined) {
      if (item.form?.indefinite) refuse('only a value with "children" can be "indefinite"');
      encoder.primitive(item);
      return undefined;
    }
    if (item.value !== undefined || item.hex !== undefined) refuse('an item has a "value" or "children", not both');
    encoder.start(item);
    return children;
  }

  /** A string that holds BER is dumped both ways. The CRC of the original tells which of the two was edited. */
  private nestedValue(object: JsonObject, written: Scalar | undefined): string {
    const nested = this.encodeAll(list(object, 'nested') ?? [], 'nested', false);
    const value =
      written === undefined
        ? nested
        : ((typeof written === 'string' ? fromHex(written) : undefined) ??
          refuse('"value" must be pairs of hex digits'));
    if (sameBytes(value, nested)) return toHex(value);
    const [isValueEdited, isNestedEdited] = [value, nested].map((bytes) => crc16(bytes) !== object.nestedCrc);
    if (isValueEdited === isNestedEdited) disagree('value', 'nested');
    return toHex(isValueEdited ? value : nested);
  }
}

/** Whether an item that stands without its record is one tag, and not the pair of Ember+. */
function isPlain({ tag, type, name, definedType, decoded }: JsonObject): boolean {
  if (definedType !== undefined || decoded !== undefined || /^U-/i.test(String(tag))) return true;
  return tag === undefined && name === undefined && /^U-|^SEQUENCE$|^SET$/i.test(String(type));
}

function readRecord(json: unknown, encoder: RecordEncoder): DumpRecord | undefined {
  if (!isObject(json)) refuse(`expected an object such as ${commandName('dump')} gives in JSON`);
  if (json.kind === 'frame') return undefined;
  if (json.error !== undefined)
    refuse('this message was damaged when it was dumped; delete its "error" to keep the rest');
  const isParent = json.name === undefined ? list(json, 'children')?.length : json.children !== undefined;
  const isItem = json.values === undefined && (isParent || json.tag !== undefined || json.type !== undefined);
  const record = isItem ? { values: [json] } : json;
  const values = list(record, 'values');
  const first = values?.[0];
  const kind =
    oneOf(record, 'kind', [...MESSAGE_KINDS, 'ber']) ?? (isObject(first) && isPlain(first) ? 'ber' : 'ember');
  const hasValues = kind === 'ember' || kind === 'ber';
  if (hasValues && values === undefined)
    refuse(`this is not a record that ${commandName('dump')} gives in JSON: it has no "values"`);
  const state = whole(record, 'state', 0, 255);
  const glowVersion = text(record, 'glowVersion');
  glowVersionBytes(glowVersion);
  const time = text(record, 'time');
  return {
    kind,
    payload: hasValues
      ? encoder.encodeValues(values ?? [], kind === 'ember')
      : state === undefined
        ? NO_BYTES
        : Uint8Array.of(state),
    note: encoder.note,
    isAtStart: isObject(first) && first.offset === 0,
    slot: whole(record, 'slot', 0, 255),
    glowVersion,
    framing: oneOf(record, 'framing', ['escaping', 'nonEscaping']),
    sender: oneOf(record, 'sender', ['consumer', 'provider']),
    from: text(record, 'from'),
    to: text(record, 'to'),
    time: time === undefined ? undefined : (parseTimestamp(time) ?? refuse(`${quoted(time)} is not a time`)),
  };
}

/** `place` names the record in a message, such as `line 3`. A record that holds no message gives `undefined`. */
export function readJsonRecord(
  json: unknown,
  place: string,
  maxDepth: number,
  modules?: Namer,
): DumpRecord | undefined {
  const encoder = new RecordEncoder(place, maxDepth, modules);
  try {
    return readRecord(json, encoder);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw dataError('input/format', encoder.placed(error.message));
  }
}
