/** A program that uses a ReadBuffer for more than one reader. */
import { expect, test } from 'vitest';
import { BerReader, ReadBuffer } from '../../../src/index.js';
import { hex } from '../../support/bytes.js';
import { chunked } from '../../support/cli.js';

function integersOf(reader: BerReader, beforeEach = () => undefined) {
  const integers = [];
  for (beforeEach(); reader.read(); beforeEach()) integers.push(reader.readInteger());
  return integers;
}

test.each([1, 3, 64])('bytes of its own stand in front of each value, in reads of %i', (size) => {
  const buffer = new ReadBuffer(chunked(hex('eeee 020101 eeee 02020100 eeee 020103'), [size]));
  expect(integersOf(new BerReader(buffer), () => void buffer.trySkip(2))).toEqual([1n, 256n, 3n]);
});

test('a callback that returns 0 behind each message has a new reader for the next', () => {
  let read = chunked(hex('020101'));
  const buffer = new ReadBuffer((...target) => read(...target));
  expect(integersOf(new BerReader(buffer))).toEqual([1n]);
  read = chunked(hex('020102 020103'));
  expect(integersOf(new BerReader(buffer))).toEqual([2n, 3n]);
});
