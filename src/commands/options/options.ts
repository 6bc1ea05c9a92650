/** The options as types, made from their table. */
import type { CommandName } from '../catalogue.js';
import { OPTIONS, type OptionRow, type VIEW_OPTIONS } from './option-table.js';

type Table = typeof OPTIONS;
type ValuesOf<Rows> = { readonly [Name in keyof Rows]?: Rows[Name] extends OptionRow<infer Value> ? Value : never };

/** All options, as a command has them. */
export interface Options extends ValuesOf<Table>, ValuesOf<typeof VIEW_OPTIONS> {
  readonly format?: string;
}

/** The options that the library's function for this command takes. */
export type OptionsOf<Command extends CommandName> = Pick<
  Options,
  { [Name in keyof Table]: Command extends Table[Name]['on'][number] ? Name : never }[keyof Table]
>;

/** The value of an option that has a usual one. */
export const numberOf = (options: Options, name: 'timeout' | 'settle' | 'retries' | 'slow'): number =>
  options[name] ?? OPTIONS[name].usual ?? 0;
