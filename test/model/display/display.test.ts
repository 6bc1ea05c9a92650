import { expect, test } from 'vitest';
import { compileFormula, malformedLine } from '../../../src/model/display/formula.js';
import { compileFormat } from '../../../src/model/display/printf.js';
import { run } from '../../support/cli.js';

test.each([
  ['bare-infix', '2.0'],
  ['power', '64'],
  ['ln', '2.30'],
  ['tie', '1.2e+00'],
])('%s displays %s', async (name, display) => {
  expect((await run(`tree test/cases/meaning/${name}.ember --format json`)).json).toMatchObject([{ display }]);
});

test.each([
  ['$', 3, 3],
  ['-$', 3, -3],
  ['$ - 1', 3, 2],
  ['1 + log($, 2)', 8, 4],
  ['2^($ - 1)', 4, 8],
  ['($ + 1) * ($ - 1)', 3, 8],
  ['2^$^2', 3, 64],
  ['2^-$^2', 1, 0.25],
  ['-2^$', 2, -4],
  ['3 * $^2', 2, 12],
  ['LN(e^$)', 5, 5],
  ['ln', Math.E, 1],
  ['$ / 2\r\n$ * 2', 3, 1.5],
])('the formula %j of %d is %d', (text, value, expected) => {
  expect(compileFormula(text)(value)).toBeCloseTo(expected, 12);
});

test.each([
  ['$ 2 *', '$ 2 *'],
  ['$ ^', '$ ^'],
  ['ln($, 2)', 'ln($, 2)'],
  ['$ / 2\n$ *', '$ *'],
  ['$ / 2\n', undefined],
  ['\n', undefined],
  ['5*\r\n5/', undefined],
])('in %j the malformed line is %j', (text, line) => {
  expect(malformedLine(text)).toBe(line);
});

// The texts are those of glibc's printf.
test.each([
  ['%.1e', 1.75, '1.8e+00'],
  ['%.1e', -0.125, '-1.2e-01'],
  ['%.0e', 2.5, '2e+00'],
  ['%.0e', 9.5, '1e+01'],
  ['%.1E', 1250, '1.2E+03'],
  ['%.1e', 1.05, '1.1e+00'],
  ['%.1e', 1.2500000000000002, '1.3e+00'],
  ['%.2e', 0, '0.00e+00'],
  ['%.2g', 1250, '1.2e+03'],
  ['%.2g', 12.5, '12'],
  ['%.2g', 99.5, '1e+02'],
  ['%g', 1234565, '1.23456e+06'],
  ['%.30f', 2 ** -31, '0.000000000465661287307739257812'],
])('%s of %d is %s', (format, value, text) => {
  expect(compileFormat(format)(value).text).toBe(text);
});
