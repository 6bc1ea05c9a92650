/** Where `-o` leads: a file, which is written whole or not at all, or a device, pipe or descriptor. */

import { closeSync, constants, lstatSync, openSync, readlinkSync, statSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, sep } from 'node:path';
import type { WriteCallback } from '../../codec/io/write-buffer.js';
import { SystemError } from '../../commands/job/outcome.js';
import { systemCall } from '../failure.js';
import { writeAll } from './descriptors.js';
import { pathIn, realPath, statsOf } from './paths.js';
import { saveFile } from './replace.js';
import { Spool, tryFolder } from './spool.js';
import { windowsDevice, windowsRefusal } from './windows-names.js';

export interface Output {
  readonly write: WriteCallback;
  /** Whether nothing reaches the target before `commit`. Without that call, an earlier file then stays as it was. */
  readonly isHeldBack: boolean;
  commit(): void;
}

/** A file, which need not exist; something to open and write to; or a descriptor that this process was given. */
type Target = { readonly file: string } | { readonly device: string } | { readonly descriptor: number };

const DESCRIPTOR_FOLDER = /^\/(?:dev|proc\/(\d+)(?:\/task\/\d+)?)\/fd$/;

/** The process whose descriptors a folder lists, if it is such a folder. */
function processOf(folder: string): number | undefined {
  try {
    const match = DESCRIPTOR_FOLDER.exec(realPath(folder));
    return match === null ? undefined : Number(match[1] ?? process.pid);
  } catch {
    return undefined;
  }
}

/** Follows links as the system does, but stops at a descriptor: the file behind it is not ours to replace. */
function targetOf(path: string): Target {
  const device = windowsDevice(path);
  if (device !== undefined) return { device };
  const refusal = windowsRefusal(path);
  if (refusal !== undefined) throw new SystemError(`cannot write ${path}: ${refusal}`);
  // This throws if the links form a loop.
  const stats = statSync(path, { throwIfNoEntry: false });
  for (let step = path; ; ) {
    if (stats?.isDirectory() || step.endsWith('/') || step.endsWith(sep))
      throw new SystemError(`cannot write ${path}: it is a folder`);
    const owner = stats && processOf(dirname(step));
    if (owner !== undefined) return owner === process.pid ? { descriptor: Number(basename(step)) } : { device: step };
    if (!lstatSync(step, { throwIfNoEntry: false })?.isSymbolicLink())
      return stats === undefined || stats.isFile() ? { file: step } : { device: step };
    const link = readlinkSync(step);
    // Windows takes `..` out of a path before it follows any link.
    step = isAbsolute(link) ? link : pathIn(sep === '/' ? dirname(step) : realPath(dirname(step)), link);
  }
}

/** The real path of the file, or `undefined` for a device, pipe or descriptor. */
function fileAt(path: string): string | undefined {
  return systemCall(`cannot write ${path}`, () => {
    const target = targetOf(path);
    return 'file' in target ? pathIn(realPath(dirname(target.file)), basename(target.file)) : undefined;
  });
}

export const isStream = (path: string): boolean => fileAt(path) === undefined;

/** Whether two paths would be written to one file, which need not exist yet. */
export const isSameTarget = (a: string, b: string): boolean => !isStream(a) && fileAt(a) === fileAt(b);

function streamOutput(descriptor: number, commit: () => void): Output {
  return { write: (bytes, offset, count) => writeAll(descriptor, bytes, offset, count), isHeldBack: false, commit };
}

function fileOutput(file: string): Output {
  const exists = lstatSync(file, { throwIfNoEntry: false }) !== undefined;
  let folder = dirname(file);
  if (exists) closeSync(openSync(file, constants.O_WRONLY));
  try {
    tryFolder(folder);
  } catch (error) {
    if (!exists) throw error;
    folder = tmpdir();
  }
  const spool = new Spool(folder);
  return {
    write: (bytes, offset, count) => spool.write(bytes, offset, count),
    isHeldBack: true,
    commit: () => saveFile(file, spool),
  };
}

function outputAt(target: Target): Output {
  if ('file' in target) return fileOutput(target.file);
  if ('descriptor' in target) {
    // Writing nothing fails if the descriptor is open only for reading.
    writeSync(target.descriptor, new Uint8Array(0));
    return streamOutput(target.descriptor, () => undefined);
  }
  // Only another process's descriptor leads to a file here, and what that has written stays.
  const isFile = statsOf(target.device)?.isFile();
  const descriptor = openSync(target.device, constants.O_WRONLY | (isFile ? constants.O_APPEND : 0));
  return streamOutput(descriptor, () => closeSync(descriptor));
}

/** Throws at once if the target cannot be written. */
export function openOutput(path: string): Output {
  const what = `cannot write ${path}`;
  if (path === '') throw new SystemError('the name of the output is empty');
  const { write, isHeldBack, commit } = systemCall(what, () => outputAt(targetOf(path)));
  return {
    write: (bytes, offset, count) => systemCall(what, () => write(bytes, offset, count)),
    isHeldBack,
    commit: () => systemCall(what, commit),
  };
}
