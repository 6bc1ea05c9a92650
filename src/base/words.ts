/** Numbers and lists as they read in messages. */

/** `2035` as `2,035`, without the start-up cost of `Intl`. */
export function grouped(value: number): string {
  return value >= 0 && value < 1000 ? String(value) : String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(count)} ${count === 1 ? singular : plural}`;
}

export function byteSize(bytes: number): string {
  if (bytes < 10_240) return counted(bytes, 'byte');
  const [unit, size] = bytes < 2 ** 20 ? ['KiB', 2 ** 10] : bytes < 2 ** 30 ? ['MiB', 2 ** 20] : ['GiB', 2 ** 30];
  return `${Number((bytes / size).toFixed(1))} ${unit}`;
}

const SCALES = [1, 10, 100, 1000];

/** As `toFixed`, and several times as fast for the small numbers that are not near a tie. */
export function decimals(value: number, digits: number): string {
  const scale = SCALES[digits];
  const rounded = Math.round(value * scale);
  if (!(value >= 0 && rounded < 1e9 && Math.abs(value * scale - rounded) < 0.499)) return value.toFixed(digits);
  return digits === 0
    ? String(rounded)
    : `${Math.floor(rounded / scale)}.${String((rounded % scale) + scale).slice(1)}`;
}

export function duration(milliseconds: number): string {
  if (milliseconds < 1000) return `${decimals(milliseconds, milliseconds < 1 ? 2 : 1)} ms`;
  const seconds = milliseconds / 1000;
  if (seconds < 120) return `${seconds.toFixed(1)} s`;
  return seconds < 7200 ? `${(seconds / 60).toFixed(1)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export function listed(items: readonly string[], conjunction: 'and' | 'or'): string {
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** Data quoted in a message, cut so that a huge value cannot flood it. */
export function quoted(text: string, limit = 60): string {
  return `"${text.length > limit ? `${text.slice(0, limit)}...` : text}"`;
}

/** The line feeds in front of `end`. */
export function countLines(text: string, end = text.length): number {
  let lines = 0;
  for (let at = text.indexOf('\n'); at >= 0 && at < end; at = text.indexOf('\n', at + 1)) lines++;
  return lines;
}

/** One word for a POSIX shell. */
export const shellQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
