/** The tagged tree of one message. A row is worded only when it is looked at. */
import type { Problem } from '../../base/problem.js';
import { bracketTag, parseTag, universalNumbers } from '../../codec/ber/tag.js';
import { GLOW_TYPES, type GlowField, type GlowType, ROOT } from '../../codec/glow/dtd.js';
import type { Message } from '../../codec/message.js';
import { forTerminal } from '../../formats/escape.js';
import type { DumpItem } from '../../formats/json/results.js';
import { ValueText } from '../../formats/text/value-text.js';
import type { DeviceElement } from '../../model/device/element.js';
import type { ItemDetails, ItemRow, Row, Span } from '../protocol.js';
import type { Chronicle } from './chronicle.js';
import { type Extent, extentAt, type Items } from './items.js';
import { firstIndex, type Listing } from './listing.js';
import { Outline } from './outline.js';
import { remarkOf, style, wording } from './painting.js';

/** A longer message starts with its lower levels closed. */
const OPEN_ITEMS = 20_000;
const END_OF_CONTENTS_SIZE = 2;
const UNIVERSALS = universalNumbers();
const GLOW_NAMED = new Map(GLOW_TYPES.map((type) => [type.name, type]));
const values = new ValueText(style, false);

/** `C-2` as `[2]`. A name stays as it is. */
function bracketed(text: string): string {
  const tag = parseTag(text);
  return tag === undefined ? text : bracketTag(tag);
}

export class ItemList implements Listing<ItemRow> {
  private readonly items: readonly DumpItem[];
  private readonly outline: Outline;
  private readonly message: Message;
  private readonly bytes: Uint8Array;
  private readonly origin: number;
  /** What broke off the reading, if it has a place in these bytes. */
  readonly damage: (Problem & { readonly offset: number }) | undefined;

  constructor(
    private readonly chronicle: Chronicle,
    index: number,
    found: Items,
  ) {
    const { recording } = chronicle.index;
    const { items, depths, error } = found;
    this.items = items;
    this.message = recording.message(index);
    this.bytes = recording.bytesOf(index);
    this.origin = recording.columns.origin[index];
    this.damage = error?.offset === undefined || this.message.damage ? undefined : { ...error, offset: error.offset };
    const counts: number[] = [];
    for (const depth of depths) counts[depth] = (counts[depth] ?? 0) + 1;
    let levels = 1;
    for (let rows = counts[0]; rows + counts[levels] <= OPEN_ITEMS; levels++) rows += counts[levels];
    this.outline = new Outline(depths, (node) => depths[node] < Math.max(levels - 1, 2));
  }

  get size(): number {
    return this.outline.size;
  }

  row(position: number): ItemRow {
    return this.rowOf(this.outline.nodeAt(position));
  }

  reveal(id: Row['id']): number {
    const node = this.nodeAt(Number(id));
    return node < 0 ? -1 : this.outline.reveal(node);
  }

  fold(position: number, isOpen: boolean | undefined, isDeep: boolean): number {
    return this.outline.fold(position, isOpen, isDeep);
  }

  details(offset: number): ItemDetails | undefined {
    const node = this.nodeAt(offset);
    if (node < 0) return undefined;
    const [row, element] = [this.rowOf(node), this.elementOf(node)];
    const trail = this.outline.lineage(node).flatMap((step) => {
      const { offset: start, name, type, tag } = this.items[step];
      const isByType = this.fieldOf(step)?.isItem || name === undefined;
      const identifier = this.isElement(step) ? this.elementOf(step)?.identifier : undefined;
      // Between two elements, the field that leads from one to the other says nothing.
      if (name === 'children' && step !== node) return [];
      return {
        offset: start,
        label: wording.text(identifier || (isByType ? bracketed(type ?? tag) : name), forTerminal),
      };
    });
    const selector = (this.isElement(node) && element?.path) || `@${row.id}`;
    return {
      ...row,
      trail,
      selector: this.endOf(node) <= this.origin + this.bytes.length ? selector : undefined,
      element: element?.depth ? { path: this.chronicle.pathOf(element), name: forTerminal(element.name) } : undefined,
    };
  }

  subtree(offset: number): Uint8Array<ArrayBuffer> {
    const node = this.nodeAt(offset);
    return this.bytes.slice(this.items[node].offset - this.origin, this.endOf(node) - this.origin);
  }

  /** The bytes in this range that something is wrong with. */
  faults(from: number, to: number): Span[] {
    const { items, damage } = this;
    const spans: Span[] = damage ? [{ part: 'error', from: damage.offset, to: this.damageEnd(damage.offset) }] : [];
    for (let node = Math.max(this.startingBy(from), 0); items[node]?.offset < to; node++) {
      const { offset, notes, children } = items[node];
      if (notes === undefined) continue;
      const { contents, end } = this.extentsOf(node).at(-1) as Extent;
      for (const note of notes)
        spans.push({ part: remarkOf(note).severity, from: offset, to: children ? contents : end });
    }
    return spans;
  }

  /** The header of a value that is cut off, or else all that could not be read. */
  private damageEnd(offset: number): number {
    const { items, bytes, origin } = this;
    return (items.at(-1)?.offset ?? -1) > offset ? extentAt(bytes, origin, offset).contents : origin + bytes.length;
  }

  private startingBy(offset: number): number {
    return firstIndex(this.items.length, (node) => this.items[node].offset > offset) - 1;
  }

  /** The innermost item that has the byte; for a byte that none has, the last one before it. */
  private nodeAt(offset: number): number {
    const last = this.startingBy(offset);
    return this.outline.lineage(last).findLast((node) => this.endOf(node) > offset) ?? last;
  }

  /** The outer TLV, if the item has one, and the inner. */
  private extentsOf(node: number): Extent[] {
    const { offset, tag, type, sharesOuter } = this.items[node];
    const first = extentAt(this.bytes, this.origin, offset);
    const hasOuter = this.message.payload.dialect.isEmber && type !== undefined && !tag.startsWith('U') && !sharesOuter;
    return hasOuter ? [first, extentAt(this.bytes, this.origin, first.contents)] : [first];
  }

  /** An indefinite value ends behind its last child, so the way down to a definite one is followed. */
  private endOf(node: number): number {
    let closers = 0;
    for (let at = node; ; ) {
      const extents = this.extentsOf(at);
      for (const { isIndefinite, end } of extents) {
        if (!isIndefinite) return end + closers;
        closers += END_OF_CONTENTS_SIZE;
      }
      const last = this.items[at].children?.at(-1);
      if (last === undefined) return (extents.at(-1) as Extent).contents + closers;
      at = this.startingBy(last.offset);
    }
  }

  private typeOf(node: number): GlowType | undefined {
    const { type, children } = this.items[node];
    if (children === undefined || type === undefined || !this.message.payload.dialect.isGlow) return undefined;
    return GLOW_NAMED.get(type) ?? this.fieldOf(node)?.containers[0];
  }

  private fieldOf(node: number): GlowField | undefined {
    const [{ name = '' }, parent] = [this.items[node], this.outline.parents[node]];
    return parent < 0 ? (name === ROOT.name ? ROOT : undefined) : this.typeOf(parent)?.byName.get(name);
  }

  /** The element in a Template goes by the number of that, and so is none of its own. */
  private isElement(node: number): boolean {
    return this.typeOf(node)?.kind !== undefined && this.items[node].name !== 'element';
  }

  /** The Glow element that the item is, or lies in. */
  private elementOf(node: number): DeviceElement | undefined {
    const root = this.chronicle.rootFor(this.message);
    let element = root;
    for (const step of this.outline.lineage(node)) {
      if (!this.isElement(step)) continue;
      const key = this.items[step].children?.find(({ name }) => name === 'number' || name === 'path');
      const numbers = /^\d+(\.\d+){0,999}$/.exec(String(key?.value))?.[0].split('.').map(Number);
      element = numbers && (key?.name === 'path' ? root : element)?.descend(numbers);
    }
    return element;
  }

  /** What the DTD or the device calls the value. */
  private meaningOf(node: number): string | undefined {
    const [{ name, value }, parent] = [this.items[node], this.outline.parents[node]];
    const symbol = typeof value === 'number' ? this.fieldOf(node)?.symbols?.get(value) : undefined;
    const isKey = (name === 'number' || name === 'path') && parent >= 0 && this.typeOf(parent)?.kind !== undefined;
    const element = isKey ? this.elementOf(parent) : undefined;
    const known = element?.identifier && (name === 'path' ? element.name : element.identifier);
    return symbol ?? (known ? style.name(wording.text(known, forTerminal)) : undefined);
  }

  private textOf(node: number, { contents, end }: Extent): string {
    const { tag, name, type, definedType, decoded, children, nested } = this.items[node] as DumpItem & {
      definedType?: string;
      decoded?: unknown;
    };
    const { origin, bytes, message } = this;
    const isNamed = name !== undefined && !this.fieldOf(node)?.isItem;
    const isPrimitive = children === undefined && nested === undefined;
    const raw = isPrimitive ? bytes.subarray(contents - origin, end - origin) : undefined;
    const value = raw && values.of(UNIVERSALS.get(type ?? '') ?? -1, raw, message.payload.dialect);
    const meant = decoded === undefined ? undefined : style.value(wording.text(String(decoded), forTerminal));
    const parts = [
      !(tag.startsWith('U') && type !== undefined) && (isNamed || type ? style.faint : style.type)(bracketed(tag)),
      isNamed && `${style.name(forTerminal(name))}${type || definedType || value ? ':' : ''}`,
      definedType && style.type(forTerminal(definedType)),
      type && (definedType ? style.faint : style.type)(bracketed(type)),
      meant
        ? meant + style.faint(values.remark(value?.replace(/[^ -\uffff]/g, '')))
        : value && value + values.remark(this.meaningOf(node)),
    ];
    return parts.filter((part) => part).join(' ');
  }

  private rowOf(node: number): ItemRow {
    const { damage } = this;
    const { offset, notes = [] } = this.items[node];
    const extents = this.extentsOf(node);
    const [first, inner] = [extents[0], extents.at(-1) as Extent];
    const end = this.endOf(node);
    const closers = extents.filter(({ isIndefinite }) => isIndefinite).length * END_OF_CONTENTS_SIZE;
    const spans = extents.flatMap(({ tag, length, contents }): Span[] => [
      { part: 'tag', from: tag, to: length },
      { part: 'length', from: length, to: contents },
    ]);
    // The end-of-contents octets do the work of a length.
    spans.push(
      { part: 'contents', from: inner.contents, to: end - closers },
      { part: 'length', from: end - closers, to: end },
    );
    const remarks = [...notes, ...(damage && this.nodeAt(damage.offset) === node ? [damage] : [])].map((note) =>
      remarkOf(note),
    );
    return {
      id: offset,
      place: this.outline.placeOf(node),
      severity: remarks.find(({ severity }) => severity === 'error')?.severity ?? remarks[0]?.severity,
      length: first.isIndefinite ? 'indef' : String(first.end - first.contents),
      text: this.textOf(node, inner),
      spans,
      remarks,
    };
  }
}
