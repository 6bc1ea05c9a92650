import { UsageError } from '../../base/problem.js';
import { fault } from '../ber/contents.js';
import { type ByteSource, Cursor, type ReaderOptions } from '../ber/cursor.js';
import { describeTag, type Tag } from '../ber/tag.js';
import type { GlowShape } from '../glow/glow-schema.js';
import { EmberId, InnerNumber, innerTag } from './ember-id.js';
import { EMBER_SCHEMA, primitiveFault, taggingFault } from './ember-schema.js';
import type { EmberWriter } from './ember-writer.js';
import { decodePrimitive, type Primitive, Real } from './primitive.js';

/** BOOLEAN, INTEGER (always a bigint), REAL, UTF8String, OCTET STRING, RELATIVE-OID or NULL. */
export type EmberValue = boolean | bigint | number | string | Uint8Array | number[] | null;

const INT32_MAX = 0x7fff_ffff;

/**
 * Reads EmBER forwards, one outer and inner tag at a time. Bad data is a DataError, after which the reader is spent;
 * a call that the current state does not allow is a UsageError. Results are copies, and stay valid.
 */
export class EmberReader extends Cursor<GlowShape> {
  private isConsumed = false;

  /** A number in the place of the options is the `bufferSize`. */
  constructor(source: ByteSource, options: ReaderOptions | number = {}) {
    super(source, options, EMBER_SCHEMA);
  }

  /** Moves to the next value, container start or container end, past any unread contents. False at the end. */
  read(): boolean {
    this.isConsumed = false;
    if (!this.step()) return false;
    const broken = this.isAtEnd ? undefined : taggingFault(this.item.shape);
    return broken === undefined || this.fail(broken);
  }

  /** One of `InnerNumber`, or `InnerNumber.FirstApplication` plus the number of an application type. */
  get innerNumber(): number {
    const { shape } = this.current;
    return this.isAtEnd ? InnerNumber.EndContainer : shape.innerNumber;
  }

  /** The outer tag. The end of a container has none. */
  get outerId(): EmberId {
    const { first } = this.current.shape;
    if (this.isAtEnd) throw new UsageError('the end of a container has no outer tag');
    return new EmberId(first.tagClass, first.tagNumber);
  }

  /** Where the current value starts in the input. */
  get offset(): number {
    return this.current.offset;
  }

  /** Whether the reader is on a primitive value whose contents have not been read. */
  get canReadContents(): boolean {
    return this.isOnValue && !this.item.isContainer && !this.isConsumed;
  }

  /** @internal The current primitive, or `undefined` if it is foreign or malformed. It stays valid. */
  value(): Primitive | undefined {
    const { shape, start, end } = this.item;
    return decodePrimitive(shape.innerNumber, this.bytes, start, end);
  }

  readContentsAsBoolean(): boolean {
    return this.contentsOf(InnerNumber.Boolean) as boolean;
  }

  readContentsAsInt64(): bigint {
    return this.contentsOf(InnerNumber.Integer) as bigint;
  }

  readContentsAsDouble(): number {
    return this.contentsOf(InnerNumber.Real) as number;
  }

  /** A byte that is not UTF-8 becomes the lone surrogate U+DC00 + byte, which EmberWriter writes back as that byte. */
  readContentsAsString(): string {
    return this.contentsOf(InnerNumber.Utf8String) as string;
  }

  readContentsAsByteArray(): Uint8Array {
    return this.contentsOf(InnerNumber.Octetstring) as Uint8Array;
  }

  readContentsAsInt32Array(): number[] {
    return this.contentsOf(InnerNumber.RelativeObjectIdentifier) as number[];
  }

  readContentsAsObject(): EmberValue {
    const { shape } = this.current;
    if (!this.canReadContents) throw new UsageError('there are no unread contents here');
    this.isConsumed = true;
    const { start, end } = this.load();
    const value = this.value();
    if (value === undefined || typeof value === 'bigint') {
      const broken = primitiveFault(shape, this.bytes, start, end);
      if (broken !== undefined && (value === undefined || broken.rule === 'ember/integer-size')) this.fail(broken);
    }
    if (value === undefined || (Array.isArray(value) && value.some((arc) => arc > INT32_MAX))) {
      this.fail(fault('glow/integer-range', 'a number in a RELATIVE-OID needs more than 32 bits'));
    }
    if (value instanceof Real) return value.value;
    return typeof value === 'number' ? BigInt(value) : (value as EmberValue);
  }

  /** Moves from the start of a container to its end. Anywhere else it does nothing: `read` passes unread contents. */
  skip(): void {
    if (!this.current.isContainer || this.isAtEnd) return;
    this.skipContents();
    this.step();
  }

  /** Moves to the end of the container that holds the next value, or to the end of the input. */
  skipToEndContainer(): void {
    while (this.read() && !this.isAtEnd) this.skip();
  }

  /** Like `skip`, and gives `writer` the very bytes of the value. Returns the value if it is primitive. */
  copy(writer: EmberWriter): EmberValue | undefined {
    const { isContainer, offset } = this.current;
    if (this.isAtEnd) return undefined;
    const value = isContainer ? undefined : this.readContentsAsObject();
    this.record(writer, offset);
    try {
      this.leave();
    } finally {
      this.stopRecording();
    }
    this.isAtEnd = isContainer;
    return value;
  }

  /**
   * Copies every value up to the end of the container that holds the next one, and ends that container in `writer`.
   * Returns the primitive value whose outer tag is `outerId`, if one of them is.
   */
  copyToEndContainer(writer: EmberWriter, outerId?: Tag): EmberValue | undefined {
    let found: EmberValue | undefined;
    while (this.read()) {
      if (this.isAtEnd) {
        writer.writeEndContainer();
        break;
      }
      const isWanted = outerId !== undefined && this.outerId.equals(outerId);
      const value = this.copy(writer);
      if (isWanted) found = value;
    }
    return found;
  }

  private contentsOf(innerNumber: number): EmberValue {
    if (this.canReadContents && this.innerNumber !== innerNumber) {
      const [actual, wanted] = [this.item.shape.inner, innerTag(innerNumber)].map(describeTag);
      throw new UsageError(`the current value is ${actual}, not ${wanted}`);
    }
    return this.readContentsAsObject();
  }
}
