import fc from 'fast-check';
import { EmberLib } from 'node-emberplus';
import { describe, expect, test } from 'vitest';
import {
  DataError,
  EmberId,
  EmberReader,
  EmberWriter,
  InnerNumber,
  ReadBuffer,
  UsageError,
} from '../../../src/index.js';
import { cat, field, hex, hexOf, indefinite, node, parameter, real, root, tlv } from '../../support/bytes.js';
import { chunked } from '../../support/cli.js';

const WAYS = { whole: (bytes) => bytes, 'byte by byte': (bytes) => new ReadBuffer(chunked(bytes), 1) };
const INFINITY = Number.POSITIVE_INFINITY;

const REALS = [
  ['c00405', -20],
  ['800519', 50],
  ['80090271', 625],
  ['8100050fb33333333333', 62.8],
  ['c0020d', -6.5],
  ['c0021a000000000000', -6.5],
  ['800700ff', 255],
  ['8007ff', 255],
  ['', 0],
  ['40', INFINITY],
  ['41', -INFINITY],
  ['42', Number.NaN],
  ['43', -0],
  ['81040000', INFINITY],
  ['c1040001', -INFINITY],
  ['81040003', Number.NaN],
  ['c1fc0101', -0],
];

const VALUES = [
  ['a003010101', 'Boolean', true],
  ['a00402020020', 'Int64', 32n],
  ['a0030a0103', 'Int64', 3n],
  ['410402020535', 'Int64', 1333n],
  ['a08002010a0000', 'Int64', 10n],
  ['bf00810302010a', 'Int64', 10n],
  ['a00a02087fffffffffffffff', 'Int64', 2n ** 63n - 1n],
  ['a00a02088000000000000000', 'Int64', -(2n ** 63n)],
  ['a0060c04610d0a62', 'String', 'a\r\nb'],
  ['a0040c0261fc', 'String', 'a\udcfc'],
  ['a0040402feff', 'ByteArray', Uint8Array.of(0xfe, 0xff)],
  ['a0080d060187ffffff7f', 'Int32Array', [1, 2 ** 31 - 1]],
  ['a0020500', 'Object', null],
  ...REALS.map(([contents, value]) => [hexOf(field(0, tlv(9, contents))), 'Double', value]),
];

describe.each(Object.entries(WAYS))('read %s', (_, source) => {
  const at = (bytes, reads = 1) => {
    const reader = new EmberReader(source(bytes));
    for (let count = 0; count < reads; count++) reader.read();
    return reader;
  };
  const inner = indefinite(0xa1, indefinite(0x31, field(0, 'x'), 'a581040202 0003'));
  const DOCUMENT = tlv(0x60, tlv(0x6b, field(0, 7), inner, field(2, true)));

  test.each(VALUES)('%s as %s', (encoded, type, value) => {
    const reader = at(hex(encoded));
    expect(reader.canReadContents).toBe(true);
    expect(reader[`readContentsAs${type}`]()).toEqual(value);
    expect([reader.canReadContents, reader.read()]).toEqual([false, false]);
  });

  test('unread contents are skipped, and every container ends', () => {
    const [reader, seen] = [at(DOCUMENT, 0), []];
    while (reader.read())
      seen.push(reader.innerNumber === InnerNumber.EndContainer ? 'end' : `${reader.outerId} ${reader.innerNumber}`);
    expect(seen).toEqual([
      `A-0 ${InnerNumber.FirstApplication + 11}`,
      'C-0 2',
      'C-1 17',
      'C-0 12',
      'C-5 2',
      'end',
      'C-2 1',
      'end',
    ]);
  });

  test('skip and skipToEndContainer', () => {
    const reader = at(DOCUMENT, 3);
    reader.skip();
    expect(reader.read() && String(reader.outerId)).toBe('C-2');
    const other = at(DOCUMENT, 4);
    other.skipToEndContainer();
    expect(other.innerNumber).toBe(InnerNumber.EndContainer);
    expect(other.read() && String(other.outerId)).toBe('C-2');
  });

  test('skip has no effect on a primitive', () => {
    const reader = at(hex('a0 03 02 01 01'), 1);
    reader.skip();
    expect([reader.readContentsAsInt64(), reader.read()]).toEqual([1n, false]);
  });

  test('copy keeps the very bytes', () => {
    const [reader, writer] = [at(DOCUMENT, 3), new EmberWriter()];
    reader.copy(writer);
    expect(hexOf(writer.toBytes())).toBe(hexOf(inner));
    expect(reader.read() && reader.copy(writer)).toBe(true);
  });

  test('copyToEndContainer ends the container, and gives back the value asked for', () => {
    const [reader, writer] = [at(DOCUMENT), new EmberWriter()];
    writer.writeStartApplicationDefinedType(reader.outerId, reader.innerNumber);
    expect(reader.copyToEndContainer(writer, EmberId.context(0))).toBe(7n);
    expect(hexOf(writer.toBytes())).toBe(hexOf(DOCUMENT));
  });

  test.each(['020101', 'a003060101', 'a00502010105 00', 'a00b0209010000000000000000', 'a0020200', 'a0050201'])(
    '%s is bad data',
    (encoded) => {
      expect(() => {
        for (const reader = at(hex(encoded), 0); reader.read(); ) reader.readContentsAsObject();
      }).toThrow(DataError);
    },
  );

  test('misuse is a UsageError', () => {
    expect(() => at(DOCUMENT, 0).innerNumber).toThrow(UsageError);
    expect(() => at(DOCUMENT).readContentsAsObject()).toThrow(UsageError);
    expect(() => at(DOCUMENT, 2).readContentsAsString()).toThrow(UsageError);
    expect(() => at(DOCUMENT, 6).outerId).toThrow(UsageError);
    expect(() => at(DOCUMENT, 9).skip()).toThrow(UsageError);
  });
});

function written(write, options?) {
  const writer = new EmberWriter(undefined, options);
  write(writer);
  return Buffer.from(writer.toBytes());
}

test.each([
  [-20, 'c00405'],
  [625, '80090271'],
  [-6.5, 'c0020d'],
  [255, '800700ff'],
  // With this exponent, a mantissa of 1 is how some writers spell zero.
  [2 ** -1023, '81fc0102'],
  [1.5 * 2 ** -1023, '81fc0103'],
  [0, ''],
  [-0, '43'],
])('writes the REAL %d', (value, contents) => {
  expect(hexOf(written((writer) => writer.writeReal(EmberId.context(0), value)))).toBe(
    hexOf(field(0, tlv(9, contents))),
  );
});

test('writes indefinite containers, and refuses an integer beyond 64 bits', () => {
  const write = (writer) => {
    writer.writeStartSet(EmberId.context(1));
    writer.writeInteger(EmberId.context(0), 1333);
    writer.writeEndContainer();
  };
  expect(written(write, { indefinite: true })).toEqual(cat('a180 3180 a00402020535 0000 0000'));
  expect(() => new EmberWriter().writeInteger(EmberId.context(0), 2n ** 63n)).toThrow(UsageError);
});

test('node-emberplus and this library read each other’s REALs', () => {
  const doubles = fc.double({ min: 1e-30, max: 1e30, noNaN: true });
  fc.assert(
    fc.property(doubles, fc.boolean(), (size, isNegative) => {
      const value = isNegative ? -size : size;
      const ours = written((writer) => writer.writeReal(EmberId.context(0), value)).subarray(2);
      const tree = EmberLib.decodeBuffer(root(node(1, 'n', [parameter(1, { identifier: 'p', value: ours, type: 2 })])));
      expect(tree.getElementByPath('1.1').contents.value).toBe(value);
      const reader = new EmberReader(field(0, real(value)));
      expect(reader.read() && reader.readContentsAsDouble()).toBe(value);
    }),
    { seed: 1 },
  );
});
