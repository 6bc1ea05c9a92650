/** The fields of one container by their tags. A question takes no longer for a container of thousands of fields. */
import { listUnder } from '../../base/lists.js';
import { alternativesOf, type Field } from './asn-type.js';

/** The key under which the fields are listed that are a CHOICE to which a later version may add. */
export const LATER_TAG = '...';

/** The first of the rising `indexes` that is at least `from`. */
function firstFrom(indexes: readonly number[] = [], from = 0): number | undefined {
  let [low, high] = [0, indexes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (indexes[middle] < from) low = middle + 1;
    else high = middle;
  }
  return indexes[low];
}

export class FieldIndex {
  readonly required: number[] = [];
  /** Those, and the additions that are not OPTIONAL. Each ends a run of fields whose tags must differ (X.680 25.6). */
  private readonly runEnds: number[] = [];
  private readonly byTag = new Map<string, number[]>();
  private readonly count: number;

  constructor(fields: readonly Field[], isList: boolean) {
    this.count = fields.length;
    fields.forEach(({ type, isOptional, isRequiredAddition }, index) => {
      const { paths, isExtensible } = alternativesOf(type);
      for (const key of [...paths.keys(), ...(isExtensible ? [LATER_TAG] : [])]) listUnder(this.byTag, key, index);
      if (!isOptional && !isList) this.required.push(index);
      if (!isOptional || isRequiredAddition) this.runEnds.push(index);
    });
  }

  /** The first field from `from` to `to` that takes the tag of this key. */
  first(key: string, from: number, to = this.count): number | undefined {
    const index = firstFrom(this.byTag.get(key), from);
    return index !== undefined && index <= to ? index : undefined;
  }

  /** The first field from `place` on that must be there. */
  dueAt(place: number): number {
    return firstFrom(this.required, place) ?? this.count;
  }

  runEndAt(place: number): number {
    return firstFrom(this.runEnds, place) ?? this.count;
  }
}
