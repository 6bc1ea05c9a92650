/** How far a number may lie beyond those before it and still get a place in the array. */
const MAX_GAP = 32;
/** Room for the children of most nodes. An array that grows by itself starts with 17 places. */
const EMPTY = Array.from({ length: 8 }, () => undefined);

/**
 * A map for numbers that mostly count up from 0 or 1, as those of siblings do. An array holds those: it is smaller than a
 * Map, faster, and leaves no old tables behind that keep deleted values alive.
 */
export class NumberMap<Value extends object> {
  size = 0;
  private readonly dense: (Value | undefined)[] = EMPTY.slice();
  private sparse: Map<number, Value> | undefined = undefined;

  get(number: number): Value | undefined {
    const { dense } = this;
    return (number >= 0 && number < dense.length ? dense[number] : undefined) ?? this.sparse?.get(number);
  }

  has(number: number): boolean {
    return this.get(number) !== undefined;
  }

  set(number: number, value: Value): void {
    const { dense } = this;
    if (!this.has(number)) this.size++;
    else this.sparse?.delete(number);
    if (number >= 0 && number < Math.max(dense.length, Math.min(dense.length, 2 * this.size) + MAX_GAP)) {
      while (dense.length <= number) dense.push(undefined);
      dense[number] = value;
    } else {
      this.sparse ??= new Map();
      this.sparse.set(number, value);
    }
  }

  delete(number: number): void {
    if (!this.has(number)) return;
    this.size--;
    if (!this.sparse?.delete(number)) this.dense[number] = undefined;
  }

  /** A new array, in no promised order. */
  values(): Value[] {
    const values: Value[] = [];
    for (const value of this.dense) if (value !== undefined) values.push(value);
    if (this.sparse !== undefined) for (const value of this.sparse.values()) values.push(value);
    return values;
  }

  /** The first value that passes the test. */
  find(test: (value: Value) => boolean): Value | undefined {
    for (const value of this.sparse === undefined ? this.dense : this.values())
      if (value !== undefined && test(value)) return value;
    return undefined;
  }
}
