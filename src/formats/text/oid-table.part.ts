/** The table of OID names, as lines that hold an OID and its name by turns. It is Peter Gutmann's, from asn1js. */
import { oids } from '@lapo/asn1js/oids.js';

/** What that table lacks, or spells otherwise than the standards do: under each prefix, suffixes and their names. */
const AMENDMENTS: Readonly<Record<string, string>> = {
  '0.9.2342.19200300.100.1': '1 userId 3 mail',
  '1.2.840': '10040.4.3 dsa-with-sha1 10045.4.1 ecdsa-with-SHA1 10046.2.1 dhpublicnumber 113554.1.2.2 kerberos5',
  '1.2.840.10045.4.3': '1 ecdsa-with-SHA224 2 ecdsa-with-SHA256 3 ecdsa-with-SHA384 4 ecdsa-with-SHA512',
  '1.2.840.113549':
    '3.2 rc2-cbc 3.7 des-ede3-cbc 1.1.7 rsaesOaep 1.1.8 mgf1 1.1.10 rsassaPss 1.5.12 PBKDF2 1.5.13 PBES2 ' +
    '1.9.15 smimeCapabilities 1.12.10.1.1 keyBag 1.12.10.1.2 pkcs8ShroudedKeyBag 1.12.10.1.3 certBag',
  '1.3.6.1':
    '4.1.11129.2.4.2 signedCertificateTimestampList 4.1.1466.20037 startTLS 5.5.2 spnego 5.5.7.3.9 OCSPSigning ' +
    '5.5.7.48.1.1 basicOCSPResponse 6.3.1.1.4.1.0 snmpTrapOID.0',
  '1.3.6.1.2.1.1':
    '1.0 sysDescr.0 2.0 sysObjectID.0 3.0 sysUpTime.0 4.0 sysContact.0 5.0 sysName.0 6.0 sysLocation.0 7.0 sysServices.0',
  '1.3': '14.3.2.7 des-cbc 101.110 X25519 101.111 X448 101.112 Ed25519 101.113 Ed448',
  '2.16.840.1': '113730.1.1 netscapeCertType 113730.1.13 netscapeComment',
  '2.16.840.1.101.3.4.2': '1 sha256 2 sha384 3 sha512 4 sha224',
  '2.23.140.1': '1 extended-validation 2.1 domain-validated 2.2 organization-validated',
};

export default function oidTable(): string {
  // A name is shown in brackets, so the remarks in brackets that some have are left off.
  const names = new Map(Object.entries(oids).map(([oid, { d }]) => [oid, d.replace(/ \(.*/, '')]));
  for (const [prefix, pairs] of Object.entries(AMENDMENTS))
    for (const [, suffix, name] of pairs.matchAll(/(\S+) (\S+)/g)) names.set(`${prefix}.${suffix}`, name);
  return [...names].flatMap((entry) => (entry[1] === '?' ? [] : entry)).join('\n');
}
