import { expect, test } from 'vitest';
import { BerReader, BerWriter, EmberId, EmberReader, EmberWriter, UsageError } from '../../src/index.js';
import { octets, valueAt } from '../support/bytes.js';
import { chunked } from '../support/cli.js';

const MESSAGE = valueAt('1', octets(Buffer.alloc(100)));

test.each([EmberReader, BerReader])(
  'a reader asks for no more than its buffer size, and ends with using (%#)',
  (Reader) => {
    const [read, counts] = [chunked(MESSAGE, [1000]), []];
    const reader = new Reader((buffer, offset, count) => counts.push(count) && read(buffer, offset, count), 16);
    {
      using used = reader;
      while (used.read());
    }
    expect(Math.max(...counts)).toBe(16);
    expect(() => reader.read()).toThrow(UsageError);
  },
);

test('a writer flushes at the end of using', () => {
  const written = [];
  const target = (bytes, offset, count) => written.push(...bytes.subarray(offset, offset + count));
  {
    using ember = new EmberWriter(target);
    using ber = new BerWriter(target);
    ember.writeInteger(EmberId.context(0), 7);
    ber.writeNull();
    expect(written).toEqual([]);
  }
  expect(written).toEqual([0x05, 0, 0xa0, 3, 2, 1, 7]);
});
