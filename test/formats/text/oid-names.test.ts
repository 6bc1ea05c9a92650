import { expect, test } from 'vitest';
import { oidName } from '../../../src/formats/text/oid-names.js';
import { start } from '../../support/cli.js';

test('the built command finds its table of OID names', async () => {
  expect((await start(['test/cases/ber/oid-name.der']).done).stdout).toContain('21.7 (certificateTemplate)');
});

test.each([
  ['2.5.4.3', 'commonName'],
  ['1.2.840.10045.4.3.2', 'ecdsa-with-SHA256'],
  ['1.2.840.113549.1.9.20', 'friendlyName'],
  ['1.3.6.1.2.1.1.3.0', 'sysUpTime.0'],
  ['2.999.1', undefined],
])('%s is %s', (oid, name) => {
  expect(oidName(Buffer.from(oid), 0, oid.length)).toBe(name);
});
