/** From a path or an address to an input of a job. */
import { closeSync, openSync, readdirSync } from 'node:fs';
import { extname } from 'node:path';
import { UsageError } from '../base/problem.js';
import { byteSize } from '../base/words.js';
import { WriteBuffer } from '../codec/io/write-buffer.js';
import type { Document, Input, MessageInput } from '../commands/job/frontend.js';
import type { Interrupt } from '../commands/job/interrupt.js';
import { selectorsOf } from '../commands/job/job.js';
import { numberOf } from '../commands/options/options.js';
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
    read: async (sink, { options, reader, frontend }, script) => {
      const live = {
        ...reader.options,
        // The walk has selectors of its own, so that its matches are not taken for the command's.
        selectors: selectorsOf(options).flatMap((selector) => [
          selector,
          ...(selector.action === 'copy' ? selector.readings : []),
        ]),
        script,
        depth: options.depth ?? Number.POSITIVE_INFINITY,
        timeout: numberOf(options, 'timeout') * 1000,
        settle: numberOf(options, 'settle') * 1000,
        follow: options.follow === true,
        subscribesToStreams: options.follow === true && options.streams === true,
        window: options.window,
        retries: numberOf(options, 'retries'),
        listen: options.listen,
        record: options.record,
      };
      await (await import('./live/tcp.js')).readDevice(address, sink, live, frontend);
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
