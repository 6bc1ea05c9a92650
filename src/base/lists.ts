interface Table<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** What a map holds under `key`, which is made if there is nothing. */
export function entryUnder<Key, Value>(map: Table<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  const known = map.get(key);
  if (known !== undefined) return known;
  const made = make();
  map.set(key, made);
  return made;
}

/** Adds an item to the list that a map holds under `key`. */
export function listUnder<Key, Item>(map: Map<Key, Item[]>, key: Key, item: Item): void {
  entryUnder(map, key, () => []).push(item);
}

/** Adds to the count that a map holds under `key`, and returns the sum. */
export function countUnder<Key>(map: Map<Key, number>, key: Key, count = 1): number {
  const sum = (map.get(key) ?? 0) + count;
  map.set(key, sum);
  return sum;
}
