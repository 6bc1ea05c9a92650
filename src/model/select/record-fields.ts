/** The values of some fields in one record, for `--where` and for the columns of a table. */
import { toHex } from '../../base/bytes.js';
import { isError, type Problem } from '../../base/problem.js';
import { decodedOf } from '../../codec/asn1/decoded.js';
import { namingOf } from '../../codec/asn1/value-naming.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { nestedValueStart } from '../../codec/ber/nested.js';
import { NO_SCHEMA, type Shape } from '../../codec/ber/schema.js';
import { WholeStrings } from '../../codec/ber/segments.js';
import { decodeText, looksLikeText } from '../../codec/ber/strings.js';
import { isStringType, Universal } from '../../codec/ber/tag.js';
import { type ItemHandler, type Payload, schemaOf } from '../../codec/payload.js';
import { type Scalar, toScalar } from '../../codec/scalar.js';
import type { Selector } from './selector.js';
import { TagScope } from './tag-scope.js';

/** One occurrence of a field. */
export interface FieldValue {
  /** As people read it. */
  readonly shown: Exclude<Scalar, null>;
  /** Whether its module names numbers. */
  readonly hasNames: boolean;
  /** Kept only for a field whose other spellings are asked for. */
  readonly spellings: readonly string[];
}

const NO_SPELLINGS: readonly string[] = [];

/** The number behind a name, the name of a number, the bytes behind a display, and the text in octets. */
function spellingsOf(shape: Shape, bytes: Uint8Array, start: number, end: number, isEmber: boolean): string[] {
  const scalar = toScalar(shape.base, bytes, start, end, isEmber);
  const isText = shape.base <= Universal.OctetString && typeof scalar === 'string' && looksLikeText(bytes, start, end);
  const other =
    typeof scalar === 'number'
      ? shape.field?.symbols?.get(scalar)
      : isText
        ? decodeText(Universal.Utf8String, bytes, start, end)
        : undefined;
  return other === undefined ? [String(scalar)] : [String(scalar), other];
}

/** Reads one record after another. A field that is a container stands for the values in it. */
export class RecordFields implements ItemHandler {
  schema = NO_SCHEMA;
  /** By selector, of the last record. */
  values: FieldValue[][] = [];
  /** Why the last record cannot be trusted, if it cannot. */
  damage: Problem | undefined = undefined;
  private readonly top: () => TagScope;
  /** By depth: the scope inside the open container, and the fields that it is, or lies in. */
  private readonly scopes: TagScope[] = [];
  private readonly fields: (readonly Selector[])[] = [[]];
  private strings: WholeStrings | undefined = undefined;

  /** The values of the first `compared` selectors come with all their spellings. */
  constructor(
    private readonly selectors: readonly Selector[],
    private readonly compared: number,
  ) {
    this.top = TagScope.of(selectors);
  }

  /** The values are there once the payload has been read. Damage that cannot be read past is thrown. */
  readFrom(payload: Payload): void {
    this.schema = schemaOf(payload);
    payload.read(this);
  }

  begin(reader: Cursor): void {
    this.values = this.selectors.map(() => []);
    this.damage = this.strings = undefined;
    this.scopes[0] = this.top();
    reader.loadsUpTo = Number.POSITIVE_INFINITY;
    if (!this.schema.pairsTags) reader.onDamage = this.onDamage;
  }

  read(reader: Cursor): void {
    while (reader.next()) {
      if (this.strings !== undefined) this.join(reader, this.strings);
      else if (!reader.isAtEnd) this.visit(reader);
    }
  }

  end(failure: Problem | undefined): void {
    this.damage ??= failure;
  }

  private readonly onDamage = (problem: Problem): void => {
    if (isError(problem)) this.damage ??= { ...problem, message: problem.message.replace(/; the rest of .*/, '') };
  };

  private visit(reader: Cursor): void {
    const { scopes, fields } = this;
    const { item } = reader;
    const { depth, shape } = item;
    const scope = scopes[depth].enter(item);
    const { ends, steps } = scope.state;
    const around = fields[depth];
    const own = ends.length === 0 ? around : around.length === 0 ? ends : [...new Set([...around, ...ends])];
    const prefix = shape.holdsBer && steps.length > 0 && own.length === 0 ? nestedValueStart(reader) : -1;
    if (prefix >= 0) reader.enter(prefix, shape.inside);
    if (item.isContainer) [scopes[depth + 1], fields[depth + 1]] = [scope, own];
    if (own.length === 0) return;
    if (!item.isContainer) this.add(own, reader, reader.bytes, item.start, item.end);
    else if (isStringType(shape.base)) {
      this.strings = new WholeStrings((fault) =>
        this.onDamage(reader.locate({ ...fault, offset: reader.item.offset })),
      );
      this.strings.take(reader);
    }
  }

  private join(reader: Cursor, strings: WholeStrings): void {
    const contents = strings.take(reader);
    if (typeof contents === 'boolean') return;
    this.strings = undefined;
    this.add(this.fields[reader.item.depth + 1], reader, contents, 0, contents.length);
  }

  private add(fields: readonly Selector[], reader: Cursor, bytes: Uint8Array, start: number, end: number): void {
    const { shape, offset } = reader.item;
    const { pairsTags } = this.schema;
    const naming = namingOf(shape);
    const named = naming?.displayOf?.(bytes, start, end) ?? (naming?.symbols && decodedOf(shape, bytes, start, end));
    const value = named ?? toScalar(shape.base, bytes, start, end, pairsTags);
    if (value === undefined)
      this.onDamage(
        reader.locate({
          rule: 'record/field',
          message: `${naming?.name || 'a field'} holds ${toHex(bytes, start, Math.min(end, start + 16)) || 'nothing'}, which is no value of its type`,
          offset,
        }),
      );
    const shown = Array.isArray(value) ? value.join(' ') : (value ?? 'null');
    for (const selector of fields) {
      const index = this.selectors.indexOf(selector);
      const isPlainNumber = typeof shown === 'number' && shape.field?.symbols === undefined;
      const spellings =
        index < this.compared && !isPlainNumber ? spellingsOf(shape, bytes, start, end, pairsTags) : NO_SPELLINGS;
      this.values[index].push({ shown, hasNames: shape.field?.symbols !== undefined, spellings });
    }
  }
}
