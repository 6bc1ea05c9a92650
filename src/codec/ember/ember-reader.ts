import { dataError, UsageError } from '../../base/problem.js';
import { type Fault, fault } from '../ber/contents.js';
import { BerCursor, type ByteSource, type ReaderOptions } from '../ber/cursor.js';
import { describeTag, type Tag } from '../ber/tag.js';
import { EmberCursor } from './cursor.js';
import { EmberId, InnerNumber, innerTag } from './ember-id.js';
import type { EmberWriter } from './ember-writer.js';
import { itemFault, shapeFault } from './inspector.js';
import { Real, readPrimitive } from './primitive.js';

/** BOOLEAN, INTEGER (always a bigint), REAL, UTF8String, OCTET STRING, RELATIVE-OID or NULL. */
export type EmberValue = boolean | bigint | number | string | Uint8Array | number[] | null;

const INT32_MAX = 0x7fff_ffff;

/**
 * Reads EmBER forwards, one outer and inner tag at a time. Bad data is a DataError, after which the reader is spent;
 * a call that the current state does not allow is a UsageError. Results are copies, and stay valid.
 */
export class EmberReader {
  private readonly cursor: EmberCursor;
  private isConsumed = false;

  constructor(source: ByteSource, options: ReaderOptions = {}) {
    this.cursor = new EmberCursor(new BerCursor(source, options));
  }

  /** Moves to the next value, container start or container end, past any unread contents. False at the end. */
  read(): boolean {
    const { cursor } = this;
    this.isConsumed = false;
    if (!cursor.read()) return false;
    const broken = cursor.isEnd ? undefined : shapeFault(cursor);
    return broken === undefined || this.reject(broken);
  }

  /** One of `InnerNumber`, or `InnerNumber.FirstApplication` plus the number of an application type. */
  get innerNumber(): number {
    return this.current.innerNumber;
  }

  /** The outer tag. The end of a container has none. */
  get outerId(): EmberId {
    const { isEnd, first } = this.current;
    if (isEnd) throw new UsageError('the end of a container has no outer tag');
    return new EmberId(first.tagClass, first.tagNumber);
  }

  /** Where the current value starts in the input. */
  get offset(): number {
    return this.current.first.offset;
  }

  /** Whether the reader is on a primitive value whose contents have not been read. */
  get canReadContents(): boolean {
    const { ber, isEnd, isContainer } = this.cursor;
    return ber.isOnValue && !isEnd && !isContainer && !this.isConsumed;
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
    const cursor = this.current;
    if (!this.canReadContents) throw new UsageError('there are no unread contents here');
    this.isConsumed = true;
    const value = readPrimitive(cursor);
    if (value === undefined || typeof value === 'bigint') {
      const broken = itemFault(cursor);
      if (broken !== undefined && (value === undefined || broken.rule === 'ember/integer-size')) this.reject(broken);
    }
    if (value === undefined || (Array.isArray(value) && value.some((arc) => arc > INT32_MAX))) {
      this.reject(fault('glow/integer-range', 'a number in a RELATIVE-OID needs more than 32 bits'));
    }
    if (value instanceof Real) return value.value;
    return typeof value === 'number' ? BigInt(value) : (value as EmberValue);
  }

  /** Moves from the start of a container to its end. Anywhere else it does nothing: `read` passes unread contents. */
  skip(): void {
    if (this.current.isContainer) this.cursor.skip();
  }

  /** Moves to the end of the container that holds the next value, or to the end of the input. */
  skipToEndContainer(): void {
    while (this.read() && !this.cursor.isEnd) this.skip();
  }

  /** Like `skip`, and gives `writer` the very bytes of the value. Returns the value if it is primitive. */
  copy(writer: EmberWriter): EmberValue | undefined {
    const cursor = this.current;
    if (cursor.isEnd) return undefined;
    const value = cursor.isContainer ? undefined : this.readContentsAsObject();
    cursor.copy(writer);
    return value;
  }

  /**
   * Copies every value up to the end of the container that holds the next one, and ends that container in `writer`.
   * Returns the primitive value whose outer tag is `outerId`, if one of them is.
   */
  copyToEndContainer(writer: EmberWriter, outerId?: Tag): EmberValue | undefined {
    let found: EmberValue | undefined;
    while (this.read()) {
      if (this.cursor.isEnd) {
        writer.writeEndContainer();
        break;
      }
      const isWanted = outerId !== undefined && this.outerId.equals(outerId);
      const value = this.copy(writer);
      if (isWanted) found = value;
    }
    return found;
  }

  private get current(): EmberCursor {
    if (!this.cursor.ber.isOnValue) throw new UsageError('there is no current value: read() must have returned true');
    return this.cursor;
  }

  private contentsOf(innerNumber: number): EmberValue {
    if (this.canReadContents && this.innerNumber !== innerNumber) {
      const [actual, wanted] = [this.cursor.inner, innerTag(innerNumber)].map(describeTag);
      throw new UsageError(`the current value is ${actual}, not ${wanted}`);
    }
    return this.readContentsAsObject();
  }

  private reject({ rule, message }: Fault): never {
    this.cursor.ber.fail(dataError(rule, message, this.cursor.first.offset));
  }
}
