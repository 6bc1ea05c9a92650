/** Mutates a module that uses most of the notation. `npm run fuzz` runs this for longer, with other seeds. */
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readModules } from '../../../src/codec/asn1/read-modules.js';
import { run } from '../../support/cli.js';

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0) / 10;
const seed = Number(process.env.FUZZ_SEED ?? 1);
const budget = (numRuns: number) =>
  SECONDS > 0 ? { seed, numRuns: 1e9, interruptAfterTimeLimit: SECONDS * 1000 } : { seed, numRuns };

const WORDS = `M { iso 1 } DEFINITIONS AUTOMATIC TAGS ::= BEGIN EXPORTS ALL ; IMPORTS D , P { } FROM N X FROM Lost ;
A ::= SEQUENCE { a [ 0 ] B ( SIZE ( 1 .. n ) ) , COMPONENTS OF D , ... , [[ 2 : c [ 1 ] C OPTIONAL ]] , x X DEFAULT 1 }
B ::= OCTET STRING ( CONTAINING A ) -- b -- C ::= CHOICE { e ENUMERATED { a , b ( n ) , ... } , p P { A , 3 } }
K ::= CLASS { &id INTEGER UNIQUE , &T } WITH SYNTAX { &id &T } /* c */ S K ::= { { 1 A } , ... } n INTEGER ::= 5
E ::= SET { id K . &id ( { S } ) , t K . &T ( { S } { @ id } ) , s e < C , i INTEGER ( ALL EXCEPT 1 | - 2 ) } END
N DEFINITIONS ::= BEGIN D ::= SEQUENCE { d BIT STRING { a ( 0 ) } , o OBJECT IDENTIFIER , y ANY DEFINED BY o }
P { T , INTEGER : m } ::= SET SIZE ( m ) OF [ APPLICATION m ] T QQ MACRO ::= BEGIN "q" END q QQ R A ::= 'F'H END`.split(
  /\s/,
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

test('the module to be mutated is sound', () => {
  const types = readModules([{ name: 'm.asn', text: WORDS.join(' ') }]).allTypes();
  expect(types.map(({ name }) => name).join('')).toBe('ABCED');
});

test('a mutated module is read, or refused with its place', { timeout: 120_000 + SECONDS * 1000 }, () => {
  const property = fc.property(mutated, (text) => {
    try {
      readModules([{ name: 'm.asn', text }]).allTypes();
    } catch (error) {
      expect(String(error)).toMatch(/^UsageError: m\.asn:\d+:[ -~]+$/);
    }
  });
  fc.assert(property, budget(1500));
});

const SAMPLES = ['Certificate', 'ContentInfo', 'OCSPResponse'].map((name) =>
  readFileSync(`test/cases/known/${name}.der`),
);
const damaged = fc
  .tuple(
    fc.constantFrom(readFileSync('test/cases/ber/calls.ber'), ...SAMPLES),
    fc.array(fc.tuple(fc.noBias(fc.nat(1000)), fc.noBias(fc.nat(255))), { maxLength: 3 }),
  )
  .map(([sample, edits]) => {
    const bytes = Buffer.from(sample);
    for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
    return bytes;
  });

test('JER of damaged data is JSON, with or without a module', { timeout: 120_000 + SECONDS * 1000 }, async () => {
  const flags = fc.constantFrom('--as ber', '--asn1 test/cases/ber/calls.asn --type Record');
  const property = fc.asyncProperty(damaged, flags, async (bytes, more) => {
    const { status, stdout, stderr } = await run(`--input ber --format jer ${more}`, bytes);
    expect(status, stderr).toBeLessThan(2);
    for (const line of stdout.split('\n').slice(0, -1)) JSON.parse(line);
  });
  await fc.assert(property, budget(100));
});
