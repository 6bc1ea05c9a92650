import type { DeviceElement } from '../device/element.js';

/** Up to this many, a search of a list beats building a table, and nearly all nodes have fewer children. */
const FEW = 12;
/** Past this many, identifiers are kept as runs where they can be. */
const MANY = 4096;
/** Stems whose runs are followed under one parent. */
const MAX_STEMS = 64;
const NUMBERED = /^(.*?)([1-9]\d{0,8}|0)(\D*)$/s;

/** Identifiers such as `Ch 1` to `Ch 9000`, of siblings whose numbers count up with them. */
interface Run {
  readonly first: number;
  last: number;
  /** A sibling's number, less that in its identifier. */
  readonly shift: number;
}

/** The numbers and identifiers that the children of one element have had. Those that count up take no memory each. */
export class Siblings {
  /** In the collection being read: the numbers that came first without a gap, and the others. */
  private firstNumber = 0;
  private nextNumber = 0;
  private otherNumbers: Set<number> | undefined = undefined;
  private readonly identifiers: string[] = [];
  private readonly owners: number[] = [];
  private byIdentifier: Map<string, number> | undefined = undefined;
  private runs: Map<string, Run> | undefined = undefined;
  private lowestReleased = Number.POSITIVE_INFINITY;
  private highestReleased = Number.NEGATIVE_INFINITY;

  constructor(readonly parent: DeviceElement) {}

  /** Returns whether the number is a repeat. */
  addNumber(number: number): boolean {
    if (this.firstNumber === this.nextNumber) this.firstNumber = this.nextNumber = number;
    if (number === this.nextNumber && this.otherNumbers === undefined) {
      this.nextNumber++;
      return false;
    }
    if (number >= this.firstNumber && number < this.nextNumber) return true;
    this.otherNumbers ??= new Set();
    return this.otherNumbers.size === this.otherNumbers.add(number).size;
  }

  addReleased(number: number): void {
    this.lowestReleased = Math.min(this.lowestReleased, number);
    this.highestReleased = Math.max(this.highestReleased, number);
  }

  /** Only the range of the children that were let go is kept, so the result errs towards yes. */
  mayBeReleased(number: number): boolean {
    return number >= this.lowestReleased && number <= this.highestReleased;
  }

  endCollection(): void {
    this.firstNumber = this.nextNumber = 0;
    this.otherNumbers = undefined;
  }

  /** Returns the number of the element that last had the identifier. */
  addIdentifier(identifier: string, number: number): number | undefined {
    const { identifiers, owners } = this;
    if (identifiers.length < FEW) {
      let index = identifiers.length - 1;
      while (index >= 0 && identifiers[index] !== identifier) index--;
      identifiers.push(identifier);
      owners.push(number);
      return index < 0 ? undefined : owners[index];
    }
    this.byIdentifier ??= new Map(identifiers.map((known, index) => [known, owners[index]]));
    let other = this.byIdentifier.get(identifier);
    const parts = other === undefined && this.byIdentifier.size >= MANY ? NUMBERED.exec(identifier) : null;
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
    if (other !== number || parts === null) this.byIdentifier.set(identifier, number);
    return other;
  }
}
