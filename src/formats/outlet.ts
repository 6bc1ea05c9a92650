/** Where the results of a command go. A format turns them into bytes; the library hands them on as they are. */
import type { Problem } from '../base/problem.js';
import type { WriteBuffer } from '../codec/io/write-buffer.js';
import type { Place } from '../codec/message.js';
import type { Output } from '../results/output.js';
import type { ViewOptions } from './dump-formats.js';
import type { DumpWriter } from './dump-writer.js';
import { writeJsonLine } from './json-line.js';
import type { Printer } from './printer.js';
import type { Style } from './text/style.js';

export interface Outlet {
  results(): Promise<Output>;
  /** `dump` has millions of items, so its result is the reader itself, which a writer drains. */
  items(onMisfit: (problem: Problem, place: Place) => void): Promise<DumpWriter>;
  /** The records of `dump` as rows. */
  table(columns: readonly string[]): Promise<{ row(cells: readonly unknown[]): void }>;
  /** For the commands whose result is BER. */
  readonly bytes: WriteBuffer;
}

/** Writes results in the format of the options. Each format is loaded on demand. */
export function printingOutlet(out: Printer, style: Style, options: ViewOptions, command: string): Outlet {
  return {
    bytes: out,
    items: async (onMisfit) => (await import('./dump-formats.js')).dumpWriterFor(out, style, options, onMisfit),
    table: async (columns) => new (await import('./csv.js')).CsvWriter(out, columns),
    async results() {
      if (options.format === 'csv')
        return (await import('./csv-results.js')).csvOutput(out, options.listRules ? 'rules' : command, options);
      if (options.format !== 'json') return new (await import('./text/text-output.js')).TextOutput(out, style, options);
      return new (await import('../results/record-output.js')).RecordOutput(
        (record) => writeJsonLine(out, record),
        options.writable,
      );
    },
  };
}
