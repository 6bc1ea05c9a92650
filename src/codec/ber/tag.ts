import { UsageError } from '../../base/problem.js';

export const TagClass = { Universal: 0, Application: 1, Context: 2, Private: 3 } as const;
export type TagClass = (typeof TagClass)[keyof typeof TagClass];

/** A tag (X.690 8.1.2). Its number is a bigint only beyond 2^53. */
export interface Tag {
  readonly tagClass: TagClass;
  readonly tagNumber: number | bigint;
}

export const Universal = {
  Boolean: 1,
  Integer: 2,
  BitString: 3,
  OctetString: 4,
  Null: 5,
  ObjectIdentifier: 6,
  ObjectDescriptor: 7,
  External: 8,
  Real: 9,
  Enumerated: 10,
  EmbeddedPdv: 11,
  Utf8String: 12,
  RelativeOid: 13,
  Time: 14,
  Sequence: 16,
  Set: 17,
  NumericString: 18,
  PrintableString: 19,
  T61String: 20,
  VideotexString: 21,
  Ia5String: 22,
  UtcTime: 23,
  GeneralizedTime: 24,
  GraphicString: 25,
  VisibleString: 26,
  GeneralString: 27,
  UniversalString: 28,
  CharacterString: 29,
  BmpString: 30,
  Date: 31,
  TimeOfDay: 32,
  DateTime: 33,
  Duration: 34,
  OidIri: 35,
  RelativeOidIri: 36,
} as const;

/** How the contents of a universal type are laid out. */
export type Layout =
  'boolean' | 'integer' | 'bits' | 'octets' | 'null' | 'oid' | 'relativeOid' | 'real' | 'text' | 'container';

interface UniversalType {
  readonly name: string;
  readonly layout: Layout;
}

const UNIVERSAL_TYPES: (UniversalType | undefined)[] = [];
for (const [number, name, layout] of [
  [Universal.Boolean, 'BOOLEAN', 'boolean'],
  [Universal.Integer, 'INTEGER', 'integer'],
  [Universal.BitString, 'BIT STRING', 'bits'],
  [Universal.OctetString, 'OCTET STRING', 'octets'],
  [Universal.Null, 'NULL', 'null'],
  [Universal.ObjectIdentifier, 'OBJECT IDENTIFIER', 'oid'],
  [Universal.ObjectDescriptor, 'ObjectDescriptor', 'text'],
  [Universal.External, 'EXTERNAL', 'container'],
  [Universal.Real, 'REAL', 'real'],
  [Universal.Enumerated, 'ENUMERATED', 'integer'],
  [Universal.EmbeddedPdv, 'EMBEDDED PDV', 'container'],
  [Universal.Utf8String, 'UTF8String', 'text'],
  [Universal.RelativeOid, 'RELATIVE-OID', 'relativeOid'],
  [Universal.Time, 'TIME', 'text'],
  [Universal.Sequence, 'SEQUENCE', 'container'],
  [Universal.Set, 'SET', 'container'],
  [Universal.NumericString, 'NumericString', 'text'],
  [Universal.PrintableString, 'PrintableString', 'text'],
  [Universal.T61String, 'T61String', 'text'],
  [Universal.VideotexString, 'VideotexString', 'text'],
  [Universal.Ia5String, 'IA5String', 'text'],
  [Universal.UtcTime, 'UTCTime', 'text'],
  [Universal.GeneralizedTime, 'GeneralizedTime', 'text'],
  [Universal.GraphicString, 'GraphicString', 'text'],
  [Universal.VisibleString, 'VisibleString', 'text'],
  [Universal.GeneralString, 'GeneralString', 'text'],
  [Universal.UniversalString, 'UniversalString', 'text'],
  [Universal.CharacterString, 'CHARACTER STRING', 'container'],
  [Universal.BmpString, 'BMPString', 'text'],
  [Universal.Date, 'DATE', 'text'],
  [Universal.TimeOfDay, 'TIME-OF-DAY', 'text'],
  [Universal.DateTime, 'DATE-TIME', 'text'],
  [Universal.Duration, 'DURATION', 'text'],
  [Universal.OidIri, 'OID-IRI', 'text'],
  [Universal.RelativeOidIri, 'RELATIVE-OID-IRI', 'text'],
] as const) {
  UNIVERSAL_TYPES[number] = { name, layout };
}

export function universalType(number: number): UniversalType | undefined {
  return number > 0 && number < UNIVERSAL_TYPES.length ? UNIVERSAL_TYPES[number] : undefined;
}

/** The universal tag number of a name such as `OCTET STRING`. */
export function universalNumbers(): Map<string, number> {
  return new Map(UNIVERSAL_TYPES.flatMap((type, number) => (type ? [[type.name, number] as const] : [])));
}

/** Whether the type may be sent in pieces (X.690 8.6.4, 8.7.3, 8.23.6). The time types from 2008 may not (8.26). */
export function isStringType(number: number): boolean {
  const layout = universalType(number)?.layout;
  if (layout === 'text') return number !== Universal.Time && number < Universal.Date;
  return layout === 'bits' || layout === 'octets';
}

/** A bigint as a number, where that is exact. */
export function narrow(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

export function makeTag(tagClass: TagClass, tagNumber: number | bigint): Tag {
  if (tagNumber < 0 || (typeof tagNumber === 'number' && !Number.isSafeInteger(tagNumber))) {
    throw new UsageError(`${tagNumber} is not a tag number`);
  }
  return { tagClass, tagNumber: typeof tagNumber === 'bigint' ? narrow(tagNumber) : tagNumber };
}

export const universalTag = (tagNumber: number): Tag => makeTag(TagClass.Universal, tagNumber);

export function sameTag(a: Tag, b: Tag): boolean {
  return a.tagClass === b.tagClass && a.tagNumber === b.tagNumber;
}

/** The number of a universal tag, or -1 for any other tag. */
export function universalNumber(tag: Tag): number {
  return tag.tagClass === TagClass.Universal && typeof tag.tagNumber === 'number' ? tag.tagNumber : -1;
}

const CLASS_LETTERS = 'UACP';
const CLASS_WORDS = ['UNIVERSAL ', 'APPLICATION ', '', 'PRIVATE '];

/** The short form used in JSON, XML and selectors: `C-2`. */
export function formatTag(tag: Tag): string {
  return `${CLASS_LETTERS[tag.tagClass]}-${tag.tagNumber}`;
}

export function parseTag(text: string): Tag | undefined {
  const match = /^([UACP])-(\d{1,64})$/i.exec(text);
  return match ? makeTag(CLASS_LETTERS.indexOf(match[1].toUpperCase()) as TagClass, BigInt(match[2])) : undefined;
}

/** ASN.1's notation: `[2]`, `[APPLICATION 0]`. */
export function bracketTag(tag: Tag): string {
  return `[${CLASS_WORDS[tag.tagClass]}${tag.tagNumber}]`;
}

/** The name of a universal type, or else the tag in brackets. */
export function describeTag(tag: Tag): string {
  return universalType(universalNumber(tag))?.name ?? bracketTag(tag);
}
