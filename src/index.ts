/** `ember-dump`: the library for any JavaScript runtime. */
import { encodeUtf8 } from './base/utf8.js';
import type { DataSource } from './library/data-source.js';
import { type Functions, functionsFor } from './library/functions.js';
import { inputOf } from './library/sources.js';

export * from './library/exports.js';

export const { dump, tree, log, stats, check, diff, extract, encode }: Functions<DataSource> = functionsFor({
  inputs: (source, interrupt) => [inputOf(source, interrupt)],
  load: (text) => [{ name: 'text', bytes: encodeUtf8(text) }],
});
