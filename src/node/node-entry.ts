/** `ember-dump/node`: all of the library, with functions that also read files and live devices. */

import { UsageError } from '../base/problem.js';
import type { Platform } from '../library/call.js';
import type { DataSource } from '../library/data-source.js';
import { type DeviceFunctions, deviceFunctionsFor } from '../library/device-functions.js';
import { type Functions, functionsFor } from '../library/functions.js';
import { inputOf } from '../library/sources.js';
import { inputsAt } from './files/folder.js';
import { inputAt, loadFiles } from './inputs.js';
import { NODE_SYSTEM } from './system.js';

export type { ServedDevice } from '../library/device-functions.js';
export * from '../library/exports.js';

/** A string is a path or `tcp://HOST[:PORT]`. `check` also takes a folder. */
export type NodeSource = DataSource | string | readonly string[];

const isPaths = (source: NodeSource): source is string | readonly string[] =>
  typeof source === 'string' || (Array.isArray(source) && source.every((path) => typeof path === 'string'));

const platform: Platform<NodeSource> = {
  inputs: (source, interrupt, command) => {
    if (!isPaths(source)) return [inputOf(source, interrupt)];
    const paths = [source].flat();
    if (paths.length === 0) throw new UsageError('the list of paths is empty');
    if (paths.length > 1 && command === 'diff') throw new UsageError('each side of a diff is one input');
    return paths.flatMap((path) => (command === 'check' ? inputsAt : inputAt)(path, interrupt));
  },
  load: loadFiles,
  system: NODE_SYSTEM,
};

export const { dump, tree, log, stats, check, diff, extract, encode }: Functions<NodeSource> = functionsFor(platform);
export const { serve, set, call }: DeviceFunctions<NodeSource> = deviceFunctionsFor<NodeSource>(platform);
