/** A DER value inside the formats that carry certificates. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cat, hexOf, tlv } from '../../support/bytes.js';
import { run } from '../../support/cli.js';
import { chunksOf, pairs } from '../../support/spellings.js';

const pemCase = readFileSync('test/cases/pasted/data-uri.txt', 'latin1');
const IN_CASES = Buffer.from(/base64,([\w+/=]+)/.exec(pemCase)[1], 'base64');

async function expectValues(text: string | Buffer, ...values: Buffer[]) {
  const { status, bytes, stderr } = await run('extract', text);
  expect([status, stderr, hexOf(bytes)]).toEqual([0, '', hexOf(cat(...values))]);
  expect((await run('--format json', text)).json).toHaveLength(values.length);
}

test.each([
  'pem-one-line',
  'pem-escaped',
  'pem-quoted',
  'pem-url',
  'data-uri',
  'x5c',
  'xml-signature',
  'ldif',
  'smime',
])('the case %s', async (name) => {
  expect(IN_CASES).toHaveLength(149);
  await expectValues(readFileSync(`test/cases/pasted/${name}.txt`), IN_CASES);
});

/** Its base64 has pluses, slashes and padding, which are what wrappers escape. */
const SIGNATURE = tlv(0x30, tlv(0x02, cat('7b', 'efbefffffe'.repeat(8))), tlv(0x02, cat('01', 'c3'.repeat(31))));
const DER = tlv(
  0x30,
  tlv(0x04, Buffer.from(Array.from({ length: 256 }, (_, byte) => 255 - byte))),
  tlv(0x04, SIGNATURE),
);
const BASE64 = DER.toString('base64');
const wrapped = (text: string, width = 64) => text.match(new RegExp(`.{1,${width}}`, 'g')).join('\n');
const PEM = `-----BEGIN CERTIFICATE-----\n${wrapped(BASE64)}\n-----END CERTIFICATE-----\n`;
const margin = (prefix: string, text = PEM) => text.replace(/^(?=.)/gm, prefix);
const json = JSON.stringify;

const WRAPPED = {
  'PEM with spaces for line breaks': PEM.replaceAll('\n', ' '),
  'PEM without line breaks': PEM.replaceAll('\n', ''),
  'PEM in JSON with CR LF and escaped slashes': json({ cert: PEM.replaceAll('\n', '\r\n') }).replaceAll('/', '\\/'),
  'PEM in JSON with escaped pluses': json({ cert: PEM }).replaceAll('+', '\\u002B'),
  'PEM in JSON in JSON': json(json({ cert: PEM })),
  'PEM in YAML': `tls:\n  ca: |\n${margin('    ')}  verify: true`,
  'PEM quoted twice': `On Mon, 2 Mar 2026 at 12:01, somebody wrote:\n${margin('> > ')}`,
  'PEM in a comment': margin('// '),
  'PEM in a diff': margin('+'),
  'PEM in a log': margin('2026-03-02 12:01:05 gw tls[12]: '),
  'PEM in joined strings': `String pem = ${PEM.trim().replace(/.+/g, '"$&\\n" +')} "";`,
  'PEM in HTML': PEM.replaceAll('\n', '<br>'),
  'PEM in a header': `ssl-client-cert: ${encodeURIComponent(PEM)}`,
  'PEM in a form': new URLSearchParams({ cert: PEM, x: '1' }).toString(),
  'PEM that is URL-encoded twice': encodeURIComponent(encodeURIComponent(PEM)),
  'PEM in base64': `data:\n  tls.crt: ${Buffer.from(PEM).toString('base64')}`,
  'a binary value of YAML': `cert: !!binary |\n${margin('  ', wrapped(BASE64, 76))}\nname: x`,
  'the path of a URL': `GET http://ocsp.example.com/${encodeURIComponent(BASE64)} HTTP/1.1`,
  'the fragment of a URL': `https://example.com/viewer/#${DER.toString('base64url')}`,
  'a data URI in percent signs': `data:application/pkix-cert,%${pairs(DER).join('%')}`,
  x5c: json({ alg: 'ES256', x5c: [BASE64] }, undefined, 2),
  'XML with character references': `<X509Certificate>${wrapped(BASE64, 76).replaceAll('\n', '&#13;\n')}</X509Certificate>`,
  LDIF: `dn: cn=a\n${wrapped(`userCertificate;binary:: ${BASE64}`, 76).replaceAll('\n', '\n ')}\nsn: a`,
  'S/MIME with a boundary in hex': [
    'Message-ID: <20260302120105.ABCDEF0123456789@example.com>',
    'Content-Type: multipart/signed; boundary="----7F3A9C0B5D2E41F6A8B7C6D5E4F30211"',
    '\n------7F3A9C0B5D2E41F6A8B7C6D5E4F30211\nContent-Transfer-Encoding: base64\n',
    wrapped(BASE64),
    '\n------7F3A9C0B5D2E41F6A8B7C6D5E4F30211--',
  ].join('\n'),
  'octal escapes without quotes': chunksOf(DER, 16)
    .map((row) => [...row].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join(''))
    .join('\n'),
  'PEM below a text that quotes from it': [
    'SHA1 Fingerprint=01:23:45:67:89:AB:CD:EF:01:23:45:67:89:AB:CD:EF:01:23:45:67',
    `Modulus:\n    ${pairs(DER.subarray(20, 60)).join(':')}`,
    `Signature Value:\n${margin('    ', wrapped(pairs(SIGNATURE).join(':'), 54))}`,
    PEM,
  ].join('\n'),
};

test.each(Object.entries(WRAPPED))('%s, once and twice', async (_, text) => {
  await expectValues(text, DER);
  await expectValues(`${text}\n\n${text}`, DER, DER);
});

test('several values in one line are several messages', async () => {
  await expectValues(json({ x5c: [BASE64, IN_CASES.toString('base64')], pem: PEM }), DER, IN_CASES, DER);
});

test('a key beside them is reported', async () => {
  const text = json({ n: DER.subarray(9, 200).toString('base64url'), x5c: [BASE64] }, undefined, 2);
  const { bytes, stderr } = await run('extract', text);
  expect([hexOf(bytes), stderr]).toEqual([hexOf(DER), expect.stringMatching(/line 2: 191 bytes passed over/)]);
});
