/** Files that are written whole or not at all. */
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fsyncSync,
  lstatSync,
  openSync,
  readlinkSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { WriteBuffer, type WriteCallback } from '../../codec/io/write-buffer.js';
import { SystemError, systemCall } from '../failure.js';
import { readSome, writeAll } from './descriptors.js';

export interface Output {
  readonly write: WriteCallback;
  /** Makes what was written the file. Without this call, an earlier file stays as it was. */
  commit(): void;
}

const SPOOL_IN_MEMORY = 8 * 1024 * 1024;
const MAX_LINKS = 40;

function temporaryIn(folder: string): string {
  return join(folder, `.ember-dump-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}

/** Holds output until it is known to be whole: in memory, then in a file that has no name, so that a kill leaves nothing. */
export class Spool {
  size = 0;
  private readonly memory = new WriteBuffer();
  private descriptor: number | undefined = undefined;

  constructor(private readonly folder: string) {}

  write(bytes: Uint8Array, offset: number, count: number): void {
    this.size += count;
    if (this.size <= SPOOL_IN_MEMORY) {
      this.memory.write(bytes, offset, offset + count);
      return;
    }
    if (this.descriptor === undefined) {
      const path = temporaryIn(this.folder);
      this.descriptor = openSync(path, 'wx+', 0o600);
      rmSync(path);
    }
    writeAll(this.descriptor, bytes, offset, count);
  }

  /** Passes on the bytes from `start` to `end`. */
  copy(start: number, end: number, write: WriteCallback): void {
    const { memory, descriptor } = this;
    if (start < memory.count) write(memory.buffer, start, Math.min(end, memory.count) - start);
    if (descriptor === undefined || end <= memory.count) return;
    const buffer = new Uint8Array(Math.min(end - start, 1 << 20));
    for (let at = Math.max(start, memory.count); at < end; ) {
      const size = readSome(descriptor, buffer, 0, Math.min(buffer.length, end - at), at - memory.count);
      if (size === 0) throw new SystemError('the temporary file was cut short');
      write(buffer, 0, size);
      at += size;
    }
  }
}

/** Writes a temporary file beside `path`, and renames it. */
export function replaceFile(path: string, fill: (write: WriteCallback) => void, isDurable: boolean): void {
  const temporary = temporaryIn(dirname(path));
  const earlier = statSync(path, { throwIfNoEntry: false });
  const descriptor = openSync(temporary, 'wx');
  try {
    try {
      if (earlier !== undefined) fchmodSync(descriptor, earlier.mode);
      fill((bytes, offset, count) => writeAll(descriptor, bytes, offset, count));
      if (isDurable) fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** A link stays a link: what it points to is replaced. */
function targetOf(path: string): string {
  let target = path;
  for (let links = 0; links < MAX_LINKS && lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink(); links++) {
    target = resolve(dirname(target), readlinkSync(target));
  }
  return target;
}

export function openOutput(path: string): Output {
  const what = `cannot write ${path}`;
  const stats = systemCall(what, () => statSync(path, { throwIfNoEntry: false }));
  if (stats?.isDirectory() || /[\\/]$/.test(path)) throw new SystemError(`${what}: it is a folder`);
  if (stats !== undefined && !stats.isFile()) {
    const descriptor = systemCall(what, () => openSync(path, 'w'));
    return {
      write: (bytes, offset, count) => systemCall(what, () => writeAll(descriptor, bytes, offset, count)),
      commit: () => closeSync(descriptor),
    };
  }
  const target = systemCall(what, () => targetOf(path));
  systemCall(what, () => accessSync(stats === undefined ? dirname(target) : target, constants.W_OK));
  const spool = new Spool(dirname(target));
  return {
    write: (bytes, offset, count) => systemCall(what, () => spool.write(bytes, offset, count)),
    commit: () =>
      systemCall(what, () => replaceFile(target, (write) => spool.copy(0, spool.size, write), stats !== undefined)),
  };
}
