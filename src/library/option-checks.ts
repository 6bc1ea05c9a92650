/** A caller in JavaScript has no compiler to tell it of a wrong option, and one that is ignored gives a wrong result. */
import { UsageError } from '../base/problem.js';
import { listed } from '../base/words.js';
import type { CommandName } from '../commands/catalogue.js';
import { oneOf } from '../commands/options/kinds.js';
import { FORMATS, OPTIONS, type OptionRow, VIEW_OPTIONS } from '../commands/options/option-table.js';
import type { Options } from '../commands/options/options.js';

const { hex, tlv, flat, full } = VIEW_OPTIONS;
/** These shape only text, which the library does not give. */
const OF_TEXT: Readonly<Record<string, OptionRow>> = { hex, tlv, flat, full };
const ROWS: Readonly<Record<string, OptionRow>> = { ...OPTIONS, ...OF_TEXT };

/** The options of a job, from those that a function was given. One that has no effect is only a hint. */
export function checkOptions(command: CommandName, given: object, hint: (text: string) => void): Options {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const formats = FORMATS[command]?.filter((format) => format === 'csv' || format === 'jer' || format === 'ber') ?? [];
  for (const [name, value] of entries) {
    if (name !== 'format' && !Object.hasOwn(ROWS, name)) throw new UsageError(`there is no option ${name}`);
    const { kind, on } = ROWS[name] ?? { kind: oneOf('json', ...formats), on: [command] };
    if (!kind.accepts(value)) throw new UsageError(`the option ${name} must be ${kind.expected}`);
    if (name in OF_TEXT) hint(`the option ${name} shapes the text of the command line, and has no effect here`);
    else if (!on.includes(command))
      hint(
        `the option ${name} is for ${listed(
          on.map((each) => `${each}()`),
          'and',
        )}, and not for ${command}()`,
      );
  }
  return { format: 'json', ...Object.fromEntries(entries) };
}
