/** From a path or an address to an input of a run. */
import { readdirSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import type { Interrupt } from '../commands/interrupt.js';
import { DEFAULT_SETTLE, DEFAULT_TIMEOUT } from '../commands/options.js';
import { type Document, type Input, type MessageInput, selectorsOf } from '../commands/run.js';
import { systemCall } from './failure.js';
import { FileSource } from './files/file-source.js';
import { isAddress, isFolder, pathIn } from './files/paths.js';

function deviceInput(address: string): MessageInput {
  return {
    name: address,
    isLive: true,
    read: async (sink, run) => {
      const { options, inputOptions } = run;
      const live = {
        ...inputOptions,
        // The walk has selectors of its own, so that its matches are not taken for the command's.
        selectors: selectorsOf(options),
        depth: options.depth ?? Number.POSITIVE_INFINITY,
        timeout: (options.timeout ?? DEFAULT_TIMEOUT) * 1000,
        settle: (options.settle ?? DEFAULT_SETTLE) * 1000,
        follow: options.follow === true,
        subscribesToStreams: options.follow === true && options.streams === true,
        window: options.window,
        retries: options.retries,
        listen: options.listen,
        record: options.record,
      };
      await (await import('./live/tcp.js')).readDevice(address, sink, live, run);
    },
  };
}

export const inputAt = (path: string, interrupt: Interrupt): Input =>
  isAddress(path) ? deviceInput(path) : new FileSource(path, interrupt);

/** The file at `path` or, where there are `extensions`, the files of that folder which have one of them. */
export function loadFiles(path: string, what: string, extensions?: readonly string[]): Document[] {
  const failure = (name: string): string => `cannot read ${what} ${name}`;
  const names =
    extensions === undefined || !isFolder(path)
      ? [path]
      : systemCall(failure(path), () => readdirSync(path).sort())
          .filter((name) => extensions.includes(extname(name).toLowerCase()))
          .map((name) => pathIn(path, name));
  return names.map((name) => ({ name, bytes: systemCall(failure(name), () => readFileSync(name)) }));
}
