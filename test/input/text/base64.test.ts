import { expect, test } from 'vitest';
import { Base64Text } from '../../../src/input/text/runs/base64.js';
import { hex } from '../../support/bytes.js';

test.each([
  ['a SEQUENCE that lacks bytes', '300a 02010102', true],
  ['a Root that lacks bytes', '608130 6b0100', true],
  ['a whole SEQUENCE', '3004 02020102', false],
  ['a SEQUENCE of indefinite length', '3080 02010102', false],
  ['anything else, whose second byte need not be a length', 'fe0a 02010102', false],
])('whether a short line of base64 goes on, if it holds %s', (_, bytes, isOpen) => {
  const text = new Base64Text();
  text.take(hex(bytes).toString('base64'));
  expect(text.isOpen).toBe(isOpen);
});
