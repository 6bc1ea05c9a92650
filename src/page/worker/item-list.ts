/** The tagged tree of one message, as rows. */

import { MAX_PATH_LENGTH } from '../../base/limits.js';
import { isError, type Problem } from '../../base/problem.js';
import { namingOf } from '../../codec/asn1/value-naming.js';
import { INDEFINITE, OPAQUE } from '../../codec/ber/header.js';
import type { Message } from '../../codec/message.js';
import { forTerminal } from '../../formats/escape.js';
import { fieldText, shapeText, typeText } from '../../formats/text/shape-text.js';
import { ValueText } from '../../formats/text/value-text.js';
import type { DeviceElement } from '../../model/device/element.js';
import type { ItemDetails, ItemRow, Row, Span } from '../protocol.js';
import type { Happening } from '../recording/recording-layout.js';
import type { EventIndex } from './event-index.js';
import { END_OF_CONTENTS_SIZE, type HeldItem, Items } from './items.js';
import { firstIndex, type Listing } from './listing.js';
import { Outline } from './outline.js';
import { remarkOf, style, unpainted, wording } from './painting.js';

/** A longer message starts with its lower levels closed. */
const OPEN_ITEMS = 20_000;
const values = new ValueText(style, false);

function spansOf(item: HeldItem): Span[] {
  const { shape, offset, length, innerOffset, innerLength, contentOffset, innerEnd, end, hasOuter } = item;
  if (shape.inner.key === OPAQUE) return [{ part: 'contents', from: offset, to: end }];
  const header = (from: number, tagSize: number, to: number): Span[] => [
    { part: 'tag', from, to: from + tagSize },
    { part: 'length', from: from + tagSize, to },
  ];
  const contentsEnd = innerEnd - (innerLength === INDEFINITE ? END_OF_CONTENTS_SIZE : 0);
  return [
    ...(hasOuter ? header(offset, shape.first.bytes.length, innerOffset) : []),
    ...header(innerOffset, shape.inner.bytes.length, contentOffset),
    { part: 'contents', from: contentOffset, to: contentsEnd },
    // The end-of-contents octets do the work of a length.
    { part: 'length', from: contentsEnd, to: length === INDEFINITE ? end : innerEnd },
  ];
}

export class ItemList implements Listing<ItemRow> {
  private readonly items: readonly HeldItem[];
  private readonly notes: Items['notes'];
  private readonly outline: Outline;
  private readonly message: Message;
  private readonly bytes: Uint8Array;
  private readonly origin: number;
  private readonly fields: Happening['fields'];
  /** What broke off the reading, if it has a place in these bytes. */
  private readonly damage: (Problem & { readonly offset: number }) | undefined;

  constructor(
    private readonly eventIndex: EventIndex,
    private readonly index: number,
  ) {
    const { recording } = eventIndex.index;
    this.message = recording.message(index, true);
    const { all, depths, notes, failure } = new Items(this.message);
    this.fields = recording.incidents.find(({ after, fields }) => after === index && fields)?.fields;
    this.items = all;
    this.notes = notes;
    this.bytes = recording.bytesOf(index);
    this.origin = recording.columns.origin[index];
    const offset = this.message.damage ? undefined : failure?.offset;
    this.damage = failure && offset !== undefined ? { ...failure, offset } : undefined;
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
    const [item, element] = [this.items[node], this.elementOf(node)];
    // Between two elements, the field that leads from one to the other says nothing.
    const steps = this.outline
      .lineage(node)
      .filter((step) => step === node || !this.isInElement(step) || this.items[step].shape.field?.name !== 'children');
    const isWhole = item.end <= this.origin + this.bytes.length && item.shape.inner.key !== OPAQUE;
    return {
      ...this.rowOf(node),
      trail: steps.map((step) => ({ offset: this.items[step].offset, label: this.labelOf(step) })),
      isWhole,
      command: isWhole ? this.eventIndex.index.commandFor(this.index, item.offset) : undefined,
      element: element?.depth ? { path: this.eventIndex.pathOf(element), name: forTerminal(element.name) } : undefined,
    };
  }

  subtree(offset: number): Uint8Array<ArrayBuffer> {
    const item = this.items[this.nodeAt(offset)];
    return this.bytes.slice(item.offset - this.origin, item.end - this.origin);
  }

  /** The bytes in this range that something is wrong with. */
  faults(from: number, to: number): Span[] {
    const { items, damage } = this;
    const spans: Span[] = damage ? [{ part: 'error', from: damage.offset, to: this.damageEnd(damage.offset) }] : [];
    for (let node = Math.max(this.startingBy(from), 0); items[node]?.offset < to; node++) {
      const { offset, contentOffset, innerEnd, isOpened } = items[node];
      for (const note of this.notes.get(items[node]) ?? [])
        spans.push({
          part: isError(note) ? 'error' : 'warning',
          from: offset,
          to: isOpened ? contentOffset : innerEnd,
        });
    }
    return spans;
  }

  /** The header of a value that is cut off, or else all that could not be read. */
  private damageEnd(offset: number): number {
    const { items, bytes, origin } = this;
    const node = this.startingBy(offset);
    return node >= 0 && node + 1 < items.length ? items[node].contentOffset : origin + bytes.length;
  }

  private startingBy(offset: number): number {
    return firstIndex(this.items.length, (node) => this.items[node].offset > offset) - 1;
  }

  /** The innermost item that has the byte; for a byte that none has, the last one before it. */
  private nodeAt(offset: number): number {
    const last = this.startingBy(offset);
    return this.outline.lineage(last).findLast((node) => this.items[node].end > offset) ?? last;
  }

  private isInElement(node: number): boolean {
    return this.items[this.outline.parents[node]]?.isElement === true;
  }

  /** The Glow element that the item is, or lies in. */
  private elementOf(node: number): DeviceElement | undefined {
    const root = this.eventIndex.rootFor(this.message);
    let element = root;
    for (const step of this.outline.lineage(node)) {
      const { isElement, key } = this.items[step];
      if (!isElement) continue;
      if (typeof key === 'number') element = element?.descend([key]);
      else element = key !== undefined && key.length <= MAX_PATH_LENGTH ? root?.descend(key) : undefined;
    }
    return element;
  }

  private labelOf(node: number): string {
    const { shape, isElement } = this.items[node];
    const identifier = isElement ? this.elementOf(node)?.identifier : undefined;
    if (identifier) return wording.text(identifier, forTerminal);
    return unpainted(fieldText(shape, style) || (namingOf(shape)?.definedType ?? typeText(shape, style)));
  }

  /** What the device calls the element of this number or path. */
  private nameFor(node: number): string | undefined {
    const field = this.items[node].shape.field?.name;
    const element =
      (field === 'number' || field === 'path') && this.isInElement(node) ? this.elementOf(node) : undefined;
    if (!element?.identifier) return undefined;
    return style.name(wording.text(field === 'path' ? element.name : element.identifier, forTerminal));
  }

  private textOf(node: number): string {
    const { shape, offset, contentOffset, innerEnd, isOpened } = this.items[node];
    const text = this.fields?.[offset] ?? shapeText(shape, style);
    if (isOpened) return shape.inner.constructed ? text : text + style.dim(' (holds BER)');
    const contents = this.bytes.subarray(contentOffset - this.origin, innerEnd - this.origin);
    const value = values.of(shape.base, contents, this.message.payload.dialect, shape.field?.symbols);
    const display = namingOf(shape)?.displayOf?.(contents, 0, contents.length);
    return `${text} ${value}${values.remark(this.nameFor(node) ?? (display && style.name(forTerminal(display))))}`;
  }

  private rowOf(node: number): ItemRow {
    const [item, { damage }] = [this.items[node], this];
    const problems = [
      ...(this.notes.get(item) ?? []),
      ...(damage && this.nodeAt(damage.offset) === node ? [damage] : []),
    ];
    return {
      id: item.offset,
      place: this.outline.placeOf(node),
      severity: problems.some(isError) ? 'error' : problems.length > 0 ? 'warning' : undefined,
      length: item.length === INDEFINITE ? 'inf' : String(item.length),
      text: this.textOf(node),
      spans: spansOf(item),
      remarks: problems.map((problem) => remarkOf(problem)),
    };
  }
}
