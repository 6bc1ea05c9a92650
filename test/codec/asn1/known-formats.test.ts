/** The files were made by OpenSSL, and the keys are made by Node. */
import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cat, hex, hexOf, tlv } from '../../support/bytes.js';
import { itemsOf, run } from '../../support/cli.js';
import { under } from '../../support/modules.js';

const FOLDER = 'test/cases/known';
const CERTIFICATE = readFileSync(`${FOLDER}/Certificate.der`);
const rsa = generateKeyPairSync('rsa', { modulusLength: 512 });
const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const der = (key, type: string, more = {}) => key.export({ type, format: 'der', ...more });
const itemsIn = async (bytes) => itemsOf((await run('--format json', bytes)).json);
const replaced = (from: string, to: string) => hex(hexOf(CERTIFICATE).replace(from, to));
const rulesOf = async (input, rules = 'der') =>
  (await run(`check --rules ${rules} --format json`, input)).json.flatMap(({ rule }) => rule ?? []);
const IN_1988 = `Certificate ::= SEQUENCE { signed Signed, signatureAlgorithm Algorithm, signature BIT STRING }
  Signed ::= SEQUENCE { version [0] INTEGER DEFAULT 0, serial INTEGER, algorithm Algorithm, issuer ANY, validity ANY,
    subject ANY, key SEQUENCE { algorithm Algorithm, subjectPublicKey BIT STRING }, extensions [3] SEQUENCE OF Extension }
  Algorithm ::= SEQUENCE { algorithm OBJECT IDENTIFIER, parameters ANY DEFINED BY algorithm OPTIONAL }
  Extension ::= SEQUENCE { extnID OBJECT IDENTIFIER, critical BOOLEAN DEFAULT FALSE, extnValue OCTET STRING }
  KeyUsage ::= BIT STRING { sign(0) }`;

test.each([
  ...readdirSync(FOLDER)
    .filter((name) => name.endsWith('.der'))
    .map((name) => [name.slice(0, -4), readFileSync(`${FOLDER}/${name}`)]),
  ['RSAPublicKey', der(rsa.publicKey, 'pkcs1')],
  ['RSAPrivateKey', der(rsa.privateKey, 'pkcs1')],
  ['SubjectPublicKeyInfo', der(ec.publicKey, 'spki')],
  ['PrivateKeyInfo', der(rsa.privateKey, 'pkcs8')],
  ['ECPrivateKey', der(ec.privateKey, 'sec1')],
  ['EncryptedPrivateKeyInfo', der(ec.privateKey, 'pkcs8', { cipher: 'aes-128-cbc', passphrase: 'test' })],
  ['LDAPMessage', hex('30 0c 02 01 01 60 07 02 01 03 04 00 80 00')],
])('%s is named, and its dump encodes to the same bytes', async (type, bytes) => {
  const { json, stdout, stderr } = await run('--format json', bytes);
  expect([json[0].values[0].definedType, stderr]).toEqual([type, '']);
  expect((await run('encode', stdout)).bytes).toEqual(bytes);
});

test.each([
  ['a pair of integers', hex('30 06 02 01 01 02 01 02')],
  ['an OID alone', hex('30 05 06 03 55 04 03')],
])('%s is not named', async (_, bytes) => {
  expect((await itemsIn(bytes)).filter(({ name, definedType, notes }) => name ?? definedType ?? notes)).toEqual([]);
});

test('a certificate with a stray field keeps its names, and the misfit is marked', async () => {
  const { stdout, status } = await run('', replaced('02021267', '04021267'));
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/! .* has OCTET STRING where serialNumber belongs.*subjectPublicKeyInfo/s),
  ]);
});

test('the fields of a certificate are those that Node reads', async () => {
  const { serialNumber, subjectAltName } = new X509Certificate(CERTIFICATE);
  const items = await itemsIn(CERTIFICATE);
  expect(items.find(({ name }) => name === 'serialNumber').value).toBe(Number.parseInt(serialNumber, 16));
  expect(`DNS:${items.find(({ name }) => name === 'dNSName').decoded}`).toBe(subjectAltName);
  const usage = items.find(({ definedType }) => definedType === 'KeyUsage');
  expect(usage.decoded).toEqual(['digitalSignature', 'keyCertSign', 'cRLSign']);
  expect(hexOf((await run('extract --copy tag:**/serialNumber', CERTIFICATE)).bytes)).toBe('02021267');
});

test('DER is checked inside an extension and a key, and not inside a string that may be anything', async () => {
  const laxBoolean = replaced('30030101ff', '3003010101');
  const key = der(rsa.publicKey, 'spki');
  expect(await rulesOf(CERTIFICATE)).toEqual([]);
  expect(await rulesOf(laxBoolean)).toEqual(['canonical/boolean']);
  expect(await rulesOf(laxBoolean, 'ber')).toEqual([]);
  expect(await rulesOf(replaced('30030101ff', '30000101ff'))).toEqual(['asn1/contained-value']);
  expect(await rulesOf(cat(key.subarray(0, -3), '000101'))).toEqual(['ber/padded-integer']);
  expect(await rulesOf(hex('30 05 04 03 01 01 01'))).toEqual([]);
});

test.each([
  ['a version of v1', replaced('a003020102', 'a003020100'), 'canonical/default'],
  ['an extension that is not critical', replaced('0603551d130101ff', '0603551d13010100'), 'canonical/default'],
  ['a cA of FALSE', replaced('30030101ff', '3003010100'), 'canonical/default'],
  ['a key usage that ends in zeros', replaced('03020186', '03020086'), 'canonical/named-bits'],
])('%s is no DER, with or without the module of the certificate', async (_, bytes, rule) => {
  expect(await rulesOf(bytes)).toEqual([rule]);
  expect(await rulesOf(bytes, `der ${under(IN_1988, '--type Certificate', 'EXPLICIT')}`)).toEqual([rule]);
});

test('the default hash of RSASSA-PSS is not written out', async () => {
  const key = (hash) =>
    tlv(
      0x30,
      tlv(0x30, '06092a864886f70d01010a', tlv(0x30, tlv(0xa0, tlv(0x30, hash, '0500')))),
      '0309 00 3006 020101 020103',
    );
  expect(await rulesOf(key('06052b0e03021a'))).toEqual(['canonical/default']);
  expect(await rulesOf(key('0609608648016503040201'))).toEqual([]);
});

test('a module of 1988 keeps the names in the extensions, and its own JER', async () => {
  const flags = under(IN_1988, '--type Certificate', 'EXPLICIT');
  const items = itemsOf((await run(`--format json ${flags}`, CERTIFICATE)).json);
  expect(items.find(({ definedType }) => definedType === 'KeyUsage').decoded).toEqual(['sign', 5, 6]);
  expect(items.map(({ name }) => name)).toEqual(expect.arrayContaining(['cA', 'dNSName']));
  expect((await run(`--format jer ${flags}`, CERTIFICATE)).stdout).toContain('"extnValue":"30030101FF"');
});

test('an OID that ends inside its first arc is damage, and no more', async () => {
  expect(await run('', hex('30 03 06 01 81'))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('ends inside an arc'),
  });
});

test('DER is one value in a file, and one in each PEM block', async () => {
  const pem = new X509Certificate(CERTIFICATE).toString();
  expect(await rulesOf(cat(CERTIFICATE, '0500'))).toEqual(['canonical/trailing-bytes']);
  expect(await rulesOf(cat(CERTIFICATE, '0000'))).toEqual(['ber/fill']);
  expect(await rulesOf(cat(CERTIFICATE, '0500'), 'ber')).toEqual([]);
  expect(await rulesOf(pem + pem)).toEqual([]);
});
