/** Glow from the trees that other tools save. Each spells the DTD's names in its own way, and leaves some of them out. */

import { fromHex } from '../../base/bytes.js';
import { limitError, MAX_PATH_LENGTH } from '../../base/limits.js';
import { refuse } from '../../base/problem.js';
import { grouped, quoted } from '../../base/words.js';
import { parseInteger } from '../../codec/ber/integer.js';
import { InnerNumber } from '../../codec/ember/ember-id.js';
import { type Primitive, Real } from '../../codec/ember/primitive.js';
import {
  CONTENTS_TAG,
  ELEMENT_TYPES,
  type ElementKind,
  Glow,
  type GlowField,
  type GlowType,
} from '../../codec/glow/dtd.js';
import { encodeRoot, GlowRecord, type GlowValue } from '../../codec/glow/record.js';
import { normalised } from '../../codec/glow/type-names.js';

/** An object or a list of JSON, or an element of XML. */
export interface Loose {
  /** The name of an XML element. */
  readonly name?: string;
  /** What XML's attribute `type` says of a value. */
  readonly declared?: string | undefined;
  /** In XML, every value is text. */
  readonly value?: string | number | boolean | null | Uint8Array;
  /** By their normalised names. */
  readonly members: ReadonlyMap<string, Loose>;
  readonly items: readonly Loose[];
}

/** The DTD's word for each that a tool has of its own. */
const WORDS: Readonly<Record<string, string>> = {
  mode: 'addressingmode',
  args: 'arguments',
  matrixtype: 'type',
  parametertype: 'type',
  defaultvalue: 'default',
  isonlin: 'isonline',
  template: 'element',
  utf8: 'string',
  octetstring: 'octets',
};
const wordOf = (text: string): string =>
  Object.hasOwn(WORDS, normalised(text)) ? WORDS[normalised(text)] : normalised(text);
/** Keys that only repeat what the structure says. */
const REDUNDANT = ['nodetype', 'path', 'number', 'contents', 'func', 'parent'];

/** Sofie's client writes `Float32LE` for `ieeeFloat32LittleEndian`. */
const symbolOf = (text: string): string =>
  wordOf(text).replace(
    /^(uint|int|float)(\d+)(le|be)?$/,
    (_, kind: string, size: string, order?: string) =>
      `${kind === 'uint' ? 'unsignedint' : kind === 'int' ? 'signedint' : 'ieeefloat'}${size}${order ? (order === 'le' ? 'littleendian' : 'bigendian') : ''}`,
  );

/** Reads a value as `type`, which is a word of Glow's ParameterType or `path`. */
function valueAs(type: string, { value, items }: Loose): Primitive | undefined {
  const text = String(value ?? items.map((item) => item.value).join('.')).trim();
  if (type === 'string') return typeof value === 'string' ? value : undefined;
  if (type === 'boolean') return /^(true|false)$/i.test(text) ? text.length === 4 : undefined;
  if (type === 'octets') return value instanceof Uint8Array ? value : fromHex(text.replace(/\s/g, ''));
  if (type === 'real')
    return text && (text === 'NaN' || !Number.isNaN(Number(text))) ? new Real(Number(text)) : undefined;
  if (type === 'integer' || type === 'enum') return parseInteger(text);
  return /^(\d{1,10}(\.\d{1,10})*)?$/.test(text)
    ? text
        .split('.')
        .filter((arc) => arc)
        .map(Number)
    : undefined;
}

/** `hint` is the parameter's type, since JSON does not tell a REAL from an INTEGER. */
function primitiveOf(
  { primitives, symbols, name, wide }: GlowField,
  loose: Loose,
  hint: string | undefined,
): Primitive {
  const { value, declared } = loose;
  const misfit = (): never => refuse(`${quoted(String(value ?? '...'))} is no ${name}`);
  const symbol =
    typeof value === 'string' && [...(symbols ?? [])].find(([, known]) => known.toLowerCase() === symbolOf(value));
  if (symbol) return symbol[0];
  if (!wide) {
    const isPath =
      primitives[0] === InnerNumber.RelativeObjectIdentifier &&
      (primitives.length === 1 || /oid/i.test(declared ?? '') || (declared === undefined && typeof value !== 'number'));
    const type = isPath
      ? 'path'
      : primitives.includes(InnerNumber.Integer)
        ? 'integer'
        : primitives[0] === InnerNumber.Boolean
          ? 'boolean'
          : 'string';
    return valueAs(type, loose) ?? misfit();
  }
  const [, wrapper, inner] =
    (loose.name && /^(String|Integer|Real|Boolean|Octets)\((.*)\)$/s.exec(String(value))) || [];
  if (declared !== undefined || wrapper !== undefined)
    return valueAs(wordOf(declared ?? wrapper), { ...loose, value: declared ? value : inner }) ?? misfit();
  if (typeof value === 'number') return hint === 'real' || !Number.isSafeInteger(value) ? new Real(value) : value;
  // XML without a type, and numbers that JSON cannot hold, go by the parameter's.
  return (
    (typeof value === 'string' && hint !== undefined ? valueAs(hint, loose) : undefined) ??
    (value === undefined ? misfit() : value)
  );
}

function kindOf({ name, members }: Loose): ElementKind | undefined {
  const stated = name ?? members.get('nodetype')?.value ?? members.get('contents')?.members.get('type')?.value;
  const word = normalised(String(stated ?? '')).replace('qualified', '');
  if (stated !== undefined) return Object.hasOwn(ELEMENT_TYPES, word) ? (word as ElementKind) : undefined;
  // node-emberplus's server goes by the keys.
  const has = (key: string): boolean => members.has(key);
  return has('value')
    ? 'parameter'
    : has('template')
      ? 'template'
      : has('func')
        ? 'function'
        : has('targetcount') || has('mode')
          ? 'matrix'
          : 'node';
}

export class LooseReader {
  /** The keys that have no place in Glow. */
  readonly unread = new Set<string>();
  /** The labels of the elements that are being read, for an error. */
  readonly trail: string[] = [];

  /** A whole message. */
  root(loose: Loose, items = loose.items): Uint8Array {
    const type = [Glow.StreamCollection, Glow.InvocationResult].find(({ name }) => name === loose.declared);
    return encodeRoot(
      type
        ? this.record(type, loose)
        : GlowRecord.listing(
            Glow.RootElementCollection,
            items.map((item, index) => this.element(item, index)),
          ),
    );
  }

  /** An element without a number has that of its place. */
  private element(loose: Loose, place: number): GlowRecord {
    const { members, name = '' } = loose;
    if (normalised(name) === 'command') return this.record(Glow.Command, loose);
    const inner = members.get('contents')?.members ?? new Map<string, Loose>();
    this.trail.push(
      String((inner.get('identifier') ?? members.get('identifier') ?? members.get('number'))?.value ?? place),
    );
    if (this.trail.length > MAX_PATH_LENGTH)
      throw limitError(`elements nest deeper than the limit of ${grouped(MAX_PATH_LENGTH)} levels`);
    const kind =
      (members.size > 0 ? kindOf(loose) : undefined) ??
      refuse(`${name ? `<${name}>` : 'this'} is no element of Ember+`);
    const isQualified =
      this.trail.length === 1 &&
      members.has('path') &&
      (/^qualified/i.test(name) || !members.has('number') || String(members.get('path')?.value).includes('.'));
    const type = ELEMENT_TYPES[kind][Number(isQualified)];
    // Sofie's client keeps the kind in `type`, and the routes among the contents.
    const rest = new Map([...members, ...[...inner].filter(([key]) => key !== 'type' || loose.name !== undefined)]);
    const record = this.fields(type, rest);
    if (!isQualified) record.values[0] ??= place;
    const contents = kind === 'template' ? undefined : this.fields(type.fields[CONTENTS_TAG].containers[0], rest);
    if (contents?.values.some((field) => field !== undefined)) record.set('contents', contents);
    for (const key of rest.keys()) if (!REDUNDANT.includes(key)) this.unread.add(key);
    this.trail.pop();
    return record;
  }

  /** Takes the fields of `type` out of `members`. */
  private fields(type: GlowType, members: Map<string, Loose>): GlowRecord {
    const record = new GlowRecord(type);
    const stated = (members.get('parametertype') ?? members.get('type'))?.value;
    const hint = stated === undefined ? undefined : stated === '2' ? 'real' : wordOf(String(stated));
    for (const [key, member] of members) {
      const field = type.fields.find(({ name }) => name.toLowerCase() === wordOf(key));
      if (field === undefined || field.name === 'contents') continue;
      members.delete(key);
      if (member.value !== null || field.wide)
        record.values[field.tag] = this.valueOf(
          field,
          member,
          hint === 'enum' || hint === 'integer' || hint === 'real' || hint === 'boolean' ? hint : undefined,
        );
    }
    return record;
  }

  private valueOf(field: GlowField, loose: Loose, hint?: string, place = 0): GlowValue {
    const [type] = field.containers;
    if (type === undefined) return primitiveOf(field, loose, hint);
    if (field.name === 'Element') return this.element(loose, place);
    return field.name === 'element'
      ? this.element(loose.name === undefined ? loose : (loose.items[0] ?? loose), 0)
      : this.record(type, loose);
  }

  private record(type: GlowType, loose: Loose): GlowRecord {
    if (type.isCollection)
      return GlowRecord.listing(
        type,
        loose.items.map((item, place) => this.valueOf(type.fields[0], item, undefined, place)),
      );
    const members = new Map(loose.members);
    // node-emberplus lists signals as bare numbers, and the entries of an enumMap as a key and a value.
    if (members.size === 0) members.set(normalised(type.fields[0].name), loose);
    for (const [key, name] of [
      ['key', 'entrystring'],
      ['value', 'entryinteger'],
    ])
      if (type.name === 'StringIntegerPair' && members.has(key)) members.set(name, members.get(key) as Loose);
    return this.fields(type, members);
  }
}
