/** The types that ANY DEFINED BY stands for in the PKI standards. Their modules say so only in comments. */

/** Under each prefix of an OID, pairs of a suffix and the name of a type. */
const TYPES: Readonly<Record<string, string>> = {
  '1.2.840.113549.1':
    '1.7 RSAES-OAEP-params 1.10 RSASSA-PSS-params 7.2 SignedData 7.3 EnvelopedData 7.5 DigestedData ' +
    '7.6 EncryptedData 9.3 ContentType 9.4 MessageDigest 9.5 SigningTime 9.6 Countersignature 9.14 Extensions ' +
    '9.16.1.2 AuthenticatedData 9.16.1.4 TSTInfo 9.16.1.23 AuthEnvelopedData 9.16.2.14 TimeStampToken',
  '1.3.6.1.5.5.7':
    '1.1 AuthorityInfoAccessSyntax 1.11 SubjectInfoAccessSyntax 2.1 CPSuri 2.2 UserNotice 16.2 OCSPResponse ' +
    '48.1.1 BasicOCSPResponse',
  '2.5.29':
    '9 SubjectDirectoryAttributes 14 SubjectKeyIdentifier 15 KeyUsage 16 PrivateKeyUsagePeriod 17 SubjectAltName ' +
    '18 IssuerAltName 19 BasicConstraints 20 CRLNumber 21 CRLReason 23 HoldInstructionCode 24 InvalidityDate ' +
    '27 BaseCRLNumber 28 IssuingDistributionPoint 29 CertificateIssuer 30 NameConstraints 31 CRLDistributionPoints ' +
    '32 CertificatePolicies 33 PolicyMappings 35 AuthorityKeyIdentifier 36 PolicyConstraints 37 ExtKeyUsageSyntax ' +
    '46 FreshestCRL 54 InhibitAnyPolicy',
};

export const TYPE_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries(TYPES).flatMap(([prefix, pairs]) =>
    Array.from(pairs.matchAll(/(\S+) (\S+)/g), ([, suffix, name]) => [`${prefix}.${suffix}`, name] as const),
  ),
);
