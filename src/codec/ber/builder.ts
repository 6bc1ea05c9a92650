import { UsageError } from '../../base/problem.js';
import type { ByteSink } from '../io/read-buffer.js';
import { WriteBuffer, type WriteCallback } from '../io/write-buffer.js';
import { type HeaderForm, INDEFINITE, shortestLengthSize, storeLength, writeLength, writeTag } from './header.js';
import type { Tag } from './tag.js';

export type ByteTarget = WriteBuffer | WriteCallback;

/** Somewhere to keep many bytes for a while, such as a temporary file. */
export interface Spool {
  write(bytes: Uint8Array, offset: number, count: number): void;
  /** Passes on the bytes from `start` to `end`. */
  copy(start: number, end: number, write: WriteCallback): void;
  /** Forgets all that was written. */
  clear(): void;
}

/** A length whose place went to the spool before it was known. */
interface LateLength {
  readonly at: number;
  readonly setAside: number;
  length: number;
}

interface OpenContainer {
  /** Counted in bytes of output, from the first that is held. */
  readonly contentStart: number;
  late: LateLength | undefined;
  /** The bytes set aside for the length; 0 in the indefinite form. */
  readonly lengthSize: number;
  readonly rearrange: ((contents: Uint8Array) => void) | undefined;
}

const END_OF_CONTENTS = Uint8Array.of(0, 0);
const SHORTEST: HeaderForm = {};
const LARGEST_UNSPOOLED = 1024 * 1024;

/** Lays out headers and contents, and fills in lengths. Bytes are held only until their length is known. */
export class BerBuilder implements ByteSink {
  private readonly held = new WriteBuffer();
  private readonly target: WriteBuffer;
  private readonly containers: OpenContainer[] = [];
  private holding = 0;
  private readonly lateLengths: LateLength[] = [];
  /** How many bytes are in the spool, and how many they will be in the output, as far as their lengths are known. */
  private spooled = 0;
  private base = 0;

  /** Without a target, the bytes are kept for `toBytes`. A builder with a `spool` cannot rearrange contents. */
  constructor(
    target: ByteTarget = new WriteBuffer(),
    private readonly spool: Spool | undefined = undefined,
  ) {
    this.target = target instanceof WriteBuffer ? target : new WriteBuffer(target);
  }

  private get out(): WriteBuffer {
    return this.holding > 0 ? this.held : this.target;
  }

  primitive(tag: Tag, contents: Uint8Array, form = SHORTEST): void {
    writeTag(this.out, tag, false, form.tagSize);
    writeLength(this.out, contents.length, form.lengthSize);
    this.out.write(contents);
  }

  /** Opens a container. `rearrange` may change its finished contents in place. */
  start(tag: Tag, form = SHORTEST, constructed = true, rearrange?: (contents: Uint8Array) => void): void {
    const lengthSize = form.indefinite ? 0 : (form.lengthSize ?? 1);
    if (lengthSize > 0 || rearrange) this.holding++;
    writeTag(this.out, tag, constructed, form.tagSize);
    writeLength(this.out, form.indefinite ? INDEFINITE : 0, lengthSize);
    this.containers.push({ contentStart: this.base + this.held.count, late: undefined, lengthSize, rearrange });
  }

  end(): void {
    const container = this.containers.pop();
    if (container === undefined) throw new UsageError('no container is open');
    const { contentStart, late, lengthSize, rearrange } = container;
    const { held } = this;
    rearrange?.(held.buffer.subarray(contentStart, held.count));
    if (lengthSize === 0) {
      this.out.write(END_OF_CONTENTS);
    } else if (late === undefined) {
      this.fillInLength(contentStart - this.base, lengthSize);
    } else {
      late.length = this.base + held.count - contentStart;
      this.base += Math.max(0, shortestLengthSize(late.length) - lengthSize);
    }
    if ((lengthSize > 0 || rearrange) && --this.holding === 0) {
      if (this.spool !== undefined && this.spooled > 0) this.unspool(this.spool);
      this.target.write(held.buffer, 0, held.count);
      held.count = 0;
    }
  }

  /** Adds bytes that are encoded already. */
  write(bytes: Uint8Array, start?: number, end?: number): void {
    this.out.write(bytes, start, end);
    if (this.held.count > LARGEST_UNSPOOLED && this.spool !== undefined) this.spill(this.spool);
  }

  /** Hands the target all that is final. */
  flush(): void {
    this.target.flush();
  }

  toBytes(): Uint8Array {
    if (this.containers.length > 0) throw new UsageError('a container is still open');
    return this.target.toBytes();
  }

  private spill(spool: Spool): void {
    const { held } = this;
    for (const container of this.containers) {
      const { contentStart, lengthSize } = container;
      if (lengthSize === 0 || container.late !== undefined) continue;
      container.late = { at: this.spooled + contentStart - this.base - lengthSize, setAside: lengthSize, length: 0 };
      this.lateLengths.push(container.late);
    }
    spool.write(held.buffer, 0, held.count);
    this.spooled += held.count;
    this.base += held.count;
    held.count = 0;
  }

  private unspool(spool: Spool): void {
    const write: WriteCallback = (bytes, offset, count) => this.target.write(bytes, offset, offset + count);
    let position = 0;
    for (const { at, setAside, length } of this.lateLengths.splice(0)) {
      spool.copy(position, at, write);
      writeLength(this.target, length, setAside);
      position = at + setAside;
    }
    spool.copy(position, this.spooled, write);
    spool.clear();
    this.spooled = this.base = 0;
  }

  private fillInLength(contentStart: number, setAside: number): void {
    const { held } = this;
    const length = held.count - contentStart;
    const extra = Math.max(0, shortestLengthSize(length) - setAside);
    if (extra > 0) {
      held.reserve(extra);
      held.buffer.copyWithin(contentStart + extra, contentStart, held.count);
      held.count += extra;
    }
    storeLength(held.buffer, contentStart - setAside, length, setAside + extra);
  }
}
