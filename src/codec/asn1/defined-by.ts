/** The types that ANY DEFINED BY stands for in the PKI standards, and EXTERNAL in TCAP. Their modules say so only in comments. */
import { type Component, type Constraint, OTHER, type TypeSyntax } from './syntax.js';

/** Under each prefix of an OID, pairs of a suffix and the name of a type. */
const TYPES: Readonly<Record<string, string>> = {
  '0.0.17.773.1': '1.1 DialoguePDU 2.1 UniDialoguePDU',
  '0.4.0.0.1.1': '1.1 MAP-DialoguePDU',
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

const RSA_KEY = /^1\.2\.840\.113549\.1\.1\.(1|7|10)$/;
/** In these fields an OID is that of an algorithm, and stands for another type than that of its parameters. */
const KEYS_AND_SIGNATURES: readonly (readonly [field: string, algorithm: RegExp, type: string])[] = [
  ['subjectPublicKey', RSA_KEY, 'RSAPublicKey'],
  ['privateKey', RSA_KEY, 'RSAPrivateKey'],
  ['privateKey', /^1\.2\.840\.10045\.2\.1$/, 'ECPrivateKey'],
  ['signature', /^1\.2\.840\.10045\.4\./, 'ECDSA-Sig-Value'],
  ['signature', /^(1\.2\.840\.10040\.4\.3|2\.16\.840\.1\.101\.3\.4\.3\.[12])$/, 'Dss-Sig-Value'],
];

/** The name of the type that `oid` gives to what `field` holds. */
export function typeNameOf(field: string, oid: string): string | undefined {
  const own = KEYS_AND_SIGNATURES.filter(([name]) => name === field);
  if (own.length > 0) return own.find(([, algorithm]) => algorithm.test(oid))?.[2];
  const [prefix, pairs] = Object.entries(TYPES).find(([start]) => oid.startsWith(`${start}.`)) ?? ['', ''];
  const words = pairs.split(' ');
  const at = words.indexOf(oid.slice(prefix.length + 1));
  return at < 0 ? undefined : words[at + 1];
}

/** Each string that may hold an encoding, and the OID in front of it that tells of which type. */
const KEYS_OF_STRINGS = new Map([
  ['extnValue', ['extnID']],
  ['eContent', ['eContentType']],
  ['response', ['responseType']],
  ['subjectPublicKey', ['algorithm', 'algorithm']],
  ['privateKey', ['privateKeyAlgorithm', 'algorithm']],
  ['signature', ['signatureAlgorithm', 'algorithm']],
]);

function definerIn(syntax: TypeSyntax): string | undefined {
  if (syntax.kind === 'tagged' || syntax.kind === 'constrained') return definerIn(syntax.type);
  return syntax.kind === 'list' ? definerIn(syntax.element) : syntax.kind === 'any' ? syntax.definedBy : undefined;
}

/** The relations of a component, and its contents constraint, where a module of 1988 has no notation for them. */
export function impliedIn(
  { name = '', type, relations }: Component,
  siblings: readonly Component[],
): Pick<Component, 'relations'> & { readonly constraint: Constraint } {
  const key = KEYS_OF_STRINGS.get(name);
  if (relations === undefined && key !== undefined && siblings.some((each) => each.name === key[0]))
    return {
      relations: [{ key, route: [] }],
      constraint: { kind: 'containing', type: { kind: 'any' }, isAssumed: true },
    };
  const definer = definerIn(type);
  return { relations: definer === undefined ? relations : [{ key: [definer], route: [] }], constraint: OTHER };
}
