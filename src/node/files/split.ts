/** `--split`: one numbered file for each piece, all of them or none. */

import { lstatSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { sameBytes } from '../../base/bytes.js';
import { WriteBuffer, type WriteCallback } from '../../codec/io/write-buffer.js';
import { SystemError } from '../../commands/job/outcome.js';
import { systemCall } from '../failure.js';
import type { Output } from './output-file.js';
import { isFolder, pathIn, statsOf } from './paths.js';
import { replaceFile } from './replace.js';
import { Spool, tryFolder } from './spool.js';
import { windowsRefusal } from './windows-names.js';

interface Piece {
  readonly start: number;
  readonly end: number;
  readonly extension: string;
}

/** A link takes up its name even if it leads nowhere. */
const isTaken = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

export class SplitOutput implements Output {
  readonly isHeldBack = true;
  private readonly spool: Spool;
  private readonly pieces: Piece[] = [];
  private readonly what: string;

  constructor(private readonly folder: string) {
    this.what = `cannot write into ${folder}`;
    const refusal = windowsRefusal(folder);
    if (refusal !== undefined) throw new SystemError(`${this.what}: ${refusal}`);
    let existing = folder;
    while (!systemCall(this.what, () => isTaken(existing)) && existing !== dirname(existing))
      existing = dirname(existing);
    if (!isFolder(existing)) throw new SystemError(`${this.what}: it is not a folder`);
    systemCall(this.what, () => tryFolder(existing));
    this.spool = new Spool(existing);
  }

  readonly write: WriteCallback = (bytes, offset, count) =>
    systemCall(this.what, () => this.spool.write(bytes, offset, count));

  /** Makes a file of what has been written since the last one. */
  endPiece(extension: string): void {
    const start = this.pieces.at(-1)?.end ?? 0;
    if (this.spool.size > start) this.pieces.push({ start, end: this.spool.size, extension });
  }

  commit(): void {
    const { folder, pieces } = this;
    const width = Math.max(4, String(pieces.length).length);
    const files = pieces.map((piece, index) => ({
      piece,
      path: pathIn(folder, `${String(index + 1).padStart(width, '0')}.${piece.extension}`),
    }));
    systemCall(this.what, () => {
      const missing = files.filter(({ piece, path }) => !this.isWritten(piece, path));
      mkdirSync(folder, { recursive: true });
      this.writeAll(missing);
    });
  }

  /** The names are not the user's choice, so a file that has one of them is never replaced. */
  private isWritten({ start, end }: Piece, path: string): boolean {
    if (!isTaken(path)) return false;
    const held = new WriteBuffer();
    this.spool.copy(start, end, (bytes, offset, count) => held.write(bytes, offset, offset + count));
    if (statsOf(path)?.isFile() && sameBytes(readFileSync(path), held.toBytes())) return true;
    throw new SystemError(`${this.what}: ${path} exists and holds something else; remove it, or name another folder`);
  }

  private writeAll(files: readonly { readonly piece: Piece; readonly path: string }[]): void {
    try {
      for (const { piece, path } of files) replaceFile(path, (write) => this.spool.copy(piece.start, piece.end, write));
    } catch (error) {
      for (const { path } of files) rmSync(path, { force: true });
      throw error;
    }
  }
}
