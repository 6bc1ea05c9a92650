/** What stands behind a virtual list. */
import type { Row } from '../protocol.js';

export interface Listing<Of extends Row = Row> {
  readonly size: number;
  /** The position of the first row that a search has found. */
  readonly start?: number;
  row(position: number): Of;
  /** Opens what hides the row. Returns its position, or -1. */
  reveal(id: Row['id']): number;
  fold?(position: number, isOpen: boolean | undefined, isDeep: boolean): number;
}

/** The first of `count` indexes for which `isReached` holds, given that it holds for all after it too. */
export function firstIndex(count: number, isReached: (index: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isReached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function positionIn(sorted: ArrayLike<number>, wanted: number): number {
  const position = firstIndex(sorted.length, (index) => sorted[index] >= wanted);
  return sorted[position] === wanted ? position : -1;
}

/** A list whose ids are its positions. */
export const numbered = <Of extends Row>(size: number, row: (position: number) => Of): Listing<Of> => ({
  size,
  row,
  reveal: (id) => (Number(id) < size ? Number(id) : -1),
});

/** The few things that were made last, by key. */
export class Recent<Of> {
  private readonly kept = new Map<string | number, Of>();

  constructor(private readonly most: number) {}

  of(key: string | number, make: () => Of): Of {
    const { kept } = this;
    const made = kept.get(key) ?? make();
    kept.delete(key);
    kept.set(key, made);
    if (kept.size > this.most) kept.delete([...kept.keys()][0]);
    return made;
  }
}
