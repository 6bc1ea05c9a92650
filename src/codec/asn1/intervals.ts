/** The whole numbers that a constraint allows. */
import { formatInteger, type Integer } from '../ber/integer.js';
import { narrow } from '../ber/tag.js';

/** In rising order and apart from each other. MIN and MAX are infinities. */
export type Intervals = readonly (readonly [low: Integer, high: Integer])[];

export function unite(sets: readonly Intervals[]): Intervals {
  const united: [Integer, Integer][] = [];
  for (const [low, high] of sets.flat().sort(([a], [b]) => (a < b ? -1 : Number(a > b)))) {
    const last = united.at(-1);
    if (last === undefined || low > last[1]) united.push([low, high]);
    else if (high > last[1]) last[1] = high;
  }
  return united;
}

/** `undefined` allows every number. */
export function intersect(a: Intervals | undefined, b: Intervals | undefined): Intervals | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  const common: [Integer, Integer][] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const [low] = a[i][0] > b[j][0] ? a[i] : b[j];
    const [, high] = a[i][1] < b[j][1] ? a[i++] : b[j++];
    if (low <= high) common.push([low, high]);
  }
  return common;
}

export function complement(intervals: Intervals): Intervals {
  const beside = (end: Integer, step: bigint): Integer =>
    Math.abs(Number(end)) === Infinity ? end : narrow(BigInt(end) + step);
  const lows = [-Infinity, ...intervals.map(([, high]) => beside(high, 1n))];
  const highs = [...intervals.map(([low]) => beside(low, -1n)), Infinity];
  return lows
    .map((low, at) => [low, highs[at]] as const)
    .filter(([low, high]) => low < Infinity && high > -Infinity && low <= high);
}

export function allows(intervals: Intervals, value: Integer): boolean {
  for (let index = 0; index < intervals.length; index++)
    if (value <= intervals[index][1]) return value >= intervals[index][0];
  return false;
}

/** As a module would write them: `0..9 | 12`. */
export function formatIntervals(intervals: Intervals, spell = formatInteger): string {
  const end = (value: Integer): string => (value === Infinity ? 'MAX' : value === -Infinity ? 'MIN' : spell(value));
  const parts = intervals.slice(0, 8).map(([low, high]) => (low < high ? `${end(low)}..${end(high)}` : end(low)));
  return parts.join(' | ') + (intervals.length > parts.length ? ' | ...' : '');
}
