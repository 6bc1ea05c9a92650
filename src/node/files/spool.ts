import { closeSync, openSync, rmSync } from 'node:fs';
import { WriteBuffer, type WriteCallback } from '../../codec/io/write-buffer.js';
import { SystemError } from '../../commands/job/outcome.js';
import { readSome, writeAll } from './descriptors.js';
import { pathIn } from './paths.js';

const IN_MEMORY = 1024 * 1024;
const BLOCK_SIZE = 262_144;

export const temporaryIn = (folder: string): string =>
  pathIn(folder, `.ember-dump-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);

function namelessFile(folder: string): number {
  const path = temporaryIn(folder);
  const descriptor = openSync(path, 'wx+', 0o600);
  rmSync(path);
  return descriptor;
}

/** Throws if no file can be made in the folder. Its permissions alone do not tell, least of all to root. */
export const tryFolder = (folder: string): void => closeSync(namelessFile(folder));

/** Holds output until it is known to be whole: in memory, then in a file that has no name, so that a kill leaves nothing. */
export class Spool {
  size = 0;
  private readonly memory = new WriteBuffer();
  private block: Uint8Array | undefined = undefined;
  private descriptor: number | undefined = undefined;

  constructor(private readonly folder: string) {}

  write(bytes: Uint8Array, offset: number, count: number): void {
    this.size += count;
    if (this.size <= IN_MEMORY) {
      this.memory.write(bytes, offset, offset + count);
      return;
    }
    this.descriptor ??= namelessFile(this.folder);
    writeAll(this.descriptor, bytes, offset, count);
  }

  clear(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    this.size = this.memory.count = 0;
  }

  /** Passes on the bytes from `start` to `end`. */
  copy(start: number, end: number, write: WriteCallback): void {
    const { memory, descriptor } = this;
    if (start < memory.count) write(memory.buffer, start, Math.min(end, memory.count) - start);
    if (descriptor === undefined || end <= memory.count) return;
    this.block ??= new Uint8Array(BLOCK_SIZE);
    const buffer = this.block;
    for (let at = Math.max(start, memory.count); at < end; ) {
      const size = readSome(descriptor, buffer, 0, Math.min(buffer.length, end - at), at - memory.count);
      if (size === 0) throw new SystemError('the temporary file was cut short');
      write(buffer, 0, size);
      at += size;
    }
  }
}
