/** Each top value as one line of plain JSON by field name (X.697). What no module names goes by its tag. */
import { countUnder } from '../../base/lists.js';
import { optionName } from '../../base/naming.js';
import { type Problem, UsageError } from '../../base/problem.js';
import { namingOf } from '../../codec/asn1/value-naming.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { OPAQUE } from '../../codec/ber/header.js';
import type { Shape } from '../../codec/ber/schema.js';
import { SegmentJoiner } from '../../codec/ber/segments.js';
import { describeTag, isStringType } from '../../codec/ber/tag.js';
import type { Message, Place } from '../../codec/message.js';
import { type DumpWriter, PerShape } from '../dump-writer.js';
import { Label, type Printer } from '../printer.js';
import { type ValueWriter, valueWriter, writeHex, writeMalformed } from './jer-value.js';

/** What the values in a container become. `Single` is the one value in an explicit tag or a string. */
enum Holder {
  Top,
  Members,
  Elements,
  Single,
  Pieces,
}

const CONTAINING = new Label('{"containing":');

/** The text around the values of one shape in one kind of holder. */
class Wrapping {
  readonly first: Label;
  readonly later: Label;
  readonly closing: Label;
  /** The key of a member without a name, which is left out of the labels because it may occur again. */
  readonly tagKey: string | undefined;
  readonly inside: Holder;
  readonly write: ValueWriter;

  constructor(
    readonly shape: Shape,
    readonly holder: Holder,
  ) {
    const { inner, base } = shape;
    const naming = namingOf(shape);
    const { kind, tag } = naming?.type ?? {};
    const tagText = inner.key === OPAQUE ? 'malformed' : describeTag(inner);
    const keys = [...(naming?.alternatives ?? [])];
    const member = holder === Holder.Members ? naming?.member : undefined;
    this.tagKey = holder === Holder.Members && !member ? tagText : undefined;
    if (this.tagKey === undefined && tag === undefined && shape.universal <= 0) keys.push(tagText);
    this.write = inner.key === OPAQUE ? writeHex : valueWriter(base, naming);
    if (!inner.constructed || kind === 'explicit') this.inside = Holder.Single;
    else if (isStringType(base)) this.inside = Holder.Pieces;
    else this.inside = kind === 'sequence' || kind === 'set' ? Holder.Members : Holder.Elements;
    const [opener = '', closer = ''] =
      this.inside === Holder.Members ? '{}' : this.inside === Holder.Elements ? '[]' : '';
    const opening = (member ? `"${member}":` : '') + keys.map((name) => `{"${name}":`).join('') + opener;
    this.first = new Label(opening);
    this.later = holder === Holder.Top || this.tagKey !== undefined ? this.first : new Label(`,${opening}`);
    this.closing = new Label(closer + '}'.repeat(keys.length) + (holder === Holder.Top ? '\n' : ''));
  }
}

/** An open container. One is kept for each depth, and used again. */
class Level {
  child: Level | undefined = undefined;
  wrapping: Wrapping | undefined = undefined;
  holder = Holder.Top;
  isEmpty = true;
  /** How often each tag has been a key in it. */
  tagKeys: Map<string, number> | undefined = undefined;

  constructor(readonly parent?: Level) {}
}

export class JerDump implements DumpWriter {
  private readonly wrappings = new PerShape((): (Wrapping | undefined)[] => new Array(Holder.Pieces).fill(undefined));
  private level = new Level();
  /** How many of the open containers are not written: pieces of a string, or a second value where one belongs. */
  private hidden = 0;
  private joiner: SegmentJoiner | undefined = undefined;
  private isJoined = true;
  private place: Place = { input: '' };

  /** A line has no place for a note, so `onNote` takes them. */
  constructor(
    private readonly out: Printer,
    private readonly onNote: (problem: Problem, place: Place) => void,
  ) {}

  file(): void {}

  packet(): void {}

  begin(message: Message): void {
    this.place = message;
    if (message.payload.dialect.isEmber && message.kind === 'ember')
      throw new UsageError(
        `${message.input} looks like Ember+, which is printed by ${optionName('--format')} json; for other BER, give ${optionName('--asn1')}`,
      );
  }

  open(reader: Cursor): void {
    const wrapping = this.start(reader);
    if (wrapping === undefined) this.hidden++;
    else this.enter(wrapping);
  }

  primitive(reader: Cursor, holdsBer: boolean): void {
    const { out } = this;
    const { bytes, item } = reader;
    const wrapping = this.start(reader);
    if (wrapping === undefined) {
      if (holdsBer) this.hidden++;
    } else if (holdsBer && !namingOf(item.shape)?.type.isAssumed) {
      out.put(CONTAINING);
      this.enter(wrapping);
    } else {
      wrapping.write(out, bytes, item.start, item.end);
      out.put(wrapping.closing);
      if (holdsBer) this.hidden++;
    }
  }

  close(): void {
    if (this.hidden > 0) {
      this.hidden--;
      return;
    }
    const { out, level, joiner } = this;
    const wrapping = level.wrapping as Wrapping;
    if (level.isEmpty && level.holder === Holder.Single) out.writeUtf8('null');
    if (!wrapping.shape.inner.constructed) out.writeUtf8('}');
    if (joiner !== undefined) {
      const { contents } = joiner;
      (this.isJoined ? wrapping.write : writeMalformed)(out, contents, 0, contents.length);
      this.joiner = undefined;
    }
    out.put(wrapping.closing);
    this.level = level.parent as Level;
  }

  note(problem: Problem): void {
    this.onNote(problem, this.place);
  }

  damage(): void {}

  /** A value that is broken off is closed, so that every line is JSON. */
  end(): void {
    this.isJoined = false;
    while (this.level.parent !== undefined) this.close();
  }

  finish(): void {}

  /** Writes what stands in front of the current value, unless the value is not to be written. */
  private start(reader: Cursor): Wrapping | undefined {
    const { level, joiner } = this;
    const { holder, isEmpty } = level;
    const { shape } = reader.item;
    if (joiner !== undefined && joiner.add(reader) !== undefined) this.isJoined = false;
    if (joiner !== undefined || this.hidden > 0 || (!isEmpty && holder === Holder.Single)) return undefined;
    const wrappings = this.wrappings.of(shape);
    wrappings[holder] ??= new Wrapping(shape, holder);
    const wrapping = wrappings[holder];
    if (wrapping.tagKey !== undefined) this.writeTagKey(wrapping.tagKey);
    this.out.put(isEmpty ? wrapping.first : wrapping.later);
    level.isEmpty = false;
    return wrapping;
  }

  private writeTagKey(key: string): void {
    const { level } = this;
    level.tagKeys ??= new Map();
    const count = countUnder(level.tagKeys, key);
    this.out.writeUtf8(`${level.isEmpty ? '' : ','}"${key}${count > 1 ? ` #${count}` : ''}":`);
  }

  private enter(wrapping: Wrapping): void {
    this.level.child ??= new Level(this.level);
    const level = this.level.child;
    level.wrapping = wrapping;
    level.holder = wrapping.inside;
    level.isEmpty = true;
    level.tagKeys = undefined;
    this.level = level;
    if (wrapping.inside !== Holder.Pieces) return;
    this.joiner = new SegmentJoiner(wrapping.shape.base);
    this.isJoined = true;
  }
}
