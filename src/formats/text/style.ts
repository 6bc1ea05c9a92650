/** Colours and symbols. Every view takes them from here, so that each can be plain or ASCII. */
import type { ChalkInstance } from 'chalk';

export type Paint = (text: string) => string;

export interface Colours {
  readonly dim: Paint;
  readonly strong: Paint;
  readonly name: Paint;
  readonly type: Paint;
  readonly value: Paint;
  readonly consumer: Paint;
  readonly provider: Paint;
  readonly good: Paint;
  readonly warning: Paint;
  readonly error: Paint;
}

const UNICODE = {
  bar: '│ ',
  branch: '├─ ',
  lastBranch: '└─ ',
  trunk: '│  ',
  to: '→',
  from: '←',
  both: '↔',
  ellipsis: '…',
  times: '×',
  connected: '●',
  unconnected: '·',
  sparks: '▁▂▃▄▅▆▇█',
};

export type Glyphs = Readonly<typeof UNICODE>;

const ASCII: Glyphs = {
  bar: '| ',
  branch: '|- ',
  lastBranch: '`- ',
  trunk: '|  ',
  to: '->',
  from: '<-',
  both: '<->',
  ellipsis: '...',
  times: 'x',
  connected: 'X',
  unconnected: '.',
  sparks: '_.:-=+*#',
};

export type Style = Colours & Glyphs;

/** @internal Without `chalk`, nothing is coloured. */
export function makeStyle(chalk: ChalkInstance | undefined, isAscii: boolean): Style {
  const paint = (name: 'dim' | 'bold' | 'cyan' | 'blue' | 'green' | 'magenta' | 'yellow' | 'red'): Paint => {
    // The codes are taken once: a call into chalk for each piece of each line would double the time of a log.
    const [open, close] = chalk?.[name]('\0').split('\0') ?? [];
    return chalk === undefined ? (text) => text : (text) => text && open + text + close;
  };
  return {
    dim: paint('dim'),
    strong: paint('bold'),
    name: paint('cyan'),
    type: paint('blue'),
    value: paint('green'),
    consumer: paint('magenta'),
    provider: paint('blue'),
    good: paint('green'),
    warning: paint('yellow'),
    error: paint('red'),
    ...(isAscii ? ASCII : UNICODE),
  };
}
