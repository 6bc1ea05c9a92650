import fc from 'fast-check';
import { cat, hex } from './bytes.js';

const header = fc.record({
  tagPadding: fc.constantFrom(0, 0, 0, 0, 0, 1, 2),
  lengthPadding: fc.constantFrom(0, 0, 0, 0, 1, 3),
  isIndefinite: fc.boolean(),
});
const tagNumber = fc.oneof(
  { weight: 8, arbitrary: fc.integer({ min: 1, max: 25 }) },
  { weight: 1, arbitrary: fc.constantFrom(0, 30, 31, 36, 127, 128, 2 ** 32) },
);

function encode(
  tagClass: number,
  given: number,
  { tagPadding, lengthPadding, isIndefinite },
  contents: Buffer,
  isConstructed: boolean,
) {
  const number = tagClass === 0 && given === 0 ? 2 : given;
  const first = (tagClass << 6) | (isConstructed ? 0x20 : 0);
  const digits = [number % 128];
  for (let rest = Math.floor(number / 128); rest > 0; rest = Math.floor(rest / 128))
    digits.unshift(0x80 + (rest % 128));
  const tag = Buffer.from(
    number < 31 && tagPadding === 0 ? [first | number] : [first | 31, ...(tagPadding === 2 ? [0x80] : []), ...digits],
  );
  if (isConstructed && isIndefinite) return cat(tag, '80', contents, '0000');
  if (contents.length < 128 && lengthPadding === 0) return cat(tag, Buffer.of(contents.length), contents);
  const size = Math.max(lengthPadding, contents.length < 256 ? 1 : 2);
  return cat(tag, Buffer.of(0x80 + size), contents.length.toString(16).padStart(size * 2, '0'), contents);
}

const contents = fc.oneof(
  fc.uint8Array({ maxLength: 10 }).map((bytes) => Buffer.from(bytes)),
  fc.string({ unit: 'binary', maxLength: 6 }).map((text) => Buffer.from(text)),
  fc
    .constantFrom(
      '',
      '00',
      'ff',
      '0020',
      'ffff80',
      'c0021a000000000000',
      '81040000',
      '8007ff',
      '800000',
      '43',
      '0331452d31',
      '3003020101',
      '003000',
      '0780',
      '800101',
      '200d0a20',
    )
    .map(hex),
);

/** One well-formed value of any shape: every class, type and length form, with contents that need not suit their type. */
export const anyBer = fc.letrec((tie) => ({
  primitive: fc
    .tuple(fc.constantFrom(0, 0, 0, 1, 2, 3), tagNumber, header, contents)
    .map((parts) => encode(...parts, false)),
  constructed: fc
    .tuple(fc.constantFrom(0, 1, 2, 2, 3), tagNumber, header, fc.array(tie('value'), { maxLength: 3 }))
    .map(([tagClass, number, form, values]) => encode(tagClass, number, form, cat(...values), true)),
  value: fc.oneof({ maxDepth: 4 }, tie('primitive'), tie('constructed'), tie('constructed')),
})).value;
