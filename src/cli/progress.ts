import { forTerminal } from '../formats/escape.js';
import { type Channel, remark } from './host.js';

/** Work that ends sooner than this needs no progress line. */
const FIRST_DELAY = 300;
const INTERVAL = 100;
const WIDTH = 78;

/** One line on a terminal that says how far long work has come. */
export class Progress {
  private nextAt = Date.now() + FIRST_DELAY;
  private shownWidth = 0;

  /** Without a channel, nothing is shown. */
  constructor(private readonly channel: Channel | undefined) {}

  update(describe: () => string): void {
    if (this.channel === undefined || Date.now() < this.nextAt) return;
    this.nextAt = Date.now() + INTERVAL;
    const text = forTerminal(describe()).slice(-WIDTH);
    remark(this.channel, `\r${text.padEnd(this.shownWidth)}`);
    this.shownWidth = text.length;
  }

  clear(): void {
    if (this.channel !== undefined && this.shownWidth > 0) remark(this.channel, `\r${' '.repeat(this.shownWidth)}\r`);
    this.shownWidth = 0;
  }
}
