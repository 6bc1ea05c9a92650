/** `ember-dump`: the library for any JavaScript runtime. */
import { encodeUtf8 } from './base/utf8.js';
import type { DataSource } from './commands/library/data-source.js';
import { type Functions, functionsFor } from './commands/library/functions.js';
import { inputOf } from './commands/library/sources.js';

export * from './commands/library/exports.js';

export const { dump, tree, log, stats, check, diff, extract, encode }: Functions<DataSource> = functionsFor({
  inputs: (source, interrupt) => [inputOf(source, interrupt)],
  load: (text) => [{ name: 'text', bytes: encodeUtf8(text) }],
});
