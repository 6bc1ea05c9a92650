/** The OIDs that certificates, CMS, LDAP and SNMP commonly hold, by the names of their standards. */

/** Under each prefix, pairs of a suffix and a name. */
const ARCS: Readonly<Record<string, string>> = {
  '0.9.2342.19200300.100.1': '1 userId 3 mail 25 domainComponent',
  '1.2.840': '10040.4.1 dsa 10040.4.3 dsa-with-sha1 10046.2.1 dhpublicnumber 113554.1.2.2 kerberos5',
  '1.2.840.10045': '1.1 prime-field 2.1 ecPublicKey 3.1.1 prime192v1 3.1.7 prime256v1 4.1 ecdsa-with-SHA1',
  '1.2.840.10045.4.3': '1 ecdsa-with-SHA224 2 ecdsa-with-SHA256 3 ecdsa-with-SHA384 4 ecdsa-with-SHA512',
  '1.2.840.113549':
    '2.5 md5 2.7 hmacWithSHA1 2.9 hmacWithSHA256 2.10 hmacWithSHA384 2.11 hmacWithSHA512 3.2 rc2-cbc 3.7 des-ede3-cbc',
  '1.2.840.113549.1.1':
    '1 rsaEncryption 4 md5WithRSAEncryption 5 sha1WithRSAEncryption 7 rsaesOaep 8 mgf1 10 rsassaPss ' +
    '11 sha256WithRSAEncryption 12 sha384WithRSAEncryption 13 sha512WithRSAEncryption 14 sha224WithRSAEncryption',
  '1.2.840.113549.1.5': '12 PBKDF2 13 PBES2',
  '1.2.840.113549.1.7': '1 data 2 signedData 3 envelopedData 4 signedAndEnvelopedData 5 digestedData 6 encryptedData',
  '1.2.840.113549.1.9':
    '1 emailAddress 2 unstructuredName 3 contentType 4 messageDigest 5 signingTime 6 countersignature ' +
    '7 challengePassword 14 extensionRequest 15 smimeCapabilities 20 friendlyName 21 localKeyID ' +
    '22.1 x509Certificate 52 cmsAlgorithmProtection',
  '1.2.840.113549.1.9.16':
    '1.4 tSTInfo 2.12 signingCertificate 2.14 timeStampToken 2.47 signingCertificateV2 3.9 pwriKEK',
  '1.2.840.113549.1.12.10.1': '1 keyBag 2 pkcs8ShroudedKeyBag 3 certBag',
  '1.3.6.1':
    '4.1.11129.2.4.2 signedCertificateTimestampList 4.1.1466.20037 startTLS 5.5.2 spnego 6.3.1.1.4.1.0 snmpTrapOID.0',
  '1.3.6.1.2.1.1':
    '1.0 sysDescr.0 2.0 sysObjectID.0 3.0 sysUpTime.0 4.0 sysContact.0 5.0 sysName.0 6.0 sysLocation.0 7.0 sysServices.0',
  '1.3.6.1.5.5.7':
    '1.1 authorityInfoAccess 1.3 qcStatements 1.11 subjectInfoAccess 2.1 cps 2.2 unotice 3.1 serverAuth ' +
    '3.2 clientAuth 3.3 codeSigning 3.4 emailProtection 3.8 timeStamping 3.9 OCSPSigning 48.1 ocsp ' +
    '48.1.1 basicOCSPResponse 48.1.2 ocspNonce 48.1.5 ocspNoCheck 48.2 caIssuers',
  '1.3': '14.3.2.7 des-cbc 14.3.2.26 sha1 101.110 X25519 101.111 X448 101.112 Ed25519 101.113 Ed448',
  '1.3.132.0': '10 secp256k1 33 secp224r1 34 secp384r1 35 secp521r1',
  '2.5.4':
    '3 commonName 4 surname 5 serialNumber 6 countryName 7 localityName 8 stateOrProvinceName 9 streetAddress ' +
    '10 organizationName 11 organizationalUnitName 12 title 13 description 15 businessCategory 17 postalCode ' +
    '41 name 42 givenName 43 initials 46 dnQualifier 65 pseudonym 97 organizationIdentifier',
  '2.5.29':
    '9 subjectDirectoryAttributes 14 subjectKeyIdentifier 15 keyUsage 16 privateKeyUsagePeriod 17 subjectAltName ' +
    '18 issuerAltName 19 basicConstraints 20 cRLNumber 21 cRLReason 28 issuingDistributionPoint 30 nameConstraints ' +
    '31 cRLDistributionPoints 32 certificatePolicies 32.0 anyPolicy 33 policyMappings 35 authorityKeyIdentifier ' +
    '36 policyConstraints 37 extKeyUsage 46 freshestCRL 54 inhibitAnyPolicy',
  '2.16.840.1.101.3.4.1':
    '2 aes128-CBC 5 aes128-wrap 6 aes128-GCM 22 aes192-CBC 42 aes256-CBC 45 aes256-wrap 46 aes256-GCM',
  '2.16.840.1.101.3.4.2': '1 sha256 2 sha384 3 sha512 4 sha224 8 sha3-256 9 sha3-384 10 sha3-512',
  '2.16.840.1.113730.1': '1 netscapeCertType 13 netscapeComment',
  '2.23.140.1': '1 extended-validation 2.1 domain-validated 2.2 organization-validated',
};

let names: Map<string, string> | undefined;

export function oidName(dotted: string): string | undefined {
  names ??= new Map(
    Object.entries(ARCS).flatMap(([prefix, pairs]) =>
      Array.from(pairs.matchAll(/(\S+) (\S+)/g), ([, suffix, name]) => [`${prefix}.${suffix}`, name] as const),
    ),
  );
  return names.get(dotted);
}
