import { UsageError } from '../../base/problem.js';
import { BerBuilder, type ByteTarget } from '../ber/builder.js';
import type { HeaderForm } from '../ber/header.js';
import type { Tag } from '../ber/tag.js';
import { InnerNumber, innerTag } from './ember-id.js';
import { encodePrimitive, type Primitive, Real } from './primitive.js';

export interface EmberWriterOptions {
  /** Containers of indefinite length reach the target at once; the default, definite ones, when they end. */
  readonly indefinite?: boolean;
}

/** Writes one outer tag around one primitive value. */
export function writePrimitive(builder: BerBuilder, outer: Tag, value: Primitive): void {
  const [innerNumber, contents] = encodePrimitive(value);
  builder.start(outer);
  builder.primitive(innerTag(innerNumber), contents);
  builder.end();
}

/** Writes EmBER: each value is an outer tag around an inner one. */
export class EmberWriter {
  private readonly builder: BerBuilder;
  private readonly form: HeaderForm;

  /** Without a target, the bytes are kept for `toBytes`. */
  constructor(target?: ByteTarget, options: EmberWriterOptions = {}) {
    this.builder = new BerBuilder(target);
    this.form = { indefinite: options.indefinite };
  }

  writeBoolean(outer: Tag, value: boolean): void {
    writePrimitive(this.builder, outer, value);
  }

  writeInteger(outer: Tag, value: number | bigint): void {
    if (value < -(2n ** 63n) || value >= 2n ** 63n) throw new UsageError(`${value} does not fit 64 bits`);
    writePrimitive(this.builder, outer, value);
  }

  writeReal(outer: Tag, value: number): void {
    writePrimitive(this.builder, outer, new Real(value));
  }

  writeString(outer: Tag, value: string): void {
    writePrimitive(this.builder, outer, value);
  }

  writeOctetstring(outer: Tag, value: Uint8Array): void {
    writePrimitive(this.builder, outer, value);
  }

  writeRelativeOid(outer: Tag, value: Iterable<number>): void {
    writePrimitive(this.builder, outer, Array.from(value));
  }

  writeNull(outer: Tag): void {
    writePrimitive(this.builder, outer, null);
  }

  writeStartSequence(outer: Tag): void {
    this.start(outer, InnerNumber.Sequence);
  }

  writeStartSet(outer: Tag): void {
    this.start(outer, InnerNumber.Set);
  }

  /** `innerNumber` is `InnerNumber.FirstApplication` plus the number of the application tag. */
  writeStartApplicationDefinedType(outer: Tag, innerNumber: number): void {
    if (!(innerNumber >= InnerNumber.FirstApplication)) {
      throw new UsageError('innerNumber must be InnerNumber.FirstApplication or above');
    }
    this.start(outer, innerNumber);
  }

  writeEndContainer(): void {
    this.builder.end();
    this.builder.end();
  }

  /** Adds bytes that are encoded already, such as those that `EmberReader.copy` passes on. */
  write(bytes: Uint8Array, start?: number, end?: number): void {
    this.builder.write(bytes, start, end);
  }

  /** Hands the target all bytes whose lengths are known. Call it after the last value. */
  flush(): void {
    this.builder.flush();
  }

  /** Flushes. */
  [Symbol.dispose](): void {
    this.flush();
  }

  toBytes(): Uint8Array {
    return this.builder.toBytes();
  }

  private start(outer: Tag, innerNumber: number): void {
    const inner = innerTag(innerNumber);
    this.builder.start(outer, this.form);
    this.builder.start(inner, this.form);
  }
}
