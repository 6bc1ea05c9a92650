/** From the inputs on the command line to files: wildcards where the shell leaves them, and folders. */
import { closeSync, existsSync, fstatSync, openSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { join, parse, sep } from 'node:path';
import { fitsPattern } from '../../base/pattern.js';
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
  if (sep !== '/' || !`${folder}/${name}`.split('/').includes('..')) return join(folder, name);
  return folder === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

/** Node's own `realpath` takes `..` out first, which only Windows does too. */
export const realPath = (path: string): string => (sep === '/' ? realpathSync.native(path) : realpathSync(path));

export const namesIn = (folder: string): string[] =>
  systemCall(`cannot read ${folder}`, () => readdirSync(folder).sort());

/** Windows shells pass `*` on. A pattern that matches nothing stays as it is, and is reported as a missing file. */
export function expandWildcards(input: string): string[] {
  if (!input.includes('*') || isAddress(input) || existsSync(input)) return [input];
  const { root } = parse(input);
  const fold = (text: string): string => (sep === '\\' ? text.toLowerCase() : text);
  let paths = [root];
  for (const step of input.slice(root.length).split(sep === '/' ? '/' : /[\\/]/)) {
    const matches = (name: string): boolean =>
      fitsPattern(fold(step).split('*'), fold(name)) && name.startsWith('.') === step.startsWith('.');
    paths = paths.flatMap((path) => {
      const names = !step.includes('*') ? [step] : isFolder(path || '.') ? namesIn(path || '.').filter(matches) : [];
      return names.map((name) => pathIn(path, name));
    });
  }
  const found = paths.filter((path) => existsSync(path));
  return found.length > 0 ? found : [input];
}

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
