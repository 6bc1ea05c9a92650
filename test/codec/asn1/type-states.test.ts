/** Modules on the commands. The expected encodings follow X.690, and the expected JER follows X.697. */
import { readFileSync, truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import * as library from '../../../src/index.js';
import { cat, hex, hexOf, many, tlv } from '../../support/bytes.js';
import { folder, itemsOf, run } from '../../support/cli.js';
import { findings, under } from '../../support/modules.js';

const CASES = 'test/cases/ber';
const CALLS = readFileSync(`${CASES}/calls.ber`);
const ASN1 = `--asn1 ${CASES}/calls.asn`;
const RECORD = `${ASN1} --type Record`;

describe('the cases', () => {
  test('names', async () => {
    const items = itemsOf((await run(`${RECORD} --format json`, CALLS)).json);
    const named = (wanted: string) => items.find(({ name }) => name === wanted);
    expect(named('seconds')).toMatchObject({ offset: 7, tag: 'C-1', name: 'seconds', value: '012c', decoded: 300 });
    expect(named('cause').decoded).toBe('busy');
    expect(named('caller').definedType).toBe('Number');
    expect((await run(RECORD, CALLS)).stdout).toContain('[2] cause: ENUMERATED 17 (busy)\n');
  });

  test('jer', async () => {
    const { json, stderr } = await run(`${ASN1} --format jer`, CALLS);
    const voice = {
      caller: '214365',
      seconds: 300,
      cause: 'busy',
      site: 'north',
      legs: [{ trunk: 7 }, { local: null }],
    };
    expect(json).toEqual([{ voice }, { text: { sender: '214365' } }]);
    expect(stderr).toContain('taking the type Record');
  });

  test('select', async () => {
    expect(hexOf((await run(`extract ${RECORD} --copy tag:**/site --bare`, CALLS)).bytes)).toBe('83056e6f727468');
  });

  test('misfit', async () => {
    expect(await findings(RECORD, readFileSync(`${CASES}/misfit.ber`))).toEqual([
      'asn1/missing-field 0',
      'asn1/range 21',
    ]);
  });

  test('bad-module', async () => {
    expect(await run(`--asn1 ${CASES}/bad.asn`, CALLS)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/bad\.asn:3:8/),
      stdout: '',
    });
  });
});

test.each([
  ['BOOLEAN', '80 01 ff', 'true'],
  ['INTEGER { one(1) }', '80 01 01', '1'],
  ['INTEGER', '80 09 ff 00 00 00 00 00 00 00 00', '-18446744073709551616'],
  ['INTEGER', '80 00', '{"malformed":""}'],
  ['ENUMERATED { a, ... }', '80 01 05', '5'],
  ['REAL', '80 03 80 ff 03', '1.5'],
  ['REAL', '80 01 41', '"-INF"'],
  ['REAL', '80 01 43', '"-0"'],
  ['BIT STRING { a(0) }', '80 02 06 c0', '{"value":"C0","length":2}'],
  ['BIT STRING (SIZE (2))', '80 02 06 c0', '"C0"'],
  ['OCTET STRING', 'a0 80 04 01 ab 04 01 cd 00 00', '"ABCD"'],
  ['OCTET STRING', '80 03 02 01 05', '"020105"'],
  ['OCTET STRING (CONTAINING SET OF NULL)', '80 04 31 02 05 00', '{"containing":[null]}'],
  ['OBJECT IDENTIFIER', '80 03 55 04 03', '"2.5.4.3"'],
  ['BMPString', '80 04 00 e4 00 22', '"ä\\""'],
  ['UTF8String', '80 01 ff', '{"malformed":"FF"}'],
  ['GraphicString', '80 03 4d fc 6c', '{"malformed":"4DFC6C"}'],
  ['IA5String', 'a0 03 04 01 fc', '{"malformed":"FC"}'],
  ['TeletexString', '80 03 4d fc 6c', '"Mül"'],
  ['CHOICE { a CHOICE { b NULL } }', 'a0 02 05 00', '{"a":{"b":null}}'],
  ['SET { a NULL, b BOOLEAN }', 'a0 05 01 01 00 05 00', '{"b":false,"a":null}'],
  ['SEQUENCE { a NULL, ... }', 'a0 08 05 00 89 01 01 89 01 02', '{"a":null,"[9]":"01","[9] #2":"02"}'],
  ['ANY', 'a0 07 30 05 02 01 01 81 00', '[1,{"[1]":""}]'],
])('[0] %s of %s is %s in JER', async (type, bytes, expected) => {
  expect((await run(`--input ber --format jer ${under(`A ::= [0] ${type}`)}`, hex(bytes))).stdout).toBe(
    `${expected}\n`,
  );
});

test('JER closes a record that is cut off, and tells of damage and misfits', async () => {
  const cut = await run(`${RECORD} --format jer`, CALLS.subarray(0, 12));
  expect(cut).toMatchObject({
    status: 1,
    json: [{ voice: { caller: '214365', seconds: 300 } }],
    stderr: expect.stringMatching(/cut off/),
  });
  expect((await run(`${CASES}/misfit.ber ${RECORD} --format jer`)).stderr).toMatch(/offset 0: Voice lacks its seconds/);
  expect((await run('samples/console.ember --format jer')).status).toBe(2);
  expect((await run(`${RECORD} --format jer --depth 1`, CALLS)).status).toBe(2);
});

const PAIR = 'SEQUENCE { a [0] NULL, b [1] NULL }';
test.each([
  [PAIR, '30 04 80 00 81 00', []],
  [PAIR, '30 02 81 00', ['asn1/missing-field 0']],
  [PAIR, '30 04 81 00 80 00', ['asn1/field-order 4']],
  [PAIR, '30 06 80 00 80 00 81 00', ['asn1/repeated-field 4']],
  [PAIR, '30 06 80 00 85 00 81 00', ['asn1/unexpected-field 4']],
  [PAIR, '30 04 a0 00 81 00', ['asn1/unexpected-field 2']],
  [PAIR, '31 00', ['asn1/unexpected-field 0']],
  ['SEQUENCE { a NULL, ... }', '30 04 05 00 85 00', []],
  ['SET { a [0] NULL, b [1] NULL }', '31 04 81 00 80 00', []],
  ['[0] EXPLICIT NULL', 'a0 00', ['asn1/missing-field 0']],
  ['ENUMERATED { a, b }', '0a 01 02', ['asn1/enumeration 0']],
  ['INTEGER (1..5 | 9)', '02 01 06', ['asn1/range 0']],
  ['INTEGER (1..5, ...)', '02 01 06', []],
  ['UTF8String (SIZE (1))', '0c 02 c3 a4', []],
  ['OCTET STRING (SIZE (1))', '24 06 04 01 00 04 01 00', ['asn1/size 0']],
  ['BIT STRING (SIZE (3))', '03 02 04 f0', ['asn1/size 0']],
  ['SEQUENCE SIZE (1..MAX) OF NULL', '30 00', ['asn1/size 0']],
  ['OCTET STRING (CONTAINING INTEGER (0))', '04 03 02 01 01', ['asn1/range 2']],
  ['OCTET STRING (CONTAINING INTEGER)', '04 04 02 01 01 00', ['asn1/contained-value 0']],
  ['[0] INTEGER', '80 02 00 01', ['ber/padded-integer 0']],
  ['IA5String (FROM ("0".."9"))', '16 02 31 61', ['asn1/alphabet 0']],
  ['IA5String (FROM ("0".."9" | "#*") ^ SIZE (2))', '16 02 31 2a', []],
  ['IA5String (FROM ("0".."9", ...))', '16 01 61', []],
  ['IA5String (FROM ("a".."z" EXCEPT "xy"))', '16 01 79', ['asn1/alphabet 0']],
  ['IA5String (FROM ("a"""))', '16 01 22', []],
  ['IA5String (FROM (B | dash))  B ::= IA5String (FROM ("ab"))  dash IA5String ::= "-"', '16 02 2d 62', []],
  ['B (SIZE (1..2))  B ::= IA5String (FROM ("ab"))', '36 06 04 01 61 04 01 63', ['asn1/alphabet 0']],
  ['BMPString (FROM ({0, 0, 4, 0}..{0, 0, 4, 255}))', '1e 04 04 16 00 41', ['asn1/alphabet 0']],
  ['BIT STRING { a(0) } (SIZE (2..4))', '03 03 00 80 00', []],
  ['BIT STRING { a(0) } (SIZE (2..4))', '03 02 00 88', ['asn1/size 0']],
  ['SEQUENCE { a [0] NULL, ... }', '30 04 80 00 80 00', []],
  ['SEQUENCE { a [0] NULL OPTIONAL, b [1] NULL, ... }', '30 07 80 00 81 00 80 01 07', []],
  ['SEQUENCE { a [0] NULL, b [1] NULL OPTIONAL, ... }', '30 06 80 00 81 00 81 00', ['asn1/repeated-field 6']],
  ['SEQUENCE { a [0] NULL OPTIONAL, ... }', '30 06 80 00 85 00 80 00', []],
  ['SEQUENCE { a [0] NULL, ..., b [1] NULL }', '30 06 80 00 81 00 81 00', []],
  ['SEQUENCE { a [0] NULL, b [1] NULL, ... }', '30 04 81 00 80 00', ['asn1/field-order 4']],
  ['SET { a [0] NULL, c CHOICE { x [1] NULL, ... } }', '31 04 80 00 82 00', []],
  ['SET { a [0] NULL, c CHOICE { x [1] NULL, ... } }', '31 02 82 00', ['asn1/missing-field 0']],
  ['SET { a [0] NULL, c CHOICE { x [1] NULL, ... } }', '31 02 80 00', ['asn1/missing-field 0']],
  ['CHOICE { a [0] NULL, c CHOICE { x [1] NULL, ... } }', '82 00', []],
  ['CHOICE { a [0] NULL, c CHOICE { x [0] BOOLEAN } }', '80 00', ['asn1/ambiguous 0']],
  ['SEQUENCE { a NULL OPTIONAL, b NULL OPTIONAL }', '30 02 05 00', ['asn1/ambiguous 2']],
  ['SEQUENCE { a NULL, b NULL, ..., c NULL, d NULL }', '30 06 05 00 05 00 05 00', []],
  ['SEQUENCE { a [0] Lost OPTIONAL }', '30 02 80 00', ['asn1/undefined 2']],
  ['SEQUENCE { a [0] Lost OPTIONAL }', '30 00', []],
  ['OCTET STRING (CONTAINING Lost)', '04 02 05 00', ['asn1/undefined 0']],
  ['REAL  limit REAL ::= 1.0e+2', '09 00', []],
])('check holds %s of %s to the module', async (type, bytes, expected) => {
  expect(await findings(under(`A ::= ${type}`), hex(bytes))).toEqual(expected);
});

test('AUTOMATIC TAGS give an addition a new tag, so one that comes again is no addition', async () => {
  const flags = under('A ::= SEQUENCE { a NULL, ... }', '--type A', 'AUTOMATIC');
  expect(await findings(flags, hex('30 04 80 00 80 00'))).toEqual(['asn1/repeated-field 4']);
});

describe('CER and DER', () => {
  test.each([
    ['INTEGER DEFAULT 5', '80 01 05', '80 01 06'],
    ['INTEGER { five(5) } DEFAULT five', '80 01 05', '80 01 00'],
    ['ENUMERATED { x, y } DEFAULT y', '80 01 01', '80 01 00'],
    ['BOOLEAN DEFAULT TRUE', '80 01 ff', '80 01 00'],
    ['EXPLICIT INTEGER DEFAULT -1', 'a0 03 02 01 ff', 'a0 03 02 01 01'],
    ['BMPString DEFAULT "ä"', '80 02 00 e4', '80 00'],
    ["OCTET STRING DEFAULT 'A'H", '80 01 a0', '80 01 0a'],
    ["BIT STRING DEFAULT '100'B", '80 02 05 80', '80 02 07 80'],
    ["BIT STRING { x(0) } DEFAULT '100'B", '80 02 07 80', '80 01 00'],
    ['BIT STRING { x(0), y(2) } DEFAULT { y }', '80 02 05 20', '80 02 07 80'],
    ['OBJECT IDENTIFIER DEFAULT { iso member-body us(840) five }', '80 04 2a 86 48 05', '80 01 2a'],
    ['REAL DEFAULT 1.50', '80 07 03 31 35 2e 45 2d 31', '80 00'],
    ['REAL DEFAULT { mantissa 6, base 2, exponent -2 }', '80 03 80 ff 03', '80 00'],
    ['DATE DEFAULT "2026-01-15"', '80 08 3230323630313135', '80 08 3230323630313136'],
    ['SET OF INTEGER DEFAULT { five, 1 }', 'a0 06 02 01 01 02 01 05', 'a0 00'],
    ['SEQUENCE { x INTEGER DEFAULT 1, y NULL } DEFAULT { x 1, y NULL }', 'a0 02 05 00', 'a0 05 02 01 02 05 00'],
    ['CHOICE { x INTEGER, y NULL } DEFAULT x : five', 'a0 03 02 01 05', 'a0 02 05 00'],
  ])('%s is not written out', async (field, byDefault, other) => {
    const flags = `--rules der ${under(`A ::= SEQUENCE { a [0] ${field} }  five INTEGER ::= 5`)}`;
    expect(await findings(flags, tlv(0x30, byDefault))).toEqual(['canonical/default 2']);
    expect(await findings(flags, tlv(0x30, other))).toEqual([]);
    expect(await findings(flags.replace('der', 'ber'), tlv(0x30, byDefault))).toEqual([]);
  });

  test('a DEFAULT is found in a value of any size, in whatever pieces that comes', async () => {
    const flags = under(`A ::= SEQUENCE OF SEQUENCE { a [0] EXPLICIT IA5String DEFAULT "${'a'.repeat(900)}" }`);
    const one = cat('3080 a080', tlv(0x16, Buffer.alloc(900, 'a')), '0000 0000');
    const { json } = await run(
      `check --rules cer --format json ${flags}`,
      cat('3080', ...many(400, () => one), '0000'),
      { sizes: [333] },
    );
    expect(json).toMatchObject([{ rule: 'canonical/default', count: 400 }]);
  });

  // The type is that of the example in X.690 9.3.
  const EXAMPLE = `SET { a [3] INTEGER, b [1] CHOICE { c [2] INTEGER, d [4] INTEGER },
    e CHOICE { f CHOICE { g [5] INTEGER, h [6] INTEGER }, i CHOICE { j [0] INTEGER } } }`;
  const MIXED = '{ a [0] EXPLICIT NULL, b [1] NULL }';
  test.each([
    ['der', 'BIT STRING { a(0) }', '03 02 00 80', ['canonical/named-bits 0']],
    ['der', 'BIT STRING { a(0) } (SIZE (8))', '03 02 07 80', []],
    ['der', 'BIT STRING { a(0) }', '03 01 00', []],
    ['der', 'BIT STRING', '03 02 00 80', []],
    ['der', `SET ${MIXED}`, '31 06 a0 02 05 00 81 00', []],
    ['der', `SET ${MIXED}`, '31 06 81 00 a0 02 05 00', ['canonical/set-order 0']],
    ['der', `SET OF CHOICE ${MIXED}`, '31 06 81 00 a0 02 05 00', []],
    ['der', `SET OF CHOICE ${MIXED}`, '31 06 a0 02 05 00 81 00', ['canonical/set-order 0']],
    ['cer', EXAMPLE, '31 80 85 01 01 a1 80 82 01 01 00 00 83 01 01 00 00', []],
    ['cer', EXAMPLE, '31 80 a1 80 82 01 01 00 00 83 01 01 85 01 01 00 00', ['canonical/set-order 0']],
    ['der', EXAMPLE, '31 0b a1 03 82 01 01 83 01 01 85 01 01', []],
  ])('%s holds %s of %s to its type', async (rules, type, bytes, expected) => {
    expect(await findings(`--rules ${rules} ${under(`A ::= ${type}`)}`, hex(bytes))).toEqual(expected);
  });

  test('without its module, an order that only a CHOICE explains is no error', async () => {
    expect(await findings('--rules cer', hex('31 80 85 00 81 00 00 00'))).toEqual(['canonical/choice-order 0']);
    expect(await findings('--rules cer', hex('31 80 85 00 81 00 85 00 00 00'))).toEqual(['canonical/set-order 0']);
    expect(await findings('--rules cer', hex('31 80 05 00 04 00 00 00'))).toEqual(['canonical/set-order 0']);
  });
});

test('check says once which constraints the values met and were not held to', async () => {
  const flags = under(
    `A ::= SEQUENCE { a IA5String (PATTERN "x"), b IA5String (PATTERN "y"), c REAL (0..1), d B OPTIONAL }
     B ::= SEQUENCE { e NULL OPTIONAL } (WITH COMPONENTS { e PRESENT })`,
    '',
  );
  const { status, stderr } = await run(`check --strict --input ber ${flags}`, hex('30 06 16 00 16 00 09 00'.repeat(2)));
  expect([status, stderr.match(/not checked.*/g)]).toEqual([
    0,
    ['not checked: PATTERN (first in a) and ranges of REAL (first in c)'],
  ]);
  expect((await run(`check ${RECORD}`, CALLS)).stderr).toBe('');
});

test('modules of one name are told apart by their OID', async () => {
  const version = (number, type) => `N { iso 3 version(${number}) } DEFINITIONS ::= BEGIN B ::= ${type} END`;
  const importer = (oid) =>
    `M DEFINITIONS ::= BEGIN IMPORTS B FROM N ${oid}; A ::= B  two OBJECT IDENTIFIER ::= { 1 3 2 } END`;
  const check = (oid, type) => {
    const at = folder({ 'm.asn': importer(oid), 'n1.asn': version(1, 'BOOLEAN'), 'n2.asn': version(2, 'NULL') });
    return run(`check --input ber --asn1 ${at()} --type ${type}`, hex('05 00'));
  };
  expect(await check('{ 1 identified-organization 2 }', 'A')).toMatchObject({ status: 0, stderr: '' });
  expect(await check('two', 'A')).toMatchObject({ status: 0, stderr: '' });
  expect(await check('{ 1 3 1 }', 'A')).toMatchObject({ status: 1, stderr: '' });
  expect((await check('', 'A')).stderr).toMatch(/M imports from N by no OID .* that in .*n1.asn is taken/);
  expect(await check('two', 'N.B')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('1.3.1.B and 1.3.2.B'),
  });
  expect((await check('two', '1.3.2.B')).status).toBe(0);
});

test('a value that does not fit is shown by its tag with a note, and the naming goes on', async () => {
  const flags = under('A ::= SEQUENCE { a INTEGER, b INTEGER, c BIT STRING { x(0), y(2) } }');
  const { json, status } = await run(`${flags} --format json`, hex('30 09 05 00 02 01 07 03 02 05 e0'));
  const [misfit, ...others] = json[0].values[0].children;
  expect(misfit).toEqual({ offset: 2, tag: 'U-5', type: 'NULL', value: null, notes: [expect.anything()] });
  expect(others).toMatchObject([{ name: 'b' }, { name: 'c', decoded: ['x', 1, 'y'] }]);
  expect(status).toBe(0);
});

describe('the top type', () => {
  const TWINS = 'A ::= SEQUENCE { a INTEGER } B ::= SEQUENCE { b INTEGER } C ::= SEQUENCE { c NULL }';

  test('is not guessed among equals, and a check without one fails', async () => {
    const bytes = hex('30 03 02 01 01');
    const { stdout, stderr, status } = await run(under(TWINS, ''), bytes);
    expect([stdout, status]).toEqual([(await run('', bytes)).stdout, 0]);
    expect(stderr).toContain('the types A and B fit equally');
    expect(await findings(under(TWINS, ''), bytes)).toEqual(['asn1/top-type 0']);
  });

  test('may differ from one record to the next', async () => {
    const flags = under('A ::= [APPLICATION 1] SEQUENCE { a NULL } B ::= [APPLICATION 2] SEQUENCE { b NULL }', '');
    expect((await run(`--input ber --format jer ${flags}`, hex('61 02 05 00 62 02 05 00'))).json).toEqual([
      { a: null },
      { b: null },
    ]);
  });

  test.each([
    [`${ASN1} --type Recrod`, 'the nearest are Record'],
    ['--type Record', '--type needs --asn1'],
    [`${ASN1} --as ember`, 'plain BER'],
    ['--asn1 docs', 'holds no .asn or .asn1 file'],
    ['--asn1 nowhere.asn', 'cannot read the module nowhere.asn'],
    [`--asn1 ${CASES}/calls.ber`, 'calls.ber'],
  ])('%s is refused', async (flags, message) => {
    expect(await run(flags, CALLS)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  });
});

test('a huge module is refused', async () => {
  const path = folder({ 'huge.asn': '' })('huge.asn');
  truncateSync(path, 17 * 2 ** 20);
  expect(await run(`--asn1 ${path}`, CALLS)).toMatchObject({ status: 2, stderr: expect.stringContaining('16 MiB') });
});

test('a folder gives its modules, and a missing import gives one warning', async () => {
  const at = folder({
    'a.asn': 'M DEFINITIONS ::= BEGIN IMPORTS B FROM N C FROM Lost; A ::= SEQUENCE { b B, c C, d C } END',
    'b.ASN1': Buffer.from('\ufeffN DEFINITIONS ::= BEGIN B ::= ENUMERATED { x } END', 'utf16le'),
  });
  const { json, stderr, status } = await run(
    `--asn1 ${at()} --type A --format jer`,
    hex('30 08 0a 01 00 05 00 81 01 07'),
  );
  expect([json, status]).toEqual([[{ b: 'x', c: null, d: { '[1]': '07' } }], 0]);
  expect(stderr).toMatch(/^[^\n]*the module Lost is imported but not given[^\n]*\n$/);
});

describe('selectors', () => {
  const MODULE =
    'A ::= SEQUENCE { duration [0] INTEGER, when T, rest [5] ANY } T ::= CHOICE { day [1] Day } Day ::= INTEGER';
  const BYTES = hex('30 0b 80 01 01 81 01 02 a5 03 02 01 03');

  test.each([
    ['A/duration', '1'],
    ['A/when', '{"day":2}'],
    ['A/when/day', '{"day":2}'],
    ['**/Day', '{"day":2}'],
    ['**/dur*', '1'],
    ['**/C-0', '1'],
    ['**/rest/INTEGER', '3'],
  ])('tag:%s copies %s, with the type that it had', async (steps, expected) => {
    const { stdout, stderr } = await run(`${under(MODULE)} --format jer --copy tag:${steps}`, BYTES);
    expect(stdout + stderr).toBe(`${expected}\n`);
  });

  test('what is skipped is not missed, and a wrong name gets a suggestion', async () => {
    const { stdout, stderr } = await run(`${under(MODULE)} --format jer --skip tag:**/duration`, BYTES);
    expect(stdout + stderr).toBe('{"when":{"day":2},"rest":3}\n');
    expect(await run(`${RECORD} --copy tag:**/secnds`, CALLS)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/tag:voice\/seconds/),
    });
  });
});

describe('encode', () => {
  const dumpOf = async () => (await run(`${RECORD} --format json`, CALLS)).stdout;

  test.each(['', ASN1, RECORD])('gives the same bytes with "%s"', async (flags) => {
    expect((await run(`encode ${flags}`, await dumpOf())).bytes).toEqual(CALLS);
  });

  test('takes an edited "decoded" once its "value" is deleted', async () => {
    const edited = (await dumpOf()).replace('"decoded":"busy"', '"decoded":"normal"');
    const deleted = edited.replace('"value":"11",', '');
    expect((await run(`encode ${RECORD}`, edited)).stderr).toMatch(
      /\.values\[0\]\.children\[2\]: "value" and "decoded" disagree/,
    );
    expect((await run('encode', deleted)).stderr).toContain('unless --asn1');
    expect(hexOf((await run(`encode ${RECORD}`, deleted)).bytes)).toBe(hexOf(CALLS).replace('820111', '820100'));
  });

  test.each(['', RECORD])(
    'takes an edited "value" or "text", and never drops an edited "decoded", with "%s"',
    async (flags) => {
      const encode = async (from, to) => {
        const { status, bytes, stderr } = await run(`encode ${flags}`, (await dumpOf()).replace(from, to));
        return status === 0 ? hexOf(bytes) + stderr : stderr;
      };
      expect(await encode('"012c"', '"012d"')).toBe(hexOf(CALLS).replace('012c', '012d'));
      expect(await encode(/"012c"|300/g, (old) => (old === '300' ? '301' : '"012d"'))).toBe(
        hexOf(CALLS).replace('012c', '012d'),
      );
      for (const word of [/north/, /north/g])
        expect(await encode(word, 'south')).toBe(hexOf(CALLS).replace('6e6f7274', '736f7574'));
      for (const [from, to] of [
        [':300', ':301'],
        ['busy', 'normal'],
        ['"decoded":"north"', '"decoded":"south"'],
      ])
        expect(await encode(from, to)).toMatch(/error: .*children\[\d\]: .*"decoded"/);
    },
  );

  test('tells of an edit of a name', async () => {
    const { stderr } = await run(`encode ${RECORD}`, (await dumpOf()).replace('"voice"', '"text"'));
    expect(stderr).toContain('this is voice; an edit of a name changes no bytes');
  });

  test('tells if the result does not fit', async () => {
    const edited = (await dumpOf()).replace('"value":"012c","decoded":300', '"decoded":90000');
    expect((await run(`encode ${RECORD}`, edited)).stderr).toContain('seconds is 90000');
  });
});

test('diff compares by the types of the module, and gives names', async () => {
  const flags = under('A ::= SEQUENCE { s [0] SET OF INTEGER, n [1] INTEGER, e [2] ENUMERATED { on, off } }');
  const at = folder({
    a: hex('30 0e a0 06 02 01 01 02 01 02 81 01 05 82 01 00'),
    b: hex('30 0f a0 06 02 01 02 02 01 01 81 02 00 05 82 01 01'),
  });
  expect((await run(`diff ${at('a')} ${at('b')} ${flags} --format json`)).json).toEqual([
    {
      change: 'changed',
      path: 'U-16/C-2',
      name: 'A/e',
      kind: 'ENUMERATED',
      field: 'value',
      before: 'on',
      after: 'off',
    },
  ]);
});

test('a large value that comes in pieces is named to its end', async () => {
  const bytes = tlv(0x30, cat(Buffer.concat(many(3000, () => tlv(0x30, tlv(0x80, Buffer.alloc(99, 'a')))))));
  const { stdout } = await run(`--format jer ${under('A ::= SEQUENCE OF SEQUENCE { t [0] IA5String }', '')}`, bytes, {
    sizes: [7001],
  });
  expect(JSON.parse(stdout)).toEqual(many(3000, () => ({ t: 'a'.repeat(99) })));
});

test('a type that holds itself is followed to any depth', async () => {
  const bytes = cat('a080 3080'.repeat(300), '0500', '0000'.repeat(600));
  const { stdout } = await run(`check --input ber ${under('A ::= [0] EXPLICIT SEQUENCE OF A')}`, bytes);
  expect(stdout).toContain(': A holds NULL; the module has [0]');
});

test('the library takes the text of a module', async () => {
  const options = { asn1: [readFileSync(`${CASES}/calls.asn`, 'utf8')], type: 'Record' };
  const names = [];
  for await (const { values } of library.dump(CALLS, options)) names.push(values[0].name);
  expect(names).toEqual(['voice', 'text']);
  const rules = [];
  const asn1 = ['M DEFINITIONS ::= BEGIN A ::= B END'];
  await library.extract(CALLS, { asn1, type: 'A', onProblem: ({ rule }) => rules.push(rule) });
  expect(rules).toEqual(['asn1/undefined']);
  expect(hexOf(await library.extract(CALLS, { ...options, copy: ['tag:**/sender'] }))).toBe('8003214365');
});
