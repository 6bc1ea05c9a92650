import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareBytes, fromBase64, fromHex, latin1Text, spacedHex, toHex } from '../../src/base/bytes.js';
import { decodeUtf8, encodeUtf8 } from '../../src/base/utf8.js';

const anyBytes = fc.uint8Array({ maxLength: 20_000, size: 'medium' });

test("the byte helpers agree with Node's Buffer", () => {
  fc.assert(
    fc.property(anyBytes, anyBytes, (bytes, other) => {
      const buffer = Buffer.from(bytes);
      expect(toHex(bytes)).toBe(buffer.toString('hex'));
      expect(spacedHex(bytes)).toBe(buffer.toString('hex').replace(/..(?!$)/g, '$& '));
      expect(latin1Text(bytes)).toBe(buffer.toString('latin1'));
      expect(fromHex(buffer.toString('hex').toUpperCase())).toEqual(bytes);
      expect(fromBase64(buffer.toString('base64'))).toEqual(bytes);
      expect(fromBase64(buffer.toString('base64url'))).toEqual(bytes);
      expect(Math.sign(compareBytes(bytes, other))).toBe(Buffer.compare(bytes, other));
      expect(encodeUtf8(decodeUtf8(bytes))).toEqual(bytes);
    }),
  );
});

test('a byte order mark is kept as a character', () => {
  expect(decodeUtf8(Buffer.from('\ufeffa long enough text'))).toBe('\ufeffa long enough text');
});
