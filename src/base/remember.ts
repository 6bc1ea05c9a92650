import { copyOf, hashOf } from './bytes.js';

const MAX_REMEMBERED = 16_384;
const LONGEST_KEY = 64;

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

/** Like `remembered`, by the bytes from `start` to `end`. Those that were met before cost no copy and no string. */
export function byBytes<Result>(
  compute: (bytes: Uint8Array) => Result,
): (bytes: Uint8Array, start: number, end: number) => Result {
  const known = new Map<number, readonly [Uint8Array, Result]>();
  return (bytes, start, end) => {
    const hash = hashOf(bytes, start, end);
    const earlier = known.get(hash);
    if (earlier !== undefined && earlier[0].length === end - start) {
      let same = 0;
      while (start + same < end && earlier[0][same] === bytes[start + same]) same++;
      if (start + same === end) return earlier[1];
    }
    const key = copyOf(bytes, start, end);
    const result = compute(key);
    if (known.size >= MAX_REMEMBERED) known.clear();
    if (key.length <= LONGEST_KEY) known.set(hash, [key, result]);
    return result;
  };
}
