/** What a path leads to. */
import { closeSync, fstatSync, openSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { systemCall } from '../failure.js';
import { readSome } from './descriptors.js';

export const isAddress = (input: string): boolean => /^tcp:\/\//i.test(input);

/** Of a path or a descriptor. */
export function statsOf(file: string | number): Stats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file) : statSync(file);
  } catch {
    return undefined;
  }
}

export const isFolder = (path: string): boolean => statsOf(path)?.isDirectory() ?? false;

export function isSameFile(a: string | number, b: string | number): boolean {
  try {
    const [first, second] = [a, b].map((file) =>
      typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true }),
    );
    // A terminal or a socket has two directions, and may well be both input and output.
    const holdsBytes = first.isFile() || first.isBlockDevice() || first.isFIFO();
    return holdsBytes && first.ino !== 0n && first.dev === second.dev && first.ino === second.ino;
  } catch {
    return false;
  }
}

/** Like `join`, but leaves `..` to the system: after a link, it leads to the parent of the link's target. */
export function pathIn(folder: string, name: string): string {
  // `C:` is the current folder of that drive, and `C:\` its root.
  if (sep !== '/' && /^[a-z]:$/i.test(folder)) return folder + name;
  if (sep !== '/' || !`${folder}/${name}`.split('/').includes('..')) return join(folder, name);
  return folder === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

/** Node's own `realpath` takes `..` out first, which only Windows does too. */
export const realPath = (path: string): string => (sep === '/' ? realpathSync.native(path) : realpathSync(path));

export const namesIn = (folder: string): string[] =>
  systemCall(`cannot read ${folder}`, () => readdirSync(folder).sort());

/** The first bytes of a file. */
export function headOf(path: string, size = 4096): Uint8Array {
  const head = new Uint8Array(size);
  const descriptor = openSync(path, 'r');
  try {
    return head.subarray(0, readSome(descriptor, head, 0, head.length));
  } finally {
    closeSync(descriptor);
  }
}
