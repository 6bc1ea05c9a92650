import { describe, expect, test } from 'vitest';
import {
  BerReader,
  BerWriter,
  DataError,
  makeTag,
  measureValue,
  ReadBuffer,
  TagClass,
  Universal,
  UsageError,
  validateBer,
} from '../../../src/index.js';
import { hex, hexOf } from '../../support/bytes.js';
import { chunked } from '../../support/cli.js';

const WAYS = { whole: (bytes) => bytes, 'byte by byte': (bytes) => new ReadBuffer(chunked(bytes), 1) };
const bits = (text, unusedBits) => ({ bytes: new Uint8Array(hex(text)), unusedBits });

/** Encodings from X.690's examples and rules. Those marked canonical must also be what the writer makes. */
const CASES = [
  ['0101ff', 'Boolean', true, 'canonical'],
  ['010100', 'Boolean', false, 'canonical'],
  ['010105', 'Boolean', true],
  ['020100', 'Integer', 0n, 'canonical'],
  ['02017f', 'Integer', 127n, 'canonical'],
  ['02020080', 'Integer', 128n, 'canonical'],
  ['02020100', 'Integer', 256n, 'canonical'],
  ['020180', 'Integer', -128n, 'canonical'],
  ['0202ff7f', 'Integer', -129n, 'canonical'],
  ['02050100000000', 'Integer', 2n ** 32n, 'canonical'],
  ['020720000000000001', 'Integer', 2n ** 53n + 1n, 'canonical'],
  ['0209ff7fffffffffffffff', 'Integer', -(2n ** 63n) - 1n, 'canonical'],
  ['0281020020', 'Integer', 32n],
  ['0a0103', 'Enumerated', 3n, 'canonical'],
  ['0500', 'Null', null],
  ['0900', 'Real', 0, 'canonical'],
  ['090140', 'Real', Number.POSITIVE_INFINITY, 'canonical'],
  ['090142', 'Real', Number.NaN, 'canonical'],
  ['090143', 'Real', -0, 'canonical'],
  ['090380fb05', 'Real', 0.15625, 'canonical'],
  ['0903c00405', 'Real', -80, 'canonical'],
  ['090481fbce01', 'Real', Number.MIN_VALUE, 'canonical'],
  ['0903900203', 'Real', 192],
  ['0903a4ff03', 'Real', 0.375],
  ['0904012d3132', 'Real', -12],
  ['090402312c35', 'Real', 1.5],
  ['09070331352e452d31', 'Real', 1.5],
  ['0603883703', 'ObjectIdentifier', '2.999.3', 'canonical'],
  ['06062a864886f70d', 'ObjectIdentifier', '1.2.840.113549', 'canonical'],
  ['060b6982808080808080808000', 'ObjectIdentifier', `2.25.${2n ** 64n}`, 'canonical'],
  ['0d04c27b0302', 'RelativeOid', '8571.3.2', 'canonical'],
  ['0307040a3b5f291cd0', 'BitString', bits('0a3b5f291cd0', 4), 'canonical'],
  ['23800303000a3b0305045f291cd00000', 'BitString', bits('0a3b5f291cd0', 4)],
  ['03020284', 'NamedBitList', [0, 5], 'canonical'],
  ['030100', 'NamedBitList', [], 'canonical'],
  ['248024030401010401020000', 'OctetString', Uint8Array.of(1, 2)],
  ['1a054a6f6e6573', 'String', 'Jones'],
  ['3a0904034a6f6e04026573', 'String', 'Jones'],
  ['2c800401c30401bc0000', 'String', 'ü'],
  ['1e0400fc53f8', 'String', 'ü司'],
  ['1c040001f39a', 'String', '🎚'],
  ['1401fc', 'String', 'ü'],
  [`170d${hexOf('491231235959Z')}`, 'Time', new Date('2049-12-31T23:59:59Z')],
  [`170f${hexOf('5001011200+0130')}`, 'Time', new Date('1950-01-01T10:30:00Z')],
  [`1811${hexOf('19920722132100.3Z')}`, 'Time', new Date('1992-07-22T13:21:00.3Z')],
  [`180d${hexOf('1992072213,5Z')}`, 'Time', new Date('1992-07-22T13:30:00Z')],
];

const BROKEN = [
  ['1f', 'ber/truncated', 0],
  ['3005020101', 'ber/truncated', 5],
  ['30800201', 'ber/truncated', 2],
  ['04847fffffff00', 'ber/truncated', 0],
  ['02ff', 'ber/length', 0],
  ['0480', 'ber/length', 0],
  ['3003020201', 'ber/length', 2],
  ['30020000', 'ber/end-of-contents', 2],
  ['30800001', 'ber/end-of-contents', 2],
  ['300430800500', 'ber/end-of-contents', 6],
];

describe.each(Object.entries(WAYS))('read %s', (_, source) => {
  test.each(CASES)('%s as %s', (encoded, type, value) => {
    const reader = new BerReader(source(hex(`${encoded}0500`)));
    reader.read();
    const read = reader[`read${type}`]();
    expect(read).toEqual(value);
    expect(reader.read()).toBe(true);
    expect(reader.offset).toBe(encoded.length / 2);
  });

  test.each(BROKEN)('%s is %s at %i', (encoded, rule, offset) => {
    expect(validateBer(source(hex(encoded))).at(-1)).toMatchObject({ rule, offset });
  });

  test('high tag numbers and both length forms', () => {
    const reader = new BerReader(source(hex('7f8ffffed95c 80 9f1f00 df8100 8200 01 aa 0000')));
    const seen = [];
    while (reader.read())
      if (!reader.isEnd) seen.push([reader.tag.tagClass, reader.tag.tagNumber, reader.length, reader.depth]);
    expect(seen).toEqual([
      [1, 4_294_946_012, undefined, 0],
      [2, 31, 0, 1],
      [3, 128, 1, 1],
    ]);
  });

  test('readEncodedValue gives the very bytes', () => {
    const reader = new BerReader(source(hex('3080 028101 05 0000 0500')));
    reader.read();
    expect(hexOf(reader.readEncodedValue())).toBe('3080028101050000');
  });
});

test.each(CASES.filter((row) => row[3]))('writes %s', (encoded, type, value) => {
  const writer = new BerWriter();
  writer[`write${type}`](value);
  expect(hexOf(writer.toBytes())).toBe(encoded);
});

test.each([
  [127, '047f'],
  [128, '048180'],
  [255, '0481ff'],
  [256, '04820100'],
  [65_536, '0483010000'],
])('writes the length %i', (size, header) => {
  const writer = new BerWriter();
  writer.writeOctetString(new Uint8Array(size));
  expect(hexOf(writer.toBytes())).toBe(header + '00'.repeat(size));
});

test('DER sorts a SET OF, and CER cuts a long string', () => {
  const der = new BerWriter(undefined, { rules: 'der' });
  der.startSetOf();
  for (const value of [3, 1, 2]) der.writeInteger(value);
  der.endContainer();
  expect(hexOf(der.toBytes())).toBe('3109020101020102020103');
  const cer = new BerWriter(undefined, { rules: 'cer' });
  cer.writeOctetString(new Uint8Array(1001));
  expect(hexOf(cer.toBytes())).toBe(`2480048203e8${'00'.repeat(1000)}0401000000`);
});

test('implicit tags are written and read', () => {
  const writer = new BerWriter();
  writer.writeString(Universal.VisibleString, 'Jones', makeTag(TagClass.Application, 3));
  expect(hexOf(writer.toBytes())).toBe('43054a6f6e6573');
  const reader = new BerReader(writer.toBytes());
  reader.read();
  expect(reader.readString(Universal.VisibleString)).toBe('Jones');
});

test('measureValue finds the extent, or says that it is incomplete', () => {
  const value = hex('3080 3003 020101 2480 0400 0000 0000');
  expect(measureValue(Buffer.concat([value, hex('ffff')]))).toBe(value.length);
  for (let size = 0; size < value.length; size++) expect(measureValue(value.subarray(0, size))).toBe('incomplete');
  expect(() => measureValue(hex('04ff'))).toThrow(DataError);
});

test('misuse and bad data are different errors', () => {
  const at = (text) => {
    const reader = new BerReader(hex(text));
    reader.read();
    return reader;
  };
  expect(() => new BerReader(hex('0500')).tag).toThrow(UsageError);
  expect(() => at('0500').readInteger()).toThrow(UsageError);
  expect(() => at('0200').readInteger()).toThrow(DataError);
  expect(() => at(`170d${hexOf('490231235959Z')}`).readTime()).toThrow(DataError);
  expect(() => new BerWriter().writeString(Universal.PrintableString, 'a@b')).toThrow(UsageError);
  expect(() => new BerWriter().endContainer()).toThrow(UsageError);
});
