/** Finds the numbers and identifiers that siblings share. Those that count up take no memory each. */
import { asText } from '../../codec/glow/record.js';
import type { DeviceElement } from '../device/element.js';

/** Up to this many children, searching them beats building a table, and nearly all nodes have fewer. */
export const FEW_CHILDREN = 12;
/** Past this many, identifiers are kept as runs where they can be. */
const MANY = 4096;
/** Stems whose runs are followed under one parent. */
const MAX_STEMS = 64;
const NUMBERED = /^(.*?)([1-9]\d{0,8}|0)(\D*)$/s;

/** Identifiers such as `Ch 1` to `Ch 9000`, of siblings whose numbers count up with them. */
interface NumberRange {
  readonly first: number;
  last: number;
  /** A sibling's number, less that in its identifier. */
  readonly shift: number;
}

/** The numbers in one collection of children: those that came first without a gap, and the others. */
export class NumberList {
  private first = 0;
  private next = 0;
  private others: Set<number> | undefined = undefined;

  constructor(readonly parent: DeviceElement | undefined) {}

  /** Returns whether the number is a repeat. */
  add(number: number): boolean {
    if (this.first === this.next) this.first = this.next = number;
    if (number === this.next && this.others === undefined) {
      this.next++;
      return false;
    }
    if (number >= this.first && number < this.next) return true;
    this.others ??= new Set();
    return this.others.size === this.others.add(number).size;
  }
}

/** The identifiers of the children of one element, those that have been released included. */
export class ChildIndex {
  private readonly owners = new Map<string, number>();
  private runs: Map<string, NumberRange> | undefined = undefined;
  private lowestReleased = Number.POSITIVE_INFINITY;
  private highestReleased = Number.NEGATIVE_INFINITY;

  addReleased(number: number): void {
    this.lowestReleased = Math.min(this.lowestReleased, number);
    this.highestReleased = Math.max(this.highestReleased, number);
  }

  /** Only the range of the released children is kept, so the result errs towards yes. */
  mayBeReleased(number: number): boolean {
    return number >= this.lowestReleased && number <= this.highestReleased;
  }

  /** Returns the number of the element that last had the identifier. */
  add(identifier: string, number: number): number | undefined {
    const { owners } = this;
    let other = owners.get(identifier);
    const parts = other === undefined && owners.size >= MANY ? NUMBERED.exec(identifier) : null;
    if (parts !== null) {
      const [stem, index] = [`${parts[1]}/${parts[3]}`, Number(parts[2])];
      this.runs ??= new Map();
      if (!this.runs.has(stem) && this.runs.size < MAX_STEMS)
        this.runs.set(stem, { first: index, last: index - 1, shift: number - index });
      const run = this.runs.get(stem);
      if (run !== undefined && index === run.last + 1 && number === index + run.shift) {
        run.last++;
        return undefined;
      }
      if (run !== undefined && index >= run.first && index <= run.last) other = index + run.shift;
    }
    if (other !== number) owners.set(identifier, number);
    return other;
  }
}

export class Siblings {
  /** The collections that are being read, the innermost last. */
  private readonly open: NumberList[] = [];
  /** Deleting from a Map would leave old tables behind, which keep released elements alive. */
  private readonly indexes = new WeakMap<DeviceElement, ChildIndex>();
  private lastParent: DeviceElement | undefined = undefined;
  private lastIndex: ChildIndex | undefined = undefined;

  /** Returns whether the element's collection has held its number before. */
  addNumber({ parent, number }: DeviceElement): boolean {
    const { open } = this;
    if (open.length === 0 || open[open.length - 1].parent !== parent) open.push(new NumberList(parent));
    return open[open.length - 1].add(number);
  }

  endCollection(parent: DeviceElement): void {
    const { open } = this;
    if (open.length > 0 && open[open.length - 1].parent === parent) open.pop();
  }

  /** A message that is broken off leaves collections open. */
  beginMessage(): void {
    while (this.open.length > 0) this.open.pop();
  }

  /** Returns the number of a sibling that has had the element's identifier. */
  addIdentifier(element: DeviceElement, identifier: string): number | undefined {
    const { parent = element, number } = element;
    const { children } = parent;
    if (children === undefined) return undefined;
    if (children.size <= FEW_CHILDREN && this.indexOf(parent) === undefined)
      return children.find((child) => child !== element && asText(child.ownIdentifier) === identifier)?.number;
    const owner = this.addIndex(parent, element).add(identifier, number);
    return owner === number ? undefined : owner;
  }

  /** Call before the element is taken from its parent. */
  addReleased(parent: DeviceElement, number: number): void {
    this.addIndex(parent, undefined).addReleased(number);
  }

  mayBeReleased(parent: DeviceElement, number: number): boolean {
    return this.indexOf(parent)?.mayBeReleased(number) ?? false;
  }

  forget(parent: DeviceElement): void {
    if (this.indexOf(parent) === undefined) return;
    this.indexes.delete(parent);
    this.lastIndex = undefined;
  }

  private indexOf(parent: DeviceElement): ChildIndex | undefined {
    if (parent !== this.lastParent) this.lastIndex = this.indexes.get(parent);
    this.lastParent = parent;
    return this.lastIndex;
  }

  private addIndex(parent: DeviceElement, except: DeviceElement | undefined): ChildIndex {
    let index = this.indexOf(parent);
    if (index !== undefined) return index;
    index = this.lastIndex = new ChildIndex();
    this.indexes.set(parent, index);
    for (const child of parent.children?.values() ?? [])
      if (child !== except && typeof child.ownIdentifier === 'string') index.add(child.ownIdentifier, child.number);
    return index;
  }
}
