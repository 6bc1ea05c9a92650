/** Giving a file new contents, and changing nothing else about it. */
import { spawnSync } from 'node:child_process';
import {
  closeSync,
  constants,
  copyFileSync,
  fchmodSync,
  fchownSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  renameSync,
  rmSync,
  type Stats,
} from 'node:fs';
import { dirname } from 'node:path';
import type { WriteCallback } from '../../codec/io/write-buffer.js';
import { codeOf } from '../failure.js';
import { writeAll } from './descriptors.js';
import { statsOf } from './paths.js';
import { type Spool, temporaryIn } from './spool.js';

/** How a closed folder, another's file or a mount point refuses a new file in place of the old. */
const REFUSALS = ['EACCES', 'EPERM', 'EROFS', 'EBUSY', 'EXDEV', 'EINVAL', 'ENOTSUP'];

/** Node has no call for ACLs and extended attributes, so the system's own way of copying a file carries them over. */
function copyAttributes(from: string, to: string): void {
  if (process.platform === 'win32') {
    copyFileSync(from, to);
    return;
  }
  const flags = process.platform === 'linux' ? ['--attributes-only', '--preserve=mode,xattr'] : ['-p'];
  if (spawnSync('/bin/cp', [...flags, '--', from, to], { stdio: 'ignore' }).status !== 0)
    throw Object.assign(new Error('the attributes cannot be copied'), { code: 'ENOTSUP' });
}

/** Writes a temporary file beside `path`, with the owner, mode and attributes of the `earlier` file, and renames it. */
export function replaceFile(path: string, fill: (write: WriteCallback) => void, earlier?: Stats): void {
  const temporary = temporaryIn(dirname(path));
  const descriptor = openSync(temporary, 'wx', earlier === undefined ? 0o666 : 0o600);
  try {
    try {
      if (earlier !== undefined) {
        copyAttributes(path, temporary);
        ftruncateSync(descriptor, 0);
      }
      fill((bytes, offset, count) => writeAll(descriptor, bytes, offset, count));
      if (earlier !== undefined) {
        const { uid, gid } = fstatSync(descriptor);
        if (uid !== earlier.uid || gid !== earlier.gid) fchownSync(descriptor, earlier.uid, earlier.gid);
        fchmodSync(descriptor, earlier.mode);
        fsyncSync(descriptor);
      }
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** The end is written first. If there is no room for it, that shows while the earlier contents are still there. */
function overwriteFile(path: string, spool: Spool): void {
  const descriptor = openSync(path, constants.O_WRONLY);
  const copy = (start: number, end: number): void => {
    let position = start;
    spool.copy(start, end, (bytes, offset, count) => {
      writeAll(descriptor, bytes, offset, count, position);
      position += count;
    });
  };
  try {
    const { size } = fstatSync(descriptor);
    const tail = Math.min(size, Math.max(spool.size - 1, 0));
    try {
      copy(tail, spool.size);
      fsyncSync(descriptor);
    } catch (error) {
      ftruncateSync(descriptor, size);
      throw error;
    }
    copy(0, tail);
    ftruncateSync(descriptor, spool.size);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Renaming is safe even from a power cut, so the file is written over only where a new one cannot stand in for it. */
export function saveFile(path: string, spool: Spool): void {
  const earlier = statsOf(path);
  if (earlier === undefined || earlier.nlink === 1) {
    try {
      replaceFile(path, (write) => spool.copy(0, spool.size, write), earlier);
      return;
    } catch (error) {
      if (earlier === undefined || !REFUSALS.includes(codeOf(error) ?? '')) throw error;
    }
  }
  overwriteFile(path, spool);
}
