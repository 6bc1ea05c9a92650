import { UsageError } from '../../base/problem.js';
import { formatTag, makeTag, parseTag, sameTag, type Tag, TagClass, Universal, universalTag } from '../ber/tag.js';

/** The type of an EmBER value. An application type is `FirstApplication` plus its tag number. */
export const InnerNumber = {
  EndContainer: 0,
  Boolean: Universal.Boolean,
  Integer: Universal.Integer,
  Octetstring: Universal.OctetString,
  Null: Universal.Null,
  Real: Universal.Real,
  Utf8String: Universal.Utf8String,
  RelativeObjectIdentifier: Universal.RelativeOid,
  Sequence: Universal.Sequence,
  Set: Universal.Set,
  FirstApplication: 0x4000_0000,
} as const;

/** The inner number of a value that lies outside the EmBER subset. */
export const FOREIGN = -1;

export function innerTag(innerNumber: number): Tag {
  const { FirstApplication } = InnerNumber;
  return innerNumber < FirstApplication
    ? universalTag(innerNumber)
    : makeTag(TagClass.Application, innerNumber - FirstApplication);
}

/** The outer tag of an EmBER value, which gives its meaning. */
export class EmberId implements Tag {
  readonly tagClass: TagClass;
  readonly tagNumber: number | bigint;

  constructor(tagClass: TagClass, tagNumber: number | bigint) {
    if (tagClass === TagClass.Universal) throw new UsageError('an outer tag cannot be of the universal class');
    this.tagClass = tagClass;
    this.tagNumber = makeTag(tagClass, tagNumber).tagNumber;
  }

  static application(tagNumber: number): EmberId {
    return new EmberId(TagClass.Application, tagNumber);
  }

  static context(tagNumber: number): EmberId {
    return new EmberId(TagClass.Context, tagNumber);
  }

  /** Reads what `toString` writes, such as `C-2`. */
  static parse(text: string): EmberId {
    const tag = parseTag(text);
    if (tag === undefined) throw new UsageError(`"${text}" is not a tag such as C-2`);
    return new EmberId(tag.tagClass, tag.tagNumber);
  }

  equals(other: Tag): boolean {
    return sameTag(this, other);
  }

  toString(): string {
    return formatTag(this);
  }
}
