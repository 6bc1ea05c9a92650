/** From the inputs on the command line to files: wildcards where the shell leaves them, and folders. */
import { closeSync, existsSync, fstatSync, openSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { extname, join, parse, sep } from 'node:path';
import { fitsPattern } from '../../base/pattern.js';
import { TextReader } from '../../input/text/encoding.js';
import { systemCall } from '../failure.js';
import { readSome } from './descriptors.js';

/** What `check` takes from a folder, also gzipped. */
export const CHECKED_EXTENSIONS = [
  '.ember',
  '.ber',
  '.der',
  '.cer',
  '.crt',
  '.crl',
  '.pem',
  '.p7b',
  '.p7m',
  '.p7s',
  '.s101',
  '.hex',
  '.pcap',
  '.pcapng',
  '.cap',
];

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

const namesIn = (folder: string): string[] => systemCall(`cannot read ${folder}`, () => readdirSync(folder).sort());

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

/** The files to check in a folder and below it, in order. Hidden folders and `node_modules` are passed over. */
export function filesIn(folder: string, visited = new Set<string>()): string[] {
  const real = systemCall(`cannot read ${folder}`, () => realPath(folder));
  if (visited.has(real)) return [];
  visited.add(real);
  return namesIn(folder).flatMap((name) => {
    const path = pathIn(folder, name);
    if (name.startsWith('.') || name === 'node_modules') return [];
    if (isFolder(path)) return filesIn(path, visited);
    const extension = extname(name.toLowerCase().replace(/\.gz$/, ''));
    return CHECKED_EXTENSIONS.includes(extension) ||
      ((extension === '.xml' || extension === '.json' || extension === '.jsonl') && isDump(path))
      ? path
      : [];
  });
}

/** The first bytes of a file. */
export function headOf(path: string): Uint8Array {
  const head = new Uint8Array(4096);
  const descriptor = openSync(path, 'r');
  try {
    return head.subarray(0, readSome(descriptor, head, 0, head.length));
  } finally {
    closeSync(descriptor);
  }
}

/** A folder's XML and JSON may be anything, so only what starts like a dump or a log is taken. */
function isDump(path: string): boolean {
  try {
    return /<(Root|S101Log|Values)[\s>]|"values"\s*:\s*\[\s*\{\s*"(offset|tag|name|type)"/.test(
      new TextReader().decode(headOf(path)),
    );
  } catch {
    // Checking the file says why it cannot be read.
    return true;
  }
}
