/** Mutates modules, and the values that modules and known formats name. `npm run fuzz` runs this for longer. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readModules } from '../../../src/codec/asn1/read-modules.js';
import { cat, hex, hexOf, tlv } from '../../support/bytes.js';
import { folder, run } from '../../support/cli.js';

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const timeout = 120_000 + SECONDS * 1000;
const seed = Number(process.env.FUZZ_SEED ?? 1);
const budget = (numRuns: number, share: number) =>
  SECONDS > 0 ? { seed, numRuns: 1e9, interruptAfterTimeLimit: SECONDS * 1000 * share } : { seed, numRuns };

/** A module that uses most of the notation. */
const WORDS = `M { iso 1 } DEFINITIONS AUTOMATIC TAGS ::= BEGIN EXPORTS ALL ; IMPORTS D , P { } FROM N X FROM Lost ;
A ::= SEQUENCE { a [ 0 ] B ( SIZE ( 1 .. n ) ) , COMPONENTS OF D , ... , [[ 2 : c [ 1 ] C OPTIONAL ]] , x X DEFAULT 1 }
B ::= OCTET STRING ( CONTAINING C ) -- b -- C ::= CHOICE { e ENUMERATED { a , b ( n ) , ... } , p P { A , 3 } }
K ::= CLASS { &id INTEGER UNIQUE , &T } WITH SYNTAX { &id &T } /* c */ S K ::= { { 1 A } , ... } n INTEGER ::= 5
E ::= SET { id K . &id ( { S } ) , t K . &T ( { S } { @ id } ) , s e < C , i INTEGER ( ALL EXCEPT 1 | - 2 ) }
F ::= SEQUENCE { a A , e E , t IA5String ( FROM ( "a" .. "z" EXCEPT "q" ) ^ SIZE ( 1 ) ) DEFAULT { "a" , { 6 , 1 } } ,
b BIT STRING { x ( 0 ) , y ( n ) } ( SIZE ( 8 ) ) DEFAULT { y } , o OBJECT IDENTIFIER DEFAULT { iso n x ( 3 ) } ,
r REAL DEFAULT 1.0e+2 , w DATE , l SET OF CHOICE { m INTEGER , ... } DEFAULT { m : n } , ... } END
N DEFINITIONS ::= BEGIN D ::= SEQUENCE { d BIT STRING { a ( 0 ) } , o OBJECT IDENTIFIER , y ANY DEFINED BY o }
P { T , INTEGER : m } ::= SET SIZE ( m ) OF [ APPLICATION m ] T QQ MACRO ::= BEGIN "q" END q QQ R A ::= 'F'H END`.split(
  /\s/,
);

const OF_A = '8003800100 030100 060155 0500 a103800105';
const OF_F = tlv(
  0x30,
  tlv(0xa0, OF_A),
  tlv(0xa1, '800101', tlv(0xa1, tlv(0x30, OF_A)), '820100 830103'),
  '820161 83020204 84022d03 850603312e452b32 86083230323630313135 a703800105',
);

const place = fc.noBias(fc.nat(WORDS.length - 1));
const word = fc.noBias(fc.constantFrom(...WORDS, '__proto__', 'constructor', '\n', '"', '\0', '9'.repeat(30)));
const mutated = fc
  .array(fc.tuple(place, fc.nat(2), fc.array(word, { maxLength: 2 })), { maxLength: 3 })
  .map((edits) => {
    const words = [...WORDS];
    for (const [at, count, added] of edits) words.splice(at, count, ...added);
    return words.join(' ');
  });

test('the module to be mutated is sound, and its value fits', async () => {
  const types = readModules([{ name: 'm.asn', text: WORDS.join(' ') }]).allTypes();
  expect(types.map(({ name }) => name).join('')).toBe('ABCEFD');
  const { stdout } = await run(
    `dump --input ber --asn1 ${folder({ 'm.asn': WORDS.join(' ') })('m.asn')} --type F`,
    OF_F,
  );
  expect([stdout.match(/l: SET OF/) !== null, stdout.match(/! .*/g)]).toEqual([true, null]);
});

test('a mutated module is read, or refused with its place', { timeout }, () => {
  const property = fc.property(mutated, (text) => {
    try {
      readModules([{ name: 'm.asn', text }]).allTypes();
    } catch (error) {
      expect(String(error)).toMatch(/^UsageError: m\.asn:\d+:[ -~]+$/);
    }
  });
  fc.assert(property, budget(1000, 0.05));
});

const FOREIGN_ERROR = /internal error|for Node itself|Node's stack|cannot go on after/;
const COMMANDS = [
  'dump --hex',
  'dump --format json',
  'dump --format jer',
  'dump --format jer --copy tag:**/U-16[1] --skip tag:**/U-2',
  'check --format json',
  'check --rules der',
  'check --rules cer',
  'diff - test/cases/known/Certificate.der',
];
let turn = 0;

async function examine(bytes: Buffer, flags: string, context: string) {
  for (const command of SECONDS > 0 ? COMMANDS : [COMMANDS[turn++ % COMMANDS.length]]) {
    const args = `${command} --input ber --as ber ${flags}`;
    const { status, stdout, stderr } = await run(args, bytes);
    const where = `${args} on ${hexOf(bytes)} ${context}\n${stderr}`;
    expect(stderr, where).not.toMatch(FOREIGN_ERROR);
    if (context === '' && !command.startsWith('diff')) expect(status, where).toBeLessThan(2);
    if (/jer|json/.test(command)) for (const line of stdout.split('\n').slice(0, -1)) JSON.parse(line);
    if (status !== 0 || command !== 'dump --format json') continue;
    const encoded = await run(`encode ${flags}`, stdout);
    expect(hexOf(encoded.bytes), where + encoded.stderr).toBe(
      hexOf((await run('extract --input ber --as ber', bytes)).bytes),
    );
    expect(encoded.stderr, where).not.toMatch(/disagree|edit/);
  }
}

test('a mutated module names a value', { timeout }, async () => {
  const path = folder()('m.asn');
  const property = fc.asyncProperty(mutated, fc.constantFrom('--type F', ''), (text, type) => {
    writeFileSync(path, text);
    return examine(OF_F, `--asn1 ${path} ${type}`, text);
  });
  await fc.assert(property, { ...budget(40, 0.25), endOnFailure: true });
});

/** The values in `bytes`, if those are whole values with tags of one byte. A string that holds some is opened too. */
function valuesIn(bytes: Buffer) {
  const values = [];
  for (let at = 0; at < bytes.length; ) {
    const size = bytes[at + 1] > 0x80 ? bytes[at + 1] & 0x7f : 0;
    const start = at + 2 + size;
    if (start > bytes.length || size > 2 || bytes[at + 1] === 0x80 || (bytes[at] & 0x1f) === 0x1f) return undefined;
    const end = start + (size > 0 ? bytes.readUIntBE(at + 2, size) : bytes[at + 1]);
    if (end > bytes.length) return undefined;
    const prefix = bytes.subarray(start, start + Number(bytes[at] === 3));
    const inner = valuesIn(bytes.subarray(start + prefix.length, end));
    values.push({ tag: bytes[at], parts: inner ? [prefix, ...inner] : [bytes.subarray(start, end)] });
    at = end;
  }
  return values;
}

const encodingOf = (value) => {
  if (value.parts === undefined) return value;
  const contents = cat(...value.parts.map(encodingOf));
  return value.isIndefinite ? cat(Buffer.of(value.tag | 0x20, 0x80), contents, '0000') : tlv(value.tag, contents);
};
const allIn = (value) => (value.parts ? [value, ...value.parts.flatMap(allIn)] : []);

/** Edits of single bytes break the lengths around them, and the naming never sees such a value. These keep them right. */
const EDITS = {
  contents: (value, _, bytes) => Object.assign(value, { parts: [Buffer.from(bytes)] }),
  tag: (value, _, [byte = 4]) => Object.assign(value, { tag: (byte & 0x1f) === 0x1f ? 6 : byte }),
  indefinite: (value) => Object.assign(value, { isIndefinite: true }),
  graft: (value, other) => Object.assign(value, { tag: other.tag, parts: other.parts.map(encodingOf) }),
  add: (value, other, [at = 0]) => value.parts.splice(at % (value.parts.length + 1), 0, encodingOf(other)),
  drop: (value, _, [at = 0]) => value.parts.splice(at % value.parts.length, 1),
  reverse: (value) => value.parts.reverse(),
};
const anywhere = fc.noBias(fc.nat(1e6));
const edits = fc.array(
  fc.tuple(
    fc.constantFrom('contents', 'contents', ...Object.keys(EDITS)),
    anywhere,
    anywhere,
    fc.array(fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 2, 3, 4, 6, 9, 0x30, 0x31, 0x80, 0x81, 0xa0, 0xff)), {
      maxLength: 3,
    }),
  ),
  { maxLength: 3 },
);

test('a mutated value is named by a known format or a module', { timeout }, async () => {
  const rich = `--asn1 ${folder({ 'm.asn': WORDS.join(' ') })('m.asn')}`;
  const names = readdirSync('test/cases/known').filter((name) => name !== 'README.md');
  const known = await Promise.all(names.map((name) => run(`extract test/cases/known/${name} --lengths definite`)));
  const seeds = fc.constantFrom(
    ...known.map(({ bytes }) => [bytes, '']),
    [hex('30 0c 02 01 01 60 07 02 01 03 04 00 80 00'), ''],
    [readFileSync('test/cases/ber/calls.ber'), '--asn1 test/cases/ber/calls.asn'],
    [OF_F, rich],
    [OF_F, `${rich} --type F`],
    [OF_F, `${rich} --type F`],
  );
  const property = fc.asyncProperty(fc.noBias(seeds), edits, anywhere, ([sample, flags], changes, cut) => {
    const values = valuesIn(sample);
    const all = values.flatMap(allIn);
    for (const [kind, at, other, bytes] of changes) EDITS[kind](all[at % all.length], all[other % all.length], bytes);
    const bytes = cat(...values.map(encodingOf));
    // Now and then a part stands alone, or the end is lost.
    const input = [encodingOf(all[(cut >> 3) % all.length]), bytes.subarray(0, 1 + ((cut >> 3) % bytes.length))][
      cut % 8
    ];
    return examine(input ?? bytes, flags, '');
  });
  await fc.assert(property, { ...budget(300, 0.7), endOnFailure: true });
});
