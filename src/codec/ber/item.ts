import type { HeaderForm, TagKey } from './header.js';
import type { Shape, State, Watcher } from './schema.js';
import { RowFlag } from './tokenizer.js';

/**
 * The current value at one depth: a TLV, or in Ember+ an outer and an inner one. A cursor has one Item for each depth
 * and reuses it, so it is valid until the cursor has left the value. The top-level values have a parent of depth -1.
 */
export class Item<S extends Shape = Shape> {
  readonly depth: number;
  readonly parent: Item<S>;
  child: Item<S> | undefined = undefined;
  /** Whether the items that follow lie inside this one. */
  isContainer = false;
  /** Of the tag that the item starts with. A length is -1 in the indefinite form. */
  offset = 0;
  length = 0;
  innerOffset = 0;
  innerLength = 0;
  innerFlags = 0;
  /** The number of TLVs around the inner one. */
  tlvDepth = -1;
  contentOffset = 0;
  /** Of a primitive: its contents in the cursor's `bytes`, until the cursor moves. */
  start = 0;
  end = 0;
  /** Of a primitive whose shape remembers it: its value, which a reader need not decode again. */
  remembered: unknown = undefined;
  /** These mean something only if the shape has an outer tag. */
  outerTag: TagKey = 0;
  outerOffset = 0;
  outerLength = 0;
  outerHeaderSize = 0;
  outerFlags = 0;
  /** Whether no item has stood in the outer tag yet. */
  isOuterEmpty = false;

  /** Of a container: the state of its next child, and what is known of those before. */
  state: State;
  watcher: Watcher | undefined = undefined;
  isSkipped = false;
  /** What tells it from its siblings, as far as it has been read: a number or a path, and a name. */
  key: number | readonly number[] | undefined = undefined;
  title: string | undefined = undefined;
  requiredSeen = 0;
  highestSlot = -1;
  /** A slot is filled if it holds the current serial, so that nothing is cleared for the next container. */
  private readonly slots: number[] = [];
  private serial = 0;

  constructor(
    public shape: S,
    parent?: Item<S>,
  ) {
    this.parent = parent ?? this;
    this.depth = parent === undefined ? -1 : parent.depth + 1;
    this.state = shape.inside;
  }

  open(state: State): void {
    this.isContainer = true;
    this.state = state;
    this.watcher = this.key = this.title = undefined;
    this.isSkipped = false;
    this.requiredSeen = 0;
    this.highestSlot = -1;
    this.serial++;
  }

  hasFilled(slot: number): boolean {
    return slot < this.slots.length && this.slots[slot] === this.serial;
  }

  fill(slot: number): void {
    while (slot >= this.slots.length) this.slots.push(-1);
    this.slots[slot] = this.serial;
  }

  get innerForm(): HeaderForm {
    return formOf(this.shape.inner.bytes.length, this.contentOffset - this.innerOffset, this.innerFlags);
  }

  get outerForm(): HeaderForm {
    return formOf(this.shape.outer?.bytes.length ?? 1, this.outerHeaderSize, this.outerFlags);
  }

  /** Equal for two items of one shape exactly if their forms are. */
  get formKey(): number {
    const inner = formKeyOf(this.contentOffset - this.innerOffset, this.innerFlags);
    return this.shape.outer === undefined ? inner : inner | (formKeyOf(this.outerHeaderSize, this.outerFlags) << 12);
  }

  /** From the top-level value down to this one. */
  lineage(): Item<S>[] {
    const items: Item<S>[] = [];
    for (let item: Item<S> = this; item.depth >= 0; item = item.parent) items.push(item);
    return items.reverse();
  }
}

const formKeyOf = (headerSize: number, flags: number): number =>
  flags & RowFlag.PaddedLength ? headerSize : flags & RowFlag.Indefinite;

function formOf(tagSize: number, headerSize: number, flags: number): HeaderForm {
  const lengthSize = flags & RowFlag.PaddedLength ? headerSize - tagSize : 1;
  return { indefinite: (flags & RowFlag.Indefinite) !== 0, tagSize, lengthSize };
}
