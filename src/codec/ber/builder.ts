import { UsageError } from '../../base/problem.js';
import type { ByteSink } from '../io/read-buffer.js';
import { WriteBuffer, type WriteCallback } from '../io/write-buffer.js';
import { type HeaderForm, INDEFINITE, shortestLengthSize, storeLength, writeLength, writeTag } from './header.js';
import type { Tag } from './tag.js';

export type ByteTarget = WriteBuffer | WriteCallback;

interface OpenContainer {
  readonly contentStart: number;
  /** The bytes set aside for the length; 0 in the indefinite form. */
  readonly lengthSize: number;
  readonly rearrange: ((contents: Uint8Array) => void) | undefined;
}

const END_OF_CONTENTS = Uint8Array.of(0, 0);
const SHORTEST: HeaderForm = {};

/** Lays out headers and contents, and fills in lengths. Bytes are held only until their length is known. */
export class BerBuilder implements ByteSink {
  private readonly held = new WriteBuffer();
  private readonly target: WriteBuffer;
  private readonly containers: OpenContainer[] = [];
  private holding = 0;

  /** Without a target, the bytes are kept for `toBytes`. */
  constructor(target: ByteTarget = new WriteBuffer()) {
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
    this.containers.push({ contentStart: this.held.count, lengthSize, rearrange });
  }

  end(): void {
    const container = this.containers.pop();
    if (container === undefined) throw new UsageError('no container is open');
    const { contentStart, lengthSize, rearrange } = container;
    const { held } = this;
    rearrange?.(held.buffer.subarray(contentStart, held.count));
    if (lengthSize === 0) this.out.write(END_OF_CONTENTS);
    else this.fillInLength(contentStart, lengthSize);
    if ((lengthSize > 0 || rearrange) && --this.holding === 0) {
      this.target.write(held.buffer, 0, held.count);
      held.count = 0;
    }
  }

  /** Adds bytes that are encoded already. */
  write(bytes: Uint8Array, start?: number, end?: number): void {
    this.out.write(bytes, start, end);
  }

  /** Hands the target all that is final. */
  flush(): void {
    this.target.flush();
  }

  toBytes(): Uint8Array {
    if (this.containers.length > 0) throw new UsageError('a container is still open');
    return this.target.toBytes();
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
