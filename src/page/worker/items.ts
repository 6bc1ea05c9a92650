/** The items that `dump` gives for one message, in one flat list, and where their bytes lie. */
import { listUnder } from '../../base/lists.js';
import { attempt, type Problem } from '../../base/problem.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { INDEFINITE } from '../../codec/ber/header.js';
import type { Item } from '../../codec/ber/item.js';
import type { Shape } from '../../codec/ber/schema.js';
import { isElement } from '../../codec/glow/identity.js';
import type { Message } from '../../codec/message.js';
import { Dumper } from '../../formats/dump-message.js';
import type { DumpWriter } from '../../formats/dump-writer.js';

export const END_OF_CONTENTS_SIZE = 2;
/** The end of an indefinite value that is never closed. */
const UNCLOSED = 2 ** 30 - 1;

/** An item that outlasts the cursor. A message may have millions, so it is worded only when it is looked at. */
export class HeldItem {
  readonly shape: Shape;
  /** These are the cursor's. */
  readonly offset: number;
  readonly length: number;
  readonly innerOffset: number;
  readonly innerLength: number;
  readonly contentOffset: number;
  readonly isElement: boolean;
  /** Of an element: its number or path. */
  key: Item['key'] = undefined;
  /** Behind the inner value, and any end-of-contents octets of that. */
  innerEnd: number;

  constructor(
    item: Item,
    /** Whether other items stand for its contents. */
    readonly isOpened: boolean,
  ) {
    this.shape = item.shape;
    this.offset = item.offset;
    this.length = item.length;
    this.innerOffset = item.innerOffset;
    this.innerLength = item.innerLength;
    this.contentOffset = item.contentOffset;
    this.isElement = isElement(item);
    this.innerEnd = item.contentOffset + (item.innerLength === INDEFINITE ? UNCLOSED : item.innerLength);
  }

  get hasOuter(): boolean {
    return this.innerOffset > this.offset;
  }

  get end(): number {
    if (!this.hasOuter) return this.innerEnd;
    return this.length === INDEFINITE ? this.innerEnd + END_OF_CONTENTS_SIZE : this.innerOffset + this.length;
  }
}

export class Items implements DumpWriter {
  /** Parents first. */
  readonly all: HeldItem[] = [];
  readonly depths: number[] = [];
  readonly notes = new Map<HeldItem, Problem[]>();
  /** What broke off the reading. */
  failure: Problem | undefined = undefined;
  private readonly opened: HeldItem[] = [];
  private last: HeldItem | undefined = undefined;

  constructor(message: Message) {
    const dumper = new Dumper(this, { depth: Number.POSITIVE_INFINITY, guesses: true, onDamage: () => undefined });
    attempt(() => dumper.dump(message, undefined));
  }

  open({ item }: Cursor): void {
    this.add(item, true);
  }

  primitive({ item }: Cursor, holdsBer: boolean): void {
    const parent = this.opened.at(-1);
    if (parent?.isElement) parent.key = item.parent.key;
    this.add(item, holdsBer);
  }

  close({ position }: Cursor): void {
    this.last = this.opened.pop();
    if (this.last?.innerLength === INDEFINITE) this.last.innerEnd = position;
  }

  note(problem: Problem): void {
    const { last, notes } = this;
    if (last !== undefined) listUnder(notes, last, problem);
  }

  damage(problem: Problem): void {
    this.note(problem);
  }

  end(failure: Problem | undefined): void {
    this.failure = failure;
  }

  file(): void {}
  packet(): void {}
  begin(): void {}
  finish(): void {}

  private add(item: Item, isOpened: boolean): void {
    this.last = new HeldItem(item, isOpened);
    this.all.push(this.last);
    this.depths.push(item.depth);
    if (isOpened) this.opened.push(this.last);
  }
}
