/** Encodes a value of JER (X.697) as BER, by the types of the modules. It also takes the keys by which `dump` gives what no module names. */
import { concat } from '../../base/bytes.js';
import { optionName } from '../../base/naming.js';
import { UsageError } from '../../base/problem.js';
import { listed } from '../../base/words.js';
import { type AsnType, type Field, innerOf, OPEN } from '../../codec/asn1/asn-type.js';
import { knownModuleSet } from '../../codec/asn1/known-module-set.js';
import { encodingOf } from '../../codec/asn1/notation.js';
import { withPicked } from '../../codec/asn1/relations.js';
import type { TopTypes } from '../../codec/asn1/top-type.js';
import {
  describeTag,
  parseTag,
  type Tag,
  Universal,
  universalNumber,
  universalNumbers,
  universalTag,
} from '../../codec/ber/tag.js';
import { nearestTo } from '../../model/select/suggestions.js';
import { contentsOf, Digits, expected, isObject, type JerObject, memberOf, octetsOf } from './jer-contents.js';

export type JerPath = readonly (string | number)[];

/** What is said about the value at `path`. */
export interface JerNote {
  readonly path: JerPath;
  readonly message: string;
}

/** Each level takes a few frames of the stack. */
const MAX_DEPTH = 500;
const UNIVERSAL_NUMBERS = universalNumbers();

/** The tag in a key such as `[APPLICATION 3]` or `OCTET STRING #2`. */
function tagOfKey(key: string): Tag | undefined {
  const word = key.replace(/ #\d+$/, '');
  const [, tagClass = 'C', number] = /^\[(?:([UAP])[A-Z]+ )?(\d+)\]$/.exec(word) ?? [];
  return parseTag(number === undefined ? `U-${UNIVERSAL_NUMBERS.get(word)}` : `${tagClass}-${number}`);
}

/** JER does not tell the type of a value that no module names, so this is the likeliest. */
function guessedType(json: unknown): number {
  if (json === null || typeof json === 'boolean') return json === null ? Universal.Null : Universal.Boolean;
  if (json instanceof Digits) return /^-?\d+$/.test(json.text) ? Universal.Integer : Universal.Real;
  if (typeof json !== 'string')
    return Array.isArray(json)
      ? Universal.Sequence
      : isObject(json) && 'length' in json
        ? Universal.BitString
        : Universal.Real;
  if (/^[012](\.\d+){2,}$/.test(json)) return Universal.ObjectIdentifier;
  if (/^([\dA-F]{2}){3,}$/.test(json)) return Universal.OctetString;
  return /^[\w '()+,./:=?-]*$/.test(json) && !json.includes('_') ? Universal.PrintableString : Universal.Utf8String;
}

class Encoding {
  /** Leads to the value in hand, and after an error to its place. */
  readonly path: (string | number)[] = [];
  guess: JerNote | undefined = undefined;
  /** By the names that lead to them, the primitive values in the open SEQUENCEs, which may be keys of later ones. */
  private readonly keys = new Map<string, readonly [AsnType, Uint8Array]>();
  private last: readonly [AsnType, Uint8Array] | undefined = undefined;

  constructor(private readonly types: TopTypes) {}

  value(type: AsnType, json: unknown): Uint8Array {
    const { kind, tag = universalTag(Universal.Sequence) } = type;
    if (kind === 'open') return type.tag ? this.tagged(tag, json) : this.unnamed(json);
    if (kind === 'choice') return this.chosen(type, json);
    if (kind === 'explicit') return encodingOf(tag, [this.value(innerOf(type), json)]);
    if (kind === 'list') return encodingOf(tag, this.elements(innerOf(type), json));
    if (kind !== 'primitive')
      return encodingOf(tag, this.members(type, isObject(json) ? json : expected('an object', json)));
    const contained = memberOf(json, 'containing');
    if (contained === undefined) {
      this.last = [type, contentsOf(type, json)];
      this.keys.set(this.path.join('.'), this.last);
      return encodingOf(tag, this.last[1]);
    }
    const inner = this.at('containing', () => this.value(type.containing?.() ?? OPEN, contained));
    return encodingOf(tag, type.base === Universal.BitString ? concat([Uint8Array.of(0), inner]) : inner);
  }

  private at<Result>(step: string | number, encode: () => Result): Result {
    if (this.path.push(step) > MAX_DEPTH) throw new UsageError(`values are nested more than ${MAX_DEPTH} deep`);
    const result = encode();
    this.path.pop();
    return result;
  }

  private elements(type: AsnType, json: unknown): Uint8Array[] {
    return (Array.isArray(json) ? json : expected('a list', json)).map((each, index) =>
      this.at(index, () => this.value(type, each)),
    );
  }

  private chosen(type: AsnType, json: unknown): Uint8Array {
    const { fields } = type.members();
    const [key, other] = isObject(json) ? Object.keys(json) : [];
    if (key === undefined || other !== undefined)
      return expected(
        `an object with one of ${listed(
          fields.slice(0, 20).map(({ name }) => name),
          'or',
        )}`,
        json,
      );
    const field = fields.find(({ name }) => name === key);
    const value = memberOf(json, key);
    return this.at(key, () =>
      field === undefined ? this.stranger(fields, key, value) : this.value(field.type, value),
    );
  }

  /** A SEQUENCE has the order of its module, with what that does not name behind the key in front of it. A SET stays as it is written. */
  private members(type: AsnType, json: JerObject): Uint8Array[] {
    let { fields } = type.members();
    const places = new Map(fields.map(({ name }, at) => [name, at]));
    const related = new Set(fields.flatMap(({ relations = [] }) => relations.map(({ key }) => key.join('.'))));
    const written = Object.keys(json);
    const ranks = new Map<string, number>();
    for (const [at, key] of written.entries()) ranks.set(key, places.get(key) ?? ranks.get(written[at - 1]) ?? -1);
    const ordered = written.toSorted((a, b) => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0));
    const encoded = new Map<string, Uint8Array>();
    for (const key of ordered) {
      const field = fields[places.get(key) ?? -1];
      encoded.set(
        key,
        this.at(key, () =>
          field === undefined ? this.stranger(fields, key, json[key]) : this.value(field.type, json[key]),
        ),
      );
      for (const names of related) {
        // A key that is a CHOICE lies below its own name.
        const found =
          names === key
            ? this.last
            : names.startsWith(`${key}.`)
              ? this.keys.get([...this.path, names].join('.'))
              : undefined;
        if (found !== undefined)
          fields = withPicked(fields, names, this.types.modules.pickerFor(...found, knownModuleSet));
      }
    }
    const missing = fields.filter(({ name, isOptional }) => !isOptional && !encoded.has(name)).map(({ name }) => name);
    if (missing.length > 0) throw new UsageError(`${type.name ?? 'the value'} lacks its ${listed(missing, 'and')}`);
    return (type.kind === 'set' ? written : ordered).map((key) => encoded.get(key) as Uint8Array);
  }

  private stranger(fields: readonly Field[], key: string, json: unknown): Uint8Array {
    const tag = tagOfKey(key);
    if (tag !== undefined) return this.tagged(tag, json);
    if (key === 'malformed') return octetsOf(json);
    throw new UsageError(
      `the module has no such field here; the nearest are ${nearestTo(
        key,
        fields.map(({ name }) => name),
      ).join(', ')}`,
    );
  }

  private tagged(tag: Tag, json: unknown): Uint8Array {
    return encodingOf(
      tag,
      Array.isArray(json) ? this.elements(OPEN, json) : contentsOf({ base: universalNumber(tag) }, json),
    );
  }

  private unnamed(json: unknown): Uint8Array {
    const [key] = isObject(json) && Object.keys(json).length === 1 ? Object.keys(json) : [];
    if (key !== undefined && key !== 'base10Value')
      return this.at(key, () => this.stranger([], key, memberOf(json, key)));
    const tag = universalTag(guessedType(json));
    if (json !== null && typeof json !== 'boolean')
      this.guess ??= {
        path: [...this.path],
        message: `no module gives the type here, and ${describeTag(tag)} was taken; another is written as in {"IA5String": "text"}`,
      };
    return this.tagged(tag, json);
  }
}

export class JerEncoder {
  private readonly candidates: readonly AsnType[];

  /** Without a `name`, a value has the one type that it fits, among those that no other uses. */
  constructor(
    private readonly types: TopTypes,
    private readonly name: string | undefined,
  ) {
    const given = name === undefined ? undefined : types.named(name);
    const roots = types.types.filter((each) => !each.isAlias && !types.modules.resolver.used.has(each.name));
    this.candidates = (given ? [given] : roots).map(({ type }) => type);
  }

  /** Whether a value may be other JSON than an object or a list. */
  get takesScalars(): boolean {
    return this.name !== undefined && ['primitive', 'explicit'].includes(this.candidates[0].kind);
  }

  /** The bytes, or else why there are none. Beside bytes, a note tells of a type that had to be guessed. */
  encode(json: unknown): { readonly bytes?: Uint8Array; readonly note: JerNote | undefined } {
    const results = this.candidates.map((type) => {
      const encoding = new Encoding(this.types);
      try {
        return { bytes: encoding.value(type, json), note: encoding.guess };
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        return { note: { path: encoding.path, message: error.message } };
      }
    });
    const fitting = results.filter(({ bytes }) => bytes !== undefined);
    if (results.length === 1 || fitting.length === 1) return fitting[0] ?? results[0];
    const message = `${fitting.length === 0 ? 'no type of the modules fits' : 'several types fit'} this value; name one with ${optionName('--type')}`;
    return { note: { path: [], message } };
  }
}
