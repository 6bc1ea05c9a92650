/** Summaries of a series of any length. */
import { countUnder } from '../../base/lists.js';

/** Up to this many different samples are kept exactly; after that, to three significant digits. */
const MAX_EXACT = 10_000;

export class Quantiles {
  count = 0;
  worst = 0;
  private samples = new Map<number, number>();
  private isRounded = false;

  add(sample: number): void {
    this.worst = this.count++ === 0 ? sample : Math.max(this.worst, sample);
    this.store(sample, 1);
    if (this.isRounded || this.samples.size <= MAX_EXACT) return;
    const exact = this.samples;
    this.samples = new Map();
    this.isRounded = true;
    for (const [value, count] of exact) this.store(value, count);
  }

  /** By nearest rank: the least sample that `fraction` of all samples do not exceed. */
  at(fraction: number): number {
    let left = Math.ceil(fraction * this.count);
    for (const [value, count] of [...this.samples].sort(([a], [b]) => a - b)) {
      left -= count;
      if (left <= 0) return Math.min(value, this.worst);
    }
    return this.worst;
  }

  private store(sample: number, count: number): void {
    const value = this.isRounded ? Number(sample.toPrecision(3)) : sample;
    countUnder(this.samples, value, count);
  }
}

const MAX_BUCKETS = 48;

/** Sums over equal spans of time, which double whenever the series outgrows them. */
export class TimeSeries {
  sums: number[] = [];
  /** In microseconds. */
  span = 125;
  private start: number | undefined = undefined;

  add(time: number, amount: number): void {
    this.start ??= time;
    const elapsed = Math.max(0, time - this.start);
    while (elapsed >= this.span * MAX_BUCKETS) {
      const { sums } = this;
      this.sums = Array.from(
        { length: Math.ceil(sums.length / 2) },
        (_, index) => sums[index * 2] + (sums[index * 2 + 1] ?? 0),
      );
      this.span *= 2;
    }
    const index = Math.floor(elapsed / this.span);
    while (this.sums.length <= index) this.sums.push(0);
    this.sums[index] += amount;
  }
}
