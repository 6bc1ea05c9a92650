/** The types that ANY DEFINED BY stands for in the PKI standards. Their modules say so only in comments. */
import type { AsnType } from './asn-type.js';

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

/** Whether a string is known to hold one value. An extension does, whatever its OID (RFC 5280 4.1). */
export function holdsValue({ containing }: AsnType): boolean {
  return containing !== undefined && (containing().kind !== 'open' || containing().definedBy === 'extnID');
}

/** Real modules put at most a tag, a list and a string around an ANY, and a list may hold itself. */
const MAX_WRAPPERS = 4;

function wrapped(type: AsnType): AsnType | undefined {
  return type.kind === 'explicit' || type.kind === 'list' ? type.members().fields[0].type : type.containing?.();
}

/** The field that decides the type of the ANY which `type` is, or holds. */
export function definerOf(type: AsnType | undefined, depth = 0): string | undefined {
  return type && depth <= MAX_WRAPPERS ? (type.definedBy ?? definerOf(wrapped(type), depth + 1)) : undefined;
}

/** `type` with `defined` in the place of that ANY. */
export function withDefinedType(type: AsnType, defined: AsnType): AsnType {
  const inner = wrapped(type);
  if (inner === undefined) return defined;
  const filled = withDefinedType(inner, defined);
  if (type.containing) return { ...type, containing: () => filled };
  const list = { fields: [{ ...type.members().fields[0], type: filled }] };
  return { ...type, name: type.kind === 'explicit' ? filled.name : type.name, members: () => list };
}
