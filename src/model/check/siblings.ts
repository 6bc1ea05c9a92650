import type { DeviceElement } from '../device/element.js';

/** Up to this many, a search of a list beats building a table, and nearly all nodes have fewer children. */
const FEW = 12;

/** The numbers and identifiers that the children of one element have had. */
export class Siblings {
  /** In the collection being read. While they rise, none can be a repeat. */
  private numbers: number[] = [];
  private numberSet: Set<number> | undefined = undefined;
  private readonly identifiers: string[] = [];
  private readonly owners: number[] = [];
  private byIdentifier: Map<string, number> | undefined = undefined;
  private lowestReleased = Number.POSITIVE_INFINITY;
  private highestReleased = Number.NEGATIVE_INFINITY;

  constructor(readonly parent: DeviceElement) {}

  /** Answers whether the number is a repeat. */
  addNumber(number: number): boolean {
    const { numbers } = this;
    if (this.numberSet === undefined && (numbers.length === 0 || number > numbers[numbers.length - 1])) {
      numbers.push(number);
      return false;
    }
    this.numberSet ??= new Set(numbers);
    return this.numberSet.size === this.numberSet.add(number).size;
  }

  addReleased(number: number): void {
    this.lowestReleased = Math.min(this.lowestReleased, number);
    this.highestReleased = Math.max(this.highestReleased, number);
  }

  /** Only the range of the children that were let go is kept, so the answer errs towards yes. */
  mayBeReleased(number: number): boolean {
    return number >= this.lowestReleased && number <= this.highestReleased;
  }

  endCollection(): void {
    this.numbers = [];
    this.numberSet = undefined;
  }

  /** Answers the number of the element that last had the identifier. */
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
    const other = this.byIdentifier.get(identifier);
    this.byIdentifier.set(identifier, number);
    return other;
  }
}
