/** From a path or an address to an input of a run. */
import { closeSync, openSync, readdirSync } from 'node:fs';
import { extname } from 'node:path';
import { UsageError } from '../base/problem.js';
import { byteSize } from '../base/words.js';
import { WriteBuffer } from '../codec/io/write-buffer.js';
import type { Interrupt } from '../commands/interrupt.js';
import { DEFAULT_SETTLE, DEFAULT_TIMEOUT } from '../commands/options.js';
import { type Document, type Input, type MessageInput, selectorsOf } from '../commands/run.js';
import { systemCall } from './failure.js';
import { readSome } from './files/descriptors.js';
import { FileSource } from './files/file-source.js';
import { isAddress, isFolder, pathIn } from './files/paths.js';

/** Of a module or a schema. */
const MAX_DOCUMENT = 16 * 1024 * 1024;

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

/** Stops a little past the limit, so that a huge or an endless file is refused at once. */
function readDocument(path: string): Uint8Array {
  const descriptor = openSync(path, 'r');
  const read = new WriteBuffer();
  try {
    for (let size = 1; size > 0; read.count += size) {
      if (read.count > MAX_DOCUMENT)
        throw new UsageError(`${path} is larger than the limit of ${byteSize(MAX_DOCUMENT)}`);
      read.reserve(65_536);
      size = readSome(descriptor, read.buffer, read.count, 65_536);
    }
    return read.toBytes();
  } finally {
    closeSync(descriptor);
  }
}

/** The file at `path` or, where there are `extensions`, the files of that folder which have one of them. */
export function loadFiles(path: string, what: string, extensions?: readonly string[]): Document[] {
  const failure = (name: string): string => `cannot read ${what} ${name}`;
  const names =
    extensions === undefined || !isFolder(path)
      ? [path]
      : systemCall(failure(path), () => readdirSync(path).sort())
          .filter((name) => extensions.includes(extname(name).toLowerCase()))
          .map((name) => pathIn(path, name));
  return names.map((name) => ({ name, bytes: systemCall(failure(name), () => readDocument(name)) }));
}
