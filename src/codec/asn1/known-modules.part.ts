/** The syntax of the formats that are named without a module, as JSON: that of asn1js, and what it lacks. */
import { type RfcType, rfcdef } from '@lapo/asn1js/rfcdef.js';
import { TagClass, Universal } from '../ber/tag.js';
import { parseModules } from './module-parser.js';
import { readPrelude } from './read-modules.js';
import type { ModuleSyntax, TypeSyntax, ValueSyntax } from './syntax.js';
import { BUILTINS } from './type-parser.js';

/** A definition here goes before one of the same name in asn1js, whose parser passes over some notation. */
const AMENDMENTS = `
SNMP DEFINITIONS IMPLICIT TAGS ::= BEGIN
SNMPMessage ::= SEQUENCE { version INTEGER { v1(0), v2c(1) } (0..1), community OCTET STRING, data SNMP-PDUs }
SNMPv3Message ::= SEQUENCE {
  msgVersion INTEGER { v3(3) } (3),
  msgGlobalData SEQUENCE { msgID INTEGER, msgMaxSize INTEGER, msgFlags OCTET STRING, msgSecurityModel INTEGER { usm(3) } },
  msgSecurityParameters OCTET STRING (CONTAINING UsmSecurityParameters),
  msgData CHOICE { plaintext ScopedPDU, encryptedPDU OCTET STRING } }
UsmSecurityParameters ::= SEQUENCE {
  msgAuthoritativeEngineID OCTET STRING, msgAuthoritativeEngineBoots INTEGER, msgAuthoritativeEngineTime INTEGER,
  msgUserName OCTET STRING, msgAuthenticationParameters OCTET STRING, msgPrivacyParameters OCTET STRING }
ScopedPDU ::= SEQUENCE { contextEngineID OCTET STRING, contextName OCTET STRING, data SNMP-PDUs }
SNMP-PDUs ::= CHOICE {
  get-request [0] PDU, get-next-request [1] PDU, response [2] PDU, set-request [3] PDU, trap [4] Trap-PDU,
  get-bulk-request [5] BulkPDU, inform-request [6] PDU, snmpV2-trap [7] PDU, report [8] PDU }
PDU ::= SEQUENCE {
  request-id INTEGER,
  error-status INTEGER {
    noError(0), tooBig(1), noSuchName(2), badValue(3), readOnly(4), genErr(5), noAccess(6), wrongType(7), wrongLength(8),
    wrongEncoding(9), wrongValue(10), noCreation(11), inconsistentValue(12), resourceUnavailable(13), commitFailed(14),
    undoFailed(15), authorizationError(16), notWritable(17), inconsistentName(18) },
  error-index INTEGER, variable-bindings VarBindList }
BulkPDU ::= SEQUENCE { request-id INTEGER, non-repeaters INTEGER, max-repetitions INTEGER, variable-bindings VarBindList }
Trap-PDU ::= SEQUENCE {
  enterprise OBJECT IDENTIFIER, agent-addr IpAddress,
  generic-trap INTEGER {
    coldStart(0), warmStart(1), linkDown(2), linkUp(3), authenticationFailure(4), egpNeighborLoss(5), enterpriseSpecific(6) },
  specific-trap INTEGER, time-stamp TimeTicks, variable-bindings VarBindList }
VarBindList ::= SEQUENCE OF VarBind
VarBind ::= SEQUENCE { name OBJECT IDENTIFIER, value CHOICE {
  integer INTEGER, string OCTET STRING, objectID OBJECT IDENTIFIER, ipAddress IpAddress, counter Counter32, gauge Gauge32,
  timeTicks TimeTicks, opaque [APPLICATION 4] OCTET STRING, bigCounter Counter64, unSpecified NULL,
  noSuchObject [0] NULL, noSuchInstance [1] NULL, endOfMibView [2] NULL } }
IpAddress ::= [APPLICATION 0] OCTET STRING
Counter32 ::= [APPLICATION 1] INTEGER
Gauge32 ::= [APPLICATION 2] INTEGER
TimeTicks ::= [APPLICATION 3] INTEGER
Counter64 ::= [APPLICATION 6] INTEGER
END

PKIX1Explicit88 DEFINITIONS ::= BEGIN
Attribute ::= SEQUENCE { type AttributeType, values SET OF ANY DEFINED BY type }
Dss-Sig-Value ::= SEQUENCE { r INTEGER, s INTEGER } -- RFC 3279
ECDSA-Sig-Value ::= Dss-Sig-Value
END

CryptographicMessageSyntax DEFINITIONS IMPLICIT TAGS ::= BEGIN -- RFC 5652, RFC 5083
Attribute ::= SEQUENCE { attrType OBJECT IDENTIFIER, attrValues SET OF ANY DEFINED BY attrType }
CertificateChoices ::= CHOICE {
  certificate Certificate, extendedCertificate [0] ExtendedCertificate, v1AttrCert [1] SEQUENCE OF ANY,
  v2AttrCert [2] SEQUENCE OF ANY, other [3] SEQUENCE { otherCertFormat OBJECT IDENTIFIER, otherCert ANY } }
CertificateRevocationLists ::= SET OF CHOICE {
  crl CertificateList,
  other [1] SEQUENCE { otherRevInfoFormat OBJECT IDENTIFIER, otherRevInfo ANY DEFINED BY otherRevInfoFormat } }
AuthEnvelopedData ::= SEQUENCE {
  version CMSVersion, originatorInfo [0] OriginatorInfo OPTIONAL, recipientInfos RecipientInfos,
  authEncryptedContentInfo EncryptedContentInfo, authAttrs [1] AuthAttributes OPTIONAL,
  mac MessageAuthenticationCode, unauthAttrs [2] UnauthAttributes OPTIONAL }
END

PKIXTSP DEFINITIONS IMPLICIT TAGS ::= BEGIN
PKIFreeText ::= SEQUENCE OF UTF8String
END

PKCS-10 DEFINITIONS IMPLICIT TAGS ::= BEGIN
IMPORTS Name, Attribute, AlgorithmIdentifier FROM PKIX1Explicit88;
END

PKCS-1 DEFINITIONS ::= BEGIN
IMPORTS AlgorithmIdentifier FROM PKIX1Explicit88;
-- The bounds tell a key from other pairs of integers, such as an ECDSA signature.
RSAPublicKey ::= SEQUENCE { modulus INTEGER (${2n ** 500n}..MAX), publicExponent INTEGER (3..${2n ** 64n}) }
RSAPrivateKey ::= SEQUENCE {
  version Version (0..1), COMPONENTS OF RSAPublicKey, privateExponent INTEGER, prime1 INTEGER, prime2 INTEGER,
  exponent1 INTEGER, exponent2 INTEGER, coefficient INTEGER, otherPrimeInfos OtherPrimeInfos OPTIONAL }
sha1 HashAlgorithm ::= { algorithm { 1 3 14 3 2 26 }, parameters NULL : NULL }
mgf1SHA1 MaskGenAlgorithm ::= { algorithm { 1 2 840 113549 1 1 8 }, parameters HashAlgorithm : sha1 }
pSpecifiedEmpty PSourceAlgorithm ::= { algorithm { 1 2 840 113549 1 1 9 }, parameters OCTET STRING : ''H }
END

PKCS-8 DEFINITIONS IMPLICIT TAGS ::= BEGIN -- RFC 5958, RFC 5915, RFC 7292
IMPORTS Attribute, AlgorithmIdentifier FROM PKIX1Explicit88 ContentInfo FROM CryptographicMessageSyntax;
PrivateKeyInfo ::= SEQUENCE {
  version INTEGER { v1(0), v2(1) } (0..1), privateKeyAlgorithm AlgorithmIdentifier, privateKey PrivateKey,
  attributes [0] Attributes OPTIONAL, publicKey [1] BIT STRING OPTIONAL }
ECPrivateKey ::= SEQUENCE {
  version INTEGER { ecPrivkeyVer1(1) } (1), privateKey OCTET STRING (SIZE (20..72)),
  parameters [0] EXPLICIT ANY OPTIONAL, publicKey [1] EXPLICIT BIT STRING OPTIONAL }
PFX ::= SEQUENCE { version INTEGER { v3(3) } (3), authSafe ContentInfo, macData MacData OPTIONAL }
MacData ::= SEQUENCE { mac DigestInfo, macSalt OCTET STRING, iterations INTEGER DEFAULT 1 }
END

Lightweight-Directory-Access-Protocol-V3 DEFINITIONS IMPLICIT TAGS ::= BEGIN
Attribute ::= PartialAttribute
BindResponse ::= [APPLICATION 1] SEQUENCE { COMPONENTS OF LDAPResult, serverSaslCreds [7] OCTET STRING OPTIONAL }
ExtendedResponse ::= [APPLICATION 24] SEQUENCE {
  COMPONENTS OF LDAPResult, responseName [10] LDAPOID OPTIONAL, responseValue [11] OCTET STRING OPTIONAL }
END

OCSP DEFINITIONS ::= BEGIN -- RFC 6960
IMPORTS AlgorithmIdentifier, Certificate, CertificateSerialNumber, Extensions, Name FROM PKIX1Explicit88
  CRLReason, GeneralName FROM PKIX1Implicit88;
Version ::= INTEGER { v1(0) }
CertID ::= SEQUENCE {
  hashAlgorithm AlgorithmIdentifier, issuerNameHash OCTET STRING, issuerKeyHash OCTET STRING,
  serialNumber CertificateSerialNumber }
Signature ::= SEQUENCE {
  signatureAlgorithm AlgorithmIdentifier, signature BIT STRING, certs [0] SEQUENCE OF Certificate OPTIONAL }
OCSPRequest ::= SEQUENCE { tbsRequest TBSRequest, optionalSignature [0] Signature OPTIONAL }
TBSRequest ::= SEQUENCE {
  version [0] Version DEFAULT v1, requestorName [1] GeneralName OPTIONAL, requestList SEQUENCE OF Request,
  requestExtensions [2] Extensions OPTIONAL }
Request ::= SEQUENCE { reqCert CertID, singleRequestExtensions [0] Extensions OPTIONAL }
OCSPResponse ::= SEQUENCE { responseStatus OCSPResponseStatus, responseBytes [0] ResponseBytes OPTIONAL }
OCSPResponseStatus ::= ENUMERATED {
  successful, malformedRequest, internalError, tryLater, sigRequired(5), unauthorized(6) }
ResponseBytes ::= SEQUENCE { responseType OBJECT IDENTIFIER, response OCTET STRING }
BasicOCSPResponse ::= SEQUENCE { tbsResponseData ResponseData, COMPONENTS OF Signature }
ResponseData ::= SEQUENCE {
  version [0] Version DEFAULT v1, responderID ResponderID, producedAt GeneralizedTime,
  responses SEQUENCE OF SingleResponse, responseExtensions [1] Extensions OPTIONAL }
ResponderID ::= CHOICE { byName [1] Name, byKey [2] OCTET STRING }
SingleResponse ::= SEQUENCE {
  certID CertID, certStatus CertStatus, thisUpdate GeneralizedTime, nextUpdate [0] GeneralizedTime OPTIONAL,
  singleExtensions [1] Extensions OPTIONAL }
CertStatus ::= CHOICE { good [0] IMPLICIT NULL, revoked [1] IMPLICIT RevokedInfo, unknown [2] IMPLICIT NULL }
RevokedInfo ::= SEQUENCE { revocationTime GeneralizedTime, revocationReason [0] CRLReason OPTIONAL }
END`;

const CLASSES = {
  UNIVERSAL: TagClass.Universal,
  APPLICATION: TagClass.Application,
  CONTEXT: TagClass.Context,
  PRIVATE: TagClass.Private,
};

function adaptValue(value: unknown): ValueSyntax {
  if (typeof value === 'boolean') return { kind: 'literal', text: value ? 'TRUE' : 'FALSE' };
  return typeof value === 'number' ? { kind: 'number', digits: `${value}` } : { kind: 'reference', name: `${value}` };
}

/** Constraints are left out: real certificates break the upper bounds, and are certificates still. */
function adapt(node: RfcType): TypeSyntax {
  const { name, type, content } = node;
  if (typeof type === 'object') return adapt(type);
  const parts: readonly RfcType[] = Array.isArray(content) ? content : [];
  if (type === 'tag') {
    const number = { kind: 'number', digits: name.replace(/\D/g, '') } as const;
    const tagging = node.explicit ? 'EXPLICIT' : 'IMPLICIT';
    return { kind: 'tagged', tagClass: CLASSES[node.class ?? 'CONTEXT'], number, tagging, type: adapt(parts[0]) };
  }
  if (name === 'ANY') return { kind: 'any', definedBy: node.definedBy };
  const base = BUILTINS.get(name);
  if (base !== undefined && node.typeOf) return { kind: 'list', base, element: adapt(parts[0]) };
  if (name === 'CHOICE' || base === Universal.Sequence || base === Universal.Set) {
    const components = parts.map((part) => ({
      name: part.id,
      type: adapt(part),
      isOptional: part.optional || 'default' in part || undefined,
      byDefault: 'default' in part ? adaptValue(part.default) : undefined,
    }));
    return { kind: name === 'CHOICE' ? 'choice' : base === Universal.Set ? 'set' : 'sequence', components };
  }
  if (base === undefined) return { kind: 'reference', name };
  if (content === undefined) return { kind: 'builtin', base };
  const names = Object.entries(content).map(([name, number]) => ({
    name,
    value: { kind: 'number', digits: String(number) } as const,
  }));
  return { kind: 'builtin', base, names, isExtensible: true };
}

export default function knownModules(): string {
  const modules = new Map(parseModules({ name: 'known', text: AMENDMENTS }).map((module) => [module.name, module]));
  for (const { name, imports = {}, types } of Object.values(rfcdef)) {
    if (/CRMF|CMP|AttributeCertificate/.test(name)) continue;
    const own: Partial<ModuleSyntax> = modules.get(name) ?? {};
    const amended = new Set([
      ...(own.assignments?.map(({ name }) => name) ?? []),
      ...(own.imports?.flatMap(({ symbols }) => symbols) ?? []),
    ]);
    const adapted = Object.values(types)
      .filter((type) => !amended.has(type.name) && !BUILTINS.has(type.name))
      .map((type) => ({ name: type.name, line: 0, body: adapt(type) }));
    const imported = Object.values(imports).map((from) => ({ symbols: from.types, module: from.name }));
    modules.set(name, {
      name,
      file: 'known',
      tagging: own.tagging ?? 'EXPLICIT',
      isExtensible: false,
      imports: [...imported, ...(own.imports ?? [])],
      assignments: [...(own.assignments ?? []), ...adapted],
    });
  }
  const all = [...modules.values()].map((each) => ({ ...each, isKnown: true }));
  return JSON.stringify([readPrelude(), ...all]);
}
