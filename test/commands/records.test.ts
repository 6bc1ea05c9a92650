import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cat, hex, hexOf, int, many, tlv } from '../support/bytes.js';
import { CONSUMER, captureOf, PROVIDER } from '../support/capture.js';
import { folder, itemsOf, run } from '../support/cli.js';
import { under } from '../support/modules.js';

const at = (name: string) => `test/cases/records/${name}`;
const CALLS = `--asn1 ${at('calls.asn')} --type Record`;
const BARE = readFileSync(at('calls.ber'));
const CDR = readFileSync(at('calls.cdr'));
const rowsOf = ({ stdout }) => stdout.trimEnd().split('\r\n').slice(1);
const rulesOf = async (flags: string, bytes) =>
  (await run(`check --format json ${flags}`, bytes)).json.flatMap(({ rule }) => rule ?? []);

describe('values as people read them', () => {
  test.each([
    ['IMSI', '000101214365 87f9', '001010123456789'],
    ['TBCD-STRING', '1f21', undefined],
    ['ISDN-AddressString', '91 94 03 21 f3', '+4930123'],
    ['AddressString', '81 30 10 32', '030123'],
    ['TimeStamp', '26 01 15 12 14 03 2d 05 30', '2026-01-15T12:14:03-05:30'],
    ['TimeStamp', '26 13 15 12 14 03 2b 01 00', undefined],
    ['IPBinV6Address', `20010db8${'00'.repeat(11)}01`, '2001:db8::1'],
  ])('%s %s', async (type, contents, display) => {
    const flags = under(`A ::= SEQUENCE { a B } B ::= ${type} ${type} ::= OCTET STRING`);
    const { json } = await run(`--input ber --format json ${flags}`, tlv(0x30, tlv(4, contents)));
    expect(itemsOf(json)[1].display).toBe(display);
  });

  test('--show gives a form to a type, and JER keeps the octets', async () => {
    const flags = `${CALLS} --show Cell=tbcd --message 1 --format`;
    expect(itemsOf((await run(`${flags} json`, BARE)).json).flatMap(({ display }) => display ?? [])).toEqual([
      '001010123456789',
      '1234',
    ]);
    expect((await run(`${flags} jer`, BARE)).json[0].call).toMatchObject({ imsi: '00010121436587F9', cell: '2143' });
  });

  test('SNMP has names, and its counter is a number', async () => {
    const { stdout } = await run(`${at('snmp.pcap')} --as ber --port 161`);
    expect(stdout).toMatch(/community: OCTET STRING "public".*Counter32 INTEGER 1094861636/s);
  });

  test('time ticks are days and hundredths of a second', async () => {
    const flags = under('A ::= TimeTicks TimeTicks ::= [APPLICATION 3] INTEGER');
    expect((await run(`--input ber ${flags}`, hex('43 04 ff ff ff ff'))).stdout).toContain('(497 d 02:27:52.95)');
  });

  test('the tags of a card are told apart, and any status word is taken', async () => {
    const { stdout, status, stderr } = await run(at('card.hex'));
    expect([stdout.match(/\w+(?= \[2\])/g), status, stderr]).toEqual([
      ['82', '9F02'],
      0,
      expect.stringContaining('62 83'),
    ]);
    const dump = await run(`${at('card.hex')} --format json`);
    expect(itemsOf(dump.json).map(({ name }) => name)).toEqual(['77', '82', '9F02']);
    expect(hexOf((await run('encode', dump.stdout)).bytes)).toBe('770d820219809f0206000000001250');
    expect(await rulesOf('', readFileSync(at('card.hex')))).toEqual(['ber/status-word']);
    expect(await rulesOf('--as ber', hex('77 04 9f 02 01 00'))).toEqual(['ber/padded-tag']);
  });

  test('--offset counts the bytes that pasted hex spells', async () => {
    expect((await run('--offset 3 --length 3', 'ca fe ba 02 01 07 ff ff\n')).stdout).toMatch(/^ +3 +1 +INTEGER 7\n$/);
  });
});

describe('open types', () => {
  const OPERATIONS = `OP ::= CLASS { &Arg OPTIONAL, &code INTEGER UNIQUE } WITH SYNTAX { [ARGUMENT &Arg] CODE &code }
    first OP ::= { ARGUMENT SEQUENCE { text [0] UTF8String } CODE 1 }  second OP ::= { ARGUMENT BOOLEAN CODE 2 }
    Ops OP ::= { first | second, ... }
    Invoke {OP:Set} ::= SEQUENCE { code OP.&code ({Set}), argument OP.&Arg ({Set}{@code}) OPTIONAL }  A ::= Invoke {{Ops}}`;
  const MESSAGES = cat(
    tlv(0x30, int(1), tlv(0x30, '80 01 41')),
    tlv(0x30, int(2), '01 01 ff'),
    tlv(0x30, int(9), '81 01 00'),
  );

  test.each(['A', 'Invoke'])('are named by their code under %s, and are encoded by it', async (type) => {
    const flags = under(OPERATIONS, `--type ${type}`);
    const { json, stdout } = await run(`--format jer ${flags}`, MESSAGES);
    expect(json.map(({ argument }) => argument)).toEqual([{ text: 'A' }, true, { '[1]': '00' }]);
    expect((await run(`encode ${flags}`, stdout)).bytes).toEqual(MESSAGES);
  });

  test('definitions need no header', async () => {
    const module = folder({ 'm.asn': 'A ::= SEQUENCE { n [0] INTEGER }' })('m.asn');
    const { json, stderr } = await run(`--format jer --asn1 ${module} --type A`, hex('30 05 a0 03 02 01 07'));
    expect([json, stderr]).toEqual([[{ n: 7 }], expect.stringContaining('EXPLICIT')]);
  });
});

describe('queries', () => {
  test.each([
    ['cause=normal', ['300', '45']],
    ['cause=17', ['0']],
    ['cause!=busy', ['300', '45']],
    ['seconds>45', ['300']],
    ['seconds<=45', ['0', '45']],
    ['note~hn', ['45']],
    ['note!=x', ['45']],
    ['imsi=1010123456789', []],
    ['call/imsi=001010123456789', ['300', '0', '45']],
  ])('--where %s', async (condition, seconds) => {
    expect(rowsOf(await run(`${CALLS} --where ${condition} --format csv --fields seconds`, BARE))).toEqual(seconds);
  });

  test('extract keeps the bytes of a record, and may skip the field that chose it', async () => {
    expect((await run(`extract ${CALLS} --where cause=busy`, BARE)).bytes).toEqual(BARE.subarray(23, 41));
    const { json } = await run(`${CALLS} --where cause=busy --skip tag:**/cause --format jer`, BARE);
    expect(json).toEqual([{ call: { imsi: '00010121436587F9', seconds: 0 } }]);
  });

  test('an unknown name is an error with the nearest', async () => {
    expect(await run(`${CALLS} --where secnds>0`, BARE)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('nearest are seconds'),
    });
  });

  test('a field may occur several times or in pieces, and --copy picks the records', async () => {
    const flags = `${under('A ::= SEQUENCE OF R R ::= SEQUENCE { id UTF8String, legs SEQUENCE OF INTEGER }')} --copy tag:*/R --format csv`;
    const file = tlv(
      0x30,
      tlv(0x30, '0c 01 61', tlv(0x30, int(1), int(2))),
      tlv(0x30, '2c 06 04 01 62 04 01 63', tlv(0x30, int(3))),
    );
    expect(rowsOf(await run(`${flags} --fields id,legs,legs/*[1]`, file))).toEqual(['a,1|2,2', 'bc,3,']);
    expect(rowsOf(await run(`${flags} --fields id --where legs=2`, file))).toEqual(['a']);
    expect(rowsOf(await run(`${flags} --fields id --where legs!=2`, file))).toEqual(['bc']);
  });

  test.each([
    ['bare', BARE, 26, 0x7f],
    ['32.297', CDR, 0x5a, 0x7f],
    ['32.297, in its own length', CDR, 0x58, 0x05],
  ])('a damaged record costs only itself: %s', async (_, sound, offset, byte) => {
    const result = await run(
      `${CALLS} --where seconds>0 --format csv --fields seconds`,
      Buffer.from(sound).fill(byte, offset, offset + 1),
    );
    expect([rowsOf(result), result.status, result.stderr]).toEqual([
      ['300', '45'],
      1,
      expect.stringMatching(/1 of \d records left out/),
    ]);
  });

  test("a field that is no value of its type is 'record/field'", async () => {
    const result = await run(`${CALLS} --format csv --fields seconds`, hex('a0 05 81 00 82 01 10'));
    expect([rowsOf(result), result.stderr]).toEqual([[], expect.stringContaining('seconds holds nothing')]);
  });
});

describe('framing', () => {
  const RECORDS = many(40, (index) => tlv(0xa0, tlv(0x80, Buffer.alloc(index * 3, index)), tlv(0xa1, int(index))));
  const counted =
    (size: number, more = 0) =>
    (record) =>
      cat(Buffer.from((record.length + more).toString(16).padStart(size * 2, '0'), 'hex'), record);
  const HEADERS = {
    'length:1': counted(1),
    'length:2': counted(2),
    'length:4': counted(4),
    tpkt: (record) => cat('03 00', counted(2, 4)(cat('02 f0 80', record))),
  };

  test.each(Object.entries(HEADERS))('%s, however the file comes', async (framing, frame) => {
    for (const sizes of [[1], [7, 300], [65_536]])
      expect(await run(`extract --framing ${framing}`, cat(...RECORDS.map(frame)), { sizes })).toMatchObject({
        bytes: cat(...RECORDS),
        status: 0,
      });
  });

  test.each(Object.entries(HEADERS))('%s: a damaged header costs one record', async (framing, frame) => {
    for (const sizes of [[1], [65_536]]) {
      const framed = RECORDS.map(frame);
      framed[20][framing === 'tpkt' ? 3 : Number(framing.at(-1)) - 1] += 9;
      const { bytes, stderr } = await run(`extract --keep-going --framing ${framing}`, cat(...framed), { sizes });
      expect([bytes, stderr.match(/error/g)?.length]).toEqual([cat(...RECORDS.toSpliced(20, 1)), 1]);
    }
  });

  test.each(['length:2', 'length:4', 'tpkt'])('%s is recognised on TCP', async (framing) => {
    const stream = cat(...RECORDS.map(HEADERS[framing]));
    const capture = captureOf([
      [CONSUMER, stream.subarray(0, 1000)],
      [CONSUMER, stream.subarray(1000, 2000)],
      [CONSUMER, stream.subarray(2000)],
      [PROVIDER, HEADERS[framing](RECORDS[1])],
    ]);
    expect(await run('extract --as ber --port 9000', capture)).toMatchObject({
      bytes: cat(...RECORDS, RECORDS[1]),
      status: 0,
    });
  });

  test('TPKT passes over a connection request, and joins the pieces of a record', async () => {
    const stream = hex('03 00 00 0b 06 e0 00 00 00 01 00  03 00 00 09 02 f0 00 30 03  03 00 00 0a 02 f0 80 02 01 07');
    expect(hexOf((await run('extract --framing tpkt', stream)).bytes)).toBe('3003020107');
  });

  test('Kerberos has its three messages', async () => {
    const { json, status } = await run(`${at('kerberos.pcap')} --as ber --port 88 --format json`);
    expect([json.map(({ sender }) => sender), status]).toEqual([['consumer', 'provider', 'consumer'], 0]);
  });

  test('a 32.297 file is recognised, also packed or joined', async () => {
    for (const [file, records] of [
      [CDR, BARE],
      [gzipSync(CDR), BARE],
      [cat(CDR, CDR), cat(BARE, BARE)],
    ])
      expect(await run('extract', file, { sizes: [13] })).toMatchObject({ bytes: records, status: 0, stderr: '' });
  });

  test.each([
    ['record/count', Buffer.from(CDR).fill(5, 21, 22)],
    ['record/count', CDR.subarray(0, 0x70)],
    ['record/lost', Buffer.from(CDR).fill(0x81, 47, 48)],
    ['record/header', Buffer.from(CDR).fill(0x47, 0x55, 0x56)],
    ['record/header', Buffer.from(CDR).fill(0x33, 0x53, 0x54)],
  ])('%s', async (rule, file) => {
    expect(new Set(await rulesOf('', file))).toEqual(new Set([rule]));
  });
});

describe('JER, both ways', () => {
  // The encodings are worked out by X.690, and the JSON by X.697.
  test.each([
    ['INTEGER', '02 09 01 00 00 00 00 00 00 00 01', '18446744073709551617'],
    ['BIT STRING { a(0), b(1) } (SIZE (10))', '03 02 06 40', '"4000"'],
    ['BIT STRING (SIZE (4))', '03 02 04 a0', '"A0"'],
    ['BIT STRING', '03 02 04 a0', '{"value":"A0","length":4}'],
    ['REAL', '09 03 80 ff 03', '1.5'],
    ['REAL', '09 07 03 31 35 2e 45 2d 31', '{"base10Value":1.5}'],
    ['REAL (WITH COMPONENTS { ..., base (10) })', '09 07 03 31 35 2e 45 2d 31', '1.5'],
    ['REAL', '09 01 41', '"-INF"'],
    ['DATE', '1f 1f 08 32 30 32 36 30 31 31 35', '"2026-01-15"'],
    ['TIME-OF-DAY', '1f 20 06 31 32 31 34 30 33', '"12:14:03"'],
    ['DURATION', '1f 22 03 54 35 4d', '"PT5M"'],
    ['OCTET STRING (CONTAINING BOOLEAN)', '04 03 01 01 ff', '{"containing":true}'],
    ['[1] BIT STRING (CONTAINING NULL)', '81 03 00 05 00', '{"containing":null}'],
    ['SET OF OBJECT IDENTIFIER', '31 05 06 03 55 04 03', '["2.5.4.3"]'],
    ['[2] EXPLICIT CHOICE { n NULL, s BMPString }', 'a2 04 1e 02 00 fc', '{"s":"ü"}'],
    ['SEQUENCE { n INTEGER, ... }', '30 08 02 01 01 a9 03 80 01 02', '{"n":1,"[9]":[{"[0]":"02"}]}'],
  ])('%s %s', async (type, bytes, jer) => {
    const flags = under(`A ::= SEQUENCE { v ${type} }`);
    expect((await run(`--input ber --format jer ${flags}`, tlv(0x30, bytes))).stdout).toBe(`{"v":${jer}}\n`);
    expect(await run(`encode ${flags}`, `{"v":${jer}}`)).toMatchObject({ bytes: tlv(0x30, bytes), stderr: '' });
  });

  test.each([
    ['DATE', '"20260115"', '1f 1f 08 32 30 32 36 30 31 31 35'],
    ['BIT STRING { a(0), b(1) } (SIZE (10))', '{"value":"40","length":2}', '03 02 06 40'],
    ['INTEGER', '5\n-1\n', '02 01 05 02 01 ff'],
  ])('%s is also read from %s', async (type, jer, bytes) => {
    expect((await run(`encode ${under(`A ::= ${type}`)}`, jer)).bytes).toEqual(hex(bytes));
  });

  test.each([
    ['{"call":{"imsi":"001122","cause":"busy"}}', 'line 1, call: Call lacks its seconds'],
    ['\n{"call":{\n"imsi":"001122",\n"seconds":1.5}}', 'line 4, call.seconds: expected a whole number, and found 1.5'],
    ['{"call":{"secnds":1}}', 'call.secnds: the module has no such field here; the nearest are seconds'],
    ['{"call":{"seconds":1,"seconds":2}}', 'call.seconds: this key occurs twice'],
  ])('%j is refused', async (jer, message) => {
    expect(await run(`encode ${CALLS}`, jer)).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  test('a type that has to be guessed is warned of', async () => {
    const flags = `encode ${under('A ::= SEQUENCE { v ANY }')}`;
    expect((await run(flags, '{"v":"x"}')).stderr).toContain('PrintableString was taken');
    expect(await run(flags, '{"v":{"IA5String":"x"}}')).toMatchObject({ bytes: hex('30 03 16 01 78'), stderr: '' });
  });
});

describe('--rules der', () => {
  const text = (tag: number, characters: string) => hexOf(tlv(tag, Buffer.from(characters)));

  test.each([
    ['SEQUENCE { b BOOLEAN, i INTEGER }', '30 80 01 01 01 02 81 02 00 05 00 00', '30 06 01 01 ff 02 01 05'],
    ['[0] OCTET STRING', 'a0 06 04 01 41 04 01 42', '80 02 41 42'],
    ['SET { a [0] NULL, b [1] SEQUENCE {}, c [2] NULL }', '31 06 82 00 a1 00 80 00', '31 06 80 00 a1 00 82 00'],
    ['SET OF INTEGER', '31 07 02 02 01 00 02 01 7f', '31 07 02 01 7f 02 02 01 00'],
    ['SEQUENCE { v INTEGER DEFAULT 3 }', '30 04 02 02 00 03', '30 00'],
    ['BIT STRING { a(0), b(1) }', '03 03 00 40 00', '03 02 06 40'],
    ['BIT STRING', '03 02 04 ff', '03 02 04 f0'],
    ['REAL', '09 03 a0 01 02', '09 03 80 05 01'],
    // An exponent of four bytes or more has its count in front of it (X.690 8.5.7.4 d).
    ['REAL', '09 09 83 04 04 01 01 01 01 01 01', '09 09 83 04 04 01 01 01 01 01 01'],
    ['REAL', '09 05 82 7f ff ff 02', '09 07 83 04 00 80 00 00 01'],
    ['REAL', '09 08 c3 05 01 00 00 00 00 04', '09 08 c3 05 01 00 00 00 02 01'],
    ['GeneralizedTime', text(0x18, '20260101003000.50+0100'), text(0x18, '20251231233000.5Z')],
    ['UTCTime', text(0x17, '2601011230Z'), text(0x17, '260101123000Z')],
  ])('%s', async (type, ber, der) => {
    expect((await run(`extract --input ber --rules der ${under(`A ::= ${type}`)}`, hex(ber))).bytes).toEqual(hex(der));
  });

  test('a local time has no DER, and Ember+ is refused', async () => {
    expect(await run('extract --input ber --rules der', hex(text(0x18, '20260101003000')))).toMatchObject({
      status: 1,
      stdout: '',
    });
    expect((await run('extract samples/console.ember --rules der')).stderr).toContain('looks like Ember+');
  });
});

describe('diff of records', () => {
  const record = (index: number, seconds = index) => tlv(0xa0, tlv(0x80, Buffer.from(`caller ${index}`)), int(seconds));
  const differences = async (a, b) => {
    const file = folder({ a, b });
    const { json } = await run(`diff ${file('a')} ${file('b')} --format json`);
    return json.map(({ change, path }) => `${change} ${path}`);
  };

  test('says when only the encoding differs', async () => {
    expect(await run(`diff ${at('a.ber')} ${at('b.ber')}`)).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('bytes differ'),
    });
    expect((await run(`diff ${at('a.ber')} ${at('a.ber')}`)).stderr).toBe('');
  });

  test.each([
    ['at the top', (records) => Buffer.concat(records), ''],
    ['in one large value', (records) => cat('30 80', Buffer.concat(records), '00 00'), 'U-16/'],
  ])('finds its step again behind what was added or removed, %s', async (_, file, above) => {
    const before = many(5000, record);
    const after = before.with(4000, record(4000, 1)).toSpliced(2000, 2).toSpliced(10, 0, record(-1));
    expect(await differences(file(before), file(after))).toEqual([
      `added ${above}C-0[10]`,
      `removed ${above}C-0[2000]`,
      `removed ${above}C-0[2001]`,
      `changed ${above}C-0[4000]/U-2`,
    ]);
  });
});

test('joined 32.297 files are read from a source that reuses its Buffer', async () => {
  const joined = cat(...many(2000, () => CDR));
  async function* chunks() {
    const reused = Buffer.alloc(1000);
    for (let at = 0; at < joined.length; at += reused.length) yield reused.subarray(0, joined.copy(reused, 0, at));
  }
  const { bytes, status } = await run('extract', '', { stdin: { chunks } });
  expect([status, bytes.equals(cat(...many(2000, () => BARE)))]).toEqual([0, true]);
});
