/** The notation for values (X.680 17 to 44). A function here gives `undefined` for what it does not understand. */
import { compareBytes, concat, fromHex, NO_BYTES } from '../../base/bytes.js';
import { BerBuilder } from '../ber/builder.js';
import { compareTags, type EncodingRules } from '../ber/canonical.js';
import { encodeInteger, type Integer } from '../ber/integer.js';
import { encodeOid, encodeRelativeOid, parseArcs } from '../ber/oid.js';
import { encodeDecimalReal, encodeReal } from '../ber/real.js';
import { bitStringOf, encodeBitString, encodeText, setBits } from '../ber/strings.js';
import { narrow, type Tag, Universal, universalType } from '../ber/tag.js';
import { encodedTime } from '../ber/time.js';
import { type AsnType, alternativesOf, type Field, innerOf } from './asn-type.js';
import { isLower } from './lexer.js';
import { type Binding, type Scopes, tokensOf } from './scope.js';
import { TypeParser } from './type-parser.js';

const SPECIAL_REALS = new Map([
  ['PLUS-INFINITY', Infinity],
  ['MINUS-INFINITY', -Infinity],
  ['NOT-A-NUMBER', Number.NaN],
]);

/** The items between the braces of a value. With `areNamed`, each has a name in front of it. */
function itemsOf({ body, scope }: Binding, areNamed: boolean): (Binding & { name: string })[] | undefined {
  if (body.kind !== 'block') return undefined;
  const tokens = tokensOf(body, scope);
  const parser = new TypeParser(tokens);
  const items: (Binding & { name: string })[] = [];
  parser.list(() => {
    const name = areNamed && isLower(tokens.peek()) ? tokens.read() : '';
    items.push({ name, body: parser.value(), scope });
  });
  return items;
}

/** `undefined` unless all are there. */
const all = <Part>(parts: (Part | undefined)[] | undefined): Part[] | undefined =>
  parts?.every((part) => part !== undefined) ? parts : undefined;

/** One of the `names` of its type goes before a value of that name. */
export function numberOf(scopes: Scopes, binding: Binding, names?: AsnType['names']): Integer | undefined {
  const named = ({ body, scope }: Binding): Integer | undefined => {
    if (body.kind !== 'reference' || names === undefined) return undefined;
    scopes.spend(scope, names.size >> 4);
    return [...names].find(([, name]) => name === body.name)?.[0];
  };
  const own = named(binding);
  if (own !== undefined) return own;
  const end = scopes.follow(binding);
  return end.body.kind === 'number' ? narrow(BigInt(end.body.digits)) : named(end);
}

/** A string, a list of strings, or one character by its place in a code table (X.680 41.8). */
export function charactersOf(scopes: Scopes, binding: Binding): string | undefined {
  const end = scopes.follow(binding);
  const { body, scope } = end;
  if (body.kind === 'literal') {
    scopes.spend(scope, body.text.length >> 4);
    // A string that runs over several lines has no line ends, and no spaces around them (X.680 12.14.1).
    const lines = body.text.slice(1).split(/[\r\n]+/);
    const trimmed = lines.map((line, at) => (at > 0 ? line.trimStart() : line));
    return body.text[0] === '"'
      ? trimmed.map((line, at) => (at < lines.length - 1 ? line.trimEnd() : line)).join('')
      : undefined;
  }
  const items = itemsOf(end, false);
  if (items?.[0]?.body.kind !== 'number')
    return all(items?.map((item) => scopes.nested(scope, () => charactersOf(scopes, item))))?.join('');
  const code = items.reduce((sum, item) => sum * (items.length === 2 ? 16 : 256) + Number(numberOf(scopes, item)), 0);
  return code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : undefined;
}

/** `'0101'B` or `'5'H`, as the contents of a BIT STRING. */
function bitsOf({ body }: Binding): Uint8Array | undefined {
  const [, spaced, radix] = (body.kind === 'literal' && /^'(.*)'([BH])$/is.exec(body.text)) || [];
  if (spaced === undefined) return undefined;
  const digits = spaced.replace(/\s/g, '');
  const isHex = radix.toUpperCase() === 'H';
  const hex = isHex
    ? digits
    : digits.replace(/[01]{1,4}/g, (bits) => Number.parseInt(bits.padEnd(4, '0'), 2).toString(16));
  const bytes = fromHex(hex.length % 2 === 0 ? hex : `${hex}0`);
  return bytes && concat([Uint8Array.of((-digits.length * (isHex ? 4 : 1)) & 7), bytes]);
}

/** A number with a decimal point or without one is in base 10 (X.680 21.6). */
function realOf(scopes: Scopes, binding: Binding): Uint8Array | undefined {
  const { body } = binding;
  const text = body.kind === 'number' ? body.digits : body.kind === 'literal' ? body.text : undefined;
  if (text !== undefined)
    return SPECIAL_REALS.has(text) ? encodeReal(SPECIAL_REALS.get(text) as number) : encodeDecimalReal(text);
  const [mantissa, base, exponent] = all(itemsOf(binding, true)?.map((item) => numberOf(scopes, item))) ?? [];
  if (base === 2) return encodeReal(Number(mantissa) * 2 ** Number(exponent));
  return encodeDecimalReal(`${mantissa}e${exponent}`);
}

export function contentsOf(scopes: Scopes, { base, names }: AsnType, given: Binding): Uint8Array | undefined {
  const layout = universalType(base)?.layout;
  if (layout === 'integer') {
    const number = numberOf(scopes, given, names);
    return number === undefined ? undefined : encodeInteger(number);
  }
  const binding = scopes.follow(given);
  const word = binding.body.kind === 'literal' ? binding.body.text : '';
  scopes.spend(binding.scope, word.length >> 4);
  switch (layout) {
    case 'boolean':
      return word === 'TRUE' || word === 'FALSE' ? Uint8Array.of(word === 'TRUE' ? 0xff : 0) : undefined;
    case 'null':
      return NO_BYTES;
    case 'real':
      return realOf(scopes, binding);
    case 'octets':
      return bitsOf(binding)?.subarray(1);
    case 'bits': {
      const written = bitsOf(binding);
      if (written !== undefined && names === undefined) return written;
      const bits = written
        ? setBits({ bytes: written.subarray(1), unusedBits: written[0] })
        : all(itemsOf(binding, false)?.map((item) => numberOf(scopes, item, names)));
      if (bits !== undefined)
        scopes.spend(binding.scope, bits.reduce<number>((most, bit) => Math.max(most, Number(bit)), 0) / 128);
      return bits && encodeBitString(bitStringOf(bits.map(Number)));
    }
    case 'text': {
      const text = charactersOf(scopes, binding);
      return text === undefined ? undefined : encodeText(base, encodedTime(base, text));
    }
    default: {
      const arcs = parseArcs(scopes.arcsOf(binding) ?? '?');
      return arcs && (layout === 'oid' ? encodeOid : encodeRelativeOid)(arcs);
    }
  }
}

/** The contents with a header. They are those of a constructed value if they come as a list. */
export function encodingOf(tag: Tag, contents: Uint8Array | readonly Uint8Array[], isIndefinite = false): Uint8Array {
  const builder = new BerBuilder();
  if (contents instanceof Uint8Array) builder.primitive(tag, contents);
  else {
    builder.start(tag, { indefinite: isIndefinite });
    for (const part of contents) builder.write(part);
    builder.end();
  }
  return builder.toBytes();
}

/** The tag by which CER sorts a field of a SET: of a CHOICE without a tag, the least that it may have (X.690 9.3). */
export function leastTagOf(type: AsnType): Tag | undefined {
  const tags = [...alternativesOf(type).paths.values()].flatMap((path) => (path.at(-1)?.type ?? type).tag ?? []);
  return tags.sort(compareTags)[0];
}

/** The canonical encoding of a value of `type`. `typeOf` resolves the type in front of the value of an open type. */
export function encodeNotation(
  scopes: Scopes,
  typeOf: (binding: Binding) => AsnType,
  rules: EncodingRules,
): (type: AsnType, binding: Binding) => Uint8Array | undefined {
  const fieldsIn = (type: AsnType, binding: Binding): Uint8Array[] | undefined => {
    const items = new Map(itemsOf(binding, true)?.map((item) => [item.name, item]));
    const fields = type.members().fields.filter(({ name }) => items.has(name));
    scopes.spend(binding.scope, type.members().fields.length >> 4);
    if (binding.body.kind !== 'block' || fields.length < items.size) return undefined;
    const rank = (field: Field): Tag => leastTagOf(field.type) ?? (type.tag as Tag);
    if (type.kind === 'set') fields.sort((a, b) => compareTags(rank(a), rank(b)));
    return all(
      fields.flatMap((field) => {
        const value = encode(field.type, items.get(field.name) as Binding);
        const byDefault = value && field.encodeDefault?.(field.type, rules);
        return byDefault && compareBytes(value, byDefault) === 0 ? [] : [value];
      }),
    );
  };
  const partsOf = (type: AsnType, given: Binding): Uint8Array | Uint8Array[] | undefined => {
    if (type.kind === 'primitive') return contentsOf(scopes, type, given);
    if (type.kind === 'explicit') return all([encode(innerOf(type), given)]);
    const binding = scopes.follow(given);
    if (type.kind !== 'list') return fieldsIn(type, binding);
    const elements = all(
      itemsOf(binding, type.members().fields[0].name !== '')?.map((item) => encode(innerOf(type), item)),
    );
    return type.base === Universal.Set ? elements?.sort(compareBytes) : elements;
  };
  const encode = (type: AsnType, given: Binding): Uint8Array | undefined =>
    scopes.nested(given.scope, () => {
      if (type.kind !== 'choice' && type.kind !== 'open') {
        const parts = partsOf(type, given);
        return parts && encodingOf(type.tag as Tag, parts, rules === 'cer');
      }
      const { body, scope } = scopes.follow(given);
      if (body.kind === 'typed') return encode(typeOf({ body: body.type, scope }), { body: body.value, scope });
      const field = body.kind === 'chosen' && type.members().fields.find(({ name }) => name === body.name);
      return field ? encode(field.type, { body: body.value, scope }) : undefined;
    });
  return encode;
}
