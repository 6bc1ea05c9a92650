/** The formats of `dump`. */
import { optionName } from '../base/naming.js';
import { type Problem, UsageError } from '../base/problem.js';
import type { Place } from '../codec/message.js';
import type { DumpWriter } from './dump-writer.js';
import type { Printer } from './printer.js';
import { TextDump } from './text/dump-text.js';
import type { Style } from './text/style.js';

/** The options that formats look at. */
export interface ViewOptions {
  readonly format?: string;
  readonly fields?: readonly string[];
  readonly depth?: number;
  readonly hex?: boolean;
  readonly tlv?: boolean;
  readonly full?: boolean;
  readonly flat?: boolean;
  readonly writable?: boolean;
  readonly listRules?: boolean;
}

export async function dumpWriterFor(
  out: Printer,
  style: Style,
  { format, depth, hex = false, tlv = false, full = false }: ViewOptions,
  onMisfit: (problem: Problem, place: Place) => void,
): Promise<DumpWriter> {
  if (format === 'jer') {
    if (depth !== undefined)
      throw new UsageError(
        `${optionName('--depth')} does not cut ${optionName('--format', 'jer')}; leave fields out with ${optionName('--skip')}`,
      );
    return new (await import('./jer/dump-jer.js')).JerDump(out, onMisfit);
  }
  if (format === 'json') return new (await import('./json/dump-json.js')).JsonDump(out);
  return format === 'xml'
    ? new (await import('./xml/dump-xml.js')).XmlDump(out)
    : new TextDump(out, style, { hex, tlv, full });
}
