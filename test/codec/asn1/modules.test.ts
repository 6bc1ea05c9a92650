import { describe, expect, test } from 'vitest';
import { formatIntervals } from '../../../src/codec/asn1/intervals.js';
import { readModules } from '../../../src/codec/asn1/read-modules.js';
import { formatTag } from '../../../src/codec/ber/tag.js';

/** A type as its tags, such as `U-16{a C-0(U-2), b? C-1}`. Round brackets are an explicit tag. */
function spell(type, depth = 0) {
  const { fields } = type.members();
  const inner =
    depth > 3 ? ['..'] : fields.map((f) => `${f.name}${f.isOptional ? '?' : ''} ${spell(f.type, depth + 1)}`.trim());
  const bounds = type.values ?? type.sizes;
  return (
    (type.tag ? formatTag(type.tag) : type.kind) +
    (type.kind === 'explicit' ? `(${inner})` : fields.length > 0 ? `{${inner.join(', ')}}` : '') +
    (type.names ? `<${[...type.names].map(([number, name]) => `${name}=${number}`)}>` : '') +
    (bounds ? ` ${type.sizes ? 'size ' : ''}${formatIntervals(bounds)}` : '') +
    (type.containing ? ` containing ${type.containing().name}` : '')
  );
}

const module = (body: string, header = '') => `M DEFINITIONS ${header} ::= BEGIN\n${body}\nEND\n`;
const read = (...texts: string[]) => readModules(texts.map((text) => ({ name: 'm.asn', text })));
const typeA = (...texts: string[]) =>
  spell(
    read(...texts)
      .allTypes()
      .find(({ name }) => name === 'A').type,
  );

describe('tagging', () => {
  test.each([
    ['', 'A ::= [1] INTEGER', 'C-1(U-2)'],
    ['', 'A ::= [APPLICATION 1] IMPLICIT [2] BIT STRING', 'A-1(U-3)'],
    ['IMPLICIT TAGS', 'A ::= [PRIVATE n] B  B ::= [2] EXPLICIT NULL  n INTEGER ::= 7', 'P-7(U-5)'],
    ['IMPLICIT TAGS', 'A ::= [1] CHOICE { a NULL }', 'C-1(choice{a U-5})'],
    ['IMPLICIT TAGS', 'A ::= SEQUENCE { a OBJECT IDENTIFIER, b [0] ANY DEFINED BY a }', 'U-16{a U-6, b C-0(open)}'],
    ['IMPLICIT TAGS', 'P{T} ::= [0] T  A ::= P{NULL}', 'C-0(U-5)'],
    ['AUTOMATIC TAGS', 'A ::= SET { a NULL, b CHOICE { c NULL } }', 'U-17{a C-0, b C-1(choice{c C-0})}'],
    ['AUTOMATIC TAGS', 'A ::= SEQUENCE { a NULL, b [5] NULL }', 'U-16{a U-5, b C-5}'],
    [
      'AUTOMATIC TAGS',
      'A ::= SEQUENCE { a NULL, ..., [[ 2: b NULL, c NULL ]], ..., d NULL }',
      'U-16{a C-0, b? C-2, c? C-3, d C-1}',
    ],
    [
      'AUTOMATIC TAGS',
      'A ::= SEQUENCE { a NULL, COMPONENTS OF B }  B ::= SEQUENCE { b [7] NULL, ..., c [8] NULL }',
      'U-16{a C-0, b C-1}',
    ],
    ['', 'A ::= b < B  B ::= CHOICE { a NULL, b REAL }', 'U-9'],
    ['', 'UTF8String ::= [UNIVERSAL 12] IMPLICIT OCTET STRING  A ::= SEQUENCE OF item UTF8String', 'U-16{item U-12}'],
  ])('%s %s', (header, body, expected) => {
    expect(typeA(module(body, header))).toBe(expected);
  });

  test('an imported type keeps the tagging of its own module', () => {
    const other = 'N {1 2} DEFINITIONS IMPLICIT TAGS ::= BEGIN EXPORTS ALL; B ::= [1] NULL END';
    expect(typeA(module('IMPORTS B FROM N {1 2} WITH SUCCESSORS; A ::= [0] B') + other)).toBe('C-0(C-1)');
  });
});

test.each([
  ['A ::= ENUMERATED { a, b(0), c, ..., d, e(9), f }', 'U-10<a=1,b=0,c=2,d=3,e=9,f=10>'],
  ['A ::= INTEGER { low(-1), high(top) } (low<..high)  top INTEGER ::= 5', 'U-2<low=-1,high=5> 0..5'],
  ['A ::= B (3..MAX)  B ::= INTEGER (1..4 | 8 | 18446744073709551615)', 'U-2 3..4 | 8 | 18446744073709551615'],
  ['A ::= INTEGER (1..9 EXCEPT 5)', 'U-2 1..4 | 6..9'],
  ['A ::= REAL (1...2 | 3. ..4.5e1)', 'U-9'],
  ['A ::= INTEGER (1..9, ..., 10)', 'U-2'],
  ['A INTEGER ::= { 1 | 3 }', 'U-2 1 | 3'],
  ['A ::= IA5String (FROM ("a".."z" | "--") ^ SIZE (2..n))  n INTEGER ::= 8', 'U-22 size 2..8'],
  ['A ::= SET SIZE (1..MAX) OF INTEGER (0..1)', 'U-17{U-2 0..1} size 1..MAX'],
  ['A ::= OCTET STRING (CONTAINING A)', 'U-4 containing A'],
  ['A ::= P{4, BOOLEAN}  P{INTEGER:n, T} ::= SEQUENCE (SIZE (n)) OF T', 'U-16{U-1} size 4'],
  ['A ::= L{NULL}  L{T} ::= SEQUENCE OF L{T}', 'U-16{U-16{U-16{U-16{U-16{..}}}}}'],
  ["A ::= SEQUENCE { a B DEFAULT x : { 1 }, b BIT STRING DEFAULT '01'B }  B ::= NULL", 'U-16{a? U-5, b? U-3}'],
  ['A ::= -- a -- /* b /* c */ -- */ NULL -----\n', 'U-5'],
  ['A ::= NULL -- a comment -- that goes on, as in many standards!', 'U-5'],
  ['A\u00a0::= INTEGER (\u20135..5)', 'U-2 -5..5'],
  [
    `C ::= CLASS { &id INTEGER UNIQUE, &Type OPTIONAL } WITH SYNTAX { ID &id [TYPE &Type] }
     o C ::= { ID 1 TYPE NULL }  Set C ::= { o | { ID 2 }, ... }
     A ::= SEQUENCE { id C.&id ({Set}), value C.&Type ({Set}{@id}), t TYPE-IDENTIFIER.&id }`,
    'U-16{id U-2, value open, t U-6}',
  ],
  [
    `OBJECT-TYPE MACRO ::= BEGIN TYPE NOTATION ::= "SYNTAX" type VALUE NOTATION ::= value (VALUE B) END
     x OBJECT-TYPE SYNTAX INTEGER (0..1) ACCESS read-only ::= { y 1 }
     Op ::= OPERATION ARGUMENT arg A ERRORS { E }
     A ::= NULL  op Op ::= localValue 2`,
    'U-5',
  ],
])('%s', (body, expected) => {
  expect(typeA(module(body))).toBe(expected);
});

test('a missing import leaves an open type, and one warning', () => {
  const modules = read(module('IMPORTS B, C FROM N; A ::= SEQUENCE { b B, c [0] C }', 'IMPLICIT TAGS'));
  expect(spell(modules.allTypes()[0].type)).toBe('U-16{b open, c C-0}');
  expect(modules.resolver.scopes.warning).toMatch(/^the module N is imported but not given/);
});

const chain = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join('\n');

test.each([
  ['a bracket left open', 'A ::= SEQUENCE {\n  b [0 INTEGER\n}', 'm.asn:3:8: expected "]" but found "INTEGER"'],
  ['a missing comma', 'A ::= SET { a NULL\r\n b NULL }', 'm.asn:3:2: expected "," or "}" but found "b"'],
  ['an open comment', 'A ::= /* NULL', 'm.asn:2:7: this comment never ends'],
  ['a cycle of names', 'A ::= B\nB ::= [0] A', /m.asn:2: A is defined by itself/],
  ['a cycle of choices', 'A ::= CHOICE { a A }', 'A is defined by itself'],
  ['a cycle of components', 'A ::= SET { COMPONENTS OF A }', 'A is defined by itself'],
  ['a cycle of values', 'A ::= INTEGER (a)  a INTEGER ::= b  b INTEGER ::= a', 'rests on itself'],
  ['deep types', `A ::= ${'SEQUENCE OF '.repeat(50_000)} NULL`, 'nests deeper than the limit'],
  ['deep constraints', `A ::= INTEGER ${'('.repeat(50_000)}`, 'nests deeper than the limit'],
  ['a long chain', chain(5000, (n) => `A${n} ::= A${n + 1}`), 'more than 200 levels'],
  ['a type that grows for ever', 'P{T} ::= SET { a P{SET OF T} }  A ::= P{NULL}', 'past the limit'],
  [
    'components that double',
    `${chain(40, (n) => `A${n} ::= SET { COMPONENTS OF A${n + 1}, COMPONENTS OF A${n + 1} }`)} A40 ::= SET { a NULL }`,
    'limit of 4,000 fields',
  ],
  ['a pile of tags', `A0 ::= NULL ${chain(300, (n) => `A${n + 1} ::= [0] A${n}`)}`, 'limit of 200 tags'],
  ['a wide type', `A ::= SET { ${chain(4001, (n) => `a${n} NULL,`)} }`, 'limit of 4,000 fields'],
  ['a flood of signs', `a B ::= ${'{'.repeat(1_000_000)}`, 'limit of 1,000,000 words and signs'],
  ['a huge number', `a INTEGER ::= ${'9'.repeat(100_000)}`, 'a word is longer'],
  ['a huge text', ' '.repeat(17 * 2 ** 20), 'larger than the limit of 16 MiB'],
])('%s is refused', (_, body, message) => {
  expect(() => read(module(body)).allTypes()).toThrow(message);
});
