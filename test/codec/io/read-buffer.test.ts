import { describe, expect, test } from 'vitest';
import { DataError, ReadBuffer, UsageError, WriteBuffer } from '../../../src/index.js';
import { chunked } from '../../support/cli.js';

const TEXT = Buffer.from('Bühne 司会 🎚');

describe.each([
  [1, 1],
  [1, 64],
  [3, 2],
  [64, 64],
])('a buffer of %i filled %i at a time', (size, step) => {
  const open = () => new ReadBuffer(chunked(TEXT, [step]), size);

  test('readUtf8 joins characters that straddle reads', () => {
    const buffer = open();
    expect([buffer.readUtf8(6), buffer.readUtf8(TEXT.length - 6)]).toEqual(['Bühne', ' 司会 🎚']);
    expect(buffer.position).toBe(TEXT.length);
    expect(buffer.read()).toBe(false);
  });

  test('fill makes bytes available in place, or copies exactly so many', () => {
    const buffer = open();
    buffer.fill(4);
    expect([...buffer.buffer.subarray(buffer.index, buffer.index + 4)]).toEqual([...TEXT.subarray(0, 4)]);
    const target = Buffer.alloc(TEXT.length + 2);
    buffer.fill(target, 2, TEXT.length);
    expect(target.subarray(2)).toEqual(TEXT);
  });

  test('read copies what there is, and 0 at the end', () => {
    const [buffer, target] = [open(), Buffer.alloc(100)];
    let total = 0;
    for (let count = 1; count > 0; total += count) count = buffer.read(target, total, 5);
    expect(target.subarray(0, total)).toEqual(TEXT);
  });

  test('the end of the input inside fill is bad data', () => {
    expect(() => open().fill(TEXT.length + 1)).toThrow(DataError);
    expect(() => open().readUtf8(2 ** 40)).toThrow(DataError);
  });
});

test('misuse is a UsageError', () => {
  expect(() => new ReadBuffer(() => 0, 0)).toThrow(UsageError);
  expect(() => new ReadBuffer(() => 9, 4).read()).toThrow(UsageError);
  expect(() => new ReadBuffer(TEXT).read(Buffer.alloc(2), 1, 2)).toThrow(UsageError);
});

test('a WriteBuffer hands on every byte in order', () => {
  const parts = [];
  const buffer = new WriteBuffer(
    (bytes, offset, count) => parts.push(Buffer.from(bytes.subarray(offset, offset + count))),
    4,
  );
  buffer.writeByte(0x41);
  buffer.write(TEXT);
  buffer.writeUtf8('→ü');
  buffer.flush();
  expect(Buffer.concat(parts).toString()).toBe(`A${TEXT}→ü`);
});
