const MAX_REMEMBERED = 16_384;

/** A function that keeps its recent results. Devices repeat a few names, formats and enumerations thousands of times. */
export function remembered<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const known = new Map<Key, Result>();
  return (key) => {
    const earlier = known.get(key);
    if (earlier !== undefined || known.has(key)) return earlier as Result;
    const result = compute(key);
    if (known.size >= MAX_REMEMBERED) known.clear();
    known.set(key, result);
    return result;
  };
}
